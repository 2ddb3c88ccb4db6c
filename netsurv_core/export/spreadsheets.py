"""CSV and Excel, in which text from a user's file stays text."""

import io
import re
from collections.abc import Mapping

import pandas as pd
import xlsxwriter

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[-+]?\d+([.,]\d+)?")


def _guarded(value: object) -> object:
    """A leading apostrophe is how a spreadsheet is told that a cell is text."""
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return value


def to_csv(table: pd.DataFrame) -> str:
    safe: pd.DataFrame = table.apply(
        lambda c: c if pd.api.types.is_numeric_dtype(c) else c.map(_guarded)
    )
    return safe.rename(columns=_guarded).to_csv(
        index=False, float_format="%.10g", lineterminator="\n"
    )


def to_workbook(tables: Mapping[str, pd.DataFrame]) -> bytes:
    buffer = io.BytesIO()
    # Without in_memory, XlsxWriter assembles the workbook in temporary files.
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        bold, wrapped = (
            book.add_format({"bold": True}),
            book.add_format({"text_wrap": True, "valign": "top"}),
        )
        for name, table in tables.items():
            sheet = book.add_worksheet(name[:31])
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
    return buffer.getvalue()
