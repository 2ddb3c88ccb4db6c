"""A registry's table drawn: a forest plot of one period, and trends over them all."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from netsurv_core.figures import theme
from netsurv_core.figures.panels import Panels
from netsurv_core.figures.theme import INK, Figure, Trace
from netsurv_core.phrases import points
from netsurv_core.wording.qualities import QUALITIES, has_number
from netsurv_core.wording.registry import note_text

_ROW_PX = 24
_MOST_TICKS = 4


def forest(rows: pd.DataFrame, measure: str) -> Figure:
    """A line for each row: a bar for its range over τ, and a dot with its interval."""
    place = np.arange(len(rows))
    range_key = theme.key("range over τ")
    range_key["line"] = {"color": theme.colour(0, 0.4), "width": 12}
    traces = [theme.key("independence, with its 95% interval", mode="lines+markers"), range_key]
    for reliable in (True, False):
        look: dict[str, Any] = {"opacity": 1 if reliable else theme.FADED, "hoverinfo": "skip"}
        bars = ((rows["quality"] == "ok") == reliable).to_numpy()
        ends, heights = _strokes(rows[bars], "lowest", "highest", place[bars])
        traces.append(theme.line(ends, heights, theme.colour(0, 0.4), 12, **look))
        dotted = ((rows["estimate_quality"] == "ok") == reliable).to_numpy()
        ends, heights = _strokes(rows[dotted], "ci_lower", "ci_upper", place[dotted])
        traces.append(theme.line(ends, heights, INK, 1.5, **look))
        dots = theme.line(rows["net_survival"][dotted], place[dotted], INK, mode="markers", **look)
        traces.append(dots | _hovering(rows[dotted]) | {"marker": {"color": INK, "size": 7}})
    beside = list(map(_points_moved, rows["moves"], rows["quality"]))
    traces.append(theme.line([np.nan], [np.nan], INK, yaxis="y2"))  # Or that axis is not drawn.
    down = {"range": [len(rows) - 0.5, -0.5], "tickvals": place.tolist(), "fixedrange": True}
    return theme.figure(
        traces,
        _ROW_PX * len(rows) + 120,
        xaxis=theme.percent_axis(measure, _top(rows)),
        yaxis=down | {"ticktext": [theme.text(name[:48]) for name in rows["name"]]},
        yaxis2=down | {"ticktext": beside, "side": "right", "overlaying": "y", "showgrid": False},
        annotations=[
            {"text": "Points moved", "showarrow": False, "xanchor": "left", "yanchor": "bottom"}
            | {"xref": "paper", "yref": "paper", "x": 1, "y": 1}
        ],
        margin={"l": 60, "r": 100, "t": 30, "b": 45},
    )


def trends(rows: pd.DataFrame, periods: Sequence[str]) -> Figure:
    """`rows` go through the periods in turn, for each `panel` and `line`."""
    titles = rows["panel"].unique().tolist()
    lines = rows["line"].unique().tolist()
    step = math.ceil(len(periods) / _MOST_TICKS)
    x = {
        "tickvals": list(range(len(periods)))[::-step],
        "ticktext": list(periods)[::-step],
        "range": [-0.5, len(periods) - 0.5],
        "tickfont": {"size": 11},
    }
    headings = [f"<b>{theme.text(title[:40])}</b>" for title in titles]
    panels = Panels(headings, x, theme.percent_axis(""), row_px=150, shared_y=False)
    # Each panel spans as many points as the others, so that slopes can be compared.
    spans = rows.groupby("panel", sort=False).agg(low=("lowest", "min"), high=("highest", "max"))
    spans = spans.fillna(0.5).clip(upper=1.5)
    half = max((spans["high"] - spans["low"]).max() / 2 + 0.02, 0.05)
    for place, middle in enumerate(spans.mean(axis=1).clip(lower=half)):
        axis = f"yaxis{place + 1 if place else ''}"
        panels.layout[axis]["range"] = [middle - half, middle + half]
    for (title, name), by_period in rows.groupby(["panel", "line"], sort=False):
        line = lines.index(name)
        # The lines stand a little apart, so that their bars do not hide each other.
        along = np.arange(len(periods)) + (line - (len(lines) - 1) / 2) * 0.45 / len(lines)
        ends, places = _strokes(by_period, "lowest", "highest", along)
        symbol = theme.marker(line)["symbol"]
        symbols = [
            symbol if quality == "ok" else f"{symbol}-open" for quality in by_period["quality"]
        ]
        survival = by_period["net_survival"]
        drawn = theme.line(along, survival, theme.colour(line), 1.5, mode="lines+markers")
        panels.add(
            titles.index(title),
            theme.line(places, ends, theme.colour(line, 0.35), 8, hoverinfo="skip"),
            drawn | _hovering(by_period) | {"marker": theme.marker(line, symbol=symbols)},
        )
    keys = []
    if len(lines) > 1:
        keys = [theme.group_key(line, name) for line, name in enumerate(lines)]
    hollow_key = {"mode": "markers", "marker": {"symbol": "circle-open", "color": INK}}
    panels.add(0, *keys, theme.key("unstable") | hollow_key)
    return panels.figure()


def _strokes(rows: pd.DataFrame, low: str, high: str, at: Any) -> tuple[Any, Any]:
    """Many strokes in one trace, with a gap after each."""
    ends = np.column_stack([rows[low], rows[high].clip(upper=10), np.full(len(rows), np.nan)])
    return ends.ravel(), np.repeat(at, 3)


def _points_moved(moves: float, quality: str) -> str:
    if quality == "ok":
        return points(moves)
    words = QUALITIES[quality].in_prose
    return f"{points(moves)}, {words}" if has_number(quality) and np.isfinite(moves) else words


def _hovering(rows: pd.DataFrame) -> Trace:
    def hover_text(row: Any) -> str:
        if np.isnan(row["net_survival"]):
            return ""
        interval = f"{points(row['ci_lower'])} to {points(row['ci_upper'])}"
        span = f"{points(row['lowest'])} to {points(row['highest'])}"
        figures = f"{points(row['net_survival'])}% ({interval}); over τ, {span}"
        notes = "<br>".join(theme.text(note_text(note)) for note in row["notes"])
        return "<br>".join([theme.text(f"{row['name']} {row['period']}"), figures, notes])

    return {"hoverinfo": "text", "hovertext": [hover_text(row) for row in rows.to_dict("records")]}


def _top(rows: pd.DataFrame) -> float:
    """Where the axis ends: just past 100% or the highest figure, but not far for a wild one."""
    return min(float(np.nanmax([1, *rows["highest"]])), 1.5) + 0.03
