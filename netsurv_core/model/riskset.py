"""Summarise a group's risk set once, so that any copula can then be solved without the patients.

Every sum in the estimator is Σ w·g(u, H) over patients, with g smooth in the cumulative population
hazard H. So patients are clustered by H, and each cluster is replaced by the two *stand-ins* that
share its first four moments (a Gauss rule). The clusters narrow towards the largest H, where the
weights explode, so the patients who matter most there stand for themselves.

Clusters are formed anew for each *panel* of a few weeks. Within one, a patient's H is a straight
line in time, and a cluster's moments are polynomials that change only when someone enters or exits.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netsurv_core.model.arrays import Bools, Floats, Ints
from netsurv_core.model.clusters import HAZARD, INCREMENT
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.model.mesh import step_edges, thin_times
from netsurv_core.model.patients import Patients
from netsurv_core.model.sweep import _panel_edges, _Paths, _summarise


@dataclass(frozen=True, eq=False)
class RiskSet:
    """Step s runs from edge_days[s] to edge_days[s + 1].

    Its stand-ins are the columns of `stand_ins` from first[s] to first[s + 1]: those at risk, then
    from first_death[s] those who die. Each has an H and a weight. Those at risk have the population
    hazard that their patients add during the step, and those who die their squared age weights.
    """

    edge_days: Floats
    patients: Floats  # At risk. The next two are weighted by age.
    at_risk: Floats
    deaths: Floats
    stand_ins: Floats
    first: Ints
    first_death: Ints
    age_weights: Floats  # The distinct ones.
    largest_hazards: Floats  # By step and age weight; negative where none of them is at risk.
    size: float
    reach_days: float  # How far it can be read; infinite if it covers all follow-up.

    @property
    def nbytes(self) -> int:
        return self.stand_ins.nbytes + 7 * self.edge_days.nbytes + self.largest_hazards.nbytes

    @cached_property
    def largest_hazard(self) -> Floats:
        return np.asarray(self.largest_hazards.max(axis=1).clip(0))

    @cached_property
    def before_any_death(self) -> Bools:
        return np.asarray(np.cumsum(self.deaths) == 0)

    @cached_property
    def day_counts(self) -> Floats:
        """The number of days that each step merges."""
        return np.asarray(np.ceil(np.diff(self.edge_days) - 1e-9).clip(1))

    def scaled(self, factor: float) -> "RiskSet":
        """Under the life table times `factor`. Clusters go by ratios of H, so they stay."""
        if factor == 1:
            return self
        by_row = np.ones((4, 1))
        by_row[[HAZARD, INCREMENT]] = factor
        largest = self.largest_hazards * factor
        return replace(self, stand_ins=self.stand_ins * by_row, largest_hazards=largest)

    def total(self, values: Floats) -> Floats:
        """Sum a value per stand-in over each step."""
        steps = np.arange(self.at_risk.size)
        return np.bincount(steps.repeat(np.diff(self.first)), values, steps.size).astype(float)


def summarise(patients: Patients, table: LifeTable, horizon_days: float) -> RiskSet:
    """Summarise at least as far as the horizon. A longer horizon changes no earlier step."""
    rows = np.flatnonzero(patients.weight > 0)
    ordered = patients.take(rows[np.argsort(patients.follow_up_days[rows])])
    exit_days = thin_times(ordered.follow_up_days)
    late = ordered.entry_days[ordered.entry_days > 0]
    # A group of nobody is one step with nobody at risk.
    edges = step_edges(np.union1d(exit_days, late) if rows.size else np.ones(1))
    varied = rows.size > 0 and ordered.age_weight.max() > 1
    age_weights = np.unique(ordered.age_weight) if varied else np.ones(1)
    paths = _Paths(
        np.searchsorted(edges, ordered.entry_days),
        np.searchsorted(edges, exit_days) - 1,
        ordered.died,
        ordered.weight * ordered.age_weight,
        ordered.age_weight,
        np.searchsorted(age_weights, ordered.age_weight),
        ordered.population,
        ordered.age_years,
        ordered.diagnosis_year - table.first_year,
    )
    panels = _panel_edges(edges, paths.exits, horizon_days)
    steps = panels[-1]
    stand_ins, first, first_death, largest = _summarise(
        table.hazard_per_year, paths, edges, panels, age_weights.size
    )

    def per_step(step: Ints, weight: Floats) -> Floats:
        return np.bincount(step, weight, edges.size + 1)[:steps].astype(float)

    def present(weight: Floats) -> Floats:
        return np.cumsum(per_step(paths.enters, weight) - per_step(paths.exits + 1, weight))

    counts = present(ordered.weight)
    return RiskSet(
        edge_days=edges[: steps + 1],
        patients=counts,
        at_risk=np.where(counts > 0, present(paths.weight), 0.0) if varied else counts,
        deaths=per_step(paths.exits, paths.weight * paths.died),
        stand_ins=stand_ins[:, : first[-1]].copy(),
        first=first,
        first_death=first_death,
        age_weights=age_weights,
        largest_hazards=largest,
        size=float(ordered.weight.sum()),
        reach_days=math.inf if steps == edges.size - 1 else horizon_days,
    )
