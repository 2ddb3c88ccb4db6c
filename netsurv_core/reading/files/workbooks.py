"""Excel and OpenDocument workbooks."""

import io
import math
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple
from xml.parsers import expat

import numpy as np

from netsurv_core.memory import require_room
from netsurv_core.reading.files.sheet_layout import MergedCells, hidden_rows, warning_on_hidden
from netsurv_core.reading.files.source import Source, chunks
from netsurv_core.reading.files.table import (
    HEAD_ROWS,
    Table,
    enforce_shape,
    find_header,
    make_table,
)
from netsurv_core.reading.files.texts import Store, cell_text
from netsurv_core.settings import MEGABYTE, enforce_limit, setting

_BYTES_PER_CELL = 32
# The opening tag of an .xlsx cell that is not empty, as <c r="AB12" t="s">: its column and its row.
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s(?:[^>]*?\s)?r=["\']([A-Z]+)(\d+)["\'][^>/]*>')
_LONGEST_TAG_BYTES = 200
# The types of record in an .xlsb sheet that start a row, and that hold a cell with a value.
_ROW_RECORD = 0
_VALUE_RECORDS = range(2, 12)


class _Extent(NamedTuple):
    """How far the filled cells of a sheet reach."""

    rows: int
    columns: int


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return any(name.startswith("xl/") or name == "content.xml" for name in archive.namelist())


def other_document(archive: zipfile.ZipFile) -> str | None:
    """Return what kind of office document an archive is, if it is one and not a workbook."""
    names = archive.namelist()
    if "word/document.xml" in names:
        return "a Word"
    if "ppt/presentation.xml" in names:
        return "a PowerPoint"
    if "mimetype" in names and "content.xml" in names:
        with archive.open("mimetype") as stream:
            if b"spreadsheet" not in stream.read(100):
                return "an OpenDocument text or presentation"
    return None


def sheets(source: Source, _encoding: str | None) -> dict[str, Callable[[], Table]]:
    """Return, by the name of each sheet, a function that reads it."""
    names = _opened(source).sheet_names
    return {name: partial(_read_sheet, source, name) for name in names}


def _opened(source: Source) -> Any:
    import python_calamine  # noqa: PLC0415 - If it cannot load, only workbooks must be lost.

    return python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(source.data))


def _read_sheet(source: Source, name: str) -> Table:
    sheet = _opened(source).get_sheet_by_name(name)
    enforce_shape(sheet.height - HEAD_ROWS, sheet.width)
    filled_rows = (
        (number, cells)
        for number, row in enumerate(sheet.iter_rows() if sheet.height else ())
        if row.count("") < len(row) and "".join(cells := list(map(cell_text, row))).strip()
    )
    head = list(islice(filled_rows, HEAD_ROWS)) or [(0, [])]
    header = find_header([cells for _, cells in head])
    header_number, names = head[header]
    title_rows = [cells for _, cells in head[:header]]
    merged = MergedCells(sheet, below=header_number)
    row_numbers = []

    def body() -> Iterator[list[str]]:
        for number, cells in chain(head[header + 1 :], filled_rows):
            row_numbers.append(number)
            yield merged.filled_in(number, cells)

    columns = Store().columns_from_rows(body(), len(names))
    is_hidden = np.isin(row_numbers, hidden_rows(source.data, name))
    return make_table(
        names,
        columns,
        title_rows,
        name=source.name,
        sheet=name,
        title="\n".join("\t".join(row) for row in title_rows),
        findings=(*merged.findings, *warning_on_hidden(is_hidden)),
    )


def enforce_extent(archive: zipfile.ZipFile) -> None:
    """Refuse a workbook whose cells reach too far, before it is loaded.

    A sheet is loaded as a full rectangle, so one far-off cell could exhaust the memory.
    """
    for name in archive.namelist():
        if name == "content.xml":
            scan = _ods_extents
        elif re.fullmatch(r"xl/worksheets/[^/]*\.bin", name):
            scan = _xlsb_extents
        else:
            scan = _xlsx_extents
        with archive.open(name) as stream:
            for extent in scan(chunks(stream)):
                _enforce_rectangle(extent)


def _enforce_rectangle(extent: _Extent) -> None:
    enforce_shape(extent.rows - HEAD_ROWS, extent.columns)
    size_bytes = extent.rows * extent.columns * _BYTES_PER_CELL
    if size_bytes > setting("MAX_UNPACKED_MB") * MEGABYTE:
        reach = f"A sheet reaches to row {extent.rows:,} and column {extent.columns:,}. "
        cure = "Delete any stray cell far out, or save the table as CSV."
        enforce_limit("MAX_UNPACKED_MB", math.inf, reach + "That needs over {} MB.", cure)
    require_room(3 * size_bytes)  # Loading holds it thrice.


def _xlsx_extents(parts: Iterator[bytes]) -> Iterator[_Extent]:
    """Yield the extent so far of an .xlsx sheet, in which each cell has an address such as AB12."""
    rows = 0
    columns = 0
    overlap = b""  # A tag may lie across two parts.
    for part in parts:
        if addresses := _FILLED_CELL.findall(overlap + part):
            column_letters, row_numbers = zip(*addresses, strict=True)
            rows = max(rows, *map(int, set(row_numbers)))
            columns = max(columns, *map(_column_number, set(column_letters)))
            yield _Extent(rows, columns)
        overlap = part[-_LONGEST_TAG_BYTES:]


def _column_number(letters: bytes) -> int:
    """Return 1 for column A, 26 for Z and 27 for AA."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number


def _ods_extents(parts: Iterator[bytes]) -> Iterator[_Extent]:
    """Yield the extent so far of an .ods workbook, whose rows and cells say how often they repeat.

    All its sheets load at once, so they count as one below another.
    """
    current_row = 0
    current_column = 0
    rows = 0
    columns = 0

    def start_element(tag: str, attributes: dict[str, str]) -> None:
        nonlocal current_row, current_column, rows, columns
        if tag == "table:table":
            current_row = rows
        elif tag == "table:table-row":
            current_row += int(attributes.get("table:number-rows-repeated", 1))
            current_column = 0
        elif tag.endswith("table-cell"):
            current_column += int(attributes.get("table:number-columns-repeated", 1))
            is_filled = any(name.startswith(("office:", "table:formula")) for name in attributes)
            if is_filled:
                rows = current_row
                columns = max(columns, current_column)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start_element
    for part in parts:
        parser.Parse(part)
        yield _Extent(rows, columns)


def _xlsb_extents(parts: Iterator[bytes]) -> Iterator[_Extent]:
    """Yield the extent of an .xlsb sheet, which is a run of records: a type, a size, then data."""
    data = b"".join(parts)
    position = 0
    current_row = 0
    rows = 0
    columns = 0
    while position < len(data):
        record_type, position = _read_varint(data, position)
        record_bytes, position = _read_varint(data, position)
        # The data of a row, or of a cell, start with the index of that row, or of its column.
        number = int.from_bytes(data[position : position + 4], "little") + 1
        if record_type == _ROW_RECORD:
            current_row = number
        elif record_type in _VALUE_RECORDS:
            rows = max(rows, current_row)
            columns = max(columns, number)
        position += record_bytes
    yield _Extent(rows, columns)


def _read_varint(data: bytes, position: int) -> tuple[int, int]:
    """Return the number written at `position`, and the position after it.

    It takes up to four bytes. Each gives seven bits, and its top bit says that another follows.
    """
    number = 0
    for shift in (0, 7, 14, 21):
        byte = data[position]
        position += 1
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return number, position
