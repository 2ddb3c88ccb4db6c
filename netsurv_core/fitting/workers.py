"""Spread work over threads, over processes, or over a Dask cluster."""

import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing

from netsurv_core.fitting.cluster import on_cluster
from netsurv_core.fitting.parallel import Item, Result, report_progress, spread, thread_count


def spread_on(
    backend: str, function: Callable[[Item], Result], items: Iterable[Item], total: int
) -> Iterator[Result]:
    """Yield `function(item)` for each of the `total` items, in order.

    `backend` is "threads", "processes", or the address of a Dask cluster.
    """
    if backend == "threads":
        yield from spread(function, items, total)
        return
    if backend == "processes":
        results = _in_processes(function, items)
    else:
        results = on_cluster(backend, function, items)
    with closing(results):
        for done, result in enumerate(results, start=1):
            yield result
            report_progress(done, total)


def _in_processes(function: Callable[[Item], Result], items: Iterable[Item]) -> Generator[Result]:
    import joblib  # noqa: PLC0415 - Slow to load.

    # Without max_nbytes=None, joblib would pass large arrays through files on disk.
    parallel = joblib.Parallel(
        thread_count(), prefer="processes", max_nbytes=None, return_as="generator", batch_size=1
    )
    results = parallel(map(joblib.delayed(function), items))
    try:
        for result in results:  # noqa: UP028 - `yield from` would close it outside the filter.
            yield result
    finally:
        with warnings.catch_warnings(action="ignore"):  # About the items left undone.
            results.close()
