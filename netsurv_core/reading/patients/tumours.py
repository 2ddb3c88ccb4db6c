"""Which of a patient's tumours came first."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from netsurv_core.model.arrays import Floats
from netsurv_core.reading.files.table import Column, Table
from netsurv_core.reading.vocabulary import HINTS, plain

FIRST = "first_tumour"  # The name by which it is filtered: yes or no.


def named_like(table: Table, hint: str) -> list[str]:
    return [name for name in table.names if HINTS[hint].search(plain(name))]


def likely_identifier(table: Table) -> str | None:
    """A column that is named like a person's number, and mostly differs from row to row."""
    for name in sorted(named_like(table, "person"), key=lambda name: -len(name)):
        column = table.column(name)
        if 2 * (~column.unknown).sum() >= column.counts[~column.unknown].sum() > 0:
            return name
    return None


def first_tumours(keys: Sequence[Column], diagnosis_days: Floats, follow_up_days: Floats) -> Column:
    """The earliest among the rows that share every key. The first key is the patient."""
    key = keys[0].rows
    for column in keys[1:]:
        key = pd.factorize(key * len(column.values) + column.rows)[0]
    known = ~keys[0].unknown[keys[0].rows] & np.isfinite(diagnosis_days)
    rows = np.flatnonzero(known & (np.bincount(key)[key] > 1))
    # Where only the year is known, the earlier tumour is the one that was followed for longer.
    rows = rows[np.lexsort((-follow_up_days[rows], diagnosis_days[rows], key[rows]))]
    later = np.zeros(key.size, np.int64)
    later[rows[1:]] = key[rows[1:]] == key[rows[:-1]]
    return Column(FIRST, pd.Series(["yes", "no"], dtype="str"), later, {})
