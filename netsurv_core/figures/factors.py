"""τ in terms of risk factors, and beside a factor on the life table."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from netsurv_core.figures import theme
from netsurv_core.figures.theme import DASHES, INK, MUTED, TAU_AXIS, Figure, Trace
from netsurv_core.model.arrays import Floats
from netsurv_core.model.frailty import other_ratio_for
from netsurv_core.options.factors import RiskFactor
from netsurv_core.phrases import signed

FACTOR_AXIS = {"title": {"text": "Life table's hazards ×"}}


def contours(share: float, factors: Sequence[RiskFactor], tipping: Sequence[float]) -> Figure:
    """Lines of equal τ over the two hazard ratios, for one factor with this share."""
    ends = np.log2([end for own in factors for end in (*own.cancer, *own.other)])
    both_ways = ends.min() < 0 or any(tau < 0 for tau in tipping)
    top = float(max(np.ceil(np.abs(ends).max() + 0.1), 3))
    low = -top if both_ways else 0.0
    cancer = 2 ** np.linspace(low, top, 601)

    def contour(tau: float, stroke: str, width: float, **more: Any) -> Trace:
        other = other_ratio_for(tau, share, cancer)
        return theme.line(cancer, other, stroke, width, hoverinfo="name", **more)

    traces, labels = [theme.key("equal τ", MUTED)], []
    for tau in (-0.2, -0.1, -0.05, 0.05, 0.1, 0.2) if both_ways else (0.01, 0.05, 0.1, 0.2):
        traces.append(contour(tau, MUTED, 1, name=f"τ = {signed(tau)}"))
        if 2**low <= (edge := other_ratio_for(tau, share, cancer[-1:])[0]) <= 2**top:
            side = {"x": 1, "xref": "paper", "y": float(np.log10(edge)), "xanchor": "left"}
            labels.append({"text": signed(tau), "showarrow": False, **side})
    for place, tau in enumerate(tipping):
        named = {"name": f"tipping line, τ = {signed(tau, 3)}", "showlegend": True}
        traces.append(contour(tau, "#8A3FD1", 3, dash=DASHES[place % 4], **named))
    for place, own in enumerate(factors):
        (left, right), (bottom, upper) = own.cancer, own.other
        look: dict[str, Any] = {"mode": "lines+markers", "marker": theme.marker(place, size=9)}
        look |= {"fill": "toself", "fillcolor": theme.colour(place, 0.25), "showlegend": True}
        box = [left, right, right, left, left], [bottom, bottom, upper, upper, bottom]
        name = theme.text(own.name or f"factor {place + 1}")
        traces.append(theme.line(*box, theme.colour(place), name=name, **look))
    ticks = 2.0 ** np.arange(low, top + 1, np.ceil(top / 4))
    x, y = (
        {
            "title": {"text": f"Hazard ratio, {cause}"},
            "type": "log",
            "range": theme.values(np.log10(2) * np.array([low - 0.03, top])),
            "tickvals": ticks.tolist(),
            "ticktext": [f"{tick:g}" if tick >= 1 else f"1/{1 / tick:g}" for tick in ticks],
        }
        for cause in ("death from the cancer", "other causes")
    )
    margin = {"l": 60, "r": 45, "t": 30, "b": 45}
    return theme.figure(traces, 380, xaxis=x, yaxis=y, annotations=labels, margin=margin)


def equally_good(factors: Sequence[float], taus: Mapping[str, Floats]) -> Figure:
    """For each family, the pairs of τ and factor that fit the recorded deaths."""
    traces = [
        theme.line(own, factors, INK, 2, DASHES[place], name=family.title(), showlegend=True)
        | {"mode": "lines+markers"}
        for place, (family, own) in enumerate(taus.items())
    ]
    return theme.figure(traces, 300, xaxis=TAU_AXIS, yaxis=FACTOR_AXIS)
