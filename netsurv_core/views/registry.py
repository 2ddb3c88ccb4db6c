"""A registry's table in a sentence and two figures."""

import pandas as pd

from netsurv_core.analysis.registry.plan import Plan
from netsurv_core.analysis.registry.table import SAFE_POINTS, RegistryTable
from netsurv_core.figures import registry as figures
from netsurv_core.options.registry import Registry
from netsurv_core.phrases import counted, listing, points, years_text
from netsurv_core.study import Study
from netsurv_core.views.view import View

_MOST_ROWS, _MOST_PANELS, _MOST_LINES = 120, 42, 8


def plan_of(study: Study, registry: Registry) -> Plan:
    return study.plan(**registry.changed())


def usual_years(table: RegistryTable) -> float:
    """Registries quote five years."""
    return min(table.years, key=lambda years: abs(years - 5))


def measure(table: RegistryTable, years: float) -> str:
    design = table.plan.design
    kind = "net" if design.method == "pohar-perme" else "relative"
    name = f"{'age-standardised ' * bool(design.standardise)}{kind} survival"
    return f"{name.capitalize()} at {years_text(years)}"


def rows_at(table: RegistryTable, years: float, period: str | None = None) -> pd.DataFrame:
    rows = table.rows[table.rows["time"] == years]
    rows = rows if period is None else rows[rows["period"] == period]
    return rows.assign(name=[table.plan.name_of(table.plan.cells[cell]) for cell in rows["cell"]])


def cells_to_open(table: RegistryTable, years: float, period: str) -> dict[int, str]:
    """Their names. A withheld figure is not to be had by opening its row."""
    rows = rows_at(table, years, period).dropna(subset="net_survival")
    return dict(zip(rows["cell"], rows["name"], strict=True))


def summary(table: RegistryTable, years: float, period: str | None = None) -> str:
    """Which figures are safe, and which are not."""
    rows = rows_at(table, years, period)
    names = rows["name"] + ("" if period is not None else ", " + rows["period"])
    sound = rows.loc[rows["quality"] == "ok", "moves"]
    moved, safe = sound[100 * sound > SAFE_POINTS], sound[100 * sound <= SAFE_POINTS]
    whole = f"Of {counted(len(rows), 'figure')} at {years_text(years)}"
    whole += f" for {period}" if period else ""
    said = [f"{whole}, {_are(len(sound))} stable. No range of τ was asked for."]
    if table.assumptions:
        which = "; ".join(names[safe.index].str.rstrip(", "))
        which = f" ({which})" * (0 < len(safe) <= 3 and len(safe) < len(rows))
        said = [
            f"{whole}, {_are(len(safe))} safe{which}. Safe means stable, and moving by at most "
            f"{SAFE_POINTS} points from independence, over {table.scope}."
        ]
    if len(moved):
        verb = "move further, by up to" if len(moved) > 1 else "moves further, by"
        most = (
            f"{points(moved.max())} points ({names[moved.index].iloc[moved.argmax()].rstrip(', ')})"
        )
        said.append(f"{len(moved):,} {verb} {most}.")
    words = {"unstable": "unstable", "undefined": "not estimable", "masked": "withheld"}
    counts = rows["quality"].value_counts()
    if doubts := [f"{_are(counts[key])} {word}" for key, word in words.items() if key in counts]:
        said.append(f"{listing(doubts)}.")
    return " ".join(said)


def forest(table: RegistryTable, years: float, period: str, by_effect: bool = False) -> View:
    rows = rows_at(table, years, period)
    if by_effect:
        rows = rows.sort_values("moves", ascending=False, kind="stable")
    title = ", ".join(filter(None, (measure(table, years), _title_of(table, period))))
    more = f"The first {_MOST_ROWS} of {len(rows):,} rows are drawn. The table has them all."
    return View(
        title,
        summary(table, years, period),
        (figures.forest(rows[:_MOST_ROWS], measure(table, years)),),
        notices=(more,) * (len(rows) > _MOST_ROWS),
        basis=" ".join(table.statements[:-1]),
    )


def trends(table: RegistryTable, years: float) -> View:
    plan, rows = table.plan, rows_at(table, years)
    cells = [plan.cells[cell] for cell in rows["cell"]]
    # The last column makes the lines, if it has few enough values and there is another.
    lines = len({cell.places[-1:] for cell in cells})
    split = len(plan.keys) - (len(plan.keys) > 1 and lines <= _MOST_LINES)
    rows["panel"] = [plan.name_of(cell, slice(split)) for cell in cells]
    rows["line"] = [plan.name_of(cell, slice(split, None)) for cell in cells]
    panels = rows["panel"].unique()
    drawn = rows[rows["panel"].isin(panels[:_MOST_PANELS])]
    marked = [period.label + "*" * period.approach for period in table.periods]
    notices = ["* By the period approach."] * table.periods[-1].approach
    notices += [f"The first {_MOST_PANELS} of {len(panels):,} are drawn."] * (
        len(drawn) < len(rows)
    )
    return View(
        "Trends over the periods",
        f"{measure(table, years)} in each period. Lines assume independence, and the bars span "
        f"{table.scope}.",
        (figures.trends(drawn, marked),),
        notices=tuple(notices),
        basis=" ".join(table.statements[:-1]),
    )


def _title_of(table: RegistryTable, label: str) -> str:
    return next(period.title for period in table.periods if period.label == label)


def _are(count: int) -> str:
    return f"{count:,} {'are' if count > 1 else 'is'}" if count else "none is"
