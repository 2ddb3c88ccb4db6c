"""The `netsurv` command. Results go to standard output as CSV, and notices to standard error."""

import argparse
import io
import os
import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from netsurv_core import options
from netsurv_core.errors import InputError
from netsurv_core.export.report import Report
from netsurv_core.export.saved import SavedAnalysis
from netsurv_core.export.spreadsheets import to_csv
from netsurv_core.fitting.parallel import reporting_to
from netsurv_core.model.compiling import announcing_compilation
from netsurv_core.options import Design, Options, Question, Reading
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.lifetables.catalogue import BUNDLED, example_source, load_life_table
from netsurv_core.simulation.lab import Lab, paper_settings
from netsurv_core.simulation.runs import Simulation
from netsurv_core.study import Study
from netsurv_core.version import __version__

_ASKED = ("copula", "tau", "times")
_RESAMPLED = ("resamples", "seed")
# Each of these commands is the method of Study by that name, and takes these arguments.
TABLE_COMMANDS = {
    "estimate": ("net survival by group", _ASKED),
    "logrank": ("the test of equal net survival", (*_ASKED, "alpha")),
    "pairwise": ("the test of each two groups, with Holm's adjustment", (*_ASKED, "alpha")),
    "tipping": ("every τ at which p crosses α", (*_ASKED, "alpha")),
    "ranges": ("the range of net survival over a range of τ", _ASKED),
    "differences": ("differences between two groups", (*_ASKED, "pair")),
    "expected": ("observed and expected survival", ("times",)),
    "bootstrap": ("bootstrap standard errors and intervals", (*_ASKED, *_RESAMPLED)),
    "crude": ("crude probabilities of death", (*_ASKED, *_RESAMPLED)),
    "calibrate": (
        "τ as recorded causes of death suggest it",
        ("copula", "times", "cause", "other_cause", "unknown_cause", *_RESAMPLED),
    ),
}
_HELP = {
    "copula": "frank, clayton, gumbel or independence; several with commas",
    "tau": "Kendall's τ, as -0.3,0,0.3 or -0.6:0.6:0.1",
}


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8")  # Windows would otherwise fail on τ.
    given = vars(
        _parser().parse_args(_attach_negatives(sys.argv[1:] if arguments is None else arguments))
    )
    try:
        with announcing_compilation(_notify), reporting_to(_show_progress):
            given.pop("run")(given)
    except InputError as refusal:
        _notify(f"netsurv: {refusal}")
        return 2
    except MemoryError:
        _notify("netsurv: There is not enough memory. Use fewer rows, columns or groups.")
        return 2
    except BrokenPipeError:  # The reader, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    return 0


def _notify(*messages: str) -> None:
    for message in messages:
        print(message, file=sys.stderr, flush=True)


def _show_progress(done: int, total: int) -> None:
    if sys.stderr.isatty() and total >= 100:
        print(f"\r{done / total:4.0%}" if done < total else "\r    ", end="\r", file=sys.stderr)


def _attach_negatives(arguments: Sequence[str]) -> list[str]:
    """argparse would take the value in `--tau -0.3,0` for a flag."""
    joined: list[str] = []
    for word in arguments:
        if joined and re.fullmatch(r"--[a-z-]+", joined[-1]) and re.match(r"-[\d.]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _add_options(
    parser: argparse.ArgumentParser,
    title: str,
    kind: type[Options],
    names: Iterable[str] | None = None,
    helps: dict[str, str] | None = None,
) -> None:
    group = parser.add_argument_group(title)
    for name in kind.names() if names is None else names:
        about, extra = kind.about(name), dict[str, Any]()
        if about["convert"] is options.switch:
            extra["action"] = "store_true"
        else:
            extra["metavar"] = "|".join(about["choices"]) or about["metavar"]
            extra["action"] = "append" if about["convert"] is options.several else "store"
        group.add_argument(
            f"--{name.replace('_', '-')}", help=(helps or {}).get(name, about["help"]), **extra
        )


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="netsurv", description="Net survival under dependent causes of death."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    tables = f"{', '.join(BUNDLED)}, un:COUNTRY (approximate), or a file; twice for one per sex"

    def command(
        name: str, summary: str, run: Any, *, reads: bool = True
    ) -> argparse.ArgumentParser:
        own = commands.add_parser(
            name,
            help=summary,
            description=summary,
            usage="%(prog)s FILE --ratetable TABLE [options]" if reads else None,
            allow_abbrev=False,
            argument_default=argparse.SUPPRESS,
        )
        own.set_defaults(run=run)
        if reads:
            own.add_argument("file", metavar="FILE", help='the patients, or "example"')
            own.add_argument("--ratetable", action="append", metavar="TABLE", help=tables)
            _add_options(own, "design", Design)
            _add_options(own, "reading the files", Reading)
        return own

    commands.add_parser("app", help="start the dashboard")  # Listed here, run by the launcher.
    check = command("check", "say how a file is read", _check)
    check.add_argument("--excluded", metavar="FILE.csv", help="write the excluded rows there")
    for name, (summary, asked) in TABLE_COMMANDS.items():
        _add_options(command(name, summary, _table), "question", Question, asked, _HELP)
    report = command("report", "write a report or a workbook", _report)
    report.add_argument(
        "--output",
        required=True,
        metavar="FILE",
        help="ending in .html, .xlsx, or .toml to save the choices",
    )
    report.add_argument("--analysis", metavar="FILE.toml", help="a saved analysis to repeat")
    _add_options(report, "question", Question)
    simulate = command(
        "simulate",
        "run a simulation study; the defaults are the paper's design",
        _simulate,
        reads=False,
    )
    simulate.add_argument("kind", choices=("estimates", "tests"))
    simulate.add_argument("--ratetable", action="append", metavar="TABLE", help=tables)
    simulate.add_argument("--cluster", metavar="ADDRESS", help="a running Dask scheduler")
    _add_options(simulate, "design", Lab)
    return parser


def _open(given: dict[str, Any]) -> tuple[Study, Source]:
    is_example = given["file"] == "example" and not Path("example").is_file()
    source = example_source() if is_example else Source.from_path(given["file"])
    choices = {name: given[name] for name in (*Reading.names(), *Design.names()) if name in given}
    ratetable = given.get("ratetable") or ("slovenia" if is_example else None)
    return Study.from_file(source, ratetable, **choices), source


def _notify_reading(study: Study) -> None:
    report = study.check()
    excluded = (f"{label}: {text}" for label, text in report.facts if label.startswith("Excluded"))
    _notify(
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
    _notify(*table.attrs.get("notices", ()))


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
    _notify(*(f"Warning: {text}" for text in mismatches))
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
    _notify(f"Wrote {path}")


def _simulate(given: dict[str, Any]) -> None:
    lab, table = (
        Lab.picked_from(given),
        load_life_table(given.get("ratetable", "slovenia"), Reading()),
    )
    simulation = Simulation(given["kind"], lab, paper_settings(given["kind"], lab, table))
    # Starting processes takes a few seconds, which only a longer study wins back.
    simulation.run(given.get("cluster") or ("processes" if simulation.total > 1000 else "threads"))
    sys.stdout.write(to_csv(simulation.table()))
