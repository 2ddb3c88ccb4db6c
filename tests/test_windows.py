"""What Windows does differently, staged on any system. `make windows` meets the real thing."""

import errno
import gzip
import io
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import psutil
import pytest

from netsurv_core import InputError, Study, memory
from netsurv_core.export.saved import SavedAnalysis
from netsurv_core.options.analysis import Question
from netsurv_core.reading.files import isolation
from netsurv_core.reading.files.formats import Contents
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.lifetables.catalogue import example_source, named_tables
from tests.made_up import registry
from tests.tools import program

ROOT = Path(__file__).parents[1]
CLUTTER = ["desktop.ini", "Thumbs.db", "~$rates.xlsx", "rates.csv - Shortcut.lnk", "._male.csv"]


def failing(error):
    def fail(*_, **__):
        raise error

    return fail


def stata_file():
    buffer = io.BytesIO()
    registry().to_stata(buffer, write_index=False, version=118)
    return Source("patients.dta", buffer.getvalue())


def test_memory_is_budgeted_where_performance_counters_are_off(monkeypatch):
    monkeypatch.setattr(psutil, "swap_memory", failing(RuntimeError("PdhAddEnglishCounterW")))
    assert 0 < memory._capacity_bytes.__wrapped__() <= psutil.virtual_memory().total


@pytest.mark.parametrize(
    ("place", "error"),
    [
        ("netsurv_core.reading.files.statistical.require_room", RuntimeError("secret")),
        ("netsurv_core.reading.files.statistical.from_frame", KeyError("secret")),
        ("pyreadstat.read_dta", OSError(errno.EMFILE, "secret")),
        ("subprocess.Popen", PermissionError(errno.EACCES, "secret")),
    ],
)
def test_our_failure_or_the_machines_is_not_blamed_on_the_file(monkeypatch, place, error):
    monkeypatch.setattr(place, failing(error))
    source = Source("patients.dta", stata_file().data, read_apart="Popen" in place)
    with pytest.raises(InputError, match=f"{type(error).__name__}.*may be sound") as refusal:
        Study.from_file(source, "finland")
    assert "damaged" not in str(refusal.value)
    assert "secret" not in str(refusal.value)


def test_a_file_that_is_cut_short_is_called_damaged():
    registry().to_excel(workbook := io.BytesIO(), index=False)
    packed = gzip.compress(registry().to_csv().encode())
    for data in (stata_file().data, workbook.getvalue(), packed, b"X\n\0\0\0\3" + bytes(40)):
        with pytest.raises(InputError, match="is damaged"):
            Study.from_file(Source("file", data[: len(data) // 2]), "finland")


@pytest.mark.slow
def test_the_memory_guard_sees_past_a_launcher(monkeypatch):
    launcher = [sys.executable, "-c", "import subprocess, sys; subprocess.run(sys.argv[1:])"]
    monkeypatch.setattr(isolation, "_COMMAND", [*launcher, *isolation._COMMAND])
    monkeypatch.setenv("NETSURV_MEMORY_MB", "50")
    with pytest.raises(InputError, match="NETSURV_MEMORY_MB"):
        isolation.isolated(exec, "import time; held = b'x' * 400_000_000; time.sleep(5)", {})


def test_a_checkout_for_windows_keeps_the_bytes_of_the_data(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("This is not a clone.")
    names = ["ratetables/example/colrec.csv", "ratetables/slovenia.csv", ".ci/run"]
    checkout = [program("git"), "-c", "core.autocrlf=true", "checkout-index"]
    subprocess.run([*checkout, f"--prefix={tmp_path}/", *names], cwd=ROOT, check=True)
    for name in names:
        assert b"\r" not in (tmp_path / name).read_bytes(), name


@pytest.mark.slow
def test_the_exported_script_prints_under_a_western_code_page(example, tmp_path):
    (tmp_path / "colrec.csv").write_bytes(example_source().data)
    script = SavedAnalysis.of(example, example_source(), Question()).python(example)
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment)
    assert "τ from −0.3" in printed.decode()


def test_what_a_system_leaves_in_a_folder_or_an_archive_is_no_table(tmp_path, monkeypatch):
    bundled = set(named_tables())
    for folder in ("mine", "$RECYCLE.BIN", "System Volume Information"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "male.csv").touch()
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("patients.csv", registry().to_csv())
        for name in CLUTTER:
            archive.writestr(name, "[.ShellClassInfo]")
            (tmp_path / name).touch()
            (tmp_path / "mine" / name).touch()
    monkeypatch.setenv("NETSURV_RATETABLES", str(tmp_path))
    assert set(named_tables()) - bundled == {"mine"}
    assert named_tables()["mine"] == (tmp_path / "mine" / "male.csv",)
    assert Contents(Source("all.zip", packed.getvalue())).names == ["patients.csv"]


@pytest.mark.parametrize("command", ["check example", "tau --tau 0.1"])
@pytest.mark.parametrize("code", [errno.EPIPE, errno.EINVAL])
def test_a_closed_pipe_ends_a_command_quietly(netsurv, monkeypatch, tmp_path, code, command):
    with (tmp_path / "pipe").open("w") as pipe, monkeypatch.context() as patch:
        patch.setattr(pipe, "write", failing(OSError(code, os.strerror(code))))
        patch.setattr(sys, "stdout", pipe)
        assert netsurv(*command.split())[0] == 0
