"""Clusters of patients with a similar H, and the stand-ins that replace them.

H is a patient's cumulative population hazard. Over a few weeks it is taken as a straight line,
H = start + slope·t. A cluster measures its members against a *base* line, that of the first to
join, so that a member lies a + b·t above it. The weighted sums of the powers of a and b, up to the
third, then give the mean, variance and skew of the cluster's H at any t. They change only when a
patient joins or leaves.

Two made-up patients, the *stand-ins*, can match that total weight, mean, variance and skew exactly.
This is the two-point Gauss rule.
"""

import math
from typing import NamedTuple

import numpy as np

from netsurv_core.model.arrays import Floats
from netsurv_core.model.compiling import inlined

# The borders between clusters, as ln(largest H / H). They lie closest near the largest H.
_BORDERS = (0.02, 0.05, 0.1, 0.17, 0.26, 0.38, 0.53, 0.72, 0.95, 1.25, 1.6, 2.1, 2.8, 3.8, 5.5)
CLUSTERS = len(_BORDERS) + 1
# A patient's slot is int(SLOTS · H / largest H). The look-up saves a logarithm for each patient.
SLOTS = 2048
CLUSTER_OF_SLOT = np.searchsorted(_BORDERS, -np.log((np.arange(SLOTS + 1) + 0.5) / SLOTS))
CLUSTER_OF_SLOT = CLUSTER_OF_SLOT.astype(np.uint8)

# An array of clusters has a row for each. Its first columns are the moments: with w a member's
# weight, _W holds Σw, _WA holds Σw·a, _WAB holds Σw·a·b, and so on.
_MOMENTS = 10
_W, _WA, _WB, _WAA, _WAB, _WBB, _WAAA, _WAAB, _WABB, _WBBB = range(_MOMENTS)
_MEMBERS = 10  # How many there are.
_BASE_START = 11
_BASE_SLOPE = 12
# For deaths only: Σs, Σs·a and Σs·b, with s a member's weight in the variance.
_S, _SA, _SB = 13, 14, 15
_COLUMNS = 16

# An array of stand-ins has a column for each, and a row for each field of `_StandIn`.
STAND_IN_ROWS = 4
HAZARD, WEIGHT, INCREMENT, SQUARE = range(STAND_IN_ROWS)


class _StandIn(NamedTuple):
    """A made-up patient who represents all or part of a cluster during one step."""

    hazard: float  # H.
    weight: float  # Σ count · age weight, over the patients represented.
    increment: float  # Σ weight · ΔH during the step. Zero for deaths.
    square: float  # Σ count · age weight², for the variance. Zero for those at risk.


def empty_clusters() -> Floats:
    return np.zeros((CLUSTERS, _COLUMNS))


@inlined
def clear(clusters: Floats) -> None:
    """Empty every cluster. Its moments and base line are reset when the next patient joins."""
    for cluster in range(CLUSTERS):
        clusters[cluster, _MEMBERS] = 0.0
        clusters[cluster, _S] = clusters[cluster, _SA] = clusters[cluster, _SB] = 0.0


@inlined
def add_patient(clusters: Floats, cluster: int, start: float, slope: float, weight: float) -> None:
    """Add a patient's line to a cluster's moments. A negative weight takes it out again."""
    sums = clusters[cluster]
    if sums[_MEMBERS] == 0:
        for column in range(_MOMENTS):
            sums[column] = 0.0
        # Moments about a member's own line stay small, so that little cancels.
        sums[_BASE_START] = start
        sums[_BASE_SLOPE] = slope
    a = start - sums[_BASE_START]
    b = slope - sums[_BASE_SLOPE]
    sums[_MEMBERS] += math.copysign(1.0, weight)
    sums[_W] += weight
    sums[_WA] += weight * a
    sums[_WB] += weight * b
    sums[_WAA] += weight * a * a
    sums[_WAB] += weight * a * b
    sums[_WBB] += weight * b * b
    sums[_WAAA] += weight * a * a * a
    sums[_WAAB] += weight * a * a * b
    sums[_WABB] += weight * a * b * b
    sums[_WBBB] += weight * b * b * b


@inlined
def add_square(clusters: Floats, cluster: int, start: float, slope: float, square: float) -> None:
    """Record the weight in the variance of a death that `add_patient` has just added."""
    clusters[cluster, _S] += square
    clusters[cluster, _SA] += square * (start - clusters[cluster, _BASE_START])
    clusters[cluster, _SB] += square * (slope - clusters[cluster, _BASE_SLOPE])


@inlined
def write_stand_ins(
    clusters: Floats,
    t: float,
    step_days: float,
    largest_hazard: float,
    stand_ins: Floats,
    column: int,
) -> int:
    """Write every cluster's stand-ins from `column` on, and return the next free column.

    They are taken `t` days along the lines, for a step that lasts `step_days`.
    """
    for cluster in range(CLUSTERS):
        if clusters[cluster, _MEMBERS] == 0:
            continue
        sums = clusters[cluster]
        weight = sums[_W]
        per_weight = 1 / weight
        # The mean, and the variance, of the members' height above the base line.
        shift = (sums[_WA] + t * sums[_WB]) * per_weight
        variance = (sums[_WAA] + t * (2 * sums[_WAB] + t * sums[_WBB])) * per_weight - shift**2
        mean = sums[_BASE_START] + t * sums[_BASE_SLOPE] + shift
        increment = (weight * sums[_BASE_SLOPE] + sums[_WB]) * step_days
        square = sums[_S]

        # One stand-in serves where the members' H agree to four digits.
        if sums[_MEMBERS] == 1 or variance <= (1e-4 * mean) ** 2 + 1e-24:
            _write(
                stand_ins, column, _StandIn(min(mean, largest_hazard), weight, increment, square)
            )
            column += 1
            continue

        cubes = sums[_WAAA] + t * (3 * sums[_WAAB] + t * (3 * sums[_WABB] + t * sums[_WBBB]))
        third_moment = cubes * per_weight - shift * (3 * variance + shift**2)
        # Measured from the mean, the two points of the Gauss rule lie at midpoint ± half_gap.
        midpoint = third_moment / (2 * variance)
        half_gap = math.sqrt(midpoint**2 + variance)
        below = midpoint - half_gap
        above = midpoint + half_gap
        per_gap = 0.5 / half_gap

        # Each total is shared between the two points so that its own mean H is kept. Its tilt is
        # the sum over members of their part of it times (H − mean), which is zero for the weight.
        increment_tilt = (sums[_WAB] + t * sums[_WBB] - shift * sums[_WB]) * step_days
        square_tilt = sums[_SA] + t * sums[_SB] - shift * square
        upper = _StandIn(
            hazard=min(mean + above, largest_hazard),
            weight=-below * weight * per_gap,
            increment=(increment_tilt - below * increment) * per_gap,
            square=(square_tilt - below * square) * per_gap,
        )
        lower = _StandIn(
            hazard=mean + below,
            weight=weight - upper.weight,
            increment=increment - upper.increment,
            square=square - upper.square,
        )
        _write(stand_ins, column, lower)
        _write(stand_ins, column + 1, upper)
        column += 2
    return column


@inlined
def _write(stand_ins: Floats, column: int, stand_in: _StandIn) -> None:
    stand_ins[HAZARD, column] = max(stand_in.hazard, 0.0)
    stand_ins[WEIGHT, column] = stand_in.weight
    stand_ins[INCREMENT, column] = stand_in.increment
    stand_ins[SQUARE, column] = stand_in.square
