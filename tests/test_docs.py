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


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
@pytest.mark.slow
def test_examples_run(path, netsurv, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("patients.csv").write_bytes(example_source().data)
    page = PAGES[path]
    commands = "".join(re.findall(r"(?s)```sh\n(.*?)```", page)).splitlines()
    commands += re.findall(r"`(netsurv \w+ example[^`]*)`", page)
    for command in commands:
        name, *words = shlex.split(command, comments=True)
        if name == "netsurv":
            assert netsurv(*words)[0] == 0, command
        elif name == "python" and command not in RUN_ELSEWHERE:
            subprocess.run([sys.executable, *words], check=True)
        else:
            assert name == "make" or command in RUN_ELSEWHERE, f"No test runs: {command}"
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
    for module in set(re.findall(r"python -m (benchmarks\.\w+)", MANUAL)):
        importlib.import_module(module)


def test_every_flag_is_real(capsys):
    for command in "report table contrasts check adjusted calibrate tau published".split():
        with pytest.raises(SystemExit):
            cli.main([command, "--help"])
    real = set(re.findall(r"--[a-z0-9-]+", capsys.readouterr().out))
    of_app_and_uv = {"--port", "--host", "--no-browser", "--from"}
    assert set(re.findall(r"`(--[a-z0-9-]+)", MANUAL)) - real == of_app_and_uv


def test_the_table_of_settings_gives_the_defaults():
    for name, value in (DEFAULTS | {"THREADS": "the cores", "MEMORY_MB": "80 % of all"}).items():
        assert f"| `NETSURV_{name}` | {value} |" in PAGES[ROOT / "docs/deployment.md"]
