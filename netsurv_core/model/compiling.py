"""How *kernels*, the functions that Numba turns into machine code, are compiled and cached."""

import math
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

COMPILING = "Compiling the numerical code. This takes some seconds, on the first start only."
# Kernels are compiled in bursts. One is taken to be over after a pause of this long.
_PAUSE_SECONDS = 2
# Without its runtime, Numba does not count the references to each array that is passed or sliced,
# and has much less to compile.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}


def _checksum_of_model() -> int:
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return zlib.crc32(b"".join(path.read_bytes() for path in sources))


# Numba checks only a kernel's own file, so it would keep stale copies of the functions and the
# constants that a kernel takes from other files. Naming the cache after all of them prevents that.
_CHECKSUM = _checksum_of_model()
# With NUMBA_DISABLE_JIT=1 the kernels run as Python, so that a debugger can step through them.
RUNS_AS_PYTHON = bool(numba.config.DISABLE_JIT)


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Numba's cache, except that it loads a kernel without first loading the whole compiler.

    That would take a fifth of a command's time. Kernels that make no arrays need none of it.
    """

    def load_overload(self, sig: object, target_context: object) -> object:
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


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


def compiled(function: Kernel, **options: Any) -> Kernel:
    """The function as a kernel, which is compiled on first use.

    It releases the GIL, so that a thread pool can spread the work. As in NumPy, a division by zero
    gives an infinity or NaN, and no exception. It cannot make arrays, so its caller hands them in.
    """
    if RUNS_AS_PYTHON:
        return np.errstate(all="ignore")(function)
    function.__qualname__ += f"_{_CHECKSUM:08x}"
    kernel = numba.njit(**{"nogil": True, **_OPTIONS, **options})(function)
    with suppress(RuntimeError):  # No writable folder for the cache: slower to start, but right.
        kernel._cache = _QuickCache(function)
    return cast("Kernel", kernel)


def brief(function: Kernel) -> Kernel:
    """Like `compiled`, for microseconds of work. It keeps the GIL, which is slow to get back."""
    return compiled(function, nogil=False)


def summing(function: Kernel) -> Kernel:
    """Like `compiled`, but a long sum may be split into parts that are taken side by side."""
    return compiled(function, fastmath={"reassoc", "contract"})


def inlined(function: Kernel) -> Kernel:
    """The function as a part of the kernels that call it. From Python it runs uncompiled."""
    return cast("Kernel", register_jitable(forceinline=True, **_OPTIONS)(function))


def vectorised(function: Kernel) -> Kernel:
    """Like `inlined`, but a product and a sum may be taken in one step, with one rounding."""
    options = _OPTIONS | {"fastmath": {"contract"}}
    return cast("Kernel", register_jitable(forceinline=True, **options)(function))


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
        with suppress(ValueError):  # It has been called.
            _WATCHER.waiting_to_hear.remove(say)
