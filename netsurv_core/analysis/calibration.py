"""Suggest τ from recorded causes of death.

Positive dependence leaves fewer deaths from other causes than the life table predicts. So find the
τ at which the predicted crude probability of such a death equals the recorded one.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from netsurv_core.analysis import bootstrap
from netsurv_core.analysis.notices import SuggestionAssumes
from netsurv_core.analysis.recorded import recorded_other
from netsurv_core.analysis.tables import Result, assemble
from netsurv_core.errors import InputError
from netsurv_core.fitting.assumptions import Assumption, tau_grid
from netsurv_core.fitting.estimator import Estimator
from netsurv_core.fitting.groups import Cell, Groups
from netsurv_core.fitting.parallel import spread
from netsurv_core.fitting.requirements import require_copula_form
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats, Ints
from netsurv_core.model.copulas import make_copula
from netsurv_core.model.curve import Curve
from netsurv_core.model.estimator import solve
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.model.quality import Cause, Quality, Reason, Reasons, judge
from netsurv_core.model.riskset import RiskSet, summarise

SEARCH_LIMIT = 0.9


class _Root(NamedTuple):
    tau: float  # If it does not match, the last τ reached on the way, or NaN.
    matches: bool


_NO_ROOT = _Root(math.nan, False)


@dataclass(frozen=True, eq=False)
class _Search:
    """The search for τ in one group, under one family, at one horizon."""

    risk_set: RiskSet
    family: str
    days: Floats  # The horizon alone.
    recorded: float

    def curve(self, tau: float) -> Curve:
        return Curve(solve(self.risk_set, make_copula(self.family, tau)))

    def judged(self, tau: float) -> tuple[Ints, Reasons]:
        return judge(self.curve(tau).doubts, self.days)

    def surplus(self, tau: float) -> float:
        """The predicted probability minus the recorded one. It falls as τ rises."""
        curve = self.curve(tau)
        quality, _ = judge(curve.doubts, self.days)
        if quality[0] == Quality.UNDEFINED:
            return math.nan
        return float(curve.other_cause_probability(self.days)[0] - self.recorded)

    def root(self, start: float) -> _Root:
        """Walk along a grid of τ until the surplus changes sign, and then close in."""
        surplus_at_start = self.surplus(start)
        if math.isnan(surplus_at_start):
            return self.root(0.0) if start else _NO_ROOT
        grid = tau_grid(self.family, -SEARCH_LIMIT, SEARCH_LIMIT)
        if surplus_at_start > 0:
            onward = [tau for tau in grid if tau > start]
        else:
            onward = [tau for tau in reversed(grid) if tau < start]
        previous = start
        for tau in onward:
            surplus = self.surplus(tau)
            if math.isnan(surplus):
                return _NO_ROOT
            if surplus * surplus_at_start <= 0:
                return self._root_between(previous, tau)
            previous = tau
        return _Root(previous, False)

    def _root_between(self, one_end: float, other_end: float) -> _Root:
        from scipy.optimize import brentq  # noqa: PLC0415 - Slow to import, and seldom needed.

        try:
            return _Root(float(brentq(self.surplus, one_end, other_end, xtol=2e-4)), True)
        except ValueError:  # Undefined somewhere in between.
            return _NO_ROOT


def _searches(
    groups: Groups,
    cells: list[Cell],
    life_table: LifeTable,
    other_cause: Floats,
    families: Sequence[str],
    days: Floats,
) -> list[_Search]:
    """One for each cell, family and horizon, in that order."""
    searches = []
    for cell in cells:
        patients = groups.patients.take(cell.rows)
        risk_set = summarise(patients, life_table, days.max())
        recorded = recorded_other(patients, other_cause[cell.rows], days)
        for family, time in product(families, range(days.size)):
            searches.append(_Search(risk_set, family, days[time : time + 1], recorded[time]))
    return searches


def matching_taus(
    groups: Groups,
    other_cause: Floats,
    group: int,
    family: str,
    years: float,
    factors: Sequence[float],
) -> Floats:
    """The τ that fits the recorded deaths under each factor on the life table; NaN if unstable."""
    days = np.array([years * DAYS_PER_YEAR])
    cells = [groups.curve_cells[group]]
    (unscaled,) = _searches(groups, cells, groups.life_table, other_cause, [family], days)

    def match(factor: float) -> float:
        search = replace(unscaled, risk_set=unscaled.risk_set.scaled(factor))
        root = search.root(0.0)
        if not root.matches:
            return math.nan
        quality, _ = search.judged(root.tau)
        return root.tau if quality[0] == Quality.OK else math.nan

    return np.array(list(spread(match, factors)))


def suggest_tau(
    fitter: Estimator,
    other_cause: Floats,
    families: Sequence[str],
    years: Floats,
    resamples: int,
    seed: int,
) -> Result:
    """A row for each group, family and horizon. `other_cause` is as for `recorded_other`."""
    groups = fitter.groups
    design = groups.design
    require_copula_form(design, "τ to suggest")
    if design.standardise or design.period or design.given or design.group_tau:
        raise InputError(
            "τ is suggested from whole groups followed from diagnosis. Leave out standardisation, "
            "the period, conditioning and the groups' own τ."
        )
    if design.group_factor:
        raise InputError(
            "τ is suggested under one life table for all groups. Leave out the groups' own "
            "factors; or keep one group, and give its factor for the whole table.",
            option="ratetable_factor",
            example="1.4",
        )
    days = years * DAYS_PER_YEAR

    def searches_in(sample: Groups) -> list[_Search]:
        return _searches(sample, sample.curve_cells, groups.mortality, other_cause, families, days)

    searches = searches_in(groups)
    roots = [search.root(0.0) for search in searches]

    def measure(sample: Estimator) -> Floats:
        # A resample that runs off the end of the family's range counts as lying at that end.
        pairs = zip(searches_in(sample.groups), roots, strict=True)
        return np.array(
            [search.root(root.tau).tau if root.matches else np.nan for search, root in pairs]
        )

    draws = bootstrap.resample(groups, measure, resamples, seed)
    percentiles = bootstrap.spread_of(draws)
    (independent_curves,) = fitter.curves([Assumption("frank", 0.0)], days.max())
    blocks = []
    for row, (group, family, horizon) in enumerate(product(range(len(groups)), families, years)):
        search = searches[row]
        independent = independent_curves[group].at(search.days)
        if independent.quality[0] >= Quality.UNDEFINED:
            quality, reasons = independent.quality, independent.reasons
        elif roots[row].matches:
            quality, reasons = search.judged(roots[row].tau)
        else:
            quality, reasons = np.array([Quality.UNDEFINED]), [Reason(Cause.NO_MATCHING_TAU)]
        has_tau = quality[0] < Quality.UNDEFINED
        predicted = search.curve(0.0).other_cause_probability(search.days)
        blocks.append(
            {
                "group": groups.labels[group],
                "copula": family,
                "horizon": horizon,
                "tau": roots[row].tau if has_tau else np.nan,
                "ci_lower": percentiles.lower[row] if has_tau else np.nan,
                "ci_upper": percentiles.upper[row] if has_tau else np.nan,
                "recorded_other": independent.where_given(np.array([search.recorded])),
                "independence_other": independent.where_given(predicted),
                **bootstrap.with_undefined(quality, reasons, draws[:, row : row + 1]),
            }
        )
    return assemble(blocks, [SuggestionAssumes()])
