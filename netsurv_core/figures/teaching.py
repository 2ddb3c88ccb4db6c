"""Figures that explain dependence, and those of the simulation lab."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from netsurv_core.figures import theme
from netsurv_core.figures.panels import Panels
from netsurv_core.figures.theme import INK, MUTED, YEARS_AXIS, Figure, Trace
from netsurv_core.model.arrays import Floats

MOST_FEATHERS = 60
_TRUTH = "#D55E00"
_BINS = 10
_ERRORS_IN_95_PERCENT = 1.96


def pairs(samples: Mapping[str, pd.DataFrame | None], longest_years: float | None) -> Figure:
    """A scatter of the two times to death for each title: as years if `longest_years` is given.

    Otherwise they are ranks. A sample of None leaves its panel empty.
    """
    if longest_years is None:
        x_column, y_column = "u", "v"
        y_digits = 3
        x_axis = {"title": {"text": "Cancer death: late ← → early"}, "range": [0, 1]}
        y_axis = {"title": {"text": "Other death: late ← → early"}, "range": [0, 1]}
    else:
        x_column, y_column = "cancer_years", "other_years"
        y_digits = 1
        x_axis = {"title": {"text": "Years to cancer death"}, "range": [0, longest_years]}
        y_axis = {"title": {"text": "Years to other death"}, "range": [0, longest_years]}
    panels = Panels([f"<b>{title}</b>" for title in samples], x_axis, y_axis, 4, row_px=240)
    # Every family draws the same first coordinate, so only the second moves with τ.
    x = next(sample[x_column] for sample in samples.values() if sample is not None)
    for panel, sample in enumerate(samples.values()):
        y = np.full(len(x), np.nan) if sample is None else sample[y_column]
        dots = {
            "type": "scatter",
            "mode": "markers",
            "x": theme.values(x, 3),
            "y": theme.values(y, y_digits),
            "marker": {"size": 4, "color": theme.colour(0, 0.55)},
            "hoverinfo": "skip",
            "showlegend": False,
        }
        panels.add(panel, dots)
        if longest_years is not None:
            diagonal = [0, longest_years]
            panels.add(panel, theme.line(diagonal, diagonal, MUTED, 1.5, "dot", hoverinfo="skip"))
    return panels.figure()


def find_the_truth(
    estimate: pd.DataFrame, reference: pd.DataFrame, truth: Floats, observed: Floats
) -> Figure:
    """An estimate, the truth and Pohar Perme's `reference`, beside observed survival."""
    years = estimate["time"]
    titles = ["<b>Net survival</b>", "<b>Observed survival: all that the data show</b>"]
    panels = Panels(titles, YEARS_AXIS, theme.percent_axis("Survival", 1.03), row_px=250)
    pohar_perme = reference["net_survival"]
    panels.add(
        0,
        theme.line(years, truth, _TRUTH, 3, "dash", name="the truth", showlegend=True),
        theme.line(years, pohar_perme, INK, 1.5, "dot", name="Pohar Perme", showlegend=True),
        theme.key("estimate at your τ", theme.colour(0)),
        *theme.graded_line(estimate, "time", "net_survival", theme.colour(0), 2.5, name="estimate"),
    )
    panels.add(1, theme.line(years, observed, INK, 2.5, name="observed"))
    return panels.figure()


def feathers(
    cells: Mapping[str, Floats], columns: int, years: Floats, truth: Floats, *, as_ratio: bool
) -> Figure:
    """For each title, estimated curves (replicate × time), their mean, and the true curve.

    With `as_ratio`, every curve is divided by the true one.
    """
    y_axis: dict[str, Any]
    if as_ratio:
        y_axis = {"title": {"text": "Estimate / truth"}, "range": [0, 2.2]}
    else:
        y_axis = theme.percent_axis("Net survival", 1.05)
    divisor = truth if as_ratio else 1
    panels = _lab_panels(list(cells), columns, {"title": {"text": "Years"}}, y_axis)
    for panel, curves in enumerate(cells.values()):
        in_legend = panel == 0
        replicates = pd.DataFrame(curves / divisor)  # Its mean and its error skip NaNs.
        mean = replicates.mean()
        margin = _ERRORS_IN_95_PERCENT * replicates.sem()
        mean_name = "mean, with 95% Monte Carlo band"
        true_curve = truth / divisor
        panels.add(
            panel,
            _thin_lines(years, replicates.to_numpy()[:MOST_FEATHERS], in_legend),
            *theme.band(years, mean - margin, mean + margin, "rgba(128,128,128,0.5)"),
            theme.line(years, mean, INK, 1.5, name=mean_name, showlegend=in_legend),
            theme.line(
                years, true_curve, _TRUTH, 2, "dash", name="the truth", showlegend=in_legend
            ),
        )
    return panels.figure()


def _thin_lines(years: Floats, curves: Floats, in_legend: bool) -> Trace:
    """Many curves as one trace, which draws faster. A NaN parts each from the next."""
    x = np.tile(np.append(years, np.nan), len(curves))
    y = np.column_stack([curves, np.full(len(curves), np.nan)]).ravel().round(3)
    stroke = theme.colour(0, 0.3)
    return theme.line(x, y, stroke, 0.6, hoverinfo="skip", name="replicates", showlegend=in_legend)


def p_histograms(cells: Mapping[str, Floats], columns: int) -> Figure:
    """For each title, a histogram of p-values, with a rule where uniform ones would lie."""
    x_axis = {"title": {"text": "p"}, "range": [0, 1]}
    panels = _lab_panels(list(cells), columns, x_axis, theme.percent_axis("Share"))
    for panel, p_values in enumerate(cells.values()):
        counts, edges = np.histogram(p_values[np.isfinite(p_values)], bins=_BINS, range=(0, 1))
        total = max(counts.sum(), 1)
        shares = counts / total
        margins = _ERRORS_IN_95_PERCENT * np.sqrt(shares * (1 - shares) / total)
        bars = {
            "type": "bar",
            "x": theme.values(edges[1:] - 0.5 / _BINS),
            "y": theme.values(shares),
            "error_y": {"array": theme.values(margins), "color": MUTED, "thickness": 1, "width": 0},
            "marker": {"color": theme.colour(0, 0.75)},
            "showlegend": False,
            "name": "",
        }
        panels.add(panel, bars)
        panels.rule(panel, y=1 / _BINS, stroke=INK)
    return panels.figure(bargap=0.05)


def _lab_panels(
    titles: Sequence[str], columns: int, x_axis: dict[str, Any], y_axis: dict[str, Any]
) -> Panels:
    """Panels with small titles, and low rows if there are several."""
    row_px = 130 if len(titles) > columns else 220
    panels = Panels(titles, x_axis, y_axis, columns=columns, row_px=row_px)
    panels.title_font = {"size": 12}
    return panels
