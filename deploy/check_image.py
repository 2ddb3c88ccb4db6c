"""Build the image, run its own command and health check, and see a plot in a browser.

make image    # With Docker or Podman; or else, as root, with Debian's buildah and mmdebstrap.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from playwright.sync_api import sync_playwright

from tests.browser.driving import Visitor, free_port, launch_chromium, running
from tests.made_up import registry

ROOT = Path(__file__).parents[1]
IMAGE, BASE_PATH = "netsurv-dashboard-check", "netsurv"
SETTING = f"--env=NETSURV_BASE_PATH={BASE_PATH}"
CERTIFICATES = ROOT / "deploy" / "certificates"

# A started container: the command that runs it, its port, and how to run the health check in it.
Container = tuple[list[str], int, list[str]]


def run(*words: object) -> str:
    return subprocess.check_output(list(map(str, words)), text=True).strip()


def works(engine: str) -> bool:
    found = shutil.which(engine)
    return bool(found) and not subprocess.run([engine, "info"], capture_output=True).returncode


def build_image(command: list[str]) -> None:
    """If pip needs certificates here, the build gets them as docs/deployment.md describes."""
    with tempfile.NamedTemporaryFile(dir=CERTIFICATES, suffix=".pem") as copy:
        if certificate := os.environ.get("PIP_CERT"):
            shutil.copy(certificate, copy.name)
            command = [*command, f"--build-arg=PIP_CERT=/certificates/{Path(copy.name).name}"]
        subprocess.run([*command, ROOT], check=True)


@contextmanager
def with_an_engine(engine: str) -> Iterator[Container]:
    """Confined as compose.yaml confines it."""
    keeping_the_check = ["--format=docker"] * (engine == "podman")
    build_image([engine, "build", *keeping_the_check, "--tag", IMAGE])
    (about,), port = json.loads(run(engine, "image", "inspect", IMAGE)), free_port()
    check = (about["Config"].get("Healthcheck") or about["Healthcheck"])["Test"][1:]
    confined = "--read-only --tmpfs=/tmp:size=64m --memory=4g --cap-drop=ALL".split()
    start = [engine, "run", "--rm", f"--name={IMAGE}", f"--publish=127.0.0.1:{port}:8501"]
    try:
        yield [*start, *confined, SETTING, IMAGE], port, [engine, "exec", IMAGE, *check]
    finally:
        subprocess.run([engine, "rm", "--force", IMAGE], capture_output=True)


@contextmanager
def with_buildah(folder: Path) -> Iterator[Container]:
    """In a store of its own, so that no other build can take the stand-in for the real base."""
    os.environ.update(BUILDAH_ISOLATION="chroot", STORAGE_DRIVER="vfs")
    buildah = ["buildah", f"--root={folder}/store", f"--runroot={folder}/run"]
    base = re.findall(r"FROM (\S+)", (ROOT / "Dockerfile").read_text())[0]
    packages = "--include=python3,python3-venv,python-is-python3,ca-certificates"
    run("mmdebstrap", "--variant=minbase", packages, "bookworm", archive := folder / "base.tar")
    empty = run(*buildah, "from", "scratch")
    run(*buildah, "add", empty, archive, "/")
    run(*buildah, "config", "--env=PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", empty)
    run(*buildah, "commit", "--rm", empty, f"docker.io/library/{base}")

    build = [*buildah, "build", "--pull-never", "--format=docker", "--tag", IMAGE]
    build_image(build)
    about = json.loads(run(*buildah, "inspect", "--type=image", IMAGE))["Docker"]["config"]
    within = [*buildah, "run", SETTING, run(*buildah, "from", "--pull-never", IMAGE), "--"]
    assert run(*within, "id", "-u") == "10001"
    # It shares this machine's network, so its port is the image's own.
    yield [*within, *about["Cmd"]], 8501, [*within, *about["Healthcheck"]["Test"][1:]]


def use(url: str, folder: Path) -> None:
    registry(300).to_excel(workbook := folder / "patients.xlsx", index=False)
    with sync_playwright() as playwright:
        visitor = Visitor(launch_chromium(playwright), url).open().sees("female 45.2%")
        assert visitor.drawing()
        visitor.go("Data").load(workbook, "Slovenia").go("Export").sees("300 patients")
        assert visitor.download("Word file").startswith(b"PK")
        assert not visitor.script_errors


def main() -> None:
    engine = next(filter(works, ("docker", "podman")), None)
    if not engine and not all(map(shutil.which, ("buildah", "mmdebstrap"))):
        sys.exit("This needs Docker, Podman, or buildah with mmdebstrap.")
    with tempfile.TemporaryDirectory() as name:
        folder, log = Path(name), Path(name, "log")
        with with_an_engine(engine) if engine else with_buildah(folder) as (command, port, check):
            url = f"http://localhost:{port}/{BASE_PATH}"
            assert subprocess.run(check, capture_output=True).returncode, f"Port {port} is in use."
            with running(command, f"{url}/_stcore/health", log) as process:
                started = psutil.Process(process.pid).children(recursive=True)
                try:
                    run(*check)
                    use(url, folder)
                finally:
                    print(log.read_text())
                    for each in started:  # buildah does not pass a signal on.
                        with suppress(psutil.Error):
                            each.kill()
        assert "Compiling" not in log.read_text(), "The kernels in the image were not used."
    how = engine or "buildah, on a stand-in for its base"
    print(f"Built and run with {how}: it is healthy, draws, reads a workbook and exports.")


if __name__ == "__main__":
    main()
