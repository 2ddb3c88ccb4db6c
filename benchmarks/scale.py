"""Time and memory as the cohort grows to a million patients, each size in a process of its own.

python -m benchmarks.scale
"""

import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.resampled import example_csv
from netsurv_core import Study
from netsurv_core.warming import warm_up

YEARS = np.linspace(0, 10, 121)
TAUS = [round(step / 20, 2) for step in range(-18, 19) if step]


def seconds(work: Callable[..., object], *arguments: object) -> float:
    started = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - started


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def measure(file: str) -> None:
    warm_up()
    studies, idle_mb = [], peak_mb()
    reading = seconds(lambda: studies.append(Study.from_file(file, "slovenia", group="site")))
    (study,) = studies
    reading += seconds(study.check)
    first = seconds(study.estimate, "frank", 0, YEARS)
    others = seconds(study.estimate, "frank", TAUS, YEARS)
    print(
        f"{len(study.cohort.patients):>9,} rows: read and checked in {reading:.1f} s, first curves "
        f"{first:.2f} s, 36 more τ {others:.2f} s; peak {peak_mb():.0f} MB, from {idle_mb:.0f}"
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for rows in (250_000, 500_000, 1_000_000):
            (file := Path(folder, "cohort.csv")).write_bytes(example_csv(rows))
            subprocess.run([sys.executable, "-m", "benchmarks.scale", file], check=True)


if __name__ == "__main__":
    measure(sys.argv[1]) if sys.argv[1:] else main()
