"""Figures that explain dependence, and those of the simulation lab."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from netsurv_core.figures import theme
from netsurv_core.figures.panels import Panels
from netsurv_core.figures.theme import INK, MUTED, YEARS_AXIS, Figure
from netsurv_core.model.arrays import Floats

_TRUTH = "#D55E00"
MOST_FEATHERS = 60


def pairs(samples: Mapping[str, pd.DataFrame | None], longest_years: float | None) -> Figure:
    """Sampled pairs by family: as ranks, or as years if `longest_years` is given."""
    if longest_years is None:
        columns, digits = ("u", "v"), 3
        x, y = (
            {"title": {"text": f"{cause}: late ← → early"}, "range": [0, 1]}
            for cause in ("Cancer death", "Other death")
        )
    else:
        columns, digits = ("cancer_years", "other_years"), 1
        x, y = (
            {"title": {"text": f"Years to {cause} death"}, "range": [0, longest_years]}
            for cause in ("cancer", "other")
        )
    panels = Panels([f"<b>{title}</b>" for title in samples], x, y, row_px=270)
    # Every family draws the same first coordinate, so only the second moves with τ.
    across = next(sample for sample in samples.values() if sample is not None)[columns[0]]
    for panel, sample in enumerate(samples.values()):
        up = np.full(len(across), np.nan) if sample is None else sample[columns[1]]
        dots = {"size": 4, "color": theme.colour(0, 0.55)}
        panels.add(
            panel,
            {
                "type": "scatter",
                "mode": "markers",
                "x": theme.values(across, 3),
                "y": theme.values(up, digits),
                "marker": dots,
                "hoverinfo": "skip",
                "showlegend": False,
            },
        )
        if longest_years is not None:
            panels.add(
                panel,
                theme.line(
                    [0, longest_years], [0, longest_years], MUTED, 1.5, "dot", hoverinfo="skip"
                ),
            )
    return panels.figure()


def find_the_truth(
    estimate: pd.DataFrame, reference: pd.DataFrame, truth: Floats, observed: Floats
) -> Figure:
    years = estimate["time"]
    titles = ["<b>Net survival</b>", "<b>Observed survival: all that the data show</b>"]
    panels = Panels(titles, YEARS_AXIS, theme.percent_axis("Survival", 1.03), row_px=250)
    panels.add(
        0,
        theme.line(years, truth, _TRUTH, 3, "dash", name="the truth", showlegend=True),
        theme.line(
            years, reference["net_survival"], INK, 1.5, "dot", name="Pohar Perme", showlegend=True
        ),
        theme.key("estimate at your τ", theme.colour(0)),
        *theme.graded_line(estimate, "time", "net_survival", theme.colour(0), 2.5, name="estimate"),
    )
    panels.add(1, theme.line(years, observed, INK, 2.5, name="observed"))
    return panels.figure()


def _grid(titles: Sequence[str], columns: int, x: dict[str, Any], y: dict[str, Any]) -> Panels:
    panels = Panels(titles, x, y, columns=columns, row_px=130 if len(titles) > columns else 220)
    panels.title_font = {"size": 12}
    return panels


def feathers(
    cells: Mapping[str, Floats], columns: int, years: Floats, truth: Floats, *, as_ratio: bool
) -> Figure:
    """Estimated curves (replicate × time) against the true one, with their mean and its error."""
    y: dict[str, Any] = (
        {"title": {"text": "Estimate / truth"}, "range": [0, 2.2]}
        if as_ratio
        else theme.percent_axis("Net survival", 1.05)
    )
    panels, scale = (
        _grid(list(cells), columns, {"title": {"text": "Years"}}, y),
        truth if as_ratio else 1,
    )
    for panel, curves in enumerate(cells.values()):
        frame = pd.DataFrame(curves / scale)
        some = np.pad(frame.to_numpy()[:MOST_FEATHERS], ((0, 0), (0, 1)), constant_values=np.nan)
        mean, error, first = frame.mean(), 1.96 * frame.sem(), not panel
        panels.add(
            panel,
            theme.line(
                np.tile(np.append(years, np.nan), len(some)),
                some.ravel().round(3),
                theme.colour(0, 0.3),
                0.6,
                hoverinfo="skip",
                name="replicates",
                showlegend=first,
            ),
            *theme.band(years, mean - error, mean + error, "rgba(128,128,128,0.5)"),
            theme.line(
                years, mean, INK, 1.5, name="mean, with 95% Monte Carlo band", showlegend=first
            ),
            theme.line(years, truth / scale, _TRUTH, 2, "dash", name="the truth", showlegend=first),
        )
    return panels.figure()


def p_histograms(cells: Mapping[str, Floats], columns: int) -> Figure:
    panels = _grid(
        list(cells), columns, {"title": {"text": "p"}, "range": [0, 1]}, theme.percent_axis("Share")
    )
    for panel, p_values in enumerate(cells.values()):
        counts, edges = np.histogram(p_values[np.isfinite(p_values)], bins=10, range=(0, 1))
        share = counts / max(counts.sum(), 1)
        error = 1.96 * np.sqrt(share * (1 - share) / max(counts.sum(), 1))
        whiskers = {"array": theme.values(error), "color": MUTED, "thickness": 1, "width": 0}
        panels.add(
            panel,
            {
                "type": "bar",
                "x": theme.values(edges[1:] - 0.05),
                "y": theme.values(share),
                "error_y": whiskers,
                "marker": {"color": theme.colour(0, 0.75)},
                "showlegend": False,
                "name": "",
            },
        )
        panels.rule(panel, y=0.1, stroke=INK)
    return panels.figure(bargap=0.05)
