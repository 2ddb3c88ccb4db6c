"""The steps of time on which a group is solved.

The estimator is defined on every whole day and every observed time. Each entry or exit keeps a
step of its own. Quiet days between them are merged into steps of a few days, which are evaluated
once, at their middle.
"""

import math

import numpy as np

from netsurv_core.model.arrays import Floats
from netsurv_core.model.compiling import compiled

LONGEST_STEP_DAYS = 5
# Without a cap, a million patients with times in fractions of a day would make a million steps.
MOST_FRACTIONAL_TIMES = 8192


def thin_times(sorted_days: Floats) -> Floats:
    """Where there are too many distinct times, move each up to a whole day or to a quantile."""
    fractional = sorted_days[sorted_days != np.ceil(sorted_days)]
    if np.count_nonzero(np.diff(fractional)) < MOST_FRACTIONAL_TIMES:
        return sorted_days
    ranks = np.linspace(0, sorted_days.size - 1, MOST_FRACTIONAL_TIMES).astype(np.int64)
    kept = sorted_days[ranks]
    return np.asarray(np.minimum(np.ceil(sorted_days), kept[np.searchsorted(kept, sorted_days)]))


@compiled
def step_edges(event_days: Floats) -> Floats:
    """Zero, then the end of each step, given the distinct times of entry and exit in order."""
    edges = np.zeros(event_days.size + int(event_days[-1]) + 2)
    last = 0
    for event in event_days:
        eve = math.ceil(event) - 1
        while edges[last] < eve:
            # Hazards change fastest, relative to their size, just after diagnosis.
            days = min(LONGEST_STEP_DAYS, 1 + int(edges[last] / 120))
            edges[last + 1] = min(math.floor(edges[last]) + days, eve)
            last += 1
        if event > edges[last]:
            last += 1
            edges[last] = event
    return edges[: last + 1]


@compiled
def day_count(length_days: float) -> int:
    """The number of days that a step merges."""
    return max(math.ceil(length_days - 1e-9), 1)


@compiled
def evaluation_point(length_days: float) -> float:
    """How far into a step it is evaluated: at the mean of the ends of the days that it merges."""
    merged = day_count(length_days)
    return (merged + 1) / (2 * merged)
