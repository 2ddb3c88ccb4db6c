"""What each command does."""

import sys
from pathlib import Path
from typing import Any

import pandas as pd

from netsurv_core.cli.arguments import TABLE_COMMANDS
from netsurv_core.errors import InputError
from netsurv_core.export.report import Report
from netsurv_core.export.saved import SavedAnalysis
from netsurv_core.export.spreadsheets import to_csv
from netsurv_core.fitting.parallel import reporting_to
from netsurv_core.model.compiling import announcing_compilation
from netsurv_core.options.analysis import Design, Question, Reading
from netsurv_core.options.lab import Lab
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.lifetables.catalogue import example_source, load_life_table
from netsurv_core.simulation.lab import paper_settings
from netsurv_core.simulation.runs import Simulation
from netsurv_core.study import Study


def notify(*messages: str) -> None:
    for message in messages:
        print(message, file=sys.stderr, flush=True)


def _show_progress(done: int, total: int) -> None:
    if sys.stderr.isatty() and total >= 100:
        print(f"\r{done / total:4.0%}" if done < total else "\r    ", end="\r", file=sys.stderr)


def _open(given: dict[str, Any]) -> tuple[Study, Source]:
    is_example = given["file"] == "example" and not Path("example").is_file()
    source = example_source() if is_example else Source.from_path(given["file"])
    choices = {name: given[name] for name in (*Reading.names(), *Design.names()) if name in given}
    ratetable = given.get("ratetable") or ("slovenia" if is_example else None)
    return Study.from_file(source, ratetable, **choices), source


def _notify_reading(study: Study) -> None:
    report = study.check()
    excluded = (f"{label}: {text}" for label, text in report.facts if label.startswith("Excluded"))
    notify(
        *excluded,
        *(f"Note: {note}" for note in report.notes),
        *(f"Warning: {w}" for w in report.warnings),
    )


def _check(given: dict[str, Any]) -> None:
    study, _ = _open(given)
    print(study.check())
    if "excluded" in given:
        _write(given["excluded"], to_csv(study.excluded_rows()).encode(), given)


def _table(given: dict[str, Any]) -> None:
    study, _ = _open(given)
    _notify_reading(study)
    asked = {name: given[name] for name in TABLE_COMMANDS[given["command"]][1] if name in given}
    table: pd.DataFrame = getattr(study, given["command"])(**asked)
    sys.stdout.write(to_csv(table))
    notify(*table.attrs.get("notices", ()))


def _report(given: dict[str, Any]) -> None:
    ending = Path(given["output"]).suffix.lower()
    if ending not in (".html", ".xlsx", ".toml"):
        raise InputError(
            "The output must end in .html, .xlsx or .toml.", option="output", example="report.html"
        )
    saved = SavedAnalysis()
    if "analysis" in given:
        saved = SavedAnalysis.from_toml(Source.from_path(given["analysis"]).data)
    given = {
        "ratetable": saved.inputs.ratetable,
        **saved.reading.changed(),
        **saved.design.changed(),
        **saved.question.changed(),
        **given,
    }
    study, source = _open(given)
    analysis = SavedAnalysis.of(study, source, Question.picked_from(given))
    mismatches = saved.warnings(study, source)
    _notify_reading(study)
    notify(*(f"Warning: {text}" for text in mismatches))
    if ending == ".toml":
        content = analysis.to_toml().encode()
    else:
        report = Report.of(study, analysis, mismatches)
        content = report.to_html().encode() if ending == ".html" else report.to_workbook()
    _write(given["output"], content, given)


def _write(path: str, content: bytes, given: dict[str, Any]) -> None:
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


def _simulate(given: dict[str, Any]) -> None:
    lab, table = (
        Lab.picked_from(given),
        load_life_table(given.get("ratetable", "slovenia"), Reading()),
    )
    simulation = Simulation(given["kind"], lab, paper_settings(given["kind"], lab, table))
    # Starting processes takes a few seconds, which only a longer study wins back.
    simulation.run(given.get("cluster") or ("processes" if simulation.total > 1000 else "threads"))
    sys.stdout.write(to_csv(simulation.table()))


def run(given: dict[str, Any]) -> None:
    own = {"check": _check, "report": _report, "simulate": _simulate}
    with announcing_compilation(notify), reporting_to(_show_progress):
        own.get(given["command"], _table)(given)
