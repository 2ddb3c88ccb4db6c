"""A table on a local Dask cluster whose scheduler and workers are processes that can fail."""

import os
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import pytest

from netsurv_core import InputError
from netsurv_core.fitting.parallel import reporting_to
from tests.browser.driving import free_port
from tests.made_up import simulated, study_of

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.release
ASKED = {"by": "unit", "times": 3}


@pytest.fixture(scope="module")
def frame():
    return simulated(1, 4000).assign(unit=lambda made: made.index % 40)


@contextmanager
def dask(folder, *words):
    """It runs in `folder`, where a stand-in for the package would hide the real one."""
    command = [sys.executable, "-m", "dask", *words, "--host", "127.0.0.1", "--no-dashboard"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    environment = os.environ | {"PYTHONPATH": str(folder)}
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
