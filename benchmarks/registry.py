"""A registry's table at a national size, and a comparison of many groups in many strata.

python -m benchmarks.registry
"""

import io
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.release import ROOT, both_trees, environment_of
from benchmarks.resampled import example_csv

TABLE = "table --by unit --standardise icss1 --times 1,5,10"


def cohort(folder: str, patients: int, **levels: int) -> Path:
    frame, rng = pd.read_csv(io.BytesIO(example_csv(patients))), np.random.default_rng(2)
    file = Path(folder, f"{patients}-{'-'.join(map(str, levels.values()))}.csv")
    columns = {name: rng.integers(0, count, patients) for name, count in levels.items()}
    frame.assign(**columns).to_csv(file, index=False)
    return file


def run(words: str, file: Path, tree: Path = ROOT) -> tuple[float, float]:
    name, *options = words.split()
    return timed([name, str(file), "--ratetable", "slovenia", *options], tree)


def timed(words: list[str], tree: Path = ROOT) -> tuple[float, float]:
    """The seconds that a command takes, and its peak memory in MB."""
    command = [sys.executable, "-m", "netsurv_core", *words]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    started = time.perf_counter()
    process = subprocess.Popen(command, cwd=tree, env=environment_of(tree), **quiet)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, words
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def compare(title: str, first: tuple[object, ...], second: tuple[object, ...], runs: int) -> None:
    rounds = [(run(*first), run(*second)) for _ in range(runs)]
    (base, base_mb), (own, own_mb) = np.median(rounds, axis=0)
    print(
        f"{title}: {own / base:.2f}× ({own:.1f} s and {own_mb:.0f} MB, against {base:.1f} s and "
        f"{base_mb:.0f} MB)"
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, both_trees() as trees:
        million, tenth = cohort(folder, 10**6, unit=400), cohort(folder, 10**5, unit=40)
        compare(
            "a million in 400 cells, over one estimate", ("estimate", million), (TABLE, million), 3
        )
        compare("ten times the cells and patients", (TABLE, tenth), (TABLE, million), 1)
        coarse = cohort(folder, 10**6, unit=40)
        compare("ten times the cells, of the same patients", (TABLE, coarse), (TABLE, million), 1)
        test = "logrank --group unit --strata layer --tau -0.3,0,0.3 --times 5"
        strata = cohort(folder, 10**5, unit=50, layer=50)
        sides = ((test, strata, tree) for tree in trees.values())
        compare("50 groups in 50 strata, over the release", *sides, 3)

        small, script = cohort(folder, 50_000, unit=20), Path(__file__).with_name("survtab.R")
        rates = pd.read_csv(ROOT / "ratetables" / "slovenia.csv")
        rates[["age", "year", "sex", rates.columns[-1]]].to_csv(f"{folder}/rates.csv", index=False)
        answer = subprocess.check_output(["Rscript", script, small, f"{folder}/rates.csv"])
        theirs, (ours, _) = float(answer.split()[-1]), run(f"{TABLE} --tau 0", small)
        print(f"50,000 in 20 cells at τ = 0: survtab {theirs:.1f} s, {theirs / ours:.1f}× ours")


if __name__ == "__main__":
    main()
