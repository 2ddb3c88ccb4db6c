"""Curves over time since diagnosis."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from netsurv_core.figures import theme
from netsurv_core.figures.panels import Panels, group_panels
from netsurv_core.figures.theme import INK, MOST_PANELS, MUTED, YEARS_AXIS, Figure, Trace
from netsurv_core.phrases import signed

MOST_AT_RISK_ROWS = 12
_ROW_PX = 18


def survival_top(table: pd.DataFrame) -> float:
    """An axis that holds still, with room for curves above 100 % but not for runaways."""
    sound = table.loc[table["quality"] == "ok", "net_survival"].to_numpy(float)
    return min(float(np.max(sound, initial=1.0)), 1.5) + 0.03


def net_survival(
    table: pd.DataFrame, reference: pd.DataFrame, at_risk: pd.DataFrame, method: str
) -> list[Figure]:
    """A figure for each τ in the table, on the same axes, over the curves at τ = 0."""
    groups = theme.by_group(reference)
    fixed: list[Trace] = []
    for g, label, rows in groups:
        name = f"{theme.text(label)}, τ = 0"
        dotted = theme.graded_line(
            rows, "time", "net_survival", theme.colour(g), 1.5, "dot", name=name, legendgroup=str(g)
        )
        fixed += [theme.group_key(g, label), *dotted]
    fixed += [
        theme.key(f"{method} (τ = 0)", dash="dot"),
        theme.key("unstable", opacity=theme.FADED),
    ]
    backdrop = _with_numbers_at_risk(fixed, reference["time"], at_risk, survival_top(table))

    shape = (-1, len(groups), len(reference) // len(groups))
    columns = {name: table[name].to_numpy().reshape(shape) for name in table.columns}
    figures = []
    for version in range(len(table) // len(reference)):
        traces = [
            trace
            for g, label, _ in groups
            for trace in _with_band(
                g, label, {name: all_[version, g] for name, all_ in columns.items()}
            )
        ]
        figures.append({**backdrop, "data": [*traces, *backdrop["data"]]})
    return figures


def _with_band(group: int, label: str, rows: theme.Rows) -> list[Trace]:
    years, stroke = rows["time"], theme.colour(group)
    linked: dict[str, Any] = {"legendgroup": str(group)}
    some = slice(len(years) // 12 + 3 * group % 12, None, max(len(years) // 6, 1))
    marks: dict[str, Any] = {"mode": "markers", "marker": theme.marker(group), "hoverinfo": "skip"}
    upper = np.minimum(rows["ci_upper"], 10)
    return [
        *theme.band(years, rows["ci_lower"], upper, theme.colour(group, 0.16), **linked),
        *theme.graded_line(
            rows, "time", "net_survival", stroke, 2.5, name=theme.text(label), **linked
        ),
        theme.line(years[some], rows["net_survival"][some], stroke, **marks, **linked),
    ]


def _with_numbers_at_risk(
    traces: list[Trace], years: "pd.Series[float]", at_risk: pd.DataFrame, top: float
) -> Figure:
    groups = theme.by_group(at_risk)
    span = [years.min(), years.max()]
    margin = (span[1] - span[0]) * 0.04
    x = {**YEARS_AXIS, "range": [span[0] - margin, span[1] + margin]}
    y = theme.percent_axis("Net survival", top)
    if len(groups) > MOST_AT_RISK_ROWS:
        height = max(480, 20 * len(groups) + 130)
        return theme.figure(traces, height, xaxis=x, yaxis=y, legend={"tracegroupgap": 0})

    strip_px, plot_px = _ROW_PX * len(groups), 260 - _ROW_PX * min(len(groups), 4)
    inner_px = plot_px + 50 + strip_px
    for g, _, rows in groups:
        counts = ["–" if pd.isna(count) else f"{count:,}" for count in rows["at_risk"]]
        traces.append(
            theme.line(
                rows["time"],
                [g] * len(rows),
                INK,
                mode="text",
                text=counts,
                xaxis="x2",
                yaxis="y2",
                hoverinfo="skip",
                textfont={"size": 12},
                cliponaxis=False,
            )
        )
    strip = {
        "domain": [0, strip_px / inner_px],
        "range": [len(groups) - 0.5, -0.5],
        "tickvals": list(range(len(groups))),
        "ticktext": [f"{theme.text(label[:24])}\u2003" for _, label, _ in groups],
        "anchor": "x2",
        "showgrid": False,
        "showline": False,
        "fixedrange": True,
    }
    heading = {
        "text": "<b>At risk</b>",
        "xref": "paper",
        "yref": "paper",
        "x": 0,
        "y": strip_px / inner_px,
    }
    return theme.figure(
        traces,
        inner_px + 35 + 22 * (len(groups) // 5),
        xaxis={
            **x,
            "anchor": "y",
            "tickvals": theme.values(at_risk["time"].unique()),
            "title": {**YEARS_AXIS["title"], "standoff": 4},
        },
        yaxis={**y, "domain": [1 - plot_px / inner_px, 1]},
        xaxis2={"matches": "x", "anchor": "y2", "visible": False},
        yaxis2=strip,
        annotations=[{**heading, "xanchor": "right", "yanchor": "bottom", "showarrow": False}],
        margin={"l": 70, "r": 20, "t": 30, "b": 5},
        hovermode="closest",
    )


def _fan(panels: Panels, table: pd.DataFrame, column: str, reference_name: str) -> None:
    taus = table["tau"].unique()
    strongest = float(np.abs(taus).max())
    for g, _, own in theme.by_group(table, MOST_PANELS):
        for tau, rows in zip(
            taus, (rows for _, rows in own.groupby("tau", sort=False)), strict=False
        ):
            stroke, width = (theme.tau_colour(tau, strongest), 1.4) if tau else (INK, 2.4)
            panels.add(
                g,
                *theme.graded_line(rows, "time", column, stroke, width, name=f"τ = {signed(tau)}"),
            )
    for tau in dict.fromkeys((taus.min(), 0.0, taus.max())):
        stroke = theme.tau_colour(tau, strongest) if tau else INK
        panels.add(0, theme.key(f"τ = {signed(tau)}" if tau else reference_name, stroke))


def fan(table: pd.DataFrame, overlays: Mapping[str, pd.DataFrame]) -> Figure:
    """A curve for each τ, and any other estimators laid over them."""
    panels = group_panels(
        table, YEARS_AXIS, theme.percent_axis("Net survival", survival_top(table))
    )
    _fan(panels, table, "net_survival", "Pohar Perme (τ = 0)")
    for i, (name, other) in enumerate(overlays.items()):
        stroke, dash = (
            ("#009E73", "#B8860B", "#CC79A7", MUTED, "#8E6BBE")[i],
            ("dash", "dashdot", "longdash", "dot", "dot")[i],
        )
        panels.add(0, theme.key(name, stroke, dash))
        for g, _, rows in theme.by_group(other, MOST_PANELS):
            panels.add(
                g, *theme.graded_line(rows, "time", "net_survival", stroke, 2.4, dash, name=name)
            )
    return panels.figure()


def standard_errors(table: pd.DataFrame) -> Figure:
    sound = table.loc[table["quality"] == "ok", "std_error"].to_numpy(float)
    y = {
        **theme.percent_axis("Standard error", 1.5 * np.max(sound, initial=0) or 0.2),
        "tickformat": ".1%",
        "hoverformat": ".2%",
    }
    panels = group_panels(table, YEARS_AXIS, y)
    _fan(panels, table, "std_error", "Pohar Perme (τ = 0)")
    return panels.figure()


def bootstrap_ratios(table: pd.DataFrame, column: str, title: str) -> Figure:
    panels = group_panels(table, YEARS_AXIS, {"title": {"text": title}, "hoverformat": ".2f"})
    _fan(panels, table, column, "τ = 0")
    for panel in range(panels.count):
        panels.rule(panel, y=1)
    return panels.figure()


def expected_survival(table: pd.DataFrame) -> Figure:
    traces = [theme.key("expected without the cancer"), theme.key("observed", dash="dot")]
    for g, label, rows in theme.by_group(table):
        name, linked = theme.text(label), {"legendgroup": str(g)}
        traces += [
            theme.group_key(g, label),
            theme.line(
                rows["time"],
                rows["expected_survival"],
                theme.colour(g),
                2.5,
                name=f"{name}, expected",
                mode="lines+markers",
                marker=theme.marker(g, maxdisplayed=6),
                **linked,
            ),
            theme.line(
                rows["time"],
                rows["observed_survival"],
                theme.colour(g),
                1.5,
                "dot",
                name=f"{name}, observed",
                **linked,
            ),
        ]
    return theme.figure(traces, xaxis=YEARS_AXIS, yaxis=theme.percent_axis("Survival", 1.03))


def crude_stack(table: pd.DataFrame) -> Figure:
    panels = group_panels(table, YEARS_AXIS, theme.percent_axis("Of all patients", 1.0))
    layers = (
        ("cancer", "dead of the cancer", "rgba(142,107,190,0.75)", ""),
        ("other", "dead of other causes", "rgba(184,134,11,0.6)", "/"),
        ("alive", "alive", "rgba(128,128,128,0.15)", ""),
    )
    for g, _, rows in theme.by_group(table, MOST_PANELS):
        shown = rows.dropna(subset="cancer")
        for column, name, fill, hatch in layers:
            pattern = {"shape": hatch, "bgcolor": fill, "fgcolor": MUTED}
            panels.add(
                g,
                theme.line(
                    shown["time"],
                    shown[column],
                    fill,
                    0,
                    name=name,
                    stackgroup=str(g),
                    fillcolor=fill,
                    fillpattern=pattern,
                    showlegend=not g,
                ),
            )
        if len(doubtful := shown[shown["quality"] != "ok"]):
            panels.rule(g, x=doubtful["time"].iloc[0], stroke=INK)
    if (table["quality"] == "unstable").any():
        panels.add(0, theme.key("unstable from here", dash="dot"))
    return panels.figure(hovermode="x unified")


def other_cause_fan(predicted: pd.DataFrame, recorded: pd.DataFrame) -> Figure:
    top = 2 * float(recorded["other"].fillna(0).max()) or 1  # An unstable prediction may run away.
    panels = group_panels(predicted, YEARS_AXIS, theme.percent_axis("Dead of other causes", top))
    _fan(panels, predicted, "other", "independence")
    for g, _, rows in theme.by_group(recorded, MOST_PANELS):
        style: dict[str, Any] = {
            "mode": "markers",
            "marker": {"color": "#009E73", "size": 7, "symbol": "diamond"},
        }
        panels.add(
            g,
            theme.line(
                rows["time"], rows["other"], INK, name="recorded", showlegend=not g, **style
            ),
        )
    return panels.figure()
