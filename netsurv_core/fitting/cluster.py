"""Spread work over a Dask cluster, and name the cause if the cluster cannot do it."""

import logging
import pickle
import ssl
import sys
import time
import warnings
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
_SEE_TLS = (
    "Name them in DASK_DISTRIBUTED__COMM__TLS__CA_FILE, and in the same with CLIENT__CERT and "
    "CLIENT__KEY for its ending: see docs/deployment.md."
)
_ITEMS_AHEAD_PER_THREAD = 4


def on_cluster(
    address: str, function: Callable[[Item], Result], items: Iterable[Item]
) -> Generator[Result]:
    """Yield `function(item)` for each item, in order. Dask repeats the work of a lost worker."""
    run = _runner(code_checksum())
    with _without_dasks_log(), _client(address) as client, _failures_as_refusals(client, address):
        threads = sum(_workers(client, address).values())
        _refuse_other_pythons(client, address)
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


def _refuse_other_pythons(client: Any, address: str) -> None:
    """Our own check travels as bytecode, which crashes any other Python. So Dask is asked first."""
    versions = client.get_versions()
    places = [("the scheduler", versions["scheduler"])]
    places += [("a worker", worker) for worker in versions["workers"].values()]
    here = f"{sys.version_info.major}.{sys.version_info.minor}"
    for place, about in places:
        there = ".".join(about["packages"]["python"].split(".")[:2])
        if there != here:
            raise InputError(
                f"The cluster at {address} has Python {there} on {place}, and this is Python "
                f"{here}. Use the same on every machine."
            )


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
    except ImportError:
        raise InputError(
            'A cluster needs Dask. Install it with: pip install ".[cluster]"'
        ) from None
    _require_certificates(address)
    try:
        with warnings.catch_warnings(action="ignore"):  # Of versions, which we compare ourselves.
            client = Client(address, timeout=_SCHEDULER_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise _why_no_answer(address, error) from None
    try:
        yield client
    finally:
        with suppress(OSError):  # The scheduler may be gone.
            client.close(timeout=_POLL_SECONDS)


def _require_certificates(address: str) -> None:
    from distributed import Security  # noqa: PLC0415 - An optional extra.

    try:
        needs = Security().get_connection_args("client")
    except (OSError, ValueError):
        raise InputError(
            f"The certificates for the cluster, or their key, cannot be read. {_SEE_TLS}"
        ) from None
    is_encrypted = address.startswith(("tls://", "wss://"))
    if is_encrypted and needs["ssl_context"] is None:
        raise InputError(f"The address {address} needs certificates, and none are set. {_SEE_TLS}")
    if needs["require_encryption"] and "://" in address and not is_encrypted:
        raise InputError("Dask is set to need encryption, so the address must begin with tls://.")


def _why_no_answer(address: str, error: BaseException | None) -> InputError:
    while error is not None and not isinstance(error, ssl.SSLError):
        error = error.__cause__ or error.__context__
    if error is not None:
        return InputError(
            f"No secure connection could be made to {address}. The scheduler must use TLS too, "
            f"with a certificate from the same authority. {_SEE_TLS}"
        )
    return InputError(
        f"No Dask scheduler answers at {address}. Check the address, that it is running, and "
        "whether it needs tls://."
    )


@contextmanager
def _failures_as_refusals(client: Any, address: str) -> Iterator[None]:
    from distributed import KilledWorker  # noqa: PLC0415 - An optional extra.
    from distributed.client import ClosedClientError  # noqa: PLC0415

    try:
        yield
    except KilledWorker:
        with suppress(OSError):
            _refuse_other_pythons(client, address)  # A worker may have joined since.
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
