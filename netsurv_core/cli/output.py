"""Print a result, or write it to a file so that a failure costs nothing that was there.

`given` holds a command's arguments, by the names of the options.
"""

import errno
import os
import secrets
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.export.spreadsheets import for_excel, to_csv


def emit(text: str, stream: TextIO) -> None:
    """Write text at once. A closed pipe raises BrokenPipeError, on Windows too."""
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        if error.errno in (errno.EPIPE, errno.EINVAL):
            raise BrokenPipeError from None
        raise InputError(
            f"The result could not be printed in full: {error.strerror}. Send it to another place."
        ) from None


def notify(*messages: str) -> None:
    """Print messages on standard error, which keeps them out of a result that is piped on."""
    for message in messages:
        emit(f"{message}\n", sys.stderr)


def print_table(table: pd.DataFrame) -> None:
    """Print a table as CSV on standard output, and its notices on standard error."""
    emit(to_csv(table), sys.stdout)
    notify(*table.attrs.get("notices", ()), *filter(None, [table.attrs.get("conditions")]))


def deliver(
    table: pd.DataFrame, given: dict[str, Any], ending: str | None, report: Callable[[], bytes]
) -> None:
    """Print a table, or write it to the output. `report` makes any output that is not a CSV."""
    if ending is None:
        print_table(table)
        return
    notify(*table.attrs["notices"])
    write(given["output"], for_excel(table) if ending == ".csv" else report())


def output_ending(given: dict[str, Any], *endings: str) -> str:
    """Return the ending of the output's name, which must be one of `endings`."""
    ending = Path(given["output"]).suffix.lower()
    if ending not in endings:
        raise InputError(
            f"The output must end in {', '.join(endings[:-1])} or {endings[-1]}.",
            option="output",
            example=f"{given['command']}{endings[0]}",
        )
    return ending


def check_destination(name: str, given: dict[str, Any]) -> None:
    """Refuse, before the work, a file that cannot be written or that is one of the inputs."""
    inputs = [given.get("file"), *given.get("ratetable", ())]
    if Path(name).suffix.lower() != ".toml":  # A saved analysis may be brought up to date.
        inputs.append(given.get("analysis"))
    if any(_are_one_file(name, each) for each in inputs if each):
        raise InputError(f"{name} is one of the inputs. Write to another file.")
    with _failures_as_refusals(name):
        if Path(name).is_file() or Path(name).is_dir():
            Path(name).open("ab").close()  # This changes nothing in it.
        elif not Path(name).resolve().parent.is_dir():
            raise InputError(f"{name} cannot be written: its folder does not exist.")
        elif not Path(name).exists():
            trial = _draft_beside(Path(name).resolve())
            trial.touch()
            trial.unlink()


def write(name: str, content: bytes) -> None:
    """Write a file whole, or else leave what was there."""
    with _failures_as_refusals(name):
        is_device = Path(name).exists() and not Path(name).is_file()
        if is_device or not _replace(Path(name).resolve(), content):
            Path(name).write_bytes(content)
    notify(f"Wrote {name}")


def _replace(file: Path, content: bytes) -> bool:
    """Write beside the file, and rename. Return False if only the file itself can be written."""
    draft = _draft_beside(file)
    try:
        with draft.open("xb") as stream:
            if file.exists():
                with suppress(OSError):  # Some disks have no permissions.
                    shutil.copymode(file, draft)
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())  # A network disk may not say before this that it is full.
        draft.replace(file)
    except OSError as error:
        # Its folder is closed to us, or it is mounted on its own into a container.
        if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS, errno.EBUSY):
            return False
        raise
    finally:
        with suppress(OSError):
            draft.unlink()
    return True


def _draft_beside(file: Path) -> Path:
    return file.with_name(f".netsurv-{secrets.token_hex(4)}.part")


def _are_one_file(one: str, other: str) -> bool:
    """Whatever their names: one may be a link, or the disk may ignore letter case."""
    try:
        return Path(one).is_file() and Path(one).samefile(other)
    except (OSError, ValueError):  # The other may be the name of a bundled table.
        return False


@contextmanager
def _failures_as_refusals(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{name} cannot be written: {error.strerror}. Choose another place, or close the file "
            "if another program has it open."
        ) from None
