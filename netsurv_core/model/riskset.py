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
from typing import NamedTuple

import numpy as np

from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from netsurv_core.model.compiling import compiled
from netsurv_core.model.lifetable import LifeTable, hazard_over, rate_at
from netsurv_core.model.mesh import evaluation_point, step_edges, thin_times
from netsurv_core.model.patients import Patients

LONGEST_PANEL_DAYS = 45

# Edges of the clusters, as ln(largest H / H).
_CLUSTER_EDGES = (
    0.02,
    0.05,
    0.1,
    0.17,
    0.26,
    0.38,
    0.53,
    0.72,
    0.95,
    1.25,
    1.6,
    2.1,
    2.8,
    3.8,
    5.5,
)
_CLUSTERS = len(_CLUSTER_EDGES) + 1
# A look-up by H / largest H saves a logarithm per patient and panel.
_SLOTS = 2048
_CLUSTER_OF_SLOT = np.searchsorted(_CLUSTER_EDGES, -np.log((np.arange(_SLOTS + 1) + 0.5) / _SLOTS))

# Columns of a cluster's row, after its ten moments.
_MEMBERS, _BASE_START, _BASE_SLOPE, _SQUARES, _SQUARES_START, _SQUARES_SLOPE = range(10, 16)
# Rows of the stand-ins.
HAZARD, WEIGHT, INCREMENT, SQUARE = range(4)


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


class _Paths(NamedTuple):
    """Patients in order of exit. Each is at risk in the steps from `enters` to `exits`, both in."""

    enters: Ints
    exits: Ints
    died: Bools
    weight: Floats  # The count times the age weight.
    age_weight: Floats
    kind: Ints  # Which of the distinct age weights.
    population: Ints
    age_years: Floats
    table_year: Floats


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


@compiled
def _panel_edges(edges: Floats, exits: Ints, horizon_days: float) -> Ints:
    """The first step of each panel, and the step after the last."""
    panels = np.zeros(edges.size, np.int64)
    count, step, gone = 0, 0, 0
    while step < edges.size - 1 and edges[step] <= horizon_days:
        while gone < exits.size and exits[gone] < step:
            gone += 1
        # Short panels cost little when few are at risk, and their errors no longer average out.
        days = min(LONGEST_PANEL_DAYS, edges[step] / 6, (exits.size - gone) / 60)
        end = edges[step] + max(days, 1.0)
        step += 1
        while step < edges.size - 1 and edges[step + 1] <= end:
            step += 1
        count += 1
        panels[count] = step
    return panels[: count + 1]


@compiled
def _summarise(
    table: Floats, paths: _Paths, edges: Floats, panels: Ints, kinds: int
) -> tuple[Floats, Ints, Ints, Floats]:
    patients, steps = paths.exits.size, panels[-1]
    out = np.empty((4, steps * 4 * _CLUSTERS))
    first, first_death = np.zeros(steps + 1, np.int64), np.zeros(steps, np.int64)
    # Each patient's line in the current panel: H at its start, and the rise per day.
    start, slope = np.zeros(patients), np.zeros(patients)
    cluster = np.zeros(patients, np.int64)
    next_entrant, entrants = np.empty(patients, np.int64), np.full(steps, -1, np.int64)
    living, dying = np.zeros((_CLUSTERS, 16)), np.zeros((_CLUSTERS, 16))
    largest = np.full((steps, kinds), -1.0)
    steady_days = np.zeros(patients)  # Until when the line of the last panel still holds.
    gone, filled, elapsed = 0, 0, 0.0

    for panel in range(panels.size - 1):
        begin, end = panels[panel], panels[panel + 1]
        origin = edges[begin]
        top = _draw_lines(table, paths, edges, gone, begin, end, elapsed, start, slope, steady_days)
        for kind in range(kinds):
            _find_largest(table, paths, edges, gone, begin, end, start, slope, kind, largest)
        elapsed = edges[end] - origin

        living[:] = 0
        scale = _SLOTS / top if top > 0 else 0.0
        for i in range(gone, patients):
            enters = paths.enters[i]
            if enters >= end:
                continue
            cluster[i] = _CLUSTER_OF_SLOT[int((start[i] + slope[i] * elapsed) * scale)]
            if enters <= begin:
                _count(living, cluster[i], start[i], slope[i], paths.weight[i])
            else:
                next_entrant[i], entrants[enters] = entrants[enters], i

        for step in range(begin, end):
            i = entrants[step]
            while i >= 0:
                _count(living, cluster[i], start[i], slope[i], paths.weight[i])
                i = next_entrant[i]
            length = edges[step + 1] - edges[step]
            days = edges[step] - origin + length * evaluation_point(length)
            highest = largest[step, 0]
            for kind in range(1, kinds):
                highest = max(highest, largest[step, kind])
            filled = _emit(living, days, length, highest, out, filled)
            first_death[step] = filled
            while gone < patients and paths.exits[gone] == step:
                _count(living, cluster[gone], start[gone], slope[gone], -paths.weight[gone])
                if paths.died[gone]:
                    own, weight = cluster[gone], paths.weight[gone]
                    _count(dying, own, start[gone], slope[gone], weight)
                    square = weight * paths.age_weight[gone]
                    dying[own, _SQUARES] += square
                    dying[own, _SQUARES_START] += square * (start[gone] - dying[own, _BASE_START])
                    dying[own, _SQUARES_SLOPE] += square * (slope[gone] - dying[own, _BASE_SLOPE])
                gone += 1
            filled = _emit(dying, days, 0.0, highest, out, filled)
            if filled > first_death[step]:
                dying[:] = 0
            first[step + 1] = filled
    return out, first, first_death, largest


@compiled
def _draw_lines(
    table: Floats,
    paths: _Paths,
    edges: Floats,
    gone: int,
    begin: int,
    end: int,
    elapsed: float,
    start: Floats,
    slope: Floats,
    steady_days: Floats,
) -> float:
    """Make each line exact at the panel's start and at its end or the exit. Return the top end."""
    origin, top = edges[begin], 0.0
    years = origin / DAYS_PER_YEAR
    for i in range(gone, start.size):
        start[i] += slope[i] * elapsed
        if steady_days[i] < edges[end]:
            days = edges[min(paths.exits[i] + 1, end)] - origin
            age, year = paths.age_years[i] + years, paths.table_year[i] + years
            rate, lasts = rate_at(table, paths.population[i], age, year)
            steady_days[i], slope[i] = origin + lasts * DAYS_PER_YEAR, rate * (1 / DAYS_PER_YEAR)
            if steady_days[i] < origin + days:
                span = days * (1 / DAYS_PER_YEAR)
                slope[i] = hazard_over(table, paths.population[i], age, year, span) / days
        if paths.enters[i] < end:
            top = max(top, start[i] + slope[i] * (edges[end] - origin))
    return top


@compiled
def _find_largest(
    table: Floats,
    paths: _Paths,
    edges: Floats,
    gone: int,
    begin: int,
    end: int,
    start: Floats,
    slope: Floats,
    kind: int,
    largest: Floats,
) -> None:
    """Fill in the largest H of this kind at risk at the end of each step of the panel."""
    origin = edges[begin]
    early, late = edges[begin + 1] - origin, edges[end] - origin
    floor_early, floor_late = -1.0, -1.0
    # Those who stay longest come first; nearly everyone else lies below one of their lines.
    for i in range(start.size - 1, gone - 1, -1):
        at_early, at_late = start[i] + slope[i] * early, start[i] + slope[i] * late
        if (at_early <= floor_early and at_late <= floor_late) or paths.kind[i] != kind:
            continue
        age = paths.age_years[i] + origin / DAYS_PER_YEAR
        year = paths.table_year[i] + origin / DAYS_PER_YEAR
        for step in range(max(paths.enters[i], begin), min(paths.exits[i] + 1, end)):
            days = edges[step + 1] - origin
            # The line cuts corners, and the quality must never look better than it is.
            exact = hazard_over(table, paths.population[i], age, year, days / DAYS_PER_YEAR)
            largest[step, kind] = max(largest[step, kind], start[i] + max(exact, slope[i] * days))
        if paths.enters[i] <= begin and at_late > floor_late:
            floor_early, floor_late = at_early, at_late


@compiled
def _count(clusters: Floats, c: int, start: float, slope: float, weight: float) -> None:
    """Add a patient's line to a cluster's moments; a negative weight takes it out again."""
    if clusters[c, _MEMBERS] == 0:
        # Moments about a member's own line stay small, so that little cancels.
        for column in range(10):
            clusters[c, column] = 0.0
        clusters[c, _BASE_START], clusters[c, _BASE_SLOPE] = start, slope
    clusters[c, _MEMBERS] += 1 if weight > 0 else -1
    a, b = start - clusters[c, _BASE_START], slope - clusters[c, _BASE_SLOPE]
    wa, wb = weight * a, weight * b
    terms = (weight, wa, wb, wa * a, wa * b, wb * b, wa * a * a, wa * a * b, wa * b * b, wb * b * b)
    for column in range(10):
        clusters[c, column] += terms[column]


@compiled
def _emit(clusters: Floats, t: float, length: float, top: float, out: Floats, filled: int) -> int:
    """Write each cluster's stand-ins at t days into the panel, for a step of `length` days."""
    for c in range(_CLUSTERS):
        if clusters[c, _MEMBERS] == 0:
            continue
        m = clusters[c]
        weight = m[0]
        per = 1 / weight
        shift = (m[1] + t * m[2]) * per
        variance = (m[3] + t * (2 * m[4] + t * m[5])) * per - shift**2
        mean = m[_BASE_START] + t * m[_BASE_SLOPE] + shift
        increment = (weight * m[_BASE_SLOPE] + m[2]) * length
        if m[_MEMBERS] == 1 or variance <= (1e-4 * mean) ** 2 + 1e-24:
            filled = _put(out, filled, min(mean, top), weight, increment, m[_SQUARES])
            continue
        cube = (m[6] + t * (3 * m[7] + t * (3 * m[8] + t * m[9]))) * per
        lean = (cube - shift * (3 * variance + shift**2)) / (2 * variance)
        half = math.sqrt(lean**2 + variance)
        below, above, per_gap = lean - half, lean + half, 0.5 / half
        upper_weight = -below * weight * per_gap
        # The increment and the squares are shared so that their own mean H is kept too.
        tilt = (m[4] + t * m[5] - shift * m[2]) * length
        upper_increment = (tilt - below * increment) * per_gap
        tilt = m[_SQUARES_START] + t * m[_SQUARES_SLOPE] - shift * m[_SQUARES]
        upper_square = (tilt - below * m[_SQUARES]) * per_gap
        rest = weight - upper_weight, increment - upper_increment, m[_SQUARES] - upper_square
        filled = _put(out, filled, mean + below, *rest)
        upper = upper_weight, upper_increment, upper_square
        filled = _put(out, filled, min(mean + above, top), *upper)
    return filled


@compiled
def _put(
    out: Floats, column: int, hazard: float, weight: float, increment: float, square: float
) -> int:
    out[HAZARD, column] = max(hazard, 0.0)
    out[WEIGHT, column] = weight
    out[INCREMENT, column] = increment
    out[SQUARE, column] = square
    return column + 1
