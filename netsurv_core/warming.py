"""Get the kernels ready before anyone asks. `python -m netsurv_core.warming` fills their cache."""

import subprocess
import sys
import threading
from contextlib import AbstractContextManager
from functools import partial

import numpy as np

from netsurv_core.fitting.assumptions import TAU_STEP
from netsurv_core.fitting.parallel import thread_count
from netsurv_core.model.compiling import announcing_compilation
from netsurv_core.model.copulas import FAMILIES, INDEPENDENCE
from netsurv_core.publication import published
from netsurv_core.study import Study


def announcing() -> AbstractContextManager[None]:
    """A block within which any compiling is announced on standard error."""
    return announcing_compilation(lambda message: print(message, file=sys.stderr, flush=True))


def compile_ahead() -> None:
    """If there is a second core, have it compile the kernels that this process will need last."""
    if thread_count() > 1:
        command = [sys.executable, "-m", "netsurv_core.model.rehearsal"]
        # It is only a head start, so whatever goes wrong there can be left unsaid.
        run = partial(subprocess.run, command, check=False, capture_output=True)
        threading.Thread(target=run, daemon=True).start()


def warm_up() -> None:
    """Run every kernel once, which compiles it or loads it from the cache."""
    with announcing():
        study = Study.example(where="year=1994", group="sex").telling(None)
        study.check()
        study.estimate(times=1)
        for name, family in FAMILIES.items():
            _, strongest_tau = family.tau_range
            study.logrank(name, strongest_tau / 2, 1)
            study.adjusted(name, min(strongest_tau, TAU_STEP), 1, adjust="age")
        published(figure=60, ratetable="slovenia", period=2000, sex="male", ages="55-64", time=1)
        # The simulations' kernels. One compiled sampler serves every family.
        INDEPENDENCE.sample(1, np.random.default_rng(0))
        patients = study.cohort.patients
        study.cohort.life_table.years_to_reach(patients, np.ones(len(patients)))


if __name__ == "__main__":
    warm_up()
