"""The model's ratios as a forest plot, and its excess hazard over time."""

import numpy as np
import pandas as pd

from netsurv_core.figures import theme
from netsurv_core.figures.registry import forest
from netsurv_core.figures.theme import MUTED, YEARS_AXIS, Figure
from netsurv_core.phrases import ratio_text

_LEAST, _MOST = 0.01, 100  # On the axis.
_LEAST_HEIGHT_PX = 260
_TICKS_BY_SPAN = (
    (4, (0.3, 0.4, 0.5, 0.6, 0.8, 1, 1.2, 1.5, 2, 2.5, 3)),
    (15, (0.1, 0.25, 0.5, 1, 2, 4, 10)),
    (np.inf, (0.01, 0.1, 0.3, 1, 3, 10, 30, 100)),
)


def ratio_forest(rows: pd.DataFrame, ends: tuple[float, float], title: str) -> Figure:
    """`rows` have a `name`, a ratio with its interval, and its range. The axis holds `ends`."""
    low, high = max(min(ends[0], 1) / 1.08, _LEAST), min(max(ends[1], 1) * 1.08, _MOST)
    offered = next(ticks for widest, ticks in _TICKS_BY_SPAN if high / low < widest)
    ticks = tuple(tick for tick in offered if low <= tick <= high)
    axis = {
        "title": {"text": theme.text(title)},
        "type": "log",
        "range": theme.values(np.log10([low, high])),
        "tickvals": list(ticks),
        "ticktext": [f"{tick:g}" for tick in ticks],
    }
    spans = zip(rows["lowest"], rows["highest"], strict=True)
    beside = [f"{ratio_text(lowest)} to {ratio_text(highest)}" for lowest, highest in spans]
    limits = {end: rows[f"ratio_{end}"].clip(_LEAST / 10) for end in ("ci_lower", "ci_upper")}
    figure = forest(rows.assign(**limits), "hazard_ratio", beside, axis)
    figure["data"].append(theme.line([1, 1], [-1, len(rows)], MUTED, 1, hoverinfo="skip"))
    figure["layout"]["height"] = max(figure["layout"]["height"], _LEAST_HEIGHT_PX)
    return figure


def excess_hazards(table: pd.DataFrame) -> Figure:
    """`hazard` and its limits are per 100 person-years."""
    traces = [theme.whisker_key(), theme.unstable_key()]
    for group, label, rows in theme.by_group(table):
        stroke = theme.colour(group)
        look = {"mode": "lines+markers", "marker": theme.marker(group, maxdisplayed=6)}
        lower, upper = rows["ci_lower"][::-6], rows["ci_upper"][::-6]
        lines = theme.graded_line(rows, "time", "hazard", stroke, name=theme.text(label))
        traces += [
            theme.group_key(group, label),
            theme.whiskers(rows["time"][::-6] * (1 + group / 150), lower, upper, stroke),
            *(line | look for line in lines),
        ]
    y_axis = {"title": {"text": "Excess deaths per 100 person-years"}, "rangemode": "tozero"}
    return theme.figure(theme.only_drawn_keys(traces), xaxis=YEARS_AXIS, yaxis=y_axis)
