"""The fast path against the per-patient solver, on more cohorts than the tests have time for.

python -m benchmarks.accuracy
"""

import joblib
import numpy as np
import pandas as pd

from tests import per_patient
from tests.made_up import COPULAS, simulated, slovenia, study_of

COHORTS, YEARS = 24, [0.1, 0.5, 1, 2, 3, 5, 8]


def compare(seed: int) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    size, oldest = rng.choice([60, 200, 600]), rng.choice([70, 85, 95])
    study = study_of(
        simulated(seed, size, ages=(oldest - 35, oldest), mean_years=rng.uniform(2, 20))
    )
    found = []
    for family, tau in COPULAS:
        with np.errstate(all="ignore"):
            survival, error, quality = per_patient.curve(
                study.cohort.patients, slovenia(), family, tau, YEARS
            )
        own = study.estimate(family, tau, YEARS)
        found.append(own.assign(seed=seed, survival=survival, error=error, judged=quality))
    return pd.concat(found)


def main() -> None:
    every = pd.concat(
        joblib.Parallel(-1)(map(joblib.delayed(compare), range(COHORTS))), ignore_index=True
    )
    ok = every[every["quality"] == "ok"]
    gap = (ok["net_survival"] - ok["survival"]).abs()
    print(
        f"{len(ok):,} of {len(every):,} estimates are ok; the solver doubts "
        f"{(ok['judged'] > 0).sum()} of them"
    )
    print(f"survival: largest gap {gap.max():.1e}; {(gap > 2e-4).sum()} above 2e-4")
    print(f"standard error: largest gap {(ok['std_error'] / ok['error'] - 1).abs().max():.2%}")
    print(
        "numbers given where the solver has none: "
        f"{every.query('judged == 2')['net_survival'].count()}"
    )
    print(ok.loc[gap.nlargest(3).index].to_string(index=False))


if __name__ == "__main__":
    main()
