import os
import re
import subprocess
import sys
from pathlib import Path

import psutil
from playwright.sync_api import expect

from netsurv_core import launcher
from tests.browser.driving import ADDRESSES, dashboard, free_port, running
from tests.made_up import registry
from tests.tools import program

ROOT = Path(__file__).parents[2]


def test_behind_nginx_under_a_sub_path_with_a_large_upload(visit, tmp_path):
    nginx, port, file = program("nginx"), free_port(), tmp_path / "large.csv"
    registry(30_000).assign(notes="x" * 1300).to_csv(file, index=False)
    with dashboard(tmp_path, base_path="netsurv") as server:
        shipped = (ROOT / "deploy" / "nginx.conf").read_text()
        site = shipped.replace("8501", str(server.port)).replace("8080", f"127.0.0.1:{port}")
        folders = "".join(
            f"{kind}_temp_path spool;"
            for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        )
        (tmp_path / "nginx.conf").write_text(
            "daemon off; master_process off; pid nginx.pid; error_log stderr warn; events {}"
            f"http {{ access_log off; {folders} {site} }}"
        )
        url, log = f"http://localhost:{port}/netsurv", tmp_path / "nginx.log"
        with running([nginx, "-p", tmp_path, "-c", "nginx.conf"], f"{url}/_stcore/health", log):
            # Also the first request to a fresh server, which Streamlit routes past app.py.
            visitor = visit(url).open("data").load(file, "Slovenia").go("Net survival")
            assert visitor.sees("large.csv: 30,000 patients").drawing()
            assert visitor.download("Download CSV").startswith(b"\xef\xbb\xbfgroup,")
    assert "temporary file" not in log.read_text()
    assert not [each for each in visitor.requests if "/netsurv/" not in each and each[:4] != "blob"]


def test_nothing_is_shown_before_sign_in(visit, tmp_path):
    port, provider = free_port(), free_port()
    about = f"http://127.0.0.1:{provider}/.well-known/openid-configuration"
    (tmp_path / "sign-in.toml").write_text(
        f'[auth]\nredirect_uri = "http://localhost:{port}/oauth2callback"\n'
        f'cookie_secret = "{"0123456789" * 4}"\nclient_id = "netsurv"\nclient_secret = "none"\n'
        f'server_metadata_url = "{about}"\n'
    )
    command = [
        Path(sys.executable).with_name("oidc-provider-mock"),
        f"--port={provider}",
        "--user=tester",
    ]
    with (
        running(command, about, tmp_path / "provider.log"),
        dashboard(tmp_path, port=port, NETSURV_SIGN_IN=str(tmp_path / "sign-in.toml")) as server,
    ):
        visitor = visit(server.url)
        for address in ADDRESSES:
            shown = visitor.open(address).main.inner_text()
            assert shown.split("\n")[0] == "Net survival dashboard"
            assert len(shown) < 100

        visitor.click("Sign in", settle=False).page.get_by_role("button", name="tester").wait_for()
        visitor.requests.clear()  # The provider's own page asks for a style sheet from elsewhere.
        visitor.click("tester", settle=False).sees("female 45.2%")
        assert visitor.hosts() <= {"localhost", "127.0.0.1"}
        visitor.click("Sign out", settle=False)
        visitor.page.get_by_role("button", name=re.compile("Sign in|End session")).wait_for()
        visitor.requests.clear()
        expect(visitor.main.locator(".ns-plot")).to_have_count(0)


def test_a_server_that_should_need_sign_in_does_not_start_without_it(capsys, monkeypatch):
    monkeypatch.setenv("NETSURV_SIGN_IN", "absent.toml")
    assert launcher.main([]) == 2
    assert "NETSURV_SIGN_IN" in capsys.readouterr().err


def test_the_server_listens_on_loopback_only(server):

    listening = [
        c for c in psutil.Process(server.process.pid).net_connections() if c.status == "LISTEN"
    ]
    assert listening
    assert {connection.laddr.ip for connection in listening} <= {"127.0.0.1", "::1"}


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
