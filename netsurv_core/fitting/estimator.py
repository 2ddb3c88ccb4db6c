"""The estimator and its log-rank-type test. Each cell is summarised once, and solved on demand."""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.cache import Cache
from netsurv_core.fitting.curves import Estimates, GroupCurve
from netsurv_core.fitting.fitter import Fitter, Gives, Subsets
from netsurv_core.fitting.groups import MANY_CELLS, Cell, scaled_life_table
from netsurv_core.fitting.parallel import as_part, has_cores_for, side_by_side, spread
from netsurv_core.fitting.requirements import refuse_unpooled, require_copula_form
from netsurv_core.memory import SMALL_BYTES, require_room
from netsurv_core.model import classical
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats, Ints
from netsurv_core.model.copulas import Copula
from netsurv_core.model.curve import Curve
from netsurv_core.model.estimator import Fit, solve
from netsurv_core.model.logrank import GroupTest, Tally
from netsurv_core.model.riskset import RiskSet, summarise
from netsurv_core.model.sweep import in_turn

# Cached work reaches to a multiple of this, so that it serves most later questions too.
REACH_STEP_DAYS = 10 * DAYS_PER_YEAR
_TESTS_AT_ONCE = 40  # Each holds a tally in memory until the last stratum is added.
_FEW_GROUPS = 8


@dataclass(frozen=True, eq=False)
class _KeptTests:
    """The tests under one assumption, as the cache holds them."""

    tests: list[GroupTest]

    @property
    def nbytes(self) -> int:
        return sum(1000 + 8 * test.scores.nbytes for test in self.tests)


@dataclass(frozen=True, eq=False)
class _KeptEstimates:
    """Each group's under one assumption. A verdict asks for them many times."""

    estimates: list[Estimates]

    @property
    def nbytes(self) -> int:
        return sum(1500 + 8 * own.value.nbytes for own in self.estimates)


class Estimator(Fitter):
    """Pohar Perme under a copula, or one of the older estimators."""

    @property
    def gives(self) -> frozenset[Gives]:
        return frozenset({Gives.OBSERVED, Gives.RESAMPLES})

    def at_horizons(
        self, assumptions: Sequence[Assumption], horizon_days: Floats
    ) -> Iterator[list[Estimates]]:
        cache = self.cache or Cache(0)
        question = "estimates", self.groups.design, self.factors, horizon_days.tobytes()
        kept = {assumption: cache.get((assumption, question)) for assumption in assumptions}
        missing = [assumption for assumption, estimates in kept.items() if estimates is None]
        solved = self.curves(missing, horizon_days.max())
        for assumption in assumptions:
            if kept[assumption] is None:
                kept[assumption] = _KeptEstimates([own.at(horizon_days) for own in next(solved)])
                cache.put((assumption, question), kept[assumption])
            yield kept[assumption].estimates

    def curves(
        self, assumptions: Sequence[Assumption], horizon_days: float
    ) -> Iterator[list[GroupCurve]]:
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

    def _tests_among(
        self, subsets: Subsets, assumptions: Sequence[Assumption], horizon_days: Floats
    ) -> Iterator[list[GroupTest]]:
        design, members = self.groups.design, np.array(subsets, np.int64)
        cache = self.cache or Cache(0)
        question = design, self.factors, members.shape, members.tobytes(), horizon_days.tobytes()
        for start in range(0, len(assumptions), _TESTS_AT_ONCE):
            batch = assumptions[start : start + _TESTS_AT_ONCE]
            kept = {assumption: cache.get((assumption, question)) for assumption in batch}
            missing = [assumption for assumption, tests in kept.items() if tests is None]
            tallies = self._tally(members, missing, horizon_days)
            for assumption, tally in zip(missing, tallies, strict=True):
                kept[assumption] = _KeptTests(tally.tests(design.variance))
                cache.put((assumption, question), kept[assumption])
            for assumption in batch:
                yield kept[assumption].tests

    def _tally(
        self, members: Ints, assumptions: Sequence[Assumption], horizon_days: Floats
    ) -> list[Tally]:
        """For each assumption, the sums over all the strata."""
        if not assumptions:
            return []
        groups = self.groups
        tallies = {
            assumption: Tally(members, horizon_days, groups.given_days, groups.labels)
            for assumption in assumptions
        }

        def add_stratum(cells: list[Cell], chosen: Sequence[Assumption]) -> None:
            fits_by_assumption = self.fits(cells, chosen, horizon_days.max())
            for assumption, fits in zip(chosen, fits_by_assumption, strict=True):
                by_group = {cell.group: fit for cell, fit in zip(cells, fits, strict=True)}
                tallies[assumption].add([by_group.get(group) for group in range(len(groups))])

        layers = sorted({cell.layer for cell in groups.test_cells})
        for done, layer in enumerate(layers):
            cells = [cell for cell in groups.test_cells if cell.layer == layer]
            with as_part(done, len(layers)):
                if len(cells) <= _FEW_GROUPS:
                    add_stratum(cells, assumptions)
                else:
                    # Many small fits would keep threads waiting on each other. So the first τ
                    # leaves the summaries in the cache, and each thread then takes a whole τ.
                    first, *others = ([assumption] for assumption in assumptions)
                    add_stratum(cells, first)
                    list(spread(partial(add_stratum, cells), others))
        return list(tallies.values())

    def _reach_days(self, horizon_days: float) -> float:
        # Reaching further than was asked pays only if the work will stay in the cache.
        will_stay = self.cache is not None and len(self.groups.test_cells) <= MANY_CELLS
        step_days = REACH_STEP_DAYS if will_stay else 1
        return max(math.ceil(horizon_days / step_days - 1e-9), 1) * step_days

    def _risk_sets(self, cells: list[Cell], reach_days: float) -> dict[Cell, RiskSet]:
        """The summary of each of the cells, under the factor on the life table."""

        if not self.groups.are_modelled:  # Under the model it only checks the fit.
            refuse_unpooled(self.groups.reading)

        risk_sets = {cell: self._recall(self._cell_key(cell), reach_days) for cell in cells}
        missing = [cell for cell, risk_set in risk_sets.items() if risk_set is None]
        together = side_by_side if has_cores_for(len(missing)) else in_turn

        def summarise_and_keep(cell: Cell) -> RiskSet:
            patients = self.groups.patients_of(cell)
            risk_set = summarise(patients, self.groups.life_table, reach_days, together)
            self._keep(self._cell_key(cell), risk_set)
            return risk_set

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
