"""Small plots side by side."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from netsurv_core.figures.theme import (
    MOST_PANELS,
    MUTED,
    Figure,
    Trace,
    by_group,
    figure,
    only_drawn_keys,
    text,
)

_TITLE_PX = 26
_FURTHER_TITLE_LINE_PX = 16
_ROW_GAP_PX = 34
_MARGINS_PX = 75  # Above and below the whole grid.
_TALLEST_STACKED_ROW_PX = 220
# The gap between columns, as a share of the width. It is wider where it holds a y axis.
_NARROW_GAP = 0.035
_WIDE_GAP = 0.1


class Panels:
    """A grid of small plots, one for each title, which all start with the axes `x` and `y`.

    Panels are numbered from 0, row by row. Add traces and rules to them, and then take `figure()`.
    """

    def __init__(
        self,
        titles: Sequence[str],
        x: dict[str, Any],
        y: dict[str, Any],
        columns: int = 3,
        row_px: int = 290,
        shared_y: bool = True,
    ) -> None:
        self.titles = titles
        self.count = len(titles)
        self.row_px = row_px
        self.shared_y = shared_y
        if self.count == 4 and columns == 3:
            self.columns = 2  # Two and two look better than three and one.
        else:
            self.columns = max(min(columns, self.count), 1)
        self.traces: list[Trace] = []
        self.title_font: dict[str, Any] = {}
        self.layout: dict[str, Any] = {"shapes": []}
        for panel in range(self.count):
            suffix = _suffix(panel)
            self.layout[f"xaxis{suffix}"] = {**x, "anchor": f"y{suffix}"}
            self.layout[f"yaxis{suffix}"] = {**y, "anchor": f"x{suffix}"}
            if shared_y and panel > 0:
                self.y_axis(panel)["matches"] = "y"

    @staticmethod
    def axes(panel: int) -> dict[str, str]:
        """The attributes that put a trace in this panel."""
        return {"xaxis": f"x{_suffix(panel)}", "yaxis": f"y{_suffix(panel)}"}

    def y_axis(self, panel: int) -> dict[str, Any]:
        """The settings of one panel's y axis, to change in place."""
        settings: dict[str, Any] = self.layout[f"yaxis{_suffix(panel)}"]
        return settings

    def add(self, panel: int, *traces: Trace) -> None:
        self.traces += [{**trace, **self.axes(panel)} for trace in traces]

    def rule(
        self, panel: int, *, x: float | None = None, y: float | None = None, stroke: str = MUTED
    ) -> None:
        """Draw a dotted line right across a panel: upright at `x`, or level at `y`."""
        x_axis, y_axis = self.axes(panel).values()
        if y is None:
            ends = {"xref": x_axis, "x0": x, "x1": x, "yref": f"{y_axis} domain", "y0": 0, "y1": 1}
        else:
            ends = {"yref": y_axis, "y0": y, "y1": y, "xref": f"{x_axis} domain", "x0": 0, "x1": 1}
        self.layout["shapes"].append(
            {"type": "line", "line": {"color": stroke, "dash": "dot", "width": 1.5}, **ends}
        )

    def figure(self, **layout: Any) -> Figure:
        """The finished figure. Its `meta` holds a one-column layout, for a phone or a journal."""
        grid = figure(
            only_drawn_keys(self.traces), **self._arranged(self.columns, self.row_px) | layout
        )
        if self.columns > 1:
            stacked = self._arranged(1, min(self.row_px, _TALLEST_STACKED_ROW_PX))
            grid["layout"]["meta"] = {"narrow": figure([], **stacked | layout)["layout"]}
        return grid

    def _arranged(self, columns: int, row_px: int) -> dict[str, Any]:
        """The layout that places the panels and their titles in this many columns."""
        rows = max(math.ceil(self.count / columns), 1)
        line_breaks = max((title.count("<br>") for title in self.titles), default=0)
        title_px = _TITLE_PX + _FURTHER_TITLE_LINE_PX * line_breaks
        row_to_row_px = row_px + title_px + _ROW_GAP_PX
        grid_px = rows * row_to_row_px - _ROW_GAP_PX
        # Plotly takes places as shares of the grid, from its bottom left.
        gap = _NARROW_GAP if self.shared_y else _WIDE_GAP
        width = (1 + gap) / columns - gap

        layout = {**self.layout, "height": grid_px + _MARGINS_PX, "annotations": []}
        for panel, title in enumerate(self.titles):
            row, column = divmod(panel, columns)
            left = column * (1 + gap) / columns
            top = 1 - (row * row_to_row_px + title_px) / grid_px
            suffix = _suffix(panel)
            x_axis = {**layout[f"xaxis{suffix}"], "domain": [left, min(left + width, 1)]}
            y_axis = {**layout[f"yaxis{suffix}"], "domain": [max(top - row_px / grid_px, 0), top]}
            has_panel_below = panel + columns < self.count
            if has_panel_below:
                x_axis["title"] = None
            if self.shared_y and column > 0:
                y_axis |= {"title": None, "showticklabels": False}
            layout[f"xaxis{suffix}"] = x_axis
            layout[f"yaxis{suffix}"] = y_axis
            layout["annotations"].append(self._heading(title, left + width / 2, top))
        return layout

    def _heading(self, title: str, middle: float, top: float) -> dict[str, Any]:
        return {
            "text": title,
            "xanchor": "center",
            "x": middle,
            "y": top,
            "xref": "paper",
            "yref": "paper",
            "yanchor": "bottom",
            "showarrow": False,
            "font": self.title_font,
        }


def group_panels(table: pd.DataFrame, x: dict[str, Any], y: dict[str, Any]) -> Panels:
    """An empty panel for each group in the table, up to `MOST_PANELS`."""
    return Panels([f"<b>{text(label)}</b>" for _, label, _ in by_group(table, MOST_PANELS)], x, y)


def _suffix(panel: int) -> str:
    """What follows "x" or "xaxis" in Plotly's names for a panel's axes: nothing, then 2, 3…"""
    return str(panel + 1) if panel > 0 else ""
