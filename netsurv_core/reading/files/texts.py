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

_PLAIN_BYTES = 128 * MEGABYTE  # So much of a table stays as it is.
_PIECE_ROWS, _BLOCK_CELLS = 250_000, 3_000_000
_FULL_WIDTH_NUMBER = "^[０-９．，－＋／：0-9.,/: 年月日-]+$"


class _Packed(NamedTuple):
    lengths: bytes
    letters: bytes
    rows: int
    size_bytes: int

    @classmethod
    def of(cls, array: Any) -> Self:
        _, offsets, letters = array.buffers()
        ends = np.frombuffer(offsets, np.int64, len(array) + 1, 8 * array.offset)
        own = memoryview(letters)[ends[0] : ends[-1]]
        parts = (np.diff(ends).astype(np.int32), own)
        lengths, letters = (pa.compress(part, "zstd", asbytes=True) for part in parts)
        return cls(lengths, letters, len(array), len(own))

    def unpacked(self) -> Any:
        lengths = np.frombuffer(pa.decompress(self.lengths, 4 * self.rows, "zstd"), np.int32)
        offsets = pa.py_buffer(np.append(0, lengths.cumsum(dtype=np.int64)))
        letters = pa.decompress(self.letters, self.size_bytes, "zstd")
        return pa.LargeStringArray.from_buffers(self.rows, offsets, letters)


@dataclass(eq=False)
class Texts:
    pieces: list[Any] = field(default_factory=list)
    rows: int = 0
    size_bytes: int = 0  # Unpacked.

    def series(self, most_rows: int | None = None) -> "pd.Series[str]":
        arrays, found = [], 0
        if most_rows is None and any(isinstance(piece, _Packed) for piece in self.pieces):
            require_room(self.size_bytes)
        for array in self.arrays():
            arrays.append(array)
            if most_rows is not None and (found := found + len(array)) >= most_rows:
                break
        whole = pa.chunked_array(arrays, pa.large_string())[:most_rows]
        return pd.Series(pd.array(whole, dtype="str"))

    def arrays(self) -> Iterator[Any]:
        return (own.unpacked() if isinstance(own, _Packed) else own for own in self.pieces)

    def filled(self) -> Bools:
        parts = (pc.not_equal(array, "").to_numpy(zero_copy_only=False) for array in self.arrays())
        return np.concatenate([np.empty(0, bool), *parts])


class Store:
    """Makes the columns of one table, and counts their size."""

    def __init__(self) -> None:
        self._size_bytes = self._checked_bytes = 0

    def of(self, column: Any) -> Texts:
        return column if isinstance(column, Texts) else self.extend(Texts(), column)

    def extend(self, texts: Texts, column: Any) -> Texts:
        """Add cells of any type."""
        whole = _as_text(column)
        for chunk in getattr(whole, "chunks", [whole]):
            for start in range(0, len(chunk), _PIECE_ROWS):
                self._add(texts, chunk.slice(start, _PIECE_ROWS))
        return texts

    def of_rows(self, rows: Iterator[Sequence[str]], width: int) -> list[Texts]:
        columns = [Texts() for _ in range(width)]
        while block := list(islice(rows, _BLOCK_CELLS // (width or 1))):
            for texts, cells in zip(columns, zip(*block, strict=True), strict=True):
                self.extend(texts, pa.array(cells, pa.large_string()))
        return columns

    def taken(self, texts: Texts, rows: Ints) -> Texts:
        """`rows` are in order."""
        own, start, parts = Texts(), 0, list[Any]()
        for array in texts.arrays():
            low, high = np.searchsorted(rows, (start, start + len(array)))
            parts.append(array.take(rows[low:high] - start))
            start += len(array)
            if (
                start == texts.rows
                or sum(part.get_total_buffer_size() for part in parts) > MEGABYTE
            ):
                self._add(own, pa.concat_arrays(parts))
                parts = []
        return own

    def _add(self, texts: Texts, array: Any) -> None:
        texts.rows += len(array)
        texts.size_bytes += (size_bytes := array.nbytes)
        self._size_bytes += size_bytes
        is_large = self._size_bytes > _PLAIN_BYTES and len(array)
        texts.pieces.append(_Packed.of(array) if is_large else array)
        if self._size_bytes > self._checked_bytes + 32 * MEGABYTE:
            self._checked_bytes = self._size_bytes
            require_room(64 * MEGABYTE)


def cell_text(cell: object) -> str:
    if isinstance(cell, str):
        return cell
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    return str(cell).removesuffix(".0").replace("nan", "") if isinstance(cell, float) else str(cell)


def _as_text(column: Any) -> Any:
    if isinstance(getattr(column, "dtype", None), pd.PeriodDtype):
        column = column.astype("str")
    is_arrow = isinstance(column, pa.Array | pa.ChunkedArray)
    try:
        array = column if is_arrow else pa.array(column, from_pandas=True)
        if pa.types.is_timestamp(array.type):
            array = pc.cast(array, pa.date32(), safe=False)
        if pa.types.is_duration(array.type):
            days = pd.to_timedelta(array.to_pandas()) / pd.Timedelta(days=1)
            array = pa.array(days.map("{:.6f} days".format, na_action="ignore"), from_pandas=True)
        array = pc.cast(array, pa.large_string())
    except (pa.ArrowException, OverflowError, TypeError):  # Mixed or nested types.
        cells = column.to_pylist() if is_arrow else column
        array = pa.array([cell_text(cell) for cell in cells], pa.large_string())
    array = pc.utf8_trim_whitespace(pc.fill_null(array, ""))
    if pc.all(pc.string_is_ascii(array)).as_py() is False:
        wide = pc.match_substring_regex(array, _FULL_WIDTH_NUMBER)
        if pc.any(wide).as_py():
            array = pc.if_else(wide, pc.utf8_normalize(array, "NFKC"), array)
    return array
