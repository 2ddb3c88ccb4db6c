"""A registry's table in a sentence and two figures."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from netsurv_core.analysis.registry.plan import Plan
from netsurv_core.analysis.registry.table import RegistryTable, figures_under
from netsurv_core.figures import registry as figures
from netsurv_core.options.registry import Registry
from netsurv_core.phrases import points
from netsurv_core.study import Study
from netsurv_core.views.view import View
from netsurv_core.wording import registry as words
from netsurv_core.wording.qualities import QUALITIES, has_number

MOST_ROWS, _MOST_PANELS, _MOST_LINES = 120, 42, 8


def plan_of(study: Study, registry: Registry) -> Plan:
    return study.plan(**registry.changed())


def usual_years(table: RegistryTable) -> float:
    """Registries quote five years."""
    return min(table.years, key=lambda years: abs(years - 5))


def rows_at(table: RegistryTable, years: float, period: str | None = None) -> pd.DataFrame:
    """The rows at one time, and perhaps in one period, each with its cell's `name`."""
    rows = table.rows[table.rows["time"] == years]
    if period is not None:
        rows = rows[rows["period"] == period]
    return named(table, rows)


def named(table: RegistryTable, rows: pd.DataFrame) -> pd.DataFrame:
    plan = table.plan
    return rows.assign(name=[words.cell_name(plan, plan.cells[cell]) for cell in rows["cell"]])


def about_length(rows: pd.DataFrame) -> tuple[str, ...]:
    """A notice for a forest plot, if it cannot have all the rows."""
    if len(rows) <= MOST_ROWS:
        return ()
    return (f"The first {MOST_ROWS} of {len(rows):,} rows are drawn. The table has them all.",)


def cells_to_open(table: RegistryTable, years: float, period: str) -> dict[int, str]:
    """The name of each cell that has a figure. A withheld one is not to be had by opening it."""
    rows = rows_at(table, years, period).dropna(subset="net_survival")
    return dict(zip(rows["cell"], rows["name"], strict=True))


def forest(
    table: RegistryTable, years: float, period: str, place: int = 0, by_effect: bool = False
) -> View:
    """Its dots are under the assumption at that `place` among the table's `solved_for`."""
    rows = rows_at(table, years, period)
    if by_effect:
        rows = rows.sort_values("moves", ascending=False, kind="stable")
    title = measure = words.measure(table.plan.design, years)
    if period:
        by_label = {each.label: each for each in table.periods}
        title += f", {words.period_title(by_label[period])}"
    shown = figures_under(rows, place)[:MOST_ROWS]
    beside = list(map(_range_beside, shown.to_dict("records")))
    return View(
        title,
        words.summary(table, years, period),
        (figures.levels(shown, beside, measure),),
        notices=about_length(rows),
        basis=" ".join(words.how_made(table)),
    )


def _range_beside(row: Mapping[Any, Any]) -> str:
    quality = row["quality"]
    if not has_number(quality):
        return QUALITIES[quality].in_prose
    span = f"{points(row['lowest'])} to {points(row['highest'])}"
    return span if quality == "ok" else f"{span}: unstable"


def trends(table: RegistryTable, years: float, place: int = 0) -> View:
    plan = table.plan
    rows = figures_under(rows_at(table, years), place)
    cells = [plan.cells[cell] for cell in rows["cell"]]
    # The last key makes the lines, if it has few enough values and another makes the panels.
    panel_keys = len(plan.keys)
    if len(plan.keys) > 1 and len({cell.places[-1] for cell in cells}) <= _MOST_LINES:
        panel_keys -= 1
    rows["panel"] = [words.cell_name(plan, cell, slice(panel_keys)) for cell in cells]
    rows["line"] = [words.cell_name(plan, cell, slice(panel_keys, None)) for cell in cells]
    panels = rows["panel"].unique()
    drawn = rows[rows["panel"].isin(panels[:_MOST_PANELS])]
    ticks = [f"{period.label}*" if period.approach else period.label for period in table.periods]
    notices = []
    if table.periods[-1].approach:
        notices.append("* By the period approach.")
    if len(panels) > _MOST_PANELS:
        notices.append(f"The first {_MOST_PANELS} of {len(panels):,} are drawn.")
    return View(
        "Trends over the periods",
        f"{words.measure(plan.design, years)} in each period. The bars span {words.scope(table)}.",
        (figures.trends(drawn, ticks),),
        notices=tuple(notices),
        basis=" ".join(words.how_made(table)),
    )
