"""Start the real server, and use it through Chromium as a visitor would."""

import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import expect

# Chromium must not call home, and a call that a page attempts is noted but gets nowhere.
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1",
]
ADDRESSES = [
    page.stem.replace("net_survival", "")
    for page in sorted((Path(__file__).parents[2] / "pages").glob("[a-z]*.py"))
]
PATIENCE_MS = int(os.environ.get("NETSURV_TEST_PATIENCE_MS", 90_000))
# On a busy machine the page may seem at rest only because the server has not answered yet.
# This notes that, and lets a test break the connection.
WATCH_SOCKET = """
const send = WebSocket.prototype.send;
WebSocket.prototype.send = function (message) {
    window.unansweredSince = performance.now();
    this.addEventListener('message', () => (window.unansweredSince = undefined), { once: true });
    send.call(this, message);
};
window.WebSocket = new Proxy(WebSocket, {
    construct(Socket, given) {
        const socket = window.connection = new Socket(...given);
        if (performance.now() < window.asleepUntil) socket.close();
        return socket;
    },
});"""
expect.set_options(timeout=PATIENCE_MS)


def launch_chromium(playwright):
    """From NETSURV_CHROMIUM or the PATH, or else the one that Playwright installed."""
    # The headless shell draws the same pages for a fifth less work.
    names = "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"
    on_path = map(shutil.which, names)
    path = os.environ.get("NETSURV_CHROMIUM") or next(filter(None, on_path), None)
    return playwright.chromium.launch(executable_path=path, args=[*QUIET, "--disable-gpu"])


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(url, process):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while process.poll() is None and time.monotonic() < deadline:
        try:
            with opener.open(url, timeout=2):
                return
        except OSError:
            time.sleep(0.05)
    raise RuntimeError(f"{process.args} did not come up at {url}")


@contextmanager
def running(command, ready_url, log, **more):
    with log.open("w") as stream:
        process = subprocess.Popen(command, stdout=stream, stderr=subprocess.STDOUT, **more)
    try:
        wait_for(ready_url, process)
        yield process
    finally:
        process.terminate()
        try:
            process.wait(10)
        except subprocess.TimeoutExpired:
            process.kill()


@dataclass
class Server:
    url: str
    port: int
    process: subprocess.Popen
    log: Path


@contextmanager
def dashboard(folder, *, command=None, port=None, base_path="", **environment):
    port, log = port or free_port(), folder / "server.log"
    command = command or [Path(sys.executable).with_name("netsurv")]
    arguments = [*command, "app", "--no-browser", "--port", str(port)]
    url = f"http://localhost:{port}/{base_path}".rstrip("/")
    environment = os.environ | environment | {"NETSURV_BASE_PATH": base_path}
    with running(arguments, f"{url}/_stcore/health", log, cwd=folder, env=environment) as process:
        yield Server(url, port, process, log)


class Visitor:
    def __init__(self, browser, url, width=1366, height=768, **context):
        self.url, self.requests, self.script_errors = url, [], []
        self.context = browser.new_context(viewport={"width": width, "height": height}, **context)
        self.context.add_init_script(WATCH_SOCKET)
        self.page = self.context.new_page()
        self.page.set_default_timeout(PATIENCE_MS)
        self.context.on("request", lambda request: self.requests.append(request.url))
        self.page.on("websocket", lambda connection: self.requests.append(connection.url))
        self.page.on("pageerror", lambda error: self.script_errors.append(str(error)))
        self.page.on("console", self._note_blocked)
        self.main = self.page.get_by_test_id("stMain")

    def _note_blocked(self, message):
        if "Content Security Policy" in message.text:
            self.script_errors.append(message.text)

    def hosts(self):
        return {urlsplit(url).hostname for url in self.requests} - {None}

    def open(self, address=""):
        self.page.goto(f"{self.url}/{address}")
        self.main.get_by_role("heading", level=1).wait_for()
        return self.settle()

    def settle(self):
        """Wait until the page has been at rest for a moment."""
        self.page.evaluate("window.restingSince = performance.now()")
        self.page.wait_for_function(
            """() => {
                const app = document.querySelector('.stApp');
                const busy = app?.dataset.testScriptState !== 'notRunning'
                    || performance.now() - window.unansweredSince < 5000
                    // A fold that is still opening moves its buttons from under a click.
                    || [...document.querySelectorAll('details')].some(
                        fold => fold.getAnimations().length)
                    || document.querySelector(
                        '[class*=st-key-chart-]:not(:has(.main-svg))');
                if (busy || !window.restingSince) window.restingSince = performance.now();
                return performance.now() - window.restingSince > 350;
            }""",
            polling=50,
        )
        return self

    def sleep(self, seconds):
        """Lose the connection for a while, as a laptop does, and get it back."""
        self.page.evaluate(
            "ms => { window.asleepUntil = performance.now() + ms; connection.close(); }",
            1000 * seconds,
        )
        self.page.wait_for_function(
            "() => performance.now() > asleepUntil && connection.readyState == 1"
        )
        return self.settle()

    def go(self, title):
        self.page.get_by_test_id("stSidebarNav").get_by_role("link", name=title).click()
        expect(self.main.get_by_role("heading", level=1)).to_have_text(title)
        return self.settle()

    def sees(self, words, patience_ms=PATIENCE_MS):
        expect(self.main).to_contain_text(words, timeout=patience_ms)
        return self

    def upload(self, label, *files, settle=True):
        uploader = self.page.get_by_test_id("stFileUploader").filter(has_text=label)
        with self.page.expect_response(lambda response: "upload_file" in response.url):
            uploader.locator("input[type=file]").set_input_files(files)
        return self.settle() if settle else self

    def load(self, patients, *tables):
        """On the Data page: upload patients, and upload or choose their life table."""
        self.upload("Upload patients", patients)
        if isinstance(tables[0], str):
            return self.choose("Life table in use", tables[0])
        return self.upload("Upload a life table", *tables)

    def choose(self, label, *options):
        for option in options:
            box = self.page.get_by_role("combobox", name=label).first
            box.click()
            box.fill(option)
            self.page.get_by_role("option", name=option, exact=True).click()
            self.page.evaluate("document.activeElement.blur()")
            self.settle()
        return self

    def type(self, label, value):
        box = self.page.locator("input, textarea").and_(self.page.get_by_label(label)).first
        box.fill(str(value))
        box.press("Enter")
        return self.settle()

    def click(self, name, role="button", settle=True):
        self.page.get_by_role(role, name=name).first.click()
        return self.settle() if settle else self

    def press(self, words):
        """Click words: those of a checkbox, a radio button or a folded section."""
        self.page.get_by_text(words, exact=True).first.click()
        return self.settle()

    def tab(self, name):
        return self.click(name, "tab")

    def every_section(self):
        """Open each tab and each folded section in turn, and yield its name."""
        yield "as opened"
        for name in self.main.get_by_role("tab").all_inner_texts()[1:]:
            self.main.get_by_role("tab", name=name, exact=True).click()
            self.settle()
            yield name
        folds = self.main.locator("[class*=st-key-fold-] summary")
        for place in range(folds.count()):
            folds.nth(place).click()
            self.settle()
            yield f"fold {place + 1}"

    def download(self, name):
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=name).first.click()
        return Path(started.value.path()).read_bytes()

    def table(self):
        """The rows of the first table, each by its headings."""
        self.main.locator(".ns-table").first.wait_for()
        head, *rows = self.main.locator(".ns-table").first.evaluate(
            "box => [...box.querySelectorAll('tr')].map(r => [...r.cells].map(c => c.textContent))"
        )
        return [dict(zip(head, row, strict=True)) for row in rows]

    def drawing(self, place=0):
        """The outline of every line that is really on screen."""
        paths = self.main.locator(".ns-plot").nth(place).locator(".scatterlayer path.js-line")
        return paths.evaluate_all("paths => paths.map(path => path.getAttribute('d'))")

    def hold_slider_at(self, tau, place=0):
        """Drag the slider, and keep the button down."""
        slider = self.main.locator(".ns-track input").nth(place)
        slider.scroll_into_view_if_needed()
        box, thumb_px = slider.bounding_box(), 16
        low, high, now = slider.evaluate("s => [+s.min, +s.max, +s.value]")

        def point(value):
            along = (value - low) / (high - low) * (box["width"] - thumb_px)
            return box["x"] + thumb_px / 2 + along, box["y"] + box["height"] / 2

        self.page.mouse.move(*point(now))
        self.page.mouse.down()
        self.page.mouse.move(*point(tau), steps=6)
        self.page.evaluate(
            "new Promise(done => requestAnimationFrame(() => setTimeout(done, 200)))"
        )
        return self

    def release(self):
        self.page.mouse.up()
        return self.settle()
