"""Nothing is lost on the way out: a full disk, a closed folder, a link to the input, Ctrl-C."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from netsurv_core.cli import output
from tests.made_up import registry

NETSURV = [sys.executable, "-m", "netsurv_core"]
WRITERS = [
    "report {} --output out.html",
    "table {} --output out.csv",
    "contrasts {} --output out.csv",
    "published {} --output out.csv",
    "check {} --excluded out.csv",
]
on_linux = pytest.mark.skipif(
    sys.platform != "linux", reason="It needs Linux's signals and devices."
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    registry().to_csv("patients.csv", index=False)
    return tmp_path


@pytest.fixture
def no_work(monkeypatch):
    monkeypatch.setattr("netsurv_core.reading.files.source.Source.from_path", pytest.fail)


@on_linux
def test_a_full_disk_leaves_the_last_report(folder):
    Path("old.html").write_text("the last report")
    limited = ["sh", "-c", 'ulimit -f 1000; exec "$@"', "sh", *NETSURV]
    done = subprocess.run([*limited, "report", "example", "--output=old.html"], capture_output=True)
    assert done.returncode == 2
    assert b"old.html cannot be written: File too large" in done.stderr
    assert Path("old.html").read_text() == "the last report"
    assert {file.name for file in folder.iterdir()} == {"old.html", "patients.csv"}


@on_linux
def test_a_file_that_is_replaced_keeps_its_permissions_and_its_links():
    Path("private.csv").touch(0o600)
    Path("link.csv").symlink_to("private.csv")
    output.write("link.csv", b"rows")
    assert Path("link.csv").is_symlink()
    assert Path("private.csv").read_bytes() == b"rows"
    assert Path("private.csv").stat().st_mode & 0o777 == 0o600


def test_a_file_that_cannot_be_renamed_over_is_written_in_place(folder, monkeypatch):
    def mounted(*_):
        raise OSError(errno.EBUSY, "Device or resource busy")

    monkeypatch.setattr(Path, "replace", mounted)
    output.write("patients.csv", b"rows")
    assert [file.read_bytes() for file in folder.iterdir()] == [b"rows"]


@pytest.mark.parametrize("command", WRITERS)
@pytest.mark.parametrize(
    "given", ["patients.csv --ratetable usa", "example --ratetable patients.csv"]
)
def test_no_command_writes_over_an_input_by_another_name(netsurv, no_work, command, given):
    before = Path("patients.csv").read_bytes()
    os.link("patients.csv", command.split()[-1])
    code, _, said = netsurv(*command.format(given).split())
    assert (code, "is one of the inputs" in said) == (2, True)
    assert Path("patients.csv").read_bytes() == before


@on_linux
@pytest.mark.parametrize("command", WRITERS)
@pytest.mark.parametrize("place", ["/proc/", "absent/", "folder."])
def test_a_place_that_cannot_be_written_is_refused_before_the_work(
    netsurv, no_work, command, place
):
    *words, name = command.format("patients.csv").split()
    Path(f"folder.{name}").mkdir()
    code, _, said = netsurv(*words, place + name)
    assert (code, "cannot be written" in said) == (2, True)


@on_linux
def test_a_full_standard_output_is_named():
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(
            [*NETSURV, "estimate", "example"], stdout=full, stderr=subprocess.PIPE
        )
    assert done.returncode == 2
    assert done.stderr.decode().splitlines()[-1].startswith("netsurv: The result could not be")


@on_linux
@pytest.mark.parametrize("library", ["argparse", "numpy", "pandas", "numba"])
def test_ctrl_c_while_a_library_loads_is_quiet(library):
    program = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
def interrupt(event, about):
    if event == "import" and about[0] == "{library}":
        signal.raise_signal({signal.SIGINT.value})
from netsurv_core.__main__ import main
sys.addaudithook(interrupt)
sys.exit(main())
"""
    done = subprocess.run(
        [sys.executable, "-c", program, "estimate", "example"], capture_output=True
    )
    assert (done.returncode, done.stderr) == (130, b"")
