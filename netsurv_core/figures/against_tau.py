"""Estimates plotted against τ. Groups differ in colour, and copula families in dash."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netsurv_core.figures import theme
from netsurv_core.figures.curves import standard_error_axis, survival_top
from netsurv_core.figures.panels import Panels, group_panels
from netsurv_core.figures.theme import INK, MUTED, TAU_AXIS, Figure, Trace
from netsurv_core.phrases import years_text

_MOST_GROUPS_WITH_INTERVALS = 2
_HIGHEST_INTERVAL = 2  # An unstable interval can reach millions, and the axis would follow it.
_TAU_MARGIN = 0.025


class _Measure(NamedTuple):
    """A way to measure the difference between two groups."""

    name: str  # As in the table's column "measure".
    title: str  # The horizon follows it.
    tick_format: str
    hover_format: str


_MEASURES = (
    _Measure("net_survival", "Net survival at", "+.0%", "+.1%"),
    _Measure("restricted_mean_years", "Years of life up to", "+.2f", "+.2f"),
)


def survival_panels(table: pd.DataFrame, bounds: pd.DataFrame) -> Figure:
    """Net survival, with a panel for each time and a line for each group and family.

    `bounds` has those under any dependence, for each group and time.
    """
    times = table["time"].unique()[: theme.MOST_PANELS]
    families = list(table["copula"].unique())
    titles = [f"<b>At {years_text(time)}</b>" for time in times]
    panels = Panels(titles, TAU_AXIS, theme.percent_axis("Net survival"))
    for group, label, rows in theme.by_group(table):
        panels.add(0, theme.group_key(group, label))
        for panel, time in enumerate(times):
            panels.add(panel, *_lines_by_family(group, label, rows[rows["time"] == time], families))
    for panel, time in enumerate(times):
        panels.rule(panel, x=0)
        panels.add(panel, *_bounds(bounds[bounds["time"] == time], table, with_key=panel == 0))
    _add_family_keys(panels, families)
    return panels.figure()


def _bounds(bounds: pd.DataFrame, table: pd.DataFrame, *, with_key: bool) -> list[Trace]:
    """Two level lines for each group, across the table's τ. Many groups' would be a thicket."""
    if len(bounds) > _MOST_GROUPS_WITH_INTERVALS or bounds["lower_bound"].isna().all():
        return []
    taus = [table["tau"].min(), table["tau"].max()]
    traces = [theme.key("bounds under any dependence", MUTED, "dot")] if with_key else []
    for group, row in enumerate(bounds.to_dict("records")):
        for bound in (row["lower_bound"], row["upper_bound"]):
            name = f"{theme.text(row['group'])}, bound"
            look = {"name": name, "legendgroup": str(group)}
            traces.append(theme.line(taus, [bound, bound], theme.colour(group), 1.2, "dot") | look)
    return traces


def _lines_by_family(
    group: int, label: str, table: pd.DataFrame, families: list[str]
) -> list[Trace]:
    """One group's net survival at one time. Only the first family has its interval drawn."""
    traces = []
    for position, family in enumerate(families):
        rows = table[table["copula"] == family]
        if position == 0:
            upper = rows["ci_upper"].clip(upper=_HIGHEST_INTERVAL)
            intervals = rows.assign(ci_upper=upper)
            traces.append(
                theme.whiskers_along(intervals, "tau", theme.colour(group), shift=group / 80)
            )
        traces += theme.graded_line(
            rows,
            "tau",
            "net_survival",
            theme.colour(group),
            dash=theme.nth_dash(position),
            name=f"{theme.text(label)}, {family.title()}",
            mode="lines+markers",
            marker=theme.marker(group, maxdisplayed=3),
            legendgroup=str(group),
        )
    return traces


def difference_panels(table: pd.DataFrame) -> Figure:
    """The difference between two groups, with a panel for each measure and a line per family."""
    families = list(table["copula"].unique())
    horizon = years_text(table["time"].iloc[0])
    titles = [f"<b>{measure.title} {horizon}</b>" for measure in _MEASURES]
    y_axis = {"title": {"text": theme.text(table["comparison"].iloc[0])}}
    panels = Panels(titles, TAU_AXIS, y_axis, shared_y=False)
    for panel, measure in enumerate(_MEASURES):
        panels.y_axis(panel).update(
            tickformat=measure.tick_format, hoverformat=measure.hover_format
        )
        for position, family in enumerate(families):
            rows = table[(table["measure"] == measure.name) & (table["copula"] == family)]
            whiskers = theme.whiskers_along(rows, "tau", MUTED, shift=position / 80)
            dash = theme.nth_dash(position)
            line = theme.graded_line(rows, "tau", "difference", INK, dash=dash, name=family.title())
            panels.add(panel, whiskers, *line)
        panels.rule(panel, y=0)
    _add_family_keys(panels, families)
    return panels.figure()


def _add_family_keys(panels: Panels, families: list[str]) -> None:
    for position, family in enumerate(families):
        panels.add(0, theme.key(family.title(), dash=theme.nth_dash(position)))
    panels.add(0, theme.whisker_key(), theme.unstable_key())


def standard_errors(table: pd.DataFrame) -> Figure:
    """The standard errors at one time, under both variances of docs/method.md and by bootstrap."""
    title = f"Standard error at {years_text(table['time'].iloc[0])}"
    y_axis = standard_error_axis(title, table, "paper_std_error", headroom=1.4)
    panels = group_panels(table, TAU_AXIS, y_axis)
    variances = (
        ("paper_std_error", "the paper's", "dash"),
        ("corrected_std_error", "corrected", "solid"),
    )
    panels.add(0, *(theme.key(name, dash=dash) for _, name, dash in variances))
    for group, _, rows in theme.by_group(table, theme.MOST_PANELS):
        stroke = theme.colour(group)
        for column, name, dash in variances:
            panels.add(group, *theme.graded_line(rows, "tau", column, stroke, dash=dash, name=name))
        if "bootstrap_std_error" in rows:
            crosses = theme.line(
                rows["tau"],
                rows["bootstrap_std_error"],
                INK,
                name="bootstrap",
                mode="markers",
                marker={"color": INK, "symbol": "x", "size": 8},
                showlegend=group == 0,
            )
            panels.add(group, crosses)
    panels.add(0, theme.unstable_key())
    return panels.figure()


def survival_at(table: pd.DataFrame, bounds: pd.DataFrame, height: int) -> Figure:
    """Each group's net survival at one time, in one family, and its bounds under any."""
    groups = theme.by_group(table)
    traces = _bounds(bounds, table, with_key=True)
    if len(groups) <= _MOST_GROUPS_WITH_INTERVALS:
        traces.append(theme.whisker_key())
    for group, label, rows in groups:
        if len(groups) <= _MOST_GROUPS_WITH_INTERVALS:
            traces.append(_reliable_intervals(rows, theme.colour(group)))
        if len(groups) > 1:
            traces.append(theme.group_key(group, label))
        traces += theme.graded_line(
            rows,
            "tau",
            "net_survival",
            theme.colour(group),
            width=2.5,
            name=theme.text(label),
            legendgroup=str(group),
            mode="lines+markers",
            marker=theme.marker(group, maxdisplayed=4),
        )
    title = f"Net survival at {years_text(table['time'].iloc[0])}"
    return _along_tau(traces, table, theme.percent_axis(title, survival_top(table)), height)


def difference_at(table: pd.DataFrame, height: int) -> Figure:
    """The difference between two groups at one time, in one family, in percentage points."""
    traces = [
        _reliable_intervals(table, MUTED),
        theme.line([-1, 1], [0, 0], MUTED, 1.5, "dot", hoverinfo="skip"),
        theme.key(theme.text(table["comparison"].iloc[0])),
        theme.whisker_key(),
        *theme.graded_line(table, "tau", "difference", INK, width=2.5, name="difference"),
    ]
    for trace in traces:
        trace["y"] = [None if share is None else round(100 * share, 2) for share in trace["y"]]
    # The axis covers the reliable intervals and one percentage point on each side of zero.
    limits = theme.reliable_values(table, ["ci_lower", "ci_upper"])
    bottom = min(limits.min(initial=0), -0.01) * 1.2
    top = max(limits.max(initial=0), 0.01) * 1.2
    y_axis = {
        "title": {"text": f"Difference at {years_text(table['time'].iloc[0])} (points)"},
        "range": [100 * bottom, 100 * top],
        "hoverformat": "+.1f",
    }
    return _along_tau(traces, table, y_axis, height)


def p_value_at(tests: pd.DataFrame, alpha: float, height: int) -> Figure:
    """The p-value at one horizon, on a log scale, where the test is stable.

    An unstable p is left out, since it may be 1e-40 and mean nothing.
    """
    floor = min(alpha / 50, 0.001)
    p_values = tests["p_value"].where(tests["quality"] == "ok").clip(lower=floor)
    level = theme.line(
        [-1, 1], [alpha, alpha], theme.TIPPING, 1.5, "dash", name=f"α = {alpha:g}", showlegend=True
    )
    curve = theme.line(tests["tau"], [], INK, 2.5, name="p, where stable", showlegend=True)
    curve["y"] = theme.values(p_values, 9)  # A log scale needs more decimals than a line keeps.
    ticks = [tick for tick in (0.01, 0.1, 1) if tick > floor]
    y_axis = {
        "title": {"text": f"p over {years_text(tests['horizon'].iloc[0])}"},
        "type": "log",
        "range": [np.log10(floor) - 0.1, 0.1],
        "tickvals": [floor, *ticks],
        "ticktext": [f"≤ {floor:g}", *(f"{tick:g}" for tick in ticks)],
        "hoverformat": ".2g",
    }
    return _along_tau([level, curve], tests, y_axis, height)


def _reliable_intervals(rows: pd.DataFrame, stroke: str) -> Trace:
    """At each tenth of τ where the quality is ok."""
    reliable = rows[(rows["quality"] == "ok") & ((10 * rows["tau"]).round(6) % 1 == 0)]
    return theme.whiskers(reliable["tau"], reliable["ci_lower"], reliable["ci_upper"], stroke)


def _along_tau(
    traces: list[Trace], table: pd.DataFrame, y_axis: dict[str, Any], height: int
) -> Figure:
    """A single plot over the table's range of τ. If a trace is faded, the legend says why."""
    tau_range = [table["tau"].min() - _TAU_MARGIN, table["tau"].max() + _TAU_MARGIN]
    traces = theme.only_drawn_keys([*traces, theme.unstable_key()])
    return theme.figure(traces, height, xaxis={**TAU_AXIS, "range": tau_range}, yaxis=y_axis)
