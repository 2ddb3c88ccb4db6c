"""Clusters of patients with a similar H, and the stand-ins that replace them."""

import math

import numpy as np

from netsurv_core.model.arrays import Floats
from netsurv_core.model.compiling import compiled

# Edges of the clusters, as ln(largest H / H).
_CLUSTER_EDGES = (
    0.02,
    0.05,
    0.1,
    0.17,
    0.26,
    0.38,
    0.53,
    0.72,
    0.95,
    1.25,
    1.6,
    2.1,
    2.8,
    3.8,
    5.5,
)
_CLUSTERS = len(_CLUSTER_EDGES) + 1
# A look-up by H / largest H saves a logarithm per patient and panel.
_SLOTS = 2048
_CLUSTER_OF_SLOT = np.searchsorted(_CLUSTER_EDGES, -np.log((np.arange(_SLOTS + 1) + 0.5) / _SLOTS))

# Columns of a cluster's row, after its ten moments.
_MEMBERS, _BASE_START, _BASE_SLOPE, _SQUARES, _SQUARES_START, _SQUARES_SLOPE = range(10, 16)
# Rows of the stand-ins.
HAZARD, WEIGHT, INCREMENT, SQUARE = range(4)


@compiled
def _count(clusters: Floats, c: int, start: float, slope: float, weight: float) -> None:
    """Add a patient's line to a cluster's moments; a negative weight takes it out again."""
    if clusters[c, _MEMBERS] == 0:
        # Moments about a member's own line stay small, so that little cancels.
        for column in range(10):
            clusters[c, column] = 0.0
        clusters[c, _BASE_START], clusters[c, _BASE_SLOPE] = start, slope
    clusters[c, _MEMBERS] += 1 if weight > 0 else -1
    a, b = start - clusters[c, _BASE_START], slope - clusters[c, _BASE_SLOPE]
    wa, wb = weight * a, weight * b
    terms = (weight, wa, wb, wa * a, wa * b, wb * b, wa * a * a, wa * a * b, wa * b * b, wb * b * b)
    for column in range(10):
        clusters[c, column] += terms[column]


@compiled
def _emit(clusters: Floats, t: float, length: float, top: float, out: Floats, filled: int) -> int:
    """Write each cluster's stand-ins at t days into the panel, for a step of `length` days."""
    for c in range(_CLUSTERS):
        if clusters[c, _MEMBERS] == 0:
            continue
        m = clusters[c]
        weight = m[0]
        per = 1 / weight
        shift = (m[1] + t * m[2]) * per
        variance = (m[3] + t * (2 * m[4] + t * m[5])) * per - shift**2
        mean = m[_BASE_START] + t * m[_BASE_SLOPE] + shift
        increment = (weight * m[_BASE_SLOPE] + m[2]) * length
        if m[_MEMBERS] == 1 or variance <= (1e-4 * mean) ** 2 + 1e-24:
            filled = _put(out, filled, min(mean, top), weight, increment, m[_SQUARES])
            continue
        cube = (m[6] + t * (3 * m[7] + t * (3 * m[8] + t * m[9]))) * per
        lean = (cube - shift * (3 * variance + shift**2)) / (2 * variance)
        half = math.sqrt(lean**2 + variance)
        below, above, per_gap = lean - half, lean + half, 0.5 / half
        upper_weight = -below * weight * per_gap
        # The increment and the squares are shared so that their own mean H is kept too.
        tilt = (m[4] + t * m[5] - shift * m[2]) * length
        upper_increment = (tilt - below * increment) * per_gap
        tilt = m[_SQUARES_START] + t * m[_SQUARES_SLOPE] - shift * m[_SQUARES]
        upper_square = (tilt - below * m[_SQUARES]) * per_gap
        rest = weight - upper_weight, increment - upper_increment, m[_SQUARES] - upper_square
        filled = _put(out, filled, mean + below, *rest)
        upper = upper_weight, upper_increment, upper_square
        filled = _put(out, filled, min(mean + above, top), *upper)
    return filled


@compiled
def _put(
    out: Floats, column: int, hazard: float, weight: float, increment: float, square: float
) -> int:
    out[HAZARD, column] = max(hazard, 0.0)
    out[WEIGHT, column] = weight
    out[INCREMENT, column] = increment
    out[SQUARE, column] = square
    return column + 1
