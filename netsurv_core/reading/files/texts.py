"""A column of trimmed text. In a large file it is kept compressed, since few are ever read."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from netsurv_core.memory import require_room
from netsurv_core.model.arrays import Bools, Ints
from netsurv_core.settings import MEGABYTE

_UNCOMPRESSED_BYTES = 128 * MEGABYTE  # So much of a table stays as it is.
_PIECE_ROWS = 250_000
_BLOCK_CELLS = 3_000_000  # So many are held as Python strings at a time.
_BYTES_BETWEEN_MEMORY_CHECKS = 32 * MEGABYTE
# A number or a date that may be written in the wide digits of East Asian scripts.
_FULL_WIDTH_NUMBER = "^[０-９．，－＋／：0-9.,/: 年月日-]+$"


class _Compressed(NamedTuple):
    """An Arrow array of strings, as their lengths and their letters, each compressed."""

    lengths: bytes
    letters: bytes
    rows: int
    letter_bytes: int  # Uncompressed.

    @classmethod
    def from_array(cls, array: Any) -> Self:
        # Arrow keeps the strings end to end, with the offset of each. A slice shares its buffers.
        _, offset_buffer, letter_buffer = array.buffers()
        offsets = np.frombuffer(offset_buffer, np.int64, len(array) + 1, offset=8 * array.offset)
        letters = memoryview(letter_buffer)[offsets[0] : offsets[-1]]
        return cls(
            lengths=pa.compress(np.diff(offsets).astype(np.int32), "zstd", asbytes=True),
            letters=pa.compress(letters, "zstd", asbytes=True),
            rows=len(array),
            letter_bytes=len(letters),
        )

    def to_array(self) -> Any:
        lengths = np.frombuffer(pa.decompress(self.lengths, 4 * self.rows, "zstd"), np.int32)
        offsets = pa.py_buffer(np.append(0, lengths.cumsum(dtype=np.int64)))
        letters = pa.decompress(self.letters, self.letter_bytes, "zstd")
        return pa.LargeStringArray.from_buffers(self.rows, offsets, letters)


@dataclass(eq=False)
class Texts:
    """The cells of one column, in pieces. A `Store` fills it."""

    pieces: list[Any] = field(default_factory=list)  # Arrow arrays, some perhaps compressed.
    rows: int = 0
    size_bytes: int = 0  # Uncompressed.

    def series(self, most_rows: int | None = None) -> "pd.Series[str]":
        """Return the cells, or only the first `most_rows` of them."""
        if most_rows is None and any(isinstance(piece, _Compressed) for piece in self.pieces):
            require_room(self.size_bytes)
        arrays = []
        rows_taken = 0
        for array in self.arrays():
            arrays.append(array)
            rows_taken += len(array)
            if most_rows is not None and rows_taken >= most_rows:
                break
        cells = pa.chunked_array(arrays, pa.large_string())[:most_rows]
        return pd.Series(pd.array(cells, dtype="str"))

    def last(self, count: int) -> list[str]:
        """Return the last cells."""
        cells: list[str] = []
        for piece in reversed(self.pieces):
            if len(cells) >= count:
                break
            array = piece.to_array() if isinstance(piece, _Compressed) else piece
            cells = array[max(len(array) - count + len(cells), 0) :].to_pylist() + cells
        return cells

    def arrays(self) -> Iterator[Any]:
        """Yield the pieces as Arrow arrays, decompressing one at a time."""
        for piece in self.pieces:
            yield piece.to_array() if isinstance(piece, _Compressed) else piece

    def filled(self) -> Bools:
        """Return whether each cell holds anything."""
        parts = (pc.not_equal(array, "").to_numpy(zero_copy_only=False) for array in self.arrays())
        return np.concatenate([np.empty(0, bool), *parts])


class Store:
    """Makes the columns of one table. It counts their size, and compresses once that is large."""

    def __init__(self) -> None:
        self._size_bytes = 0
        self._size_at_last_check_bytes = 0

    def column(self, cells: Any) -> Texts:
        """Return cells of any type as a column of text."""
        if isinstance(cells, Texts):
            return cells
        texts = Texts()
        self.extend(texts, cells)
        return texts

    def extend(self, texts: Texts, cells: Any) -> None:
        """Add cells of any type to the end of a column."""
        array = _as_trimmed_text(cells)
        chunks = array.chunks if isinstance(array, pa.ChunkedArray) else [array]
        for chunk in chunks:
            for start in range(0, len(chunk), _PIECE_ROWS):
                self._add_piece(texts, chunk.slice(start, _PIECE_ROWS))

    def columns_from_rows(self, rows: Iterator[Sequence[str]], width: int) -> list[Texts]:
        """Return the columns of rows that each have `width` cells."""
        columns = [Texts() for _ in range(width)]
        block_rows = _BLOCK_CELLS // max(width, 1)
        while block := list(islice(rows, block_rows)):
            cells_by_column = zip(*block, strict=True)
            for texts, cells in zip(columns, cells_by_column, strict=True):
                self.extend(texts, pa.array(cells, pa.large_string()))
        return columns

    def take(self, texts: Texts, sorted_rows: Ints) -> Texts:
        """Return a new column of the given rows of `texts`."""
        taken = Texts()
        pending = []  # Small pieces are joined, since each piece costs time.
        start = 0
        for array in texts.arrays():
            end = start + len(array)
            low, high = np.searchsorted(sorted_rows, (start, end))
            pending.append(array.take(sorted_rows[low:high] - start))
            pending_bytes = sum(part.get_total_buffer_size() for part in pending)
            if end == texts.rows or pending_bytes > MEGABYTE:
                self._add_piece(taken, pa.concat_arrays(pending))
                pending = []
            start = end
        return taken

    def _add_piece(self, texts: Texts, array: Any) -> None:
        size_bytes = array.nbytes
        texts.rows += len(array)
        texts.size_bytes += size_bytes
        self._size_bytes += size_bytes
        if self._size_bytes > _UNCOMPRESSED_BYTES and len(array) > 0:
            texts.pieces.append(_Compressed.from_array(array))
        else:
            texts.pieces.append(array)
        if self._size_bytes > self._size_at_last_check_bytes + _BYTES_BETWEEN_MEMORY_CHECKS:
            self._size_at_last_check_bytes = self._size_bytes
            require_room(2 * _BYTES_BETWEEN_MEMORY_CHECKS)


def cell_text(cell: object) -> str:
    """Return a value as text: "" if it is missing, "3" for 3.0, and a date without its time."""
    if isinstance(cell, str):
        return cell
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    if isinstance(cell, float):
        text = str(cell)
        return "" if text == "nan" else text.removesuffix(".0")
    return str(cell)


def _as_trimmed_text(cells: Any) -> Any:
    """Return cells of any type as Arrow strings, trimmed, and with "" for a missing value."""
    array = pc.utf8_trim_whitespace(pc.fill_null(_as_strings(cells), ""))
    # An empty array gives None.
    if pc.all(pc.string_is_ascii(array)).as_py() is False:
        is_number = pc.match_substring_regex(array, _FULL_WIDTH_NUMBER)
        if pc.any(is_number).as_py():
            array = pc.if_else(is_number, pc.utf8_normalize(array, "NFKC"), array)
    return array


def _as_strings(cells: Any) -> Any:
    """Return cells as Arrow strings. A time becomes its date, and a duration a number of days."""
    if isinstance(getattr(cells, "dtype", None), pd.PeriodDtype):
        cells = cells.astype("str")
    is_arrow = isinstance(cells, pa.Array | pa.ChunkedArray)
    try:
        array = cells if is_arrow else pa.array(cells, from_pandas=True)
        if pa.types.is_timestamp(array.type):
            array = pc.cast(array, pa.date32(), safe=False)
        if pa.types.is_duration(array.type):
            days = pd.to_timedelta(array.to_pandas()) / pd.Timedelta(days=1)
            array = pa.array(days.map("{:.6f} days".format, na_action="ignore"), from_pandas=True)
        return pc.cast(array, pa.large_string())
    except (pa.ArrowException, OverflowError, TypeError):  # Mixed or nested types.
        values = cells.to_pylist() if is_arrow else cells
        return pa.array([cell_text(value) for value in values], pa.large_string())
