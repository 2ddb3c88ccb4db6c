"""One look for every figure, legible on a light or a dark page.

Figures and traces are plain dictionaries in Plotly's format. A keyword that a function here does
not name is passed on as Plotly's attribute of that name.
"""

import html
import math
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from netsurv_core.phrases import isolated

Figure = dict[str, Any]
Trace = dict[str, Any]
Rows = pd.DataFrame | Mapping[str, Any]  # Plain arrays are faster where there are many curves.

INK = "#31333F"  # On a page, the browser swaps this for the colour of the text.
MUTED = "#8A8D96"
GRID = "rgba(128,128,128,0.18)"
TIPPING = "#8A3FD1"  # Purple is for significance, and no group has it.
LINK = "rgba(110,122,140,0.4)"  # For a range over τ that is no one group's.
IF_LINKED = "if the causes are linked"
# After Okabe and Ito, whose colours stay apart under the common kinds of colour blindness.
COLOURS = ("#1B7FC4", "#D55E00", "#009E73", "#CC79A7", "#B8860B", "#56B4E9", "#8C564B", "#7F7F7F")
SYMBOLS = ("circle", "square", "triangle-up", "diamond", "x", "star", "triangle-down")
_DASHES = ("solid", "dash", "dashdot", "longdash")
_NEGATIVE_TAU = "#3F6FE0"
_ZERO_TAU = "#A9A9B3"
_POSITIVE_TAU = "#D1402A"
FADED = 0.4  # The opacity of whatever is unstable.
# An unstable interval can reach millions. It is cut here, which is far above any axis.
HIGHEST_LIMIT = 10
MOST_PANELS = 12
_NONE = np.array(None)

YEARS_AXIS = {"title": {"text": "Years since diagnosis"}}
TAU_AXIS = {"title": {"text": "Link between the risks (τ)"}}


def text(label: object) -> str:
    """The label, escaped. Plotly reads HTML and templates, and text from a file must stay text."""
    return html.escape(isolated(str(label)), quote=False).replace("%{", "%&#123;")


def wrapped(label: str, letters: int, most_lines: int = 2) -> str:
    """The label, escaped, on lines of at most so many letters."""
    lines = textwrap.wrap(label, letters, max_lines=most_lines, placeholder="…")
    return "<br>".join(map(text, lines))


def values(column: ArrayLike, digits: int = 5) -> list[float | None]:
    """The numbers as a list for JSON: rounded, and with None, a gap, for any that is not finite."""
    numbers = np.asarray(column, float).round(digits)
    return cast("list[float | None]", np.where(np.isfinite(numbers), numbers, _NONE).tolist())


def reliable_values(table: pd.DataFrame, columns: str | list[str]) -> np.ndarray:
    """The numbers in the rows whose quality is ok. They set an axis, as the rest may run away."""
    return np.asarray(table.loc[table["quality"] == "ok", columns].to_numpy(float))


def colour(group: int, opacity: float = 1.0) -> str:
    """The colour of the group with this number."""
    red, green, blue = _channels(COLOURS[group % len(COLOURS)])
    return f"rgba({red},{green},{blue},{opacity})"


def marker(group: int, **more: Any) -> dict[str, Any]:
    """The group's marker. It has a shape of its own, so that colour is never the only clue."""
    return {"symbol": SYMBOLS[group % len(SYMBOLS)], "color": colour(group), "size": 7, **more}


def nth_dash(position: int) -> str:
    """The dash of one among several lines of a colour, such as the copula families."""
    if position < len(_DASHES):
        return _DASHES[position]
    # Beyond Plotly's named patterns: a dash, followed by more and more dots.
    dots = 2 + position - len(_DASHES)
    return "12px,3px" + ",2px,3px" * dots


def tau_colour(tau: float, strongest: float) -> str:
    """Grey at τ = 0, turning red for positive τ or blue for negative, fully so at ±`strongest`."""
    grey = _channels(_ZERO_TAU)
    full = _channels(_POSITIVE_TAU if tau > 0 else _NEGATIVE_TAU)
    # The square root keeps a weak τ apart from grey.
    share = math.sqrt(min(abs(tau) / (strongest or 1), 1))
    red, green, blue = (
        round(start + (end - start) * share) for start, end in zip(grey, full, strict=True)
    )
    return f"rgb({red},{green},{blue})"


def _channels(hex_colour: str) -> bytes:
    """The red, green and blue of "#RRGGBB"."""
    return bytes.fromhex(hex_colour.removeprefix("#"))


def percent_axis(title: str, top: float | None = None) -> dict[str, Any]:
    """An axis that shows shares as percentages, from zero to `top` if that is given."""
    settings: dict[str, Any] = {"title": {"text": title}, "tickformat": ".0%", "hoverformat": ".1%"}
    if top is not None:
        settings["range"] = [0, top]
    return settings


def axis(settings: dict[str, Any]) -> dict[str, Any]:
    """An axis with these settings, in the common look."""
    return {
        "gridcolor": GRID,
        "linecolor": MUTED,
        "zeroline": False,
        "automargin": True,
        **settings,
    }


def figure(traces: Iterable[Trace], height: int = 380, **layout: Any) -> Figure:
    """A figure in the common look. Each keyword replaces that whole part of Plotly's layout."""
    full_layout = {
        "height": height,
        "font": {"color": INK, "size": 13, "family": "Source Sans, Source Sans Pro, sans-serif"},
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
    }
    for part, settings in layout.items():
        full_layout[part] = axis(settings) if part.startswith(("xaxis", "yaxis")) else settings
    return {"data": list(traces), "layout": full_layout}


def line(
    x: ArrayLike, y: ArrayLike, stroke: str, width: float = 2, dash: str = "solid", **more: Any
) -> Trace:
    """A line in the colour `stroke`, left out of the legend. It has a gap at each NaN."""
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
    """A group's entry in the legend. A click on it hides the traces of the same `legendgroup`."""
    return key(
        text(label),
        colour(group),
        mode="lines+markers",
        marker=marker(group),
        legendgroup=str(group),
        **more,
    )


def unstable_key() -> Trace:
    """The entry in the legend that explains faded lines."""
    return key("unstable", opacity=FADED)


def only_drawn_keys(traces: list[Trace]) -> list[Trace]:
    """The traces with each key in the legend once, and without that of faded lines if none is."""
    is_faded = any(
        trace.get("opacity") == FADED and any(y is not None for y in trace["y"]) for trace in traces
    )
    kept, named = [], set()
    for trace in traces:
        name = trace.get("name")
        is_needless = name in named or (trace.get("opacity") == FADED and not is_faded)
        if trace.get("showlegend"):
            named.add(name)
        kept.append(trace | {"showlegend": False} if is_needless else trace)
    return kept


def graded_line(
    rows: Rows,
    x: str,
    y: str,
    stroke: str,
    width: float = 2,
    dash: str = "solid",
    **more: Any,
) -> list[Trace]:
    """Column `y` against column `x` as two traces: full where the quality is ok, else faded."""
    reliable = np.asarray(rows["quality"] == "ok")
    heights = np.asarray(rows[y], float)
    unstable = ~reliable & np.isfinite(heights)
    # The faded line takes in its neighbours, so that the two lines meet.
    at_or_beside_unstable = np.convolve(unstable, [1, 1, 1])[1:-1] > 0
    faded = {**more, "name": f"{more.get('name', '')} (unstable)", "opacity": FADED}
    return [
        line(rows[x], np.where(reliable, heights, np.nan), stroke, width, dash, **more),
        line(
            rows[x], np.where(at_or_beside_unstable, heights, np.nan), stroke, width, dash, **faded
        ),
    ]


def band(x: ArrayLike, lower: ArrayLike, upper: ArrayLike, fill: str, **more: Any) -> list[Trace]:
    """Two traces that shade a range over τ. They must stay together. An interval has `whiskers`."""
    settings = {"hoverinfo": "skip", **more}
    return [
        line(x, lower, fill, 0, **settings),
        line(x, upper, fill, 0, fill="tonexty", fillcolor=fill, **settings),
    ]


def band_key(fill: str = LINK) -> Trace:
    return line([np.nan], [np.nan], fill, 12, name=IF_LINKED, showlegend=True)


def whiskers(x: ArrayLike, lower: ArrayLike, upper: ArrayLike, stroke: str, **more: Any) -> Trace:
    """An upright 95% interval at each x."""
    ends = np.column_stack([lower, upper, np.full(np.size(x), np.nan)]).ravel()
    caps = {"symbol": "line-ew-open", "size": 6, "color": stroke}
    look = {"mode": "lines+markers", "marker": caps, "hoverinfo": "skip", **more}
    return line(np.repeat(x, 3), ends, stroke, 1.3, **look)


def whiskers_along(
    rows: Rows, x: str, stroke: str, most: int = 7, shift: float = 0.0, **more: Any
) -> Trace:
    """The intervals of a few of the rows, up to the last. `shift` is a share of the x axis."""
    along = np.asarray(rows[x], float)
    some = slice(None, None, -math.ceil(along.size / most))
    lower, upper = (np.asarray(rows[name], float)[some] for name in ("ci_lower", "ci_upper"))
    places = along[some] + shift * np.ptp(along)
    return whiskers(places, lower, np.minimum(upper, HIGHEST_LIMIT), stroke, **more)


def whisker_key() -> Trace:
    mark = {"symbol": "line-ns-open", "size": 12, "color": INK}
    return key("95% interval", mode="markers", marker=mark)


def by_group(table: pd.DataFrame, most: int | None = None) -> list[tuple[int, str, pd.DataFrame]]:
    """The number, label and rows of each group in the table's order, or of the first `most`."""
    groups = table.groupby("group", sort=False)
    return [(number, str(label), rows) for number, (label, rows) in enumerate(groups)][:most]
