"""Get the kernels ready before anyone asks. `python -m netsurv_core.warming` fills their cache."""

import sys
from contextlib import AbstractContextManager

import numpy as np

from netsurv_core.model.compiling import announcing_compilation
from netsurv_core.model.copulas import FAMILIES
from netsurv_core.study import Study


def announcing() -> AbstractContextManager[None]:
    return announcing_compilation(lambda message: print(message, file=sys.stderr, flush=True))


def warm_up() -> None:
    """Run every kernel once, which compiles it or loads it from the cache."""
    with announcing():
        study = Study.example(where="year=1994", group="sex")
        study.check()
        study.estimate(times=1)
        for family, kind in FAMILIES.items():
            copula = kind(kind.tau_range[1] / 2)
            study.logrank(family, copula.tau, 1)
        copula.sample(1, np.random.default_rng(0))
        study.cohort.life_table.years_to_reach(study.cohort.patients, study.cohort.patients.weight)


if __name__ == "__main__":
    warm_up()
