"""One look for every figure, legible on a light or a dark page."""

import html
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

Figure = dict[str, Any]
Trace = dict[str, Any]
Rows = pd.DataFrame | Mapping[str, Any]  # Plain arrays are faster where there are many curves.

SAVING_SCRIPT = Path(__file__).with_name("saving.js")
INK = "#31333F"  # On a page, the browser swaps this for the colour of the text.
MUTED = "#8A8D96"
GRID = "rgba(128,128,128,0.18)"
# After Okabe and Ito, whose colours stay apart under the common kinds of colour blindness.
COLOURS = ("#1B7FC4", "#D55E00", "#009E73", "#CC79A7", "#B8860B", "#56B4E9", "#8E6BBE", "#7F7F7F")
SYMBOLS = ("circle", "square", "triangle-up", "diamond", "x", "star", "triangle-down")
DASHES = ("solid", "dash", "dashdot", "longdash")
TAU_SCALE = [[0, "#3F6FE0"], [0.5, "#A9A9B3"], [1, "#D1402A"]]
FADED = 0.4
MOST_PANELS = 12
_NONE = np.array(None)

YEARS_AXIS = {"title": {"text": "Years since diagnosis"}}
TAU_AXIS = {"title": {"text": "Kendall's τ"}}


def text(label: object) -> str:
    """Plotly reads HTML in every label, and text from a file must stay text."""
    return html.escape(str(label), quote=False).replace("%{", "%&#123;")


def values(column: ArrayLike, digits: int = 5) -> list[float | None]:
    numbers = np.asarray(column, float).round(digits)
    return cast("list[float | None]", np.where(np.isfinite(numbers), numbers, _NONE).tolist())


def colour(group: int, opacity: float = 1.0) -> str:
    red, green, blue = bytes.fromhex(COLOURS[group % len(COLOURS)][1:])
    return f"rgba({red},{green},{blue},{opacity})"


def marker(group: int, **more: Any) -> dict[str, Any]:
    """A shape for each group, so that colour never carries the meaning alone."""
    return {"symbol": SYMBOLS[group % len(SYMBOLS)], "color": colour(group), "size": 7, **more}


def tau_colour(tau: float, strongest: float) -> str:
    ends = [bytes.fromhex(str(stop[1])[1:]) for stop in TAU_SCALE]
    share = math.sqrt(min(abs(tau) / (strongest or 1), 1))
    mixed = (
        round(a + (b - a) * share) for a, b in zip(ends[1], ends[2 if tau > 0 else 0], strict=True)
    )
    return f"rgb({','.join(map(str, mixed))})"


def percent_axis(title: str, top: float | None = None) -> dict[str, Any]:
    limits = {} if top is None else {"range": [0, top]}
    return {"title": {"text": title}, "tickformat": ".0%", "hoverformat": ".1%", **limits}


def axis(settings: dict[str, Any]) -> dict[str, Any]:
    return {
        "gridcolor": GRID,
        "linecolor": MUTED,
        "zeroline": False,
        "automargin": True,
        **settings,
    }


def figure(traces: Iterable[Trace], height: int = 380, **layout: Any) -> Figure:
    return {
        "data": list(traces),
        "layout": {
            "height": height,
            "font": {
                "color": INK,
                "size": 13,
                "family": "Source Sans, Source Sans Pro, sans-serif",
            },
            "paper_bgcolor": "rgba(0,0,0,0)",
            "plot_bgcolor": "rgba(0,0,0,0)",
            "margin": {"l": 60, "r": 20, "t": 30, "b": 45},
            "legend": {
                "orientation": "h",
                "x": 0,
                "y": 1,
                "yanchor": "bottom",
                "traceorder": "normal",
                "maxheight": 0.4,
            },
            "hoverlabel": {"namelength": -1},
            **{k: axis(v) if k[1:5] == "axis" else v for k, v in layout.items()},
        },
    }


def line(
    x: ArrayLike, y: ArrayLike, stroke: str, width: float = 2, dash: str = "solid", **more: Any
) -> Trace:
    return {
        "type": "scatter",
        "mode": "lines",
        "x": values(x, 4),
        "y": values(y),
        "line": {"color": stroke, "width": width, "dash": dash},
        "showlegend": False,
        **more,
    }


def key(name: str, stroke: str = INK, dash: str = "solid", **more: Any) -> Trace:
    """An entry in the legend with no data of its own."""
    return line([np.nan], [np.nan], stroke, 2, dash, name=name, showlegend=True, **more)


def group_key(group: int, label: str, **more: Any) -> Trace:
    return key(
        text(label),
        colour(group),
        mode="lines+markers",
        marker=marker(group),
        legendgroup=str(group),
        **more,
    )


def graded_line(
    rows: Rows,
    x: str,
    y: str,
    stroke: str,
    width: float = 2,
    dash: str = "solid",
    **more: Any,
) -> list[Trace]:
    """Two traces: solid where the quality is ok, and faded where it is unstable."""
    ok, numbers = np.asarray(rows["quality"] == "ok"), np.asarray(rows[y], float)
    touches_unstable = np.convolve(~ok & np.isfinite(numbers), [1, 1, 1])[1:-1] > 0
    faded = {**more, "name": f"{more.get('name', '')} (unstable)", "opacity": FADED}
    return [
        line(rows[x], np.where(ok, numbers, np.nan), stroke, width, dash, **more),
        line(rows[x], np.where(touches_unstable, numbers, np.nan), stroke, width, dash, **faded),
    ]


def band(x: ArrayLike, lower: ArrayLike, upper: ArrayLike, fill: str, **more: Any) -> list[Trace]:
    quiet = {"hoverinfo": "skip", **more}
    return [
        line(x, lower, fill, 0, **quiet),
        line(x, upper, fill, 0, fill="tonexty", fillcolor=fill, **quiet),
    ]


def by_group(table: pd.DataFrame, most: int | None = None) -> list[tuple[int, str, pd.DataFrame]]:
    parts = table.groupby("group", sort=False)
    return [(i, str(label), rows) for i, (label, rows) in enumerate(parts)][:most]
