"""Install the wheel into Windows' Python under Wine, use it, and compare its numbers with ours.

make windows    # On Linux, with Wine and micromamba. It keeps its work in build/windows.
"""

import io
import os
import shutil
import subprocess
import sys
from pathlib import Path

import docx
import pandas as pd
import pyreadstat
from playwright.sync_api import sync_playwright

from netsurv_core import Study
from netsurv_core.export.saved import SavedAnalysis
from netsurv_core.options.analysis import Question
from netsurv_core.reading.files.source import Source
from tests.browser.driving import Visitor, dashboard, launch_chromium
from tests.made_up import registry

ROOT = Path(__file__).parents[1]
FOLDER = ROOT / "build" / "windows"
FILES = FOLDER / "données"  # Outside ASCII, as many users' folders are.
PACKAGES = FOLDER / "venv" / "Lib" / "site-packages"
# That of a virtual environment, which is a launcher: it starts the real one as another process.
PYTHON = ["wine", FOLDER / "venv" / "Scripts" / "python.exe"]
NETSURV = [*PYTHON, "-m", "netsurv_core"]
WINE = {
    "WINEPREFIX": str(FOLDER / "wine"),
    "WINEDEBUG": "-all",
    "WINEDLLOVERRIDES": "ucrtbase=n,b",  # Wine's own lacks functions that NumPy needs.
    "LC_ALL": "C.UTF-8",
    "PYTHONPATH": "",
}
COMMANDS = [
    "estimate example --group sex --copula frank,clayton,gaussian --tau -0.3,0,0.3",
    "adjusted example --group sex --adjust age --tau 0,0.3 --times 10",
    "logrank patients.csv --ratetable finland --group site --tau 0.2 --times 3",
    "estimate patients.dta --ratetable finland --group site --times 3",
]


def run(*words: object, check: bool = True) -> subprocess.CompletedProcess[bytes]:
    # Wine's Python cannot start if a standard stream is a file, so all three are pipes.
    done = subprocess.run(list(map(str, words)), cwd=FILES, input=b"", capture_output=True)
    if check and done.returncode:
        sys.exit(f"{' '.join(map(str, words))} failed:\n{done.stderr.decode(errors='replace')}")
    return done


def install() -> None:
    python = FOLDER / "python"
    if not PACKAGES.exists():
        # Python 3.12 crashes Wine 8.
        wanted = "--yes --platform=win-64 --channel=conda-forge python=3.11".split()
        run("micromamba", "create", "--prefix", python, *wanted)
        run("wine", "winecfg", "-v", "win10")
        run("wine", python / "python.exe", "-m", "venv", "--without-pip", "../venv")
    run(sys.executable, "-m", "build", "--no-isolation", "--wheel", "--outdir", FILES, ROOT)
    (wheel,) = FILES.glob("*.whl")
    for_windows = "--python-platform=windows --python-version=3.11 --only-binary=:all:".split()
    uv = [sys.executable, "-m", "uv", "pip", "install", "--reinstall-package=netsurv-dashboard"]
    run(*uv, *for_windows, "--constraints", ROOT / "requirements.lock", "--target", PACKAGES, wheel)


def write_files() -> None:
    patients = registry(600)
    patients.to_csv(FILES / "patients.csv", index=False, encoding="cp1252", lineterminator="\r\n")
    patients.to_excel(FILES / "patients.xlsx", index=False)
    pyreadstat.write_dta(patients, FILES / "patients.dta")
    source = Source.from_path(FILES / "patients.csv")
    study = Study.from_file(source, "finland", group="sex", where="site=côlon")
    script = SavedAnalysis.of(study, source, Question()).python(study)
    (FILES / "script.py").write_text(script, "utf-8")


def check_numbers() -> None:
    for command in COMMANDS:
        there, here = (
            pd.read_csv(io.BytesIO(run(*program, *command.split()).stdout))
            for program in (NETSURV, [sys.executable, "-m", "netsurv_core"])
        )
        pd.testing.assert_frame_equal(there, here, rtol=1e-9, atol=0)
        print(f"The same as on Linux: {command}")


def check_files() -> None:
    for ending in ("docx", "xlsx", "html", "toml"):
        run(*NETSURV, "report", "example", "--group=sex", f"--output=report.{ending}")
    assert len(docx.Document(str(FILES / "report.docx")).inline_shapes) == 1
    assert "5.6 points ahead" in (FILES / "report.html").read_text("utf-8")
    assert "τ" in run(*PYTHON, "script.py").stdout.decode()
    workbook = run(*NETSURV, "check", "patients.xlsx", "--ratetable=finland", check=False)
    if workbook.returncode:  # Wine 8 lacks a library that the Excel reader needs.
        assert b"The file itself may be sound" in workbook.stderr, workbook.stderr
    print(f"Reports are written. Excel files {'cannot be' if workbook.returncode else 'are'} read.")


def check_a_closed_pipe() -> None:
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*NETSURV, "estimate", "example"], cwd=FILES, **pipes) as process:
        process.stdout.close()
        said = process.stderr.read()
    assert process.returncode == 0, said
    assert b"Error" not in said, said


def check_the_memory_guard() -> None:
    (FILES / "greedy.py").write_text(
        "import time\n"
        "def grow():\n"
        "    held = bytes(range(256)) * 3_000_000\n"
        "    time.sleep(20)\n"
        "    return len(held)\n"
    )
    program = (
        "import os, greedy; from netsurv_core.reading.files.isolation import isolated; "
        "os.environ.update(NETSURV_MEMORY_MB='400', PYTHONPATH=os.getcwd()); isolated(greedy.grow)"
    )
    said = run(*PYTHON, "-c", program, check=False).stderr
    assert b"needs more memory than is free" in said, said


def check_the_server() -> None:
    through_pipes = ["sh", "-c", 'true | "$@" 2>&1 | cat', "sh", *NETSURV]
    with dashboard(FILES, command=through_pipes) as server, sync_playwright() as playwright:
        visitor = Visitor(launch_chromium(playwright), server.url).open().sees("female 45.2%")
        assert visitor.drawing()
        visitor.go("Data").load(FILES / "patients.dta", "Finland").go("Export").sees("600 patients")
        assert visitor.download("Word file").startswith(b"PK")
        assert not visitor.script_errors
    assert "Traceback" not in server.log.read_text(), server.log.read_text()


def main() -> None:
    if not all(map(shutil.which, ("wine", "micromamba"))):
        sys.exit("This needs micromamba, and Debian's wine and wine64 or their like.")
    os.environ.update(WINE)
    shutil.rmtree(FILES, ignore_errors=True)
    FILES.mkdir(parents=True)
    try:
        install()
        write_files()
        check_numbers()
        check_files()
        check_a_closed_pipe()
        check_the_memory_guard()
        check_the_server()
    finally:
        run("wineserver", "--kill", check=False)  # Only that of our own WINEPREFIX.
    print("Under Wine it installs, gives the same numbers, exports and serves.")


if __name__ == "__main__":
    main()
