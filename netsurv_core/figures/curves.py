"""Curves over time since diagnosis."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from netsurv_core.figures import theme
from netsurv_core.figures.panels import Panels, group_panels
from netsurv_core.figures.theme import INK, MOST_PANELS, MUTED, YEARS_AXIS, Figure
from netsurv_core.phrases import signed

_HIGHEST_SURVIVAL_AXIS = 1.5
# The colour and dash of each other estimator that is laid over a fan.
_OVERLAY_LOOKS = (
    ("#009E73", "dash"),
    ("#B8860B", "dashdot"),
    ("#CC79A7", "longdash"),
    (MUTED, "dot"),
    ("#8C564B", "dot"),
)
# The column, name, fill and hatching of each layer of the crude probabilities.
_CRUDE_LAYERS = (
    ("cancer", "dead of the cancer", "rgba(142,107,190,0.75)", ""),
    ("other", "dead of other causes", "rgba(184,134,11,0.6)", "/"),
    ("alive", "alive", "rgba(128,128,128,0.15)", ""),
)


def survival_top(table: pd.DataFrame) -> float:
    """The top of an axis of net survival, with room for curves above 100 % but not for runaways."""
    highest = float(np.max(theme.reliable_values(table, "net_survival"), initial=1.0))
    return min(highest, _HIGHEST_SURVIVAL_AXIS) + 0.03


def standard_error_axis(
    title: str, table: pd.DataFrame, column: str, headroom: float
) -> dict[str, Any]:
    """An axis up to `headroom` times the column's largest reliable value, or 20 % if none."""
    largest = np.max(theme.reliable_values(table, column), initial=0)
    top = headroom * largest if largest != 0 else 0.2
    return theme.percent_axis(title, top) | {"tickformat": ".1%", "hoverformat": ".2%"}


def _add_fan(panels: Panels, table: pd.DataFrame, column: str, name_at_zero: str) -> None:
    """Draw in each group's panel a curve of `column` for each τ, with τ = 0 in bold."""
    taus = table["tau"].unique()
    strongest = float(np.abs(taus).max())

    def stroke(tau: float) -> str:
        return INK if tau == 0 else theme.tau_colour(tau, strongest)

    for group, _, group_rows in theme.by_group(table, MOST_PANELS):
        for tau, (_, rows) in zip(taus, group_rows.groupby("tau", sort=False), strict=False):
            width = 2.4 if tau == 0 else 1.4
            name = f"τ = {signed(tau)}"
            panels.add(
                group, *theme.graded_line(rows, "time", column, stroke(tau), width, name=name)
            )
    for tau in dict.fromkeys((taus.min(), 0.0, taus.max())):
        name = name_at_zero if tau == 0 else f"τ = {signed(tau)}"
        panels.add(0, theme.key(name, stroke(tau)))


def fan(table: pd.DataFrame, overlays: Mapping[str, pd.DataFrame], method: str) -> Figure:
    """Net survival, with a curve for each τ, and any other estimators laid over them by name."""
    y_axis = theme.percent_axis("Net survival", survival_top(table))
    panels = group_panels(table, YEARS_AXIS, y_axis)
    _add_fan(panels, table, "net_survival", f"{method} (τ = 0)")
    for position, (name, overlay) in enumerate(overlays.items()):
        stroke, dash = _OVERLAY_LOOKS[position]
        panels.add(0, theme.key(name, stroke, dash))
        for group, _, rows in theme.by_group(overlay, MOST_PANELS):
            curve = theme.graded_line(rows, "time", "net_survival", stroke, 2.4, dash, name=name)
            panels.add(group, *curve)
    return panels.figure()


def model_fit(table: pd.DataFrame) -> Figure:
    """For each group, the model's mean prediction over the estimator's curve and its interval."""
    panels = group_panels(
        table, YEARS_AXIS, theme.percent_axis("Net survival", survival_top(table))
    )
    for group, _, rows in theme.by_group(table, MOST_PANELS):
        stroke = theme.colour(group)
        panels.add(
            group,
            theme.whiskers_along(rows, "time", stroke, 15),
            *theme.graded_line(rows, "time", "net_survival", stroke, name="Pohar Perme"),
            theme.line(rows["time"], rows["predicted"], INK, 2, "dash", name="the model"),
        )
    panels.add(0, theme.key("Pohar Perme", MUTED), theme.key("the model", dash="dash"))
    return panels.figure()


def standard_errors(table: pd.DataFrame) -> Figure:
    """The standard error of net survival, with a curve for each τ."""
    y_axis = standard_error_axis("Standard error", table, "std_error", headroom=1.5)
    panels = group_panels(table, YEARS_AXIS, y_axis)
    _add_fan(panels, table, "std_error", "Pohar Perme (τ = 0)")
    return panels.figure()


def bootstrap_ratios(table: pd.DataFrame, column: str, title: str) -> Figure:
    """A standard error over the bootstrap's, with a curve for each τ and a rule at 1."""
    panels = group_panels(table, YEARS_AXIS, {"title": {"text": title}, "hoverformat": ".2f"})
    _add_fan(panels, table, column, "τ = 0")
    for panel in range(panels.count):
        panels.rule(panel, y=1)
    return panels.figure()


def expected_survival(table: pd.DataFrame) -> Figure:
    """Each group's observed survival, and what the life table expects without the cancer."""
    traces = [theme.key("expected without the cancer"), theme.key("observed", dash="dot")]
    for group, label, rows in theme.by_group(table):
        expected = theme.line(
            rows["time"],
            rows["expected_survival"],
            theme.colour(group),
            width=2.5,
            name=f"{theme.text(label)}, expected",
            mode="lines+markers",
            marker=theme.marker(group, maxdisplayed=6),
            legendgroup=str(group),
        )
        observed = theme.line(
            rows["time"],
            rows["observed_survival"],
            theme.colour(group),
            width=1.5,
            dash="dot",
            name=f"{theme.text(label)}, observed",
            legendgroup=str(group),
        )
        traces += [theme.group_key(group, label), expected, observed]
    return theme.figure(traces, xaxis=YEARS_AXIS, yaxis=theme.percent_axis("Survival", 1.03))


def crude_stack(table: pd.DataFrame) -> Figure:
    """The shares who are dead of the cancer, dead of other causes and alive, stacked to 100 %."""
    panels = group_panels(table, YEARS_AXIS, theme.percent_axis("Of all patients", 1.0))
    for group, _, rows in theme.by_group(table, MOST_PANELS):
        defined = rows.dropna(subset="cancer")
        for column, name, fill, hatching in _CRUDE_LAYERS:
            layer = theme.line(
                defined["time"],
                defined[column],
                fill,
                width=0,
                name=name,
                stackgroup=str(group),
                fillcolor=fill,
                fillpattern={"shape": hatching, "bgcolor": fill, "fgcolor": MUTED},
                showlegend=group == 0,
            )
            panels.add(group, layer)
        unstable = defined[defined["quality"] != "ok"]
        if not unstable.empty:
            panels.rule(group, x=unstable["time"].iloc[0], stroke=INK)
    if (table["quality"] == "unstable").any():
        panels.add(0, theme.key("unstable from here", dash="dot"))
    return panels.figure(hovermode="x unified")


def other_cause_fan(predicted: pd.DataFrame, recorded: pd.DataFrame) -> Figure:
    """The probability of death from other causes: a curve for each τ, and dots as recorded."""
    # The recorded values set the axis, since an unstable prediction may run away.
    highest = float(recorded["other"].fillna(0).max())
    top = 2 * highest if highest != 0 else 1
    panels = group_panels(predicted, YEARS_AXIS, theme.percent_axis("Dead of other causes", top))
    _add_fan(panels, predicted, "other", "independence")
    for group, _, rows in theme.by_group(recorded, MOST_PANELS):
        dots = theme.line(
            rows["time"],
            rows["other"],
            INK,
            name="recorded",
            showlegend=group == 0,
            mode="markers",
            marker={"color": "#009E73", "size": 7, "symbol": "diamond"},
        )
        panels.add(group, dots)
    return panels.figure()
