"""A registry's table drawn: a forest plot of one period, and trends over them all."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from netsurv_core.figures import theme
from netsurv_core.figures.panels import Panels
from netsurv_core.figures.theme import INK, Figure, Trace
from netsurv_core.phrases import points

_ROW_PX = 24
_INSTEAD = {"masked": "withheld", "undefined": "not estimable"}


def forest(rows: pd.DataFrame, measure: str) -> Figure:
    place = np.arange(len(rows))
    range_key = theme.key("range over τ")
    range_key["line"] = {"color": theme.colour(0, 0.4), "width": 12}
    traces = [theme.key("independence, with its 95% interval", mode="lines+markers"), range_key]
    for sound in (True, False):
        look: dict[str, Any] = {"opacity": 1 if sound else theme.FADED, "hoverinfo": "skip"}
        own = ((rows["quality"] == "ok") == sound).to_numpy()
        ends, heights = _strokes(rows[own], "lowest", "highest", place[own])
        traces.append(theme.line(ends, heights, theme.colour(0, 0.4), 12, **look))
        own = ((rows["estimate_quality"] == "ok") == sound).to_numpy()
        ends, heights = _strokes(rows[own], "ci_lower", "ci_upper", place[own])
        traces.append(theme.line(ends, heights, INK, 1.5, **look))
        dots = theme.line(rows["net_survival"][own], place[own], INK, mode="markers", **look)
        traces.append(dots | _hovering(rows[own]) | {"marker": {"color": INK, "size": 7}})
    beside = [
        _INSTEAD.get(quality) or f"{points(moves)}{', unstable' * (quality == 'unstable')}"
        for quality, moves in zip(rows["quality"], rows["moves"], strict=True)
    ]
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
    titles, lines = rows["panel"].unique().tolist(), rows["line"].unique().tolist()
    step = -(-len(periods) // 4)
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
    for (title, name), own in rows.groupby(["panel", "line"], sort=False):
        g = lines.index(name)
        along = np.arange(len(periods)) + (g - (len(lines) - 1) / 2) * 0.45 / len(lines)
        ends, places = _strokes(own, "lowest", "highest", along)
        hollow = [theme.marker(g)["symbol"] + "-open" * (q != "ok") for q in own["quality"]]
        drawn = theme.line(along, own["net_survival"], theme.colour(g), 1.5, mode="lines+markers")
        panels.add(
            titles.index(title),
            theme.line(places, ends, theme.colour(g, 0.35), 8, hoverinfo="skip"),
            drawn | _hovering(own) | {"marker": theme.marker(g, symbol=hollow)},
        )
    keys = [theme.group_key(g, name) for g, name in enumerate(lines)] * (len(lines) > 1)
    hollow_key = {"mode": "markers", "marker": {"symbol": "circle-open", "color": INK}}
    panels.add(0, *keys, theme.key("unstable") | hollow_key)
    return panels.figure()


def _strokes(rows: pd.DataFrame, low: str, high: str, at: Any) -> tuple[Any, Any]:
    """Many strokes in one trace, with a gap after each."""
    ends = np.column_stack([rows[low], rows[high].clip(upper=10), np.full(len(rows), np.nan)])
    return ends.ravel(), np.repeat(at, 3)


def _hovering(rows: pd.DataFrame) -> Trace:
    def said(row: Any) -> str:
        numbers = (points(row[name]) for name in ("ci_lower", "ci_upper", "lowest", "highest"))
        return "<br>".join(
            [
                theme.text(f"{row['name']} {row['period']}"),
                points(row["net_survival"]) + "% ({} to {}); over τ, {} to {}".format(*numbers),
                *map(theme.text, row["note"].split("; ")),
            ]
        )

    records = rows.to_dict("records")
    texts = ["" if np.isnan(row["net_survival"]) else said(row) for row in records]
    return {"hoverinfo": "text", "hovertext": texts}


def _top(rows: pd.DataFrame) -> float:
    return min(float(np.nanmax([1, *rows["highest"]])), 1.5) + 0.03
