"""The corrected variance, which follows an error through the weights of every later step.

The paper treats the weights as known, but under dependence they hold the estimate itself. To first
order the error e in Σx moves by e ← a·(e + noise), where a = 1 / (1 + k) and the noise has the
variance q = Q / Y². Under independence k is zero, and the two variances are equal.
"""

import numpy as np

from netsurv_core.model.arrays import Floats, Ints
from netsurv_core.model.compiling import compiled
from netsurv_core.model.quality import Quality


@compiled
def advance(carried: float, noise: float, feedback: float) -> tuple[float, float, float, float]:
    """One step, from P before it. Gives a, the variance of x, its covariance with e, and P."""
    a = 1 / (1 + feedback)
    lost = feedback * a
    variance = a * a * noise + lost * lost * carried
    return a, variance, a * (a * noise - lost * carried), a * a * (carried + noise)


@compiled
def running_variance(factors: Floats, noise: Floats, feedback: Floats) -> Floats:
    """The variance of Σ factor·x up to each edge of the steps, starting with zero."""
    totals = np.zeros(noise.size + 1)
    carried = shared = 0.0  # P, and the covariance of the sum with e.
    for step in range(noise.size):
        factor = factors[step]
        a, variance, covariance, carried = advance(carried, noise[step], feedback[step])
        totals[step + 1] = totals[step] + factor * (factor * variance - 2 * (1 - a) * shared)
        shared = a * shared + factor * covariance
    return totals


def guarded(both: Floats, quality: Ints, safer: np.ufunc = np.fmax) -> Floats:
    """Rows for the paper's and the corrected variance, as they may be reported.

    Where a fit is unstable the correction fails, and can be far too small. The safer one serves.
    """
    corrected = np.where(quality == Quality.OK, both[1], safer(both[0], both[1]))
    return np.where(quality < Quality.UNDEFINED, [both[0], corrected], np.nan)
