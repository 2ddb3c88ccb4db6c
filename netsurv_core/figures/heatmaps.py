"""Heatmaps of the p-value, on a scale that turns at α."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from netsurv_core.figures import theme
from netsurv_core.figures.factors import FACTOR_AXIS
from netsurv_core.figures.panels import Panels
from netsurv_core.figures.theme import INK, MUTED, TAU_AXIS, Figure, Trace
from netsurv_core.model.arrays import Floats
from netsurv_core.phrases import p_equals, signed, years_text

_SCALE = [[0, "#C75400"], [0.5, "#FBD5AE"], [0.5, "#DCE9F5"], [1, "#5C9BD1"]]
_ON_CELLS = "#1A1A1A"  # Cells keep their colours in both themes, so marks on them do too.
_STAR = {
    "symbol": "star",
    "size": 13,
    "color": "#FFFFFF",
    "line": {"color": _ON_CELLS, "width": 1.5},
}


def over_tau_and_horizon(
    tests: pd.DataFrame, crossings: pd.DataFrame, alpha: float, tau: float
) -> Figure:
    families = list(tests["copula"].unique())
    x, y = _axes(tests)
    panels = Panels([f"<b>{name.title()}</b>" for name in families], x, y, row_px=270)
    for panel, family in enumerate(families):
        rows = tests[tests["copula"] == family]
        points = crossings[(crossings["copula"] == family) & (crossings["quality"] == "ok")]
        panels.add(
            panel,
            *_cells(rows, "tau", "horizon", alpha, _place, first=not panel),
        )
        diamond = {
            "symbol": "diamond",
            "size": 8,
            "opacity": 1,
            "color": "#FFFFFF",
            "line": {"color": _ON_CELLS, "width": 1.2},
        }
        panels.add(
            panel,
            _marks(points["tau"], points["horizon"], "tipping point", diamond, not panel)
            | {"hoverinfo": None, "hovertemplate": "turns at τ = %{x:.3f}<extra></extra>"},
        )
        if rows["tau"].min() <= tau <= rows["tau"].max():
            panels.rule(panel, x=tau, stroke=_ON_CELLS)
    panels.add(0, theme.key(f"current τ = {signed(tau)}", dash="dot"))
    return panels.figure(coloraxis=_colour_axis(alpha))


def of_one_family(tests: pd.DataFrame, alpha: float, height: int) -> Figure:
    x, y = _axes(tests)
    cells = _cells(tests, "tau", "horizon", alpha, _place, first=True)
    margin = {"l": 45, "r": 10, "t": 30, "b": 45}
    meta = {"horizons": tests["horizon"].unique().tolist()}  # Those that a click can choose.
    return theme.figure(
        cells, height, xaxis=x, yaxis=y, coloraxis=_colour_axis(alpha), margin=margin, meta=meta
    )


def _axes(tests: pd.DataFrame) -> list[dict[str, Any]]:
    return [
        {
            "title": {"text": title},
            "showgrid": False,
            "range": theme.values(_edges(np.unique(tests[name]))[[0, -1]]),
        }
        for name, title in (("tau", TAU_AXIS["title"]["text"]), ("horizon", "Horizon T (years)"))
    ]


def _place(tau: float, horizon: float) -> str:
    return f"τ = {signed(tau)}, {years_text(horizon)}"


def over_tau_pairs(
    tests: pd.DataFrame, labels: tuple[str, ...], alpha: float, own: tuple[float, float]
) -> Figure:
    x, y = ({"title": {"text": f"τ in {theme.text(label)}"}, "showgrid": False} for label in labels)
    panels = Panels([""], x, y, row_px=330)
    panels.add(
        0,
        *_cells(
            tests,
            "tau_first",
            "tau_second",
            alpha,
            lambda a, b: f"τ = {signed(a)} and {signed(b)}",
            first=True,
        ),
    )
    panels.add(0, _marks([own[0]], [own[1]], "your choice", _STAR, True))
    return panels.figure(coloraxis=_colour_axis(alpha))


def over_tau_and_factor(table: pd.DataFrame, alpha: float, own: tuple[float, float]) -> Figure:
    """Of p if the table holds tests, and otherwise of one group's net survival."""
    x, y = ({**axis, "showgrid": False} for axis in (TAU_AXIS, FACTOR_AXIS))
    star = _marks([own[0]], [own[1]], "your choice", _STAR, True)
    if "p_value" in table:
        cells = _cells(table, "tau", "ratetable_factor", alpha, _with_factor, first=True)
        return theme.figure([*cells, star], xaxis=x, yaxis=y, coloraxis=_colour_axis(alpha))
    grid = table.assign(shown=100 * table["net_survival"].where(table["quality"] == "ok")).pivot(
        index="ratetable_factor", columns="tau", values="shown"
    )
    heatmap = {
        "type": "heatmap",
        "x": theme.values(_edges(grid.columns.to_numpy(float))),
        "y": theme.values(_edges(grid.index.to_numpy(float))),
        "z": [theme.values(row, 1) for row in grid.to_numpy()],
        "colorscale": [[0, "#F2F7FC"], [1, "#5C9BD1"]],
        "texttemplate": "%{z:.1f}",
        "textfont": {"color": _ON_CELLS},
        "hovertemplate": "%{z:.1f}%<extra></extra>",
        "hoverongaps": False,
        "colorbar": {"title": {"text": "%"}, "thickness": 14, "outlinewidth": 0},
    }
    doubtful = table[table["quality"] != "ok"]
    dots = {"symbol": "circle", "size": 4, "color": MUTED}
    marks = _marks(doubtful["tau"], doubtful["ratetable_factor"], "not stable", dots, True)
    ring = {"symbol": "circle-open", "size": 34, "color": _ON_CELLS, "line": {"width": 2}}
    return theme.figure([heatmap, marks, star | {"marker": ring}], xaxis=x, yaxis=y)


def _with_factor(tau: float, factor: float) -> str:
    return f"τ = {signed(tau)}, hazards × {factor:g}"


def _position(p: Floats, alpha: float) -> Floats:
    """From −1, a hundredth of α or less, through 0 at α, to 1 at p = 1."""
    ratio = np.log(np.maximum(p, 1e-300) / alpha)
    below, above = np.clip(ratio / np.log(100), -1, -1e-3), np.maximum(ratio / -np.log(alpha), 1e-3)
    return np.asarray(np.where(ratio < 0, below, above))


def _colour_axis(alpha: float) -> dict[str, Any]:
    ticks = np.array([alpha / 100, alpha / 10, alpha, float(f"{alpha**0.5:.1g}"), 1])
    labels = [f"≤ {ticks[0]:g}", f"{ticks[1]:g}", f"<b>{alpha:g}</b>", f"{ticks[3]:g}", "1"]
    bar = {
        "title": {"text": "p"},
        "tickvals": theme.values(_position(ticks, alpha)),
        "ticktext": labels,
        "thickness": 14,
        "len": 1,
        "xpad": 4,
        "outlinewidth": 0,
    }
    return {"colorscale": _SCALE, "cmin": -1, "cmax": 1, "colorbar": bar}


def _edges(centres: Floats) -> Floats:
    if centres.size == 1:
        return np.asarray(centres + np.array([-0.025, 0.025]))
    inner = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - inner[0]], inner, [2 * centres[-1] - inner[-1]]])


def _marks(x: Any, y: Any, name: str, marker: dict[str, Any], listed: bool) -> Trace:
    empty = not len(x)  # The legend leaves out a trace with no points at all.
    return theme.line(
        [np.nan] if empty else x,
        [np.nan] if empty else y,
        INK,
        mode="markers",
        marker=marker,
        name=name,
        legendgroup=name,
        showlegend=listed,
        hoverinfo="skip",
    )


def _cells(
    rows: pd.DataFrame,
    x: str,
    y: str,
    alpha: float,
    place: Callable[[float, float], str],
    *,
    first: bool,
) -> list[Trace]:
    grid, quality = (rows.pivot(index=y, columns=x, values=name) for name in ("p_value", "quality"))
    xs, ys = grid.columns.to_numpy(float), grid.index.to_numpy(float)
    # An unstable p may be 1e-40 and mean nothing, so it gets no colour, contour or number.
    p = grid.where(quality == "ok").to_numpy(float)
    x_edges, y_edges = _edges(xs), _edges(ys)
    hover = [
        [
            f"{place(across, up)}<br>"
            + (f"{q}: cannot tell" if np.isnan(value) else p_equals(value, alpha))
            for across, value, q in zip(xs, p[j], quality.iloc[j], strict=True)
        ]
        for j, up in enumerate(ys)
    ]
    # The contour runs along the borders between cells on either side of α.
    side = np.where(np.isnan(p), np.nan, p < alpha)
    segments = [
        (x_edges[i + 1], y_edges[j], x_edges[i + 1], y_edges[j + 1])
        for j, i in np.argwhere(np.abs(np.diff(side, axis=1)) == 1)
    ]
    segments += [
        (x_edges[i], y_edges[j + 1], x_edges[i + 1], y_edges[j + 1])
        for j, i in np.argwhere(np.abs(np.diff(side, axis=0)) == 1)
    ]
    path = np.array(
        [[(x0, y0), (x1, y1), (np.nan, np.nan)] for x0, y0, x1, y1 in segments]
        or [[(np.nan, np.nan)]]
    ).reshape(-1, 2)
    unstable, undefined = rows[rows["quality"] == "unstable"], rows[rows["p_value"].isna()]
    heatmap = {
        "type": "heatmap",
        "x": theme.values(x_edges),
        "y": theme.values(y_edges),
        "z": [theme.values(row, 3) for row in _position(p, alpha)],
        "text": hover,
        "hoverinfo": "text",
        "coloraxis": "coloraxis",
    }
    grey = {
        **{name: heatmap[name] for name in ("type", "x", "y")},
        "z": [theme.values(row) for row in np.where(quality == "unstable", 1, np.nan)],
        "colorscale": [[0, MUTED], [1, MUTED]],
        "opacity": 0.25,
        "showscale": False,
        "hoverinfo": "skip",
    }
    return [
        heatmap,
        grey,
        theme.line(
            path[:, 0],
            path[:, 1],
            "#8A3FD1",
            2.5,
            name="p = α",
            legendgroup="contour",
            showlegend=first,
            hoverinfo="skip",
        ),
        _marks(
            unstable[x],
            unstable[y],
            "unstable",
            {
                "symbol": "circle",
                "size": 3,
                "color": MUTED,
            },
            first,
        ),
        _marks(
            undefined[x],
            undefined[y],
            "undefined",
            {"symbol": "x-thin", "size": 4, "line": {"color": MUTED, "width": 1}},
            first,
        ),
    ]
