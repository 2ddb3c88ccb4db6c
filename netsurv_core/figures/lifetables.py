"""A life table, and how far a cohort reaches over it."""

from typing import Any

import numpy as np

from netsurv_core.figures import theme
from netsurv_core.figures.panels import Panels
from netsurv_core.figures.theme import Figure
from netsurv_core.model.arrays import Ints
from netsurv_core.model.lifetable import LifeTable


def overview(table: LifeTable, population: int, reach: tuple[Ints, Ints] | None) -> Figure:
    """`reach` holds the calendar years and ages that the cohort lives through."""
    years = np.arange(table.first_year, table.last_year + 1)
    age = f"age {table.age_range[0]}" if table.age_range[0] else "birth"
    titles = ["<b>Hazard per year</b>", f"<b>Life expectancy at {age}</b>"]
    panels = Panels(titles, {"title": {"text": "Calendar year"}}, {}, shared_y=False)
    panels.layout["yaxis"]["title"], panels.layout["yaxis2"]["title"] = (
        {"text": "Age"},
        {"text": "Years"},
    )
    panels.layout["xaxis"]["domain"] = [0, 0.42]
    panels.layout["xaxis2"]["domain"] = [0.62, 1]
    hazard = table.hazard_per_year[population].T
    panels.add(
        0,
        {
            "type": "heatmap",
            "x": years.tolist(),
            "z": [theme.values(row, 2) for row in np.log10(hazard.clip(1e-5))],
            "text": [[f"{value:.3g}" for value in row] for row in hazard],
            "hovertemplate": "age %{y}, %{x}: %{text}<extra></extra>",
            "colorscale": "Viridis",
            "zmin": -4,
            "zmax": 0,
            "colorbar": {
                "x": 0.425,
                "thickness": 12,
                "len": 0.9,
                "outlinewidth": 0,
                "tickvals": [-4, -3, -2, -1, 0],
                "ticktext": ["0.0001", "0.001", "0.01", "0.1", "1"],
            },
        },
    )
    if reach is not None:
        lived = np.unique(reach[0])
        youngest, oldest = (
            [extreme(reach[1][reach[0] == y]) for y in lived] for extreme in (np.min, np.max)
        )
        outline = np.r_[lived, lived[::-1], lived[0]], np.r_[youngest, oldest[::-1], youngest[0]]
        panels.add(
            0,
            theme.line(
                *outline,
                "#E8452C",
                2.5,
                name="the cohort's reach",
                showlegend=True,
                hoverinfo="skip",
            ),
        )
    for i, expectancy in enumerate(table.life_expectancy_years()[:8]):
        style: dict[str, Any] = {
            "mode": "lines+markers",
            "marker": theme.marker(i, maxdisplayed=5, color=theme.INK),
            "showlegend": True,
        }
        panels.add(
            1,
            theme.line(
                years,
                expectancy.clip(max=200),
                theme.INK,
                name=theme.text(", ".join(table.populations[i])),
                **style,
            ),
        )
    return panels.figure()
