"""Numbers that a model gives, with their errors: of one fit, or pooled over imputed copies."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from netsurv_core.model.arrays import Floats
from netsurv_core.model.curve import Z_95
from netsurv_core.model.special import special

_MOST_DF = 1e9
_LEAST_P = 1e-300


@dataclass(frozen=True, eq=False)
class Measured:
    """The covariance of two values is the inner product of their rows of `loadings`.

    With several copies, the last column for each is of the variance between them.
    """

    values: Floats
    loadings: Floats
    copies: int = 1

    @classmethod
    def pooled(cls, of_copies: Sequence["Measured"]) -> Self:
        """By Rubin's rules: the variance is W + (1 + 1/m)·B, for any contrast of the values too."""
        m = len(of_copies)
        values = np.array([one.values for one in of_copies])
        mean = values.mean(axis=0)
        within = [one.loadings / np.sqrt(m) for one in of_copies]
        between = (values - mean).T * np.sqrt((1 + 1 / m) / (m - 1))
        return cls(mean, np.hstack([*within, between]), m)

    def combined(self, weights: Floats) -> Self:
        """The sums that each row of `weights` makes of the values."""
        return replace(self, values=weights @ self.values, loadings=weights @ self.loadings)

    @property
    def std_errors(self) -> Floats:
        return np.asarray(np.linalg.norm(self.loadings, axis=1))

    @property
    def quantiles(self) -> Floats:
        """How many standard errors a 95% interval reaches."""
        if self.copies == 1:
            return np.full(self.values.size, Z_95)
        return np.asarray(special().stdtrit(self._rubins_df, 0.975))

    @property
    def interval(self) -> tuple[Floats, Floats]:
        margins = self.quantiles * self.std_errors
        return self.values - margins, self.values + margins

    @property
    def p_values(self) -> Floats:
        """For each value, the test that it is zero."""
        squares = (self.values / self.std_errors) ** 2
        if self.copies == 1:
            return np.asarray(special().chdtrc(1, squares))
        return np.asarray(special().fdtrc(1, self._rubins_df, squares))

    @property
    def chi_squared(self) -> float:
        """Wald's statistic that all the values are zero. If pooled, the χ² with the same p."""
        if self.copies == 1:
            return float(
                self.values @ np.linalg.solve(self.loadings @ self.loadings.T, self.values)
            )
        p_value = self.p_values[0] if self.values.size == 1 else self._p_by_d1
        return float(special().chdtri(self.values.size, max(p_value, _LEAST_P)))

    @property
    def _rubins_df(self) -> Floats:
        between = (self.loadings[:, -self.copies :] ** 2).sum(axis=1)
        with np.errstate(all="ignore"):  # The copies may all agree.
            df = (self.copies - 1) * (self.std_errors**2 / between) ** 2
        return np.asarray(np.fmin(df, _MOST_DF))

    @property
    def _p_by_d1(self) -> float:
        """Li, Raghunathan and Rubin (1991). `r` is the mean rise in variance from imputing."""
        k, m = self.values.size, self.copies
        within, between = self.loadings[:, :-m], self.loadings[:, -m:]
        precision = np.linalg.inv(within @ within.T)
        r = max(np.trace(between @ between.T @ precision) / k, 1 / _MOST_DF)
        t = k * (m - 1)
        if t > 4:
            df = 4 + (t - 4) * (1 + (1 - 2 / t) / r) ** 2
        else:
            df = t * (1 + 1 / k) * (1 + 1 / r) ** 2 / 2
        d1 = self.values @ precision @ self.values / (k * (1 + r))
        return float(special().fdtrc(k, min(df, _MOST_DF), d1))
