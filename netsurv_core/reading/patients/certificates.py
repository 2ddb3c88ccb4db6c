"""Find the cases that are known only from a death certificate or an autopsy.

They have no survival time, and registries leave them out.
"""

import numpy as np

from netsurv_core.model.arrays import Bools
from netsurv_core.reading.files.table import Column
from netsurv_core.reading.patients.variables import Variables
from netsurv_core.reading.vocabulary import HINTS, VALUES, plain

_YES = ("1", "yes", "y", "true")
# IARC's basis of diagnosis runs from 0 to 9. Its commonest codes show that a column follows it.
_IARC_MICROSCOPIC = ("5", "6", "7")
_IARC_CERTIFICATE_ONLY = ("0",)
_SEER_AUTOPSY_OR_CERTIFICATE_ONLY = ("6", "7")


def found_after_death(variables: Variables) -> Bools:
    """Return the rows that a flag, a basis of diagnosis or a reporting source marks as such."""
    table = variables.table
    ignored = {table.find(name) for name in variables.reading.ignore}
    marked = np.zeros(len(table), bool)
    for name in table.names:
        if name in ignored:
            continue
        words = plain(name)
        if HINTS["after_death"].search(words):
            column = table.column(name)
            flagged = column.matches(_YES)[column.rows]
            if words == "autopsy":  # This may say only that one was done, after some follow-up.
                followed = variables.fields["follow_up"].values > 1
                flagged &= ~followed
            marked |= flagged
        elif HINTS["basis"].search(words) or HINTS["source"].search(words):
            column = table.column(name)
            marked |= _codes_after_death(column)[column.rows]
    return marked


def _codes_after_death(column: Column) -> Bools:
    """Return which distinct values of a basis of diagnosis, or of a source, mark such a case."""
    words = plain(column.name)
    marked = np.array([bool(VALUES["after_death"].match(plain(word))) for word in column.words])
    if "source" not in words and not column.labels and column.matches(_IARC_MICROSCOPIC).any():
        marked |= column.matches(_IARC_CERTIFICATE_ONLY)
    elif "reporting source" in words:
        marked |= column.matches(_SEER_AUTOPSY_OR_CERTIFICATE_ONLY)
    return marked
