"""Open the user's files, and tell how they were read.

`given` holds a command's arguments, by the names of the options.
"""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from netsurv_core.cli.output import notify
from netsurv_core.errors import DataWarning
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


def notify_reading(study: Study) -> None:
    """Print what of the data report bears on every result: exclusions, notes and warnings."""
    report = study.check()
    notify(*report.lines(report.exclusions))
