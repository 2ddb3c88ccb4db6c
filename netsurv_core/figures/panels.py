"""Small plots side by side."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from netsurv_core.figures.theme import MOST_PANELS, MUTED, Figure, Trace, by_group, figure, text


class Panels:
    """A grid of small plots with the same axes."""

    def __init__(
        self,
        titles: Sequence[str],
        x: dict[str, Any],
        y: dict[str, Any],
        columns: int = 3,
        row_px: int = 290,
        shared_y: bool = True,
    ) -> None:
        self.traces: list[Trace] = []
        self.titles, self.count, self.row_px, self.shared_y = titles, len(titles), row_px, shared_y
        self.columns = 2 if self.count == 4 and columns == 3 else max(min(columns, self.count), 1)
        self.title_font: dict[str, Any] = {}
        self.layout: dict[str, Any] = {"shapes": []}
        for panel in range(self.count):
            own, number = self.axes(panel), self.axes(panel)["xaxis"][1:]
            linked = {"matches": "y"} if shared_y and panel else {}
            self.layout[f"xaxis{number}"] = {**x, "anchor": own["yaxis"]}
            self.layout[f"yaxis{number}"] = {**y, "anchor": own["xaxis"], **linked}

    @staticmethod
    def axes(panel: int) -> dict[str, str]:
        number = str(panel + 1) if panel else ""
        return {"xaxis": f"x{number}", "yaxis": f"y{number}"}

    def add(self, panel: int, *traces: Trace) -> None:
        self.traces += [{**trace, **self.axes(panel)} for trace in traces]

    def rule(
        self, panel: int, *, x: float | None = None, y: float | None = None, stroke: str = MUTED
    ) -> None:
        """A dotted line right across a panel."""
        across, up = self.axes(panel).values()
        place = (
            {"xref": across, "x0": x, "x1": x, "yref": f"{up} domain", "y0": 0, "y1": 1}
            if y is None
            else {"yref": up, "y0": y, "y1": y, "xref": f"{across} domain", "x0": 0, "x1": 1}
        )
        self.layout["shapes"].append(
            {"type": "line", "line": {"color": stroke, "dash": "dot", "width": 1.5}, **place}
        )

    def figure(self, **layout: Any) -> Figure:
        """Where it is narrow, as on a phone or in a journal's column, the panels are stacked."""
        whole = figure(self.traces, **self._arranged(self.columns, self.row_px) | layout)
        if self.columns > 1:
            stacked = self._arranged(1, min(self.row_px, 220))
            whole["layout"]["meta"] = {"narrow": figure([], **stacked | layout)["layout"]}
        return whole

    def _arranged(self, columns: int, row_px: int) -> dict[str, Any]:
        rows, gap_px = max(math.ceil(self.count / columns), 1), 34
        title_px = 26 + 16 * max((title.count("<br>") for title in self.titles), default=0)
        inner_px = rows * (row_px + title_px + gap_px) - gap_px
        layout = {**self.layout, "height": inner_px + 75, "annotations": []}
        gap = 0.035 if self.shared_y else 0.1
        for panel, title in enumerate(self.titles):
            row, column = divmod(panel, columns)
            left, width = column * (1 + gap) / columns, (1 + gap) / columns - gap
            top = 1 - (row * (row_px + title_px + gap_px) + title_px) / inner_px
            across, up = (f"{letter}axis{self.axes(panel)['xaxis'][1:]}" for letter in "xy")
            layout[across] = {**layout[across], "domain": [left, min(left + width, 1)]}
            layout[up] = {**layout[up], "domain": [max(top - row_px / inner_px, 0), top]}
            if panel + columns < self.count:
                layout[across]["title"] = None
            if self.shared_y and column:
                layout[up] |= {"title": None, "showticklabels": False}
            place = {"x": left + width / 2, "y": top, "xref": "paper", "yref": "paper"}
            look = {"yanchor": "bottom", "showarrow": False, "font": self.title_font}
            layout["annotations"].append({"text": title, "xanchor": "center", **place, **look})
        return layout


def group_panels(table: pd.DataFrame, x: dict[str, Any], y: dict[str, Any]) -> Panels:
    return Panels([f"<b>{text(label)}</b>" for _, label, _ in by_group(table, MOST_PANELS)], x, y)
