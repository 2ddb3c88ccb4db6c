"""What each coefficient of the model multiplies."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from netsurv_core.model.arrays import Floats, Ints
from netsurv_core.model.regression.splines import Spline

TREND_DF = 2  # Of the spline in time that a time-varying effect has.


@dataclass(frozen=True, eq=False)
class Terms:
    """In order: a constant, the baseline's spline, the effects, and the trends of those that vary.

    `values` is always a matrix with a row for each patient and a column for each effect. Times are
    on the model's own clock, which starts at diagnosis, or at the time that is conditioned on.
    """

    baseline: Spline  # In the log of time, as `trend` is.
    trend: Spline
    horizon_days: float
    effect_count: int
    varying: Ints  # The columns of `values` whose effect varies with time.

    @classmethod
    def of(
        cls, death_days: Floats, horizon_days: float, df: int, effect_count: int, varying: Ints
    ) -> Self:
        """The knots divide the deaths into equal parts."""
        log_days = np.log(death_days)
        baseline = Spline.at_quantiles(log_days, np.linspace(0, 1, df + 1))
        trend = Spline.at_quantiles(log_days, np.linspace(0, 1, TREND_DF + 1))
        return cls(baseline, trend, horizon_days, effect_count, varying)

    @property
    def effects(self) -> slice:
        """Where the coefficients of `values` are. One that varies holds at the horizon."""
        first = 1 + self.baseline.size
        return slice(first, first + self.effect_count)

    @property
    def size(self) -> int:
        return int(self.effects.stop + self.varying.size * self.trend.size)

    @property
    def moving(self) -> Ints:
        """The places of the terms that change with time."""
        return np.concatenate(
            [np.arange(1, self.effects.start), np.arange(self.effects.stop, self.size)]
        )

    def at(self, days: Floats, values: Floats) -> Floats:
        """The terms of ln Λ, with a row for each pair of a time and a row of values."""
        return self.joined(self.baseline_at(days), values, self.trend_at(days))

    def slopes_at(self, days: Floats, values: Floats) -> Floats:
        """The derivatives of the `moving` terms in the log of time."""
        log_days = np.log(days)
        trend = self.trend.slopes(log_days)
        products = [values[:, [column]] * trend for column in self.varying]
        return np.hstack([self.baseline.slopes(log_days), *products])

    def baseline_at(self, days: Floats) -> Floats:
        return np.column_stack([np.ones(days.size), self.baseline.terms(np.log(days))])

    def trend_at(self, days: Floats) -> Floats:
        """It is zero at the horizon."""
        return self.trend.terms(np.log(days)) - self.trend.terms(np.log([self.horizon_days]))

    def joined(self, baseline: Floats, values: Floats, trend: Floats) -> Floats:
        products = [values[:, [column]] * trend for column in self.varying]
        return np.hstack([baseline, values, *products])

    def log_hazards(self, coefficients: Floats, days: Floats, values: Floats) -> Floats:
        """ln Λ, with a row for each time and a column for each row of values."""
        by_time = self.baseline_at(days) @ coefficients[: self.effects.start]
        log_hazards = by_time[:, None] + values @ coefficients[self.effects]
        if self.varying.size:
            trends = coefficients[self.effects.stop :].reshape(self.varying.size, -1)
            log_hazards += self.trend_at(days) @ trends.T @ values[:, self.varying].T
        return np.asarray(log_hazards)

    def constant_hazard(self, per_day: float) -> Floats:
        """The coefficients that give every patient this excess hazard at all times."""
        knots = self.baseline.knots
        coefficients = np.zeros(self.size)
        coefficients[0] = np.log(per_day) + knots[0]
        coefficients[1 : knots.size] = knots[1:] - knots[0]
        return coefficients
