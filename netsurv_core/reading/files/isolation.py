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

_SECONDS_BETWEEN_CHECKS = 0.02
_LEAST_BUDGET_BYTES = 256 * MEGABYTE  # The libraries, and a small file.
_PICKLE_PROTOCOL = 5  # The first that sends a large buffer without copying it.
_COMMAND = (sys.executable, "-P", "-c", f"from {__name__} import serve; serve()")


def isolated(function: Callable[..., Result], *arguments: object) -> Result:
    """Return `function(*arguments)`, computed in another process, which must be able to import it.

    A refusal there is raised here, and so is a refusal for lack of memory.
    """
    done = threading.Event()
    outgrown = threading.Event()
    outcome = None
    process: Any = subprocess.Popen(
        _COMMAND,
        env=_child_environment(),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    )
    # A process that dies breaks its pipes, and leaves no outcome.
    with suppress(OSError, EOFError, pickle.UnpicklingError), process:
        try:
            # On Windows, a virtual environment's Python is a launcher that starts the real one.
            pid = pickle.load(process.stdout)
            threading.Thread(target=_watch, args=(pid, done, outgrown), daemon=True).start()
            pickle.dump((function, arguments), process.stdin, _PICKLE_PROTOCOL)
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
    """In the other process: give its id, take a call, and write back the outcome."""
    answer_pipe = sys.stdout.buffer
    sys.stdout = sys.stderr  # Whatever a library prints must stay out of the answer.
    pickle.dump(os.getpid(), answer_pipe, _PICKLE_PROTOCOL)
    answer_pipe.flush()
    function, arguments = pickle.load(sys.stdin.buffer)
    try:
        outcome = function(*arguments)
    except (InputError, MemoryError) as refusal:
        outcome = refusal
    pickle.dump(outcome, answer_pipe, _PICKLE_PROTOCOL)
    answer_pipe.flush()


def _child_environment() -> dict[str, str]:
    """Return this environment, with this package importable and the spare memory as the budget."""
    folders = [str(Path(__file__).parents[3])]
    if inherited := os.environ.get("PYTHONPATH"):
        folders.append(inherited)
    budget_bytes = max(memory.spare_bytes(), _LEAST_BUDGET_BYTES)
    return os.environ | {
        "PYTHONPATH": os.pathsep.join(folders),
        "NETSURV_MEMORY_MB": str(int(budget_bytes / MEGABYTE)),
    }


def _watch(pid: int, done: threading.Event, outgrown: threading.Event) -> None:
    """Count a process's memory as ours until `done`. Over budget, end it and set `outgrown`."""
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        while not done.is_set():
            size_bytes = process.memory_info().rss
            with memory.counting(size_bytes):
                if size_bytes > _LEAST_BUDGET_BYTES and memory.spare_bytes() < 0:
                    outgrown.set()
                    process.kill()
                done.wait(_SECONDS_BETWEEN_CHECKS)
