"""Programs that some tests need. Without one they skip, except in CI, where they fail."""

import os
import shutil
import subprocess

import pytest


def not_tested(why):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"NOT TESTED: {why}")


def missing(what):
    not_tested(f"{what} is not installed.")


def program(name):
    return shutil.which(name) or shutil.which(name, path="/usr/sbin") or missing(name)


def run_r(package, *arguments, folder=None):
    rscript = program("Rscript")
    if subprocess.run([rscript, "-e", f"library({package})"], capture_output=True).returncode:
        missing(f"R's {package}")
    done = subprocess.run([rscript, *arguments], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout
