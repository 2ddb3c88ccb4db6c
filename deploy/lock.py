"""Pin every library and test tool, and check that each system we claim has wheels for them.

python -m deploy.lock FILE [--upgrade]

Versions that the file already pins are kept, unless `--upgrade` asks for the newest.
"""

import os
import subprocess
import sys
from itertools import product
from pathlib import Path

ROOT = Path(__file__).parents[1]
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
INTEL_MAC = "x86_64-apple-darwin"
SYSTEMS = (
    "x86_64-manylinux_2_28",
    "aarch64-manylinux_2_28",
    "x86_64-pc-windows-msvc",
    "aarch64-apple-darwin",
    INTEL_MAC,
)


def resolve(*arguments: str) -> None:
    command = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", "--all-extras"]
    subprocess.run(
        [*command, "--quiet", "--no-header", "--no-annotate", *arguments],
        cwd=ROOT,
        env=os.environ | {"MACOSX_DEPLOYMENT_TARGET": "14.0"},
        stdout=subprocess.DEVNULL,
        check=True,
    )


def main(lock: str, *upgrade: str) -> None:
    # The fewest versions: every Python then gets those that the tests ran with.
    everywhere = ("--universal", f"--python-version={PYTHONS[0]}", "--fork-strategy=fewest")
    resolve(*everywhere, f"--output-file={lock}", *upgrade)
    for system, python in product(SYSTEMS, PYTHONS):
        if (system, python) != (INTEL_MAC, "3.14"):  # Numba has no build for that.
            place = (f"--python-platform={system}", f"--python-version={python}")
            resolve(*place, f"--constraints={lock}", "--only-binary=:all:")
    print(f"{lock} has wheels for {len(SYSTEMS)} systems, on Python {', '.join(PYTHONS)}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
