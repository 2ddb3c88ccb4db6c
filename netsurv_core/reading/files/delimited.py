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
from netsurv_core.findings import notes
from netsurv_core.reading.files.encodings import to_utf8
from netsurv_core.reading.files.source import Source, enforce_unpacked, join_within_budget
from netsurv_core.reading.files.table import (
    HEAD_ROWS,
    Table,
    enforce_shape,
    find_header,
    make_table,
)
from netsurv_core.reading.files.texts import Store, Texts
from netsurv_core.settings import MEGABYTE

_HEAD_BYTES = 2 * MEGABYTE
_BLOCK_BYTES = 8 * MEGABYTE  # Also the longest line.
_LINE_END = re.compile(rb"\r+\n?|\n")
_DOS_END_OF_FILE = b"\x1a"


class _Body(NamedTuple):
    """The lines below the header, as a range of the file's bytes. A slice would be a copy."""

    data: bytes
    start: int
    end: int
    first_line: int  # Its number in the file, from 1.

    def occurrences(self, part: bytes) -> int:
        return self.data.count(part, self.start, self.end)

    def stream(self) -> Any:
        return pa.BufferReader(pa.py_buffer(self.data)[self.start : self.end])


def read_delimited(source: Source, encoding: str | None) -> Table:
    """Return the table in a text file, whatever its separator and however many title lines."""
    _enforce_length(source.data)
    data, encoding_notes = to_utf8(source, encoding)
    if b"\r" in data:
        data = _rewritten(data, _with_unix_line_ends)
    head = _head_lines(data)
    separator = _find_separator(head)
    if separator == " ":
        data = _rewritten(data, _with_single_spaces)
        head = _head_lines(data)

    # A file that is far too wide is refused before all its first lines are split. The shorter of
    # the two longest is used, since one long line may be a title.
    two_longest = sorted(head, key=len)[-2:]
    enforce_shape(0, min(len(_split(line, separator)) for line in two_longest))
    rows = [[] if line.startswith("#") else _split(line, separator) for line in head]
    header = _find_spaced_header(rows) if separator == " " else find_header(rows)
    enforce_shape(0, len(rows[header]))

    # The parser would take a quotation mark that follows a space for part of the value.
    if re.search(rf'{re.escape(separator)} +"', "\n".join(head[header:])):
        spaced_quote = re.compile(b"(" + re.escape(separator.encode()) + b') +"')
        data = _rewritten(data, lambda lines: spaced_quote.sub(rb'\1"', lines))

    names = _column_names(rows, header)
    columns, parsing_notes = _parse(_body_below(data, header), separator, len(names))
    return make_table(
        names,
        columns,
        rows[:header] if separator != " " else (),
        name=source.name,
        title="\n".join(head[:header]),
        separator=separator,
        findings=notes((*encoding_notes, *parsing_notes)),
    )


def _enforce_length(data: bytes) -> None:
    """Refuse a file that is far too long. Counting its line ends is instant, unlike parsing it."""
    lines = data.count(b"\n") or data.count(b"\r")
    blank_lines = data.count(b"\n\n") + data.count(b"\n\r\n")
    enforce_shape(lines - blank_lines - HEAD_ROWS, 0)


def _head_lines(data: bytes) -> list[str]:
    """Return the first lines, from which the layout is worked out. The last may be cut short."""
    head = data[:_HEAD_BYTES].removeprefix(codecs.BOM_UTF8).rstrip(_DOS_END_OF_FILE)
    return head.decode(errors="ignore").split("\n")[:HEAD_ROWS]


def _rewritten(data: bytes, rewrite: Callable[[bytes], bytes]) -> bytes:
    """Return the text with `rewrite` applied, and without any byte order mark.

    It is given about a megabyte of whole lines at a time, since a substitution needs far more
    memory than its text.
    """

    def blocks() -> Iterator[bytes]:
        start = len(codecs.BOM_UTF8) if data.startswith(codecs.BOM_UTF8) else 0
        while start < len(data):
            earliest_end = start + MEGABYTE
            latest_end = earliest_end + _BLOCK_BYTES
            line_end = _LINE_END.search(data, earliest_end, latest_end)
            end = line_end.end() if line_end else latest_end
            yield rewrite(data[start:end])
            start = end

    return join_within_budget(blocks(), len(data))


def _with_unix_line_ends(lines: bytes) -> bytes:
    if b"\r\r" in lines:  # Only then is the slower pattern needed.
        return re.sub(rb"\r+\n?", b"\n", lines)
    return lines.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _with_single_spaces(lines: bytes) -> bytes:
    """Return the lines with one space between cells, and none at either end."""
    single_spaced = re.sub(rb"[ \t]{2,}|\t", b" ", lines)
    return re.sub(rb"(?m)^ | $", b"", single_spaced)


def _split(line: str, separator: str) -> list[str]:
    """Return the cells of a line. A line that cannot be split is one cell."""
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def _find_separator(lines: list[str]) -> str:
    """Return the separator that splits the most lines into the same number of cells."""

    def agreement(separator: str) -> tuple[int, int]:
        """Return how many lines have the commonest width of three cells or more, and that width."""
        widths = Counter(len(_split(line.strip(" "), separator)) for line in lines)
        return max(((count, width) for width, count in widths.items() if width > 2), default=(0, 0))

    best = max(("\t", ";", "|", ","), key=agreement)
    filled = [line for line in lines if line.strip()]
    if filled and len(_split(filled[0], best)) <= 2:  # A published table may have only two columns.
        for separator in ("\t", ";", ","):
            if all(len(_split(line, separator)) == 2 for line in filled):
                return separator
    agreeing_lines, _ = agreement(best)
    filled_lines = len(filled)
    # Values hold spaces too, so a space is the separator only where nothing else will do.
    if agreeing_lines < filled_lines / 4:
        agreeing_with_spaces, _ = agreement(" ")
        if agreeing_with_spaces > filled_lines / 2:
            return " "
    return best


def _find_spaced_header(rows: list[list[str]]) -> int:
    """Return the index of the header where spaces separate the cells.

    A title then has many cells too, so the header is the row above the first row of numbers.
    """
    filled = [index for index, row in enumerate(rows) if row]
    if not filled:
        return 0
    [(usual_width, _)] = Counter(len(rows[index]) for index in filled).most_common(1)
    for above, index in pairwise(filled):
        numbers = sum(cell[:1].isdigit() for cell in rows[index])
        if len(rows[index]) == usual_width and numbers >= 2:
            return above
    return 0


def _column_names(rows: list[list[str]], header: int) -> list[str]:
    """Return the header's cells, and an empty name too if every row has one cell more."""
    names = rows[header]
    below = [row for row in rows[header + 1 : -1] if row]  # The last may be cut short.
    if {len(row) for row in below} != {len(names) + 1}:
        return names
    if any(row[-1].strip() for row in below):
        return ["", *names]  # R writes its row names with no heading.
    return [*names, ""]  # Each row ends with a separator.


def _body_below(data: bytes, header: int) -> _Body:
    """Return what follows the line of index `header`, up to any end-of-file marks."""
    start = 0
    for _ in range(header + 1):
        line_end = data.find(b"\n", start)
        start = line_end + 1 if line_end >= 0 else len(data)
    tail = data[-1024:]
    end = len(data) - len(tail) + len(tail.rstrip(_DOS_END_OF_FILE))
    return _Body(data, min(start, end), end, first_line=header + 2)


def _parse(body: _Body, separator: str, width: int) -> tuple[list[Texts], list[str]]:
    """Return the body's `width` columns, and a note if some rows were too short."""
    columns = _parse_regular(body, separator, width)
    if columns:
        return columns, []
    return _parse_ragged(body, separator, width)


def _parse_regular(body: _Body, separator: str, width: int) -> list[Texts] | None:
    """Return the columns the fast way, or None if rows are uneven or a quotation is left open."""
    names = [str(index) for index in range(width)]
    store = Store()
    columns = [Texts() for _ in names]
    # Each block costs a fixed time for each column, so a wide file gets larger blocks.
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
        return None
    # A quote that is never closed swallows the rows after it, with no error.
    filled_lines = body.occurrences(b"\n") - body.occurrences(b"\n\n")
    if columns and columns[0].rows < filled_lines and body.occurrences(b'"') % 2 == 1:
        return None
    return columns


def _parse_ragged(body: _Body, separator: str, width: int) -> tuple[list[Texts], list[str]]:
    """Return the columns the slow way, and a note on short rows, whose last cells are empty."""
    enforce_unpacked(8 * width * body.occurrences(b"\n"))
    stream = io.TextIOWrapper(body.stream(), "utf-8", newline="\n")
    line = body.first_line  # Where the row that is being read starts.
    short_rows = 0
    first_short_line = 0

    def lines() -> Iterator[str]:
        while text := stream.readline(_BLOCK_BYTES):
            if len(text) == _BLOCK_BYTES:
                raise InputError(f"Line {line:,} is over 8 MB long. Export the file again.")
            yield text

    def padded_rows() -> Iterator[list[str]]:
        nonlocal line, short_rows, first_short_line
        reader = csv.reader(lines(), delimiter=separator, strict=True)
        for row in reader:
            if any(cell.strip() for cell in row[width:]):
                raise InputError(
                    f"Line {line:,} has {len(row)} cells, but the header has {width}. "
                    "Put quotes around any value that holds the separator."
                )
            if len(row) < width and any(cell.strip() for cell in row):
                if not short_rows:
                    first_short_line = line
                short_rows += 1
            yield row[:width] + [""] * (width - len(row))
            line = body.first_line + reader.line_num

    try:
        columns = Store().columns_from_rows(padded_rows(), width)
    except csv.Error:
        raise InputError(
            f"A quotation mark on line {line:,} is not closed properly. Close or remove it."
        ) from None
    if not short_rows:
        return columns, []
    note = (
        f"Lines with fewer cells than the header: {short_rows:,}, the first being line "
        f"{first_short_line:,}. Their last cells are empty."
    )
    return columns, [note]
