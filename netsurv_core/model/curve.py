"""Read survival, its variance and its quality off a fit, at any time."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netsurv_core.model.arrays import DAYS_PER_YEAR, TIME_TOLERANCE_DAYS, Floats
from netsurv_core.model.compiling import brief
from netsurv_core.model.estimator import Fit
from netsurv_core.model.mesh import finished_steps, interpolated, locate, total_at
from netsurv_core.model.quality import (
    UNSTABLE_LEVERAGE,
    Cause,
    Doubt,
    Quality,
    Reason,
)
from netsurv_core.model.running import FAULTS, NEVER, Running, run_through
from netsurv_core.model.special import special
from netsurv_core.model.variance import running_variances

Z_95 = 1.959963984540054  # The normal quantile at 0.975.
# On fewer deaths than this, an interval by the normal approximation is too narrow.
FEW_DEATHS = 5
_HARMLESS_RISE = 0.01  # Above 100%. A life table that is slightly off gives that much.
_BRIEF_RISE_DAYS = 31  # A rise in the first days that is over by then leaves no trace.
# With nobody observed for longer than this after diagnosis, there is no estimate at all.
_LONGEST_UNOBSERVED_DAYS = 31


def solver_doubts(fit: Fit) -> list[Doubt]:
    """The doubts that a curve and a test share."""
    doubts = []
    if fit.impossible_from < fit.at_risk.size:
        start_days = float(fit.edge_days[fit.impossible_from])
        doubts.append(Doubt(start_days, Quality.UNSTABLE, Reason(Cause.IMPOSSIBLE_PATIENT)))
    if fit.unsolved_from < fit.at_risk.size:
        start_days = float(fit.edge_days[fit.unsolved_from])
        doubts.append(Doubt(start_days, Quality.UNDEFINED, Reason(Cause.NO_SOLUTION)))
    if fit.tau > 0:
        doubts += _lifted_past_one(fit)
    return doubts


def _lifted_past_one(fit: Fit) -> list[Doubt]:
    """Positive dependence can lift a curve that is near 100% on and on, by its own weights.

    Past 100% the weights no longer depend on the curve, so the corrected variance cannot see it.
    """
    # Before the first deaths the variance is zero, so allow for some that chance has spared.
    least_variance = FEW_DEATHS * _share_at(fit, 0.0) ** 2
    step = _first_lifted_step(
        fit.edge_days,
        fit.weighted_at_risk,
        fit.weighted_deaths,
        fit.weighted_expected,
        fit.squared_deaths,
        least_variance,
    )
    if step < 0:
        return []
    return [Doubt(float(fit.edge_days[step]), Quality.UNSTABLE, Reason(Cause.LIFTED_PAST_ONE))]


@brief
def _first_lifted_step(
    edge_days: Floats,
    at_risk: Floats,
    deaths: Floats,
    expected: Floats,
    squared_deaths: Floats,
    variance: float,
) -> int:
    """The first step at whose end the curve is above 100% by more than chance; −1 if none."""
    log_survival = 0.0
    for step in range(at_risk.size):
        if at_risk[step] > 0:
            log_survival += (expected[step] - deaths[step]) / at_risk[step]
            variance += squared_deaths[step] / at_risk[step] ** 2
        rise = log_survival - _HARMLESS_RISE
        if rise > 0 and rise**2 > Z_95**2 * variance and edge_days[step + 1] > _BRIEF_RISE_DAYS:
            return step
    return -1


def _share_at(fit: Fit, days: float) -> float:
    """The most that one patient is of those at risk, just after that time."""
    return float(fit.largest_share[fit.edge_days[1:-1].searchsorted(days, "right")])


def start_doubts(fit: Fit, given_days: float = 0.0) -> list[Doubt]:
    """Doubts about a curve that starts with nobody at risk, or with only a few."""
    # Under dependence even a conditional curve leans on survival since diagnosis.
    start_days = 0.0 if fit.tau else given_days
    if not fit.at_risk.any():
        return [Doubt(0.0, Quality.UNDEFINED, Reason(Cause.NOBODY_LEFT))]
    # The time before the first entry is unknown, and taken as survived.
    unobserved_days = fit.edge_days[(fit.at_risk > 0).argmax()] - start_days
    if unobserved_days > _LONGEST_UNOBSERVED_DAYS:
        return [Doubt(0.0, Quality.UNDEFINED, Reason(Cause.LATE_START))]
    if unobserved_days > TIME_TOLERANCE_DAYS:
        return [Doubt(0.0, Quality.UNSTABLE, Reason(Cause.LATE_START))]
    # Leverage counts only from the first death, so it misses a few patients who happen to live.
    if _share_at(fit, start_days) > UNSTABLE_LEVERAGE * (1 + 1e-9):
        return [Doubt(start_days, Quality.UNSTABLE, Reason(Cause.THIN_START))]
    return []


class _Followed(NamedTuple):
    """A fit, followed through all its steps."""

    running: Running
    variances: Floats  # Of the cumulative excess hazard at each edge: the paper's, and corrected.
    doubts: list[Doubt]


class CurveValues(NamedTuple):
    at_risk: Floats
    survival: Floats
    variances: Floats  # Of the cumulative excess hazard: a row for the paper's, and the corrected.
    unseen_variance: Floats  # What a lower limit must add to that, if there were few deaths.


@dataclass(frozen=True, eq=False)
class Curve:
    """Net survival is ∏(1 − x), or exp(−Σx) if `exponential`; given survival to `given_days`."""

    fit: Fit
    exponential: bool = False
    given_days: float = 0.0

    def at(self, days: Floats) -> CurveValues:
        """All that an estimate needs, at each time."""
        fit, (running, variances_at_edges, _) = self.fit, self._followed
        at_risk, survival, one_death, unseen = np.zeros((4, days.size))
        variances = np.empty((2, days.size))
        values = CurveValues(at_risk, survival, variances, unseen)
        at_start = _share_at(fit, self.given_days)
        steps = fit.edge_days, fit.patients, running, variances_at_edges
        if _read(
            *steps, float(self.given_days), at_start, np.array(days, float), values, one_death
        ):
            few = one_death > 0
            unseen[few] = _unseen_variance(variances[0, few], one_death[few])
        return values

    def at_risk(self, days: Floats) -> Floats:
        """The number of patients under observation just before each time."""
        return self.at(days).at_risk

    def survival(self, days: Floats) -> Floats:
        running = self._running
        with np.errstate(over="ignore", invalid="ignore"):
            return np.exp(self._since_given(running.log_survival, running.drift, days))

    def cumulative_hazard(self, days: Floats) -> Floats:
        return self._since_given(self._running.hazard, -self._running.drift, days)

    def restricted_mean(self, horizon_days: float) -> tuple[float, Floats]:
        """The area under the curve in years, and its two variances."""
        edges = self.fit.edge_days.clip(self.given_days, horizon_days)
        areas = self.survival((edges[:-1] + edges[1:]) / 2) * np.diff(edges) / DAYS_PER_YEAR
        variances = self._variances_of(areas.sum() - np.cumsum(areas), self._running)
        return float(areas.sum()), variances[:, finished_steps(self.fit.edge_days, horizon_days)]

    def observed_survival(self, days: Floats) -> Floats:
        """The Kaplan–Meier curve of death from any cause."""
        return self._alive(days.clip(self.given_days)) / self._alive_when_given

    def other_cause_probability(self, days: Floats) -> Floats:
        """The crude probability of having died of something else, under the fit's copula."""
        risk = self._kaplan_meier[:-1] * self.fit.other_cause_deaths / self.fit.at_risk.clip(1)
        totals = np.append(0.0, np.cumsum(risk))
        return self._since_given(totals, risk, days) / self._alive_when_given

    @property
    def doubts(self) -> list[Doubt]:
        """Every reason to distrust the curve, each with the time from which it holds."""
        return self._followed.doubts

    @property
    def _running(self) -> Running:
        return self._followed.running

    @property
    def _followed(self) -> _Followed:
        """It stays with the fit, since one screen reads the same fit many times."""
        key = self.exponential, self.given_days
        followed: _Followed | None = self.fit.last_reading.get(key)
        if followed is None:
            running = run_through(self.fit, self.exponential)
            variances = self._variances_of(np.ones(self.fit.at_risk.size), running)
            followed = _Followed(running, variances, self._doubts_from(running))
            self.fit.last_reading.clear()
            self.fit.last_reading[key] = followed
        return followed

    def _doubts_from(self, running: Running) -> list[Doubt]:
        fit = self.fit
        faults = zip(FAULTS, running.first_steps.tolist(), strict=True)
        return [
            *solver_doubts(fit),
            *start_doubts(fit, self.given_days),
            Doubt(float(fit.edge_days[-1]), Quality.UNDEFINED, Reason(Cause.NOBODY_LEFT)),
            *(
                Doubt(float(fit.edge_days[step]), quality, Reason(cause))
                for (quality, cause), step in faults
                if step != NEVER
            ),
        ]

    def _variances_of(self, factors: Floats, running: Running) -> Floats:
        """Both variances of Σ factor·x, over the steps since the given time, at each edge."""
        factors[: finished_steps(self.fit.edge_days, self.given_days)] = 0
        return running_variances(factors, running.noise, self.fit.feedback)

    @cached_property
    def _kaplan_meier(self) -> Floats:
        return np.cumprod(np.append(1.0, 1 - self.fit.deaths / self.fit.at_risk.clip(1)))

    def _alive(self, days: Floats) -> Floats:
        """The Kaplan–Meier estimate since diagnosis."""
        return np.asarray(self._kaplan_meier[finished_steps(self.fit.edge_days, days)])

    @property
    def _alive_when_given(self) -> float:
        return float(self._alive(np.array([self.given_days]))[0]) or np.nan

    def _since_given(self, totals: Floats, gradual: Floats, days: Floats) -> Floats:
        """A sum over steps, from the time that is given. The arrays are as in `total_at`."""
        sums = np.empty(days.size)
        _sums_since(
            self.fit.edge_days, totals, gradual, float(self.given_days), np.array(days, float), sums
        )
        return sums


def _unseen_variance(seen_variance: Floats, one_death: Floats) -> Floats:
    """What to add to the hazard's variance, for the lower limit of an interval on few deaths.

    The variance counts only the deaths that happened, so with none it is zero. This takes the limit
    out to the exact Poisson one.
    """
    deaths = seen_variance / one_death**2
    most_deaths = special().gammaincinv(deaths + 1, 0.975)
    return np.asarray((((most_deaths - deaths) / Z_95) ** 2 - deaths) * one_death**2)


@brief
def _read(
    edge_days: Floats,
    patients: Floats,
    running: Running,
    variances: Floats,
    given_days: float,
    share_at_start: float,
    times_days: Floats,
    values: CurveValues,
    one_death: Floats,
) -> bool:
    """Fill in the values, but for the unseen variance. Return whether any time has few deaths.

    At such times alone, `one_death` gets the hazard that a death adds: on average so far, or at the
    start if that is more.
    """
    log_at_start = total_at(edge_days, running.log_survival, running.drift, given_days)
    shares_at_start = interpolated(edge_days, running.one_death, given_days)
    has_few = False
    for time, asked_days in enumerate(times_days):
        if asked_days <= edge_days[-1] + TIME_TOLERANCE_DAYS:
            values.at_risk[time] = patients[locate(edge_days, asked_days)[0]]
        days = max(asked_days, given_days)
        log_survival = total_at(edge_days, running.log_survival, running.drift, days)
        values.survival[time] = math.exp(log_survival - log_at_start)
        step, passed = locate(edge_days, days)
        for row in range(2):
            values.variances[row, time] = variances[row, step + (passed == 1)]
        if days > given_days + TIME_TOLERANCE_DAYS:
            shares = interpolated(edge_days, running.one_death, days) - shares_at_start
            of_one = max(shares / (days - given_days), share_at_start)
            if values.variances[0, time] < FEW_DEATHS * of_one**2:
                one_death[time], has_few = of_one, True
    return has_few


@brief
def _sums_since(
    edge_days: Floats,
    totals: Floats,
    gradual: Floats,
    given_days: float,
    times_days: Floats,
    sums: Floats,
) -> None:
    at_start = total_at(edge_days, totals, gradual, given_days)
    for time, days in enumerate(times_days):
        sums[time] = total_at(edge_days, totals, gradual, max(days, given_days)) - at_start
