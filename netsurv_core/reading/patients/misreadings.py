"""Doubts about a column that is in use: a status the wrong way round, or dates Excel changed."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from netsurv_core.findings import Answer, Finding
from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools, Floats
from netsurv_core.phrases import quoted
from netsurv_core.reading.cells.coding import registry_of, status_of_flag
from netsurv_core.reading.cells.excel import half_converted
from netsurv_core.reading.patients.sample import Sample
from netsurv_core.reading.vocabulary import HINTS, plain

FEWEST_TO_COMPARE = 10  # A share of fewer patients than this says little.


def coding_of_status(sample: Sample) -> Finding | None:
    """Return the code for dead that a known layout fixes; or a question, if 1 may mean alive."""
    field = sample.fields["status"]
    status = field.column
    if status is None or status.labels or sample.reading.dead or sample.reading.alive:
        return None
    exit_days = sample.values["diagnosis"] + sample.follow_up_days

    registry = registry_of(status.name, sample.table.names)
    if registry and registry.sure and status.matches([registry.dead]).any():
        # Those who leave last are the living, whatever the names promise.
        exits = pd.Series(exit_days)
        if exits[~sample.dead].median() > exits[sample.dead].median():
            return None
        text = f"is read as in {registry.name} files, where {registry.dead} means dead."
        return Finding(
            "note", text, status.name, applies={"dead": registry.dead}, mends="status codes"
        )

    codes = dict(zip(status_of_flag(status), status.values.tolist(), strict=True))
    if field.role != "status" or True not in codes or False not in codes:
        return None
    sign = sign_of_inversion(exit_days / DAYS_PER_YEAR, sample.follow_up_days, sample.dead)
    if HINTS["one_may_be_censored"].search(plain(status.name)):
        sign = sign or "it is named like a flag for censoring"
    if not sign:
        return None
    answers = tuple(
        Answer(f"{code} means dead", {"dead": code}) for code in (codes[False], codes[True])
    )
    text = f"may be inverted, with {codes[True]} for the living: {sign}. Which code means dead?"
    return Finding("question", text, status.name, answers=answers)


def sign_of_inversion(exit_year: Floats, follow_up_days: Floats, died: Bools) -> str:
    """Return what shows that the "dead" leave together, as only the living do; or else ""."""
    if not np.isfinite(exit_year).any():
        return ""
    closing_year = np.nanquantile(exit_year, 0.99)
    last_to_leave = {
        "in the last year of follow-up": exit_year > closing_year - 1,
        "at the longest follow-up": follow_up_days >= np.nanmax(follow_up_days) - 1,
    }
    # Deaths may be traced for longer than the living are seen, but then they do not pile up.
    in_year_before = (exit_year > closing_year - 2) & (exit_year <= closing_year - 1)
    if died[exit_year > closing_year - 1].sum() < 1.5 * died[in_year_before].sum():
        del last_to_leave["in the last year of follow-up"]
    for when, last in last_to_leave.items():
        if not FEWEST_TO_COMPARE <= last.sum() < died.size - FEWEST_TO_COMPARE:
            continue
        dead_among_last = died[last].mean()
        dead_among_others = died[~last].mean()
        if dead_among_last > 0.7 and dead_among_last > dead_among_others + 0.3:
            return (
                f"{dead_among_last:.0%} of those who leave {when} are read as dead, against "
                f"{dead_among_others:.0%} of the others"
            )
    return ""


def half_converted_dates(sample: Sample) -> Iterator[Finding]:
    """Yield a question on the first column of dates in which Excel may have swapped two parts."""
    if sample.reading.swapped_dates:
        return
    for field in sample.fields.values():
        if field.column is None or field.role in ("time", "age", "status", "sex", "count"):
            continue
        if example := half_converted(field.column):
            yield Finding(
                "question",
                "has real dates only where the day is 12 or less, and text elsewhere. Excel does "
                "that when it expects day and month the other way round. Did it swap them?",
                answers=(
                    Answer("Swap them back", {"swapped_dates": "yes"}),
                    Answer("They are right", {"swapped_dates": "no"}),
                ),
                example=f"{quoted(example.as_found)} would then be {example.swapped_back}.",
                column=field.column.name,
            )
            return
