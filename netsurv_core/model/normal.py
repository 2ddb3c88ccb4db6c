"""The standard normal distribution, in one and in two dimensions, for use within kernels.

SciPy has these, but Numba cannot cache a kernel that calls them. Each keeps its *relative* accuracy
far into the lower tail, since the estimator divides by it.
"""

import math

import numpy as np
from numpy.polynomial.chebyshev import cheb2poly, chebinterpolate
from numpy.polynomial.legendre import leggauss

from netsurv_core.model.arrays import Floats
from netsurv_core.model.compiling import inlined, vectorised
from netsurv_core.model.elementary import exp, expm1, log, polynomial

_NODES, _NODE_WEIGHTS = leggauss(10)
# How far the integrand of `_plackett_integral` may fall, in logs: in its first panel, and in all.
_FIRST_FALL, _WHOLE_FALL = 9.0, 22.0
_NARROWING = 0.42  # A panel reaches down to this share of its top, at most.
# A difference that is left with less than this share of its first term has lost too many digits.
_LEAST_REMAINDER = 0.02
_LOWEST_PLAIN_SCORE = -2.8  # Above this, the same panels serve every point.


def _tail_over_density(place: float) -> float:
    """Mills's ratio times 4 + x, at the x from 36 down to 0 that `cdf` maps to −1 to 1."""
    x = 4 / (0.55 + 0.45 * place) - 4
    return math.erfc(x / math.sqrt(2)) * math.exp(x * x / 2) * math.sqrt(math.pi / 2) * (4 + x)


# That function is so smooth that twenty terms give it to thirteen digits.
_TAIL_SERIES = tuple(
    cheb2poly(chebinterpolate(np.vectorize(_tail_over_density), 19))[::-1].tolist()
)


@vectorised
def density(x: float) -> float:
    return exp(-x * x / 2) * (1 / math.sqrt(2 * math.pi))


@vectorised
def cdf(x: float) -> float:
    inverse = 1 / (4 + abs(x))
    tail = density(x) * inverse * polynomial(_TAIL_SERIES, (4 * inverse - 0.55) * (1 / 0.45))
    return 1 - tail if x > 0 else tail


@vectorised
def quantile_of_log(log_p: float) -> float:
    """The x at which the cdf is p, from ln p. A p close to 1 keeps its digits in that form."""
    p, complement = exp(log_p), -expm1(log_p)
    tail = min(p, complement)
    t = math.sqrt(-2 * log(tail))
    # Abramowitz and Stegun, 26.2.23, is right to 0.0005. The inverse's Taylor series does the rest.
    numerator = 2.515517 + t * (0.802853 + t * 0.010328)
    x = numerator / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) - t
    step = (tail - cdf(x)) / density(x)
    x += step * (1 + step * (x / 2 + step * (1 + 2 * x * x) * (1 / 6)))
    return -x if p > complement else x


@inlined
def bivariate_cdfs(
    x: float, ys: Floats, u: float, vs: Floats, correlation: float, out: Floats
) -> None:
    """Fill `out` with P(X ≤ x and Y ≤ y), for each y. u and v are the cdf at x and at y.

    By Plackett's identity, its derivative in the correlation is the bivariate density. So it is the
    integral of that from a correlation at which it is known: uv at 0, or max(u + v − 1, 0) at −1.
    Most points are far from the tails. They share their panels, and are taken several at a time.
    """
    sign = math.copysign(1.0, correlation)
    bottom = math.sqrt((1 - abs(correlation)) / (1 + abs(correlation)))
    for k in range(ys.size):
        out[k] = u * vs[k]
    top = 1.0
    while top > bottom:
        low = max(bottom, top * _NARROWING)
        for node in range(_NODES.size):
            square, weight = _node(node, low, top)
            on_a, on_b = 1 / (8 * square), square / 8
            for k in range(ys.size):
                y = -sign * ys[k]
                fall = (x * x + y * y) / 4 + (x + y) ** 2 * on_a + (x - y) ** 2 * on_b
                out[k] += sign * weight * exp(-fall)
        top = low
    for k in range(ys.size):
        if min(x, ys[k]) < _LOWEST_PLAIN_SCORE or out[k] < _LEAST_REMAINDER * u * vs[k]:
            out[k] = _in_a_tail(x, ys[k], u, vs[k], correlation, out[k])
        out[k] = min(max(out[k], u + vs[k] - 1), u, vs[k])


@inlined
def _in_a_tail(x: float, y: float, u: float, v: float, correlation: float, rough: float) -> float:
    """The same for one point, with panels that suit it. `rough` is its value by the others."""
    z = math.sqrt((1 - abs(correlation)) / (1 + abs(correlation)))
    sign = math.copysign(1.0, correlation)
    if rough >= _LEAST_REMAINDER * u * v or correlation > 0:
        known, bottom, top, direction = u * v, z, 1.0, sign
    else:
        known, bottom, top, direction = max(u + v - 1, 0.0), 0.0, z, 1.0
    return known + direction * _plackett_integral(x, -sign * y, bottom, top)


@inlined
def _plackett_integral(x: float, y: float, bottom: float, top: float) -> float:
    """The integral of the bivariate density at (x, y), over a span of negative correlations r.

    The limits are values of z = √((1 + r) / (1 − r)). In z the integrand is proportional to
    exp(−a/z² − b·z²) / (1 + z²). It steepens towards z = 0, so the panels narrow that way.
    """
    a = (x + y) ** 2 / 8 + 1e-30  # With a = 0 the panels would never reach z = 0.
    b = (x - y) ** 2 / 8
    at_top = a / top**2
    negligible = at_top + b * top**2 + _WHOLE_FALL  # Where a / z² is beyond this, nothing is left.
    total = 0.0
    while True:
        fallen = a / top**2 - at_top
        low = max(bottom, top * _NARROWING)
        most_fall = _FIRST_FALL + fallen  # Later panels add less, so they may be rougher.
        if a > (a / top**2 + most_fall) * low**2:
            low = math.sqrt(a / (a / top**2 + most_fall))
        if b * (top**2 - low**2) > _FIRST_FALL:
            low = math.sqrt(top**2 - _FIRST_FALL / b)
        for node in range(_NODES.size):
            square, weight = _node(node, low, top)
            total += weight * exp(at_top - a / square - b * square)
        top = low
        # Written so that NaN ends the loop too.
        if not (top > bottom and a < negligible * top**2):
            return total * exp(-(x * x + y * y) / 4 - at_top)


@inlined
def _node(node: int, low: float, high: float) -> tuple[float, float]:
    """z² at a node of Gauss and Legendre's rule, and its weight over π·(1 + z²)."""
    middle, half_width = (high + low) / 2, (high - low) / 2
    square = (middle + half_width * _NODES[node]) ** 2
    return square, half_width * _NODE_WEIGHTS[node] / (math.pi * (1 + square))
