"""Spread work over threads, over processes, or over a Dask cluster."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from typing import Any

from netsurv_core.errors import InputError
from netsurv_core.fitting.parallel import Item, Result, report_progress, spread, thread_count

_SCHEDULER_SECONDS = 10  # How long to wait for a cluster's scheduler to answer.
_WORKERS_SECONDS = 5  # How long to wait for its first worker, which may be starting.


def spread_on(
    backend: str, function: Callable[[Item], Result], items: Iterable[Item], total: int
) -> Iterator[Result]:
    """Yield `function(item)` for each of the `total` items, in order.

    `backend` is "threads", "processes", or the address of a Dask cluster.
    """
    if backend == "threads":
        yield from spread(function, items, total)
        return
    import joblib  # noqa: PLC0415 - Slow to load.

    with ExitStack() as stack:
        joblib_options: dict[str, object]
        if backend == "processes":
            # Without max_nbytes=None, joblib would pass large arrays through files on disk.
            joblib_options = {"prefer": "processes", "n_jobs": thread_count(), "max_nbytes": None}
        else:
            stack.enter_context(_dask_client(backend))
            stack.enter_context(joblib.parallel_config(backend="dask"))
            joblib_options = {"n_jobs": -1}  # All of the cluster's workers.
        parallel = joblib.Parallel(return_as="generator", batch_size=1, **joblib_options)
        results = parallel(map(joblib.delayed(function), items))
        try:
            for done, result in enumerate(results, start=1):
                yield result
                report_progress(done, total)
        finally:
            with warnings.catch_warnings(action="ignore"):  # About the items left undone.
                results.close()


def _dask_client(address: str) -> Any:
    """Return a client of a cluster that has a worker, or raise InputError with what to do."""
    try:
        from distributed import Client  # noqa: PLC0415 - An optional extra.

        client = Client(address, timeout=_SCHEDULER_SECONDS)
    except ImportError:
        raise InputError(
            'A cluster needs Dask. Install it with: pip install ".[cluster]"'
        ) from None
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Check the address, and that it is running."
        ) from None
    try:
        client.wait_for_workers(1, timeout=_WORKERS_SECONDS)
    except TimeoutError:
        client.close()
        raise InputError(
            f"The Dask scheduler at {address} has no workers. Start some: dask worker {address}"
        ) from None
    return client
