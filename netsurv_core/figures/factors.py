"""τ in terms of risk factors, and beside a factor on the life table."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from netsurv_core.figures import theme
from netsurv_core.figures.theme import INK, MUTED, TAU_AXIS, Figure, Trace
from netsurv_core.model.arrays import Floats
from netsurv_core.model.frailty import other_ratio_for
from netsurv_core.options.factors import RiskFactor
from netsurv_core.phrases import signed

FACTOR_AXIS = {"title": {"text": "Life table's hazards ×"}}
_POSITIVE_CONTOURS = (0.01, 0.05, 0.1, 0.2)
_SIGNED_CONTOURS = (-0.2, -0.1, -0.05, 0.05, 0.1, 0.2)
_LEAST_DOUBLINGS = 3  # The axes reach a hazard ratio of 8 at least.


def contours(share: float, factors: Sequence[RiskFactor], tipping: Sequence[float]) -> Figure:
    """Lines of equal τ over the two hazard ratios, for one factor with this share.

    Each of `factors` is a box over its ranges, and each τ in `tipping` has a bold line.
    """
    log2_ratios = np.log2([[*factor.cancer, *factor.other] for factor in factors])
    needs_ratios_below_one = log2_ratios.min() < 0 or any(tau < 0 for tau in tipping)
    log2_top = float(max(np.ceil(np.abs(log2_ratios).max() + 0.1), _LEAST_DOUBLINGS))
    log2_bottom = -log2_top if needs_ratios_below_one else 0.0
    cancer_ratios = 2 ** np.linspace(log2_bottom, log2_top, 601)

    def contour(tau: float, stroke: str, width: float, **more: Any) -> Trace:
        other_ratios = other_ratio_for(tau, share, cancer_ratios)
        return theme.line(cancer_ratios, other_ratios, stroke, width, hoverinfo="name", **more)

    traces = [theme.key("equal τ", MUTED)]
    labels = []
    for tau in _SIGNED_CONTOURS if needs_ratios_below_one else _POSITIVE_CONTOURS:
        traces.append(contour(tau, MUTED, 1, name=f"τ = {signed(tau)}"))
        at_right_edge = other_ratio_for(tau, share, cancer_ratios[-1:])[0]
        if 2**log2_bottom <= at_right_edge <= 2**log2_top:
            labels.append(_label_in_margin(tau, at_right_edge))
    for position, tau in enumerate(tipping):
        name = f"tipping line, τ = {signed(tau, 3)}"
        dash = theme.nth_dash(position % 4)  # The named patterns, which suit a bold line.
        traces.append(contour(tau, theme.TIPPING, 3, dash=dash, name=name, showlegend=True))
    traces += [_box(position, factor) for position, factor in enumerate(factors)]
    return theme.figure(
        traces,
        xaxis=_ratio_axis("death from the cancer", log2_bottom, log2_top),
        yaxis=_ratio_axis("other causes", log2_bottom, log2_top),
        annotations=labels,
        margin={"l": 60, "r": 45, "t": 30, "b": 45},
    )


def _label_in_margin(tau: float, other_ratio: float) -> dict[str, Any]:
    """A contour's τ, written where the contour leaves the plot on the right."""
    return {
        "text": signed(tau),
        "showarrow": False,
        "x": 1,
        "xref": "paper",
        "y": float(np.log10(other_ratio)),  # Plotly places notes on a log axis by their logarithm.
        "xanchor": "left",
    }


def _box(position: int, factor: RiskFactor) -> Trace:
    """A rectangle over the factor's ranges of the two hazard ratios."""
    left, right = factor.cancer
    bottom, top = factor.other
    return theme.line(
        [left, right, right, left, left],
        [bottom, bottom, top, top, bottom],
        theme.colour(position),
        name=theme.text(factor.name or f"factor {position + 1}"),
        mode="lines+markers",
        marker=theme.marker(position, size=9),
        fill="toself",
        fillcolor=theme.colour(position, 0.25),
        showlegend=True,
    )


def _ratio_axis(cause: str, log2_bottom: float, log2_top: float) -> dict[str, Any]:
    """A log axis of hazard ratios, with ticks at powers of two."""
    ticks = 2.0 ** np.arange(log2_bottom, log2_top + 1, np.ceil(log2_top / 4))
    return {
        "title": {"text": f"Hazard ratio, {cause}"},
        "type": "log",
        "range": theme.values(np.log10(2) * np.array([log2_bottom - 0.03, log2_top])),
        "tickvals": ticks.tolist(),
        "ticktext": [f"{tick:g}" if tick >= 1 else f"1/{1 / tick:g}" for tick in ticks],
    }


def spans_of_tau(spans: Mapping[str, tuple[float, float]]) -> Figure:
    """A bar for each named range of τ, on one axis. The last is the user's own."""
    traces = []
    for place, (name, ends) in enumerate(spans.items()):
        stroke = theme.colour(0) if place == len(spans) - 1 else MUTED
        bar = theme.line(ends, [place, place], stroke, 12, name=name, hoverinfo="x")
        traces.append(bar | {"mode": "lines+markers", "marker": {"size": 1}})
    rows = {
        "tickvals": list(range(len(spans))),
        "ticktext": list(spans),
        "range": [len(spans) - 0.4, -0.6],
        "showgrid": False,
    }
    return theme.figure(
        traces,
        height=60 + 26 * len(spans),
        xaxis={**TAU_AXIS, "zeroline": True, "zerolinecolor": MUTED},
        yaxis=rows,
        margin={"l": 60, "r": 45, "t": 5, "b": 45},
    )


def equally_good(factors: Sequence[float], taus: Mapping[str, Floats]) -> Figure:
    """For each family, a line through the pairs of τ and life-table factor that fit the deaths.

    `taus` has, by family, the τ that goes with each of `factors`.
    """
    traces = [
        theme.line(
            taus[family],
            factors,
            INK,
            dash=theme.nth_dash(position),
            name=family.title(),
            showlegend=True,
            mode="lines+markers",
        )
        for position, family in enumerate(taus)
    ]
    return theme.figure(traces, height=300, xaxis=TAU_AXIS, yaxis=FACTOR_AXIS)
