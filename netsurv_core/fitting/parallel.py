"""Spread work over threads, and report its progress to whoever is listening."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

import joblib

from netsurv_core.settings import setting

Item = TypeVar("Item")
Result = TypeVar("Result")
Listener = Callable[[int, int], None]

# joblib respects a container's CPU quota, which os.cpu_count does not.
_CORES: int = joblib.cpu_count()
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_worker = threading.local()


@contextmanager
def reporting_to(listener: Listener) -> Iterator[None]:
    """Call `listener(done, total)` as work proceeds. It stops the work by raising."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report_progress(done: int, total: int) -> None:
    if listener := _listener.get():
        listener(done, total)


def thread_count() -> int:
    return setting("THREADS") or _CORES


def spread(function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """Like `map`, in order. Inside a worker it runs in place, so that pools never nest."""
    if len(items) < 2 or getattr(_worker, "busy", False):
        yield from map(function, items)
        return
    # A pool per call, so that one visitor's long job never stands in front of another's.
    pool = ThreadPoolExecutor(thread_count(), initializer=setattr, initargs=(_worker, "busy", 1))
    try:
        for done, result in enumerate(pool.map(function, items), start=1):
            report_progress(done, len(items))
            yield result
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
