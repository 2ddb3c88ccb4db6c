"""Values that stand for none or unknown, such as an age of 99 or a birth on 1 January 1900.

No list of them could be complete. They show as a pile: many rows on one value that cannot be true,
or that lies far from its neighbours.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.findings import Finding
from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from netsurv_core.options.analysis import Reading
from netsurv_core.phrases import quoted
from netsurv_core.reading.cells.blanks import as_missing
from netsurv_core.reading.cells.dates import to_year, today_days
from netsurv_core.reading.files.table import Column
from netsurv_core.reading.patients.fields import Field, origin_of
from netsurv_core.reading.patients.measures import (
    FUTURE_SLACK_DAYS,
    UNIT_DAYS,
    Measures,
    filled_rows,
    holds_dates,
)
from netsurv_core.reading.patients.variables import Variables

_CODE = r"-?0*(?:9+9|99+[78]|8{3,}|7{3,})(?:[.,][09]+)?|99\W99\W99"
# Where systems start counting: 1899-12-30 and the day after, and 1900, 1904, 1960 and 1970.
_SYSTEM_DAYS = (-25569, -25568, -25567, -24107, -3653, 0)
_FEWEST_IN_A_PILE = 3
_MOST_GRADES = 6
_FEWEST_DISTINCT = 20  # Among fewer values, every one is a pile.


class _Scale(NamedTuple):
    """How close values must be to count as neighbours, and how far apart to count as isolated."""

    near: float
    far: float


_OF_AGES = _Scale(near=2.01, far=4)
# Over a year, so that dates heaped on 1 January have each other for neighbours.
_OF_DATES = _Scale(near=400, far=5 * DAYS_PER_YEAR)


def placeholders(variables: Variables, considered: Bools, used: Bools) -> Iterator[Finding]:
    """Yield a question on each likely placeholder that would be analysed as if it were real.

    `used` marks the rows that would be analysed, and `considered` those that the user asked for.
    """
    table, fields, reading = variables.table, variables.fields, variables.reading
    for kept in variables.filters:
        is_open = kept.sign != "=" or (kept.ends and not all(kept.ends))
        if is_open and not variables.is_in_bands(kept.name):
            with suppress(InputError):  # It holds no numbers.
                yield from doubts_on_codes(variables, kept.name, used, tries_letters=True)
    # A pile shows best among all the patients, also those whom a filter leaves out.
    everyone = np.ones(len(table), bool)
    if variables.patient_of_row is not None:
        patient = pd.Series(variables.patient_of_row)
        everyone = (
            used | ~(patient.duplicated(keep="last") | patient.isin(patient[used])).to_numpy()
        )
    for field in fields.values():
        if field.column is None:
            continue
        if field.role == "death" and field.name == "status":
            days = Measures(table, reading).since_diagnosis(field.column, origin_of(fields)).values
            sign = "for several patients, who cannot have died then"
            otherwise = "They died, but it is not known when"
            for index in _impossible_deaths(field.column, days, fields, considered):
                yield question_on(field.column, index, sign, reading, otherwise)
        else:
            # A false date of death would otherwise be blamed on the last contact beside it.
            is_read = ~_ends_at_another_column(field, fields)
            for index, sign in _suspects(field, field.column, fields, everyone & is_read):
                if (used & is_read & (field.column.rows == index)).any():
                    yield question_on(field.column, index, sign, reading)


def question_on(
    column: Column, index: int, sign: str, reading: Reading, otherwise: str = "It is a real value"
) -> Finding:
    """Return the question whether a distinct value is real; or a note, once the user says so."""
    value = quoted(column.shown(index))
    what = f"{column.name}={column.values.iloc[index]}"
    if what in reading.confirm:
        return Finding("note", f"holds {value}, which is taken as it stands.", column.name)
    text = f"holds {value} {sign}. Does that stand for none, or unknown?"
    question = Finding("question", text, column.name, answers=(as_missing(column, index),))
    return question.unless_confirmed(what, otherwise, reading.confirm)


def doubts_on_codes(
    variables: Variables, name: str, used: Bools | Ints, *, tries_letters: bool = False
) -> list[Finding]:
    """Return a doubt on each code such as 999 that stands out from a column's other numbers.

    `tries_letters` is for a filter such as stage!=2, which would keep an X too.
    """
    if variables.stands_for(name, "age") or variables.stands_for(name, "year"):
        return []  # Those are judged as fields.
    column = variables.column(name)
    amounts = variables.amounts(name)
    is_used = np.bincount(column.rows[used], minlength=len(column.values)) > 0
    numbers, in_file = _by_value(column, amounts, np.arange(amounts.size))
    # A filter may keep few of the column's values, so it is judged on them all.
    is_code = _is_code(column)
    if np.count_nonzero(in_file) <= _MOST_GRADES:
        is_code |= column.matches(["9"])  # As in stages 1, 2, 3, 4 and 9.
    is_code &= in_file > 0
    others = np.unique(numbers[(in_file > 0) & ~is_code])
    if others.size < 2:
        return []
    scale = _Scale(near=5 * float(np.median(np.diff(others))), far=np.ptp(others) / 2)
    suspects = _piles(numbers, in_file, is_code, scale, least_alone=1)
    if tries_letters:
        suspects += [(int(at), "among numbers") for at in column.matches(["x", "u"]).nonzero()[0]]
    return [
        question_on(column, index, sign, variables.reading)
        for index, sign in suspects
        if is_used[index]
    ]


def _ends_at_another_column(field: Field, fields: dict[str, Field]) -> Bools:
    """Return the rows whose follow-up was read from a date of death, in place of this column."""
    status = fields["status"]
    deaths = status if status.role == "death" else fields.get("death")
    is_last_contact = field.name == "follow_up" and field.role != "death"
    if is_last_contact and deaths and deaths.column:
        return np.asarray((status.values == 1) & filled_rows(deaths.column))
    return np.zeros(status.values.size, bool)


def _suspects(
    field: Field, column: Column, fields: dict[str, Field], rows: Bools
) -> list[tuple[int, str]]:
    """Return the distinct values of a field's column that look like placeholders, each with why."""
    diagnosis_days = fields["diagnosis"].values
    if field.role == "age":
        numbers, counts = _by_value(column, field.values, rows)
        return _piles(numbers, counts, _is_code(column), _OF_AGES, tries_extremes=True)
    if field.role == "exit_age":
        exit_ages = fields["age"].values + fields["follow_up"].values / DAYS_PER_YEAR
        return _piles(*_by_value(column, exit_ages, rows), _is_code(column), _OF_AGES)
    if field.role in ("diagnosis", "birth"):
        years_before = field.values if field.role == "birth" else 0
        days = np.round(diagnosis_days - years_before * DAYS_PER_YEAR)
        numbers, counts = _by_value(column, days, rows)
        is_code = np.isin(numbers, _SYSTEM_DAYS) | _is_code(column)
        # Among exact dates, even a few rows on a system's first day are too many for chance.
        on_new_year = counts[~is_code & (np.abs(to_year(numbers) % 1) < 1e-6)].sum()
        is_exact = on_new_year < 0.02 * counts.sum() and np.count_nonzero(counts) > _FEWEST_DISTINCT
        is_telling = is_code & is_exact
        if field.role == "birth" and np.count_nonzero(counts) >= _FEWEST_DISTINCT:
            is_code[counts.argmax()] |= counts.max() > _FEWEST_IN_A_PILE  # No birthday is common.
        return _piles(
            numbers, counts, is_code, _OF_DATES, tries_extremes=True, is_telling=is_telling
        )
    if field.role not in ("time", "exit", "death"):
        return []
    if field.role == "death":
        rows = rows & (fields["status"].values == 1)
    if field.role == "exit" or holds_dates(column):
        exit_days, counts = _by_value(column, diagnosis_days + field.values, rows)
        is_pile = (exit_days > today_days() + FUTURE_SLACK_DAYS) & (counts >= _FEWEST_IN_A_PILE)
        return [(int(index), "in several rows, a date to come") for index in is_pile.nonzero()[0]]
    days, counts = _by_value(column, field.values, rows)
    unit_days = UNIT_DAYS[field.unit or "days"]
    return _piles(days, counts, _is_code(column), _Scale(5.01 * unit_days, 365))


def _impossible_deaths(
    column: Column, days: Floats, fields: dict[str, Field], considered: Bools
) -> list[int]:
    """Return the values that make several patients dead, at a time when they cannot have died."""
    diagnosis_days = fields["diagnosis"].values
    rows = considered & filled_rows(column) & np.isfinite(diagnosis_days)
    is_possible = (days >= 0) & (diagnosis_days + days <= today_days() + FUTURE_SLACK_DAYS)
    counts = np.bincount(column.rows[rows], minlength=len(column.values))
    impossible = np.bincount(column.rows[rows & ~is_possible], minlength=len(column.values))
    is_pile = (impossible >= _FEWEST_IN_A_PILE) & (impossible > counts / 2)
    if is_pile.sum() > _FEWEST_DISTINCT:  # The whole column is misread, and the outcome shows that.
        return []
    return np.flatnonzero(is_pile).tolist()


def _piles(
    numbers: Floats,
    counts: Ints,
    is_code: Bools,
    scale: _Scale,
    *,
    least_alone: int = 2,
    tries_extremes: bool = False,
    is_telling: Bools | None = None,
) -> list[tuple[int, str]]:
    """Return the distinct values that stand out from the others, each with how it does.

    A code stands out if it is far commoner than its neighbours, or isolated with `least_alone`
    rows. With `tries_extremes`, the lowest and the highest value may too, on stronger evidence.
    A code that `is_telling` needs fewer rows.
    """
    occurs = counts > 0
    usual = np.flatnonzero(occurs & ~is_code)
    candidates = np.flatnonzero(occurs & is_code).tolist()
    is_fine = usual.size >= _FEWEST_DISTINCT
    if tries_extremes and is_fine:
        candidates += [usual[numbers[usual].argmin()], usual[numbers[usual].argmax()]]
    # In a file that was drawn with replacement, even the rarest value has many rows.
    grain = counts[usual].min() if is_fine else 1
    piles = []
    for index in candidates:
        others = usual[usual != index]
        if not others.size or counts[index] > 9 * counts[others].sum():
            continue
        distances = np.abs(numbers[others] - numbers[index])
        gap = distances.min()
        # In coarse data, the nearest value is a neighbour however far off it is.
        reach = scale.near if is_fine else max(scale.near, gap)
        commonest_neighbour = counts[others[distances <= reach]].max(initial=0)
        if is_code[index]:
            is_isolated = gap > scale.far and counts[index] >= least_alone
        else:
            is_isolated = gap > 2.5 * scale.far and counts[index] >= _FEWEST_IN_A_PILE
        step = np.median(np.diff(np.sort(numbers[others]))) if others.size > 1 else 0
        by_chance = _FEWEST_IN_A_PILE * grain
        if is_telling is not None and is_telling[index]:
            by_chance = 0
        if is_isolated and gap > 1.5 * step:
            piles.append((int(index), "far from all its other values"))
        elif is_code[index] and counts[index] > max(by_chance + 3 * commonest_neighbour, 2):
            piles.append((int(index), "far more often than the values around it"))
    return piles


def _by_value(column: Column, amounts: Floats, used: Bools | Ints) -> tuple[Floats, Ints]:
    """Return for each distinct value the amount that it is read as, and how many rows use it."""
    index = column.rows[used]
    numbers = np.full(len(column.values), np.nan)
    numbers[index] = amounts[used]
    counts = np.bincount(index, minlength=numbers.size)
    return numbers, np.where(np.isnan(numbers) | column.unknown, 0, counts)


def _is_code(column: Column) -> Bools:
    """Return which distinct values are written as codes for unknown are: 99, 998, 888 or 99.9."""
    return column.values.str.fullmatch(_CODE).to_numpy().copy()
