"""Widgets made from an option's declaration in `netsurv_core/options`, which has their words."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from netsurv_core.options.analysis import Design, Question, Reading
from netsurv_core.options.base import Control, Option
from netsurv_core.options.registry import Registry
from pages.ui.binding import as_text, option

_OPTIONS = {
    name: kind.declared(name)
    for kind in (Reading, Design, Question, Registry)
    for name in kind.names()
}


def labelled(name: str) -> dict[str, Any]:
    """The arguments that give any widget the option's label, tip and placeholder."""
    words = _control_of(_OPTIONS[name])
    arguments = {"label": words.label, "help": words.tip}
    if words.placeholder:
        arguments["placeholder"] = words.placeholder
    return arguments


def control(name: str, shown: Callable[[Any], str] = as_text, **layout: Any) -> None:
    """The usual widget for the option's kind of value. `shown` writes a value that is typed."""
    declared = _OPTIONS[name]
    words = _control_of(declared)
    arguments = labelled(name) | layout
    if declared.is_switch:
        st.checkbox(**arguments, **option(name))
    elif declared.choices:
        titles = words.titles or {choice: choice for choice in declared.choices}
        if declared.default is None:
            arguments["index"] = None  # So that it can be emptied again.
        arguments["format_func"] = titles.__getitem__
        st.selectbox(options=tuple(titles), **arguments, **option(name))
    elif isinstance(declared.default, int | float):
        if isinstance(declared.default, float):
            arguments["format"] = "%g"
        st.number_input(min_value=words.least, step=words.step, **arguments, **option(name))
    else:
        st.text_input(**arguments, **option(name, shown))


def _control_of(declared: Option) -> Control:
    if declared.control is None:
        raise LookupError("This option declares no control.")
    return declared.control
