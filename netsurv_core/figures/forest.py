"""Forest plots: a row for each estimate, with its interval, and its range or its value at τ = 0."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from netsurv_core.analysis.ranges import survival_range
from netsurv_core.analysis.tables import qualities_of
from netsurv_core.figures import theme
from netsurv_core.figures.curves import survival_top
from netsurv_core.figures.theme import INK, Figure, Trace
from netsurv_core.model.quality import Quality
from netsurv_core.phrases import years_text

_ROW_PX = 30
_TIGHT_ROW_PX = 20  # Beside the slider.
_LETTERS_IN_A_LINE = 28
_WORDS_AT_SURVIVAL = 0.5  # Where "no estimate" stands on the axis.
_HOVER = "%{x:.1%}"
_NO_ESTIMATE = {"net_survival": np.nan, "ci_lower": np.nan, "ci_upper": np.nan}


def groups(independent: pd.DataFrame, across: pd.DataFrame) -> Figure:
    """Each group's estimate under independence, on a bar for its range, paler if unstable.

    `independent` has a row for each group, and `across` one for each group and τ.
    """
    traces = [
        theme.key("independence, with its 95% interval", mode="lines+markers"),
        theme.band_key(),
        *_bars(across),
    ]
    labels = []
    for group, row in enumerate(independent.to_dict("records")):
        traces += _estimate(group, row, faded=row["quality"] != "ok")
        label = row["group"]
        labels.append(label if row["quality"] == "ok" else f"{label} ({row['quality']})")
    return _forest(traces, labels, independent["time"].iloc[0])


def _bars(across: pd.DataFrame) -> list[Trace]:
    """Each group's range over the τ in the table, paler if unstable."""
    bars = []
    for group, label, rows in theme.by_group(across):
        span = survival_range(rows["net_survival"], qualities_of(rows), rows["tau"])
        fill = theme.colour(group, 0.35 if span.quality == Quality.OK else 0.15)
        look = {"name": theme.text(label), "hovertemplate": _HOVER}
        bars.append(
            theme.line([span.lowest, span.highest], [group, group], fill, 14, "solid", **look)
        )
    return bars


def at_each_tau(
    table: pd.DataFrame,
    independent: pd.DataFrame,
    plausible: tuple[float, float],
    least_height_px: int,
) -> list[Figure]:
    """A figure for each τ in the table, on the same axes, beside the estimates at τ = 0.

    The table's rows go by τ and then by group, and `independent` has a row for each group.
    """
    group_count = len(independent)
    ticks_at_zero = theme.line(
        independent["net_survival"],
        range(group_count),
        INK,
        name="independence (τ = 0)",
        hovertemplate=_HOVER,
        mode="markers",
        marker={"symbol": "line-ns", "size": 14, "line": {"color": INK, "width": 1.5}},
        showlegend=True,
    )
    backdrop = [
        theme.key("at this τ, with its 95% interval", mode="lines+markers"),
        theme.band_key(),
        *_bars(table[table["tau"].between(*plausible)]),
        ticks_at_zero,
    ]
    if (table["quality"] == "unstable").any():
        backdrop.append(theme.unstable_key())
    labels = independent["group"].tolist()
    top = survival_top(table)
    rows = table.to_dict("records")
    row_px = _ROW_PX if max(map(len, labels)) > _LETTERS_IN_A_LINE else _TIGHT_ROW_PX
    figures = []
    for start in range(0, len(rows), group_count):
        traces = [*backdrop, *_movable_estimates(rows[start : start + group_count])]
        figure = _forest(traces, labels, independent["time"].iloc[0], top)
        figure["layout"]["height"] = max(least_height_px, row_px * group_count + 90)
        figures.append(figure)
    return figures


def _movable_estimates(rows: Sequence[Mapping[Any, Any]]) -> list[Trace]:
    """The groups' estimates at one τ, in traces that differ from another τ's only in coordinates.

    The slider can then move them without a redraw. So each group has a full and a faded estimate,
    of which one is empty.
    """
    traces = []
    for group, row in enumerate(rows):
        empty = {**row, **_NO_ESTIMATE}
        reliable = row["quality"] == "ok"
        traces += _estimate(group, row if reliable else empty, faded=False)
        traces += _estimate(group, empty if reliable else row, faded=True)
    words_at = [_WORDS_AT_SURVIVAL if np.isnan(row["net_survival"]) else np.nan for row in rows]
    words = theme.line(
        words_at, range(len(rows)), INK, mode="text", text="no estimate", hoverinfo="skip"
    )
    return [*traces, words]


def _estimate(group: int, row: Mapping[Any, Any], faded: bool) -> list[Trace]:
    """A group's interval and point."""
    look: dict[str, Any] = {
        "name": theme.text(row["group"]),
        "hovertemplate": _HOVER,
        "opacity": theme.FADED if faded else 1,
    }
    limits = np.minimum([row["ci_lower"], row["ci_upper"]], theme.HIGHEST_LIMIT)
    marker = theme.marker(group, size=10)
    return [
        theme.line(limits, [group, group], theme.colour(group), **look),
        theme.line([row["net_survival"]], [group], INK, mode="markers", marker=marker, **look),
    ]


def _forest(
    traces: list[Trace], labels: Sequence[str], years: float, top: float | None = None
) -> Figure:
    """A figure with a row for each label, from the top down, and net survival across it."""
    return theme.figure(
        traces,
        _ROW_PX * len(labels) + 110,
        xaxis=theme.percent_axis(f"Net survival at {years_text(years)}", top),
        yaxis={
            "range": [len(labels) - 0.5, -0.5],
            "tickvals": list(range(len(labels))),
            "ticktext": [theme.wrapped(label, _LETTERS_IN_A_LINE) for label in labels],
        },
    )
