"""Which of a patient's tumours came first."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from netsurv_core.model.arrays import Floats
from netsurv_core.reading.files.table import Column, Table
from netsurv_core.reading.vocabulary import HINTS, plain

# The names by which they are filtered: yes or no.
FIRST, FIRST_OF_ALL = "first_tumour", "first_tumour_of_all"


def named_like(table: Table, hint: str) -> list[str]:
    """Return the columns whose names match one of the vocabulary's hints, such as "site"."""
    return [name for name in table.names if HINTS[hint].search(plain(name))]


def likely_identifier(table: Table) -> str | None:
    """Return a column that is named like a person's number, and mostly differs from row to row."""
    # The longer name is the more telling: "patient_id" before "id".
    for name in sorted(named_like(table, "person"), key=len, reverse=True):
        column = table.column(name)
        distinct_values = (~column.unknown).sum()
        filled_rows = column.counts[~column.unknown].sum()
        if filled_rows > 0 and distinct_values >= filled_rows / 2:
            return name
    return None


def first_tumours(keys: Sequence[Column], diagnosis_days: Floats, follow_up_days: Floats) -> Column:
    """Return a column that says "yes" for the earliest of the rows that share every key, else "no".

    The first key is the patient. A row with no patient or no date of diagnosis counts as a first.
    """
    patient, *other_keys = keys
    joint_key = patient.rows
    for column in other_keys:
        joint_key, _ = pd.factorize(joint_key * len(column.values) + column.rows)
    comparable = ~patient.unknown[patient.rows] & np.isfinite(diagnosis_days)
    shares_key = np.bincount(joint_key)[joint_key] > 1
    rows = np.flatnonzero(comparable & shares_key)
    # Sorted by key, then by diagnosis. Where only the year is known, the earlier tumour is the one
    # that was followed for longer.
    rows = rows[np.lexsort((-follow_up_days[rows], diagnosis_days[rows], joint_key[rows]))]
    is_later = np.zeros(joint_key.size, np.int64)
    is_later[rows[1:]] = joint_key[rows[1:]] == joint_key[rows[:-1]]
    return Column(FIRST, pd.Series(["yes", "no"], dtype="str"), is_later, {})
