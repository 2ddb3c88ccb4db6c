"""Work and its progress bar. Quick jobs go first, and heavy ones wait in a queue of their own."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from netsurv_core.fitting.parallel import reporting_to, sharing_cores, thread_count
from netsurv_core.model.compiling import COMPILING, is_compiling
from netsurv_core.settings import setting
from pages.serving import privacy
from pages.session.turns import UPDATE_SECONDS, Line

_QUICK_SECONDS = 3  # Whatever was expected, a job that takes longer gives way from then on.
_GIVE_WAY_SECONDS = 2  # At each step, so that a heavy job slows down but never stands still.

_quick_line = Line(lambda: min(thread_count(), 2))  # Python itself runs on one core.
_heavy_line = Line(lambda: setting("HEAVY_JOBS"))
_bar: ContextVar[DeltaGenerator] = ContextVar("bar")


def reserve_place() -> None:
    """Make one floating place for every bar, so that the page never shifts to make room."""
    _bar.set(st.container(key="progress").empty())


@contextmanager
def running(
    label: str, *, heavy: bool = False, on_update: Callable[[], object] = lambda: None
) -> Iterator[None]:
    """Run the block as a job: wait for its turn, and show its progress under `label`.

    `on_update` is called whenever the bar moves.
    """
    if not privacy.session_id():  # The server is getting ready, and nobody is watching.
        yield
        return
    bar = _bar.get(None) or st.empty()
    turn = ExitStack()
    started_at = time.monotonic()
    updated_at = started_at

    def show_queue(jobs_ahead: int) -> None:
        bar.progress(0, f"Waiting in the queue: the server has {jobs_ahead} jobs ahead of yours.")

    def on_progress(done: int, total: int) -> None:
        nonlocal heavy, updated_at
        if not heavy and time.monotonic() - started_at > _QUICK_SECONDS and not is_compiling():
            turn.close()  # Its place in the quick line goes to the next job.
            heavy = True
        if heavy:
            _quick_line.give_way(_GIVE_WAY_SECONDS)
        # Work that ends soon shows no bar. Each update is also where Streamlit can stop the work.
        if time.monotonic() - updated_at > UPDATE_SECONDS:
            bar.progress(done / total, f"{label}… {done:,} of {total:,}")
            on_update()
            updated_at = time.monotonic()

    with turn, reporting_to(on_progress), sharing_cores(lambda: len(_quick_line) > 1):
        line = _heavy_line if heavy else _quick_line
        turn.enter_context(line.turn(show_queue))
        started_at = time.monotonic()  # Time in the queue does not make a job heavy.
        if is_compiling():
            bar.progress(0, COMPILING)
        elif heavy:
            bar.progress(0, f"{label}…")
        try:
            yield
        finally:
            bar.empty()


@contextmanager
def waiting() -> Iterator[Callable[[], None]]:
    """Give a function to call while waiting on another's job. It says so if that is compiling."""
    bar = _bar.get(None) if privacy.session_id() else None
    is_shown = False

    def explain() -> None:
        nonlocal is_shown
        if bar and is_compiling() and not is_shown:
            bar.progress(0, COMPILING)
            is_shown = True

    try:
        yield explain
    finally:
        if bar and is_shown:
            bar.empty()
