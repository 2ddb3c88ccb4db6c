"""Join the spans into which a patient's follow-up was split, as by `stsplit` or `splitLexis`."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.findings import Finding
from netsurv_core.model.arrays import Floats, Ints
from netsurv_core.phrases import quoted
from netsurv_core.reading.cells.numbers import read_numbers
from netsurv_core.reading.patients.fields import Field
from netsurv_core.reading.patients.measures import UNIT_DAYS
from netsurv_core.reading.patients.variables import Variables

_MOST_COLUMNS_TRIED = 50
_TOLERANCE = 0.02  # Of a span's length.


def joined_spans(variables: Variables, rows: Ints, patient: Ints) -> dict[str, Field]:
    """Return the fields with each row counted from the start of its patient's first.

    `patient` has a number for each of `rows`. The entry becomes the patient's earliest.
    """
    fields = dict(variables.fields)
    if "entry" in fields:
        earliest = pd.Series(fields["entry"].values[rows]).groupby(patient).transform("min")
        fields["entry"] = _with_values(fields["entry"], rows, earliest.to_numpy())

    if start := _start_of_lengths(variables, rows, patient):
        name, start_days = start
        elapsed_days = start_days - pd.Series(start_days).groupby(patient).transform("min")
        days = fields["follow_up"].values[rows] + elapsed_days.to_numpy()
        if "entry" in fields:
            days += fields["entry"].values[rows]
        follow_up = _with_values(fields["follow_up"], rows, days)
        note = Finding(
            "note", f"The times are lengths of spans that start at {quoted(name)}, and are added."
        )
        fields["follow_up"] = replace(follow_up, findings=(*follow_up.findings, note))
    return fields


def _start_of_lengths(variables: Variables, rows: Ints, patient: Ints) -> tuple[str, Floats] | None:
    """Return the column at which spans start, and its days, if the times are the spans' lengths."""
    follow_up = variables.fields["follow_up"]
    if follow_up.role != "time" or not follow_up.unit or patient.max() + 1 == rows.size:
        return None
    table = variables.table
    for name in table.names[:_MOST_COLUMNS_TRIED]:
        with suppress(InputError):
            column = table.column(name)
            numbers = read_numbers(table, column, variables.reading.decimal)
            start_days = numbers[column.rows[rows]] * UNIT_DAYS[follow_up.unit]
            if _follow_on(start_days, follow_up.values[rows], patient):
                return name, start_days
    return None


def _follow_on(start_days: Floats, length_days: Floats, patient: Ints) -> bool:
    """Return whether each of a patient's spans starts where the one before it ends."""
    if not np.isfinite(start_days).all():
        return False
    order = np.lexsort((start_days, patient))
    has_next = np.diff(patient[order]) == 0
    gaps_days = np.diff(start_days[order])[has_next]
    lengths_days = length_days[order][:-1][has_next]
    # Times from diagnosis fit a first span too, but they only ever grow.
    only_grow = (np.diff(length_days[order])[has_next] > 0).all()
    fit = np.isclose(gaps_days, lengths_days, rtol=_TOLERANCE)
    return bool(fit.mean() > 0.95 and not only_grow)


def _with_values(field: Field, rows: Ints, values: Floats) -> Field:
    changed = field.values.copy()
    changed[rows] = values
    return replace(field, values=changed)
