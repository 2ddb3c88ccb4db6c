"""Heatmaps of the p-value, on a scale that turns from pale grey to purple at α.

Each takes a table with a row for each cell. An unstable p may be 1e-40 and mean nothing, so it gets
no colour, contour or number.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from netsurv_core.figures import theme
from netsurv_core.figures.factors import FACTOR_AXIS
from netsurv_core.figures.panels import Panels
from netsurv_core.figures.theme import INK, MUTED, TAU_AXIS, Figure, Trace
from netsurv_core.model.arrays import Floats
from netsurv_core.phrases import p_equals, signed, years_text

_DEEP = "#5B2A9D"
_SCALE = [[0, _DEEP], [0.5, "#B995E3"], [0.5, "#D9D9DE"], [1, "#F4F4F6"]]
_LONE_CELL_HALF_WIDTH = 0.025

_ON_CELLS = "#1A1A1A"  # Cells keep their colours in both themes, so marks on them do too.
_STAR = {
    "symbol": "star",
    "size": 13,
    "color": "#FFFFFF",
    "line": {"color": _ON_CELLS, "width": 1.5},
}
_DIAMOND = {
    "symbol": "diamond",
    "size": 8,
    "opacity": 1,
    "color": "#FFFFFF",
    "line": {"color": _ON_CELLS, "width": 1.2},
}
_RING = {"symbol": "circle-open", "size": 34, "color": _ON_CELLS, "line": {"width": 2}}
_DOT = {"symbol": "circle", "size": 3, "color": MUTED}


_CellName = Callable[[float, float], str]  # Words for a cell's x and y, to show on hover.


def over_tau_and_horizon(
    tests: pd.DataFrame, crossings: pd.DataFrame, alpha: float, tau: float
) -> Figure:
    """A heatmap for each family, with the tipping points in `crossings` and a rule at `tau`."""
    families = list(tests["copula"].unique())
    titles = [f"<b>{family.title()}</b>" for family in families]
    panels = Panels(titles, *_tau_and_horizon_axes(tests), row_px=270)
    for panel, family in enumerate(families):
        rows = tests[tests["copula"] == family]
        panels.add(panel, *_cells(rows, "tau", "horizon", alpha, _name_with_horizon))
        tipping = crossings[(crossings["copula"] == family) & (crossings["quality"] == "ok")]
        diamonds = _marks(tipping["tau"], tipping["horizon"], "tipping point", _DIAMOND)
        diamonds |= {"hoverinfo": None, "hovertemplate": "turns at τ = %{x:.3f}<extra></extra>"}
        panels.add(panel, diamonds)
        if rows["tau"].min() <= tau <= rows["tau"].max():
            panels.rule(panel, x=tau, stroke=_ON_CELLS)
    panels.add(0, theme.key(f"current τ = {signed(tau)}", dash="dot"))
    return panels.figure(coloraxis=_colour_axis(alpha))


def of_one_family(tests: pd.DataFrame, alpha: float, height: int) -> Figure:
    """A single heatmap over τ and the horizon, to go beside the slider."""
    cells = _cells(tests, "tau", "horizon", alpha, _name_with_horizon)
    return _beside_slider(cells, tests, height, coloraxis=_colour_axis(alpha))


def of_difference(gaps: pd.DataFrame, height: int) -> Figure:
    """The same heatmap, but of each row's `difference`, in points. Its scale turns at zero."""
    points = gaps.assign(points=100 * gaps["difference"].where(gaps["quality"] == "ok"))
    grid = points.pivot(index="horizon", columns="tau", values="points")
    widest = max(float(np.nan_to_num(points["points"].abs().max())), 0.1)
    cells = {
        "type": "heatmap",
        "x": theme.values(_edges(grid.columns.to_numpy(float))),
        "y": theme.values(_edges(grid.index.to_numpy(float))),
        "z": [theme.values(row, 1) for row in grid.to_numpy()],
        "zmin": -widest,
        "zmax": widest,
        "colorscale": [[0, "#4A4A4A"], [0.5, "#F4F4F4"], [1, _DEEP]],
        "hovertemplate": "%{z:.1f} points<extra></extra>",
        "hoverongaps": False,
        "colorbar": {"title": {"text": "points"}, "thickness": 14, "outlinewidth": 0},
    }
    doubtful = gaps[gaps["quality"] != "ok"]
    return _beside_slider(
        [cells, _marks(doubtful["tau"], doubtful["horizon"], "not stable", _DOT)], gaps, height
    )


def _beside_slider(traces: list[Trace], rows: pd.DataFrame, height: int, **layout: Any) -> Figure:
    x_axis, y_axis = _tau_and_horizon_axes(rows)
    horizons = rows["horizon"].unique().tolist()
    if len(horizons) == 1:
        y_axis |= {"tickvals": horizons}
    return theme.figure(
        traces,
        height,
        xaxis=x_axis,
        yaxis=y_axis,
        margin={"l": 45, "r": 10, "t": 24, "b": 45},
        showlegend=True,
        meta={"horizons": horizons},  # Those that a click can choose.
        **layout,
    )


def over_tau_pairs(
    tests: pd.DataFrame, labels: tuple[str, ...], alpha: float, chosen: tuple[float, float]
) -> Figure:
    """A heatmap over the τ of each of two groups, with a star at the `chosen` pair."""
    x_axis, y_axis = (
        {"title": {"text": f"τ in {theme.text(label)}"}, "showgrid": False} for label in labels
    )
    panels = Panels([""], x_axis, y_axis, row_px=330)
    panels.add(0, *_cells(tests, "tau_first", "tau_second", alpha, _name_with_second_tau))
    panels.add(0, _your_choice(chosen, _STAR))
    return panels.figure(coloraxis=_colour_axis(alpha))


def over_tau_and_factor(table: pd.DataFrame, alpha: float, chosen: tuple[float, float]) -> Figure:
    """A heatmap over τ and the factor on the life table, with the `chosen` pair marked.

    It shows p if the table holds tests, and otherwise one group's net survival.
    """
    x_axis = {**TAU_AXIS, "showgrid": False}
    y_axis = {**FACTOR_AXIS, "showgrid": False}
    if "p_value" not in table:
        # A ring leaves the cell's number in view.
        traces = [*_survival_cells(table), _your_choice(chosen, _RING)]
        return theme.figure(traces, xaxis=x_axis, yaxis=y_axis)
    cells = _cells(table, "tau", "ratetable_factor", alpha, _name_with_factor)
    traces = [*cells, _your_choice(chosen, _STAR)]
    return theme.figure(traces, xaxis=x_axis, yaxis=y_axis, coloraxis=_colour_axis(alpha))


def _name_with_horizon(tau: float, horizon: float) -> str:
    return f"τ = {signed(tau)}, {years_text(horizon)}"


def _name_with_second_tau(first: float, second: float) -> str:
    return f"τ = {signed(first)} and {signed(second)}"


def _name_with_factor(tau: float, factor: float) -> str:
    return f"τ = {signed(tau)}, hazards × {factor:g}"


def _tau_and_horizon_axes(tests: pd.DataFrame) -> tuple[dict[str, Any], dict[str, Any]]:
    """The x and y axes, which end where the cells do."""

    def axis(column: str, title: str) -> dict[str, Any]:
        edges = _edges(np.unique(tests[column]))
        return {"title": {"text": title}, "showgrid": False, "range": theme.values(edges[[0, -1]])}

    return axis("tau", TAU_AXIS["title"]["text"]), axis("horizon", "Years compared")


def _survival_cells(table: pd.DataFrame) -> list[Trace]:
    """Cells that show net survival as a percentage, and a dot for any that is not reliable."""
    reliable = table["quality"] == "ok"
    percentages = table.assign(percent=100 * table["net_survival"].where(reliable))
    grid = percentages.pivot(index="ratetable_factor", columns="tau", values="percent")
    heatmap = {
        "type": "heatmap",
        "x": theme.values(_edges(grid.columns.to_numpy(float))),
        "y": theme.values(_edges(grid.index.to_numpy(float))),
        "z": [theme.values(row, 1) for row in grid.to_numpy()],
        "colorscale": [[0, "#F6F6F8"], [1, "#A9AFBA"]],
        "texttemplate": "%{z:.1f}",
        "textfont": {"color": _ON_CELLS},
        "hovertemplate": "%{z:.1f}%<extra></extra>",
        "hoverongaps": False,
        "colorbar": {"title": {"text": "%"}, "thickness": 14, "outlinewidth": 0},
    }
    doubtful = table[~reliable]
    dots = _marks(doubtful["tau"], doubtful["ratetable_factor"], "not stable", _DOT | {"size": 4})
    return [heatmap, dots]


def _cells(tests: pd.DataFrame, x: str, y: str, alpha: float, name_cell: _CellName) -> list[Trace]:
    """The traces of a heatmap of p over the columns `x` and `y`: cells, contour and marks."""
    quality = tests.pivot(index=y, columns=x, values="quality")
    grid = tests.pivot(index=y, columns=x, values="p_value")
    p_values = grid.where(quality == "ok").to_numpy(float)
    x_edges = _edges(grid.columns.to_numpy(float))
    y_edges = _edges(grid.index.to_numpy(float))
    frame = {"type": "heatmap", "x": theme.values(x_edges), "y": theme.values(y_edges)}
    coloured_cells = {
        **frame,
        "z": [theme.values(row, 3) for row in _place_on_scale(p_values, alpha)],
        "text": _hover_texts(p_values, quality, alpha, name_cell),
        "hoverinfo": "text",
        "coloraxis": "coloraxis",
    }
    doubtful = tests[tests["quality"] != "ok"]
    return [
        coloured_cells,
        _contour(p_values, x_edges, y_edges, alpha),
        _marks(doubtful[x], doubtful[y], "cannot tell", _DOT),
    ]


def _hover_texts(
    p_values: Floats, quality: pd.DataFrame, alpha: float, name_cell: _CellName
) -> list[list[str]]:
    """For each row of cells, what each says on hover. `quality` is indexed by y and by x."""
    xs = quality.columns.to_numpy(float)
    texts = []
    for row, y in enumerate(quality.index.to_numpy(float)):
        row_texts = []
        for x, p, cell_quality in zip(xs, p_values[row], quality.iloc[row], strict=True):
            result = f"{cell_quality}: cannot tell" if np.isnan(p) else p_equals(p, alpha)
            row_texts.append(f"{name_cell(x, y)}<br>{result}")
        texts.append(row_texts)
    return texts


def _contour(p_values: Floats, x_edges: Floats, y_edges: Floats, alpha: float) -> Trace:
    """A line along every border between two cells that lie on either side of α."""
    significant = np.where(np.isnan(p_values), np.nan, p_values < alpha)
    xs: list[float] = []
    ys: list[float] = []
    # Each border is a segment of its own, which a NaN ends.
    for row, column in np.argwhere(np.abs(np.diff(significant, axis=1)) == 1):
        xs += [x_edges[column + 1], x_edges[column + 1], np.nan]
        ys += [y_edges[row], y_edges[row + 1], np.nan]
    for row, column in np.argwhere(np.abs(np.diff(significant, axis=0)) == 1):
        xs += [x_edges[column], x_edges[column + 1], np.nan]
        ys += [y_edges[row + 1], y_edges[row + 1], np.nan]
    return theme.line(
        xs,
        ys,
        _DEEP,
        width=1.5,
        hoverinfo="skip",
    )


def _place_on_scale(p_values: Floats, alpha: float) -> Floats:
    """Each p's place on the colour scale: −1 at α/100 or less, 0 at α, and 1 at p = 1."""
    log_ratio = np.log(np.maximum(p_values, 1e-300) / alpha)
    # Both stay clear of 0, so that rounding cannot give a cell the other side's colour.
    if_below = np.clip(log_ratio / np.log(100), -1, -1e-3)
    if_above = np.maximum(log_ratio / -np.log(alpha), 1e-3)
    return np.asarray(np.where(log_ratio < 0, if_below, if_above))


def _colour_axis(alpha: float) -> dict[str, Any]:
    """The colour scale of p, with its bar."""
    midway_to_one = float(f"{alpha**0.5:.1g}")
    labels = [
        f"≤ {alpha / 100:g}",
        f"{alpha / 10:g}",
        f"<b>{alpha:g}</b>",
        f"{midway_to_one:g}",
        "1",
    ]
    ticks = np.array([alpha / 100, alpha / 10, alpha, midway_to_one, 1])
    bar = {
        "title": {"text": "p"},
        "tickvals": theme.values(_place_on_scale(ticks, alpha)),
        "ticktext": labels,
        "thickness": 14,
        "len": 1,
        "xpad": 4,
        "outlinewidth": 0,
    }
    return {"colorscale": _SCALE, "cmin": -1, "cmax": 1, "colorbar": bar}


def _edges(centres: Floats) -> Floats:
    """The edges of the cells around these centres, which are in order."""
    if centres.size == 1:
        return np.asarray(centres + np.array([-_LONE_CELL_HALF_WIDTH, _LONE_CELL_HALF_WIDTH]))
    inner = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - inner[0]], inner, [2 * centres[-1] - inner[-1]]])


def _your_choice(point: tuple[float, float], marker: dict[str, Any]) -> Trace:
    x, y = point
    return _marks([x], [y], "your choice", marker)


def _marks(x: ArrayLike, y: ArrayLike, name: str, marker: dict[str, Any]) -> Trace:
    """A marker at each point."""
    return theme.line(
        x,
        y,
        INK,
        mode="markers",
        marker=marker,
        name=name,
        legendgroup=name,
        showlegend=bool(np.size(x)),
        hoverinfo="skip",
    )
