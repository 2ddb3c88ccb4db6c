"""Compare what another commit says with what this copy says: commands, verdicts, reports, pages.

python -m benchmarks.outputs [COMMIT]    (by default, the last release)

It prints the lines that differ, and exits with 1 if there are any. Run it after a change that
should move no number and no word.
"""

import difflib
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.release import RELEASE, both_trees, python_in

RECORDING = Path(__file__).with_name("recording.py")
_MOST_LINES, _WIDTH = 20, 300


def differences(before: Path, after: Path) -> dict[str, list[str]]:
    """For each output that is not the same in two folders, the lines that went and came."""

    def lines(file: Path) -> list[str]:
        return file.read_text("utf-8").splitlines() if file.exists() else []

    found = {}
    for name in sorted({file.name for folder in (before, after) for file in folder.iterdir()}):
        if changes := list(difflib.unified_diff(lines(before / name), lines(after / name), n=0)):
            found[name] = [line for line in changes[2:] if not line.startswith("@@")]
    return found


def show(found: dict[str, list[str]]) -> None:
    for name, lines in found.items():
        print(
            f"{name}: {len(lines)} lines",
            *(line[:_WIDTH] for line in lines[:_MOST_LINES]),
            sep="\n",
        )
    print(f"{len(found)} outputs differ.")


def main(commit: str = RELEASE) -> int:
    with (
        both_trees(commit) as trees,
        tempfile.TemporaryDirectory() as before,
        tempfile.TemporaryDirectory() as after,
        ThreadPoolExecutor() as pool,
    ):
        list(pool.map(python_in, trees.values(), [RECORDING] * 2, [before, after]))
        found = differences(Path(before), Path(after))
    show(found)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
