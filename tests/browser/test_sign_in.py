"""As an agency runs it: behind the shipped nginx configuration, with TLS and sign-in."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time
import tomllib
import uuid
from contextlib import contextmanager, nullcontext
from pathlib import Path

import httpx
import pytest
import tomli_w

from netsurv_core import InputError
from pages.serving import sign_in
from tests.browser.driving import ADDRESSES, dashboard, free_port, running
from tests.made_up import registry
from tests.tools import program

ROOT = Path(__file__).parents[2]
GROUPS = [str(uuid.uuid5(uuid.NAMESPACE_OID, str(n))) for n in range(150)]
PROVIDER = ["client_id", "client_secret", "server_metadata_url"]
USERS = {"member": [*GROUPS, "epi"], "colleague": ["epi"], "outsider": GROUPS[:2]}


@pytest.fixture(scope="module")
def provider(browser, tmp_path_factory):
    port = free_port()
    about = f"http://127.0.0.1:{port}/.well-known/openid-configuration"
    users = (json.dumps({"sub": name, "groups": groups}) for name, groups in USERS.items())
    command = [Path(sys.executable).with_name("oidc-provider-mock"), f"--port={port}"]
    command += [f"--user-claims={user}" for user in users]
    with running(command, about, tmp_path_factory.mktemp("provider") / "log"):
        yield about


def sign_in_file(folder, url, provider, encoding="utf-8"):
    """The manual's, filled in."""
    (text,) = re.findall(r"(?s)```toml\n(.*?)```", (ROOT / "docs/deployment.md").read_text("utf-8"))
    auth = tomllib.loads(text)["auth"] | {
        "redirect_uri": f"{url}/oauth2callback",
        "cookie_secret": "0123456789" * 4,
        "client_id": "netsurv",
        "client_secret": "none",
        "server_metadata_url": provider,
    }
    auth.setdefault("client_kwargs", {})["scope"] = "openid email profile groups"
    (file := folder / "sign-in.toml").write_text(tomli_w.dumps({"auth": auth}), encoding)
    return file


def self_signed(folder):
    key = "req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout key.pem -out cert.pem"
    command = [program("openssl"), *key.split(), "-addext", "subjectAltName=DNS:localhost"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return folder / "cert.pem", folder / "key.pem"


@contextmanager
def nginx(folder, upstream, port):
    self_signed(folder)
    plain = free_port()
    listen = (
        f"listen 127.0.0.1:{plain}; listen 127.0.0.1:{port} ssl; "
        "ssl_certificate cert.pem; ssl_certificate_key key.pem;"
    )
    site = (ROOT / "deploy" / "nginx.conf").read_text().replace("8501", str(upstream))
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; error_log stderr warn; events {}"
        f"http {{ access_log off; {''.join(f'{kind}_temp_path spool;' for kind in kinds)} "
        f"{site.replace('listen 8080;', listen)} }}"
    )
    command, log = [program("nginx"), "-p", folder, "-c", "nginx.conf"], folder / "nginx.log"
    with running(command, f"http://localhost:{plain}/netsurv/_stcore/health", log):
        yield
    assert "temporary file" not in log.read_text()


@pytest.fixture(scope="module")
def site(provider, tmp_path_factory):
    """Its sign-in file is emptied as soon as it has started, which must change nothing."""
    folder, port = tmp_path_factory.mktemp("site"), free_port()
    url = f"https://localhost:{port}/netsurv"
    file = sign_in_file(folder, url, provider, "utf-8-sig")  # As Notepad may save it.
    settings = {"NETSURV_SIGN_IN": str(file), "NETSURV_ADMIT": "groups=epi,statistics"}
    with (
        dashboard(folder, base_path="netsurv", **settings) as server,
        nginx(folder, server.port, port),
    ):
        file.write_text("")
        yield url
    assert "Sign-in is on, for users whose groups" in server.log.read_text()


def signed_in(visitor, name):
    visitor.open().click("Sign in", settle=False).page.get_by_role("button", name=name).wait_for()
    assert "profile+groups" in visitor.page.url  # The scope that Okta needs.
    assert "prompt=login" in visitor.page.url  # The only one that every provider must support.
    visitor.requests.clear()  # The provider's own page asks for a style sheet from elsewhere.
    return visitor.click(name, settle=False)


def fetch(url, cookies=(), method="GET", **more):
    line = "; ".join(f"{cookie['name']}={cookie['value']}" for cookie in cookies)
    headers = {"cookie": line, **more.pop("headers", {})}
    return httpx.request(method, url, headers=headers, verify=False, trust_env=False, **more)


def test_nothing_is_shown_or_served_before_sign_in(visit, site):
    visitor = visit(site, ignore_https_errors=True)
    # The first is a deep link to a fresh server, which Streamlit routes past app.py.
    for address in reversed(ADDRESSES):
        shown = visitor.open(address).main.inner_text()
        assert shown.split("\n")[0] == "Net survival dashboard"
        assert len(shown) < 100
    for path in ("media/a.csv", "_stcore/metrics", "component/a/b.js", "_stcore/upload_file/a/b"):
        for method in ("GET", "PUT"):
            assert fetch(f"{site}/{path}", visitor.context.cookies(), method).status_code == 403
    headers = fetch(f"{site}/_stcore/health").raise_for_status().headers
    assert "frame-ancestors 'none'" in headers["content-security-policy"]
    assert headers["referrer-policy"] == "same-origin"
    assert not [each for each in visitor.requests if "/netsurv/" not in each and each[:4] != "blob"]


def test_the_redirect_to_the_base_path_keeps_the_query(site):
    assert (
        fetch(f"{site}?group=stage&tau=0.3").headers["location"] == "/netsurv/?group=stage&tau=0.3"
    )


def test_long_headers_may_arrive_in_small_packets(server):
    cookie = "a=" + "x" * 60_000
    request = f"GET /_stcore/health HTTP/1.1\r\nHost: localhost\r\nCookie: {cookie}\r\n\r\n"
    with socket.create_connection(("localhost", server.port)) as connection:
        for start in range(0, len(request), 1400):
            connection.sendall(request[start : start + 1400].encode())
            time.sleep(0.005)
        assert connection.recv(100).startswith(b"HTTP/1.1 200")


def test_a_provider_with_an_unknown_authority_is_named_in_the_log(visit, tmp_path):
    certificate, key = self_signed(tmp_path)
    (tmp_path / "about").write_text('{"authorization_endpoint": "http://localhost:1/authorize"}')
    secure_port = free_port()
    serve = [program("openssl"), "s_server", "-WWW", "-cert", certificate, "-key", key]
    with subprocess.Popen([*serve, "-accept", f"127.0.0.1:{secure_port}"], cwd=tmp_path) as secure:
        try:
            for trusted in ("", str(certificate)):
                port = free_port()
                about = f"https://localhost:{secure_port}/about"
                file = sign_in_file(tmp_path, f"http://localhost:{port}", about)
                settings = {"NETSURV_SIGN_IN": str(file), "SSL_CERT_FILE": trusted}
                with dashboard(tmp_path, port=port, **settings) as server:
                    visitor = visit(server.url).open()
                    with visitor.page.expect_response("**/auth/login*") as answer:
                        visitor.click("Sign in", settle=False)
                assert answer.value.status == (302 if trusted else 400)
                assert ("SSL_CERT_FILE" in server.log.read_text()) != bool(trusted)
        finally:
            secure.terminate()


@pytest.mark.parametrize("secret", ["", " ", "a long random string", "...", 5])
def test_a_cookie_secret_that_anyone_knows_is_refused(secret, tmp_path, monkeypatch):
    file = sign_in_file(tmp_path, "http://localhost", "http://localhost")
    file.write_text(file.read_text().replace(f'"{"0123456789" * 4}"', json.dumps(secret)))
    monkeypatch.setenv("NETSURV_SIGN_IN", str(file))
    with pytest.raises(InputError, match=r"cookie_secret.*token_hex"):
        sign_in.policy.__wrapped__()


@pytest.mark.parametrize(
    ("moved", "changed", "words"),
    [
        ([*PROVIDER, "redirect_uri"], {}, r"redirect_uri must stand under \[auth\]"),
        ([*PROVIDER, "cookie_secret"], {}, r"cookie_secret must stand under \[auth\]"),
        (PROVIDER[1:], {}, r"client_id must stand under \[auth.default\]"),
        ([], {"redirect_uri": 8501}, "as text"),
        ([], {"redirect_uri": "https://example.org/netsurv"}, "and then /oauth2callback"),
        ([], {"client_kwargs": "login"}, "client_kwargs"),
        ([], {"default": 1}, "broken"),
        (PROVIDER, {}, None),
    ],
)
def test_each_key_must_be_where_streamlit_looks(moved, changed, words, tmp_path, monkeypatch):
    file = sign_in_file(tmp_path, "http://localhost", "http://localhost")
    auth = tomllib.loads(file.read_text())["auth"] | changed
    if moved:
        auth["default"] = {key: auth.pop(key) for key in moved}
    file.write_text(tomli_w.dumps({"auth": auth}))
    monkeypatch.setenv("NETSURV_SIGN_IN", str(file))
    with pytest.raises(InputError, match=words) if words else nullcontext():
        assert sign_in.policy.__wrapped__().auth == auth


def test_certificates_that_cannot_be_read_are_refused(tmp_path, monkeypatch):
    file = sign_in_file(tmp_path, "http://localhost", "http://localhost")
    monkeypatch.setenv("NETSURV_SIGN_IN", str(file))
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "absent.pem"))
    with pytest.raises(InputError, match=r"SSL_CERT_FILE.*cannot be read"):
        sign_in.policy.__wrapped__()


def test_the_log_names_a_missing_claim_and_a_provider_out_of_reach(monkeypatch, caplog):
    monkeypatch.setattr(sign_in, "policy", lambda: sign_in.Policy({}, "groups", ("epi",)))
    assert sign_in.standing({"is_logged_in": True, "iat": time.time()}, {}) == "not admitted"
    assert "lacks the claim 'groups'" in caplog.text
    assert "HTTPS_PROXY" in sign_in.why_unreachable(httpx.ConnectError("refused"))
    assert sign_in.why_unreachable(ValueError("a patient's name")) == ""


def test_only_those_with_the_claim_get_in(visit, site):
    visitor = signed_in(visit(site, ignore_https_errors=True), "outsider").sees("has no access")
    assert fetch(f"{site}/_stcore/metrics", visitor.context.cookies()).status_code == 403


def test_uploads_and_downloads_belong_to_one_signed_in_visit(visit, site, tmp_path):
    registry(30_000).assign(notes="x" * 1300).to_csv(file := tmp_path / "large.csv", index=False)
    owner, other = (
        signed_in(visit(site, ignore_https_errors=True), name).sees("female 45.2%")
        for name in ("member", "colleague")
    )
    owner.requests.clear()  # Some went to the provider.
    owner.go("Data").load(file, "Slovenia").go("Net survival").sees("large.csv: 30,000 patients")
    upload = next(url for url in owner.requests if "upload_file" in url)
    with owner.page.expect_download() as started:
        owner.page.get_by_role("button", name="Download CSV").click()
    address, own, others = started.value.url, owner.context.cookies(site), other.context.cookies()
    assert fetch(address, own).content.startswith(b"\xef\xbb\xbfgroup,")

    assert owner.drawing()
    assert not [each for each in owner.requests if "/netsurv/" not in each and each[:4] != "blob"]

    def without(cookies, start):
        return [cookie for cookie in cookies if not cookie["name"].startswith(start)]

    assert fetch(address, others).status_code == 404
    assert fetch(address, without(own, "netsurv_browser")).status_code == 404
    assert fetch(address, without(own, sign_in.COOKIE)).status_code == 403
    assert "not your visit" in fetch(upload, others, "PUT").text
    assert all(cookie["secure"] for cookie in own)
    lasts = [each["expires"] - time.time() for each in own if sign_in.COOKIE in each["name"]]
    assert len(lasts) > 2
    assert all(42_000 < seconds <= 43_200 for seconds in lasts)

    owner.click("Sign out", settle=False)
    owner.page.get_by_role("button", name=re.compile("Sign in|End session")).wait_for()
    owner.requests.clear()
    assert fetch(f"{site}/_stcore/metrics", own).status_code == 403
    owner.context.add_cookies(own)
    owner.open().sees("Sign in with")


def test_a_sign_in_lapses_whatever_the_browser_keeps(visit, provider, tmp_path):
    """Here Streamlit's own secrets file asks for sign-in, and is then broken."""
    port = free_port()
    (tmp_path / ".streamlit").mkdir()
    secrets = tmp_path / ".streamlit" / "secrets.toml"
    shutil.move(sign_in_file(tmp_path, f"http://localhost:{port}", provider), secrets)
    with dashboard(tmp_path, port=port, NETSURV_SIGN_IN_SECONDS="20") as server:
        visitor = signed_in(visit(server.url), "colleague").sees("Example data")
        cookies = visitor.context.cookies()
        time.sleep(max(max(c["expires"] for c in cookies if "user" in c["name"]) - time.time(), 0))
        visitor.context.add_cookies([cookie | {"expires": -1} for cookie in cookies])
        visitor.open().sees("Sign in with")
        secrets.write_text("[auth")
        time.sleep(1)
        visit(server.url).open().sees("Sign in with")


@pytest.mark.parametrize(
    "setting", [{"NETSURV_SIGN_IN": "absent.toml"}, {"NETSURV_ADMIT": "groups=epi"}, {}]
)
def test_a_server_that_should_need_sign_in_does_not_start_without_it(setting, tmp_path):
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit" / "secrets.toml").write_text("" if setting else "[auth")
    command = [sys.executable, "-m", "netsurv_core", "app", "--no-browser", f"--port={free_port()}"]
    ended = subprocess.run(
        command, cwd=tmp_path, env=os.environ | setting, capture_output=True, text=True, timeout=90
    )
    assert ended.returncode == 2
    assert "NETSURV_SIGN_IN must name" in ended.stderr


@pytest.mark.parametrize(
    ("claim", "claims", "admitted"),
    [
        ("groups", {"groups": ["other", "epi"]}, True),
        ("groups", {"groups": "epi"}, True),
        ("groups", {"groups": "epidemiology"}, False),
        ("groups", {}, False),
        ("realm.roles", {"realm": {"roles": ["epi"]}}, True),
        ("email", {"email": "epi", "email_verified": False}, False),
    ],
)
def test_a_claim_admits_by_a_whole_value(claim, claims, admitted):
    assert sign_in.Policy({}, claim, ("epi",)).admits(claims) == admitted
