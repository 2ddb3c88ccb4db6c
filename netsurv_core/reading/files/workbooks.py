"""Excel and OpenDocument workbooks."""

import io
import math
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, islice
from xml.parsers import expat

from python_calamine import CalamineWorkbook

from netsurv_core.memory import require_room
from netsurv_core.reading.files.source import Source, chunks
from netsurv_core.reading.files.table import (
    Table,
    enforce_shape,
    find_header,
    make_table,
)
from netsurv_core.reading.files.texts import Store, cell_text
from netsurv_core.settings import MEGABYTE, enforce_limit, setting

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s(?:[^>]*?\s)?r=["\']([A-Z]+)(\d+)["\'][^>/]*>')
_BYTES_PER_CELL = 32


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return any(name.startswith("xl/") or name == "content.xml" for name in archive.namelist())


def enforce_extent(archive: zipfile.ZipFile) -> None:
    """A sheet is loaded as a full rectangle, so one far-off cell could exhaust the memory."""
    for name in archive.namelist():
        scan = _excel_extents
        if name == "content.xml":
            scan = _open_document_extents
        elif re.fullmatch(r"xl/worksheets/[^/]*\.bin", name):
            scan = _binary_extents
        with archive.open(name) as stream:
            for rows, columns in scan(chunks(stream)):
                enforce_shape(rows - 200, columns)
                if rows * columns * _BYTES_PER_CELL > setting("MAX_UNPACKED_MB") * MEGABYTE:
                    far = f"A sheet reaches to row {rows:,} and column {columns:,}. "
                    cure = "Delete any stray cell far out, or save the table as CSV."
                    enforce_limit("MAX_UNPACKED_MB", math.inf, far + "That needs over {} MB.", cure)
                require_room(3 * _BYTES_PER_CELL * rows * columns)  # Loading holds it thrice.


def _excel_extents(parts: Iterator[bytes]) -> Iterator[tuple[int, int]]:
    rows, columns, tail = 0, 0, b""
    for part in parts:
        if cells := _FILLED_CELL.findall(tail + part):
            letters, numbers = map(set, zip(*cells, strict=True))
            rows = max(rows, *map(int, numbers))
            columns = max(columns, *map(_column_number, letters))
            yield rows, columns
        tail = part[-200:]


def _open_document_extents(parts: Iterator[bytes]) -> Iterator[tuple[int, int]]:
    """Rows and cells are not numbered, but say how often they repeat. All sheets load at once."""
    row = column = rows = columns = 0

    def meet(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, rows, columns
        if tag == "table:table":
            row = rows
        elif tag == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag.endswith("table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if any(name.startswith(("office:", "table:formula")) for name in attributes):
                rows, columns = row, max(columns, column)

    parser = expat.ParserCreate()
    parser.StartElementHandler = meet
    for part in parts:
        parser.Parse(part)
        yield rows, columns


def _binary_extents(parts: Iterator[bytes]) -> Iterator[tuple[int, int]]:
    """An .xlsb sheet is records: a type and a size, each in bytes of seven bits, then the data."""
    data, place, row, rows, columns = b"".join(parts), 0, 0, 0, 0
    while place < len(data):
        head = [0, 0]
        for i in (0, 1):
            for shift in range(0, 28, 7):
                head[i] |= (data[place] & 127) << shift
                place += 1
                if data[place - 1] < 128:
                    break
        kind, first = head[0], int.from_bytes(data[place : place + 4], "little") + 1
        if kind == 0:
            row = first
        elif 2 <= kind <= 11:  # A cell with a value.
            rows, columns = max(rows, row), max(columns, first)
        place += head[1]
    yield rows, columns


def sheets(source: Source) -> dict[str, Callable[[], Table]]:
    names = CalamineWorkbook.from_filelike(io.BytesIO(source.data)).sheet_names
    return {name: partial(_read_sheet, source, name) for name in names}


def _read_sheet(source: Source, name: str) -> Table:
    sheet = CalamineWorkbook.from_filelike(io.BytesIO(source.data)).get_sheet_by_name(name)
    enforce_shape(sheet.height - 200, sheet.width)
    cells = sheet.iter_rows() if sheet.height else iter(())
    rest = (list(map(cell_text, row)) for row in cells if row.count("") < len(row))
    rows = list(islice(rest, 200)) or [[]]
    header = find_header(rows)
    return make_table(
        rows[header],
        Store().of_rows(chain(rows[header + 1 :], rest), len(rows[header])),
        rows[:header],
        name=source.name,
        title="\n".join("\t".join(row) for row in rows[:header]),
    )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
