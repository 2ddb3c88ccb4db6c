"""Suggest τ from recorded causes of death.

Positive dependence leaves fewer deaths from other causes than the life table predicts. So find the
τ at which the predicted crude probability of such a death equals the recorded one.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from netsurv_core.analysis import bootstrap, tables
from netsurv_core.errors import InputError
from netsurv_core.fitting.assumptions import Assumption, tau_grid
from netsurv_core.fitting.groups import Cell, Groups
from netsurv_core.fitting.parallel import spread
from netsurv_core.model.arrays import DAYS_PER_YEAR, TIME_TOLERANCE_DAYS, Floats
from netsurv_core.model.copulas import INDEPENDENCE, make_copula
from netsurv_core.model.curve import Curve
from netsurv_core.model.estimator import solve
from netsurv_core.model.patients import Patients
from netsurv_core.model.quality import Quality, judge
from netsurv_core.model.riskset import RiskSet, summarise

ASSUMPTIONS = (
    "This is a suggestion. It holds only if the causes of death are recorded correctly, and if "
    "the life table suits these patients. Deaths wrongly put down to the cancer, or patients "
    "healthier than the population, raise it."
)
SEARCH_LIMIT = 0.9
NO_MATCH = "no τ of this family gives the recorded probability"


def recorded_other(patients: Patients, other: Floats, days: Floats) -> Floats:
    """The Aalen–Johansen probability of death from other causes.

    `other` is 1 for such a death, 0 for a cancer death, and NaN if the cause is unknown. Those
    are shared out like the known causes in the same year of follow-up.
    """
    deaths, unknown = patients.weight * patients.died, np.isnan(other)
    year = (patients.follow_up_days // DAYS_PER_YEAR).astype(np.int64)
    known, known_other = (np.bincount(year, deaths * part) for part in (~unknown, other == 1))
    share = np.where(
        known > 0, known_other / known.clip(1), known_other.sum() / max(known.sum(), 1)
    )
    times, index = np.unique(patients.follow_up_days, return_inverse=True)
    entering = np.searchsorted(times, patients.entry_days, side="right")
    arrivals = np.bincount(entering, patients.weight, times.size + 1)
    at_risk = np.cumsum(arrivals - np.append(0, np.bincount(index, patients.weight)))[:-1].clip(1)
    alive_before = np.cumprod(np.append(1, 1 - np.bincount(index, deaths) / at_risk))[:-1]
    risk = (
        alive_before * np.bincount(index, deaths * np.where(unknown, share[year], other)) / at_risk
    )
    return np.append(0, np.cumsum(risk))[np.searchsorted(times, days + TIME_TOLERANCE_DAYS)]


@dataclass(frozen=True, eq=False)
class _Search:
    """One group, one family, one horizon."""

    risk_set: RiskSet
    family: str
    days: Floats
    recorded: float

    def curve(self, tau: float) -> Curve:
        return Curve(solve(self.risk_set, make_copula(self.family, tau)))

    def gap(self, tau: float) -> float:
        curve = self.curve(tau)
        if judge(curve.doubts, self.days)[0][0] == Quality.UNDEFINED:
            return math.nan
        return float(curve.other_cause_probability(self.days)[0] - self.recorded)

    def root(self, start: float) -> tuple[float, bool]:
        """The matching τ; or, with False, the last τ reached on the way."""
        grid = tau_grid(self.family, -SEARCH_LIMIT, SEARCH_LIMIT)
        first = self.gap(start)
        if math.isnan(first):
            return self.root(0.0) if start else (math.nan, False)
        last = start
        for tau in (
            (t for t in grid if t > start) if first > 0 else (t for t in grid[::-1] if t < start)
        ):
            if math.isnan(gap := self.gap(tau)):
                return math.nan, False
            if gap * first <= 0:
                return _bisect(self.gap, last, tau)
            last = tau
        return last, False


def _bisect(gap: Callable[[float], float], low: float, high: float) -> tuple[float, bool]:
    from scipy.optimize import brentq  # noqa: PLC0415 - Slow to import, and seldom needed.

    try:
        return float(brentq(gap, low, high, xtol=2e-4)), True
    except ValueError:  # Undefined somewhere in between.
        return math.nan, False


def _searches(
    groups: Groups, cells: list[Cell], other: Floats, families: Sequence[str], days: Floats
) -> list[_Search]:
    found = []
    for cell in cells:
        patients = groups.patients.take(cell.rows)
        risk_set = summarise(patients, groups.mortality, days.max())
        recorded = recorded_other(patients, other[cell.rows], days)
        for family, t in product(families, range(days.size)):
            found.append(_Search(risk_set, family, days[t : t + 1], recorded[t]))
    return found


def matching_taus(
    groups: Groups, other: Floats, group: int, family: str, years: float, factors: Sequence[float]
) -> Floats:
    """The τ that fits the recorded deaths under each factor; NaN unless it is stable."""
    days, cells = np.array([years * DAYS_PER_YEAR]), [groups.curve_cells[group]]
    (plain,) = _searches(groups.with_factor(1), cells, other, [family], days)

    def match(factor: float) -> float:
        search = replace(plain, risk_set=plain.risk_set.scaled(factor))
        tau, matched = search.root(0.0)
        return tau if matched and not judge(search.curve(tau).doubts, days)[0][0] else math.nan

    return np.array(list(spread(match, factors)))


def suggest_tau(
    groups: Groups, other: Floats, families: Sequence[str], years: Floats, resamples: int, seed: int
) -> pd.DataFrame:
    design = groups.design
    groups.require_copula_form("τ to suggest")
    if design.standardise or design.period or design.given or design.group_tau:
        raise InputError(
            "τ is suggested from whole groups followed from diagnosis. Leave out standardisation, "
            "the period, conditioning and the groups' own τ."
        )
    days = years * DAYS_PER_YEAR

    def searches(sample: Groups) -> list[_Search]:
        return _searches(sample, groups.curve_cells, other, families, days)

    own = searches(groups)
    roots = [search.root(0.0) for search in own]

    def measure(sample: Groups) -> Floats:
        # A resample that runs off the end of the family's range counts as lying at that end.
        pairs = zip(searches(sample), roots, strict=True)
        return np.array([s.root(tau)[0] if matched else np.nan for s, (tau, matched) in pairs])

    draws = bootstrap.resample(groups, measure, resamples, seed)
    _, lower, upper = bootstrap.summary(draws)
    (independent,) = groups.curves([Assumption("frank", 0.0)], days.max())
    blocks = []
    for i, (group, _, year) in enumerate(product(range(len(groups.labels)), families, years)):
        search, (tau, matched) = own[i], roots[i]
        plain = independent[group].at(search.days)
        quality, reasons = plain.quality, plain.reasons
        if quality[0] < Quality.UNDEFINED:
            quality, reasons = np.array([Quality.UNDEFINED]), [NO_MATCH]
            if matched:
                quality, reasons = judge(search.curve(tau).doubts, search.days)
        shown = 1.0 if quality[0] < Quality.UNDEFINED else np.nan
        predicted = Curve(solve(search.risk_set, INDEPENDENCE)).other_cause_probability(search.days)
        blocks.append(
            {
                "group": groups.labels[group],
                "copula": search.family,
                "horizon": year,
                "tau": tau * shown,
                "ci_lower": lower[i] * shown,
                "ci_upper": upper[i] * shown,
                "recorded_other": plain.where_given(np.array([search.recorded])),
                "independence_other": plain.where_given(predicted),
                **bootstrap.with_undefined(quality, reasons, draws[:, i : i + 1]),
            }
        )
    return tables.assemble(blocks, [ASSUMPTIONS])


def recorded_table(groups: Groups, other: Floats, years: Floats) -> pd.DataFrame:
    days = years * DAYS_PER_YEAR
    (curves,) = groups.curves([Assumption("frank", 0.0)], days.max())
    return pd.concat(
        pd.DataFrame(
            {
                "group": groups.labels[cell.group],
                "time": years,
                "other": curve.at(days).where_given(
                    recorded_other(groups.patients.take(cell.rows), other[cell.rows], days)
                ),
            }
        )
        for cell, curve in zip(groups.curve_cells, curves, strict=True)
    )
