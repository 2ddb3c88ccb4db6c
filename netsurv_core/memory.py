"""The memory budget. Work that would pass it is refused, before the system ends the process."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import psutil

from netsurv_core.errors import InputError
from netsurv_core.settings import MEGABYTE, setting

SMALL_BYTES = 32 * MEGABYTE  # Never refused, so that a full server goes on with everyday work.
# Of all the memory. The rest is for that work, and for estimates that fall short.
_BUDGET_SHARE = 0.8

_promised_bytes: list[float] = []  # One entry for each `counting` block that is open.


def budget_bytes() -> float:
    """Return the operator's limit, or else most of what the machine or the container has."""
    if limit_mb := setting("MEMORY_MB"):
        return limit_mb * MEGABYTE
    return _BUDGET_SHARE * _capacity_bytes()


def spare_bytes() -> float:
    """Return what is left of the budget. It is negative once the budget is passed."""
    held_bytes = psutil.Process().memory_info().rss
    return budget_bytes() - held_bytes - sum(_promised_bytes)


def refusal(work: str) -> InputError:
    """Return the error for work that does not fit. `work` starts its sentence: "This upload"."""
    return InputError(
        f"{work} needs more memory than is free. Keep only the rows and columns that you need; or, "
        "on a shared server, try again later. The limit is set by NETSURV_MEMORY_MB."
    )


def require_room(size_bytes: float = SMALL_BYTES + 1, work: str = "Reading this file") -> None:
    """Raise InputError if work of this size does not fit in the budget.

    Work that grows a little at a time gives no size, and is refused once the budget is nearly used.
    """
    if size_bytes > SMALL_BYTES and size_bytes > spare_bytes():
        raise refusal(work)


def require_room_for_results(size_bytes: float, counts: str) -> None:
    """Counts that are each within their limit may be too much together. `counts` names them."""
    if size_bytes > SMALL_BYTES and size_bytes > spare_bytes():
        raise InputError(
            f"These results would take about {size_bytes / MEGABYTE:,.0f} MB, which is more memory "
            f"than is free. Ask for fewer {counts}. The limit is set by NETSURV_MEMORY_MB."
        )


@contextmanager
def counting(size_bytes: float) -> Iterator[None]:
    """Within the block, count as used some memory that this process does not hold, or not yet."""
    _promised_bytes.append(size_bytes)
    try:
        yield
    finally:
        _promised_bytes.remove(size_bytes)


@cache
def _capacity_bytes() -> int:
    """Return the machine's memory with its swap, or a container's limit if that is lower."""
    machine_bytes = psutil.virtual_memory().total
    with suppress(OSError, RuntimeError):  # Windows needs its performance counters for this.
        machine_bytes += psutil.swap_memory().total
    limits_bytes = [machine_bytes]
    # Linux's control groups keep the limit in one file in version 2, and in another in version 1.
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limits_bytes.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return min(limits_bytes)
