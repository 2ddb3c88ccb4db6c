"""Work and its progress bar. Quick jobs go first, and heavy ones wait in a queue of their own."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from netsurv_core.fitting.parallel import reporting_to, sharing_cores, thread_count
from netsurv_core.model.compiling import COMPILING, is_compiling
from netsurv_core.settings import setting
from pages.serving import privacy
from pages.session.turns import UPDATE_SECONDS, Line

_QUICK_SECONDS = 3  # Whatever was expected, a job that takes longer gives way from then on.
_FELT_SECONDS = 1.5  # Of a page, after which its work shows a bar and can be stopped.
_GIVE_WAY_SECONDS = 2  # At each step, so that a heavy job slows down but never stands still.

_quick_line = Line(lambda: min(thread_count(), 2))  # Python itself runs on one core.
_heavy_line = Line(lambda: setting("HEAVY_JOBS"))


class Stopped(BaseException):
    """The visitor has pressed Stop. Like Streamlit's own signals, it passes every handler."""


@dataclass
class _Page:
    """One drawing of a page, which may run many jobs."""

    bar: DeltaGenerator
    stop_box: DeltaGenerator
    is_stopped: bool
    started_at: float = field(default_factory=time.monotonic)
    has_stop_button: bool = False

    def show(self, share: float, words: str) -> None:
        self.bar.progress(share, words)
        if not self.has_stop_button and time.monotonic() > self.started_at + _FELT_SECONDS:
            self.offer_stop()

    def offer_stop(self) -> None:
        if not self.has_stop_button:
            self.has_stop_button = True
            self.stop_box.button("Stop", key="stop-work", on_click=_stop)


_page: ContextVar[_Page] = ContextVar("page")


def _stop() -> None:
    st.session_state["is-stopped"] = True


@contextmanager
def of_a_page() -> Iterator[None]:
    """Make one floating place for every bar, so that the page never shifts to make room.

    After Stop, the page is drawn as far as its first job. Anything that is done next lets it go on.
    """
    place = st.container(key="progress", horizontal=True, vertical_alignment="center")
    page = _Page(place.empty(), place.empty(), st.session_state.pop("is-stopped", False))
    token = _page.set(page)
    try:
        yield
    finally:
        _page.reset(token)
    page.stop_box.empty()


def stop_button(box: DeltaGenerator, on_click: Callable[[], None] | None = None) -> None:
    """Show a page's own button, for work that is to stay stopped, in place of the floating one."""
    _page.get().has_stop_button = True
    _page.get().stop_box.empty()
    box.button("Stop", on_click=on_click)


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
    # A widget's callback runs before its page has begun.
    page = _page.get(None) or _Page(st.empty(), st.empty(), False, has_stop_button=True)
    if page.is_stopped:
        raise Stopped
    turn = ExitStack()
    started_at = time.monotonic()
    updated_at = started_at

    def show_queue(jobs_ahead: int) -> None:
        page.show(0, f"Waiting in the queue: the server has {jobs_ahead} jobs ahead of yours.")

    def on_progress(done: int, total: int) -> None:
        nonlocal heavy, updated_at
        if not heavy and time.monotonic() - started_at > _QUICK_SECONDS and not is_compiling():
            turn.close()  # Its place in the quick line goes to the next job.
            heavy = True
        if heavy:
            _quick_line.give_way(_GIVE_WAY_SECONDS)
        # Work that ends soon shows no bar. Each update is also where Streamlit can stop the work.
        if time.monotonic() - updated_at > UPDATE_SECONDS:
            page.show(done / total, f"{label}… {done:,} of {total:,}")
            on_update()
            updated_at = time.monotonic()

    with turn, reporting_to(on_progress), sharing_cores(lambda: len(_quick_line) > 1):
        line = _heavy_line if heavy else _quick_line
        turn.enter_context(line.turn(show_queue, page.started_at))
        started_at = time.monotonic()  # Time in the queue does not make a job heavy.
        if is_compiling():
            page.show(0, COMPILING)
        elif heavy:
            page.show(0, f"{label}…")
            page.offer_stop()
        elif started_at > page.started_at + _FELT_SECONDS:
            page.show(0, f"{label}…")
        try:
            yield
        finally:
            page.bar.empty()


@contextmanager
def waiting() -> Iterator[Callable[[], None]]:
    """Give a function to call while waiting on another's job. It says so if that is compiling."""
    page = _page.get(None)
    bar = page.bar if page and privacy.session_id() else None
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
