"""Account for every column that plays no role, since one may change the meaning of the others.

Each is judged by its name and by its values, on a sample of the rows. What is sure is read, by
setting the option that a user would set. What is wrong either way is asked, and the rest is warned
of, or noted.

Each `_as_…` function tries one meaning for a column, and returns a finding, or None if it does not
fit. `_MEANINGS` gives their order.
"""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.findings import Answer, Finding, ignoring
from netsurv_core.model.arrays import Bools, Floats
from netsurv_core.options.analysis import Reading
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.files.table import Column, Table
from netsurv_core.reading.patients import roles
from netsurv_core.reading.patients.fields import Field
from netsurv_core.reading.patients.measures import unit_in
from netsurv_core.reading.patients.misreadings import coding_of_status, half_converted_dates
from netsurv_core.reading.patients.rivals import disagreement
from netsurv_core.reading.patients.sample import (
    FEW_CODES,
    STRAY_SHARE,
    Sample,
    share_of,
    tie_chance,
)
from netsurv_core.reading.vocabulary import HINTS, plain

_SAMPLED_ROWS = 4000
_MOST_COLUMNS_COMPARED = 50
# If this many pairs of rows should be alike by chance and none is, the rows may have been grouped.
_TIES_TO_SUSPECT = 3
_TIES_TO_BE_SURE = 5
# A date that is this soon after diagnosis for nine patients in ten is a step in their care.
_SOON_DAYS = 183
# How a question names a role, where its usual title would not be clear.
_TITLES_IN_DOUBT = {"count": "number of patients in each row", "entry": "start of observation"}


def review(table: Table, fields: dict[str, Field], reading: Reading, kept: Bools) -> list[Finding]:
    """Return any doubts about the columns in use, and then what is made of each of the others.

    `kept` marks the rows that are to be analysed, as far as that is known.
    """
    readable = np.isfinite(fields["status"].values) & np.isfinite(fields["diagnosis"].values)
    rows = np.flatnonzero(kept & readable)
    if not rows.size:
        return []
    step = math.ceil(rows.size / _SAMPLED_ROWS)
    sample = Sample(table, fields, reading, rows[::step])
    findings = [coding_of_status(sample), *half_converted_dates(sample)]
    if not any(finding and finding.asks for finding in findings) or reading.warn_only:
        # A misread field would make every other column seem to disagree with it.
        findings += [_judge(sample, sample.table.column(name)) for name in sample.unused_names]
        if (death := fields.get("death")) and death.column and death.column.name in table.names:
            findings.append(disagreement(sample, sample.table.column(death.column.name)))
    return [finding for finding in findings if finding]


def _judge(sample: Sample, column: Column) -> Finding | None:
    """Return the finding of the first meaning that fits a column."""
    if column.unknown.all():
        return None
    for try_meaning in _MEANINGS:
        with suppress(InputError):  # It cannot be read that way, so that is not what it means.
            if finding := try_meaning(sample, column):
                return finding
    return None


def _fact(column: Column, text: str) -> Finding:
    return Finding("fact", text, column.name)


def _read_as(column: Column, role: str, text: str) -> Finding:
    """Return the finding that a column surely plays a role."""
    return Finding("fact", text, column.name, applies={role: column.name})


def _doubt(column: Column, observation: str, role: str, *, asks: bool = False) -> Finding:
    """Return a warning, or else a question, that a column may play a role."""
    text = f"{observation} Is it the {_TITLES_IN_DOUBT.get(role, roles.TITLES[role])}?"
    if not asks:
        text += " If so, the results are wrong until it is given as such."
    use = Answer(f"Use it as the {roles.TITLES[role]}", {role: column.name})
    answers = (use, ignoring(column.name))
    return Finding("question" if asks else "warning", text, column.name, answers=answers)


def _as_month(sample: Sample, column: Column) -> Finding | None:
    """Try a column as the month of a date that is given as a year."""
    if not sample.bare_years:
        return None
    distinct_months = 0  # Months may also be written as words, and then only the name can tell.
    numbers = sample.whole_numbers(column)
    if numbers is not None:
        months = np.unique(numbers[(numbers > 0) & (numbers < 99)])  # 0 and 99 mean unknown.
        if not months.size or months.max() > 12:
            return None
        distinct_months = months.size

    # A date that no other is counted from serves the life table alone, where a year will do.
    month_matters = bool({"exit", "birth", "death", "entry"} & sample.roles_in_use)
    for role, year in sample.bare_years:
        if sample.date_part(year, "month") != column.name:
            continue
        if getattr(sample.reading, role) and not month_matters:
            return _fact(column, f"is not used, as {quoted(year.name)} was named.")
        spec = f"{year.name}+{column.name}"
        if day := sample.date_part(year, "day"):
            spec += f"+{day}"
        text = f"is read as the month of {quoted(year.name)}."
        return Finding("note", text, column.name, applies={role: spec}, mends="months")

    if month_matters and distinct_months >= 11:
        _, year = sample.bare_years[0]
        text = (
            f"holds 1 to 12. If that is the month of {quoted(year.name)}, give the date as "
            f"{year.name}+{column.name}."
        )
        return Finding("warning", text, column.name)
    return None


def _as_count(sample: Sample, column: Column) -> Finding | None:
    """Try a column as the number of patients that each row stands for.

    The sign of a grouped file is that its values are so coarse that rows should repeat, yet none
    does.
    """
    if "count" in sample.roles_in_use:
        return None
    words = plain(column.name)
    named_count = sample.is_named(column.name, "count")
    name_allows = named_count or bool(HINTS["perhaps_count"].search(words))  # As "weight" does.
    if not name_allows and sample.expected_ties < _TIES_TO_SUSPECT:
        return None
    numbers = sample.whole_numbers(column)
    if numbers is None or np.nanmax(numbers) < 2:
        return None
    numbers_the_rows = not name_allows and (np.diff(numbers) == 1).all()
    if numbers_the_rows or HINTS["identifier"].search(words):
        return None

    expected_ties, rows_repeat = _ties_apart_from(sample, column)
    least = np.nanmin(numbers)
    most = np.nanmax(numbers)
    holds = f"holds whole numbers from {least:,.0f} to {most:,.0f}"
    if expected_ties >= _TIES_TO_SUSPECT and not rows_repeat:
        if name_allows and expected_ties >= _TIES_TO_BE_SURE:
            return _read_as(column, "count", "is read as counts of patients.")
        text = f"{holds}, and no two rows are alike, although their values are coarse."
        return _doubt(column, text, "count", asks=named_count)
    if named_count:
        text = f"{holds}, so the rows look like grouped counts."
        return _doubt(column, text, "count", asks=True)
    if not name_allows:
        return None
    # Counts start at 1 or 2, as a body weight does not, and go beyond what a few codes would.
    if not rows_repeat and 1 <= least <= 2 and most > 3:
        return _doubt(column, f"{holds}.", "count")
    return _fact(column, f"{holds}, and is not read as counts.")


def _ties_apart_from(sample: Sample, column: Column) -> tuple[float, bool]:
    """Return how many pairs of rows should be alike by chance, and whether any pair is.

    Rows are compared in the fields and in the other columns of codes, as a file is grouped by both.
    """
    others = [sample.table.column(name) for name in sample.unused_names if name != column.name]
    codes = [
        other.rows for other in others[:_MOST_COLUMNS_COMPARED] if other.rows.max() < FEW_CODES
    ]
    expected_ties = sample.expected_ties * np.prod([tie_chance(values) for values in codes])
    compared = pd.DataFrame(np.column_stack([*sample.values.values(), *codes]))
    return float(expected_ties), bool(compared.duplicated().any())


def _as_event(sample: Sample, column: Column) -> Finding | None:
    """Try a column as a date or time that ends follow-up later, or starts it later."""
    if sample.is_named(column.name, "birth"):
        return None
    event = sample.since_diagnosis(column)
    if event is None:
        return None
    days = event.values
    known = np.isfinite(days)
    if not known.any():
        return None
    slack_days = np.maximum(event.slack_days, sample.slack_days)
    after_exit = days > sample.follow_up_days + slack_days
    within_follow_up = (days > slack_days) & (days < sample.follow_up_days - slack_days)
    share_after_exit = share_of(after_exit, among=known)
    lacks_entry = "entry" not in sample.roles_in_use

    # First by its name.
    if sample.is_named(column.name, "death") and "death" not in sample.roles_in_use:
        return _judge_death(sample, column, days, slack_days)
    if HINTS["other_event"].search(plain(column.name)):
        return _fact(column, "is taken for another event, and does not bound follow-up.")
    if sample.is_named(column.name, "entry") and lacks_entry and within_follow_up.any():
        if share_after_exit < STRAY_SHARE:
            return _read_as(column, "entry", "is read as a late entry.")
        return _doubt(column, "is named like an entry, yet often passes the exit.", "entry")

    # Then by where it falls.
    calendar_days = np.round(days + sample.values["diagnosis"])[known]
    if known.sum() > 1 and np.ptp(calendar_days) <= 1:
        return _fact(column, "is the same date for everyone, and is not used.")
    living = ~sample.dead
    for_dead_alone = share_of(known, among=living) < 0.05
    if for_dead_alone and share_of(after_exit, among=sample.dead & known) > 0.05:
        return _doubt(column, "is filled for the dead alone, and passes their exit.", "death")
    named_as_end = any(sample.is_named(column.name, role) for role in ("time", "exit"))
    if known.mean() > 0.95 and within_follow_up.mean() > 0.1 and lacks_entry and not named_as_end:
        if np.quantile(days[known], 0.9) <= _SOON_DAYS:
            return _fact(column, "comes soon after diagnosis, and is not used.")
        if sample.reading.repeated == "last":  # It may be where the patient's last row starts.
            return None
        # A time to relapse, say, is censored at the exit for most of the living. An entry is not.
        at_exit = np.abs(days - sample.follow_up_days) <= slack_days
        is_cut = np.abs(days - np.nanmax(days)) <= slack_days  # As a time cut at five years is.
        if share_of(at_exit | is_cut, among=living) > 0.9:
            return _fact(column, "ends with follow-up or before it, and is not used.")
        return _doubt(column, "lies between diagnosis and exit for everyone.", "entry")
    return _fact(column, "is a date or time, and is not used.")


def _judge_death(sample: Sample, column: Column, days: Floats, slack_days: Floats) -> Finding:
    """Return what is made of a column named like a death, which is `days` after diagnosis."""
    known = np.isfinite(days)
    # A follow-up time that agrees with it, as far as rounding goes, is kept as it is.
    agrees = np.abs(days - sample.follow_up_days) <= slack_days + 1
    if sample.fields["follow_up"].role == "exit" or (known & sample.dead & ~agrees).any():
        return _read_as(column, "death", "is read as the time of death.")
    return _fact(column, "agrees with the follow-up of the dead.")


def _as_certificate_code(sample: Sample, column: Column) -> Finding | None:
    """Try a column as having a code for those who were never followed alive."""
    if len(column.values) > FEW_CODES:
        return None
    died_at_once = sample.dead & (sample.follow_up_days <= 0)
    deaths_by_code = np.bincount(column.rows, weights=died_at_once, minlength=len(column.values))
    never_followed = (deaths_by_code == column.counts) & (deaths_by_code >= 3)
    # By chance alone, a rare code may hold a few deaths on the day of diagnosis.
    beyond_chance = died_at_once.mean() ** deaths_by_code < 0.01
    if not (never_followed & beyond_chance).any():
        return None
    text = (
        f"holds {column.tally(never_followed)} only for deaths on the day of diagnosis. If those "
        "are known from a death certificate or autopsy alone, filter them out."
    )
    return Finding("warning", text, column.name)


def _as_unit(sample: Sample, column: Column) -> Finding | None:
    """Try a column as giving the unit of each row's follow-up time."""
    time_unit = sample.fields["follow_up"].unit
    if len(column.values) > FEW_CODES or not time_unit or "unit" not in plain(column.name):
        return None
    words = [word for word in map(plain, column.words) if word.isalpha() and len(word) > 2]
    units = {unit for unit in map(unit_in, words) if unit}
    if units <= {time_unit, sample.fields["age"].unit}:
        return None
    text = (
        f"holds {listing(sorted(units))}, but follow-up is read in {time_unit}. "
        "Give all times in one unit."
    )
    return Finding("warning", text, column.name)


_MEANINGS: tuple[Callable[[Sample, Column], Finding | None], ...] = (
    _as_month,
    _as_count,
    disagreement,
    _as_event,
    _as_certificate_code,
    _as_unit,
)
