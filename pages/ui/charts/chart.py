"""Plotly figures, and the slider that redraws them in the browser while it is dragged."""

import json
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st
from streamlit.components import v2

from netsurv_core.figures.dragging import still
from netsurv_core.figures.theme import INK, SAVING_SCRIPT, Figure
from netsurv_core.model.copulas import make_copula
from pages.session.visit import Visit
from pages.ui.binding import guarded


@cache
def _component() -> Callable[..., Any]:
    own = (Path(__file__).with_name(f"{name}.js") for name in ("pane", "slider", "chart"))
    script = "\n".join(path.read_text("utf-8") for path in (SAVING_SCRIPT, *own))
    return v2.component("netsurv_chart", js=script, isolate_styles=False)


def _mount(key: str, data: dict[str, Any], on_release: Callable[[], None] = lambda: None) -> None:
    everything = {"ink": INK, "name": key, **data}
    _component()(key=f"chart-{key}", data=everything, on_released_change=on_release)


def figure(key: str, content: Figure, title: str, legend: str) -> None:
    _mount(key, {"content": json.dumps({"panes": [still(content, title, legend)]})})


def draggable(
    key: str, frames: str, tau: float, store: Callable[..., object], **more: object
) -> None:
    """`frames` is from `dragging.draggable`. `store` gets each τ that is set, and any horizon."""

    def released() -> dict[str, Any]:
        return dict(st.session_state.get(f"chart-{key}", {}).get("released") or {})

    def on_release() -> None:
        if chosen := {name: own for name, own in released().items() if name in ("tau", "horizon")}:
            store(**chosen)

    data = {"content": frames, "tau": tau, "heard": released().get("stamp"), **more}
    _mount(key, data, guarded(on_release))


def of_the_question(key: str, frames: str, visit: Visit) -> None:
    """The slider that sets the visit's own τ."""

    def store(tau: float, **horizon: float) -> None:
        make_copula(visit.question.copula, tau)  # Refuses a τ that the family does not have.
        visit.choose(tau=round(tau, 10), **horizon)

    question = visit.question
    draggable(key, frames, question.tau[0], store, plausible=question.plausible, exact=True)
