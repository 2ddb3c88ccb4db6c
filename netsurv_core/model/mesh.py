"""The steps of time on which a group is solved.

The estimator is defined on every whole day and every observed time. Each entry or exit keeps a
step of its own. Quiet days between them are merged into steps of a few days, which are evaluated
once, at their middle.
"""

import math

import numpy as np

from netsurv_core.model.arrays import TIME_TOLERANCE_DAYS, Floats, Ints
from netsurv_core.model.compiling import brief, inlined

LONGEST_STEP_DAYS = 5
# Hazards change fastest, relative to their size, just after diagnosis. So steps start at one day,
# and grow by a day each time that this many have passed.
_DAYS_BETWEEN_GROWTH = 120
# A step that rounding has made a hair longer than a whole number of days gains no day by it.
_ROUNDING_DAYS = 1e-9
# Without a cap, a million patients with times in fractions of a day would make a million steps.
MOST_FRACTIONAL_TIMES = 8192


def thin_times(sorted_days: Floats) -> Floats:
    """The times as they are or, if too many are distinct, each moved up by less than a day.

    A time moves to the next whole day or the next of a set of quantiles, whichever comes first.
    """
    fractional = sorted_days[sorted_days != np.ceil(sorted_days)]
    if np.count_nonzero(np.diff(fractional)) < MOST_FRACTIONAL_TIMES:
        return sorted_days
    ranks = np.linspace(0, sorted_days.size - 1, MOST_FRACTIONAL_TIMES).astype(np.int64)
    quantiles = sorted_days[ranks]
    next_quantile = quantiles[np.searchsorted(quantiles, sorted_days)]
    return np.asarray(np.minimum(np.ceil(sorted_days), next_quantile))


def step_edges(event_days: Floats) -> Floats:
    """Zero, then the end of each step, given the distinct times of entry and exit in order."""
    edges = np.zeros(event_days.size + int(event_days[-1]) + 2)
    return edges[: _write_edges(event_days, edges) + 1]


@brief
def _write_edges(event_days: Floats, edges: Floats) -> int:
    """Return the place of the last edge."""
    last = 0
    for event in event_days:
        day_before = math.ceil(event) - 1
        while edges[last] < day_before:
            days = min(LONGEST_STEP_DAYS, 1 + int(edges[last] / _DAYS_BETWEEN_GROWTH))
            edges[last + 1] = min(math.floor(edges[last]) + days, day_before)
            last += 1
        if event > edges[last]:
            last += 1
            edges[last] = event
    return last


@inlined
def day_count(length_days: float) -> int:
    """The number of days that a step merges."""
    return max(math.ceil(length_days - _ROUNDING_DAYS), 1)


def day_counts(edge_days: Floats) -> Floats:
    """The `day_count` of every step."""
    return np.asarray(np.ceil(np.diff(edge_days) - _ROUNDING_DAYS).clip(1))


@inlined
def evaluation_point(length_days: float) -> float:
    """The share of a step after which it is evaluated: the mean of the ends of its days."""
    merged = day_count(length_days)
    return (merged + 1) / (2 * merged)


def finished_steps(edge_days: Floats, days: Floats | float) -> Ints:
    """How many steps have ended by each time."""
    return np.asarray(edge_days[1:].searchsorted(days + TIME_TOLERANCE_DAYS, "right"))


@inlined
def locate(edge_days: Floats, days: float) -> tuple[int, float]:
    """The step that holds a time, and the share of it that has passed (1 at its very end)."""
    step, last = 0, edge_days.size - 2
    while step < last:
        middle = (step + last) // 2
        if edge_days[middle + 1] < days - TIME_TOLERANCE_DAYS:
            step = middle + 1
        else:
            last = middle
    start, end = edge_days[step], edge_days[step + 1]
    return step, 1.0 if days >= end - TIME_TOLERANCE_DAYS else (days - start) / (end - start)


@inlined
def total_at(edge_days: Floats, totals: Floats, gradual: Floats, days: float) -> float:
    """A sum over steps, of which `totals` has the value at each edge.

    Deaths fall at the end of a step, but `gradual` accrues within it.
    """
    step, passed = locate(edge_days, days)
    return float(totals[step + 1] if passed == 1 else totals[step] + passed * gradual[step])


@inlined
def interpolated(edge_days: Floats, at_edges: Floats, days: float) -> float:
    step, passed = locate(edge_days, days)
    return float(at_edges[step] + passed * (at_edges[step + 1] - at_edges[step]))
