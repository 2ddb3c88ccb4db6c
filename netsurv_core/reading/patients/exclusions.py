"""Which rows are left out of the cohort, and why."""

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import Bools, Floats, Ints
from netsurv_core.phrases import listing
from netsurv_core.reading.cells.dates import today_days
from netsurv_core.reading.files.table import Column
from netsurv_core.reading.patients import roles
from netsurv_core.reading.patients.certificates import found_after_death
from netsurv_core.reading.patients.measures import OLDEST_AGE_YEARS
from netsurv_core.reading.patients.variables import Variables

# The reasons for leaving a row out that are no fault in the data.
FILTERED = "left out by a filter"
AFTER_DEATH = "known only from a death certificate or autopsy"
ZERO_COUNT = "a count of zero"
SUPERSEDED = "another row of the same patient"
NOT_INVASIVE = "not an invasive tumour (behaviour other than 3)"
ON_PURPOSE = (FILTERED, ZERO_COUNT, SUPERSEDED, NOT_INVASIVE)

FUTURE_SLACK_DAYS = 183  # The midpoint of this year may still lie ahead.


def entry_days_of(variables: Variables) -> Floats:
    """Return the days from diagnosis until each row comes under observation."""
    if "entry" in variables.fields:
        return variables.fields["entry"].values
    return np.zeros(len(variables.table))


def exclude_rows(
    variables: Variables, key_columns: dict[str, Column]
) -> tuple[Bools, dict[str, Ints]]:
    """Return which rows are kept, and the others under the first reason that applies to each."""
    kept = np.ones(len(variables.table), bool)
    excluded = {}
    for reason, applies in _reasons_to_exclude(variables, key_columns).items():
        rows = np.flatnonzero(kept & applies)
        if rows.size:
            excluded[reason] = rows
        kept &= ~applies
    if not kept.any():
        counts = listing(f"{reason} ({rows.size:,})" for reason, rows in excluded.items())
        raise InputError(f"No patient is left: {counts}. Check the columns, units and filters.")
    return kept, excluded


def _reasons_to_exclude(variables: Variables, key_columns: dict[str, Column]) -> dict[str, Bools]:
    """Return each reason for leaving a row out, in order, with the rows that it applies to."""
    fields = variables.fields
    reasons = {FILTERED: variables.filtered_out, AFTER_DEATH: found_after_death(variables)}
    if "count" in fields:
        reasons[ZERO_COUNT] = fields["count"].values == 0
    reasons[NOT_INVASIVE] = variables.not_invasive
    if variables.superseded is not None:
        reasons[SUPERSEDED] = variables.superseded
    for field in fields.values():
        if field.name != "death":  # The living have none.
            reasons[f"missing or unreadable {roles.TITLES[field.role]}"] = np.isnan(field.values)
    for key, column in key_columns.items():
        reasons[f"missing {key}"] = column.unknown[column.rows]

    follow_up_days = fields["follow_up"].values
    entry_days = entry_days_of(variables)
    age_years = fields["age"].values
    latest_day = today_days() + FUTURE_SLACK_DAYS
    reasons["exit before diagnosis"] = follow_up_days < 0
    reasons["exit on or before entry"] = (entry_days > 0) & (follow_up_days <= entry_days)
    reasons["impossible age"] = (age_years < 0) | (age_years > OLDEST_AGE_YEARS)
    reasons["diagnosis in the future"] = fields["diagnosis"].values > latest_day
    return reasons
