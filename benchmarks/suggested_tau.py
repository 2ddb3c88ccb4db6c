"""Does the τ suggested by recorded causes recover the true one, and does its interval cover it?

python -m benchmarks.suggested_tau
"""

import pandas as pd

from tests.made_up import simulated, study_of

COHORTS, PATIENTS = 100, 2000


def main() -> None:
    for place, tau in enumerate((-0.3, 0.0, 0.3)):
        cohorts = (
            simulated(place * COHORTS + seed, PATIENTS, "frank", tau, ages=(60, 85), years=5.1)
            for seed in range(COHORTS)
        )
        found = pd.concat(study_of(cohort).calibrate(cause="cause") for cohort in cohorts)
        covered = ((found["ci_lower"] <= tau) & (tau <= found["ci_upper"])).sum()
        print(
            f"true τ {tau}: mean {found['tau'].mean():.3f} ± {found['tau'].sem():.3f}; "
            f"{covered} of {COHORTS} intervals cover it",
            flush=True,
        )


if __name__ == "__main__":
    main()
