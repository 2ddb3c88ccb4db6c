"""A registry's table drawn: a forest plot of one period, and trends over them all."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from netsurv_core.figures import theme
from netsurv_core.figures.panels import Panels
from netsurv_core.figures.theme import INK, Figure, Trace
from netsurv_core.wording.cell_notes import note_text

_ROW_PX, _NARROW_ROW_PX = 23, 42
_LIMITS = ("ci_lower", "ci_upper", "lowest", "highest")
_FAR_OFF_THE_AXIS = 1000
_MOST_TICKS = 4
_HOVER = {"net_survival": "%{x:.1%}", "difference": "%{x:.1f} points", "hazard_ratio": "%{x:.2f}"}
_FEW_ROWS, _LETTERS_IN_A_LINE = 7, 32


def levels(rows: pd.DataFrame, beside: Sequence[str], measure: str) -> Figure:
    """A forest plot of net survival. `beside` has the words to the right of each row."""
    return forest(rows, "net_survival", beside, theme.percent_axis(measure, _top(rows)))


def differences(rows: pd.DataFrame, beside: Sequence[str], measure: str) -> Figure:
    """A forest plot of contrasts in points, with a rule at zero."""
    # The axis must not move with τ, so it goes by the ranges and by independence.
    reach = 2 * rows["std_error"]
    ends = np.nan_to_num([-0.01, 0.01, *(rows["lowest"] - reach), *(rows["highest"] + reach)])
    ends = ends.clip(-1, 1)
    axis = {
        "title": {"text": measure},
        "range": [100 * min(ends) - 1, 100 * max(ends) + 1],
        "zeroline": True,
        "zerolinecolor": theme.MUTED,
    }
    in_points = {name: 100 * rows[name] for name in ("difference", *_LIMITS)}
    return forest(rows.assign(**in_points), "difference", beside, axis)


def forest(rows: pd.DataFrame, value: str, beside: Sequence[str], axis: dict[str, Any]) -> Figure:
    """A line for each row: a bar for its range over τ, and a dot with its interval."""
    place = np.arange(len(rows))
    traces = [
        theme.key("estimate and its 95% interval", mode="lines+markers"),
        theme.band_key(),
    ]
    hovering = _hovering(rows, _HOVER[value])
    for reliable in (True, False):
        # Every trace has all the rows, some as gaps, so that it keeps its shape as τ moves.
        look: dict[str, Any] = {"opacity": 1 if reliable else theme.FADED, "hoverinfo": "skip"}
        figures = rows[[value, *_LIMITS]]
        bars = figures.where((rows["quality"] == "ok") == reliable, axis=0)
        ends, heights = _strokes(bars, "lowest", "highest", place)
        traces.append(theme.line(ends, heights, theme.LINK, 14, **look))
        dotted = figures.where((rows["estimate_quality"] == "ok") == reliable, axis=0)
        ends, heights = _strokes(dotted, "ci_lower", "ci_upper", place)
        traces.append(theme.line(ends, heights, INK, 1.5, **look))
        dots = theme.line(dotted[value], place, INK, mode="markers", opacity=look["opacity"])
        traces.append(dots | hovering | {"marker": {"color": INK, "size": 7}})
    traces.append(theme.line([np.nan], [np.nan], INK, yaxis="y2"))  # Or that axis is not drawn.
    names = [theme.wrapped(name, _LETTERS_IN_A_LINE) for name in rows["name"]]
    is_roomy = len(rows) <= _FEW_ROWS or any("<br>" in name for name in names)
    down = {"range": [len(rows) - 0.5, -0.5], "tickvals": place.tolist(), "fixedrange": True}
    figure = theme.figure(
        traces,
        (_NARROW_ROW_PX if is_roomy else _ROW_PX) * len(rows) + 90,
        xaxis=axis,
        yaxis=down | {"ticktext": names},
        yaxis2=down
        | {"ticktext": list(beside), "side": "right", "overlaying": "y", "showgrid": False},
        annotations=[_label("<b>If linked</b>", x=1, y=1, yref="paper")],
        margin={"l": 60, "r": 100, "t": 30, "b": 45},
    )
    # On a phone the words stand above each bar, which then has the whole width.
    hidden = {"visible": False, "range": [len(rows) - 0.6, -0.9], "fixedrange": True}
    figure["layout"]["meta"] = {
        "narrow": {
            "height": _NARROW_ROW_PX * len(rows) + 110,
            "xaxis": theme.axis(axis | {"title": {**axis["title"], "font": {"size": 10}}}),
            "yaxis": hidden,
            "yaxis2": hidden | {"overlaying": "y"},
            "annotations": [
                _label(
                    f"<b>{name.replace('<br>', ' ')}</b> {words}",
                    x=0,
                    y=row - 0.15,
                    font={"size": 12},
                )
                for row, (name, words) in enumerate(zip(names, beside, strict=True))
            ],
            "margin": {"l": 12, "r": 16, "b": 45},
        }
    }
    return figure


def _label(text: str, **place: Any) -> dict[str, Any]:
    anchors = {"xref": "paper", "xanchor": "left", "yanchor": "bottom"}
    return {"text": text, "showarrow": False, **anchors, **place}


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
    headings = [f"<b>{theme.wrapped(title, _LETTERS_IN_A_LINE)}</b>" for title in titles]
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
            drawn
            | _hovering(by_period, "%{y:.1%}")
            | {"marker": theme.marker(line, symbol=symbols)},
        )
    keys = []
    if len(lines) > 1:
        keys = [theme.group_key(line, name) for line, name in enumerate(lines)]
    hollow_key = {"mode": "markers", "marker": {"symbol": "circle-open", "color": INK}}
    panels.add(0, *keys, theme.key("unstable") | hollow_key)
    return panels.figure()


def _strokes(rows: pd.DataFrame, low: str, high: str, at: Any) -> tuple[Any, Any]:
    """Many strokes in one trace, with a gap after each."""
    ends = np.column_stack(
        [rows[low], rows[high].clip(upper=_FAR_OFF_THE_AXIS), np.full(len(rows), np.nan)]
    )
    return ends.ravel(), np.repeat(at, 3)


def _hovering(rows: pd.DataFrame, estimate: str) -> Trace:
    """`estimate` is Plotly's template for the point's value, which may move with τ."""

    def about(row: Any) -> str:
        notes = (theme.text(note_text(note)) for note in row.get("notes", ()))
        return "<br>".join([theme.text(f"{row['name']} {row.get('period', '')}"), *notes])

    texts = [about(row) for row in rows.filter(["name", "period", "notes"]).to_dict("records")]
    return {"hovertext": texts, "hovertemplate": f"{estimate}<br>%{{hovertext}}<extra></extra>"}


def _top(rows: pd.DataFrame) -> float:
    """Where the axis ends: just past 100% or the highest figure, but not far for a wild one."""
    return min(float(np.nanmax([1, *rows["highest"]])), 1.5) + 0.03
