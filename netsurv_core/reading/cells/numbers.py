"""Numbers as registries write them: "0143", "67 years", "1.234,5"."""

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import Floats
from netsurv_core.phrases import quoted
from netsurv_core.reading.files.table import Column, Table

# Not \d, which some versions of pandas take for the digits of any script.
_PLAIN = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
_UNIT_WORD = r"(?i)\s*\+?\s*(?:years?|yrs?|y|ans?|months?|mos?|weeks?|days?|d)?\.?$"
_EITHER = r"-?[1-9]\d{0,2}[.,]\d{3}"  # 1,234 may be a thousand, or one and a bit.
_POINT = r"[-+]?(?:\d*|\d{1,3}(?:,\d{3})+)\.\d+(?:[eE][-+]?\d+)?|\d{1,3}(?:,\d{3}){2,}"
_COMMA = r"[-+]?(?:\d*|\d{1,3}(?:\.\d{3})+),\d+(?:[eE][-+]?\d+)?|\d{1,3}(?:\.\d{3}){2,}"


def to_floats(texts: "pd.Series[str]") -> Floats:
    """Plain numbers only; NaN for anything else."""
    plain = texts.where(texts.str.fullmatch(_PLAIN)).astype("float64[pyarrow]")
    values = plain.to_numpy(float, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)


def read_numbers(table: Table, column: Column, decimal: str | None = None) -> Floats:
    """A number for each distinct value; NaN where there is none."""
    texts = _bare(column.values)
    either = texts.str.fullmatch(_EITHER)
    comma = texts.str.fullmatch(_COMMA) & ~either
    if either.any() and (decimal or _decimal_mark(table, column, texts)) == "comma":
        comma |= either
    texts = (
        texts.str.replace(",", "")
        .where(~comma, texts.str.replace(".", "").str.replace(",", "."))
        .where(~texts.str.contains(",") | comma | either | texts.str.fullmatch(_POINT), "")
    )
    return to_floats(texts)


def _bare(texts: "pd.Series[str]") -> "pd.Series[str]":
    if texts.str.fullmatch(r"[-\d.,]*").all():
        return texts
    texts = texts.str.replace("−", "-").str.replace(r"^<\s*1\b", "0", regex=True)
    texts = texts.str.replace(r"""^=?["']|"$""", "", regex=True)  # Spreadsheets' guards for text.
    texts = texts.str.replace(_UNIT_WORD, "", regex=True)
    return texts.str.replace("(\\d)[ '’\u00a0\u202f](\\d{3})", r"\1\2", regex=True)


def _evidence(texts: "pd.Series[str]") -> str | None:
    clear = texts[~texts.str.fullmatch(_EITHER)]
    point, comma = clear.str.fullmatch(_POINT).any(), clear.str.fullmatch(_COMMA).any()
    return None if point == comma else "point" if point else "comma"


def _decimal_mark(table: Table, column: Column, texts: "pd.Series[str]") -> str:
    if own := _evidence(texts):
        return own
    marked = texts[texts.str.fullmatch(_EITHER)]
    has_comma = marked.str.contains(",").any()
    if not table.separator and not has_comma:
        return "point"
    # Whole numbers below a thousand, and three digits after every mark: a thousands separator?
    bare = texts.str.fullmatch(r"\d{1,3}").sum()
    if bare < max(2, len(texts) / 20) or texts.str.fullmatch(r"\d{4,}").any():
        others = {_evidence(table.cells[name].series(500)) for name in table.names} - {None}
        if len(others) == 1:
            return str(others.pop())
        if not has_comma and table.separator != ";":
            return "point"
    raise InputError(
        f"Column {quoted(column.name)} holds {quoted(marked.iloc[0])}, where the mark may be "
        "decimal or may separate thousands. Is the decimal mark a point or a comma?",
        option="decimal",
        example="point|comma",
    )
