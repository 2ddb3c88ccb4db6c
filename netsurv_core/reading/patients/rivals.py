"""Where a second column could supply a field, compare the two.

If they agree, nothing is said. If they disagree the user is asked, and shown a patient for whom
they do. Each `_second_…` function reads a column as one field, or returns None if it is not that.
"""

from dataclasses import dataclass, replace

import numpy as np

from netsurv_core.findings import Answer, Finding
from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools, Floats
from netsurv_core.phrases import quoted
from netsurv_core.reading.cells.coding import status_of, status_of_flag
from netsurv_core.reading.files.table import Column
from netsurv_core.reading.patients.fields import DESCRIBE
from netsurv_core.reading.patients.measures import holds_dates
from netsurv_core.reading.patients.sample import FEW_CODES, STRAY_SHARE, Sample, share_of
from netsurv_core.reading.vocabulary import HINTS, plain

_TITLES = {"age": "age at diagnosis", "status": "vital status", "follow_up": "follow-up"}
# A column of any name is a second follow-up if it gives the same one for this share of the rows.
_ALIKE_SHARE = 0.25
_LONGEST_WAIT_FOR_EXPORT_YEARS = 30


@dataclass(frozen=True, eq=False)
class _Rival:
    """A field as a second column gives it, for the rows of the sample."""

    field: str
    values: Floats  # In the field's own unit.
    differs: Bools  # By more than rounding explains.
    options: dict[str, str]  # That read the field from this column instead.
    # Whether it is the more credible of the two, and so worth a warning even against the user.
    is_credible: bool = True
    is_needed: bool = False  # For something else, so that it cannot just be ignored.


def disagreement(sample: Sample, column: Column) -> Finding | None:
    """Return a question, if the column gives a field otherwise than the column in use does."""
    for read_rival in (_second_age, _second_status, _status_from_deaths, _second_follow_up):
        rival = read_rival(sample, column)
        if rival and _is_common(sample, rival.differs):
            return _finding(sample, column, rival)
    return None


def _is_common(sample: Sample, differs: Bools) -> bool:
    """Return whether more rows differ than stray errors explain: of all, or of the living."""
    of_living = share_of(differs, among=~sample.dead)
    return bool(max(differs.mean(), of_living) > STRAY_SHARE and differs.sum() > 1)


def _finding(sample: Sample, column: Column, rival: _Rival) -> Finding:
    field = sample.fields[rival.field]
    assert field.column is not None
    in_use = quoted(field.column.name)
    text = (
        f"disagrees with {in_use} on the {_TITLES[rival.field]} of {rival.differs.mean():.1%} of "
        "the patients."
    )
    was_chosen = bool(getattr(sample.reading, field.role))
    if was_chosen and not rival.is_credible and not sample.reading.warn_only:
        return Finding("fact", f"{text} It is not used.", column.name)

    in_use_values = sample.values[rival.field]
    gaps = np.where(rival.differs, np.abs(rival.values - in_use_values), -1)
    widest = int(gaps.argmax())
    describe = DESCRIBE[rival.field]
    example = (
        f"In row {sample.rows[widest] + 1:,} it gives {describe(rival.values[widest])}, and "
        f"{in_use} gives {describe(in_use_values[widest])}."
    )
    keeping = {field.role: field.column.name} if rival.is_needed else {"ignore": column.name}
    answers = (
        Answer(f"Go by {quoted(column.name)}", rival.options),
        Answer(f"Go by {in_use}", keeping),
    )
    question = Finding(
        "question", f"{text} Which is right?", column.name, answers=answers, example=example
    )
    return question.as_warning() if was_chosen else question


def _second_age(sample: Sample, column: Column) -> _Rival | None:
    """Read a column as dates of birth, beside an age."""
    is_named = sample.is_named(column.name, "birth")
    if sample.fields["age"].role != "age" or not (is_named or holds_dates(column)):
        return None
    births = sample.measures.dates(column)
    years = (sample.values["diagnosis"] - births.days) / DAYS_PER_YEAR
    years[births.century_guessed] %= 100
    ages = sample.values["age"]
    if not is_named and not _could_be_ages(years, ages):
        return None
    rounding_days = np.maximum(births.slack_days, sample.origin.diagnosis_slack_days)
    slack_years = 1.05 + rounding_days / DAYS_PER_YEAR + (0.5 if sample.reading.midpoint else 0)
    is_open_ended = (ages == np.nanmax(ages)) & (years > ages) & (ages >= 80)  # As 90+ is.
    differs = (np.abs(years - ages) > slack_years) & ~is_open_ended
    return _Rival("age", years, differs, {"birth": column.name})


def _could_be_ages(years: Floats, ages: Floats) -> bool:
    """Return whether the years since a date go with the ages, as only those since birth do."""
    known = np.isfinite(years) & np.isfinite(ages)
    if known.sum() < 20 or np.median(years[known]) < 15:
        return False
    gaps = ages[known] - years[known]
    close = abs(np.median(gaps)) < _LONGEST_WAIT_FOR_EXPORT_YEARS
    return bool(close and gaps.std() < 0.8 * ages[known].std())


def _second_status(sample: Sample, column: Column) -> _Rival | None:
    """Read a column as a vital status: by its words, or as a flag with the name of one."""
    if len(column.values) > FEW_CODES:
        return None
    is_named = bool(HINTS["vital"].fullmatch(plain(column.name)))
    meanings = [status_of(plain(word)) for word in column.words]
    if is_named and not any(meanings):
        meanings = status_of_flag(column)
    values = np.array(meanings, float)[column.rows]
    more_deaths = (values == 1) & ~sample.dead
    if _is_common(sample, more_deaths):
        return _Rival("status", values, more_deaths, {"status": column.name})
    # Fewer deaths are no contradiction in a status at one year, say, or in deaths of one cause.
    if not is_named or not sample.is_named(column.name, "status") or _in_use_is_vital(sample):
        return None
    fewer_deaths = (values == 0) & sample.dead
    return _Rival("status", values, fewer_deaths, {"status": column.name}, is_credible=False)


def _in_use_is_vital(sample: Sample) -> bool:
    """Return whether the status in use is surely of death, and not of some other event."""
    column = sample.fields["status"].column
    assert column is not None
    says_dead = any(status_of(plain(word)) for word in column.words)
    return says_dead or bool(HINTS["vital"].fullmatch(plain(column.name)))


def _status_from_deaths(sample: Sample, column: Column) -> _Rival | None:
    """Read a column of dates of death, or times to it, as a vital status."""
    status = sample.fields["status"]
    death = sample.fields.get("death")
    is_death = sample.is_named(column.name, "death")
    is_death |= bool(death and death.column and death.column.name == column.name)
    if status.role != "status" or status.column is None or not is_death:
        return None
    deaths = sample.since_diagnosis(column)
    if deaths is None or np.isfinite(deaths.values[~sample.dead]).all():
        return None  # It is then a date of death or last contact.
    # A death after follow-up was closed, at a date or at a length, is no contradiction.
    exit_days = sample.values["diagnosis"] + sample.follow_up_days
    slack_days = np.maximum(deaths.slack_days, sample.slack_days) + 1
    at_closing = exit_days >= np.nanmax(exit_days) - slack_days
    at_longest = sample.follow_up_days >= np.nanmax(sample.follow_up_days) - slack_days
    died_later = (at_closing | at_longest) & (deaths.values > sample.follow_up_days)
    has_death = deaths.values >= 0  # An earlier one is a placeholder.
    options = {"death": column.name, "ignore": status.column.name}
    differs = has_death & ~sample.dead & ~died_later
    return _Rival("status", has_death.astype(float), differs, options, is_needed=True)


def _second_follow_up(sample: Sample, column: Column) -> _Rival | None:
    """Read a column as dates or ages of exit, or as follow-up times."""
    name = column.name
    if HINTS["other_event"].search(plain(name)) or sample.is_named(name, "death"):
        return None
    if sample.is_named(name, "exit_age") and "exit_age" not in sample.roles_in_use:
        role = "exit_age"
        second = sample.measures.to_age(column, sample.origin)
        # Either of the two ages may be rounded.
        second = replace(second, slack_days=second.slack_days + sample.fields["age"].slack_days)
    elif holds_dates(column):
        role = "exit"
        second = sample.measures.to_date(column, sample.origin)
    elif sample.is_named(name, "time"):
        role = "time"
        second = sample.measures.time(column, None)
    else:
        return None
    days = second.values
    known = np.isfinite(days)
    living = ~sample.dead
    slack_days = second.slack_days + sample.slack_days + 1
    alike = np.abs(days - sample.follow_up_days) <= slack_days
    is_named_exit = role == "exit_age" or sample.is_named(name, "exit")
    if not is_named_exit and share_of(alike, among=known) < _ALIKE_SHARE:
        return None
    if _is_closing_date(sample, days, slack_days):
        return None

    differs = days > sample.follow_up_days + slack_days
    # A shorter time may be to relapse, and the dead were often last seen before they died.
    if is_named_exit and sample.fields["follow_up"].role == "time":
        differs |= living & (days < sample.follow_up_days - slack_days)
    return _Rival("follow_up", days, differs, {role: name})


def _is_closing_date(sample: Sample, days: Floats, slack_days: Floats | float) -> bool:
    """Return whether the dead too are followed to one last date, as only a study's end is."""
    calendar_days = sample.values["diagnosis"] + days
    if not np.isfinite(calendar_days).any():
        return True
    at_the_end = calendar_days >= np.nanmax(calendar_days) - slack_days
    return share_of(at_the_end, among=sample.dead & np.isfinite(days)) > 0.8
