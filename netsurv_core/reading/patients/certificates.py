"""Cases known only from a death certificate or an autopsy."""

import numpy as np

from netsurv_core.model.arrays import Bools
from netsurv_core.reading.patients.variables import Variables
from netsurv_core.reading.vocabulary import HINTS, VALUES, plain


def found_after_death(variables: Variables) -> Bools:
    """Such cases have no survival time, and registries leave them out."""
    table, follow_up = variables.table, variables.fields["follow_up"]
    found, ignored = np.zeros(len(table), bool), set(map(table.find, variables.reading.ignore))
    for name in (name for name in table.names if name not in ignored):
        words = plain(name)
        if HINTS["after_death"].search(words):
            column = table.column(name)
            # "Autopsy" alone may say only that one was done.
            followed = (follow_up.values > 1) & (words == "autopsy")
            found |= column.matches(["1", "yes", "y", "true"])[column.rows] & ~followed
        elif HINTS["basis"].search(words) or HINTS["source"].search(words):
            column = table.column(name)
            marked = np.array([bool(VALUES["after_death"].match(plain(w))) for w in column.words])
            # IARC's basis of diagnosis runs from 0, a death certificate only, to 9.
            if "source" not in words and not column.labels and column.matches("567").any():
                marked |= column.matches(["0"])
            elif "reporting source" in words:  # SEER's codes.
                marked |= column.matches(["6", "7"])
            found |= marked[column.rows]
    return found
