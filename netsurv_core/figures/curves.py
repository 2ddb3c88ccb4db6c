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
# An unstable interval can reach millions. It is cut here, which is far above any axis.
HIGHEST_LIMIT = 10
_HIGHEST_SURVIVAL_AXIS = 1.5
_AT_RISK_ROW_PX = 18
_LONGEST_LABEL = 24
# The colour and dash of each other estimator that is laid over a fan.
_OVERLAY_LOOKS = (
    ("#009E73", "dash"),
    ("#B8860B", "dashdot"),
    ("#CC79A7", "longdash"),
    (MUTED, "dot"),
    ("#8E6BBE", "dot"),
)
# The column, name, fill and hatching of each layer of the crude probabilities.
_CRUDE_LAYERS = (
    ("cancer", "dead of the cancer", "rgba(142,107,190,0.75)", ""),
    ("other", "dead of other causes", "rgba(184,134,11,0.6)", "/"),
    ("alive", "alive", "rgba(128,128,128,0.15)", ""),
)


def survival_top(table: pd.DataFrame) -> float:
    """The top of an axis of net survival, with room for curves above 100 % but not for runaways."""
    highest = float(np.max(theme.reliable_values(table, "net_survival"), initial=1.0))
    return min(highest, _HIGHEST_SURVIVAL_AXIS) + 0.03


def standard_error_axis(
    title: str, table: pd.DataFrame, column: str, headroom: float
) -> dict[str, Any]:
    """An axis up to `headroom` times the column's largest reliable value, or 20 % if none."""
    largest = np.max(theme.reliable_values(table, column), initial=0)
    top = headroom * largest if largest != 0 else 0.2
    return theme.percent_axis(title, top) | {"tickformat": ".1%", "hoverformat": ".2%"}


def net_survival(
    table: pd.DataFrame, reference: pd.DataFrame, at_risk: pd.DataFrame, method: str
) -> list[Figure]:
    """A figure for each τ in the table, on the same axes, over the `reference` curves at τ = 0.

    The table's rows go by τ, then group, then time, with the groups and times of `reference`.
    """
    groups = theme.by_group(reference)
    backdrop = _with_numbers_at_risk(
        _reference_curves(reference, method), reference["time"], at_risk, survival_top(table)
    )
    # Slicing arrays by τ and group is far faster than filtering the table for each curve.
    shape = (-1, len(groups), len(reference) // len(groups))
    columns = {name: table[name].to_numpy().reshape(shape) for name in table.columns}
    figures = []
    for tau_index in range(len(table) // len(reference)):
        traces = []
        for group, label, _ in groups:
            rows = {name: column[tau_index, group] for name, column in columns.items()}
            traces += _curve_with_band(group, label, rows)
        figures.append({**backdrop, "data": [*traces, *backdrop["data"]]})
    return figures


def _reference_curves(reference: pd.DataFrame, method: str) -> list[Trace]:
    """Each group's dotted curve at τ = 0, and the legend."""
    traces = []
    for group, label, rows in theme.by_group(reference):
        traces.append(theme.group_key(group, label))
        traces += theme.graded_line(
            rows,
            "time",
            "net_survival",
            theme.colour(group),
            width=1.5,
            dash="dot",
            name=f"{theme.text(label)}, τ = 0",
            legendgroup=str(group),
        )
    return [*traces, theme.key(f"{method} (τ = 0)", dash="dot"), theme.unstable_key()]


def _curve_with_band(group: int, label: str, rows: theme.Rows) -> list[Trace]:
    """One group's net survival, with its confidence band and about six of its markers."""
    years = rows["time"]
    stroke = theme.colour(group)
    upper = np.minimum(rows["ci_upper"], HIGHEST_LIMIT)
    fill = theme.colour(group, 0.16)
    band = theme.band(years, rows["ci_lower"], upper, fill, legendgroup=str(group))
    curve = theme.graded_line(
        rows, "time", "net_survival", stroke, 2.5, name=theme.text(label), legendgroup=str(group)
    )
    # Each group's markers start at a different time, so that they do not hide each other.
    first_marked = len(years) // 12 + (3 * group) % 12
    marked = slice(first_marked, None, max(len(years) // 6, 1))
    markers = theme.line(
        years[marked],
        rows["net_survival"][marked],
        stroke,
        mode="markers",
        marker=theme.marker(group),
        hoverinfo="skip",
        legendgroup=str(group),
    )
    return [*band, *curve, markers]


def _with_numbers_at_risk(
    traces: list[Trace], years: "pd.Series[float]", at_risk: pd.DataFrame, top: float
) -> Figure:
    """A plot of net survival, over a strip of the numbers at risk if there are few groups."""
    groups = theme.by_group(at_risk)
    margin_years = (years.max() - years.min()) * 0.04
    x_axis = {**YEARS_AXIS, "range": [years.min() - margin_years, years.max() + margin_years]}
    y_axis = theme.percent_axis("Net survival", top)
    if len(groups) > MOST_AT_RISK_ROWS:
        height = max(480, 20 * len(groups) + 130)  # For the legend, which is then a column.
        return theme.figure(traces, height, xaxis=x_axis, yaxis=y_axis, legend={"tracegroupgap": 0})

    # The first four rows take their room from the plot, and further ones make the figure taller.
    strip_px = _AT_RISK_ROW_PX * len(groups)
    plot_px = 225 - _AT_RISK_ROW_PX * min(len(groups), 4)
    x_axis_px = 50
    inner_px = plot_px + x_axis_px + strip_px
    margins_and_legend_px = 35 + 22 * (len(groups) // 5)
    strip_top = strip_px / inner_px
    heading = {
        "text": "<b>At risk</b>",
        "xref": "paper",
        "yref": "paper",
        "x": 0,
        "y": strip_top,
        "xanchor": "right",
        "yanchor": "bottom",
        "showarrow": False,
    }
    return theme.figure(
        [*traces, *(_at_risk_row(group, rows) for group, _, rows in groups)],
        inner_px + margins_and_legend_px,
        xaxis={
            **x_axis,
            "anchor": "y",
            "tickvals": theme.values(at_risk["time"].unique()),
            "title": {**YEARS_AXIS["title"], "standoff": 4},
        },
        yaxis={**y_axis, "domain": [1 - plot_px / inner_px, 1]},
        xaxis2={"matches": "x", "anchor": "y2", "visible": False},
        yaxis2=_at_risk_axis([label for _, label, _ in groups], strip_top),
        annotations=[heading],
        margin={"l": 70, "r": 20, "t": 30, "b": 5},
        hovermode="closest",
    )


def _at_risk_row(group: int, rows: pd.DataFrame) -> Trace:
    """One group's numbers at risk, as text in the strip."""
    return theme.line(
        rows["time"],
        [group] * len(rows),
        INK,
        mode="text",
        text=["–" if pd.isna(count) else f"{count:,}" for count in rows["at_risk"]],
        xaxis="x2",
        yaxis="y2",
        hoverinfo="skip",
        textfont={"size": 12},
        cliponaxis=False,
    )


def _at_risk_axis(labels: list[str], strip_top: float) -> dict[str, Any]:
    """The strip's y axis, which lists the groups from the top down."""
    return {
        "domain": [0, strip_top],
        "range": [len(labels) - 0.5, -0.5],
        "tickvals": list(range(len(labels))),
        "ticktext": [f"{theme.text(label[:_LONGEST_LABEL])}\N{EM SPACE}" for label in labels],
        "anchor": "x2",
        "showgrid": False,
        "showline": False,
        "fixedrange": True,
    }


def _add_fan(panels: Panels, table: pd.DataFrame, column: str, name_at_zero: str) -> None:
    """Draw in each group's panel a curve of `column` for each τ, with τ = 0 in bold."""
    taus = table["tau"].unique()
    strongest = float(np.abs(taus).max())

    def stroke(tau: float) -> str:
        return INK if tau == 0 else theme.tau_colour(tau, strongest)

    for group, _, group_rows in theme.by_group(table, MOST_PANELS):
        for tau, (_, rows) in zip(taus, group_rows.groupby("tau", sort=False), strict=False):
            width = 2.4 if tau == 0 else 1.4
            name = f"τ = {signed(tau)}"
            panels.add(
                group, *theme.graded_line(rows, "time", column, stroke(tau), width, name=name)
            )
    for tau in dict.fromkeys((taus.min(), 0.0, taus.max())):
        name = name_at_zero if tau == 0 else f"τ = {signed(tau)}"
        panels.add(0, theme.key(name, stroke(tau)))


def fan(table: pd.DataFrame, overlays: Mapping[str, pd.DataFrame], method: str) -> Figure:
    """Net survival, with a curve for each τ, and any other estimators laid over them by name."""
    y_axis = theme.percent_axis("Net survival", survival_top(table))
    panels = group_panels(table, YEARS_AXIS, y_axis)
    _add_fan(panels, table, "net_survival", f"{method} (τ = 0)")
    for position, (name, overlay) in enumerate(overlays.items()):
        stroke, dash = _OVERLAY_LOOKS[position]
        panels.add(0, theme.key(name, stroke, dash))
        for group, _, rows in theme.by_group(overlay, MOST_PANELS):
            curve = theme.graded_line(rows, "time", "net_survival", stroke, 2.4, dash, name=name)
            panels.add(group, *curve)
    return panels.figure()


def model_fit(table: pd.DataFrame) -> Figure:
    """For each group, the model's mean prediction over the estimator's curve and its interval."""
    panels = group_panels(
        table, YEARS_AXIS, theme.percent_axis("Net survival", survival_top(table))
    )
    for group, _, rows in theme.by_group(table, MOST_PANELS):
        upper = np.minimum(rows["ci_upper"], HIGHEST_LIMIT)
        stroke = theme.colour(group)
        panels.add(
            group,
            *theme.band(rows["time"], rows["ci_lower"], upper, theme.colour(group, 0.16)),
            *theme.graded_line(rows, "time", "net_survival", stroke, name="Pohar Perme"),
            theme.line(rows["time"], rows["predicted"], INK, 2, "dash", name="the model"),
        )
    panels.add(0, theme.key("Pohar Perme", MUTED), theme.key("the model", dash="dash"))
    return panels.figure()


def standard_errors(table: pd.DataFrame) -> Figure:
    """The standard error of net survival, with a curve for each τ."""
    y_axis = standard_error_axis("Standard error", table, "std_error", headroom=1.5)
    panels = group_panels(table, YEARS_AXIS, y_axis)
    _add_fan(panels, table, "std_error", "Pohar Perme (τ = 0)")
    return panels.figure()


def bootstrap_ratios(table: pd.DataFrame, column: str, title: str) -> Figure:
    """A standard error over the bootstrap's, with a curve for each τ and a rule at 1."""
    panels = group_panels(table, YEARS_AXIS, {"title": {"text": title}, "hoverformat": ".2f"})
    _add_fan(panels, table, column, "τ = 0")
    for panel in range(panels.count):
        panels.rule(panel, y=1)
    return panels.figure()


def expected_survival(table: pd.DataFrame) -> Figure:
    """Each group's observed survival, and what the life table expects without the cancer."""
    traces = [theme.key("expected without the cancer"), theme.key("observed", dash="dot")]
    for group, label, rows in theme.by_group(table):
        expected = theme.line(
            rows["time"],
            rows["expected_survival"],
            theme.colour(group),
            width=2.5,
            name=f"{theme.text(label)}, expected",
            mode="lines+markers",
            marker=theme.marker(group, maxdisplayed=6),
            legendgroup=str(group),
        )
        observed = theme.line(
            rows["time"],
            rows["observed_survival"],
            theme.colour(group),
            width=1.5,
            dash="dot",
            name=f"{theme.text(label)}, observed",
            legendgroup=str(group),
        )
        traces += [theme.group_key(group, label), expected, observed]
    return theme.figure(traces, xaxis=YEARS_AXIS, yaxis=theme.percent_axis("Survival", 1.03))


def crude_stack(table: pd.DataFrame) -> Figure:
    """The shares who are dead of the cancer, dead of other causes and alive, stacked to 100 %."""
    panels = group_panels(table, YEARS_AXIS, theme.percent_axis("Of all patients", 1.0))
    for group, _, rows in theme.by_group(table, MOST_PANELS):
        defined = rows.dropna(subset="cancer")
        for column, name, fill, hatching in _CRUDE_LAYERS:
            layer = theme.line(
                defined["time"],
                defined[column],
                fill,
                width=0,
                name=name,
                stackgroup=str(group),
                fillcolor=fill,
                fillpattern={"shape": hatching, "bgcolor": fill, "fgcolor": MUTED},
                showlegend=group == 0,
            )
            panels.add(group, layer)
        unstable = defined[defined["quality"] != "ok"]
        if not unstable.empty:
            panels.rule(group, x=unstable["time"].iloc[0], stroke=INK)
    if (table["quality"] == "unstable").any():
        panels.add(0, theme.key("unstable from here", dash="dot"))
    return panels.figure(hovermode="x unified")


def other_cause_fan(predicted: pd.DataFrame, recorded: pd.DataFrame) -> Figure:
    """The probability of death from other causes: a curve for each τ, and dots as recorded."""
    # The recorded values set the axis, since an unstable prediction may run away.
    highest = float(recorded["other"].fillna(0).max())
    top = 2 * highest if highest != 0 else 1
    panels = group_panels(predicted, YEARS_AXIS, theme.percent_axis("Dead of other causes", top))
    _add_fan(panels, predicted, "other", "independence")
    for group, _, rows in theme.by_group(recorded, MOST_PANELS):
        dots = theme.line(
            rows["time"],
            rows["other"],
            INK,
            name="recorded",
            showlegend=group == 0,
            mode="markers",
            marker={"color": "#009E73", "size": 7, "symbol": "diamond"},
        )
        panels.add(group, dots)
    return panels.figure()
