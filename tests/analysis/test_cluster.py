"""A table on a local Dask cluster whose scheduler and workers are processes that can fail."""

import os
import re
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from netsurv_core import InputError
from netsurv_core.fitting.parallel import reporting_to
from tests.browser.driving import free_port
from tests.browser.test_sign_in import self_signed
from tests.made_up import simulated, study_of

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.release
ASKED = {"by": "unit", "times": 3}


@pytest.fixture(scope="module")
def frame():
    return simulated(1, 4000).assign(unit=lambda made: made.index % 40)


@contextmanager
def dask(folder, *words, **settings):
    """It runs in `folder`, where a stand-in for the package would hide the real one."""
    command = [sys.executable, "-m", "dask", *words, "--host", "127.0.0.1", "--no-dashboard"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    environment = os.environ | {"PYTHONPATH": str(folder)} | settings
    with subprocess.Popen(command, cwd=folder, env=environment, **quiet) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def start(tmp_path):
    """Start a worker for each `__init__.py` that is given for the package; None is the real one."""
    with ExitStack() as stack:

        def folder_with(name, stand_in):
            (folder := tmp_path / name).mkdir()
            if stand_in:
                (folder / "netsurv_core").mkdir()
                (folder / "netsurv_core" / "__init__.py").write_text(stand_in)
            return folder

        def cluster(*stand_ins):
            port = free_port()
            address = f"tcp://127.0.0.1:{port}"
            without_it = folder_with("scheduler", "raise ImportError")
            processes = [stack.enter_context(dask(without_it, "scheduler", "--port", str(port)))]
            for place, stand_in in enumerate(stand_ins):
                words = "worker", address, "--no-nanny", "--nthreads", "1"
                folder = folder_with(str(place), stand_in)
                processes.append(stack.enter_context(dask(folder, *words)))
            with distributed.Client(address, timeout=90) as client:
                client.wait_for_workers(len(stand_ins), timeout=90)
            return address, processes

        yield cluster


@pytest.mark.parametrize(
    ("stand_in", "words"),
    [
        ("raise ImportError", "not installed on 1 worker"),
        ("class version: __version__ = '0.1.0'", "has version 0.1.0 of netsurv-dashboard on 1"),
    ],
    ids=["missing", "another version"],
)
def test_the_workers_are_checked_first(frame, start, stand_in, words):
    address, _ = start(stand_in)
    with pytest.raises(InputError, match=words):
        study_of(frame).table(**ASKED, cluster=address)


def test_a_lost_worker_changes_nothing_and_a_lost_scheduler_is_named(frame, start, capfd):
    address, (scheduler, worker, _) = start(None, None)

    def table_while_losing(process):
        with reporting_to(lambda done, total: done == 5 and process.kill()):
            return study_of(frame).table(**ASKED, cluster=address)

    assert table_while_losing(worker).equals(study_of(frame).table(**ASKED))
    with pytest.raises(InputError, match="stopped answering before the work"):
        table_while_losing(scheduler)
    assert "Traceback" not in capfd.readouterr().err


def test_a_worker_with_another_python_is_named_before_any_code_is_sent(frame, start, tmp_path):
    address, _ = start("raise ImportError")

    def pretend():
        versions = sys.modules["distributed.versions"]
        told = versions.get_versions()
        told["packages"]["python"] = "3.99.0.final.0"
        versions.get_package_info = lambda *_: told["packages"]

    with distributed.Client(address, timeout=90) as client:
        client.run(pretend)
    with pytest.raises(InputError, match=r"Python 3\.99 on a worker, and this is Python 3\."):
        study_of(frame).table(**ASKED, cluster=address)


def test_tls_works_as_the_manual_says_and_each_fault_is_named(tmp_path):
    manual = (Path(__file__).parents[2] / "docs/deployment.md").read_text("utf-8")
    listed = dict(re.findall(r"(?m)^(DASK_\w+)=(.*)", manual))
    stranger, port = tmp_path / "stranger", free_port()
    stranger.mkdir()
    for folder in (tmp_path, stranger):
        (folder / "ca.pem").write_bytes(self_signed(folder)[0].read_bytes())

    def settings(role):
        return {name.replace("CLIENT", role): value for name, value in listed.items()}

    def table(folder, *words, **environment):
        command = [sys.executable, "-m", "netsurv_core", "table", "example", "--by=sex", *words]
        return subprocess.run(
            command, cwd=folder, env=os.environ | environment, capture_output=True, text=True
        )

    address = f"tls://127.0.0.1:{port}"
    with (
        dask(tmp_path, "scheduler", "--protocol=tls", f"--port={port}", **settings("SCHEDULER")),
        dask(tmp_path, "worker", address, "--no-nanny", "--nthreads=1", **settings("WORKER")),
    ):
        certificate, key = (str(tmp_path / name) for name in ("cert.pem", "key.pem"))
        own = distributed.Security(
            tls_ca_file=certificate, tls_client_cert=certificate, tls_client_key=key
        )
        with distributed.Client(address, timeout=90, security=own) as client:
            client.wait_for_workers(1, timeout=90)
        there = table(tmp_path, "--cluster", address, **listed)
        assert (there.returncode, there.stdout) == (0, table(tmp_path).stdout)
        for words, folder, given, environment in [
            ("needs certificates", tmp_path, address, {}),
            ("cannot be read", tmp_path.parent, address, listed),
            ("same authority", stranger, address, listed),
            ("must begin with tls", tmp_path, address.replace("tls", "tcp"), listed),
        ]:
            refused = table(folder, "--cluster", given, **environment)
            assert (refused.returncode, "Traceback" in refused.stderr) == (2, False)
            assert words in refused.stderr
