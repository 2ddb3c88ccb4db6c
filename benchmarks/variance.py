"""Coverage and size under both variances, when the right copula is assumed.

    python -m benchmarks.variance [REPLICATES]

Two groups of 1,000 with the example's patients aged 50 to 84, and equal net survival.
"""

import math
import sys
from dataclasses import replace

import joblib
import numpy as np
import pandas as pd

from netsurv_core import Study
from netsurv_core.analysis.differences import gap_between
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.cache import Cache
from netsurv_core.fitting.curves import Estimates
from netsurv_core.fitting.estimator import Estimator
from netsurv_core.fitting.groups import Groups
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.model.copulas import make_copula
from netsurv_core.model.curve import Z_95
from netsurv_core.model.standards import Standard
from netsurv_core.simulation.cohorts import Arm, World

CELLS = [
    *(("frank", tau) for tau in (-0.6, -0.3, 0.3, 0.6)),
    *(("clayton", tau) for tau in (-0.6, -0.3, 0.3, 0.6)),
    *(("gumbel", tau) for tau in (0.3, 0.6)),
]
YEARS = np.array([3.0, 5.0, 10.0])
SHAPE, SCALE_YEARS = 0.7, 25.0
STANDARD = Standard.parse("50-64=0.42,65-74=0.29,75+=0.29")
MEASURES = ("survival", "standardised", "restricted mean", "difference", "test")


def covers(found: Estimates, truth: Floats | float, *, log: bool = False) -> Floats:
    """Whether each variance's interval holds the truth; NaN unless the quality is ok."""
    with np.errstate(all="ignore"):
        miss = found.value * np.log(found.value / truth) if log else found.value - truth
    std_errors = np.array([found.std_error, found.other_std_error])
    return np.where(found.quality == 0, np.abs(miss) <= Z_95 * std_errors, np.nan)


def replicate(world: World, assumption: Assumption, seed: list[int]) -> Floats:
    patients, group, _ = world.draw(np.random.default_rng(seed))
    patients = replace(patients, follow_up_days=np.ceil(patients.follow_up_days))
    none, days = np.zeros_like(group), YEARS * DAYS_PER_YEAR
    plain = Estimator(
        Groups(patients, world.life_table, ("a", "b"), group, none, none), Cache(2**28)
    )
    first = patients.take(np.asarray(group == 0))
    none, band = none[: len(first)], STANDARD.band_of(first.age_years)
    banded = Estimator(Groups(first, world.life_table, ("a",), none, none, band, standard=STANDARD))

    truth, midpoints = world.arms[0].true_survival, (np.arange(10_000) + 0.5) / 10_000
    true_means = np.array([truth(midpoints * years).mean() * years for years in YEARS])
    ((a, b),), ((standardised,),) = (g.curves([assumption], days[-1]) for g in (plain, banded))
    (test,) = plain.tests([assumption], days)
    p_values = np.array([test.p_value, test.under_other_variance.p_value])
    return np.array(
        [
            covers(a.at(days), truth(YEARS), log=True),
            covers(standardised.at(days), truth(YEARS), log=True),
            covers(a.restricted_mean(days), true_means),
            covers(gap_between(a.at(days), b.at(days)), 0.0),
            np.where(test.quality == 0, p_values < 0.05, np.nan),
        ]
    )


def main(replicates: int) -> None:
    cohort = Study.example(where="age=50..84").cohort
    mean_years = SCALE_YEARS * math.gamma(1 + 1 / SHAPE)
    arms = tuple(Arm(label, 1000, mean_years, SHAPE, borrowed=cohort.patients) for label in "ab")
    rows = []
    for cell, (family, tau) in enumerate(CELLS):
        world = World(arms, cohort.life_table, make_copula(family, tau), 0, YEARS[-1] + 0.01)
        jobs = (
            joblib.delayed(replicate)(world, Assumption(family, tau), [cell, i])
            for i in range(replicates)
        )
        draws = np.array(joblib.Parallel(-1, max_nbytes=None)(jobs))
        for m, t in np.ndindex(len(MEASURES), YEARS.size):
            ok = pd.DataFrame(draws[:, m, :, t]).dropna()
            rows.append((family, tau, MEASURES[m], YEARS[t], len(ok), *(100 * ok.mean())))
    names = ["family", "tau", "measure", "years", "ok", "paper", "corrected"]
    table = pd.DataFrame(rows, columns=names)
    nominal = np.where(table["measure"] == "test", 5, 95)
    for name in names[-2:]:
        table[f"{name}_errors_off"] = (table[name] - nominal) / np.sqrt(475 / table["ok"].clip(1))
    print(table.round(2).to_csv(index=False))
    sound = table[table["ok"] > replicates / 2]
    for name in names[-2:]:
        within = (sound[f"{name}_errors_off"].abs() <= Z_95).sum()
        print(f"{name}: {within} of {len(sound)} mostly ok cells within 1.96 Monte Carlo errors")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 2000)
