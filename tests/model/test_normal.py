import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr, ndtri_exp, owens_t

from netsurv_core.model import normal

SCORES = st.floats(-6, 6).filter(lambda score: abs(score) > 1e-3)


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
    computed = normal.bivariate_cdf(x, y, u, v, correlation)
    assert computed == pytest.approx(expected, rel=1e-7, abs=1e-14)


@pytest.mark.parametrize("correlation", [-0.999, -0.5, 0.1, 0.999])
def test_at_the_medians_it_is_sheppards_formula(correlation):
    expected = 1 / 4 + math.asin(correlation) / (2 * math.pi)
    assert normal.bivariate_cdf(0.0, 0.0, 0.5, 0.5, correlation) == pytest.approx(expected)
