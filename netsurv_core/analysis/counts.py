"""Which counts may be shown, so that a withheld one cannot be worked out from the others.

Each count is a sum over some patients. Patients who are in exactly the same counts make a *part*.
A withheld count can be worked out if the shown ones add and subtract to the same parts.
"""

from collections.abc import Sequence

import numpy as np

from netsurv_core.memory import require_room
from netsurv_core.model.arrays import Bools, Floats, Ints

_ROUNDING = 1e-7


def parts_of(members: Sequence[Ints], patients: int) -> Bools:
    """A row for each count and a column for each part. `members` has each count's patients."""
    # Each count marks its patients with a random number, so that equal sums mean equal counts.
    marks = np.random.default_rng(0).integers(1, 2**63, len(members), np.uint64)
    sums = np.zeros(patients, np.uint64)
    for mark, own in zip(marks, members, strict=True):
        sums[own] += mark
    distinct, part = np.unique(sums, return_inverse=True)
    require_room(len(members) * distinct.size, "This table")
    parts = np.zeros((len(members), distinct.size), bool)
    for row, own in enumerate(members):
        parts[row, part[own]] = True
    return parts


def withheld(counts: Floats, is_secret: Bools, parts: Bools, *, shows_total: bool) -> Bools:
    """The secret counts, and as few others as will keep them so. The smallest go first.

    A table that `shows_total` also gives the count of all the patients in it, which stays.
    """
    hidden = is_secret | np.isnan(counts)
    # Nobody is in an empty cell whatever the others hold, so it gives nothing away.
    secrets = parts[is_secret & parts.any(axis=1)]
    total = np.atleast_2d(parts.any(axis=0))[: int(shows_total)]
    while secrets.size:
        shown = np.flatnonzero(~hidden)
        hidden_now: set[int] = set()
        for used in _workings(secrets, np.vstack([parts[shown], total])):
            sources = shown[used[: shown.size]]
            if sources.size and hidden_now.isdisjoint(sources.tolist()):
                # To hide a zero would protect little, as its neighbours cannot be negative.
                hidden_now.add(min(sources, key=lambda row: (not counts[row], counts[row])))
        if not hidden_now:
            break
        hidden[list(hidden_now)] = True
    return hidden


def _workings(secrets: Bools, shown: Bools) -> list[Bools]:
    """For each secret that can be worked out, which of the shown counts that takes."""
    # A part that is shown by itself is known, so only the others need equations.
    is_single = shown.sum(axis=1) == 1
    unknown = ~shown[is_single].any(axis=0)
    equations = np.flatnonzero(shown[:, unknown].any(axis=1))
    left, right = shown[equations][:, unknown].T * 1.0, secrets[:, unknown].T * 1.0
    factors, *_ = np.linalg.lstsq(left, right)
    is_solved = (np.abs(left @ factors - right) < _ROUNDING).all(axis=0)
    workings = []
    for secret, own in zip(secrets[is_solved], factors.T[is_solved], strict=True):
        left_over = np.abs(own @ shown[equations] - secret) > _ROUNDING
        used = is_single & shown[:, left_over].any(axis=1)
        used[equations[np.abs(own) > _ROUNDING]] = True
        workings.append(used)
    return workings
