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
Listener = Callable[[int, int], None]  # Is given how many items are done, and their total.

_ITEMS_AHEAD_PER_THREAD = 4

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_is_crowded: ContextVar[Callable[[], bool]] = ContextVar("is_crowded", default=lambda: False)
_this_thread = threading.local()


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
    """Start no threads within the block while `crowded()` says that other work fills the cores."""
    token = _is_crowded.set(crowded)
    try:
        yield
    finally:
        _is_crowded.reset(token)


def counting_as(count: Callable[[], tuple[int, int]]) -> AbstractContextManager[None]:
    """Return a context that reports `count()` as its progress, whatever the work within counts."""
    listener = _listener.get() or _ignore_progress
    return reporting_to(lambda done, total: listener(*count()))


def as_part(place: int, parts: int) -> AbstractContextManager[None]:
    """Return a context for one of several parts of a job, whose progress counts those parts."""
    if parts > 1:
        return counting_as(lambda: (place, parts))
    return nullcontext()


def _ignore_progress(done: int, total: int) -> None:
    pass


def report_progress(done: int, total: int) -> None:
    if listener := _listener.get():
        listener(done, total)


def thread_count() -> int:
    """Return the operator's number of threads, or else the number of cores."""
    return setting("THREADS") or _cores()


@cache
def _cores() -> int:
    import joblib  # noqa: PLC0415 - Slow to load, and not needed for a single fit.

    # It respects a container's CPU quota, which os.cpu_count does not.
    return int(joblib.cpu_count())


def spread(
    function: Callable[[Item], Result], items: Iterable[Item], total: int | None = None
) -> Iterator[Result]:
    """Yield `function(item)` for each item, in order, computed on several threads.

    It keeps only a few items ahead of its reader. So results do not pile up, and a listener that
    waits holds up the work. Given their `total`, the items too are made only as they are needed.
    """
    if total is None:
        items = list(items)
        total = len(items)
    # A worker does its own work itself, so that pools never nest.
    if total < 2 or getattr(_this_thread, "is_worker", False):
        yield from map(function, items)
    elif thread_count() == 1 or _is_crowded.get()():
        yield from _in_this_thread(function, items, total)
    else:
        yield from _in_a_pool(function, items, total)


def has_cores_for(tasks: int) -> bool:
    """Whether so many tasks would each have a core, so that one that ends early leaves it idle."""
    is_worker = getattr(_this_thread, "is_worker", False)
    return max(tasks, 2) <= thread_count() and not is_worker and not _is_crowded.get()()


def side_by_side(first: Callable[[], None], second: Callable[[], None]) -> None:
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(second)
        first()
        other.result()


def _in_this_thread(
    function: Callable[[Item], Result], items: Iterable[Item], total: int
) -> Iterator[Result]:
    for done, item in enumerate(items, start=1):
        with reporting_to(_ignore_progress):  # Progress counts items, not what they are made of.
            result = function(item)
        yield result
        report_progress(done, total)


def _in_a_pool(
    function: Callable[[Item], Result], items: Iterable[Item], total: int
) -> Iterator[Result]:
    # A pool per call, so that one visitor's long job never stands in front of another's.
    pool = ThreadPoolExecutor(thread_count(), initializer=_mark_as_worker)
    try:
        # An item is submitted only when its future is drawn from this generator.
        futures = (pool.submit(function, item) for item in items)
        under_way = deque(islice(futures, _ITEMS_AHEAD_PER_THREAD * thread_count()))
        for done in range(1, total + 1):
            result = under_way.popleft().result()
            under_way.extend(islice(futures, 1))
            yield result
            report_progress(done, total)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _mark_as_worker() -> None:
    _this_thread.is_worker = True
