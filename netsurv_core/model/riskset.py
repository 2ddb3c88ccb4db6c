"""Summarise a group's risk set once, so that any copula can then be solved without the patients.

Every sum in the estimator is Σ w·g(u, H) over patients, with g smooth in the cumulative population
hazard H. So patients are clustered by H, and each cluster is replaced by the two *stand-ins* that
share its first four moments (a Gauss rule). The clusters narrow towards the largest H, where the
weights explode, so the patients who matter most there stand for themselves.

clusters.py has the algebra of one cluster, and sweep.py follows the clusters through time.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netsurv_core.model.arrays import Bools, Floats, Ints
from netsurv_core.model.clusters import HAZARD, INCREMENT, STAND_IN_ROWS
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.model.mesh import day_counts, step_edges, thin_times
from netsurv_core.model.patients import Patients
from netsurv_core.model.sweep import Paths, Together, in_turn, panel_edges, sweep


@dataclass(frozen=True, eq=False)
class RiskSet:
    """Who is at risk, and who dies, in each step. Step s is from edge_days[s] to edge_days[s + 1].

    Its stand-ins are the columns of `stand_ins` from first[s] to first[s + 1]: those at risk, then
    from first_death[s] those who die. Each has an H and a weight. Those at risk have the population
    hazard that their patients add during the step, and those who die their squared age weights.
    """

    edge_days: Floats
    patients: Floats  # The number at risk.
    at_risk: Floats  # The same, with each patient counted by their age weight.
    deaths: Floats  # Counted by age weight too.
    stand_ins: Floats  # The rows are HAZARD, WEIGHT, INCREMENT and SQUARE, of clusters.py.
    first: Ints
    first_death: Ints
    age_weights: Floats  # The distinct ones.
    largest_hazards: Floats  # By step and age weight; negative where none of them is at risk.
    size: float  # The number of patients in the group.
    reach_days: float  # How far it can be read; infinite if it covers all follow-up.

    @property
    def nbytes(self) -> int:
        """Roughly the memory that it holds. Seven of its arrays have a value for each step."""
        return self.stand_ins.nbytes + 7 * self.edge_days.nbytes + self.largest_hazards.nbytes

    @cached_property
    def largest_hazard(self) -> Floats:
        """The largest H at risk in each step, or zero if nobody is."""
        return np.asarray(self.largest_hazards.max(axis=1).clip(0))

    @cached_property
    def largest_share(self) -> Floats:
        """In each step, the most that one patient is of those at risk, whatever the copula."""
        heaviest = np.where(self.largest_hazards >= 0, self.age_weights, 0.0).max(axis=1)
        return np.asarray(heaviest / self.at_risk.clip(1))

    @cached_property
    def before_any_death(self) -> Bools:
        """For each step, whether nobody has died by its end."""
        return np.asarray(np.cumsum(self.deaths) == 0)

    @cached_property
    def day_counts(self) -> Floats:
        """The number of days that each step merges."""
        return day_counts(self.edge_days)

    def scaled(self, factor: float) -> "RiskSet":
        """The same risk set under a life table whose hazards are multiplied by `factor`."""
        if factor == 1:
            return self
        # Clusters go by ratios of H, so they keep their members.
        factor_by_row = np.ones((STAND_IN_ROWS, 1))
        factor_by_row[[HAZARD, INCREMENT]] = factor
        return replace(
            self,
            stand_ins=self.stand_ins * factor_by_row,
            largest_hazards=self.largest_hazards * factor,
        )

    def total(self, values: Floats) -> Floats:
        """The sum in each step of `values`, which has a value for each stand-in."""
        steps = self.at_risk.size
        step_of_stand_in = np.arange(steps).repeat(np.diff(self.first))
        return np.bincount(step_of_stand_in, values, steps).astype(float)


def summarise(
    patients: Patients, table: LifeTable, horizon_days: float, together: Together = in_turn
) -> RiskSet:
    """The patients' risk set, at least to the horizon. A longer horizon changes no earlier step."""
    counted = np.flatnonzero(patients.weight > 0)
    by_exit = patients.take(counted[np.argsort(patients.follow_up_days[counted])])
    exit_days = thin_times(by_exit.follow_up_days)
    edge_days = _edge_days(by_exit.entry_days, exit_days)
    age_weighted = len(by_exit) > 0 and by_exit.age_weight.max() > 1
    age_weights = np.unique(by_exit.age_weight) if age_weighted else np.ones(1)
    paths = Paths(
        entry_step=np.searchsorted(edge_days, by_exit.entry_days),
        exit_step=np.searchsorted(edge_days, exit_days) - 1,
        died=by_exit.died,
        weight=by_exit.weight * by_exit.age_weight,
        age_weight=by_exit.age_weight,
        weight_class=np.searchsorted(age_weights, by_exit.age_weight),
        population=by_exit.population,
        age_years=by_exit.age_years,
        table_year=by_exit.diagnosis_year - table.first_year,
    )
    panel_steps = panel_edges(edge_days, paths.exit_step, horizon_days)
    steps = panel_steps[-1]
    stand_ins, first, first_death, largest_hazards = sweep(
        table.hazard_per_year, paths, edge_days, panel_steps, age_weights.size, together
    )

    number_at_risk = _total_at_risk(paths, by_exit.weight, steps)
    at_risk = number_at_risk
    if age_weighted:
        # Fractions that are added and then taken away need not leave exactly zero.
        at_risk = np.where(number_at_risk > 0, _total_at_risk(paths, paths.weight, steps), 0.0)
    return RiskSet(
        edge_days=edge_days[: steps + 1],
        patients=number_at_risk,
        at_risk=at_risk,
        deaths=_total_by_step(paths.exit_step, paths.weight * paths.died, steps),
        stand_ins=stand_ins,
        first=first,
        first_death=first_death,
        age_weights=age_weights,
        largest_hazards=largest_hazards,
        size=float(by_exit.weight.sum()),
        reach_days=math.inf if steps == edge_days.size - 1 else horizon_days,
    )


def _edge_days(entry_days: Floats, exit_days: Floats) -> Floats:
    """The edges of the steps, over all follow-up. `exit_days` rise, or are empty."""
    if exit_days.size == 0:  # A group of nobody has one empty step.
        return step_edges(np.ones(1))
    distinct_exits = exit_days[np.append(exit_days[1:] != exit_days[:-1], True)]
    return step_edges(np.union1d(distinct_exits, entry_days[entry_days > 0]))


def _total_at_risk(paths: Paths, weight: Floats, steps: int) -> Floats:
    """The sum of the patients' `weight` over those at risk in each step."""
    entering = _total_by_step(paths.entry_step, weight, steps)
    just_left = _total_by_step(paths.exit_step + 1, weight, steps)
    return np.cumsum(entering - just_left)


def _total_by_step(step_of_patient: Ints, weight: Floats, steps: int) -> Floats:
    return np.bincount(step_of_patient, weight, minlength=steps)[:steps].astype(float)
