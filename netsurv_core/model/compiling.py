"""How *kernels*, the functions that Numba turns into machine code, are compiled and cached."""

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
# Kernels are compiled in bursts. One is taken to be over after a pause of this long.
_PAUSE_SECONDS = 2


def _checksum_of_kernels() -> int:
    """A checksum of every file in this package that holds a kernel."""
    sources = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
    return zlib.crc32(b"".join(source for source in sources if b"@compiled" in source))


# Numba checks only a kernel's own file, so it would keep stale copies of kernels inlined from
# other files. Naming the cache after all of them prevents that.
_CHECKSUM = _checksum_of_kernels()


class _Watcher(event.Listener):  # type: ignore[misc]
    """Hears from Numba when a kernel is compiled, but not when one is loaded from the cache."""

    def __init__(self) -> None:
        self.in_progress = 0  # Compiling a kernel compiles those that it calls.
        self.last_finished = -math.inf
        self.waiting_to_hear: list[Callable[[str], object]] = []

    def on_start(self, _: object) -> None:
        self.in_progress += 1
        while self.waiting_to_hear:
            say = self.waiting_to_hear.pop()
            say(COMPILING)

    def on_end(self, _: object) -> None:
        self.last_finished = time.monotonic()
        self.in_progress -= 1


_WATCHER = _Watcher()
event.register("numba:compile", _WATCHER)


def compiled(function: Kernel) -> Kernel:
    """The function as a kernel, which is compiled on first use.

    It releases the GIL, so that a thread pool can spread the work. As in NumPy, a division by zero
    gives an infinity or NaN, and no exception.
    """
    return _kernel(function)


def vectorised(function: Kernel) -> Kernel:
    """Like `compiled`, but sums may be reordered, so that several terms are found at once."""
    return _kernel(function, fastmath={"reassoc", "contract", "arcp"}, forceinline=True)


def _kernel(function: Kernel, **options: Any) -> Kernel:
    function.__qualname__ += f"_{_CHECKSUM:08x}"
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return cast("Kernel", numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No writable folder for the cache: slower to start, but right.
        return cast("Kernel", numba.njit(**options)(function))


def is_compiling() -> bool:
    """Whether the cache lacked a kernel a moment ago, so that more are likely to follow."""
    return _WATCHER.in_progress > 0 or time.monotonic() < _WATCHER.last_finished + _PAUSE_SECONDS


@contextmanager
def announcing_compilation(say: Callable[[str], object]) -> Iterator[None]:
    """Within this block, call `say` with a message, once, if a kernel has to be compiled."""
    _WATCHER.waiting_to_hear.append(say)
    try:
        yield
    finally:
        _WATCHER.waiting_to_hear.clear()
