"""Text files: their separator, title lines and header."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.csv as arrow_csv

from netsurv_core.errors import InputError
from netsurv_core.reading.files.encodings import to_utf8
from netsurv_core.reading.files.source import Source, enforce_unpacked, gathered
from netsurv_core.reading.files.table import Table, enforce_shape, find_header, make_table
from netsurv_core.reading.files.texts import Store, Texts

HEAD_LINES = 200
_BLOCK_BYTES = 2**23  # Also the longest line.
_LINE_END = re.compile(rb"\r+\n?|\n")


class _Body(NamedTuple):
    """The lines below the header. A slice would be a copy."""

    data: bytes
    start: int
    end: int

    def times(self, part: bytes) -> int:
        return self.data.count(part, self.start, self.end)

    def stream(self) -> Any:
        return pa.BufferReader(pa.py_buffer(self.data)[self.start : self.end])


def read_delimited(source: Source, encoding: str | None) -> Table:
    # Counting line ends is instant, and spares parsing a file that is far too long.
    ends = source.data.count(b"\n") or source.data.count(b"\r")
    enforce_shape(ends - source.data.count(b"\n\n") - source.data.count(b"\n\r\n") - HEAD_LINES, 0)
    data, notes = to_utf8(source, encoding)
    if b"\r" in data:
        data = _rewritten(data, _with_plain_line_ends)
    separator = _separator(head := _head(data))
    if separator == " ":
        data = _rewritten(data, _with_single_spaces)
        head = _head(data)
    enforce_shape(0, min(len(_cells(line, separator)) for line in sorted(head, key=len)[-2:]))
    rows = [[] if line.startswith("#") else _cells(line, separator) for line in head]
    header = _spaced_header(rows) if separator == " " else find_header(rows)
    enforce_shape(0, len(rows[header]))

    if re.search(rf'{re.escape(separator)} +"', "\n".join(head[header:])):
        spaced = re.compile(b"(" + re.escape(separator.encode()) + b') +"')
        data = _rewritten(data, lambda lines: spaced.sub(rb'\1"', lines))
    start, end = 0, len(data)
    for _ in range(header + 1):
        start = data.find(b"\n", start) + 1 or end
    end -= len(data[-1024:]) - len(data[-1024:].rstrip(b"\x1a"))
    body = _Body(data, min(start, end), end)
    names = rows[header]
    below = {len(row) for row in rows[header + 1 : -1] if row}
    if below == {len(names) + 1}:
        # Either each row ends with a separator, or R has written row names with no header.
        trailing = not any(row[-1].strip() for row in rows[header + 1 : -1] if row)
        names = [*names, ""] if trailing else ["", *names]
    columns, left_out = _parse(body, separator, len(names), header + 2)
    return make_table(
        names,
        columns,
        rows[:header] if separator != " " else (),
        name=source.name,
        title="\n".join(head[:header]),
        separator=separator,
        notes=(*notes, *left_out),
    )


def _head(data: bytes) -> list[str]:
    start = data[: 2**21].removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a")
    return start.decode(errors="ignore").split("\n")[:HEAD_LINES]


def _rewritten(data: bytes, rewrite: Callable[[bytes], bytes]) -> bytes:
    """Some whole lines at a time, since a substitution needs far more memory than its text."""

    def blocks() -> Iterator[bytes]:
        start = len(codecs.BOM_UTF8) * data.startswith(codecs.BOM_UTF8)
        while start < len(data):
            found = _LINE_END.search(data, start + 2**20, start + 2**20 + _BLOCK_BYTES)
            end = found.end() if found else start + 2**20 + _BLOCK_BYTES
            yield rewrite(data[start:end])
            start = end

    return gathered(blocks(), len(data))


def _with_plain_line_ends(lines: bytes) -> bytes:
    if b"\r\r" in lines:
        return re.sub(rb"\r+\n?", b"\n", lines)
    return lines.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _with_single_spaces(lines: bytes) -> bytes:
    return re.sub(rb"(?m)^ | $", b"", re.sub(rb"[ \t]{2,}|\t", b" ", lines))


def _cells(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def _separator(lines: list[str]) -> str:
    """The separator that splits the most lines into the same number of cells."""

    def agreement(separator: str) -> tuple[int, int]:
        widths = Counter(len(_cells(line.strip(" "), separator)) for line in lines)
        return max(((count, width) for width, count in widths.items() if width > 2), default=(0, 0))

    best = max(("\t", ";", "|", ","), key=agreement)
    filled = sum(bool(line.strip()) for line in lines)
    return " " if agreement(best)[0] < filled / 4 and agreement(" ")[0] > filled / 2 else best


def _spaced_header(rows: list[list[str]]) -> int:
    """With spaces between cells a title has many too, so look above the first row of numbers."""
    filled = [i for i, row in enumerate(rows) if row]
    width = Counter(len(rows[i]) for i in filled).most_common(1)[0][0] if filled else 0
    for above, i in pairwise(filled):
        if len(rows[i]) == width and sum(cell[:1].isdigit() for cell in rows[i]) >= 2:
            return above
    return 0


def _parse(
    body: _Body, separator: str, width: int, first_line: int
) -> tuple[list[Texts], list[str]]:
    names, store = [str(place) for place in range(width)], Store()
    columns = [Texts() for _ in names]
    # Each block costs a fixed time for each column.
    block_bytes = _BLOCK_BYTES * (1 + width // 500)
    try:
        for batch in arrow_csv.open_csv(
            body.stream(),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=block_bytes),
            arrow_csv.ParseOptions(delimiter=separator, newlines_in_values=True),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        ):
            for texts, cells in zip(columns, batch.columns, strict=True):
                store.extend(texts, cells)
    except pa.ArrowException:
        columns = []
    # A quote that is never closed swallows the rows after it, with no error.
    if columns and not (
        columns[0].rows < body.times(b"\n") - body.times(b"\n\n") and body.times(b'"') % 2
    ):
        return columns, []
    columns.clear()
    return _parse_ragged(body, separator, width, first_line)


def _parse_ragged(
    body: _Body, separator: str, width: int, first_line: int
) -> tuple[list[Texts], list[str]]:
    """The slow way, for rows of uneven length. A short row is kept; its last cells are empty."""
    enforce_unpacked(8 * width * body.times(b"\n"))
    stream = io.TextIOWrapper(body.stream(), "utf-8", newline="\n")
    line, short, first_short = first_line, 0, 0

    def lines() -> Iterator[str]:
        while text := stream.readline(_BLOCK_BYTES):
            if len(text) == _BLOCK_BYTES:
                raise InputError(f"Line {line:,} is over 8 MB long. Export the file again.")
            yield text

    def rows() -> Iterator[list[str]]:
        nonlocal line, short, first_short
        reader = csv.reader(lines(), delimiter=separator, strict=True)
        for row in reader:
            if any(cell.strip() for cell in row[width:]):
                raise InputError(
                    f"Line {line:,} has {len(row)} cells, but the header has {width}. "
                    "Put quotes around any value that holds the separator."
                )
            if len(row) < width and any(cell.strip() for cell in row):
                short, first_short = short + 1, first_short or line
            yield row[:width] + [""] * (width - len(row))
            line = first_line + reader.line_num

    try:
        columns = Store().of_rows(rows(), width)
    except csv.Error:
        raise InputError(
            f"A quotation mark on line {line:,} is not closed properly. Close or remove it."
        ) from None
    note = f"Lines with fewer cells than the header: {short:,}, the first being line "
    return columns, [f"{note}{first_short:,}. Their last cells are empty."] if short else []
