"""The examples in the documentation run, and what it lists is so."""

import html
import re
import shlex
from pathlib import Path

import pytest

from netsurv_core.reading.lifetables.catalogue import example_source
from netsurv_core.settings import DEFAULTS

ROOT = Path(__file__).parents[1]
PAGES = {
    path: path.read_text("utf-8") for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
@pytest.mark.slow
def test_examples_run_and_links_lead_somewhere(path, netsurv, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("patients.csv").write_bytes(example_source().data)
    for command in re.findall(r"(?m)^netsurv (.*)", PAGES[path]):
        assert netsurv(*shlex.split(command))[0] == 0, command
    for code in re.findall(r"(?s)```python\n(.*?)```", PAGES[path]):
        exec(code, {})
    for quotation in re.findall(r"(?m)^ *> (.*)", PAGES[path]):
        assert quotation in html.unescape(Path("report.html").read_text("utf-8"))
    for target in re.findall(r"\]\((?!http)([^)#]+)", PAGES[path]):
        assert (path.parent / target).exists(), target


def test_the_table_of_settings_gives_the_defaults():
    for name, value in (DEFAULTS | {"THREADS": "the cores", "MEMORY_MB": "80 % of all"}).items():
        assert f"| `NETSURV_{name}` | {value} |" in PAGES[ROOT / "docs/deployment.md"]
