"""The memory budget. Work that would pass it is refused, before the system ends the process."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import psutil

from netsurv_core.errors import InputError
from netsurv_core.settings import MEGABYTE, setting

SMALL_BYTES = 32 * MEGABYTE  # Never refused, so that a full server goes on with everyday work.
_SHARE = 0.8  # Of all the memory. The rest is for that work, and for estimates that fall short.

_promised: list[float] = []


def budget_bytes() -> float:
    return setting("MEMORY_MB") * MEGABYTE or _SHARE * _capacity_bytes()


def spare_bytes() -> float:
    return budget_bytes() - psutil.Process().memory_info().rss - sum(_promised)


def refusal(work: str) -> InputError:
    return InputError(
        f"{work} needs more memory than is free. Keep only the rows and columns that you need; or, "
        "on a shared server, try again later. The limit is set by NETSURV_MEMORY_MB."
    )


def require_room(size_bytes: float = SMALL_BYTES + 1, work: str = "Reading this file") -> None:
    """Without a size, for work that grows a little at a time."""
    if size_bytes > SMALL_BYTES and size_bytes > spare_bytes():
        raise refusal(work)


@contextmanager
def counting(size_bytes: float) -> Iterator[None]:
    """Count memory that this process does not hold, or not yet."""
    _promised.append(size_bytes)
    try:
        yield
    finally:
        _promised.remove(size_bytes)


@cache
def _capacity_bytes() -> int:
    """A container's limit, under either version of Linux's control groups; or the machine's."""
    found = [psutil.virtual_memory().total + psutil.swap_memory().total]
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            found.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return min(found)
