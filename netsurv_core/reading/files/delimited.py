"""Text files: their separator, title lines and header."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import pairwise
from typing import Any

import pyarrow as pa
import pyarrow.csv as arrow_csv

from netsurv_core.errors import InputError
from netsurv_core.reading.files.encodings import to_utf8
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.files.table import Table, enforce_shape, find_header, make_table

HEAD_LINES = 200


def read_delimited(source: Source, encoding: str | None) -> Table:
    # Counting line ends is instant, and spares parsing a file that is far too long.
    ends = source.data.count(b"\n") or source.data.count(b"\r")
    enforce_shape(ends - source.data.count(b"\n\n") - source.data.count(b"\n\r\n") - HEAD_LINES, 0)
    data, notes = to_utf8(source, encoding)
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a")
    if b"\r" in data:
        data = (
            re.sub(rb"\r+\n?", b"\n", data)
            if b"\r\r" in data
            else data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        )
    head = data[: 2**21].decode(errors="ignore").split("\n")[:HEAD_LINES]

    separator = _separator(head)
    if separator == " ":
        data = re.sub(rb"(?m)^ | $", b"", re.sub(rb"[ \t]+", b" ", data))
        head = data[: 2**21].decode(errors="ignore").split("\n")[:HEAD_LINES]
    enforce_shape(0, min(len(_cells(line, separator)) for line in sorted(head, key=len)[-2:]))
    rows = [[] if line.startswith("#") else _cells(line, separator) for line in head]
    header = _spaced_header(rows) if separator == " " else find_header(rows)
    enforce_shape(0, len(rows[header]))

    body = b"".join(data.split(b"\n", header + 1)[header + 1 :])
    if re.search(rf'{re.escape(separator)} +"', "\n".join(head[header:])):
        body = re.sub(b"(" + re.escape(separator.encode()) + b') +"', rb'\1"', body)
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


def _parse(body: bytes, separator: str, width: int, first_line: int) -> tuple[list[Any], list[str]]:
    names = [str(place) for place in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(body),
            arrow_csv.ReadOptions(column_names=names, use_threads=False),
            arrow_csv.ParseOptions(delimiter=separator, newlines_in_values=True),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowException:
        return _parse_ragged(body, separator, width, first_line)
    # A quote that is never closed swallows the rows after it, with no error.
    if table.num_rows < body.count(b"\n") - body.count(b"\n\n") and body.count(b'"') % 2:
        return _parse_ragged(body, separator, width, first_line)
    return list(table.columns), []


def _parse_ragged(
    body: bytes, separator: str, width: int, first_line: int
) -> tuple[list[Any], list[str]]:
    """The slow way, for rows of uneven length. A short row is kept; its last cells are empty."""
    columns: list[list[str]] = [[] for _ in range(width)]
    reader = csv.reader(io.StringIO(body.decode()), delimiter=separator, strict=True)
    line, short = first_line, []
    try:
        for row in reader:
            if any(cell.strip() for cell in row[width:]):
                raise InputError(
                    f"Line {line:,} has {len(row)} cells, but the header has {width}. "
                    "Put quotes around any value that holds the separator."
                )
            if len(row) < width and any(cell.strip() for cell in row):
                short.append(line)
            for column, cell in zip(columns, [*row, *[""] * width], strict=False):
                column.append(cell)
            line = first_line + reader.line_num
    except csv.Error:
        raise InputError(
            f"A quotation mark on line {line:,} is not closed properly. Close or remove it."
        ) from None
    note = f"Lines with fewer cells than the header: {len(short):,}, the first being line "
    return list(columns), [f"{note}{short[0]:,}. Their last cells are empty."] if short else []
