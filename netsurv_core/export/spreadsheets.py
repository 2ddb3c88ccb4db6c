"""CSV, in which text from a user's file stays text."""

import re
from typing import Any

import pandas as pd

# How a cell starts if a spreadsheet would run it. A signed number starts so too, and is harmless.
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[-+]?\d+([.,]\d+)?")


def _guarded(value: object) -> object:
    """Return the value, after an apostrophe if a spreadsheet would take it for a formula."""
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return value


def _guarded_column(column: "pd.Series[Any]") -> "pd.Series[Any]":
    if pd.api.types.is_numeric_dtype(column):
        return column
    return column.map(_guarded)


def to_csv(table: pd.DataFrame) -> str:
    """Return the table as CSV, with ten significant digits, and no cell that acts as a formula."""
    reportable: pd.DataFrame = table.apply(_guarded_column).rename(columns=_guarded)
    return reportable.to_csv(index=False, float_format="%.10g", lineterminator="\n")


def for_excel(table: pd.DataFrame) -> bytes:
    """Return CSV with a byte order mark, without which Excel would garble τ and accents."""
    return to_csv(table).encode("utf-8-sig")
