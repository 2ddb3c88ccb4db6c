"""The main figure: each group's curve, labelled at its end, over the numbers at risk."""

from typing import Any

import numpy as np
import pandas as pd

from netsurv_core.figures import theme
from netsurv_core.figures.curves import survival_top
from netsurv_core.figures.theme import INK, YEARS_AXIS, Figure, Trace
from netsurv_core.model.arrays import Floats
from netsurv_core.phrases import percent

MOST_LABELLED = 4  # More curves cannot be told apart by labels at their ends, and get a legend.
_MOST_AT_RISK_ROWS = 12
_PLOT_PX, _X_AXIS_PX, _AT_RISK_ROW_PX, _LINE_PX, _LETTER_PX = 310, 46, 17, 17, 7.6
_LETTERS_IN_A_LINE, _LONGEST_AT_RISK_LABEL = 14, 20
_WHISKERS = 5
_WHISKERS_APART = 0.009  # As a share of the x axis, so that no group hides another's.
_MARGIN = 0.04  # Likewise, at each end of it.


def at_each_tau(
    table: pd.DataFrame,
    reference: pd.DataFrame,
    at_risk: pd.DataFrame,
    labels: list[str],
    plausible: tuple[float, float] | None = None,
) -> list[Figure]:
    """A figure for each τ in the table, on the same axes, over the `reference` curves at τ = 0.

    The table's rows go by τ, then group, then time, with the groups and times of `reference`. The
    τ that are `plausible` make a band. `labels` has each group's name as a sentence gives it.
    """
    top = survival_top(table)
    # Slicing arrays by τ and group is far faster than filtering the table for each curve.
    shape = (-1, len(labels), len(reference) // len(labels))
    columns = {name: table[name].to_numpy().reshape(shape) for name in table.columns}
    taus = columns["tau"][:, 0, 0]
    behind = [theme.whisker_key(), *_bands(columns, plausible), *_reference_curves(reference)]
    backdrop = _with_numbers_at_risk(reference["time"], at_risk, labels, top)

    figures = []
    for place, tau in enumerate(taus):
        at_tau = {name: column[place] for name, column in columns.items()}
        traces = list(behind)
        for group, label in enumerate(labels):
            traces += _curve(group, labels, {name: by[group] for name, by in at_tau.items()})
            if len(labels) > MOST_LABELLED:
                traces.append(theme.group_key(group, label))
        if len(labels) <= MOST_LABELLED:
            traces += _labels_at_ends(labels, at_tau, top)
        keys = (
            (theme.key("τ = 0", dash="dot"), tau != 0),
            (theme.unstable_key(), (at_tau["quality"] == "unstable").any()),
        )
        # Under the slider a key keeps its place in the legend, and `meta` says if it is shown.
        traces += [key | {"meta": bool(drawn)} for key, drawn in keys if drawn or taus.size > 1]
        figures.append({**backdrop, "data": [*traces, *backdrop["data"]]})
    return figures


def _bands(columns: dict[str, Any], plausible: tuple[float, float] | None) -> list[Trace]:
    """For each group, the lowest and the highest of its curves over the plausible τ."""
    taus = columns["tau"][:, 0, 0]
    if plausible is None or not (within := (plausible[0] <= taus) & (taus <= plausible[1])).any():
        return []
    survival = columns["net_survival"][within]
    traces = [theme.band_key()]
    for group, years in enumerate(columns["time"][0]):
        lowest, highest = np.fmin.reduce(survival[:, group]), np.fmax.reduce(survival[:, group])
        traces += theme.band(years, lowest, highest, theme.colour(group, 0.17))
    return traces


def _reference_curves(reference: pd.DataFrame) -> list[Trace]:
    """Each group's dotted curve at τ = 0."""
    traces = []
    for group, label, rows in theme.by_group(reference):
        look = {"name": f"{theme.text(label)}, τ = 0", "legendgroup": str(group)}
        stroke = theme.colour(group)
        traces += theme.graded_line(rows, "time", "net_survival", stroke, 1.5, "dot", **look)
    return traces


def _curve(group: int, labels: list[str], rows: theme.Rows) -> list[Trace]:
    """One group's net survival, with its 95% interval at a few times."""
    stroke = theme.colour(group)
    look: dict[str, Any] = {"name": theme.text(labels[group]), "legendgroup": str(group)}
    shift = _WHISKERS_APART * (group - (len(labels) - 1) / 2)
    whiskers = theme.whiskers_along(rows, "time", stroke, _WHISKERS, shift, legendgroup=str(group))
    if len(labels) > MOST_LABELLED:
        look |= {"mode": "lines+markers", "marker": theme.marker(group, maxdisplayed=6)}
    return [whiskers, *theme.graded_line(rows, "time", "net_survival", stroke, 2.5, **look)]


def _name_at_end(label: str) -> str:
    """What stands before the number. That follows on the same line if there is room."""
    if label == "all":
        return ""
    name = theme.wrapped(label, _LETTERS_IN_A_LINE, 3)
    if len(label) > _LETTERS_IN_A_LINE - len(" 45.2%"):
        return f"{name}<br>"
    return f"{name}: " if label[-1].isdigit() else f"{name} "


def _labels_at_ends(labels: list[str], at_tau: dict[str, Any], top: float) -> list[Trace]:
    years = at_tau["time"][0]
    texts, ends = [], []
    for label, survival, quality in zip(
        labels, at_tau["net_survival"], at_tau["quality"], strict=True
    ):
        doubt = "" if quality[-1] == "ok" else f"<br>{quality[-1]}"
        texts.append(f"<b>{_name_at_end(label)}{percent(survival[-1])}</b>{doubt}")
        ends.append(np.append(1, survival[np.isfinite(survival)])[-1])

    heights = np.array([text.count("<br>") + 1 for text in texts]) * _LINE_PX / _PLOT_PX * top
    x = years[-1] + 0.6 * _MARGIN * np.ptp(years)
    look: dict[str, Any] = {"mode": "text", "textposition": "middle right", "cliponaxis": False}
    return [
        theme.line([x], [y], INK, text=[text], hoverinfo="skip", **look)
        | {"textfont": {"color": theme.colour(group), "size": 14}}
        for group, (text, y) in enumerate(zip(texts, _apart(ends, heights, top), strict=True))
    ]


def _apart(ends: list[float], heights: Floats, top: float) -> Floats:
    """The middle of each label: as near to its curve's end as the others and the axis allow."""
    order = np.argsort(ends)
    wanted, tall = np.clip(ends, 0, top)[order], heights[order]
    stacked = np.cumsum(tall) - tall / 2  # If each stood on the one below.
    # The room under each label may only grow. Crowded labels give way evenly, up and down.
    room = wanted - stacked
    room = (np.maximum.accumulate(room) + np.minimum.accumulate(room[::-1])[::-1]) / 2
    middles = np.empty(order.size)
    middles[order] = stacked + room.clip(0, max(top - tall.sum(), 0))
    return middles


def _with_numbers_at_risk(
    years: "pd.Series[float]", at_risk: pd.DataFrame, labels: list[str], top: float
) -> Figure:
    """An empty plot, over a strip of the numbers at risk if there are few groups."""
    groups = theme.by_group(at_risk)
    margin_years = (years.max() - years.min()) * _MARGIN
    x_axis = {**YEARS_AXIS, "range": [years.min() - margin_years, years.max() + margin_years]}
    y_axis = theme.percent_axis("Net survival", top)
    if len(groups) > _MOST_AT_RISK_ROWS:
        height = max(480, 20 * len(groups) + 130)  # For the legend, which is then a column.
        return theme.figure([], height, xaxis=x_axis, yaxis=y_axis, legend={"tracegroupgap": 0})

    strip_px = _AT_RISK_ROW_PX * len(groups)
    inner_px = _PLOT_PX + _X_AXIS_PX + strip_px
    margins_and_legend_px = 32 + 22 * (len(groups) // 5)
    letters = min(max(len(label) for label in labels) + len(" 45.2%"), _LETTERS_IN_A_LINE)
    right_px = 20 if len(groups) > MOST_LABELLED else round(_LETTER_PX * letters)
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
        [_at_risk_row(group, rows) for group, _, rows in groups],
        inner_px + margins_and_legend_px,
        xaxis={
            **x_axis,
            "anchor": "y",
            "tickvals": theme.values(at_risk["time"].unique()),
            "title": {**YEARS_AXIS["title"], "standoff": 4},
        },
        yaxis={**y_axis, "domain": [1 - _PLOT_PX / inner_px, 1]},
        xaxis2={"matches": "x", "anchor": "y2", "visible": False},
        yaxis2=_at_risk_axis(labels, strip_top),
        annotations=[heading],
        margin={"l": 62, "r": right_px, "t": 28, "b": 2},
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
        "ticktext": [
            f"{theme.wrapped(label, _LONGEST_AT_RISK_LABEL, 1)}\N{EM SPACE}" for label in labels
        ],
        "anchor": "x2",
        "showgrid": False,
        "showline": False,
        "fixedrange": True,
    }
