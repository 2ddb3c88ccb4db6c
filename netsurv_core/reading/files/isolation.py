"""Read a file in a process of its own, which is ended if it outgrows the memory budget.

A few bytes of a workbook or an R file can stand for gigabytes, inside a library that cannot be
stopped. On a shared server that must cost nobody else their work. Everything goes through pipes.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import psutil

from netsurv_core import memory
from netsurv_core.errors import InputError
from netsurv_core.settings import MEGABYTE

Result = TypeVar("Result")

_LOOK_SECONDS = 0.02
_LEAST_BYTES = 256 * MEGABYTE  # The libraries, and a small file.
_COMMAND = (sys.executable, "-P", "-c", f"from {__name__} import serve; serve()")


def isolated(function: Callable[..., Result], *arguments: object) -> Result:
    """`function` must be one that can be imported."""
    folders = (str(Path(__file__).parents[3]), os.environ.get("PYTHONPATH", ""))
    own = {
        "PYTHONPATH": os.pathsep.join(filter(None, folders)),
        "NETSURV_MEMORY_MB": str(int(max(memory.spare_bytes(), _LEAST_BYTES) / MEGABYTE)),
    }
    pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    done, outgrown, outcome = threading.Event(), threading.Event(), None
    process: Any = subprocess.Popen(_COMMAND, env=os.environ | own, **pipes)
    with suppress(OSError, EOFError, pickle.UnpicklingError), process:
        threading.Thread(target=_watch, args=(process.pid, done, outgrown), daemon=True).start()
        try:
            pickle.dump((function, arguments), process.stdin, 5)
            process.stdin.close()
            outcome = pickle.load(process.stdout)
        finally:
            done.set()
            process.kill()
    if isinstance(outcome, MemoryError) or (outcome is None and outgrown.is_set()):
        raise memory.refusal("Reading this file")
    if isinstance(outcome, InputError):
        raise outcome
    if outcome is None:
        raise RuntimeError("The reader ended without an answer.")
    return cast("Result", outcome)


def serve() -> None:
    function, arguments = pickle.load(sys.stdin.buffer)
    answer, sys.stdout = sys.stdout.buffer, sys.stderr
    try:
        outcome = function(*arguments)
    except (InputError, MemoryError) as refusal:
        outcome = refusal
    pickle.dump(outcome, answer, 5)
    answer.flush()


def _watch(pid: int, done: threading.Event, outgrown: threading.Event) -> None:
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        while not done.is_set():
            with memory.counting(size_bytes := process.memory_info().rss):
                if size_bytes > _LEAST_BYTES and memory.spare_bytes() < 0:
                    outgrown.set()
                    process.kill()
                done.wait(_LOOK_SECONDS)
