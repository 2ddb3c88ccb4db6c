"""Dates that Excel half converted.

Given 05/07/2014 and 31/08/2013, an Excel that expects the month first turns the one into 7 May,
and leaves the other as text, since there is no month 31.
"""

from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from netsurv_core.reading.files.table import Column

_REAL_DATE = r"^(\d{4})-(\d\d)-(\d\d)(?:[T ]00:00(?::00)?)?$"
_TEXT_DATE = r"^(\d\d?)[-/.](\d\d?)[-/.](?:\d{4}|\d\d)$"
_DAY_COUNT = r"[1-6]\d{4}"  # How a real date shows once it has lost its format.


class Swap(NamedTuple):
    as_found: str
    swapped_back: str


def half_converted(column: Column) -> Swap | None:
    """Return a date that may have been swapped, if the column shows every sign of it."""
    in_text = _text_dates(column)
    if in_text.empty or (in_text.max(axis=1) > 12).mean() < 0.95:
        return None
    swapped = swapped_back(column).values
    changed = column.values[swapped != column.values]
    if changed.empty:
        return None
    return Swap(changed.iloc[0], swapped[changed.index[0]])


def swapped_back(column: Column) -> Column:
    """Return the column with day and month exchanged in its real dates, if Excel could have."""
    if _text_dates(column).empty:
        return column
    values = column.values.copy()
    is_count = values.str.fullmatch(_DAY_COUNT)
    dates = pd.to_datetime(values[is_count].astype(int), unit="D", origin="1899-12-30")
    values[is_count] = dates.dt.strftime("%Y-%m-%d")
    days = values.str.extract(_REAL_DATE)[2].dropna().astype(int)
    if (days > 12).any():
        return column
    return replace(column, values=values.str.replace(_REAL_DATE, r"\1-\3-\2", regex=True))


def _text_dates(column: Column) -> pd.DataFrame:
    """Return the first two numbers of each distinct date that is text, such as 31/08/2013."""
    texts = column.values[column.values.str.fullmatch(_TEXT_DATE)]
    return texts.str.extract(_TEXT_DATE).astype(int)
