"""The kernels' own exp and log, compiled into a loop as they are there, against 40 digits."""

import math

import mpmath as mp
import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netsurv_core.model import elementary

NAMES = ("exp", "expm1", "log", "log1p")
TINY = 10.0 ** np.linspace(-300, 0, 500)
ARGUMENTS = {
    "exp": [np.linspace(-708, 709, 3001), TINY, -TINY],
    "expm1": [np.linspace(-708, 709, 2001), np.linspace(-2, 2, 1000), TINY, -TINY],
    "log": [10.0 ** np.linspace(-307, 308, 3001), np.linspace(0.5, 2, 1000), 1 + TINY],
    "log1p": [10.0 ** np.linspace(0, 308, 1001), np.linspace(-0.9999, 2, 2000), TINY, -TINY[:-1]],
}


@numba.njit(error_model="numpy")
def all_four(values):
    out = np.empty((4, values.size))
    for i in range(values.size):
        out[0, i], out[1, i] = elementary.exp(values[i]), elementary.expm1(values[i])
        out[2, i], out[3, i] = elementary.log(values[i]), elementary.log1p(values[i])
    return out


@pytest.mark.parametrize("name", NAMES)
def test_fifteen_digits_over_the_whole_range(name):
    values = np.concatenate(ARGUMENTS[name])
    with mp.workdps(40):
        expected = [float(getattr(mp, name)(mp.mpf(value))) for value in values]
    assert all_four(values)[NAMES.index(name)] == pytest.approx(expected, rel=1e-15, abs=0)


@pytest.mark.parametrize("name", NAMES)
def test_infinities_and_nan_are_as_in_numpy(name):
    values = np.array(
        [math.nan, math.inf, -math.inf, 0.0, -0.0, -1.0, -800.0, 800.0, 1e308, -1e308]
    )
    with np.errstate(all="ignore"):
        expected = getattr(np, name)(values)
    np.testing.assert_allclose(all_four(values)[NAMES.index(name)], expected, rtol=1e-15)


@given(st.lists(st.floats(), min_size=1, max_size=20))
def test_a_value_does_not_depend_on_its_neighbours(values):
    alone = np.hstack([all_four(np.array([value])) for value in values])
    np.testing.assert_array_equal(all_four(np.array(values)), alone)
