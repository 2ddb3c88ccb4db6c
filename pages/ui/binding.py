"""Tie a widget to a choice in the visit.

The visit is the only memory. A widget just shows a value and reports a change, so choices survive
a page switch, and a saved analysis sets every control.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import streamlit as st

from pages.serving import privacy
from pages.session.keeping import current_visit


def guarded(action: Callable[[], object]) -> Callable[[], None]:
    """A callback whose refusal is shown at the top of the page."""

    def callback() -> None:
        try:
            action()
        except Exception as error:  # noqa: BLE001 - Nothing may reach the visitor as a traceback.
            current_visit().refusal = privacy.explain(error)

    return callback


@dataclass
class _Widgets:
    """The keys of the bound widgets on a page."""

    page: str
    drawn: set[str]  # So far, in this run of the page's script.
    on_screen: set[str]  # In the run before, which the visitor still sees.
    is_finished: bool = False  # A run that is cut short leaves the older widgets on the screen.


def start_run(page: str) -> None:
    last = st.session_state.get("widgets")
    on_screen = set()
    if last and last.page == page:
        on_screen = last.drawn if last.is_finished else last.drawn | last.on_screen
    st.session_state["widgets"] = _Widgets(page, set(), on_screen)


def finish_run() -> None:
    st.session_state["widgets"].is_finished = True


def bound(key: str, value: Any, store: Callable[[Any], object]) -> dict[str, Any]:
    """The arguments that make a widget show `value`, and hand a change to `store`."""
    widgets = st.session_state["widgets"]
    widgets.drawn.add(key)
    # Setting an unchanged value on a widget that is on screen would wipe what is being typed.
    already_shown = key in widgets.on_screen and key in st.session_state
    if not already_shown or st.session_state[key] != value:
        st.session_state[key] = value
    return {"key": key, "on_change": guarded(lambda: store(st.session_state[key]))}


def option(name: str, shown: Callable[[Any], Any] = lambda value: value) -> dict[str, Any]:
    """`bound`, for an option by its name. Emptying the widget gives back the default."""

    def store(value: Any) -> None:
        current_visit().choose(**{name: None if value in ("", []) else value})

    return bound(name, shown(current_visit().choice(name)), store)


def choosing(**changes: Any) -> Callable[[], None]:
    """A button's callback that sets options."""
    return guarded(lambda: current_visit().choose(**changes))


def including(options: Iterable[Any], *values: Any) -> list[Any]:
    """A saved analysis may name what this file lacks. It is shown, and refused in words."""
    return list(dict.fromkeys((*options, *(value for value in values if value is not None))))


def as_list(values: Iterable[float]) -> str:
    return ", ".join(f"{value:g}" for value in values)


def as_text(value: str | None) -> str:
    return value or ""
