"""The exact Kendall's τ that shared risk factors make, whatever the baseline hazards.

A factor is something that a share of the patients have, and that multiplies their hazard of death
from the cancer by one ratio and from other causes by another. Several factors split the patients
into classes, with the shares pᵢ and the two ratios aᵢ and bᵢ. Then

    τ = Σᵢⱼ pᵢ·pⱼ · (aᵢ − aⱼ)/(aᵢ + aⱼ) · (bᵢ − bⱼ)/(bᵢ + bⱼ)
"""

import math
from itertools import product

import numpy as np

from netsurv_core.model.arrays import Bools, Floats

# The τ of one yes-or-no factor stays below this, however strong the factor is.
BEYOND_ONE_FACTOR = 0.5
# The search for an extreme τ goes this many times through the ranges, with a grid on each.
_SEARCH_ROUNDS = 3
_GRID_POINTS = 201


def tau_of(factors: Floats) -> Floats:
    """The τ that independent yes-or-no factors make together.

    `factors` has a row (share, cancer ratio, other ratio) for each. Any axes before those two hold
    further sets of factors, and are the shape of the result.
    """
    class_has_factor = np.array(list(product((False, True), repeat=factors.shape[-2])))
    share, cancer_ratio, other_ratio = np.moveaxis(factors[..., None, :, :], -1, 0)
    class_share = np.where(class_has_factor, share, 1 - share).prod(axis=-1)
    concordance = _lead(class_has_factor, cancer_ratio) * _lead(class_has_factor, other_ratio)
    return np.asarray(np.einsum("...i,...j,...ij->...", class_share, class_share, concordance))


def _lead(class_has_factor: Bools, ratios: Floats) -> Floats:
    """For classes i and j, the chance that i's patient dies of this cause first, minus j's."""
    hazard = np.where(class_has_factor, ratios, 1.0).prod(axis=-1)
    hazard_i = hazard[..., :, None]
    hazard_j = hazard[..., None, :]
    return np.asarray((hazard_i - hazard_j) / (hazard_i + hazard_j))


def extreme(low: Floats, high: Floats, sign: int) -> Floats:
    """The factors between `low` and `high` at which sign·τ is greatest.

    That need not be at their ends: τ peaks at a share near a half, and factors dilute each other.
    So the search starts from the best mix of ends and middles, and improves one number at a time.
    """

    def best_of(candidates: Floats) -> Floats:
        return np.asarray(candidates[np.argmax(sign * tau_of(candidates))])

    ends_and_middles = [
        np.unique([lowest, (lowest + highest) / 2, highest])
        for lowest, highest in zip(low.flat, high.flat, strict=True)
    ]
    best = best_of(np.array(list(product(*ends_and_middles))).reshape(-1, *low.shape))
    for _ in range(_SEARCH_ROUNDS):
        for row, column in np.argwhere(low < high):
            # The first candidate is the best so far, which may lie between points of the grid.
            candidates = np.repeat(best[None], 1 + _GRID_POINTS, axis=0)
            grid = np.linspace(low[row, column], high[row, column], _GRID_POINTS)
            candidates[1:, row, column] = grid
            best = best_of(candidates)
    return best


def weakest_ratio(tau: float) -> float:
    """The ratio by which one factor must change both hazards to give this τ; infinite if none can.

    It is for a factor that half of the patients have. Any other share needs more.
    """
    if abs(tau) < BEYOND_ONE_FACTOR:
        root = math.sqrt(2 * abs(tau))
        return (1 + root) / (1 - root)
    return math.inf


def other_ratio_for(tau: float, share: float, cancer: Floats) -> Floats:
    """The ratio for other causes that gives this τ, at each ratio for the cancer; NaN if none."""
    # For one factor, τ = 2p(1 − p) · (a − 1)/(a + 1) · (b − 1)/(b + 1). Solve for the last term.
    with np.errstate(divide="ignore", invalid="ignore"):
        lead = tau * (cancer + 1) / (2 * share * (1 - share) * (cancer - 1))
        return np.where(np.abs(lead) < 1, (1 + lead) / (1 - lead), np.nan)


def ratetable_factor(share: float, population_share: float, other: float) -> float:
    """The patients' hazard of death from other causes, over the population's.

    A factor with the hazard ratio `other` has one share among patients, and one in the population.
    """
    return (1 + share * (other - 1)) / (1 + population_share * (other - 1))
