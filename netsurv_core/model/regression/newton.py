"""Maximise a likelihood by Newton's method, with step halving."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from netsurv_core.model.arrays import Floats
from netsurv_core.model.regression.likelihood import Evaluation

_MOST_STEPS, _MOST_HALVINGS = 30, 10
_LONGEST_STEP = 2.0  # In any one coefficient. All are logs of hazard ratios.
# The search ends with a step shorter than this many standard errors. What is left after that step
# is of the order of its square.
_LAST_STEP = 0.01
# Added to the information, so that a level with no patients spoils no other coefficient.
_LEAST_INFORMATION = 1e-7


@dataclass(frozen=True, eq=False)
class Maximum:
    coefficients: Floats
    # The covariance is root @ root.T. So a gradient times it has a standard error as its length.
    root: Floats
    log_likelihood: float
    excess_deaths: Floats  # As in `Evaluation`.

    @property
    def std_errors(self) -> Floats:
        return np.asarray(np.linalg.norm(self.root, axis=1))


def maximise(evaluate: Callable[[Floats], Evaluation], start: Floats) -> Maximum | None:
    """Return the maximum that is uphill from `start`, or None if none is reached."""
    coefficients = start
    here = evaluate(coefficients)
    if not _is_finite(here):
        return None
    for _ in range(_MOST_STEPS):
        curvatures, directions = np.linalg.eigh(here.information)
        curvatures += _LEAST_INFORMATION
        # Where the surface curves upwards Newton's step would go downhill, so it is turned round.
        step = directions @ (here.score @ directions / np.abs(curvatures))
        squared_length = float(step @ here.score)
        if squared_length < _LAST_STEP**2 and curvatures[0] > 0:
            return Maximum(
                coefficients=coefficients + step,
                root=directions / np.sqrt(curvatures),
                log_likelihood=here.log_likelihood + squared_length / 2,
                excess_deaths=here.excess_deaths,
            )
        step *= _LONGEST_STEP / max(np.abs(step).max(), _LONGEST_STEP)
        for _ in range(_MOST_HALVINGS):
            there = evaluate(coefficients + step)
            if _is_finite(there) and there.log_likelihood > here.log_likelihood:
                break
            step /= 2
        else:
            return None
        coefficients, here = coefficients + step, there
    return None


def _is_finite(evaluation: Evaluation) -> bool:
    return math.isfinite(evaluation.log_likelihood + evaluation.information.sum())
