"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from collections.abc import Callable
from functools import partial

from python_calamine import CalamineWorkbook

from netsurv_core.reading.files.source import Source, chunks, enforce_unpacked
from netsurv_core.reading.files.table import (
    Table,
    cell_text,
    enforce_shape,
    find_header,
    make_table,
)

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>/]*>')
_BYTES_PER_CELL = 32


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return any(name.startswith("xl/") or name == "content.xml" for name in archive.namelist())


def enforce_extent(archive: zipfile.ZipFile) -> None:
    """A sheet is loaded as a full rectangle, so one far-off cell could exhaust the memory."""
    for name in archive.namelist():
        rows = columns = 0
        with archive.open(name) as stream:
            for chunk in chunks(stream):
                if cells := _FILLED_CELL.findall(chunk):
                    rows = max(rows, int(cells[-1][1]))
                    columns = max(columns, *map(_column_number, {letters for letters, _ in cells}))
                    enforce_shape(rows - 200, columns)
                    enforce_unpacked(rows * columns * _BYTES_PER_CELL)


def sheets(source: Source) -> dict[str, Callable[[], Table]]:
    names = CalamineWorkbook.from_filelike(io.BytesIO(source.data)).sheet_names
    return {name: partial(_read_sheet, source, name) for name in names}


def _read_sheet(source: Source, name: str) -> Table:
    sheet = CalamineWorkbook.from_filelike(io.BytesIO(source.data)).get_sheet_by_name(name)
    enforce_shape(sheet.height - 200, sheet.width)
    rows = [[cell_text(cell) for cell in row] for row in sheet.to_python()] or [[]]
    header = find_header(rows[:200])
    body = rows[header + 1 :]
    return make_table(
        rows[header],
        ([row[place] for row in body] for place in range(len(rows[header]))),
        name=source.name,
        title="\n".join("\t".join(row) for row in rows[:header]),
    )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
