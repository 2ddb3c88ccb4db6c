"""Estimates plotted against τ."""

from typing import Any

import numpy as np
import pandas as pd

from netsurv_core.figures import theme
from netsurv_core.figures.curves import survival_top
from netsurv_core.figures.panels import Panels, group_panels
from netsurv_core.figures.theme import DASHES, INK, MUTED, TAU_AXIS, Figure, Trace
from netsurv_core.phrases import years_text

_MEASURES = {
    "net_survival": ("Net survival at {}", {"tickformat": "+.0%", "hoverformat": "+.1%"}),
    "restricted_mean_years": (
        "Years of life up to {}",
        {"tickformat": "+.2f", "hoverformat": "+.2f"},
    ),
}


def _family_keys(panels: Panels, families: list[str]) -> None:
    panels.add(0, *(theme.key(name.title(), dash=DASHES[i]) for i, name in enumerate(families)))
    panels.add(0, theme.key("unstable", opacity=theme.FADED))


def survival(table: pd.DataFrame) -> Figure:
    times, families = table["time"].unique()[: theme.MOST_PANELS], list(table["copula"].unique())
    panels = Panels(
        [f"<b>At {years_text(t)}</b>" for t in times], TAU_AXIS, theme.percent_axis("Net survival")
    )
    for g, label, own in theme.by_group(table):
        panels.add(0, theme.group_key(g, label))
        for panel, time in enumerate(times):
            for i, family in enumerate(families):
                rows = own[(own["time"] == time) & (own["copula"] == family)]
                if not i:
                    fill = theme.colour(g, 0.13)
                    panels.add(
                        panel,
                        *theme.band(
                            rows["tau"], rows["ci_lower"], rows["ci_upper"].clip(upper=2), fill
                        ),
                    )
                style = {
                    "mode": "lines+markers",
                    "marker": theme.marker(g, maxdisplayed=3),
                    "legendgroup": str(g),
                }
                name = f"{theme.text(label)}, {family.title()}"
                panels.add(
                    panel,
                    *theme.graded_line(
                        rows,
                        "tau",
                        "net_survival",
                        theme.colour(g),
                        2,
                        DASHES[i],
                        name=name,
                        **style,
                    ),
                )
    for panel in range(len(times)):
        panels.rule(panel, x=0)
    _family_keys(panels, families)
    return panels.figure()


def differences(table: pd.DataFrame) -> Figure:
    families, horizon = list(table["copula"].unique()), years_text(table["time"].iloc[0])
    titles = [f"<b>{title.format(horizon)}</b>" for title, _ in _MEASURES.values()]
    y = {"title": {"text": theme.text(table["comparison"].iloc[0])}}
    panels = Panels(titles, TAU_AXIS, y, shared_y=False)
    for panel, (measure, (_, formats)) in enumerate(_MEASURES.items()):
        panels.layout["yaxis2" if panel else "yaxis"] |= formats
        for i, family in enumerate(families):
            rows = table[(table["measure"] == measure) & (table["copula"] == family)]
            panels.add(
                panel,
                *theme.band(
                    rows["tau"], rows["ci_lower"], rows["ci_upper"], "rgba(128,128,128,0.16)"
                ),
            )
            panels.add(
                panel,
                *theme.graded_line(
                    rows, "tau", "difference", INK, 2, DASHES[i], name=family.title()
                ),
            )
        panels.rule(panel, y=0, stroke=MUTED)
    _family_keys(panels, families)
    return panels.figure()


def standard_errors(table: pd.DataFrame) -> Figure:
    """At one time: the paper's, the corrected, and the bootstrap's if the table has it."""
    sound = table.loc[table["quality"] == "ok", "paper_std_error"].to_numpy(float)
    title = f"Standard error at {years_text(table['time'].iloc[0])}"
    y = theme.percent_axis(title, 1.4 * np.max(sound, initial=0) or 0.2)
    panels = group_panels(table, TAU_AXIS, y | {"tickformat": ".1%", "hoverformat": ".2%"})
    lines = (("paper", "the paper's", "dash"), ("corrected", "corrected", "solid"))
    panels.add(0, *(theme.key(name, dash=dash) for _, name, dash in lines))
    for g, _, rows in theme.by_group(table, theme.MOST_PANELS):
        for column, name, dash in lines:
            own = f"{column}_std_error"
            panels.add(g, *theme.graded_line(rows, "tau", own, theme.colour(g), 2, dash, name=name))
        if "bootstrap_std_error" in rows:
            dots = theme.line(rows["tau"], rows["bootstrap_std_error"], INK, name="bootstrap")
            marker = {"color": INK, "symbol": "x", "size": 8}
            panels.add(g, dots | {"mode": "markers", "marker": marker, "showlegend": not g})
    panels.add(0, theme.key("unstable", opacity=theme.FADED))
    return panels.figure()


def survival_at(table: pd.DataFrame, height: int) -> Figure:
    """At one time and in one family."""
    groups, traces = theme.by_group(table), list[Trace]()
    for g, label, rows in groups:
        if len(groups) < 3:
            traces += _band(rows, theme.colour(g, 0.16))
        traces += [theme.group_key(g, label)] * (len(groups) > 1)
        look = {"mode": "lines+markers", "marker": theme.marker(g, maxdisplayed=4)}
        own: dict[str, Any] = {"name": theme.text(label), "legendgroup": str(g), **look}
        traces += theme.graded_line(rows, "tau", "net_survival", theme.colour(g), 2.5, **own)
    title = f"Net survival at {years_text(table['time'].iloc[0])}"
    return _along_tau(traces, table, theme.percent_axis(title, survival_top(table)), height)


def difference_at(table: pd.DataFrame, height: int) -> Figure:
    sound = table.loc[table["quality"] == "ok", ["ci_lower", "ci_upper"]].to_numpy(float)
    ends = [min(sound.min(initial=0), -0.01) * 1.2, max(sound.max(initial=0), 0.01) * 1.2]
    traces = [
        *_band(table, "rgba(128,128,128,0.2)"),
        theme.line([-1, 1], [0, 0], MUTED, 1.5, "dot", hoverinfo="skip"),
        theme.key(theme.text(" minus ".join(table[["group_b", "group_a"]].iloc[0]))),
        *theme.graded_line(table, "tau", "difference", INK, 2.5, name="difference"),
    ]
    title = f"Difference at {years_text(table['time'].iloc[0])} (points)"
    for trace in traces:
        trace["y"] = [None if share is None else round(100 * share, 2) for share in trace["y"]]
    y = {"title": {"text": title}, "range": [100 * end for end in ends], "hoverformat": "+.1f"}
    return _along_tau(traces, table, y, height)


def p_value_at(tests: pd.DataFrame, alpha: float, height: int) -> Figure:
    """Stable tests alone: an unstable p may be 1e-40 and mean nothing."""
    floor = min(alpha / 50, 0.001)
    p = tests["p_value"].where(tests["quality"] == "ok").clip(lower=floor)
    traces = [
        theme.line([-1, 1], [alpha] * 2, "#C75400", 1.5, "dash", name=f"α = {alpha:g}"),
        theme.line(tests["tau"], [], INK, 2.5, name="p, where stable") | {"y": theme.values(p, 9)},
    ]
    ticks = [floor, *(tick for tick in (0.01, 0.1) if tick > floor), 1]
    y = {
        "title": {"text": f"p over {years_text(tests['horizon'].iloc[0])}"},
        "type": "log",
        "range": [np.log10(floor) - 0.1, 0.1],
        "tickvals": ticks,
        "ticktext": [f"≤ {floor:g}", *(f"{tick:g}" for tick in ticks[1:])],
        "hoverformat": ".2g",
    }
    return _along_tau([trace | {"showlegend": True} for trace in traces], tests, y, height)


def _band(rows: pd.DataFrame, fill: str) -> list[Trace]:
    lower, upper = (rows[end].where(rows["quality"] == "ok") for end in ("ci_lower", "ci_upper"))
    return theme.band(rows["tau"], lower, upper, fill)


def _along_tau(traces: list[Trace], table: pd.DataFrame, y: dict[str, Any], height: int) -> Figure:
    x = {**TAU_AXIS, "range": [table["tau"].min() - 0.025, table["tau"].max() + 0.025]}
    faded = [theme.key("unstable", opacity=theme.FADED)] * any("opacity" in own for own in traces)
    return theme.figure([*traces, *faded], height, xaxis=x, yaxis=y)
