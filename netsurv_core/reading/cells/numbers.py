"""Numbers as registries write them: "0143", "67 years", "1.234,5"."""

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import Floats
from netsurv_core.phrases import quoted
from netsurv_core.reading.files.table import Column, Table

# Not \d, which some versions of pandas take for the digits of any script.
_SIMPLE_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
_UNIT_WORD = r"(?i)\s*\+?\s*(?:years?|yrs?|y|ans?|months?|mos?|weeks?|days?|d)?\.?$"
# 1,234 may be a thousand, or one and a bit.
_AMBIGUOUS = r"-?[1-9]\d{0,2}[.,]\d{3}"
# 1.5, 1,234.5 and 1,234,567
_WITH_POINT = r"[-+]?(?:\d*|\d{1,3}(?:,\d{3})+)\.\d+(?:[eE][-+]?\d+)?|\d{1,3}(?:,\d{3}){2,}"
# 1,5, 1.234,5 and 1.234.567
_WITH_COMMA = r"[-+]?(?:\d*|\d{1,3}(?:\.\d{3})+),\d+(?:[eE][-+]?\d+)?|\d{1,3}(?:\.\d{3}){2,}"
_SAMPLE_ROWS = 500


def read_numbers(table: Table, column: Column, decimal: str | None = None) -> Floats:
    """Return a number for each distinct value, or NaN where there is none.

    `decimal` is "point" or "comma". It is needed only for a value such as 1,234.
    """
    texts = _without_decoration(column.values)
    is_ambiguous = texts.str.fullmatch(_AMBIGUOUS)
    has_decimal_comma = texts.str.fullmatch(_WITH_COMMA) & ~is_ambiguous
    if is_ambiguous.any() and (decimal or _decimal_mark(table, column, texts)) == "comma":
        has_decimal_comma |= is_ambiguous

    read_with_point = texts.str.replace(",", "")
    read_with_comma = texts.str.replace(".", "").str.replace(",", ".")
    simplified = read_with_point.mask(has_decimal_comma, read_with_comma)
    # A comma anywhere else, as in 1,2,3, makes it no number.
    is_well_formed = has_decimal_comma | is_ambiguous | texts.str.fullmatch(_WITH_POINT)
    return _to_floats(simplified.mask(texts.str.contains(",") & ~is_well_formed, ""))


def _to_floats(texts: "pd.Series[str]") -> Floats:
    """Return the finite numbers that are written as in a program, and NaN for anything else."""
    numbers = texts.where(texts.str.fullmatch(_SIMPLE_NUMBER)).astype("float64[pyarrow]")
    values = numbers.to_numpy(float, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)


def _without_decoration(texts: "pd.Series[str]") -> "pd.Series[str]":
    """Return the texts without quotes, units or spaces between thousands, and with "<1" as 0."""
    if texts.str.fullmatch(r"[-\d.,]*").all():
        return texts
    texts = texts.str.replace("−", "-").str.replace(r"^<\s*1\b", "0", regex=True)
    texts = texts.str.replace(r"""^=?["']|"$""", "", regex=True)  # Spreadsheets' guards for text.
    texts = texts.str.replace(_UNIT_WORD, "", regex=True)
    return texts.str.replace("(\\d)[ '’\u00a0\u202f](\\d{3})", r"\1\2", regex=True)


def _evident_mark(texts: "pd.Series[str]") -> str | None:
    """Return the decimal mark that the unambiguous texts use, or None if neither or both."""
    clear = texts[~texts.str.fullmatch(_AMBIGUOUS)]
    uses_point = clear.str.fullmatch(_WITH_POINT).any()
    uses_comma = clear.str.fullmatch(_WITH_COMMA).any()
    if uses_point == uses_comma:
        return None
    return "point" if uses_point else "comma"


def _decimal_mark(table: Table, column: Column, texts: "pd.Series[str]") -> str:
    """Return "point" or "comma" for a column with values such as 1,234, or ask which it is."""
    if mark := _evident_mark(texts):
        return mark
    ambiguous = texts[texts.str.fullmatch(_AMBIGUOUS)]
    has_comma = ambiguous.str.contains(",").any()
    if not table.separator and not has_comma:
        return "point"  # The format stores numbers as numbers, so the point is our own.
    if not _may_separate_thousands(texts):
        marks = [_evident_mark(cells.series(_SAMPLE_ROWS)) for cells in table.cells.values()]
        marks_in_file = {mark for mark in marks if mark}
        if len(marks_in_file) == 1:
            return marks_in_file.pop()
        # Semicolons between cells are the custom where the decimal mark is a comma.
        if not has_comma and table.separator != ";":
            return "point"
    raise InputError.choice(
        f"Column {quoted(column.name)} holds {quoted(ambiguous.iloc[0])}, where the mark may be "
        "decimal or may separate thousands. Is the decimal mark a point or a comma?",
        "decimal",
        ("point", "comma"),
    )


def _may_separate_thousands(texts: "pd.Series[str]") -> bool:
    """Return whether there are many whole numbers with no mark, and all are below a thousand."""
    below_thousand = texts.str.fullmatch(r"\d{1,3}").sum()
    has_many = below_thousand >= max(2, len(texts) / 20)
    return bool(has_many and not texts.str.fullmatch(r"\d{4,}").any())
