"""Judge the outcome of a reading, once all the rules have acted: could this be a real cohort?

Files mislead in ways without end, but the effects are few. The living or the dead are lost, deaths
pile up on the day of diagnosis, or nobody survives.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from netsurv_core.findings import Answer, Finding
from netsurv_core.model.arrays import Bools, Floats, Ints
from netsurv_core.phrases import quoted
from netsurv_core.reading.cells.blanks import as_missing
from netsurv_core.reading.files.table import MISSING, Column
from netsurv_core.reading.patients.exclusions import (
    AFTER_DEATH,
    BEFORE_DIAGNOSIS,
    BEFORE_ENTRY,
    ON_PURPOSE,
    lacking,
)
from netsurv_core.reading.patients.measures import filled_rows
from netsurv_core.reading.patients.sample import share_of
from netsurv_core.reading.patients.variables import Variables

_FEWEST_TO_ASK = 5  # Rows. Fewer can show any pattern by chance.
_FEWEST_TO_COMPARE = 10
_FEWEST_ALL_DEAD = 20
# How far apart the shares of the living and of the dead that are lost may be.
_UNEVEN_TO_WARN = 0.1
_UNEVEN_TO_ASK = 0.25
_LARGE_SHARE_AT_ONCE = 0.2  # Of the deaths.
_MONTH_DAYS = 32
_LONG_AFTER_DAYS = 183


@dataclass(frozen=True, eq=False)
class _Outcome:
    variables: Variables
    used: Bools
    lost: dict[str, Ints]  # The rows that were asked for and cannot be used, by reason.

    @property
    def status(self) -> Floats:
        return self.variables.fields["status"].values

    @property
    def follow_up_days(self) -> Floats:
        return self.variables.fields["follow_up"].values

    def lost_rows(self) -> Bools:
        is_lost = np.zeros(self.used.size, bool)
        for rows in self.lost.values():
            is_lost[rows] = True
        return is_lost

    def end_of(self, rows: Ints) -> Column | None:
        """Return the column that ends the follow-up of most of these rows."""
        fields = self.variables.fields
        for name in ("death", "status"):
            field = fields.get(name)
            deaths = field.column if field and field.role == "death" else None
            if deaths and (filled_rows(deaths) & (self.status == 1))[rows].mean() > 0.5:
                return deaths
        return fields["follow_up"].column

    def confirmable(self, doubt: Finding, what: str, label: str) -> Finding:
        return doubt.unless_confirmed(what, label, self.variables.reading.confirm)


def judge(variables: Variables, used: Bools, excluded: dict[str, Ints]) -> Iterator[Finding]:
    """Yield a question if the rows `used` cannot be a real cohort, or else any warning."""
    expected = (*ON_PURPOSE, AFTER_DEATH, BEFORE_ENTRY)
    lost = {reason: rows for reason, rows in excluded.items() if reason not in expected}
    outcome = _Outcome(variables, used, lost)
    if loss := _one_status_is_blank(outcome) or _losses(outcome):
        yield loss
    for check in (_deaths_at_once, _living_followed_less, *([] if loss else [_nobody_lives])):
        if doubt := check(outcome):
            yield doubt


def _one_status_is_blank(outcome: _Outcome) -> Finding | None:
    """Ask if everyone with a status has the same one, and many have none."""
    field = outcome.variables.fields["status"]
    lacks_status = outcome.lost_rows() & np.isnan(outcome.status)
    statuses = outcome.status[outcome.used]
    is_many = lacks_status.sum() >= max(_FEWEST_TO_ASK, 0.02 * statuses.size)
    if field.column is None or not is_many or statuses.min() != statuses.max():
        return None
    present, absent = ("dead", "alive") if statuses[0] else ("alive", "dead")
    code = field.column.values.iloc[np.bincount(field.column.rows[lacks_status]).argmax()]
    cell = quoted(code) if code else "an empty cell"
    text = f"says of nobody that they are {absent}: all are {present}, or left out. "
    answer = Answer(f"{cell} means {absent}", {absent: code or MISSING})
    question = Finding(
        "question", f"{text}Does {cell} mean {absent}?", field.column.name, answers=(answer,)
    )
    return outcome.confirmable(question, "lost-rows", "Go on without those rows")


def _losses(outcome: _Outcome) -> Finding | None:
    """Doubt a reading that loses many rows, or the living and the dead at different rates."""
    is_lost = outcome.lost_rows()
    if not is_lost.any():
        return None
    asked_for = is_lost | outcome.used
    of_all = share_of(is_lost, among=asked_for)
    of_living = share_of(is_lost, among=asked_for & (outcome.status == 0))
    of_dead = share_of(is_lost, among=asked_for & (outcome.status == 1))
    gap = abs(of_living - of_dead) if is_lost.sum() >= _FEWEST_TO_COMPARE else 0
    smaller_side = min((asked_for & (outcome.status == code)).sum() for code in (0, 1))
    gap_by_chance = 3 * np.sqrt(of_all * (1 - of_all) / max(smaller_side, 1))
    reason = max(outcome.lost, key=lambda reason: outcome.lost[reason].size)
    if gap > _UNEVEN_TO_WARN or max(of_living, of_dead) > 0.5 >= of_all:
        text = (
            f"{of_living:.0%} of the living are excluded, against {of_dead:.0%} of the dead, which "
            "biases survival."
        )
    elif of_all > 0.25:
        text = f"{of_all:.0%} of the rows cannot be used, so the rest may not represent the cohort."
    else:
        return None
    doubt = Finding("warning", f"{text} The commonest reason: {reason}.")
    doubt = _with_cure(doubt, outcome, reason)
    is_grave = max(of_all, of_living, of_dead) > 0.5 or gap > max(_UNEVEN_TO_ASK, gap_by_chance)
    if not is_grave or is_lost.sum() < _FEWEST_TO_ASK:
        return doubt
    question = replace(doubt, kind="question")
    return outcome.confirmable(question, "lost-rows", "Go on without those rows")


def _with_cure(doubt: Finding, outcome: _Outcome, reason: str) -> Finding:
    """Return the doubt with what would bring back the rows that are lost for this reason."""
    rows = outcome.lost[reason]
    if reason == BEFORE_DIAGNOSIS:
        return replace(doubt, answers=_shared_value(outcome.end_of(rows), rows))
    are_living = (outcome.status[rows] == 0).mean() > 0.5
    if reason == lacking(outcome.variables.fields["follow_up"]) and are_living:
        text = f"{doubt.text} Until which date are the living known to be alive?"
        return replace(doubt, text=text, option="alive_until", option_example="YYYY-MM-DD")
    return doubt


def _shared_value(
    column: Column | None, rows: Ints, least_share: float = 0.5
) -> tuple[Answer, ...]:
    """Return the answer that a value stands for nothing, if many of the rows share one."""
    if column is None:
        return ()
    counts = np.bincount(column.rows[rows[filled_rows(column)[rows]]], minlength=1)
    is_shared = counts.max() > least_share * rows.size
    return (as_missing(column, int(counts.argmax())),) if is_shared else ()


def _deaths_at_once(outcome: _Outcome) -> Finding | None:
    """Ask if a large share of the deaths fall on the day of diagnosis."""
    dead = outcome.used & (outcome.status == 1)
    at_once = dead & (outcome.follow_up_days == 0)
    share = share_of(at_once, among=dead)
    if share < _LARGE_SHARE_AT_ONCE or at_once.sum() < _FEWEST_TO_COMPARE:
        return None
    # In completed months or years, zero stands for the whole of the first.
    slack_days = float(np.median(outcome.variables.fields["follow_up"].slack_days))
    soon_after = dead & ~at_once & (outcome.follow_up_days <= _MONTH_DAYS)
    if slack_days > _MONTH_DAYS or (slack_days > 1 and at_once.sum() < 4 * soon_after.sum()):
        return None
    text = (
        f"{share:.0%} of the deaths fall on the day of diagnosis. Either those times stand for "
        "none or unknown, or the cases are known from a death certificate alone, and should be "
        "filtered out."
    )
    rows = np.flatnonzero(at_once)
    question = Finding("question", text, answers=_shared_value(outcome.end_of(rows), rows))
    return outcome.confirmable(question, "day-zero", "They did die on that day")


def _nobody_lives(outcome: _Outcome) -> Finding | None:
    """Doubt a cohort in which all have died: with a question, unless a status says so."""
    rows = np.flatnonzero(outcome.used)
    if rows.size < _FEWEST_ALL_DEAD or not outcome.status[rows].all():
        return None
    status = outcome.variables.fields["status"]
    text = "Every patient is read as dead. A list of the dead alone gives too low a survival."
    if status.role == "status" or status.column is None or (outcome.status == 0).any():
        return Finding("warning", text)
    text += f" Do the living have a value in {quoted(status.column.name)} too?"
    answers = _shared_value(status.column, rows, least_share=0.05)
    question = Finding("question", text, answers=answers, option="status", option_example="COLUMN")
    return outcome.confirmable(question, "all-dead", "All of them have died")


def _living_followed_less(outcome: _Outcome) -> Finding | None:
    """Warn if deaths are traced for longer than the living are, as when those end at a visit."""
    fields = outcome.variables.fields
    living = outcome.used & (outcome.status == 0)
    dead = outcome.used & (outcome.status == 1)
    if living.sum() < _FEWEST_TO_COMPARE:
        return None
    exit_days = fields["diagnosis"].values + outcome.follow_up_days
    slack_days = float(np.median(np.atleast_1d(fields["diagnosis"].slack_days)[:1000]))

    def share_dying_after(days: Floats) -> float:
        """Return the share of the deaths that come long after nearly all the living have left."""
        last_seen = np.quantile(days[living], 0.98)
        later = dead & (days > last_seen + _LONG_AFTER_DAYS + slack_days)
        return share_of(later, among=dead) if later.sum() >= _FEWEST_TO_COMPARE else 0.0

    never_seen = living & (outcome.follow_up_days == 0)
    is_exact = np.max(fields["follow_up"].slack_days) <= _MONTH_DAYS
    # Since diagnosis, the few survivors of a lethal cancer may well be the recent patients.
    if share_dying_after(exit_days) > 0.05 or share_dying_after(outcome.follow_up_days) > 0.25:
        sign = "Deaths go on long after the living were last seen."
    elif is_exact and never_seen.sum() >= _FEWEST_TO_ASK and never_seen.sum() > 0.1 * living.sum():
        sign = f"{share_of(never_seen, among=living):.0%} of the living have no follow-up."
    else:
        return None
    text = (
        f"{sign} If deaths come from a register while the living end at their last visit, survival "
        "is too low. The living should then be followed to the register's closing date, with the "
        "option alive-until."
    )
    answers: tuple[Answer, ...] = ()
    if "death" in fields and (contact := fields["follow_up"].column):
        answers = (Answer("Follow the living to a closing date", {"ignore": contact.name}),)
    return Finding("warning", text, answers=answers)
