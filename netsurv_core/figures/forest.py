"""Forest plots: a row for each estimate, with its interval and a second thing to compare it to."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from netsurv_core.figures import theme
from netsurv_core.figures.theme import INK, Figure, Trace
from netsurv_core.phrases import years_text

_ROW_PX = 30
_SAID: dict[str, Any] = {"hovertemplate": "%{x:.1%}"}


def groups(plain: pd.DataFrame, across: pd.DataFrame) -> Figure:
    """`plain` has a row per group under independence, and `across` one per group and τ."""
    sound = across[across["quality"] == "ok"].groupby("group")["net_survival"]
    ranges = sound.agg(["min", "max"]).reindex(plain["group"]).to_numpy()
    traces = [
        theme.key("independence, with its 95% interval", mode="lines+markers"),
        theme.line([np.nan], [np.nan], "rgba(128,128,128,0.4)", 12, name="range over τ")
        | {"showlegend": True},
    ]
    for g, row in enumerate(plain.to_dict("records")):
        name = theme.text(row["group"])
        traces.append(theme.line(ranges[g], [g, g], theme.colour(g, 0.35), 14, name=name, **_SAID))
        traces += _estimate(g, row, row["quality"] == "ok")
    labels = [
        label[:32] + ("" if quality == "ok" else f" ({quality})")
        for label, quality in zip(plain["group"], plain["quality"], strict=True)
    ]
    return _rows(traces, labels, plain["time"].iloc[0])


def at_each_tau(table: pd.DataFrame, plain: pd.DataFrame, least_px: int) -> list[Figure]:
    """A figure for each τ in the table, on the same axes, beside the estimates at τ = 0."""
    rows, count = table.to_dict("records"), len(plain)
    tick = {"symbol": "line-ns", "size": 14, "line": {"color": INK, "width": 1.5}}
    fixed = [
        theme.key("at this τ, with its 95% interval", mode="lines+markers"),
        theme.line(plain["net_survival"], range(count), INK, name="Pohar Perme (τ = 0)", **_SAID)
        | {"mode": "markers", "marker": tick, "showlegend": True},
        theme.key("unstable", opacity=theme.FADED),
    ]
    top = float(np.max(table.loc[table["quality"] == "ok", "net_survival"].to_numpy(), initial=1))
    blank = dict.fromkeys(("net_survival", "ci_lower", "ci_upper"), np.nan)
    figures = []
    for start in range(0, len(rows), count):
        # Both looks are always there, and one is empty, so that only coordinates change.
        traces = [
            trace
            for g, row in enumerate(rows[start : start + count])
            for sound in (True, False)
            for trace in _estimate(
                g, row if (row["quality"] == "ok") == sound else row | blank, sound
            )
        ]
        lacking = [np.isnan(row["net_survival"]) for row in rows[start : start + count]]
        words: dict[str, Any] = {"mode": "text", "text": "no estimate", "hoverinfo": "skip"}
        traces.append(theme.line(np.where(lacking, 0.5, np.nan), range(count), INK, **words))
        labels = [label[:32] for label in plain["group"]]
        figure = _rows([*fixed, *traces], labels, plain["time"].iloc[0], min(top, 1.5) + 0.03)
        figure["layout"]["height"] = max(least_px, 20 * count + 90)
        figures.append(figure)
    return figures


def _estimate(group: int, row: Any, sound: bool) -> list[Trace]:
    look: dict[str, Any] = {"name": theme.text(row["group"]), **_SAID}
    look["opacity"] = 1 if sound else theme.FADED
    ends = np.minimum([row["ci_lower"], row["ci_upper"]], 10)
    point: dict[str, Any] = {"mode": "markers", "marker": theme.marker(group, size=10)}
    return [
        theme.line(ends, [group, group], theme.colour(group), 2, **look),
        theme.line([row["net_survival"]], [group], INK, **point, **look),
    ]


def _rows(
    traces: list[Trace], labels: Sequence[str], years: float, top: float | None = None
) -> Figure:
    return theme.figure(
        traces,
        _ROW_PX * len(labels) + 110,
        xaxis=theme.percent_axis(f"Net survival at {years_text(years)}", top),
        yaxis={
            "range": [len(labels) - 0.5, -0.5],
            "tickvals": list(range(len(labels))),
            "ticktext": list(map(theme.text, labels)),
        },
    )
