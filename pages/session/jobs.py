"""Long work: its progress bar, and the queue in which heavy jobs wait their turn."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from netsurv_core.fitting.parallel import reporting_to
from netsurv_core.model.compiling import COMPILING, is_compiling
from netsurv_core.settings import setting

# Work that ends sooner shows no bar. Each update is also where Streamlit can stop the work.
_UPDATE_SECONDS = 0.4

_line: list[object] = []
_line_moved = threading.Condition()
_place: ContextVar[DeltaGenerator] = ContextVar("place")


def reserve_place() -> None:
    """One floating place for every bar, so that the page does not shift as work comes and goes."""
    _place.set(st.container(key="progress").empty())


@contextmanager
def turn(waiting: Callable[[int], object]) -> Iterator[None]:
    """First come, first served. `waiting(ahead)` is called until the turn comes."""
    ticket = object()
    with _line_moved:
        _line.append(ticket)
    try:
        while (ahead := _line.index(ticket)) >= setting("HEAVY_JOBS"):
            waiting(ahead)
            with _line_moved:
                _line_moved.wait(_UPDATE_SECONDS)
        yield
    finally:
        with _line_moved:
            _line.remove(ticket)
            _line_moved.notify_all()


@contextmanager
def running(
    label: str,
    *,
    heavy: bool = False,
    on_update: Callable[[], object] = lambda: None,
) -> Iterator[None]:
    place, updated = _place.get(None) or st.empty(), time.monotonic()

    def waiting(ahead: int) -> None:
        place.progress(
            0, f"Waiting in the queue: the server has {ahead} heavy jobs ahead of yours."
        )

    def listen(done: int, total: int) -> None:
        nonlocal updated
        if time.monotonic() - updated > _UPDATE_SECONDS:
            place.progress(done / total, f"{label}… {done:,} of {total:,}")
            on_update()
            updated = time.monotonic()

    with ExitStack() as stack:
        if heavy:
            stack.enter_context(turn(waiting))
        if heavy or is_compiling():
            place.progress(0, COMPILING if is_compiling() else f"{label}…")
        stack.enter_context(reporting_to(listen))
        try:
            yield
        finally:
            place.empty()
