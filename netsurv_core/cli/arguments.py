"""The commands and their flags."""

import argparse
import re
from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

from netsurv_core.options.analysis import BUNDLED, NOT_WITH_A_MODEL, Design, Question, Reading
from netsurv_core.options.base import Options
from netsurv_core.options.lab import Lab
from netsurv_core.options.published import FOR_THE_FILES, Publication
from netsurv_core.options.registry import Registry
from netsurv_core.options.shells import unescaped
from netsurv_core.version import __version__


class TableCommand(NamedTuple):
    """A command that prints the table of the `Study` method with its name."""

    summary: str
    asks: tuple[str, ...]  # The options of `Question` that it takes.
    switches: Mapping[str, str] = MappingProxyType({})  # Its own, each with its help.


_USUAL = ("copula", "tau", "times")
_RESAMPLING = ("resamples", "seed")
TABLE_COMMANDS = {
    "estimate": TableCommand("net survival by group", _USUAL),
    "logrank": TableCommand("the test of equal net survival", (*_USUAL, "alpha")),
    "pairwise": TableCommand(
        "the test of each two groups, with Holm's adjustment", (*_USUAL, "alpha")
    ),
    "adjusted": TableCommand(
        "excess hazard ratios and adjusted differences, against the first group",
        _USUAL,
        {
            "coefficients": "print every term of the model, in place of the groups",
            "avoidable": "add the deaths that each group would be spared as the first group",
            "proportionality": "print the tests of proportional hazards, in place of the groups",
        },
    ),
    "tipping": TableCommand("every τ at which p crosses α", (*_USUAL, "alpha")),
    "ranges": TableCommand("the range of net survival over a range of τ", _USUAL),
    "differences": TableCommand("differences between two groups", (*_USUAL, "pair")),
    "expected": TableCommand("observed and expected survival", ("times",)),
    "bootstrap": TableCommand("bootstrap standard errors and intervals", (*_USUAL, *_RESAMPLING)),
    "crude": TableCommand("crude probabilities of death", (*_USUAL, *_RESAMPLING)),
    "calibrate": TableCommand(
        "τ as recorded causes of death suggest it",
        ("copula", "times", "cause", "other_cause", "unknown_cause", *_RESAMPLING),
    ),
}
# A table takes several families and τ, where a report shows one. The families are written out,
# since to ask the model for them would make --help wait for Numba.
_HELP_FOR_TABLES = {
    "copula": "frank, clayton, gumbel, gaussian or independence; several with commas",
    "tau": "Kendall's τ, as -0.3,0,0.3 or -0.6:0.6:0.1",
}
_LIFE_TABLES = f"{', '.join(BUNDLED)}, un:COUNTRY (approximate), or a file; twice for one per sex"


def parse(arguments: Sequence[str]) -> dict[str, Any]:
    """What was given, by the options' names."""
    words = _attach_negatives(arguments)
    if "--escaped" in words:
        words = [unescaped(word) for word in words]
    return vars(_parser().parse_args(words))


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
    """A flag for each option of `kind`, or for those in `names`. `helps` overrides their help."""
    section = parser.add_argument_group(title)
    for name in kind.names() if names is None else names:
        option = kind.declared(name)
        flag = f"--{name.replace('_', '-')}"
        help_text = (helps or {}).get(name, option.help).replace("%", "%%")
        if option.limit and help_text != argparse.SUPPRESS:
            help_text += f" [{option.limit}]"
        if option.is_switch:
            section.add_argument(flag, action="store_true", help=help_text)
        else:
            action = "append" if option.may_repeat else "store"
            metavar = "|".join(option.choices) or option.metavar
            section.add_argument(flag, action=action, metavar=metavar, help=help_text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="netsurv", description="Net survival under dependent causes of death."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, *, reads_patients: bool = True) -> argparse.ArgumentParser:
        subparser = commands.add_parser(
            name,
            help=summary,
            description=summary,
            usage="%(prog)s FILE --ratetable TABLE [options]" if reads_patients else None,
            allow_abbrev=False,
            argument_default=argparse.SUPPRESS,
        )
        if reads_patients:
            subparser.add_argument(
                "file", metavar="FILE", help='the patients, "example", "made-up" or "teaching"'
            )
            _add_life_table(subparser)
            # `adjusted` still takes these, so that it can say why it refuses them.
            unlisted = dict.fromkeys(
                NOT_WITH_A_MODEL if name == "adjusted" else (), argparse.SUPPRESS
            )
            _add_options(subparser, "design", Design, helps=unlisted)
            _add_options(subparser, "reading the files", Reading)
        return subparser

    commands.add_parser("app", help="start the dashboard")  # Listed here, run by the launcher.
    check = command("check", "say how a file is read")
    check.add_argument("--excluded", metavar="FILE.csv", help="write the excluded rows there")
    for name, (summary, asks, switches) in TABLE_COMMANDS.items():
        subparser = command(name, summary)
        _add_options(subparser, "question", Question, asks, _HELP_FOR_TABLES)
        for switch, help_text in switches.items():
            subparser.add_argument(f"--{switch}", action="store_true", help=help_text)
    _add_report_flags(command("report", "write a report, a workbook or a Word file"))
    _add_table_flags(command("table", "a registry's table: every cell, with its range over τ"))
    _add_table_flags(command("contrasts", "changes between periods, or gaps, in such a table"))
    summary = "published figures under dependence, with no patients; approximate"
    _add_published_flags(command("published", summary, reads_patients=False))
    summary = "the τ that risk factors make, or the factor that a τ takes"
    _add_tau_flags(command("tau", summary, reads_patients=False))
    summary = "run a simulation study; the defaults are the paper's design"
    _add_simulation_flags(command("simulate", summary, reads_patients=False))
    return parser


def _add_life_table(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--ratetable", action="append", metavar="TABLE", help=_LIFE_TABLES)


def _add_report_flags(report: argparse.ArgumentParser) -> None:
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


def _add_table_flags(table: argparse.ArgumentParser) -> None:
    _add_options(table, "the table", Registry)
    _add_options(table, "question", Question, (*_USUAL, "plausible"), _HELP_FOR_TABLES)
    table.add_argument("--output", metavar="FILE", help="ending in .csv, .xlsx or .html")
    table.add_argument("--analysis", metavar="FILE.toml", help="a saved analysis to repeat")
    table.add_argument(
        "--cluster", metavar="ADDRESS", help="a Dask scheduler; it gets patient rows"
    )


def _add_published_flags(published: argparse.ArgumentParser) -> None:
    published.add_argument("file", nargs="?", metavar="FILE", help="a table of figures")
    _add_life_table(published)
    _add_options(published, "the figures: each is a column, or one value for all", Publication)
    _add_options(published, "question", Question, ("copula", "tau"), _HELP_FOR_TABLES)
    published.add_argument("--output", metavar="FILE", help="ending in .csv, .xlsx or .html")
    _add_options(published, "reading the files", Reading, FOR_THE_FILES)


def _add_tau_flags(tau: argparse.ArgumentParser) -> None:
    for flag, metavar, explanation in (
        ("--share", "0.3", "a factor's share among patients; repeat for up to three factors"),
        ("--hazard-ratios", "2,3", "for the cancer and for other causes; a range is 1.5..2"),
        ("--population-share", "0.2", "its share in the population, to get --ratetable-factor"),
    ):
        tau.add_argument(flag, action="append", metavar=metavar, help=explanation)
    tau.add_argument("--tau", metavar="0.15", help="instead, find the weakest factor that gives it")


def _add_simulation_flags(simulate: argparse.ArgumentParser) -> None:
    simulate.add_argument("kind", choices=("estimates", "tests"))
    _add_life_table(simulate)
    simulate.add_argument("--cluster", metavar="ADDRESS", help="a running Dask scheduler")
    _add_options(simulate, "design", Lab)
