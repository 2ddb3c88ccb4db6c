"""Plotly figures, and the slider that redraws one in the browser while it is dragged."""

import json
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st
from streamlit.components import v2

from netsurv_core.figures.theme import INK, Figure
from pages.ui.binding import guarded

TAU_MEANING = (
    "Positive τ: those who would die early of the cancer would also have died early of something "
    "else. Without causes of death, the data cannot tell which τ is right."
)


@cache
def _component() -> Callable[..., Any]:
    script = (Path(__file__).parent / "chart.js").read_text("utf-8")
    return v2.component("netsurv_chart", js=script, isolate_styles=False)


def _mount(key: str, data: dict[str, Any], on_release: Callable[[], None] = lambda: None) -> None:
    everything = {"ink": INK, "name": key, **data}
    _component()(key=f"chart-{key}", data=everything, on_released_change=on_release)


def figure(key: str, content: Figure, description: str) -> None:
    _mount(key, {"content": json.dumps({"figure": content}), "description": description})


def draggable(
    key: str,
    frames: str,
    description: str,
    tau: float = 0.0,
    store: Callable[[float], object] | None = None,
) -> None:
    """`frames` is the JSON of `theme.draggable`. With `store`, the server hears of each release."""

    def released() -> list[Any]:
        return st.session_state.get(f"chart-{key}", {}).get("released") or [None, None]

    def on_release() -> None:
        if store and (value := released()[0]) is not None:
            store(value)

    data = {"content": frames, "description": description, "tau": tau, "meaning": TAU_MEANING}
    _mount(key, {**data, "reports": bool(store), "heard": released()[1]}, guarded(on_release))
