"""Open the user's files, tell how they were read, and write a result.

`given` holds a command's arguments, by the names of the options.
"""

import errno
import sys
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TextIO

import pandas as pd

from netsurv_core.errors import DataWarning, InputError
from netsurv_core.export.spreadsheets import for_excel, to_csv
from netsurv_core.options.analysis import Design, Reading
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.lifetables.catalogue import example_source
from netsurv_core.simulation.registry import LIFE_TABLE, made_up_source
from netsurv_core.simulation.teaching import teaching_source
from netsurv_core.study import Study

# Names that stand for a file of patients: the function that makes each, and its life table.
_BUILT_IN_COHORTS = {
    "example": (example_source, "slovenia"),
    "made-up": (made_up_source, LIFE_TABLE),
    "teaching": (teaching_source, LIFE_TABLE),
}


def emit(text: str, stream: TextIO) -> None:
    """Write text at once. A closed pipe raises BrokenPipeError, on Windows too."""
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        if error.errno == errno.EINVAL:
            raise BrokenPipeError from None
        raise


def notify(*messages: str) -> None:
    """Print messages on standard error, which keeps them out of a result that is piped on."""
    for message in messages:
        emit(f"{message}\n", sys.stderr)


def open_study(given: dict[str, Any]) -> tuple[Study, Source]:
    """Return the study that a command asks for, and the patient file that it was read from."""
    file = given["file"]
    if file in _BUILT_IN_COHORTS and not Path(file).is_file():
        make_source, default_ratetable = _BUILT_IN_COHORTS[file]
        source = make_source()
    else:
        source = replace(Source.from_path(file), read_apart=True)
        default_ratetable = None
    choices = {name: given[name] for name in (*Reading.names(), *Design.names()) if name in given}
    ratetable = given.get("ratetable") or default_ratetable
    with warnings.catch_warnings(action="ignore", category=DataWarning):  # A command prints them.
        return Study.from_file(source, ratetable, **choices).telling(None), source


def output_ending(given: dict[str, Any], *endings: str) -> str:
    """Return the ending of the output's name, which must be one of `endings`.

    A missing folder is refused here too: before the work, and not after it.
    """
    output = Path(given["output"])
    ending = output.suffix.lower()
    if ending not in endings:
        raise InputError(
            f"The output must end in {', '.join(endings[:-1])} or {endings[-1]}.",
            option="output",
            example=f"{given['command']}{endings[0]}",
        )
    if not output.resolve().parent.is_dir():
        raise InputError(f"{given['output']} cannot be written: its folder does not exist.")
    return ending


def notify_reading(study: Study) -> None:
    """Print what of the data report bears on every result: exclusions, notes and warnings."""
    report = study.check()
    notify(*report.lines(report.exclusions))


def write(path: str, content: bytes, given: dict[str, Any]) -> None:
    """Write a result to a file, unless that would overwrite one of the command's inputs."""
    inputs = [given["file"]] if "file" in given else []
    # A saved analysis gives the name of a life table, where the command line gives a list.
    if isinstance(given.get("ratetable"), list):
        inputs += given["ratetable"]
    if Path(path).resolve() in [Path(name).resolve() for name in inputs]:
        raise InputError(f"{path} is one of the inputs. Write to another file.")
    try:
        Path(path).write_bytes(content)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Choose another place."
        ) from None
    notify(f"Wrote {path}")


def deliver(
    table: pd.DataFrame, given: dict[str, Any], ending: str | None, report: Callable[[], bytes]
) -> None:
    """Print a table, or write it to the output. `report` makes any output that is not a CSV."""
    if ending is None:
        print_table(table)
        return
    notify(*table.attrs["notices"])
    write(given["output"], for_excel(table) if ending == ".csv" else report(), given)


def print_table(table: pd.DataFrame) -> None:
    """Print a table as CSV on standard output, and its notices on standard error."""
    emit(to_csv(table), sys.stdout)
    notify(*table.attrs.get("notices", ()), *filter(None, [table.attrs.get("conditions")]))
