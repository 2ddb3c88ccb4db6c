"""What each command does."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from typing import Any

from netsurv_core.cli.arguments import TABLE_COMMANDS
from netsurv_core.cli.opening import notify_reading, open_study
from netsurv_core.cli.output import check_destination, emit, notify, print_table, write
from netsurv_core.export.spreadsheets import to_csv
from netsurv_core.fitting.parallel import reporting_to
from netsurv_core.model.compiling import announcing_compilation
from netsurv_core.study import Study

WORKING = "Working. Ctrl-C stops it."
_LONG_SECONDS = 2.0


def _show_progress(started: float, done: int, total: int) -> None:
    """Only on a terminal, and only once the wait is felt."""
    if sys.stderr.isatty() and time.monotonic() > started + 1:
        print(f"\r{done / total:4.0%}" if done < total else "\r    ", end="\r", file=sys.stderr)


@contextmanager
def _saying_it_works() -> Iterator[None]:
    """Once, so that a log or a notebook too can tell a long command from a stuck one."""
    timer = threading.Timer(_LONG_SECONDS, print, [WORKING], {"file": sys.stderr, "flush": True})
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def _check(given: dict[str, Any]) -> None:
    study, _ = open_study(given)
    emit(f"{study.check()}\n", sys.stdout)
    if "excluded" in given:
        write(given["excluded"], to_csv(study.excluded_rows()).encode())


def _table(given: dict[str, Any]) -> None:
    study, _ = open_study(given)
    notify_reading(study)
    command = given["command"]
    _, asks, switches = TABLE_COMMANDS[command]
    asked = {name: given[name] for name in (*asks, *switches) if name in given}
    print_table(getattr(study, command)(**asked))  # Each table command is a method of Study.


def run(given: dict[str, Any]) -> None:
    """`given` has the command's name, and each option that was given, by its Python name."""
    name = given["command"]
    for destination in given.keys() & {"output", "excluded"}:
        check_destination(given[destination], given)
    progress = reporting_to(partial(_show_progress, time.monotonic()))
    with announcing_compilation(notify), progress, _saying_it_works():
        if name in TABLE_COMMANDS:
            _table(given)
        elif name == "check":
            _check(given)
        elif name == "tau":
            factors = {flag: value for flag, value in given.items() if flag != "command"}
            print_table(Study.tau(**factors))
        else:  # Each of the others has a module, and libraries that only it needs.
            module = "table" if name == "contrasts" else name
            import_module(f"netsurv_core.cli.{module}").run(given)
