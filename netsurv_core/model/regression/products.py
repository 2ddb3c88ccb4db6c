"""Weighted sums of products over patients, of which the model's information is made.

A linear-algebra library is built for large square matrices. On a dozen long rows this is twice as
fast, and its result does not depend on any number of threads.
"""

import numpy as np

from netsurv_core.model.arrays import Floats
from netsurv_core.model.compiling import summing

_PATIENTS_AT_ONCE = 256  # So many stay in the processor's nearest cache.


def products(left: Floats, weights: Floats, right: Floats) -> Floats:
    """Σ left[a, i] · weights[i] · right[b, i], with a row for each a and a column for each b."""
    sums = np.zeros((len(left), len(right)))
    _add_products(left, weights, right, left is right, sums)
    return sums


@summing
def _add_products(
    left: Floats, weights: Floats, right: Floats, symmetric: bool, out: Floats
) -> None:
    for start in range(0, weights.size, _PATIENTS_AT_ONCE):
        some = slice(start, start + _PATIENTS_AT_ONCE)
        w = weights[some]
        for a in range(left.shape[0]):
            x = left[a, some]
            last = a if symmetric else right.shape[0] - 1
            # Four sums at a time share the reading of x and w.
            for b in range(0, last + 1, 4):
                y0, y1 = right[b, some], right[min(b + 1, last), some]
                y2, y3 = right[min(b + 2, last), some], right[min(b + 3, last), some]
                sum0 = sum1 = sum2 = sum3 = 0.0
                for i in range(w.size):
                    weighted = x[i] * w[i]
                    sum0 += weighted * y0[i]
                    sum1 += weighted * y1[i]
                    sum2 += weighted * y2[i]
                    sum3 += weighted * y3[i]
                sums = sum0, sum1, sum2, sum3
                for offset in range(min(4, last + 1 - b)):
                    out[a, b + offset] += sums[offset]
    if symmetric:
        for a in range(left.shape[0]):
            for b in range(a):
                out[b, a] = out[a, b]
