"""The corrected variance, which follows an error through the weights of every later step.

The paper treats the weights as known, but under dependence they hold the estimate itself. To first
order the error e in Σx moves by e ← a·(e + noise), where a = 1 / (1 + k) and the noise has the
variance q = Q / Y². Here k is the feedback of a `Fit`, and x, Q and Y are as in estimator.py.
Under independence k is zero, and the two variances are equal.
"""

from typing import NamedTuple

import numpy as np

from netsurv_core.model.arrays import Floats, Ints
from netsurv_core.model.compiling import brief, inlined
from netsurv_core.model.quality import Quality


class Advanced(NamedTuple):
    """What one step does to the error e."""

    kept: float  # a, the share of e that outlasts the step.
    variance: float  # Of the step's x.
    covariance: float  # Of the step's x with e after the step.
    carried: float  # P, the variance of e after the step.


@inlined
def advance(carried: float, noise: float, feedback: float) -> Advanced:
    """The variances after one step, given P before it and the step's q and k."""
    a = 1 / (1 + feedback)
    lost = feedback * a  # 1 − a, without the cancellation.
    return Advanced(
        kept=a,
        variance=a * a * noise + lost * lost * carried,
        covariance=a * (a * noise - lost * carried),
        carried=a * a * (carried + noise),
    )


def running_variances(factors: Floats, noise: Floats, feedback: Floats) -> Floats:
    """The variance of Σ factor·x up to each edge of the steps: the paper's, and the corrected."""
    variances = np.zeros((2, noise.size + 1))
    _run_variances(factors, noise, feedback, variances[0], variances[1])
    return variances


@brief
def _run_variances(
    factors: Floats, noise: Floats, feedback: Floats, paper: Floats, corrected: Floats
) -> None:
    carried = 0.0
    covariance_of_sum = 0.0  # With e.
    for step in range(noise.size):
        factor = factors[step]
        paper[step + 1] = paper[step] + factor * (factor * noise[step])
        a, variance, covariance, carried = advance(carried, noise[step], feedback[step])
        added = factor * (factor * variance - 2 * (1 - a) * covariance_of_sum)
        corrected[step + 1] = corrected[step] + added
        covariance_of_sum = a * covariance_of_sum + factor * covariance


def reportable(both: Floats, quality: Ints, variance: str, safer: np.ufunc = np.fmax) -> Floats:
    """Return a row under the `variance` that is named, and one under the other.

    `both` has a row by the paper's variance, and one by the corrected. Where a fit is unstable the
    correction fails, and can be far too small, so the `safer` of the two takes its place. Where the
    fit is undefined, both are NaN.
    """
    if quality.any():
        paper, corrected = both
        corrected = np.where(quality == Quality.OK, corrected, safer(paper, corrected))
        both = np.where(quality < Quality.UNDEFINED, [paper, corrected], np.nan)
    return both if variance == "paper" else both[::-1]
