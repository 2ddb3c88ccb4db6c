"""The exact Kendall's τ that shared risk factors make, whatever the baseline hazards."""

import math
from itertools import product

import numpy as np

from netsurv_core.model.arrays import Floats

# One yes-or-no factor stays below this, however strong it is.
BEYOND_ONE_FACTOR = 0.5


def tau_of(factors: Floats) -> Floats:
    """`factors` is … × factor × (share, cancer ratio, other ratio). They are independent."""
    has = np.array(list(product((False, True), repeat=factors.shape[-2])))
    share, cancer, other = np.moveaxis(factors[..., None, :, :], -1, 0)
    size = np.where(has, share, 1 - share).prod(axis=-1)

    def lead(ratios: Floats) -> Floats:
        """For each two classes, how much likelier the first is to go first than the second."""
        hazard = np.where(has, ratios, 1.0).prod(axis=-1)
        one, two = hazard[..., :, None], hazard[..., None, :]
        return np.asarray((one - two) / (one + two))

    return np.asarray(np.einsum("...i,...j,...ij->...", size, size, lead(cancer) * lead(other)))


def extreme(low: Floats, high: Floats, sign: int) -> Floats:
    """The factors between `low` and `high` at which sign·τ is greatest.

    That need not be at their ends: τ peaks at a share near a half, and factors dilute each other.
    """
    starts = (np.unique([a, (a + b) / 2, b]) for a, b in zip(low.flat, high.flat, strict=True))
    tried = np.array(list(product(*starts))).reshape(-1, *low.shape)
    best = tried[np.argmax(sign * tau_of(tried))]
    for place in [*np.argwhere(low < high)] * 3:
        tried = np.repeat(best[None], 202, axis=0)
        tried[1:, *place] = np.linspace(low[*place], high[*place], 201)
        best = tried[np.argmax(sign * tau_of(tried))]
    return np.asarray(best)


def weakest_ratio(tau: float) -> float:
    """By how much one factor must change both hazards to give this τ; at a share of a half."""
    root = math.sqrt(2 * abs(tau))
    return (1 + root) / (1 - root) if abs(tau) < BEYOND_ONE_FACTOR else math.inf


def other_ratio_for(tau: float, share: float, cancer: Floats) -> Floats:
    """The ratio for other causes that gives this τ, at each ratio for the cancer; or NaN."""
    with np.errstate(divide="ignore", invalid="ignore"):
        needed = tau * (cancer + 1) / (2 * share * (1 - share) * (cancer - 1))
        return np.where(np.abs(needed) < 1, (1 + needed) / (1 - needed), np.nan)


def ratetable_factor(share: float, population_share: float, other: float) -> float:
    """How much faster than the population the patients die of other causes."""
    return (1 + share * (other - 1)) / (1 + population_share * (other - 1))
