"""The examples in the documentation run, and what it lists is so."""

import html
import importlib
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from docs import list_options
from netsurv_core import cli
from netsurv_core.reading.lifetables.catalogue import example_source
from netsurv_core.settings import DEFAULTS
from tests.tools import program

ROOT = Path(__file__).parents[1]
PAGES = {
    path: path.read_text("utf-8") for path in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
}
MANUAL = "\n".join(PAGES.values())
# The commands that install or build, and what runs each.
RUN_ELSEWHERE = {
    "uvx -c requirements.lock --from . netsurv app": "tests/browser/test_deployment.py",
    "pip install .": "tests/browser/test_deployment.py, by way of a wheel",
    "python -m benchmarks.outputs HEAD": "whoever changes the code: it compares two commits",
    "docker compose up --build": "make image, as far as the image goes",
}


def anchors(path):
    headings = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def rounded(printed):
    return re.sub(r"\d+\.\d{4,}", lambda number: f"{float(number[0]):.3f}", printed)


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
@pytest.mark.slow
def test_examples_run(path, netsurv, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("patients.csv").write_bytes(example_source().data)
    page = PAGES[path]
    outputs = dict(re.findall(r"```sh\n(.*)\n```\n```text\n((?s:.*?))```", page))
    commands = "".join(re.findall(r"(?s)```sh\n(.*?)```", page)).splitlines()
    commands += re.findall(r"`(netsurv \w+ example[^`]*)`", page)
    for command in commands:
        name, *words = shlex.split(command, comments=True)
        if name == "netsurv":
            status, printed, said = netsurv(*words)
            assert status == 0, command
            assert outputs.pop(command, "") in rounded(printed) + said
        elif name == "python" and command not in RUN_ELSEWHERE:
            subprocess.run([sys.executable, *words], check=True)
        else:
            assert name == "make" or command in RUN_ELSEWHERE, f"No test runs: {command}"
    assert not outputs
    for code in re.findall(r"(?s)```python\n(.*?)```", page):
        exec(code, {})
    if path.name == "published-figures.md":  # Its quotation is of a table: see test_published.py.
        return
    for quotation in re.findall(r"(?m)^ *> (.*)", page):
        assert quotation in html.unescape(Path("report.html").read_text("utf-8"))


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[path]):
        target = path.parent / file if file else path
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_targets_and_benchmarks_exist():
    """They take too long to run here."""
    for target in set(re.findall(r"(?m)(?:^|`)make ([\w-]+)", MANUAL)):
        rehearsal = [program("make"), "--dry-run", target]
        environment = os.environ | {"MAKEFLAGS": ""}
        subprocess.run(rehearsal, cwd=ROOT, env=environment, check=True, capture_output=True)
    claims = PAGES[ROOT / "docs/validation.md"].split("\n## ")[0]
    in_the_table = re.findall(r"`(\w+)(?: FOLDER)?` \|\n", claims)
    for name in {*re.findall(r"benchmarks\.([a-z]\w+)", MANUAL), *in_the_table} - {"pytest"}:
        importlib.import_module(f"benchmarks.{name}")


def test_the_list_of_options_is_that_of_the_declarations():
    assert PAGES[list_options.PAGE] == list_options.text(), "Run `make options`."


def test_every_flag_is_real(capsys):
    commands = "report table contrasts check adjusted calibrate tau published simulate"
    for command in commands.split():
        with pytest.raises(SystemExit):
            cli.main([command, "--help"])
    real = set(re.findall(r"--[a-z0-9-]+", capsys.readouterr().out))
    of_app_and_uv = {"--port", "--host", "--no-browser", "--from"}
    assert set(re.findall(r"`(--[a-z0-9-]+)", MANUAL)) - real == of_app_and_uv


def test_the_table_of_settings_gives_the_defaults():
    for name, value in (DEFAULTS | {"THREADS": "the cores", "MEMORY_MB": "80 % of all"}).items():
        assert f"| `NETSURV_{name}` | {value} |" in PAGES[ROOT / "docs/deployment.md"]
