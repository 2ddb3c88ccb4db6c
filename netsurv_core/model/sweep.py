"""The pass through time that turns patients into stand-ins."""

from typing import NamedTuple

import numpy as np

from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from netsurv_core.model.clusters import (
    _BASE_SLOPE,
    _BASE_START,
    _CLUSTER_OF_SLOT,
    _CLUSTERS,
    _SLOTS,
    _SQUARES,
    _SQUARES_SLOPE,
    _SQUARES_START,
    _count,
    _emit,
)
from netsurv_core.model.compiling import compiled
from netsurv_core.model.lifetable import hazard_over, rate_at
from netsurv_core.model.mesh import evaluation_point

LONGEST_PANEL_DAYS = 45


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
