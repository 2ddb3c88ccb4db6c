"""The patients over whom a curve is averaged, and a few stand-ins that give the same average.

Patients fall into cells, in which they share all their covariates but one number, and lie close in
that. Two stand-ins match a cell's size, and the mean, variance and skew of that number: the Gauss
rule. Survival is smooth in it, so their average is the patients' to about seven digits.
"""

from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from netsurv_core.fitting.columns import Categorical, Numeric
from netsurv_core.fitting.covariates import Covariates, Effect
from netsurv_core.model.arrays import Floats, Ints
from netsurv_core.model.regression.averaging import Weighted

_CELLS_PER_TERM = 24  # A spline's term goes from 0 to 1 between two knots.
_MOST_CELLS = 20_000  # More would hold much memory, and save little time.
_NO_SPREAD = 1e-18  # A variance, over the squared distance between the outer knots.


@dataclass(frozen=True, eq=False)
class CaseMix:
    rows: Ints
    # Each imputed copy has covariates of its own.
    _kept: WeakKeyDictionary[Covariates, dict[int | None, Weighted]] = field(
        default_factory=WeakKeyDictionary
    )

    def stand_ins(self, covariates: Covariates, level: int | None = None) -> Weighted:
        """For all these patients, or for those of one subgroup."""
        by_level = self._kept.setdefault(covariates, {})
        if level not in by_level:
            rows = self.rows
            if level is not None:
                rows = rows[covariates.levels.level[rows] == level]
            by_level[level] = stand_ins(covariates, rows)
        return by_level[level]


def stand_ins(covariates: Covariates, rows: Ints) -> Weighted:
    """Their columns for the groups are those of any one patient in their cell."""
    numbers = [effect for effect in covariates.adjusted if effect.spline]
    finest = max(numbers, key=lambda own: pd.unique(_exact(own)[rows]).size, default=None)
    cell = np.zeros(rows.size, np.int64)
    for effect in covariates.adjusted:
        if effect is finest:
            terms = (covariates.values[rows, column] for column in effect.columns)
            keys = [np.round(term * _CELLS_PER_TERM) for term in terms]
        else:
            keys = [_exact(effect)[rows]]
        for key in keys:
            code, distinct = pd.factorize(key)
            cell, _ = pd.factorize(cell * distinct.size + code)

    sizes = np.bincount(cell)
    if sizes.size > _MOST_CELLS:
        return Weighted(covariates.values, rows, np.full(rows.size, 1 / rows.size))
    member = np.zeros(sizes.size, np.int64)
    member[cell] = rows
    values, shares = covariates.values[member], sizes / rows.size
    if finest and finest.spline:
        least_variance = _NO_SPREAD * np.ptp(finest.spline.knots) ** 2
        amounts, parts = _gauss_rule(_exact(finest)[rows], cell, least_variance)
        values, shares = np.tile(values, (2, 1)), np.tile(shares, 2) * parts
        values[:, finest.columns] = finest.spline.terms(amounts)
    return Weighted(values, np.flatnonzero(shares), shares[shares > 0])


def _exact(effect: Effect) -> Floats | Ints:
    covariate: Numeric | Categorical = effect.covariate
    return covariate.amounts if isinstance(covariate, Numeric) else covariate.level


def _gauss_rule(amounts: Floats | Ints, cell: Ints, least_variance: float) -> tuple[Floats, Floats]:
    """Each cell's lower point, and then each one's upper; with their parts of the cell."""
    sizes = np.bincount(cell)
    mean = np.bincount(cell, amounts) / sizes
    deviation = amounts - mean[cell]
    variance = np.bincount(cell, deviation * deviation) / sizes
    third_moment = np.bincount(cell, deviation * deviation * deviation) / sizes
    is_spread = variance > least_variance
    variance[~is_spread] = 1.0
    midpoint = third_moment / (2 * variance)
    half_gap = np.sqrt(midpoint**2 + variance)
    below, above = (midpoint - half_gap) * is_spread, (midpoint + half_gap) * is_spread
    upper_part = -below / (2 * half_gap)
    return np.concatenate([mean + below, mean + above]), np.concatenate(
        [1 - upper_part, upper_part]
    )
