"""The fits of a partition's cells. Each cell is summarised once, and solved on demand."""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.cache import Cache
from netsurv_core.fitting.curves import Estimates, GroupCurve
from netsurv_core.fitting.groups import MANY_CELLS, Cell, Groups, scaled_life_table
from netsurv_core.fitting.parallel import as_part, spread
from netsurv_core.fitting.regression.curves import AdjustedCurve, joined
from netsurv_core.fitting.regression.fits import ModelFit, Regression
from netsurv_core.fitting.requirements import require_copula_form
from netsurv_core.memory import SMALL_BYTES, require_room
from netsurv_core.model import classical
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.model.copulas import Copula
from netsurv_core.model.curve import Curve
from netsurv_core.model.estimator import Fit, solve
from netsurv_core.model.riskset import RiskSet, summarise

# Cached work reaches to a multiple of this, so that it serves most later questions too.
REACH_STEP_DAYS = 10 * DAYS_PER_YEAR


@dataclass(frozen=True, eq=False)
class Fitter:
    """Solves the cells of `groups`. Without a cache, nothing is kept from call to call."""

    groups: Groups
    cache: Cache | None = None
    # Factors on the life table to try in place of the design's: the common one, and a group's own.
    trial_factor: float | None = None
    trial_own_factors: tuple[tuple[int, float], ...] = ()

    @cached_property
    def factors(self) -> tuple[float, ...]:
        """For each group, what the life table's hazards are multiplied by."""
        common = self.trial_factor or self.groups.design.ratetable_factor
        own_factors = dict((*self.groups.own_factors, *self.trial_own_factors))
        return tuple(common * own_factors.get(group, 1.0) for group in range(len(self.groups)))

    def with_factor(self, factor: float) -> Self:
        """The same cells and summaries under another common factor."""
        return replace(self, trial_factor=factor)

    def with_group_factor(self, group: int, factor: float) -> Self:
        return replace(self, trial_own_factors=((group, factor),))

    def curves(
        self, assumptions: Sequence[Assumption], horizon_days: float
    ) -> Iterator[Sequence[GroupCurve | AdjustedCurve]]:
        """For each assumption, a curve per group: the model's if there is one."""
        if not self.groups.are_modelled:
            yield from self.estimator_curves(assumptions, horizon_days)
            return
        regression = self.regression(horizon_days)
        for fit in regression.fits(assumptions):
            rows = regression.sample.rows
            yield [
                AdjustedCurve(self.groups, fit, group, rows) for group in range(len(self.groups))
            ]

    def at_horizons(
        self, assumptions: Sequence[Assumption], horizon_days: Floats
    ) -> Iterator[list[Estimates]]:
        """For each assumption, each group's estimates from the fits that its tests rest on."""
        if not self.groups.are_modelled:
            for curves in self.estimator_curves(assumptions, horizon_days.max()):
                yield [curve.at(horizon_days) for curve in curves]
            return
        by_horizon = [
            [[curve.at(days) for curve in curves] for curves in self.curves(assumptions, days[0])]
            for days in horizon_days[:, None]
        ]
        for under_one_assumption in zip(*by_horizon, strict=True):
            yield [joined(of_group) for of_group in zip(*under_one_assumption, strict=True)]

    def regression(self, horizon_days: float) -> Regression:
        """The model up to a horizon. Each horizon is a fit of its own."""
        cache = self.cache or Cache(0)
        horizon_days = min(horizon_days, self.groups.longest_years * DAYS_PER_YEAR)
        return Regression(self.groups, self.factors, cache, self.groups.given_days, horizon_days)

    def model_fits(
        self, assumptions: Sequence[Assumption], horizon_days: Floats
    ) -> list[tuple[ModelFit, ...]]:
        """For each assumption, the model's fit at each horizon."""
        by_horizon = []
        for done, days in enumerate(horizon_days.tolist()):
            with as_part(done, horizon_days.size):
                by_horizon.append(list(self.regression(days).fits(assumptions)))
        return list(zip(*by_horizon, strict=True))

    def estimator_curves(
        self, assumptions: Sequence[Assumption], horizon_days: float
    ) -> Iterator[list[GroupCurve]]:
        """For each assumption, a curve per group by the estimator, whatever the design adjusts."""
        groups = self.groups
        bands = len(groups.curve_cells) // len(groups)
        for fits in self.fits(groups.curve_cells, assumptions, horizon_days):
            curves = [Curve(fit, groups.design.exponential, groups.given_days) for fit in fits]
            yield [
                GroupCurve(
                    curves[group * bands : (group + 1) * bands],
                    groups.standard,
                    groups.design.mask_below,
                    groups.design.variance,
                    groups.band_sizes[group] if groups.by_brenner else None,
                    groups.enters_late,
                )
                for group in range(len(groups))
            ]

    def fits(
        self, cells: list[Cell], assumptions: Sequence[Assumption], horizon_days: float
    ) -> Iterator[list[Fit]]:
        """For each assumption, a fit per cell."""
        jobs = [
            (cell, assumption.copula_of(cell.group))
            for assumption in map(self.groups.with_own_taus, assumptions)
            for cell in cells
        ]
        if any(copula.tau for _, copula in jobs):
            require_copula_form(self.groups.design, "form for τ other than 0")
        reach_days = self._reach_days(horizon_days)

        # Threads are started only for what the cache lacks.
        cached = [self._recall(self._fit_key(cell, copula), reach_days) for cell, copula in jobs]
        missing = [job for job, fit in zip(jobs, cached, strict=True) if fit is None]
        risk_sets = self._risk_sets([cell for cell, _ in missing], reach_days)

        def solve_and_keep(job: tuple[Cell, Copula]) -> Fit:
            cell, copula = job
            fit = self._solve(cell, risk_sets[cell], copula)
            self._keep(self._fit_key(cell, copula), fit)
            return fit

        solved = spread(solve_and_keep, missing)
        for start in range(0, len(jobs), len(cells)):
            yield [fit or next(solved) for fit in cached[start : start + len(cells)]]

    def _reach_days(self, horizon_days: float) -> float:
        # Reaching further than was asked pays only if the work will stay in the cache.
        will_stay = self.cache is not None and len(self.groups.test_cells) <= MANY_CELLS
        step_days = REACH_STEP_DAYS if will_stay else 1
        return max(math.ceil(horizon_days / step_days - 1e-9), 1) * step_days

    def _risk_sets(self, cells: list[Cell], reach_days: float) -> dict[Cell, RiskSet]:
        """The summary of each of the cells, under the factor on the life table."""

        def summarise_and_keep(cell: Cell) -> RiskSet:
            risk_set = summarise(self.groups.patients_of(cell), self.groups.life_table, reach_days)
            self._keep(self._cell_key(cell), risk_set)
            return risk_set

        risk_sets = {cell: self._recall(self._cell_key(cell), reach_days) for cell in cells}
        missing = [cell for cell, risk_set in risk_sets.items() if risk_set is None]
        held_bytes = 0
        for cell, risk_set in zip(missing, spread(summarise_and_keep, missing), strict=True):
            risk_sets[cell] = risk_set
            held_bytes += risk_set.nbytes
            if held_bytes > SMALL_BYTES:
                require_room(work="This analysis")
        return {
            cell: risk_set.scaled(self.factors[cell.group]) for cell, risk_set in risk_sets.items()
        }

    def _solve(self, cell: Cell, risk_set: RiskSet, copula: Copula) -> Fit:
        groups = self.groups
        if groups.design.method == "pohar-perme":
            return solve(risk_set, copula)
        if groups.design.method == "ederer2":
            return classical.ederer2(risk_set)
        # Ederer I is Hakulinen's method with no closing date.
        mortality = scaled_life_table(groups.life_table, self.factors[cell.group])
        patients = groups.patients_of(cell)
        return classical.hakulinen(risk_set, patients, mortality, groups.closing_year)

    def _cell_key(self, cell: Cell) -> Hashable:
        """All that a cell's summary depends on, within one cohort and life table."""
        standard = self.groups.standard if cell.weighted else None
        return cell.key, standard, self.groups.design.period

    def _fit_key(self, cell: Cell, copula: Copula) -> Hashable:
        method = self.groups.design.method
        factor = self.factors[cell.group]
        return self._cell_key(cell), copula, factor, method, self.groups.closing_year

    def _recall(self, key: Hashable, reach_days: float) -> Any:
        """A summary or a fit from the cache, if it reaches far enough; or else None."""
        kept = self.cache.get(key) if self.cache else None
        return kept if kept and kept.reach_days >= reach_days else None

    def _keep(self, key: Hashable, work: RiskSet | Fit) -> None:
        if self.cache:
            self.cache.put(key, work)
