"""Differences between cells of a registry's table: a change between periods, or a gap."""

import math
from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np
import pandas as pd

from netsurv_core.analysis.differences import gap_between
from netsurv_core.analysis.notices import WidenedInterval
from netsurv_core.analysis.registry import notes
from netsurv_core.analysis.registry.cells import Figures, doubts_about_range
from netsurv_core.analysis.registry.plan import MARGIN, Cell, Plan
from netsurv_core.analysis.registry.rules import periods_of
from netsurv_core.analysis.registry.table import RegistryTable
from netsurv_core.errors import InputError
from netsurv_core.fitting.curves import Estimates
from netsurv_core.fitting.remarks import Notice
from netsurv_core.model.arrays import Floats
from netsurv_core.model.quality import Quality
from netsurv_core.options.parsing import year_span
from netsurv_core.phrases import listing, quoted

PERIOD, PREVIOUS = "period", "previous"


class Finding(Enum):
    """What the 95% interval of a difference says, over the table's values of τ."""

    HIGHER = "higher"
    LOWER = "lower"
    DEPENDS = "depends on tau"
    UNCLEAR = "unclear"


@dataclass(frozen=True, eq=False)
class Axis:
    """What is compared: the periods, or the levels of one key."""

    key: int | None  # Its place among the plan's keys; None for the periods.
    name: str
    labels: list[str]
    levels: list[int]  # The places of the labels that have cells, in order.
    reference: int | None  # A place; None to compare each level with the one before.

    def level_of(self, cell: Cell) -> int:
        return self.labels.index(cell.period.label) if self.key is None else cell.places[self.key]

    def others_of(self, cell: Cell) -> tuple[Any, ...]:
        """What two cells share if they are compared."""
        if self.key is None:
            return cell.places
        return *cell.places[: self.key], *cell.places[self.key + 1 :], cell.period

    @property
    def runs_forward(self) -> bool:
        """Whether each period is compared with an earlier one, so that survival rose or fell."""
        return self.key is None and self.reference in (None, self.levels[0])

    def reference_of(self, level: int) -> int | None:
        """None for the reference itself, and for a margin, which contains its parts."""
        if level in (MARGIN, self.reference):
            return None
        if self.reference is not None:
            return self.reference
        place = self.levels.index(level)
        return self.levels[place - 1] if place else None


@dataclass(frozen=True, eq=False)
class Contrasts:
    """`rows` has one for each time and each cell that has a reference.

    Its columns are those of the table's rows that place one; `reference`, a label; the figures of
    the cell minus those of the reference; and `finding`, or None if there is none.
    """

    table: RegistryTable
    axis: Axis
    rows: pd.DataFrame


def comparable(plan: Plan) -> list[str]:
    """The names of whatever has two levels or more, with the periods first."""
    names = [PERIOD] if len(plan.registry.periods) > 1 else []
    return names + [key.heading for place, key in enumerate(plan.keys) if _levels(plan, place)[1:]]


def axis_of(plan: Plan, contrast: str | None, reference: str | None) -> Axis:
    """By default the periods are compared, or else the last key."""
    choices = comparable(plan)
    if not choices:
        raise InputError(
            "There is nothing to compare. Give two periods or more, or divide by a column.",
            option="periods",
            example="2006-2010,2011-2015",
        )
    name = contrast or (PERIOD if PERIOD in choices else choices[-1])
    keys = [place for place, key in enumerate(plan.keys) if key.is_called(name)]
    if name == PERIOD and PERIOD in choices:
        labels = [period.label for period in periods_of(plan.registry, plan.design)]
        key, levels, values = None, list(range(len(labels))), labels
    elif keys and plan.keys[keys[0]].heading in choices:
        key, levels = keys[0], _levels(plan, keys[0])
        name, labels, values = plan.keys[key].heading, plan.keys[key].labels, plan.keys[key].values
    else:
        raise InputError(
            f"The table does not have two levels of {quoted(name)} to compare. Divide by it, or "
            f"contrast {listing(map(quoted, choices))}.",
            option="periods" if name == PERIOD else "by",
            example="2006-2010,2011-2015" if name == PERIOD else name,
        )
    named = [level for level in levels if reference in (None, labels[level], values[level])]
    if not named and reference != PREVIOUS:
        raise InputError(
            f"{quoted(reference)} is not a level of {quoted(name)}. The reference may be one of "
            f"{listing(quoted(labels[level]) for level in levels)}, or {quoted(PREVIOUS)}."
        )
    return Axis(key, name, labels, levels, named[0] if named else None)


def contrasts(table: RegistryTable, axis: Axis) -> Contrasts:
    """Each is made from the table's own estimates, under the same τ in both cells."""
    cells = table.plan.cells
    places = {
        (axis.others_of(cell), axis.level_of(cell)): place for place, cell in enumerate(cells)
    }
    times = len(table.years)
    rows = table.rows.to_dict("records")
    rows_by_cell = [rows[first : first + times] for first in range(0, len(rows), times)]
    records = []
    for place, cell in enumerate(cells):
        reference = axis.reference_of(axis.level_of(cell))
        if reference is None:
            continue
        other = places.get((axis.others_of(cell), reference))
        obstacle: Notice | None = notes.NoReference()
        gaps = []
        if other is not None:
            obstacle = _obstacle(table.plan, cell, cells[other])
            if table.estimates[place] and table.estimates[other]:
                gaps = list(map(gap_between, table.estimates[other], table.estimates[place]))
        for time, cell_row in enumerate(rows_by_cell[place]):
            compared_rows = [cell_row]
            if other is not None:
                compared_rows.append(rows_by_cell[other][time])
            record = _without_figures(compared_rows, obstacle) or _with_figures(table, gaps, time)
            if other is not None and cell.period.approach != cells[other].period.approach:
                record["notes"] += (notes.SharesPatients(),)
            placing = {name: cell_row[name] for name in ("cell", "time", "period")}
            records.append(placing | {"reference": axis.labels[reference]} | record)
    return Contrasts(table, axis, pd.DataFrame(records))


def finding_of(lower: Floats, upper: Floats) -> Finding:
    """From the limits of the interval at each τ."""
    if (lower > 0).all():
        return Finding.HIGHER
    if (upper < 0).all():
        return Finding.LOWER
    return Finding.DEPENDS if ((lower > 0) | (upper < 0)).any() else Finding.UNCLEAR


def _levels(plan: Plan, key: int) -> list[int]:
    return sorted({cell.places[key] for cell in plan.cells} - {MARGIN})


def _obstacle(plan: Plan, cell: Cell, reference: Cell) -> Notice | None:
    """Why two cells cannot be compared at any time, if they cannot."""
    if cell.period != reference.period:
        (_, first_end), (second_start, _) = sorted(
            year_span(c.period.label) for c in (cell, reference)
        )
        if second_start <= first_end:
            return notes.PeriodsOverlap()
    has_patients = cell.patients.size and reference.patients.size
    if has_patients and plan.standard_of(cell) != plan.standard_of(reference):
        return notes.StandardsDiffer()
    return None


def _without_figures(rows: list[dict[Any, Any]], obstacle: Notice | None) -> dict[str, Any]:
    """The row of a contrast that cannot be made, from its cells' rows. It is empty if it can."""
    qualities = [Quality[row["estimate_quality"].upper()] for row in rows]
    worst = max(qualities)
    if worst >= Quality.UNDEFINED:
        place = qualities.index(worst)
        (*_, cause) = rows[place]["notes"]
        note = notes.InReference(cause) if place else cause
    elif obstacle:
        worst, note = Quality.UNDEFINED, obstacle
    else:
        return {}
    figures = dict.fromkeys(("difference", "std_error", "ci_lower", "ci_upper"), math.nan)
    return figures | {
        "lowest": math.nan,
        "highest": math.nan,
        "finding": None,
        "estimate_quality": str(worst),
        "quality": str(worst),
        "notes": (note,),
        "by_tau": (),
    }


def _with_figures(table: RegistryTable, gaps: list[Estimates], time: int) -> dict[str, Any]:
    """`gaps` has the differences under each of the table's `solved_for`."""
    by_tau = tuple(Figures.of(gap, gap.plain_interval, time) for gap in gaps)
    values, lower, upper, qualities = np.array(by_tau, float).T
    quality = Quality(int(qualities[0]))
    at_the_ends, between = gaps[1 : 1 + len(table.assumptions)], gaps[1 + len(table.assumptions) :]
    remarks: list[Notice] = []
    if quality != Quality.OK:
        remarks.append(notes.EstimateInDoubt(quality, gaps[0].reasons[time]))
    doubts = doubts_about_range(table.assumptions, at_the_ends, time, quality)
    remarks += doubts or doubts_about_range(table.further, between, time, quality)[:1]
    if gaps[0].allowance_below[time] + gaps[0].allowance_above[time] > 0:
        remarks.append(WidenedInterval())
    # A difference need not rise or fall with τ, so with one τ missing neither end is known.
    is_whole = not np.isnan(values).any()
    return {
        "difference": values[0],
        "std_error": gaps[0].std_error[time],
        "ci_lower": lower[0],
        "ci_upper": upper[0],
        "lowest": values.min(),
        "highest": values.max(),
        "finding": finding_of(lower, upper) if is_whole else None,
        "estimate_quality": str(quality),
        "quality": str(Quality.UNSTABLE if qualities.any() else Quality.OK),
        "notes": tuple(remarks),
        "by_tau": by_tau,
    }
