"""exp and log as plain arithmetic, so that a kernel's loop can take four values at a time.

A loop that calls `math.exp` or `math.log` has to take one value at a time. With these in their
place a fit under a copula is about twice as fast. They are right to 15 digits, and treat infinities
and NaN as NumPy does. They differ at the very ends of the range: a result or an argument below
10⁻³⁰⁷ may count as zero, and an exponential above 10³⁰⁷ may be infinite.

Each `if` here only picks between two values, which a processor does without a jump.
"""

import math

import numpy as np

from netsurv_core.model.compiling import vectorised

# ln 2 in two parts. The first has so few digits that its whole multiples are exact.
_LN2_HIGH = round(math.log(2) * 2**32) / 2**32
_LN2_LOW = -4.2009150726810847e-11
_LOWEST_EXPONENT, _HIGHEST_EXPONENT = -708.0, 709.0
_SMALLEST_NORMAL = 2.0**-1022

# A float is 11 bits of a power of two, to which 1023 is added, and then 52 bits of a fraction.
_FRACTION_BITS = np.uint64(52)
_BITS_OF_ONE = np.float64(1).view(np.uint64)
_BITS_OF_ROOT_HALF = np.float64(math.sqrt(0.5)).view(np.uint64)
# Adding this to a small number rounds it, and leaves the whole number in the lowest bits.
_ROUNDER = 1.5 * 2**52
_BITS_OF_ROUNDER = np.float64(_ROUNDER).view(np.uint64)

_EXP_SERIES = tuple(1 / math.factorial(order) for order in range(12, 0, -1))
_ARTANH_SERIES = tuple(1 / order for order in range(19, 0, -2))


@vectorised
def exp(x: float) -> float:
    power_of_two, rest_minus_1 = _exp_in_parts(x)
    value = power_of_two * rest_minus_1 + power_of_two
    value = 0.0 if x < _LOWEST_EXPONENT else value
    return math.inf if x > _HIGHEST_EXPONENT else value


@vectorised
def expm1(x: float) -> float:
    """eˣ − 1, with all its digits even for a small x."""
    power_of_two, rest_minus_1 = _exp_in_parts(x)
    value = power_of_two * rest_minus_1 + (power_of_two - 1)
    value = -1.0 if x < _LOWEST_EXPONENT else value
    return math.inf if x > _HIGHEST_EXPONENT else value


@vectorised
def log(x: float) -> float:
    # x = 2ⁿ·m, with m between √½ and √2. Then ln m = 2·artanh(s), for a small s.
    bits = np.float64(x).view(np.uint64)
    stored_power = (bits + (_BITS_OF_ONE - _BITS_OF_ROOT_HALF)) >> _FRACTION_BITS
    n = np.uint64(stored_power + _BITS_OF_ROUNDER).view(np.float64) - (_ROUNDER + 1023)
    m = np.uint64(bits + _BITS_OF_ONE - (stored_power << _FRACTION_BITS)).view(np.float64)
    s = (m - 1) / (m + 1)
    value = float(n * math.log(2) + 2 * s * polynomial(_ARTANH_SERIES, float(s * s)))
    value = value if x < math.inf else x
    value = -math.inf if x < _SMALLEST_NORMAL else value
    return math.nan if x < 0 else value


@vectorised
def log1p(x: float) -> float:
    """ln(1 + x), with all its digits even for a small x."""
    return log_near_one(1 + x, x)


@vectorised
def log_near_one(x: float, x_minus_1: float) -> float:
    """ln x. Close to 1, the digits that x has lost by rounding are taken from `x_minus_1`."""
    is_near = abs(x_minus_1) < 0.5
    rounded = 1 + x_minus_1 if is_near else x
    lost = (x_minus_1 - (rounded - 1)) / rounded
    return log(rounded) + (lost if is_near else 0.0)


@vectorised
def polynomial(coefficients: tuple[float, ...], x: float) -> float:
    """The highest power comes first, and there is an even number of them.

    This is Horner's rule, two terms at a time, so that half as many steps wait on each other.
    """
    total = coefficients[0] * x + coefficients[1]
    for place in range(2, len(coefficients), 2):
        total = total * (x * x) + (coefficients[place] * x + coefficients[place + 1])
    return total


@vectorised
def _exp_in_parts(x: float) -> tuple[float, float]:
    """2ⁿ and eʳ − 1, where x = n·ln 2 + r, and r is small."""
    rounded = x * (1 / math.log(2)) + _ROUNDER
    n = rounded - _ROUNDER
    r = x - n * _LN2_HIGH - n * _LN2_LOW
    bits = (np.float64(rounded).view(np.uint64) << _FRACTION_BITS) + _BITS_OF_ONE
    return float(np.uint64(bits).view(np.float64)), r * polynomial(_EXP_SERIES, r)
