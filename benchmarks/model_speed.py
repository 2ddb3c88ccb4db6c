"""The adjusted model: beside rstpm2's stpm2 in the same run, over τ, and as cohorts grow.

python -m benchmarks.model_speed [RSCRIPT]

RSCRIPT is an Rscript that has rstpm2, as conda-forge's r-rstpm2 gives.
"""

import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from benchmarks.resampled import example_csv
from netsurv_core import Study
from netsurv_core.fitting.assumptions import tau_grid
from netsurv_core.fitting.grouping import grouping_of
from netsurv_core.model.arrays import DAYS_PER_YEAR
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.patients.cohort import Cohort
from netsurv_core.warming import warm_up

ADJUST = ["age", "stage", "site"]
TWENTY_TERMS = {"adjust": [*ADJUST, "year"], "df": 8}
HORIZON = 10


def seconds(work: Callable[[], object], runs: int) -> float:
    def once() -> float:
        started = time.perf_counter()
        work()
        return time.perf_counter() - started

    return median(once() for _ in range(runs))


def fitting(cohort: Cohort, taus: float | list[float], **model: object) -> Callable[[], object]:
    """All of `Study.adjusted` with nothing cached: ratios, differences and the fit's check."""
    return lambda: Study(cohort, group="sex", **model).adjusted("frank", taus, HORIZON)


def fit_alone(cohort: Cohort) -> object:
    """What stpm2 does: the covariates, the coefficients and their covariance."""
    fitter = Study(cohort, group="sex", adjust=ADJUST).fitter
    return fitter.fits([fitter.groups.independence], np.array([HORIZON * DAYS_PER_YEAR]))


def stpm2(rscript: str, study: Study) -> tuple[float, float]:
    """Its log ratio, and the median seconds of its fit. It is given the population hazards."""
    patients, cohort = study.cohort.patients, study.cohort
    years = np.minimum(patients.follow_up_days / DAYS_PER_YEAR, HORIZON)
    died = patients.died & (patients.follow_up_days <= HORIZON * DAYS_PER_YEAR)
    frame = pd.DataFrame({"entry": 0, "exit": years, "died": died.astype(int)})
    frame = frame.assign(rate=cohort.life_table.hazard_at(patients, years), age=patients.age_years)
    for name in ("sex", "stage", "site"):
        frame[name] = [f"level {level}" for level in grouping_of(cohort, (name,)).index]
    with tempfile.NamedTemporaryFile(suffix=".csv") as file:
        frame.to_csv(file.name, index=False)
        script = Path(__file__).with_name("stpm2.R")
        output = subprocess.check_output([rscript, script, file.name, "7", "sex", *ADJUST])
    log_ratio, _, took = map(float, output.split())
    return log_ratio, took


def main(rscript: str = "Rscript") -> None:
    warm_up()
    example = Study.example()
    log_ratio, theirs = stpm2(rscript, example)
    fit = fitting(example.cohort, 0.0, adjust=ADJUST)
    ours = seconds(fit, 15)
    print(f"ratio: stpm2 {np.exp(log_ratio):.5f}, here {fit()['hazard_ratio'][0]:.5f}")
    alone = seconds(lambda: fit_alone(example.cohort), 15)
    print(f"one fit: stpm2 {theirs:.2f} s, here {alone:.3f} s, {theirs / alone:.1f} times faster")
    print(f"with differences and the fit's check: {ours:.3f} s, {theirs / ours:.1f} times faster")
    swept = seconds(fitting(example.cohort, tau_grid("frank", -0.9, 0.9), adjust=ADJUST), 7)
    print(f"37 values of τ: {swept:.2f} s, or {swept / ours:.1f} times that at one")

    for rows in (100_000, 300_000, 1_000_000):
        cohort = Study.from_file(Source("cohort.csv", example_csv(rows)), "slovenia").cohort
        took = seconds(fitting(cohort, 0.0, **TWENTY_TERMS), 1)
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(
            f"{rows:,} patients, 20 terms: {took:.1f} s, {1e6 * took / rows:.1f} µs a patient, "
            f"peak {peak_mb:,.0f} MB"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
