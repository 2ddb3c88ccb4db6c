"""Spread work over threads, and report its progress to whoever is listening."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from functools import cache
from itertools import islice
from typing import TypeVar

from netsurv_core.settings import setting

Item = TypeVar("Item")
Result = TypeVar("Result")
Listener = Callable[[int, int], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_crowded: ContextVar[Callable[[], bool]] = ContextVar("crowded", default=lambda: False)
_worker = threading.local()


@contextmanager
def reporting_to(listener: Listener) -> Iterator[None]:
    """Call `listener(done, total)` as work proceeds. It stops the work by raising."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def sharing_cores(crowded: Callable[[], bool]) -> Iterator[None]:
    """While `crowded()`, other work fills the cores, and more threads would only get in its way."""
    token = _crowded.set(crowded)
    try:
        yield
    finally:
        _crowded.reset(token)


def counting_as(count: Callable[[], tuple[int, int]]) -> AbstractContextManager[None]:
    """Report progress in the caller's own units, whatever the work within it counts."""
    listener = _listener.get() or (lambda done, total: None)
    return reporting_to(lambda *_: listener(*count()))


def as_part(place: int, parts: int) -> AbstractContextManager[None]:
    """The work within is one of several parts, and progress counts those."""
    return counting_as(lambda: (place, parts)) if parts > 1 else nullcontext()


def report_progress(done: int, total: int) -> None:
    if listener := _listener.get():
        listener(done, total)


def thread_count() -> int:
    return setting("THREADS") or _cores()


@cache
def _cores() -> int:
    import joblib  # noqa: PLC0415 - Slow to load, and not needed for a single fit.

    # It respects a container's CPU quota, which os.cpu_count does not.
    return int(joblib.cpu_count())


def spread(
    function: Callable[[Item], Result], items: Iterable[Item], total: int | None = None
) -> Iterator[Result]:
    """Like `map`, in order. Inside a worker it runs in place, so that pools never nest.

    It keeps only a few items ahead of its reader. So results do not pile up, and a listener that
    waits holds up the work. Given their `total`, the items too are made only as they are needed.
    """
    if total is None:
        total = len(items := list(items))
    if total < 2 or getattr(_worker, "busy", False):
        yield from map(function, items)
        return
    if thread_count() == 1 or _crowded.get()():
        for done, item in enumerate(items, start=1):
            with reporting_to(lambda *_: None):  # Progress counts these, not what they are made of.
                result = function(item)
            yield result
            report_progress(done, total)
        return
    # A pool per call, so that one visitor's long job never stands in front of another's.
    pool = ThreadPoolExecutor(thread_count(), initializer=setattr, initargs=(_worker, "busy", 1))
    try:
        submitted = (pool.submit(function, item) for item in items)
        ahead = deque(islice(submitted, 4 * thread_count()))
        for done in range(1, total + 1):
            result = ahead.popleft().result()
            ahead.extend(islice(submitted, 1))
            yield result
            report_progress(done, total)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
