"""Read the recorded causes of death: the cancer, another cause, or unknown."""

import re

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import Bools, Floats
from netsurv_core.phrases import counted, listing, quoted
from netsurv_core.reading.files.table import Column
from netsurv_core.reading.patients.cohort import Cohort
from netsurv_core.reading.vocabulary import VALUES, plain


def read_causes(
    cohort: Cohort, name: str | None, other_codes: tuple[str, ...], unknown_codes: tuple[str, ...]
) -> tuple[Floats, str]:
    """Return each patient's cause of death from the column `name`, and a note that counts them.

    The cause is 1 for a death from another cause, NaN for a death from an unknown one, and 0 for
    a death from the cancer and for the living.
    """
    if not name:
        raise InputError(
            "τ can be suggested only from recorded causes of death. Which column holds them?",
            option="cause",
            example="COLUMN",
        )
    column = cohort.table.column(name, option="cause")
    code_of_patient = column.rows[cohort.rows]
    died = cohort.patients.died
    # These three have an element for each distinct code.
    among_dead = np.bincount(code_of_patient[died], minlength=len(column.values)) > 0
    means_other = _means_other_cause(column, other_codes)
    means_unknown = _means_unknown_cause(column, unknown_codes) & ~means_other
    other_causes = [column.shown(i) for i in np.flatnonzero(means_other & among_dead).tolist()]
    if not other_causes:
        raise InputError(
            f"Among the dead, column {quoted(column.name)} holds {column.tally(among_dead)}. "
            "Which codes mean a cause other than this cancer?",
            option="other_cause",
            example="CODES",
        )
    cause_of_code = np.where(means_unknown, np.nan, means_other)
    causes = np.where(died, cause_of_code[code_of_patient], 0.0)
    return causes, _describe_causes(causes[died], other_causes)


def _means_other_cause(column: Column, named_codes: tuple[str, ...]) -> Bools:
    """Return which codes mean another cause: those named, or else those whose words say so."""
    if named_codes:
        return column.matches(named_codes)
    return np.array([bool(VALUES["other_cause"].search(plain(word))) for word in column.words])


def _means_unknown_cause(column: Column, named_codes: tuple[str, ...]) -> Bools:
    """Return which codes mean an unknown cause: blanks, those named, and those that say so."""
    says_so = np.array([bool(re.search("unknown|missing", plain(word))) for word in column.words])
    return np.asarray(column.unknown | column.matches(named_codes) | says_so)


def _describe_causes(causes_of_dead: Floats, other_causes: list[str]) -> str:
    other = int((causes_of_dead == 1).sum())
    cancer = int((causes_of_dead == 0).sum())
    unknown = int(np.isnan(causes_of_dead).sum())
    counts = (
        f"Of {counted(causes_of_dead.size, 'death')}, {other:,} are put down to other causes, "
        f"{cancer:,} to the cancer, and {unknown:,} have an unknown cause"
    )
    if unknown:
        counts += "; those are shared out like the known ones"
    return f"{counts}. The other causes are {listing(map(quoted, other_causes))}."
