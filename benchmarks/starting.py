"""How long commands take to start, over the libraries that they cannot do without.

python -m benchmarks.starting
"""

import time
from pathlib import Path
from statistics import median

from benchmarks.release import both_trees, python_in

CASES = {
    "--help": "import pandas",
    "estimate example": "import pandas, numba, scipy.special",
}


def seconds(tree: Path, *arguments: str) -> float:
    started = time.perf_counter()
    python_in(tree, *arguments)
    return time.perf_counter() - started


def main() -> None:
    with both_trees() as trees:
        for command, imports in CASES.items():
            runs = {
                name: (tree, "-m", "netsurv_core", *command.split()) for name, tree in trees.items()
            }
            runs["imports"] = (trees["now"], "-c", imports)
            rounds = [{name: seconds(*run) for name, run in runs.items()} for _ in range(9)]
            took = {name: median(timed[name] for timed in rounds) for name in runs}
            ratios = ", ".join(f"{name} {took[name] / took['imports']:.2f}" for name in trees)
            print(f"netsurv {command}, over `{imports}` ({took['imports']:.2f} s): {ratios}")


if __name__ == "__main__":
    main()
