"""The last release beside the working copy, so that both are timed in one run."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

RELEASE = "0810232"
ROOT = Path(__file__).parents[1]


@contextmanager
def both_trees(commit: str = RELEASE) -> Iterator[dict[str, Path]]:
    """The folders of a commit and of this copy, each with its kernels compiled."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        trees = {"release": Path(folder), "now": ROOT}
        for tree in trees.values():
            python_in(tree, "-m", "netsurv_core.warming")
        yield trees


def environment_of(tree: Path) -> dict[str, str]:
    kept = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    return kept | {"PYTHONPATH": str(tree)}


def served_from(tree: Path) -> dict[str, Any]:
    """The arguments that make `tests.browser.driving.dashboard` serve this tree."""
    command = [sys.executable, "-m", "netsurv_core"]
    return {"command": command, "PYTHONPATH": str(tree), "PYTHONDONTWRITEBYTECODE": ""}


def python_in(tree: Path, *arguments: str | Path) -> str:
    return subprocess.check_output(
        [sys.executable, *arguments], cwd=tree, env=environment_of(tree), text=True
    )
