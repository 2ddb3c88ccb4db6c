"""Write what a checkout says into a folder: its commands, verdicts, reports and pages.

`benchmarks.outputs` runs this file within each checkout. So it must suit the older one too.
"""

import contextlib
import io
import logging
import re
import shlex
import sys
import tempfile
import warnings
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from unittest import mock

from streamlit.testing.v1 import AppTest

from netsurv_core import Study
from netsurv_core.cli import main

SMALL = "--where stage=1,2,3 --where 'age>=80'"
DESIGNS = {
    "one-group": "",
    "two-groups": "--group sex",
    "corrected": "--group stage --strata sex --variance corrected --interval log-log",
    "standardised": "--group site --standardise icss1 --mask-below 10",
    "thin": f"--group stage {SMALL} --group-factor 1=2.5",
    "thin-corrected": f"--group sex {SMALL} --variance corrected",
    "ederer": "--group sex --method ederer2",
    "model": "--group sex --adjust age --adjust stage",
    "model-of-four": "--group stage --adjust sex --mask-below 5",
    "conditional": "--group sex --given 0.001 --period 1998-2000",
    "model-alone": "--adjust age",
}
QUESTIONS = [
    "estimate --copula frank,clayton --tau -0.3,0,0.4 --times 0.003,2,5,15",
    "logrank --tau -0.3,0,0.5 --times 2,10",
    "pairwise --tau 0,0.3 --times 2,10",
    "adjusted --tau 0,0.3 --times 5",
    "adjusted --coefficients --times 5",
    "tipping --copula frank,clayton --tau -0.4,0.4 --times 8",
    "ranges --times 5,10",
    "differences --tau 0,0.3 --times 5,12",
    "expected",
    "bootstrap --tau 0.2 --resamples 10",
    "crude --tau 0,0.3 --resamples 10",
]
TABLES = [
    "table made-up --by sex --periods 2006-2010,2011-2015",
    "table example --by stage --by sex --times 0.003,5,15 --min-patients 1 --ratetable-factor 3",
    "contrasts example --by site --by sex --contrast sex --variance corrected",
    "contrasts made-up --periods 2006-2010,2011-2015",
    "table example --group stage --adjust age",
    "tau --share 0.3 --hazard-ratios 2,2",
    "simulate tests --replicates 5 --variance corrected",
    "simulate estimates --replicates 5",
    "check example",
]
REPORTS = {
    "one-group": "",
    "two-groups": "--tau 0.2 --crude --bootstrap --resamples 10 --group-tau male=0.3",
    "corrected": "--horizon 5",
    "ederer": "",
    "model": "--horizon 5 --tau 0.1",
}
PAGES = ["net_survival", "compare_groups", "plausible_tau", "export"]
ADDRESSES = {
    "two-groups": {"group": "sex", "tau": "0.2"},
    "four-groups": {"group": "stage", "variance": "corrected", "horizon": "5"},
    "model": {"group": "sex", "adjust": "age", "horizon": "5"},
}


def printed_by(*commands: str) -> str:
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
        for command in commands:
            print("$", command)
            print("exit", main(shlex.split(command)))
    return re.sub(r"Working\. .*\n", "", printed.getvalue())  # That depends on the clock.


def text_of(report: Path) -> str:
    """A file's markup, in short lines. Pictures are left out, and so is the time of writing."""
    if zipfile.is_zipfile(report):
        with zipfile.ZipFile(report) as archive:
            parts = [name for name in archive.namelist() if name.startswith(("word/d", "xl/"))]
            text = "".join(archive.read(part).decode() for part in parts)
    else:
        text = report.read_text("utf-8")
    return re.sub(r"(</(?:w:p|w:tr|row|si|p|tr)>|\},)", "\\1\n", text)


def shown_by(page: AppTest) -> str:
    """Every element, without the ids that Streamlit makes up."""
    protos = [str(getattr(element, "proto", "")) for element in (*page.main, *page.sidebar)]
    return re.sub(r'\w*id: ".*"|/media/\w+', "", "".join(protos)).replace("},", "},\n")


def page_and_its_tabs(name: str, address: dict[str, str]) -> str:
    page = AppTest.from_file(str(Path("app.py").resolve()), default_timeout=300)
    page.query_params.update(address)
    page.run().switch_page(f"pages/{name}.py").run()
    shown = [shown_by(page)]
    labels = [tab.label for tab in page.tabs]
    keys = [key for key in page.session_state if "-tab-" in key]
    for label in labels[1:]:
        for key in keys:
            page.session_state[key] = label
        shown.append(shown_by(page.run()))
    return "\n".join(shown)


def verdicts() -> str:
    designs = {}, {"variance": "corrected"}, {"adjust": "age"}, {"where": "age>=80"}
    studies = [
        Study.example(group=group, **design)
        for group in ((), "sex", "site", "stage")
        for design in designs
    ]
    return "\n".join(str(study.verdict(horizon=years)) for study in studies for years in (3, 12))


def report(options: str, ending: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, f"report.{ending}")
        said = printed_by(f"report example {options} --output '{file}'").replace(folder, "")
        return said + text_of(file) if file.exists() else said


def outputs() -> Iterator[tuple[str, Callable[[], str]]]:
    """Each output's name, and the function that makes it."""
    yield "tables", partial(printed_by, *TABLES)
    for name, design in DESIGNS.items():
        commands = [f"{question} {design} example" for question in QUESTIONS]
        yield f"commands-{name}", partial(printed_by, *commands)
    yield "verdicts", verdicts
    for name, extras in REPORTS.items():
        for ending in ("html", "docx", "xlsx", "toml"):
            yield f"report-{name}-{ending}", partial(report, f"{DESIGNS[name]} {extras}", ending)
    for name, address in ADDRESSES.items():
        for page in PAGES:
            yield f"page-{page}-{name}", partial(page_and_its_tabs, page, address)
    for page in ("registry_table", "data", "understand_dependence", "simulation_lab"):
        yield f"page-{page}", partial(page_and_its_tabs, page, {})


def record(folder: str, pattern: str = "") -> None:
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    mock.patch("pages.serving.privacy.prepare").start()  # It needs a real server.
    for name, make in outputs():
        if re.search(pattern, name):
            Path(folder, f"{name}.txt").write_text(make(), "utf-8")


if __name__ == "__main__":
    record(*sys.argv[1:])
