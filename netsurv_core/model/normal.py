"""The standard normal distribution, in one and in two dimensions, for use within kernels.

SciPy has these, but Numba cannot cache a kernel that calls them. Each keeps its *relative* accuracy
far into the lower tail, since the estimator divides by it.
"""

import math

from numpy.polynomial.legendre import leggauss

from netsurv_core.model.compiling import compiled, vectorised

_NODES, _NODE_WEIGHTS = leggauss(8)
# How far the integrand of `_plackett_integral` may fall, in logs: in its first panel, and in all.
_FIRST_FALL, _WHOLE_FALL = 6.0, 22.0
_NARROWING = 0.42  # A panel reaches down to this share of its top, at most.
# A difference that is left with less than this share of its first term has lost too many digits.
_LEAST_REMAINDER = 0.02


@compiled
def density(x: float) -> float:
    return math.exp(-x * x / 2) / math.sqrt(2 * math.pi)


@compiled
def cdf(x: float) -> float:
    return math.erfc(-x / math.sqrt(2)) / 2


@compiled
def quantile_of_log(log_p: float) -> float:
    """The x at which the cdf is p, from ln p. A p close to 1 keeps its digits in that form."""
    in_upper_half = log_p > -math.log(2)
    if in_upper_half:
        tail = -math.expm1(log_p)
        t = math.sqrt(-2 * math.log(tail))
    else:
        tail = math.exp(log_p)
        t = math.sqrt(-2 * log_p)
    # Abramowitz and Stegun, 26.2.23, is right to 0.0005. The inverse's Taylor series does the rest.
    numerator = 2.515517 + t * (0.802853 + t * 0.010328)
    x = numerator / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) - t
    step = (tail - cdf(x)) / density(x)
    x += step * (1 + step * (x / 2 + step * (1 + 2 * x * x) / 6))
    return -x if in_upper_half else x


@compiled
def bivariate_cdf(x: float, y: float, u: float, v: float, correlation: float) -> float:
    """P(X ≤ x and Y ≤ y). The caller has u and v at hand, which are the cdf at x and at y.

    By Plackett's identity, its derivative in the correlation is the bivariate density. So it is the
    integral of that from a correlation at which it is known: uv at 0, or max(u + v − 1, 0) at −1.
    """
    z = math.sqrt((1 - abs(correlation)) / (1 + abs(correlation)))
    if correlation > 0:
        return min(u * v + _plackett_integral(x, -y, z, 1.0), u, v)
    lower_bound = max(u + v - 1, 0.0)
    from_zero = u * v - _plackett_integral(x, y, z, 1.0)
    if from_zero > _LEAST_REMAINDER * u * v:
        return max(from_zero, lower_bound)
    return lower_bound + _plackett_integral(x, y, 0.0, z)


@compiled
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
        total += _panel(a, b, at_top, low, top)
        top = low
        # Written so that NaN ends the loop too.
        if not (top > bottom and a < negligible * top**2):
            return total * math.exp(-(x * x + y * y) / 4 - at_top) / math.pi


@vectorised
def _panel(a: float, b: float, shift: float, low: float, high: float) -> float:
    """The integral of exp(shift − a/z² − b·z²) / (1 + z²), by Gauss and Legendre's rule."""
    middle, half_width = (high + low) / 2, (high - low) / 2
    total = 0.0
    for node in range(_NODES.size):
        square = (middle + half_width * _NODES[node]) ** 2
        total += _NODE_WEIGHTS[node] * _exp(shift - a / square - b * square) / (1 + square)
    return half_width * total


@vectorised
def _exp(x: float) -> float:
    """eˣ as the 256th power of a Taylor series: twelve digits for |x| up to 40.

    A processor can do this for all of a panel's nodes at once, as it cannot with `math.exp`.
    """
    small = x / 256
    value = 1.0
    for order in range(9, 0, -1):
        value = 1 + value * small * (1 / order)
    for _ in range(8):
        value *= value
    return value
