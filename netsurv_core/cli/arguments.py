"""The commands and their flags."""

import argparse
import re
from collections.abc import Iterable, Sequence
from typing import Any

from netsurv_core.options import parsing
from netsurv_core.options.analysis import BUNDLED, Design, Question, Reading
from netsurv_core.options.base import Options
from netsurv_core.options.lab import Lab
from netsurv_core.options.registry import Registry
from netsurv_core.options.shells import unescaped
from netsurv_core.version import __version__

_ASKED = ("copula", "tau", "times")


_RESAMPLED = ("resamples", "seed")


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


def parse(arguments: Sequence[str]) -> dict[str, Any]:
    """What was given, by the options' names."""
    words = _attach_negatives(arguments)
    return vars(
        _parser().parse_args(list(map(unescaped, words)) if "--escaped" in words else words)
    )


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
        if about["convert"] is parsing.switch:
            extra["action"] = "store_true"
        else:
            extra["metavar"] = "|".join(about["choices"]) or about["metavar"]
            extra["action"] = "append" if about["convert"] is parsing.several else "store"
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

    def command(name: str, summary: str, *, reads: bool = True) -> argparse.ArgumentParser:
        own = commands.add_parser(
            name,
            help=summary,
            description=summary,
            usage="%(prog)s FILE --ratetable TABLE [options]" if reads else None,
            allow_abbrev=False,
            argument_default=argparse.SUPPRESS,
        )
        if reads:
            own.add_argument("file", metavar="FILE", help='the patients, "example" or "made-up"')
            own.add_argument("--ratetable", action="append", metavar="TABLE", help=tables)
            _add_options(own, "design", Design)
            _add_options(own, "reading the files", Reading)
        return own

    commands.add_parser("app", help="start the dashboard")  # Listed here, run by the launcher.
    check = command("check", "say how a file is read")
    check.add_argument("--excluded", metavar="FILE.csv", help="write the excluded rows there")
    for name, (summary, asked) in TABLE_COMMANDS.items():
        _add_options(command(name, summary), "question", Question, asked, _HELP)
    report = command("report", "write a report, a workbook or a Word file")
    report.add_argument(
        "--output",
        required=True,
        metavar="FILE",
        help="ending in .html, .xlsx, .docx, or .toml to save the choices",
    )
    report.add_argument("--analysis", metavar="FILE.toml", help="a saved analysis to repeat")
    report.add_argument(
        "--escaped", action="store_true", help="read ~24 as $, and so on, in every value"
    )
    _add_options(report, "question", Question)
    table = command("table", "a registry's table: every cell, with its range over τ")
    _add_options(table, "the table", Registry)
    _add_options(table, "question", Question, (*_ASKED, "plausible"), _HELP)
    table.add_argument("--output", metavar="FILE", help="ending in .csv, .xlsx or .html")
    table.add_argument("--analysis", metavar="FILE.toml", help="a saved analysis to repeat")
    table.add_argument(
        "--cluster", metavar="ADDRESS", help="a Dask scheduler; it gets patient rows"
    )
    tau = command("tau", "the τ that risk factors make, or the factor that a τ takes", reads=False)
    for flag, metavar, explanation in (
        ("--share", "0.3", "a factor's share among patients; repeat for up to three factors"),
        ("--hazard-ratios", "2,3", "for the cancer and for other causes; a range is 1.5..2"),
        ("--population-share", "0.2", "its share in the population, to get --ratetable-factor"),
    ):
        tau.add_argument(flag, action="append", metavar=metavar, help=explanation)
    tau.add_argument("--tau", metavar="0.15", help="instead, find the weakest factor that gives it")
    simulate = command(
        "simulate",
        "run a simulation study; the defaults are the paper's design",
        reads=False,
    )
    simulate.add_argument("kind", choices=("estimates", "tests"))
    simulate.add_argument("--ratetable", action="append", metavar="TABLE", help=tables)
    simulate.add_argument("--cluster", metavar="ADDRESS", help="a running Dask scheduler")
    _add_options(simulate, "design", Lab)
    return parser
