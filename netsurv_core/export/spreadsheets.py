"""CSV, in which text from a user's file stays text."""

import re

import pandas as pd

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


def for_excel(table: pd.DataFrame) -> bytes:
    """A CSV that opens by a double click: without the mark, Excel would garble τ and accents."""
    return to_csv(table).encode("utf-8-sig")
