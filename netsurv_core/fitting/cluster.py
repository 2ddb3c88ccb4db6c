"""Spread work over a Dask cluster, and name the cause if the cluster cannot do it."""

import logging
import pickle
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from netsurv_core.errors import InputError
from netsurv_core.fitting.parallel import Item, Result
from netsurv_core.phrases import counted
from netsurv_core.version import __version__, code_checksum

_SCHEDULER_SECONDS = 10  # How long to wait for the scheduler to answer.
_WORKERS_SECONDS = 5  # How long to wait for a worker, which may be starting.
_POLL_SECONDS = 1
_ITEMS_AHEAD_PER_THREAD = 4


def on_cluster(
    address: str, function: Callable[[Item], Result], items: Iterable[Item]
) -> Generator[Result]:
    """Yield `function(item)` for each item, in order. Dask repeats the work of a lost worker."""
    run = _runner(code_checksum())
    with _without_dasks_log(), _client(address) as client, _failures_as_refusals(address):
        threads = sum(_workers(client, address).values())
        # No patient is sent before every worker has shown that it has the same program.
        _refuse_faults(address, [fault for fault, _ in client.run(run, None).values()])
        # As bytes, so that the scheduler need not have the program.
        futures = (client.submit(run, pickle.dumps((function, item)), pure=False) for item in items)
        under_way = deque(islice(futures, _ITEMS_AHEAD_PER_THREAD * threads))
        while under_way:
            fault, result = _outcome(client, address, under_way.popleft())
            _refuse_faults(address, [fault])  # A worker may have joined since.
            under_way.extend(islice(futures, 1))
            yield pickle.loads(result)


def _runner(checksum: str) -> Callable[[bytes | None], tuple[str | None, bytes | None]]:
    """The function that a worker runs. Being nested, it is sent whole, and needs no package."""

    def run(job: bytes | None) -> tuple[str | None, bytes | None]:
        """Return the worker's version if it cannot be used, "" if it has none; or the result."""
        try:
            from netsurv_core import version  # noqa: PLC0415 - On the worker.
        except ImportError:
            return "", None
        if not hasattr(version, "code_checksum") or version.code_checksum() != checksum:
            return version.__version__, None
        if job is None:
            return None, None
        function, item = pickle.loads(job)
        return None, pickle.dumps(function(item))

    return run


def _refuse_faults(address: str, versions: list[str | None]) -> None:
    cure = "Install the same copy on every worker, and restart them."
    if lacking := versions.count(""):
        raise InputError(
            f"netsurv-dashboard is not installed on {counted(lacking, 'worker')} of the cluster "
            f"at {address}. {cure}"
        )
    if others := [version for version in versions if version]:
        other = f"version {others[0]}" if others[0] != __version__ else "a different copy"
        raise InputError(
            f"The cluster at {address} has {other} of netsurv-dashboard on "
            f"{counted(len(others), 'worker')}, which could give other numbers. This is version "
            f"{__version__}. {cure}"
        )


def _outcome(client: Any, address: str, future: Any) -> tuple[str | None, bytes]:
    """Wait for a result for as long as the cluster has workers."""
    while True:
        try:
            outcome: tuple[str | None, bytes] = future.result(timeout=_POLL_SECONDS)
        except TimeoutError:
            _workers(client, address)
        else:
            return outcome


def _workers(client: Any, address: str) -> dict[str, int]:
    """Each worker's number of threads. Wait a little if there are none."""
    deadline = time.monotonic() + _WORKERS_SECONDS
    while True:
        if client.status != "running":
            raise ConnectionError
        if workers := client.nthreads(callback_timeout=_SCHEDULER_SECONDS):
            return dict(workers)
        if time.monotonic() > deadline:
            raise InputError(
                f"The Dask scheduler at {address} has no workers. Start some: dask worker {address}"
            )
        time.sleep(_WORKERS_SECONDS / 20)


@contextmanager
def _client(address: str) -> Iterator[Any]:
    try:
        from distributed import Client  # noqa: PLC0415 - An optional extra.

        client = Client(address, timeout=_SCHEDULER_SECONDS, set_as_default=False)
    except ImportError:
        raise InputError(
            'A cluster needs Dask. Install it with: pip install ".[cluster]"'
        ) from None
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Check the address, and that it is running."
        ) from None
    try:
        yield client
    finally:
        with suppress(OSError):  # The scheduler may be gone.
            client.close(timeout=_POLL_SECONDS)


@contextmanager
def _failures_as_refusals(address: str) -> Iterator[None]:
    from distributed import KilledWorker  # noqa: PLC0415 - An optional extra.
    from distributed.client import ClosedClientError  # noqa: PLC0415

    try:
        yield
    except KilledWorker:
        raise InputError(
            f"Workers of the cluster at {address} keep dying on the same piece of work, perhaps "
            "for lack of memory. Give them more, or leave out --cluster."
        ) from None
    except (OSError, CancelledError, ClosedClientError):
        raise InputError(
            f"The Dask scheduler at {address} stopped answering before the work was done. Start "
            "it again and repeat the command, or leave out --cluster."
        ) from None


@contextmanager
def _without_dasks_log() -> Iterator[None]:
    """Dask logs a traceback for each failure that we put into words."""
    loggers = [logging.getLogger(f"distributed.{name}") for name in ("client", "batched", "core")]
    for logger in loggers:
        logger.addFilter(_nothing)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(_nothing)


def _nothing(_: logging.LogRecord) -> bool:
    return False
