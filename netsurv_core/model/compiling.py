"""How kernels are compiled and cached."""

import math
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

COMPILING = "Compiling the numerical code. This takes some seconds, on the first start only."

# Numba checks only a kernel's own file, so it would keep stale copies of kernels inlined from
# other files. Naming the cache after all of them prevents that.
_EDITION = zlib.crc32(
    b"".join(
        source
        for path in sorted(Path(__file__).parent.glob("*.py"))
        if b"@compiled" in (source := path.read_bytes())
    )
)


class _Watcher(event.Listener):  # type: ignore[misc]
    """Numba tells it of real compilation only, not of loading from the cache."""

    def __init__(self) -> None:
        self.depth, self.last_seen = 0, -math.inf
        self.pending: list[Callable[[str], object]] = []

    def on_start(self, _: object) -> None:
        self.depth += 1
        while self.pending:
            self.pending.pop()(COMPILING)

    def on_end(self, _: object) -> None:
        self.depth, self.last_seen = self.depth - 1, time.monotonic()


_WATCHER = _Watcher()
event.register("numba:compile", _WATCHER)


def compiled(function: Kernel) -> Kernel:
    """Compile on first use, releasing the GIL so that a thread pool can spread the work."""
    function.__qualname__ += f"_{_EDITION:08x}"
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return cast("Kernel", numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No writable folder for the cache: slower to start, but right.
        return cast("Kernel", numba.njit(**options)(function))


def is_compiling() -> bool:
    """Whether the cache lacked a kernel a moment ago, so that more are likely to follow."""
    return time.monotonic() < _WATCHER.last_seen + 2 or _WATCHER.depth > 0


@contextmanager
def announcing_compilation(say: Callable[[str], object]) -> Iterator[None]:
    """Say so, once, if a kernel has to be compiled because it is not in the cache."""
    _WATCHER.pending.append(say)
    try:
        yield
    finally:
        _WATCHER.pending.clear()
