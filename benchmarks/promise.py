"""Is `ok` a promise? How often a result is marked `ok` and yet far off, with the right copula.

python -m benchmarks.promise [REPLICATES [estimator|model]]

An estimate or a difference is far off if the truth lies outside an interval twice as wide as its
own. A test is far off if p < 0.001, since the groups never really differ. Each cell is judged at
1, 5 and 10 years, and under both variances. A cell that seems to fail is run again on more cohorts.
"""

import sys
import zlib
from functools import partial

import numpy as np
from scipy.stats import binom

from benchmarks.model_cohorts import easy_model_cells, hard_model_cells
from benchmarks.promise_cohorts import YEARS, Cell, easy_cells, hard_cells
from netsurv_core.analysis.differences import gap_between
from netsurv_core.errors import InputError
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.cache import Cache
from netsurv_core.fitting.choosing import fitter_for
from netsurv_core.fitting.workers import spread_on
from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools, Floats
from netsurv_core.model.quality import Quality

RESULTS = ("first group", "second group", "difference", "test")
MOST_FAR_OFF = np.array([0.02, 0.02, 0.02, 0.01])[:, None]
OK, FAR_OFF, FAR_OFF_CORRECTED = range(3)
SECOND_RUN = 5  # Times as many replicates as the first.


def misses(value: Floats, interval: tuple[Floats, Floats], truth: Floats | float) -> Bools:
    lower, upper = interval
    return (truth < value - 2 * (value - lower)) | (truth > value + 2 * (upper - value))


def replicate(cell: Cell, rng: np.random.Generator) -> Bools:
    """Whether each result is ok, and ok and far off under either variance, at each time."""
    outcome = np.zeros((3, len(RESULTS), YEARS.size), bool)
    try:
        fitter = fitter_for(cell.draw(rng), Cache(2**28))
    except InputError:  # Nobody was diagnosed in the period, say.
        return outcome
    days, assumptions = YEARS * DAYS_PER_YEAR, [Assumption(cell.family, cell.tau)]
    (curves,) = fitter.curves(assumptions, days[-1])
    (test,) = fitter.tests(assumptions, days)
    estimates = [curve.at(days) for curve in curves]
    qualities = [result.quality for result in (*estimates, gap_between(*estimates), test)]
    outcome[OK] = np.equal(qualities, Quality.OK)
    truth = cell.truth(fitter.groups)
    by_paper = [*estimates, test]
    corrected = [result.under_other_variance or result for result in by_paper]
    for far_off, (first, second, test) in ((FAR_OFF, by_paper), (FAR_OFF_CORRECTED, corrected)):
        gap, scale = gap_between(first, second), fitter.groups.design.interval
        outcome[far_off] = outcome[OK] & [
            misses(first.value, first.interval(scale), truth),
            misses(second.value, second.interval(scale), truth),
            misses(gap.value, gap.plain_interval, 0.0),
            test.p_value < 0.001,
        ]
    return outcome


def shares(replicates: int, run: int, cell: Cell) -> Floats:
    rng = np.random.default_rng([run, zlib.crc32(str(cell).encode())])
    return np.mean([replicate(cell, rng) for _ in range(replicates)], axis=0)


def measure(cells: list[Cell], replicates: int, run: int = 1) -> Floats:
    work = partial(shares, replicates, run)
    return np.array(list(spread_on("processes", work, cells, len(cells))))


def far_off(measured: Floats) -> Floats:
    """By cell, result and time, under whichever variance does worse."""
    return np.maximum(measured[:, FAR_OFF], measured[:, FAR_OFF_CORRECTED])


def judge(easy_ones: list[Cell], cells: list[Cell], replicates: int) -> None:
    easy = measure(easy_ones, replicates)[:, OK]
    print(f"{len(easy)} easy cells, share ok at {YEARS} years: {easy.mean(axis=(0, 1)).round(4)}")
    print(f"  in the worst cell and result: {easy.min(axis=(0, 1)).round(3)}")

    measured = measure(cells, replicates)
    ok = measured[:, OK].sum(axis=(0, 2))
    print(f"{len(cells)} hard cells: {measured[:, OK].mean():.1%} of results are ok")
    for result, share in zip(RESULTS, far_off(measured).sum(axis=(0, 2)) / ok, strict=True):
        print(f"  {result}: {share:.2%} of those are far off")

    # Among so many cells some pass the limit by chance, so fresh cohorts decide.
    suspects = [
        cell
        for cell, share in zip(cells, far_off(measured), strict=True)
        if (share > MOST_FAR_OFF).any()
    ]
    if not suspects:
        print("No cell is over the limit.")
        return
    more = SECOND_RUN * replicates
    again = far_off(measure(suspects, more, run=2))
    within_chance = binom.ppf(0.975, more, MOST_FAR_OFF) / more
    print(f"{len(suspects)} cells run again on {more} cohorts. At most, by result:")
    print(f"  {again.max(axis=(0, 2)).round(3)}")
    for place, result, time in np.argwhere(again > within_chance):
        share = again[place, result, time]
        print(f"  FAILS: {suspects[place]}: {RESULTS[result]} at {YEARS[time]:g}, {share:.1%}")


def main(replicates: str = "100", part: str = "both") -> None:
    if part != "model":
        print("The estimator")
        judge(list(easy_cells()), list(hard_cells()), int(replicates))
    if part != "estimator":
        print("The model")
        judge(list(easy_model_cells()), list(hard_model_cells()), int(replicates))


if __name__ == "__main__":
    main(*sys.argv[1:])
