"""Get the kernels ready before anyone asks. `python -m netsurv_core.warming` fills their cache."""

import sys
from contextlib import AbstractContextManager

import numpy as np

from netsurv_core.model.compiling import announcing_compilation
from netsurv_core.model.copulas import FAMILIES, INDEPENDENCE
from netsurv_core.study import Study


def announcing() -> AbstractContextManager[None]:
    """A block within which any compiling is announced on standard error."""
    return announcing_compilation(lambda message: print(message, file=sys.stderr, flush=True))


def warm_up() -> None:
    """Run every kernel once, which compiles it or loads it from the cache."""
    with announcing():
        study = Study.example(where="year=1994", group="sex")
        study.check()
        study.estimate(times=1)
        for name, family in FAMILIES.items():
            _, strongest_tau = family.tau_range
            study.logrank(name, strongest_tau / 2, 1)
        study.adjusted(times=1, adjust="age")
        # The simulations' kernels. One compiled sampler serves every family.
        INDEPENDENCE.sample(1, np.random.default_rng(0))
        patients = study.cohort.patients
        study.cohort.life_table.years_to_reach(patients, np.ones(len(patients)))


if __name__ == "__main__":
    warm_up()
