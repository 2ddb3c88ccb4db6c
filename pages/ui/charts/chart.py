"""Plotly figures, and the slider that redraws them in the browser while it is dragged."""

import json
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st
from streamlit.components import v2

from netsurv_core.figures.dragging import SCRIPTS, still
from netsurv_core.figures.theme import INK, Figure
from netsurv_core.model.copulas import make_copula
from pages.session.visit import Visit
from pages.ui.binding import guarded

_SET_IN_BROWSER = ("tau", "horizon", "plausible", "heatmap")


@cache
def _component() -> Callable[..., Any]:
    """Return the Streamlit component that draws every chart."""
    scripts = (*SCRIPTS, Path(__file__).with_name("chart.js"))
    source = "\n".join(path.read_text("utf-8") for path in scripts)
    return v2.component("netsurv_chart", js=source, isolate_styles=False)


def _mount(key: str, data: dict[str, Any], on_release: Callable[[], None] = lambda: None) -> None:
    """Put a chart on the page. `data` is handed to chart.js."""
    data = {"ink": INK, "name": key, **data}
    _component()(key=f"chart-{key}", data=data, on_released_change=on_release)


def figure(key: str, content: Figure, title: str, legend: str) -> None:
    """Show a figure that has no slider."""
    _mount(key, {"content": json.dumps({"panes": [still(content, title, legend)]})})


def draggable(
    key: str, frames: str, tau: float, store: Callable[..., object], **slider_options: object
) -> None:
    """Show figures with a slider for τ, which stands at `tau`.

    `frames` is from `dragging.draggable`. `store` gets each τ, and whatever else was set with it.
    """

    def last_release() -> dict[str, Any]:
        return dict(st.session_state.get(f"chart-{key}", {}).get("released") or {})

    def on_release() -> None:
        release = last_release()
        chosen = {name: value for name, value in release.items() if name in _SET_IN_BROWSER}
        if chosen:
            store(**chosen)

    # The stamp tells the browser which of its releases this τ answers.
    data = {"content": frames, "tau": tau, "heard": last_release().get("stamp"), **slider_options}
    _mount(key, data, guarded(on_release))


def with_tau_slider(key: str, frames: str, visit: Visit) -> None:
    """Show figures with the slider that sets the visit's own τ."""

    def store(tau: float, heatmap: str | None = None, **others: Any) -> None:
        make_copula(visit.question.copula, tau)  # Refuses a τ that the family does not have.
        if "plausible" in others:  # Its source was for the range as it was.
            others["tau_source"] = None
        visit.choose(tau=round(tau, 10), **others)
        if heatmap:
            visit.heatmap_of_difference = heatmap == "difference"

    question = visit.question
    draggable(
        key,
        frames,
        question.tau[0],
        store,
        plausible=question.plausible,
        exact=True,
        adjustable=True,
    )
