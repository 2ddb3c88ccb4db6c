"""The pass through follow-up that turns a group's patients into stand-ins for each step.

The steps are taken in *panels* of up to a few weeks. Within a panel, each patient's cumulative
population hazard H is a straight line in time, and the patient stays in one cluster. So all the
patients are visited once a panel, and a step costs only its entries, its exits and its clusters.

A panel needs nothing of those before it but each patient's H. So a large group's early and late
follow-up are swept apart, which two cores can do side by side.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from netsurv_core.model.clusters import (
    CLUSTER_OF_SLOT,
    CLUSTERS,
    SLOTS,
    STAND_IN_ROWS,
    add_patient,
    add_square,
    clear,
    empty_clusters,
    write_stand_ins,
)
from netsurv_core.model.compiling import brief, compiled, inlined
from netsurv_core.model.lifetable import hazard_over, rate_at
from netsurv_core.model.mesh import evaluation_point

# A panel lasts no longer than any of: this, a sixth of the time since diagnosis, and a day for
# every sixty patients who are left.
LONGEST_PANEL_DAYS = 45
_DAYS_ELAPSED_PER_PANEL_DAY = 6
_PATIENTS_PER_PANEL_DAY = 60
# Two for each cluster of those at risk, and two for each cluster of deaths.
_MOST_STAND_INS_PER_STEP = 4 * CLUSTERS
_NOBODY = -1
# A group of this size is swept in two parts. Each has about half of the work for ten years.
_PATIENTS_FOR_TWO_PARTS, _EARLY_DAYS = 20_000, 500

Task = Callable[[], None]
Together = Callable[[Task, Task], None]  # Runs both.


class Paths(NamedTuple):
    """The patients, in order of exit. Each is at risk from `entry_step` to `exit_step`, both in."""

    entry_step: Ints
    exit_step: Ints
    died: Bools
    weight: Floats  # The count times the age weight.
    age_weight: Floats
    weight_class: Ints  # Which of the group's distinct age weights that is.
    population: Ints
    age_years: Floats  # At diagnosis.
    table_year: Floats  # Of diagnosis, counted from the life table's first year.


class _Lines(NamedTuple):
    """Each patient's H in the current panel: start_hazard + slope_per_day · days into the panel."""

    start_hazard: Floats
    slope_per_day: Floats
    rate_per_day: Floats  # In the cell of the life table that the patient has last entered.
    valid_until_days: Floats  # When the patient reaches the next cell.


class Summary(NamedTuple):
    """The fields of a `RiskSet` with these names."""

    stand_ins: Floats
    first: Ints
    first_death: Ints
    largest_hazards: Floats


class _Membership(NamedTuple):
    """Who is in which cluster, in the current panel."""

    slot: NDArray[np.uint16]  # By patient. It tells their cluster.
    at_risk: Floats  # These two are arrays of clusters.
    dying: Floats
    # Those who enter in mid-panel wait in a linked list for their step.
    first_entrant: Ints  # By step.
    next_entrant: Ints  # By patient.


class _Panel(NamedTuple):
    first_step: int
    end_step: int  # The step after its last.
    first_patient: int  # Those before this one have left already.


def panel_edges(edge_days: Floats, exit_steps: Ints, horizon_days: float) -> Ints:
    """The first step of each panel up to the horizon, and then the step after the last panel."""
    first_steps = np.zeros(edge_days.size, np.int64)
    return first_steps[: _write_panel_edges(edge_days, exit_steps, horizon_days, first_steps) + 1]


@brief
def _write_panel_edges(
    edge_days: Floats, exit_steps: Ints, horizon_days: float, first_steps: Ints
) -> int:
    """Return the number of panels."""
    steps = edge_days.size - 1
    panels = step = exited = 0
    while step < steps and edge_days[step] <= horizon_days:
        while exited < exit_steps.size and exit_steps[exited] < step:
            exited += 1
        panel_days = min(
            LONGEST_PANEL_DAYS,
            edge_days[step] / _DAYS_ELAPSED_PER_PANEL_DAY,
            # Short panels cost little when few are at risk, whose errors do not average out.
            (exit_steps.size - exited) / _PATIENTS_PER_PANEL_DAY,
        )
        end_days = edge_days[step] + max(panel_days, 1.0)
        step += 1
        while step < steps and edge_days[step + 1] <= end_days:
            step += 1
        panels += 1
        first_steps[panels] = step
    return panels


def in_turn(first: Task, second: Task) -> None:
    first()
    second()


def sweep(
    table: Floats,
    paths: Paths,
    edge_days: Floats,
    panel_steps: Ints,
    weight_classes: int,
    together: Together,
) -> Summary:
    """`table` is the life table's hazards per year, and `panel_steps` is from `panel_edges`."""
    steps = panel_steps[-1]
    summary = Summary(
        stand_ins=np.empty((STAND_IN_ROWS, steps * _MOST_STAND_INS_PER_STEP)),
        first=np.zeros(steps + 1, np.int64),
        first_death=np.zeros(steps, np.int64),
        largest_hazards=np.full((steps, weight_classes), -1.0),
    )
    part = partial(_sweep_part, table, paths, edge_days, summary)
    stand_ins, first, first_death, _ = summary
    cut = np.searchsorted(edge_days[panel_steps], _EARLY_DAYS)
    if paths.exit_step.size < _PATIENTS_FOR_TWO_PARTS or cut >= panel_steps.size - 1:
        part(panel_steps)
        return summary._replace(stand_ins=stand_ins[:, : first[-1]].copy())

    together(partial(part, panel_steps[: cut + 1]), partial(part, panel_steps[cut:]))
    # The late part has left room for all that the early one might have written.
    late_step = panel_steps[cut]
    early_end, late_start = first[late_step], late_step * _MOST_STAND_INS_PER_STEP
    joined = np.hstack([stand_ins[:, :early_end], stand_ins[:, late_start : first[-1]]])
    first[late_step + 1 :] -= late_start - early_end
    first_death[late_step:] -= late_start - early_end
    return summary._replace(stand_ins=joined)


def _sweep_part(
    table: Floats, paths: Paths, edge_days: Floats, summary: Summary, panel_steps: Ints
) -> None:
    patients, first_step = paths.exit_step.size, panel_steps[0]
    membership = _Membership(
        slot=np.zeros(patients, np.uint16),
        at_risk=empty_clusters(),
        dying=empty_clusters(),
        first_entrant=np.full(panel_steps[-1], _NOBODY, np.int64),
        next_entrant=np.empty(patients, np.int64),
    )
    lines = _Lines(*np.zeros((len(_Lines._fields), patients)))
    if first_step:  # One long panel carries the lines to the start.
        panel_steps = np.append(0, panel_steps)
    start = _Panel(first_step, first_step, int(paths.exit_step.searchsorted(first_step)))
    _sweep(table, paths, edge_days, panel_steps, start, lines, membership, summary)


@compiled
def _sweep(
    table: Floats,
    paths: Paths,
    edge_days: Floats,
    panel_steps: Ints,
    start: _Panel,
    lines: _Lines,
    membership: _Membership,
    summary: Summary,
) -> None:
    start_hazard, slope_per_day = lines.start_hazard, lines.slope_per_day
    slot, at_risk, dying, first_entrant, next_entrant = membership
    stand_ins, first, first_death, largest_hazards = summary
    patients = start_hazard.size
    weight_classes = largest_hazards.shape[1]
    next_to_exit = start.first_patient
    column = start.first_step * _MOST_STAND_INS_PER_STEP
    panel_days = 0.0

    for index in range(panel_steps.size - 1):
        panel = _Panel(panel_steps[index], panel_steps[index + 1], next_to_exit)
        origin_days = edge_days[panel.first_step]
        _draw_lines(table, paths, edge_days, panel, panel_days, lines, next_entrant)
        panel_days = edge_days[panel.end_step] - origin_days
        if panel.first_step < start.first_step:
            continue
        top_hazard = 0.0
        for weight_class in range(weight_classes):
            top = _find_largest(
                table, paths, edge_days, panel, lines, weight_class, largest_hazards
            )
            top_hazard = max(top_hazard, top)

        # Cluster the patients by their H at the end of the panel.
        clear(at_risk)
        slots_per_hazard = SLOTS / top_hazard if top_hazard > 0 else 0.0
        for i in _from(panel.first_patient, patients):
            slot[i] = min(
                (start_hazard[i] + slope_per_day[i] * panel_days) * slots_per_hazard, SLOTS
            )
        # In a loop of its own, the processor knows early which cluster each addition goes to.
        for i in _from(panel.first_patient, patients):
            entry_step = paths.entry_step[i]
            if entry_step <= panel.first_step:
                add_patient(
                    at_risk,
                    CLUSTER_OF_SLOT[slot[i]],
                    start_hazard[i],
                    slope_per_day[i],
                    paths.weight[i],
                )
            elif entry_step < panel.end_step:
                next_entrant[i] = first_entrant[entry_step]
                first_entrant[entry_step] = i

        for step in range(panel.first_step, panel.end_step):
            step_days = edge_days[step + 1] - edge_days[step]
            t = edge_days[step] - origin_days + step_days * evaluation_point(step_days)
            largest = largest_hazards[step, 0]
            for weight_class in range(1, weight_classes):
                largest = max(largest, largest_hazards[step, weight_class])

            # Admit the step's entrants, and write the stand-ins for those at risk.
            i = first_entrant[step]
            while i != _NOBODY:
                add_patient(
                    at_risk,
                    CLUSTER_OF_SLOT[slot[i]],
                    start_hazard[i],
                    slope_per_day[i],
                    paths.weight[i],
                )
                i = next_entrant[i]
            column = write_stand_ins(at_risk, t, step_days, largest, stand_ins, column)
            first_death[step] = column

            # Take out those who exit, and write the stand-ins for the deaths among them.
            anyone_died = False
            while next_to_exit < patients and paths.exit_step[next_to_exit] == step:
                i = next_to_exit
                weight = paths.weight[i]
                cluster = CLUSTER_OF_SLOT[slot[i]]
                add_patient(at_risk, cluster, start_hazard[i], slope_per_day[i], -weight)
                if paths.died[i]:
                    anyone_died = True
                    add_patient(dying, cluster, start_hazard[i], slope_per_day[i], weight)
                    add_square(
                        dying,
                        cluster,
                        start_hazard[i],
                        slope_per_day[i],
                        weight * paths.age_weight[i],
                    )
                next_to_exit += 1
            if anyone_died:
                column = write_stand_ins(dying, t, 0.0, largest, stand_ins, column)
                clear(dying)
            first[step + 1] = column


@inlined
def _draw_lines(
    table: Floats,
    paths: Paths,
    edge_days: Floats,
    panel: _Panel,
    last_panel_days: float,
    lines: _Lines,
    crossing: Ints,
) -> None:
    """Carry the lines into this panel.

    A line is exact at the panel's start, and at its end or the patient's exit. `crossing` is room
    for a list of patients.
    """
    start_hazard, slope_per_day, rate_per_day, valid_until_days = lines
    origin_days = edge_days[panel.first_step]
    end_days = edge_days[panel.end_step]
    for i in _from(panel.first_patient, start_hazard.size):
        start_hazard[i] += slope_per_day[i] * last_panel_days
        slope_per_day[i] = rate_per_day[i]
    # Listing first who reaches a new cell saves a jump that the processor cannot foresee.
    crossers = 0
    for i in _from(panel.first_patient, start_hazard.size):
        crossing[crossers] = i
        crossers += valid_until_days[i] < end_days
    for i in crossing[:crossers]:
        # The rate changes on the way, so the line takes its mean.
        until_days = edge_days[min(paths.exit_step[i] + 1, panel.end_step)]
        change = 0.0
        while valid_until_days[i] < until_days:
            days = valid_until_days[i]
            years = days * (1 / DAYS_PER_YEAR)
            age, year = paths.age_years[i] + years, paths.table_year[i] + years
            rate_per_year, years_in_cell = rate_at(table, paths.population[i], age, year)
            change += (rate_per_year * (1 / DAYS_PER_YEAR) - rate_per_day[i]) * (until_days - days)
            rate_per_day[i] = rate_per_year * (1 / DAYS_PER_YEAR)
            valid_until_days[i] = days + years_in_cell * DAYS_PER_YEAR
        slope_per_day[i] += change / (until_days - origin_days)


@inlined
def _from(first: int, end: int) -> range:
    """A range that cannot be negative, so that no index has to be checked for that."""
    return range(max(first, 0), end)


@inlined
def _find_largest(
    table: Floats,
    paths: Paths,
    edge_days: Floats,
    panel: _Panel,
    lines: _Lines,
    weight_class: int,
    largest_hazards: Floats,
) -> float:
    """Fill in, for the end of each step of the panel, the largest H at risk in a weight class.

    Return the height of the highest line at the panel's end, among those who are in the panel.
    """
    start_hazard, slope_per_day = lines.start_hazard, lines.slope_per_day
    origin_days = edge_days[panel.first_step]
    early_days = edge_days[panel.first_step + 1] - origin_days
    late_days = edge_days[panel.end_step] - origin_days
    # Those who stay longest are taken first, and the highest of their lines is a floor. Nearly
    # everyone else lies below it both early and late, so is never the largest and can be skipped.
    floor_early = floor_late = top = -1.0
    for from_last in range(start_hazard.size - panel.first_patient):
        i = np.uint64(start_hazard.size - 1 - from_last)
        early = start_hazard[i] + slope_per_day[i] * early_days
        late = start_hazard[i] + slope_per_day[i] * late_days
        if (early <= floor_early and late <= floor_late) or paths.weight_class[i] != weight_class:
            continue
        age = paths.age_years[i] + origin_days / DAYS_PER_YEAR
        year = paths.table_year[i] + origin_days / DAYS_PER_YEAR
        from_step = max(paths.entry_step[i], panel.first_step)
        until_step = min(paths.exit_step[i] + 1, panel.end_step)
        for step in range(from_step, until_step):
            days = edge_days[step + 1] - origin_days
            # The line cuts corners, and the quality must never look better than it is.
            exact_rise = hazard_over(table, paths.population[i], age, year, days / DAYS_PER_YEAR)
            hazard = start_hazard[i] + max(exact_rise, slope_per_day[i] * days)
            largest_hazards[step, weight_class] = max(largest_hazards[step, weight_class], hazard)
        if paths.entry_step[i] <= panel.first_step and late > floor_late:
            floor_early = early
            floor_late = late
        if paths.entry_step[i] < panel.end_step:
            top = max(top, late)
    return top
