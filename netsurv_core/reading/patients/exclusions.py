"""Which rows are left out of the cohort, and why."""

import numpy as np

from netsurv_core.model.arrays import Bools, Floats, Ints
from netsurv_core.reading.cells.dates import today_days
from netsurv_core.reading.files.table import Column
from netsurv_core.reading.patients import roles
from netsurv_core.reading.patients.certificates import found_after_death
from netsurv_core.reading.patients.fields import Field
from netsurv_core.reading.patients.measures import FUTURE_SLACK_DAYS, OLDEST_AGE_YEARS
from netsurv_core.reading.patients.variables import Variables

# The reasons for leaving a row out that are no fault in the data.
FILTERED = "left out by a filter"
AFTER_DEATH = "known only from a death certificate or autopsy"
ZERO_COUNT = "a count of zero"
SUPERSEDED = "another row of the same patient"
NOT_INVASIVE = "not an invasive tumour (behaviour other than 3)"
TOTALS = "a row of totals"
OTHER_COPY = "another imputed copy of the same patient"
ON_PURPOSE = (TOTALS, OTHER_COPY, FILTERED, ZERO_COUNT, SUPERSEDED, NOT_INVASIVE)

BEFORE_DIAGNOSIS = "exit before diagnosis"
BEFORE_ENTRY = "exit on or before entry"


def lacking(field: Field) -> str:
    """Return the reason for leaving out a row that has no value for a field."""
    return f"missing or unreadable {roles.TITLES[field.role]}"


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
    return kept, excluded


def _reasons_to_exclude(variables: Variables, key_columns: dict[str, Column]) -> dict[str, Bools]:
    """Return each reason for leaving a row out, in order, with the rows that it applies to."""
    fields = variables.fields
    reasons = {TOTALS: np.zeros(len(variables.table), bool)}
    reasons[TOTALS][variables.totals] = True
    reasons[OTHER_COPY] = variables.other_copies
    reasons[FILTERED] = variables.filtered_out
    reasons[AFTER_DEATH] = found_after_death(variables)
    if "count" in fields:
        reasons[ZERO_COUNT] = fields["count"].values == 0
    reasons[NOT_INVASIVE] = variables.not_invasive
    if variables.superseded is not None:
        reasons[SUPERSEDED] = variables.superseded
    for field in fields.values():
        if field.name != "death":  # The living have none.
            # Two fields may come from one column, and then share a reason.
            reasons[lacking(field)] = reasons.get(lacking(field), False) | np.isnan(field.values)
    for key, column in key_columns.items():
        reasons[f"missing {key}"] = column.unknown[column.rows]

    follow_up_days = fields["follow_up"].values
    entry_days = entry_days_of(variables)
    age_years = fields["age"].values
    latest_day = today_days() + FUTURE_SLACK_DAYS
    reasons[BEFORE_DIAGNOSIS] = follow_up_days < 0
    reasons[BEFORE_ENTRY] = (entry_days > 0) & (follow_up_days <= entry_days)
    reasons["impossible age"] = (age_years < 0) | (age_years > OLDEST_AGE_YEARS)
    reasons["diagnosis in the future"] = fields["diagnosis"].values > latest_day
    return reasons
