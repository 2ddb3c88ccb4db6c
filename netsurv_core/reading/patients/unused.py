"""Account for every column that plays no role, since one may change the meaning of the others.

Each is judged by its name and by its values, on a sample of the rows. What is sure is read, by
setting the option that a user would set. What is wrong either way is asked, and the rest is warned
of, or noted.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import Bools, Floats
from netsurv_core.options.analysis import Reading
from netsurv_core.phrases import NewReading, listing, quoted
from netsurv_core.reading.cells.coding import registry_of, status_of
from netsurv_core.reading.files.table import Column, Table
from netsurv_core.reading.patients import roles
from netsurv_core.reading.patients.fields import Field
from netsurv_core.reading.patients.findings import DEAD_YET_ALIVE, Finding
from netsurv_core.reading.patients.measures import (
    unit_in,
)
from netsurv_core.reading.patients.sample import Sample, share_of, tie_chance
from netsurv_core.reading.vocabulary import HINTS, plain

_SAMPLED_ROWS = 4000
_FEW_CODES = 30


def review(table: Table, fields: dict[str, Field], reading: Reading, kept: Bools) -> list[Finding]:
    """`kept` marks the rows that are to be analysed, as far as that is known."""
    rows = np.flatnonzero(kept & np.isfinite(fields["status"].values + fields["diagnosis"].values))
    if not rows.size:
        return []
    rows = rows[:: -(-rows.size // _SAMPLED_ROWS)]
    sample = Sample(table.take(rows), fields, reading, rows)
    found = [_judge(sample, sample.table.column(name)) for name in sample.unused]
    return [*_known_layout(sample), *filter(None, found)]


def _judge(sample: "Sample", column: Column) -> Finding | None:
    if column.unknown.all():
        return None
    for suspicion in _SUSPICIONS:
        with suppress(InputError):  # Then it is not what it was suspected of being.
            if finding := suspicion(sample, column):
                return finding
    return None


def _known_layout(sample: Sample) -> list[Finding]:
    column, reading = sample.fields["status"].column, sample.reading
    registry = column and registry_of(column.name, sample.table.names)
    if not column or not registry or not registry.sure or reading.dead or reading.alive:
        return []
    marked = column.matches([registry.dead])
    if column.labels or not marked.any():
        return []
    # Those who leave last are the living, whatever the names promise.
    exits = pd.Series(sample.values["diagnosis"] + sample.days)
    if exits[~sample.dead].median() > exits[sample.dead].median():
        return []
    text = f"is read as in {registry.name} files, where {registry.dead} means dead."
    return [Finding(column.name, NewReading(text), {"dead": registry.dead})]


def _part_of_a_date(sample: Sample, column: Column) -> Finding | None:
    """A month beside a year."""
    if not (dates := sample.bare_years):
        return None
    numbers = sample.whole_numbers(column)
    months = np.unique(numbers[(numbers > 0) & (numbers < 99)]) if numbers is not None else None
    if months is not None and not (months.size and months.max() <= 12):
        return None
    # A date that no other is counted from serves the life table alone, where a year will do.
    matters = bool({"exit", "birth", "death", "entry"} & sample.roles)
    for date in dates:
        if date.column and sample.part_of(date.column, "month") == column.name:
            if getattr(sample.reading, date.role) and not matters:
                return Finding(
                    column.name, f"is not used, as {quoted(date.column.name)} was named."
                )
            parts = filter(
                None, (date.column.name, column.name, sample.part_of(date.column, "day"))
            )
            text: str = NewReading(f"is read as the month of {quoted(date.column.name)}.")
            return Finding(column.name, text, {date.role: "+".join(parts)})
    if matters and months is not None and months.size >= 11 and dates[0].column:
        year = dates[0].column.name
        text = f"holds 1 to 12. If that is the month of {quoted(year)}, give the date as "
        return Finding(column.name, f"{text}{year}+{column.name}.", warns=True)
    return None


def _count(sample: Sample, column: Column) -> Finding | None:
    """Whole numbers beside values so coarse that rows should repeat, yet never do."""
    named, words = roles.is_named(column.name, "count"), plain(column.name)
    perhaps = named or bool(HINTS["perhaps_count"].search(words))
    pairs = len(sample.table) * (len(sample.table) - 1) / 2
    if "count" in sample.roles or not (perhaps or pairs * sample.chance_of_a_tie >= 3):
        return None
    if (numbers := sample.whole_numbers(column)) is None or np.nanmax(numbers) < 2:
        return None
    if HINTS["identifier"].search(words) or ((np.diff(numbers) == 1).all() and not perhaps):
        return None
    others = [sample.table.column(name).rows for name in sample.unused if name != column.name]
    others = [rows for rows in others[:50] if rows.max() < _FEW_CODES]
    ties = pairs * sample.chance_of_a_tie * np.prod([tie_chance(rows) for rows in others])
    repeats = pd.DataFrame(np.column_stack([*sample.values.values(), *others])).duplicated().any()
    values = f"holds whole numbers from {np.nanmin(numbers):,.0f} to {np.nanmax(numbers):,.0f}"
    if ties >= 3 and not repeats:
        if perhaps and ties >= 5:
            return Finding(column.name, "is read as counts of patients.", {"count": column.name})
        text = f"{values}, and no two rows are alike, although their values are coarse."
        return _doubt(column, text, "count", asks=named)
    if named:
        text = f"{values}, so the rows look like grouped counts."
        return _doubt(column, text, "count", asks=True)
    if perhaps and not repeats and 1 <= np.nanmin(numbers) <= 2 < np.nanmax(numbers) - 1:
        return _doubt(column, f"{values}.", "count")
    return Finding(column.name, f"{values}, and is not read as counts.") if perhaps else None


def _doubt(column: Column, finding: str, role: str, *, asks: bool = False) -> Finding:
    title = {"count": "number of patients in each row", "entry": "start of observation"}
    meaning = f"the {title.get(role, roles.TITLES[role])}"
    cure = f"If so, the results are wrong until it is given as such (--{role})."
    text = f"{finding} Is it {meaning}?" + ("" if asks else f" {cure}")
    return Finding(column.name, text, role=role, warns=not asks, asks=asks)


def _second_time(sample: Sample, column: Column) -> Finding | None:
    """A date or time that ends follow-up later, or starts it later."""
    if roles.is_named(column.name, "birth") or not (found := sample.since_diagnosis(column)):
        return None
    days, slack = found.values, np.maximum(found.slack_days, sample.slack_days)
    if not (known := np.isfinite(days)).any():
        return None
    later, dead = days > sample.days + slack, sample.dead
    between = (days > slack) & (days < sample.days - slack)
    if roles.is_named(column.name, "death") and "death" not in sample.roles:
        return _death(sample, column, days, slack)
    if HINTS["other_event"].search(plain(column.name)):
        return Finding(column.name, "is taken for another event, and does not bound follow-up.")
    if roles.is_named(column.name, "entry") and "entry" not in sample.roles and between.any():
        if share_of(later, known) < 0.02:
            return Finding(column.name, "is read as a late entry.", {"entry": column.name})
        return _doubt(column, "is named like an entry, yet often passes the exit.", "entry")
    if np.ptp(np.round(days + sample.values["diagnosis"])[known]) <= 1 < known.sum():
        return Finding(column.name, "is the same date for everyone, and is not used.")
    if share_of(later, dead & known) > 0.05 and share_of(known, ~dead) < 0.05:
        return _doubt(column, "is filled for the dead alone, and passes their exit.", "death")
    if (share := share_of(later, known)) > 0.05:
        return _doubt(column, f"passes the exit for {share:.0%} of the patients.", "exit")
    if known.mean() > 0.95 and between.mean() > 0.1 and "entry" not in sample.roles:
        if share_of(np.abs(days - sample.days) <= slack, ~dead) > 0.9:
            return Finding(column.name, "ends with follow-up or before it, and is not used.")
        return _doubt(column, "lies between diagnosis and exit for everyone.", "entry")
    return Finding(column.name, "is a date or time within follow-up, and is not used.")


def _death(sample: Sample, column: Column, days: Floats, slack: Floats) -> Finding:
    known, dead = np.isfinite(days), sample.dead
    # A time that agrees with it, as far as rounding goes, is kept as it is.
    agrees = np.abs(days - sample.days) <= slack + 1
    if sample.fields["follow_up"].role == "exit" or (known & dead & ~agrees).any():
        return Finding(column.name, "is read as the time of death.", {"death": column.name})
    if share_of(known, ~dead) > 0.02:
        return Finding(column.name, DEAD_YET_ALIVE, warns=True)
    return Finding(column.name, "agrees with the follow-up of the dead.")


def _codes(sample: Sample, column: Column) -> Finding | None:
    """A code for those who were never followed, another status, or the unit of each row."""
    if len(column.values) > _FEW_CODES:
        return None
    at_once = sample.dead & (sample.days <= 0)
    counts = np.bincount(column.rows, at_once, len(column.values))
    never = (counts == column.counts) & (counts >= 3)
    # By chance alone, a rare code may hold a few deaths on the day of diagnosis.
    if (never & (at_once.mean() ** counts < 0.01)).any():
        return Finding(
            column.name,
            f"holds {column.tally(never)} only for deaths on the day of diagnosis. If those are "
            "known from a death certificate or autopsy alone, filter them out.",
            warns=True,
        )
    words = [plain(word) for word in column.words]
    says_dead = np.array([status_of(word) is True for word in words])[column.rows]
    if (share := share_of(says_dead, ~sample.dead)) > 0.02:
        text = f"says that {share:.0%} of those read as alive have died. Every death must count."
        return Finding(column.name, text, role="status", warns=True)
    units = {unit_in(word) for word in words if word.isalpha() and len(word) > 2}
    unit = sample.fields["follow_up"].unit
    if unit and "unit" in plain(column.name) and units - {None, unit, sample.fields["age"].unit}:
        text = f"holds {listing(sorted(filter(None, units)))}, but follow-up is read in {unit}."
        return Finding(column.name, f"{text} Give all times in one unit.", warns=True)
    return None


_SUSPICIONS: tuple[Callable[[Sample, Column], Finding | None], ...] = (
    _part_of_a_date,
    _count,
    _second_time,
    _codes,
)
