"""A forest plot: each group's estimate, its interval, and its range over τ."""

from typing import Any

import numpy as np
import pandas as pd

from netsurv_core.figures import theme
from netsurv_core.figures.theme import INK, Figure
from netsurv_core.phrases import years_text

_ROW_PX = 30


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
        name, fade = theme.text(row["group"]), 1 if row["quality"] == "ok" else theme.FADED
        said = {"name": name, "hovertemplate": "%{x:.1%}"}
        point: dict[str, Any] = {
            "mode": "markers",
            "marker": theme.marker(g, size=10),
            "opacity": fade,
            **said,
        }
        traces += [
            theme.line(ranges[g], [g, g], theme.colour(g, 0.35), 14, **said),
            theme.line([row["ci_lower"], row["ci_upper"]], [g, g], INK, 1.5, opacity=fade, **said),
            theme.line([row["net_survival"]], [g], INK, **point),
        ]
    labels = [
        theme.text(label[:32]) + ("" if quality == "ok" else f" ({quality})")
        for label, quality in zip(plain["group"], plain["quality"], strict=True)
    ]
    return theme.figure(
        traces,
        _ROW_PX * len(plain) + 110,
        xaxis=theme.percent_axis(f"Net survival at {years_text(plain['time'].iloc[0])}"),
        yaxis={
            "range": [len(plain) - 0.5, -0.5],
            "tickvals": list(range(len(plain))),
            "ticktext": labels,
        },
    )
