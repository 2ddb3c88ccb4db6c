"""Ten-year curves by site, beside R's relsurv in the same run. Needs Debian's r-cran-relsurv.

python -m benchmarks.speed
"""

import subprocess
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


def against_relsurv(file: Path, runs_of_r: int) -> None:
    script = Path(__file__).with_name("relsurv.R")
    theirs = float(subprocess.check_output(["Rscript", script, file, str(runs_of_r)]).split()[-1])
    cohort = Study.from_file(file, "slovenia").cohort
    first, single, swept = [], [], []
    for _ in range(7):
        started = time.perf_counter()
        study = Study(cohort, group="site")
        study.estimate("frank", 0, YEARS)
        first.append(time.perf_counter() - started)
        single.append(seconds(study.estimate, "frank", 0.33, YEARS))
        swept.append(seconds(study.estimate, "frank", TAUS, YEARS) / len(TAUS))
    print(f"{len(cohort.patients):,} patients: relsurv {theirs:.2f} s")
    for name, own in (("first curves", first), ("one more τ", single), ("each of 36 τ", swept)):
        print(f"  {name}: {min(own) * 1000:.1f} ms, {theirs / min(own):,.0f}× relsurv")


def main() -> None:
    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        for rows, runs_of_r in ((None, 7), (100_000, 2)):
            (file := Path(folder, "cohort.csv")).write_bytes(example_csv(rows))
            against_relsurv(file, runs_of_r)
    took = seconds(Study.example(group="site").bootstrap, "frank", "-0.3:0.3:0.1", "0.25:10:0.25")
    print(f"200 resamples × 7 τ on the example: {took:.1f} s")


if __name__ == "__main__":
    main()
