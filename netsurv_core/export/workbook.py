"""Excel workbooks, in which text from a user's file stays text."""

import io
import math
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import pandas as pd
import xlsxwriter

from netsurv_core.errors import InputError
from netsurv_core.export.manuscript import Published

# Excel's limits. XlsxWriter drops whatever passes the last two, and raises no error.
_LONGEST_SHEET_NAME = 31
_MOST_ROWS = 1_048_576
_LONGEST_TEXT = 32_767
_CUT_MARK = "… [the rest does not fit in a cell]"
_HIDE_ON_SCREEN_AND_PAPER = 2  # XlsxWriter's code, for gridlines.

# Widths are in characters, and heights in points.
_NARROWEST_RAW_TEXT = 10
_WIDEST_RAW_COLUMN = 100
_WIDEST_PUBLISHED_COLUMN = 45
_WIDEST_PORTRAIT_TABLE = 110
_HEADING_LINE_HEIGHT = 15
_HEADING_SPARE_LINES = 0.2  # A heading wraps between words, so it does not fill its lines.
_FOOTNOTE_LINE_HEIGHT = 12.5
_FOOTNOTE_LETTERS_PER_WIDTH = 1.15  # Its font is smaller.

# The rows of a published table, from 0.
_TITLE_ROW = 0
_SPANS_ROW = 1
_HEADINGS_ROW = 2
_FIRST_BODY_ROW = 3

_FormatMaker = Callable[..., Any]  # Returns the workbook's cell format with these properties.


def to_workbook(tables: Mapping[str, Published | pd.DataFrame]) -> bytes:
    """Return an .xlsx file with a sheet for each table, under its name."""
    buffer = io.BytesIO()
    # Without in_memory, XlsxWriter assembles the workbook in temporary files.
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        for name, table in tables.items():
            sheet = book.add_worksheet(name[:_LONGEST_SHEET_NAME])
            if isinstance(table, Published):
                _write_published(book, sheet, table)
            else:
                _write_raw(book, sheet, table)
    return buffer.getvalue()


def _write_text(sheet: Any, row: int, column: int, text: str, cell_format: Any = None) -> None:
    """Write text as text, and never as a formula or a link. If it must be cut, say so."""
    if len(text) > _LONGEST_TEXT:
        text = text[: _LONGEST_TEXT - len(_CUT_MARK)] + _CUT_MARK
    sheet.write_string(row, column, text, cell_format)


def _write_raw(book: Any, sheet: Any, table: pd.DataFrame) -> None:
    """Write a table to compute with: numbers stay numbers, and undefined ones leave a blank."""
    if len(table) >= _MOST_ROWS:  # One is the heading.
        raise InputError(
            f"A sheet of Excel holds {_MOST_ROWS:,} rows, and this table needs more. Save it as "
            "CSV, or ask for fewer times or cells."
        )
    bold = book.add_format({"bold": True})
    wrapped = book.add_format({"text_wrap": True, "valign": "top"})
    sheet.freeze_panes(1, 0)
    for place, (heading, column) in enumerate(table.items()):
        _write_text(sheet, 0, place, str(heading), bold)
        lengths = [len(value) for value in (str(heading), *column) if isinstance(value, str)]
        width = min(max(*lengths, _NARROWEST_RAW_TEXT) + 2, _WIDEST_RAW_COLUMN)
        sheet.set_column(place, place, width, wrapped)
        for row, value in enumerate(column, start=1):
            if isinstance(value, str):
                _write_text(sheet, row, place, value)
            elif pd.notna(value) and abs(value) != float("inf"):
                sheet.write_number(row, place, value)


def _write_published(book: Any, sheet: Any, table: Published) -> None:
    """Write a table to read or print: its title, headings, cells of text and footnotes."""

    @cache
    def cell_format(**properties: object) -> Any:
        return book.add_format({"text_wrap": True, "valign": "top", **properties})

    widths = [_column_width(str(heading), column) for heading, column in table.cells.items()]
    title_format = cell_format(bold=True, font_size=12, text_wrap=False)
    _write_text(sheet, _TITLE_ROW, 0, table.title, title_format)
    _write_columns(sheet, table, widths, cell_format)
    _write_spans(sheet, table, cell_format)
    _write_footnotes(sheet, table, widths, cell_format)
    _lay_out(sheet, table, widths)


def _column_width(heading: str, column: "pd.Series[str]") -> int:
    """Return a width for the longest line of any cell, and the longest word of the heading."""
    unbroken_texts = heading.split()
    for text in column:
        unbroken_texts += text.split("\n")
    return min(max(map(len, unbroken_texts)) + 3, _WIDEST_PUBLISHED_COLUMN)


def _write_columns(
    sheet: Any, table: Published, widths: list[int], cell_format: _FormatMaker
) -> None:
    last_row = _FIRST_BODY_ROW + len(table.cells) - 1
    for place, (heading, column) in enumerate(table.cells.items()):
        align = "left" if place < table.stubs else "right"
        sheet.set_column(place, place, widths[place])
        heading_format = cell_format(bold=True, top=1, bottom=1, align=align)
        _write_text(sheet, _HEADINGS_ROW, place, str(heading), heading_format)
        for row, text in enumerate(column, start=_FIRST_BODY_ROW):
            _write_text(sheet, row, place, text, cell_format(align=align, bottom=row == last_row))


def _write_spans(sheet: Any, table: Published, cell_format: _FormatMaker) -> None:
    """Write the headings that stand over several columns."""
    first_column = 0
    for heading, column_count in table.spans:
        if heading:
            centred = cell_format(bold=True, align="center")
            last_column = first_column + column_count - 1
            sheet.merge_range(_SPANS_ROW, first_column, _SPANS_ROW, last_column, "", centred)
            _write_text(sheet, _SPANS_ROW, first_column, heading, centred)
        first_column += column_count


def _write_footnotes(
    sheet: Any, table: Published, widths: list[int], cell_format: _FormatMaker
) -> None:
    first_row = _FIRST_BODY_ROW + len(table.cells) + 1  # After a blank row.
    letters_per_line = _FOOTNOTE_LETTERS_PER_WIDTH * sum(widths)
    for row, note in enumerate(table.footnotes, start=first_row):
        sheet.merge_range(row, 0, row, len(widths) - 1, "", cell_format(font_size=9))
        _write_text(sheet, row, 0, note, cell_format(font_size=9))
        # A merged cell does not grow by itself.
        sheet.set_row(row, _FOOTNOTE_LINE_HEIGHT * math.ceil(len(note) / letters_per_line))


def _lay_out(sheet: Any, table: Published, widths: list[int]) -> None:
    """Set the height of the headings, and how the sheet scrolls and prints."""
    heading_lines = max(
        len(str(heading)) / width for heading, width in zip(table.cells, widths, strict=True)
    )
    heading_height = _HEADING_LINE_HEIGHT * math.ceil(heading_lines + _HEADING_SPARE_LINES)
    sheet.set_row(_HEADINGS_ROW, heading_height)
    sheet.ignore_errors({"number_stored_as_text": f"A1:ZZ{_FIRST_BODY_ROW + len(table.cells)}"})
    sheet.hide_gridlines(_HIDE_ON_SCREEN_AND_PAPER)
    sheet.freeze_panes(_FIRST_BODY_ROW, table.stubs if table.spans else 0)
    sheet.repeat_rows(_SPANS_ROW, _HEADINGS_ROW)
    if sum(widths) > _WIDEST_PORTRAIT_TABLE:
        sheet.set_landscape()
    sheet.fit_to_pages(1, 0)  # One page wide, and as many long as it takes.
