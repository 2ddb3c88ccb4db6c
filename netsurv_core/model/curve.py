"""Read survival, its variance and its quality off a fit, at any time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netsurv_core.model.arrays import DAYS_PER_YEAR, TIME_TOLERANCE_DAYS, Floats, Ints
from netsurv_core.model.estimator import Fit
from netsurv_core.model.quality import (
    IMPOSSIBLE,
    NOBODY,
    UNSOLVED,
    Doubt,
    Quality,
    first_doubt,
    leverage_doubts,
)
from netsurv_core.model.variance import running_variance

RUNAWAY = "the curve has risen further than population mortality can explain"
LATE_START = "nobody is at risk at the start of the curve"
NEGATIVE = "the weighted deaths exceed everyone at risk"


def locate(edge_days: Floats, days: Floats) -> tuple[Ints, Floats]:
    """The step that holds each time, and the share of it that has passed (1 at its very end)."""
    step = np.searchsorted(edge_days[1:-1], days - TIME_TOLERANCE_DAYS)
    start, end = edge_days[step], edge_days[step + 1]
    return step, np.where(days >= end - TIME_TOLERANCE_DAYS, 1.0, (days - start) / (end - start))


def solver_doubts(fit: Fit) -> list[Doubt]:
    """The doubts that a curve and a test share."""
    return [
        Doubt(float(fit.edge_days[step]), quality, reason)
        for step, quality, reason in (
            (fit.impossible_from, Quality.UNSTABLE, IMPOSSIBLE),
            (fit.unsolved_from, Quality.UNDEFINED, UNSOLVED),
        )
        if step < fit.at_risk.size
    ]


@dataclass(frozen=True, eq=False)
class Curve:
    """Net survival is ∏(1 − x), or exp(−Σx) if `exponential`; given survival to `given_days`."""

    fit: Fit
    exponential: bool = False
    given_days: float = 0.0

    def at_risk(self, days: Floats) -> Floats:
        step, _ = locate(self.fit.edge_days, days)
        ended = days > self.fit.edge_days[-1] + TIME_TOLERANCE_DAYS
        return np.where(ended, 0.0, self.fit.patients[step])

    def survival(self, days: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            return np.exp(self._since_given(self._log_factors, self._drift, days))

    def cumulative_hazard(self, days: Floats) -> Floats:
        return self._since_given(self._increments, -self._drift, days)

    def hazard_variances(self, days: Floats) -> Floats:
        """Of the cumulative excess hazard: a row for the paper's σ², and one for the corrected."""
        step, passed = locate(self.fit.edge_days, days.clip(self.given_days))
        return self._variances_of(np.ones(self._noise.size))[:, step + (passed == 1)]

    def restricted_mean(self, horizon_days: float) -> tuple[float, Floats]:
        """The area under the curve in years, and its two variances."""
        edges = self.fit.edge_days.clip(self.given_days, horizon_days)
        areas = self.survival((edges[:-1] + edges[1:]) / 2) * np.diff(edges) / DAYS_PER_YEAR
        step, passed = locate(self.fit.edge_days, np.array([horizon_days]))
        variances = self._variances_of(areas.sum() - np.cumsum(areas))
        return float(areas.sum()), variances[:, step[0] + (passed[0] == 1)]

    def observed_survival(self, days: Floats) -> Floats:
        """The Kaplan–Meier curve of death from any cause."""
        return self._alive(days.clip(self.given_days)) / self._alive_when_given

    def other_cause_probability(self, days: Floats) -> Floats:
        """The crude probability of having died of something else, under the fit's copula."""
        risk = self._kaplan_meier[:-1] * self.fit.other_cause_deaths / self.fit.at_risk.clip(1)
        return self._since_given(risk, risk, days) / self._alive_when_given

    @cached_property
    def doubts(self) -> list[Doubt]:
        fit, starts = self.fit, self.fit.edge_days[:-1]
        # Leverage is not counted before the first death, when a strong copula can already run
        # away. Under independence nothing can lift the curve above exp(largest H).
        overshoot = np.cumsum(self._log_factors) - np.maximum.accumulate(fit.largest_hazard)
        begun = np.cumsum(fit.at_risk) > 0
        return [
            *solver_doubts(fit),
            *self._late_start,
            *first_doubt((fit.at_risk == 0) & begun, starts, Quality.UNDEFINED, NOBODY),
            Doubt(float(fit.edge_days[-1]), Quality.UNDEFINED, NOBODY),
            *leverage_doubts(self._per_weight(fit.heaviest), starts),
            *first_doubt(overshoot > np.log(1.05), starts, Quality.UNSTABLE, RUNAWAY),
            *first_doubt(overshoot > np.log(2), starts, Quality.UNDEFINED, RUNAWAY),
            *first_doubt(
                (self._increments > 1 + 1e-9) & (not self.exponential),
                starts,
                Quality.UNDEFINED,
                NEGATIVE,
            ),
        ]

    @property
    def _late_start(self) -> list[Doubt]:
        """With late entry, the time before the first entry is unknown, and taken as survived."""
        if not self.fit.at_risk.any():
            return [Doubt(0.0, Quality.UNDEFINED, NOBODY)]
        start_days = self.fit.edge_days[(self.fit.at_risk > 0).argmax()]
        # Under dependence even a conditional curve leans on survival since diagnosis.
        unknown_days = start_days - (0 if self.fit.feedback.any() else self.given_days)
        quality = Quality.UNSTABLE if unknown_days <= 31 else Quality.UNDEFINED
        return [Doubt(0.0, quality, LATE_START)] if unknown_days > TIME_TOLERANCE_DAYS else []

    def _per_weight(self, values: Floats) -> Floats:
        total = self.fit.weighted_at_risk
        return np.asarray(np.divide(values, total, out=np.zeros(total.size), where=total > 0))

    @cached_property
    def _drift(self) -> Floats:
        return self._per_weight(self.fit.weighted_expected)

    @cached_property
    def _increments(self) -> Floats:
        return self._per_weight(self.fit.weighted_deaths) - self._drift

    @cached_property
    def _noise(self) -> Floats:
        return self._per_weight(self._per_weight(self.fit.squared_deaths))

    def _variances_of(self, factors: Floats) -> Floats:
        """Both variances of Σ factor·x, over the steps since the given time, at each edge."""
        factors = factors * (self.fit.edge_days[1:] > self.given_days + TIME_TOLERANCE_DAYS)
        feedbacks = np.zeros(factors.size), self.fit.feedback
        return np.array([running_variance(factors, self._noise, k) for k in feedbacks])

    @cached_property
    def _log_factors(self) -> Floats:
        if self.exponential:
            return -self._increments
        days = self.fit.day_counts
        with np.errstate(divide="ignore"):
            return np.asarray(days * np.log1p(-np.minimum(self._increments / days, 1)))

    @cached_property
    def _kaplan_meier(self) -> Floats:
        return np.cumprod(np.append(1.0, 1 - self.fit.deaths / self.fit.at_risk.clip(1)))

    def _alive(self, days: Floats) -> Floats:
        step, passed = locate(self.fit.edge_days, days)
        return np.asarray(self._kaplan_meier[step + (passed == 1)])

    @property
    def _alive_when_given(self) -> float:
        return float(self._alive(np.array([self.given_days]))[0]) or np.nan

    def _accumulate(self, whole: Floats, gradual: Floats, days: Floats) -> Floats:
        """Sum `whole` over finished steps. Deaths fall at a step's end; `gradual` accrues in it."""
        step, passed = locate(self.fit.edge_days, days)
        totals = np.append(0.0, np.cumsum(whole))
        return np.where(passed == 1, totals[step + 1], totals[step] + passed * gradual[step])

    def _since_given(self, whole: Floats, gradual: Floats, days: Floats) -> Floats:
        totals = self._accumulate(whole, gradual, np.append(days, 0.0).clip(self.given_days))
        with np.errstate(invalid="ignore"):
            return np.asarray(totals[:-1] - totals[-1])
