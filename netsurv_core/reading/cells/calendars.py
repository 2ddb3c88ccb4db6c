"""Notice dates that are in another calendar, or on a clock that counts seconds."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.findings import Answer
from netsurv_core.model.arrays import Bools
from netsurv_core.options.analysis import Reading
from netsurv_core.phrases import quoted
from netsurv_core.reading.cells.blanks import as_missing
from netsurv_core.reading.cells.dates import Dates, iso_date, read_dates, to_year, today_days
from netsurv_core.reading.files.table import Column, Table

_OTHERS = {
    "Taiwan's Minguo calendar": {"year_origin": "1911"},
    "The Buddhist era": {"year_origin": "-543"},
    "SPSS's seconds": {"date_origin": "spss"},
    "Unix time": {"date_origin": "unix"},
}
_VALUES_TRIED = 200
_EARLIEST_YEAR = 1870


def dates_or_question(table: Table, column: Column, reading: Reading) -> Dates:
    """Return a column's dates; or ask, if another calendar reads those that ours cannot."""
    has_digits = column.values.str.contains("[1-9]").to_numpy() & ~column.unknown
    try:
        dates = read_dates(table, column, reading)
    except InputError as question:
        if question.option != "date_origin":
            raise
        # A year such as 2556 has been taken for a count of days.
        others = _other_readings(table, column, reading, has_digits)
        if not others:
            raise
        raise InputError(question.message, answers=(*others, *question.answers)) from None
    unread = has_digits & np.isnan(dates.days)
    is_common = column.counts[unread].sum() > 0.02 * column.counts[has_digits].sum()
    if is_common and (others := _other_readings(table, column, reading, unread)):
        if unread.sum() == 1:
            others.append(as_missing(column, int(unread.argmax())))
        raise InputError(
            f"Column {quoted(column.name)} holds values such as "
            f"{quoted(column.shown(int(unread.argmax())))}, which are no dates in our calendar. "
            "Are they in another?",
            answers=others,
        )
    return dates


def _other_readings(table: Table, column: Column, reading: Reading, tried: Bools) -> list[Answer]:
    """Return an answer for each calendar in which nearly all the values `tried` are real dates."""
    values = column.values[tried][:_VALUES_TRIED].reset_index(drop=True)
    few = replace(column, values=values, rows=np.arange(len(values)))
    answers = []
    for name, options in _OTHERS.items():
        trial = reading.but(**options)
        with suppress(InputError):
            days = read_dates(table, few, trial).days
            is_real = (to_year(days) >= _EARLIEST_YEAR) & (days <= today_days())
            if trial != reading and is_real.mean() > 0.9:
                first = int(is_real.argmax())
                label = f"{name}: {quoted(values[first])} is {iso_date(days[first])}"
                answers.append(Answer(label, options))
    return answers
