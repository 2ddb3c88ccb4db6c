import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from playwright.sync_api import expect

from tests.browser.driving import dashboard
from tests.made_up import registry
from tests.tools import missing

ROOT = Path(__file__).parents[2]


def test_the_server_listens_on_loopback_only(server):

    listening = [
        c for c in psutil.Process(server.process.pid).net_connections() if c.status == "LISTEN"
    ]
    assert listening
    assert {connection.laddr.ip for connection in listening} <= {"127.0.0.1", "::1"}


@pytest.mark.release
def test_a_wheel_built_from_the_sdist_runs_from_an_empty_folder(visit, tmp_path):
    def run(*words, **more):
        return subprocess.run(words, check=True, capture_output=True, text=True, **more).stdout

    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)
    (wheel,), site, empty = tmp_path.glob("*.whl"), tmp_path / "site", tmp_path / "empty"
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", site, wheel)
    empty.mkdir()
    command, path = [sys.executable, site / "bin" / "netsurv"], {"PYTHONPATH": str(site)}
    here = {"cwd": empty, "env": os.environ | path}
    assert str(site) in run(sys.executable, "-c", "import netsurv_core as n; print(n)", **here)

    with dashboard(empty, command=command, **path) as server:
        visitor = visit(server.url)
        visitor.page.goto(server.url)
        visitor.sees("Compiling the numerical code").sees("female 45.2%").go("Export")
        colour = "rgb(11, 99, 168)"  # The theme's.
        expect(visitor.page.get_by_role("button", name="Word file")).to_have_css(
            "background-color", colour
        )
        assert b"Methods" in visitor.download("HTML report")
    assert "all,frank,0,5,2163,0.441" in run(*command, "estimate", "example", **here)


@pytest.mark.release
def test_the_readmes_line_for_uv_opens_the_dashboard(visit, tmp_path):
    uvx = [Path(sys.executable).with_name("uvx"), "--python", sys.executable]
    command = [*uvx, "-c", ROOT / "requirements.lock", "--from", ROOT, "netsurv"]
    probe = subprocess.run([*uvx, "ruff", "--version"], capture_output=True)
    if probe.returncode:
        missing("a package index for uv")
    subprocess.run([*command, "--version"], check=True)  # Installing may outlast a page's patience.
    with dashboard(tmp_path, command=command, PYTHONPATH="") as server:
        visit(server.url).open().sees("female 45.2%")


def test_a_full_server_turns_away_the_newcomer_and_the_oversized_file(visit, tmp_path):
    registry(300).to_csv(small := tmp_path / "small.csv", index=False)
    (large := tmp_path / "large.csv").write_bytes(b"1,2,3\n" * 4_000_000)
    with dashboard(tmp_path, NETSURV_MAX_VISITORS="1", NETSURV_MEMORY_MB="100") as server:
        first = visit(server.url).open("data").load(small, "Slovenia")
        second = visit(server.url).open().sees("the server is full")
        first.upload("Upload patients", large).sees("needs more memory than is free")
        first.go("Net survival").sees("small.csv: 300 patients").click("Clear my data")
        first.page.goto("about:blank")
        for _ in range(10):  # The server learns of the leaving a moment later.
            if "is full" in second.main.inner_text():
                second.click("Try again")
        second.sees("female 45.2%")
