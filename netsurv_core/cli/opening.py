"""Open the user's files, tell how they were read, and write a result."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.export.spreadsheets import to_csv
from netsurv_core.options.analysis import Design, Reading
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.lifetables.catalogue import example_source
from netsurv_core.simulation.registry import LIFE_TABLE, made_up_source
from netsurv_core.study import Study

_OUR_OWN = {"example": (example_source, "slovenia"), "made-up": (made_up_source, LIFE_TABLE)}


def notify(*messages: str) -> None:
    for message in messages:
        print(message, file=sys.stderr, flush=True)


def open_study(given: dict[str, Any]) -> tuple[Study, Source]:
    ours = not Path(given["file"]).is_file() and _OUR_OWN.get(given["file"])
    source = ours[0]() if ours else replace(Source.from_path(given["file"]), read_apart=True)
    choices = {name: given[name] for name in (*Reading.names(), *Design.names()) if name in given}
    ratetable = given.get("ratetable") or (ours[1] if ours else None)
    return Study.from_file(source, ratetable, **choices), source


def output_ending(given: dict[str, Any], *endings: str) -> str:
    if (ending := Path(given["output"]).suffix.lower()) not in endings:
        raise InputError(
            f"The output must end in {', '.join(endings[:-1])} or {endings[-1]}.",
            option="output",
            example=f"{given['command']}{endings[0]}",
        )
    if not Path(given["output"]).resolve().parent.is_dir():  # Before the work, not after it.
        raise InputError(f"{given['output']} cannot be written: its folder does not exist.")
    return ending


def notify_reading(study: Study) -> None:
    report = study.check()
    excluded = (f"{label}: {text}" for label, text in report.facts if label.startswith("Excluded"))
    notify(
        *excluded,
        *(f"Note: {note}" for note in report.notes),
        *(f"Warning: {w}" for w in report.warnings),
    )


def write(path: str, content: bytes, given: dict[str, Any]) -> None:
    tables = given.get("ratetable")
    inputs = [given["file"], *(tables if isinstance(tables, list) else [])]
    if Path(path).resolve() in [Path(name).resolve() for name in inputs]:
        raise InputError(f"{path} is one of the inputs. Write to another file.")
    try:
        Path(path).write_bytes(content)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Choose another place."
        ) from None
    notify(f"Wrote {path}")


def print_table(table: pd.DataFrame) -> None:
    sys.stdout.write(to_csv(table))
    notify(*table.attrs.get("notices", ()))
