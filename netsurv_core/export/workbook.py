"""Excel workbooks, in which text from a user's file stays text."""

import io
import math
from collections.abc import Mapping
from functools import cache
from typing import Any

import pandas as pd
import xlsxwriter

from netsurv_core.export.manuscript import Published


def to_workbook(tables: Mapping[str, Published | pd.DataFrame]) -> bytes:
    buffer = io.BytesIO()
    # Without in_memory, XlsxWriter assembles the workbook in temporary files.
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        for name, table in tables.items():
            sheet = book.add_worksheet(name[:31])
            if isinstance(table, Published):
                _write_published(book, sheet, table)
            else:
                _write_raw(book, sheet, table)
    return buffer.getvalue()


def _write_raw(book: Any, sheet: Any, table: pd.DataFrame) -> None:
    bold = book.add_format({"bold": True})
    wrapped = book.add_format({"text_wrap": True, "valign": "top"})
    sheet.freeze_panes(1, 0)
    for place, (heading, column) in enumerate(table.items()):
        sheet.write_string(0, place, str(heading), bold)
        texts = [len(value) for value in (str(heading), *column) if isinstance(value, str)]
        sheet.set_column(place, place, min(max(*texts, 10) + 2, 100), wrapped)
        for row, value in enumerate(column, start=1):
            if isinstance(value, str):
                sheet.write_string(row, place, value)
            elif pd.notna(value) and abs(value) != float("inf"):
                sheet.write_number(row, place, value)


def _write_published(book: Any, sheet: Any, table: Published) -> None:
    @cache
    def look(**more: object) -> Any:
        return book.add_format({"text_wrap": True, "valign": "top", **more})

    cells, widths = table.cells, []
    sheet.write_string(0, 0, table.title, look(bold=True, font_size=12, text_wrap=False))
    for place, (heading, column) in enumerate(cells.items()):
        align = "left" if place < table.stubs else "right"
        lines = [line for text in column for line in text.split("\n")]
        widths.append(min(max(*map(len, lines), *map(len, str(heading).split())) + 3, 45))
        sheet.set_column(place, place, widths[-1])
        sheet.write_string(2, place, heading, look(bold=True, top=1, bottom=1, align=align))
        for row, text in enumerate(column, start=3):
            sheet.write_string(row, place, text, look(align=align, bottom=row == len(cells) + 2))
    first = 0
    for heading, width in table.spans:
        if heading:
            centred = look(bold=True, align="center")
            sheet.merge_range(1, first, 1, first + width - 1, "", centred)
            sheet.write_string(1, first, heading, centred)
        first += width
    for row, note in enumerate(table.footnotes, start=len(cells) + 4):
        sheet.merge_range(row, 0, row, len(widths) - 1, "", look(font_size=9))
        sheet.write_string(row, 0, note, look(font_size=9))
        # A merged cell does not grow by itself.
        sheet.set_row(row, 12.5 * math.ceil(len(note) / (1.15 * sum(widths))))
    longest = max(len(str(name)) / width for name, width in zip(cells, widths, strict=True))
    sheet.set_row(2, 15 * math.ceil(longest + 0.2))
    sheet.ignore_errors({"number_stored_as_text": f"A1:ZZ{len(cells) + 3}"})
    sheet.hide_gridlines(2)
    sheet.freeze_panes(3, table.stubs if table.spans else 0)
    sheet.repeat_rows(1, 2)
    if sum(widths) > 110:
        sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
