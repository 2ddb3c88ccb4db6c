"""Recorded causes of death."""

import re

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import Floats
from netsurv_core.phrases import counted, listing, quoted
from netsurv_core.reading.patients.cohort import Cohort
from netsurv_core.reading.vocabulary import VALUES, plain


def read_causes(
    cohort: Cohort, name: str | None, other_codes: tuple[str, ...], unknown_codes: tuple[str, ...]
) -> tuple[Floats, str]:
    """For each patient 1 if dead of another cause, NaN if of an unknown one, else 0; and a note."""
    if not name:
        raise InputError(
            "τ can be suggested only from recorded causes of death. Which column holds them?",
            option="cause",
            example="COLUMN",
        )
    column = cohort.table.column(name, option="cause")
    rows, died = column.rows[cohort.rows], cohort.patients.died
    among_dead = np.bincount(rows[died], minlength=len(column.values)) > 0
    words = [plain(word) for word in column.words]
    other = (
        column.matches(other_codes)
        if other_codes
        else np.array([bool(VALUES["other_cause"].search(w)) for w in words])
    )
    unknown = column.unknown | column.matches(unknown_codes)
    unknown = (unknown | [bool(re.search(r"unknown|missing", word)) for word in words]) & ~other
    if not (other & among_dead).any():
        raise InputError(
            f"Among the dead, column {quoted(column.name)} holds {column.tally(among_dead)}. "
            "Which codes mean a cause other than this cancer?",
            option="other_cause",
            example="CODES",
        )
    causes = np.where(died, np.where(unknown, np.nan, other)[rows], 0.0)
    note = (
        f"Of {counted(died.sum(), 'death')}, {int(np.nansum(causes)):,} are put down to other "
        f"causes, {int(((causes == 0) & died).sum()):,} to the cancer, and "
        f"{int(np.isnan(causes).sum()):,} have an unknown cause"
    )
    shared = "; those are shared out like the known ones" if np.isnan(causes).any() else ""
    return (
        causes,
        f"{note}{shared}. The other causes are "
        f"{listing(quoted(column.shown(i)) for i in np.flatnonzero(other & among_dead).tolist())}.",
    )
