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
from pages.session.turns import LOOK_SECONDS, Line

_QUICK_SECONDS = 3  # Whatever was expected, a job that takes longer gives way from then on.
_GIVE_WAY_SECONDS = 2  # At each step, so that a heavy job slows down but never stands still.

_quick = Line(lambda: min(thread_count(), 2))  # Python itself runs on one core.
_heavy = Line(lambda: setting("HEAVY_JOBS"))
_place: ContextVar[DeltaGenerator] = ContextVar("place")


def reserve_place() -> None:
    """One floating place for every bar, so that the page does not shift as work comes and goes."""
    _place.set(st.container(key="progress").empty())


@contextmanager
def running(
    label: str, *, heavy: bool = False, on_update: Callable[[], object] = lambda: None
) -> Iterator[None]:
    if not privacy.session_id():  # The server is getting ready, and nobody is watching.
        yield
        return
    place, turn = _place.get(None) or st.empty(), ExitStack()

    started = updated = time.monotonic()

    def queued(ahead: int) -> None:
        place.progress(0, f"Waiting in the queue: the server has {ahead} jobs ahead of yours.")

    # Work that ends soon shows no bar. Each update is also where Streamlit can stop the work.
    def listen(done: int, total: int) -> None:
        nonlocal heavy, updated
        if not heavy and time.monotonic() - started > _QUICK_SECONDS and not is_compiling():
            turn.close()
            heavy = True
        if heavy:
            _quick.give_way(_GIVE_WAY_SECONDS)
        if time.monotonic() - updated > LOOK_SECONDS:
            place.progress(done / total, f"{label}… {done:,} of {total:,}")
            on_update()
            updated = time.monotonic()

    with turn, reporting_to(listen), sharing_cores(lambda: len(_quick) > 1):
        turn.enter_context((_heavy if heavy else _quick).turn(queued))
        started = time.monotonic()
        if heavy or is_compiling():
            place.progress(0, COMPILING if is_compiling() else f"{label}…")
        try:
            yield
        finally:
            place.empty()
