import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr, ndtri_exp, owens_t

from netsurv_core.model import normal

# Uncompiled, the unused side of a choice may overflow.
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
SCORES = st.floats(-6, 6).filter(lambda score: abs(score) > 1e-3)


def bivariate_cdf(x, y, correlation):
    out = np.empty(1)
    normal.bivariate_cdfs(x, np.array([y]), ndtr(x), ndtr([y]), correlation, out)
    return out[0]


@given(st.floats(-37, 9))
def test_the_cdf_is_scipys_far_into_the_tail(x):
    assert normal.cdf(x) == pytest.approx(ndtr(x), rel=1e-12, abs=0)


def test_the_cdf_at_the_ends():
    assert [normal.cdf(x) for x in (-math.inf, -40.0, 40.0, math.inf)] == [0, 0, 1, 1]
    assert math.isnan(normal.cdf(math.nan))


@given(st.floats(-600, -1e-16))
def test_the_quantile_is_scipys(log_p):
    assert normal.quantile_of_log(log_p) == pytest.approx(ndtri_exp(log_p), rel=1e-10, abs=1e-13)


@given(SCORES, SCORES, st.floats(-0.9999, 0.9999))
def test_the_bivariate_cdf_is_owens_formula(x, y, correlation):
    u, v, spread = ndtr(x), ndtr(y), math.sqrt(1 - correlation**2)
    expected = (
        (u + v - (x * y < 0)) / 2
        - owens_t(x, (y - correlation * x) / (x * spread))
        - owens_t(y, (x - correlation * y) / (y * spread))
    )
    computed = bivariate_cdf(x, y, correlation)
    assert computed == pytest.approx(expected, rel=1e-7, abs=1e-14)


@pytest.mark.parametrize("correlation", [-0.999, -0.5, 0.1, 0.999])
def test_at_the_medians_it_is_sheppards_formula(correlation):
    expected = 1 / 4 + math.asin(correlation) / (2 * math.pi)
    assert bivariate_cdf(0.0, 0.0, correlation) == pytest.approx(expected)
