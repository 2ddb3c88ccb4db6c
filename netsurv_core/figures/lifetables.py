"""A life table, and how far a cohort reaches over it."""

import numpy as np

from netsurv_core.figures import theme
from netsurv_core.figures.panels import Panels
from netsurv_core.figures.theme import Figure, Trace
from netsurv_core.model.arrays import Floats, Ints
from netsurv_core.model.lifetable import LifeTable

_MOST_POPULATIONS = 8
_LONGEST_LIFE_YEARS = 200  # A table of zeros would give an endless life.


def overview(table: LifeTable, population: int, reach: tuple[Ints, Ints] | None) -> Figure:
    """One population's hazards by year and age, beside the life expectancy of each population.

    `reach` holds the calendar years, and the ages in them, that the cohort lives through.
    """
    years = np.arange(table.first_year, table.last_year + 1)
    youngest_age, _ = table.age_range
    start_of_table = f"age {youngest_age}" if youngest_age > 0 else "birth"
    titles = ["<b>Hazard per year</b>", f"<b>Life expectancy at {start_of_table}</b>"]
    panels = Panels(titles, {"title": {"text": "Calendar year"}}, {}, shared_y=False)
    panels.y_axis(0)["title"] = {"text": "Age"}
    panels.y_axis(1)["title"] = {"text": "Years"}

    panels.add(0, _hazard_heatmap(years, table.hazard_per_year[population].T))
    if reach is not None:
        panels.add(0, _outline(*reach))
    for position, expectancy in enumerate(table.life_expectancy_years()[:_MOST_POPULATIONS]):
        line = theme.line(
            years,
            expectancy.clip(max=_LONGEST_LIFE_YEARS),
            theme.INK,
            name=theme.text(", ".join(table.populations[position])),
            mode="lines+markers",
            marker=theme.marker(position, maxdisplayed=5, color=theme.INK),
            showlegend=True,
        )
        panels.add(1, line)
    return panels.figure()


def _hazard_heatmap(years: Ints, hazards: Floats) -> Trace:
    """The hazards, which have a row for each age, coloured by their logarithm."""
    hover_texts = []
    for at_one_age in hazards:
        hover_texts.append([f"{hazard:.3g}" for hazard in at_one_age])
    return {
        "type": "heatmap",
        "x": years.tolist(),
        "z": [theme.values(row, 2) for row in np.log10(hazards.clip(1e-5))],
        "text": hover_texts,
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
    }


def _outline(years: Ints, ages: Ints) -> Trace:
    """A loop around the cohort: out along each year's youngest age, and back along its oldest."""
    distinct_years = np.unique(years)
    youngest = [ages[years == year].min() for year in distinct_years]
    oldest = [ages[years == year].max() for year in distinct_years]
    x = [*distinct_years, *distinct_years[::-1], distinct_years[0]]
    y = [*youngest, *oldest[::-1], youngest[0]]
    name = "the cohort's reach"
    return theme.line(x, y, "#E8452C", 2.5, name=name, showlegend=True, hoverinfo="skip")
