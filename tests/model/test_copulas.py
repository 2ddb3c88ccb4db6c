from itertools import product

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import kendalltau, kstest

from netsurv_core import InputError
from netsurv_core.model.copulas import FAMILIES, make_copula
from tests.made_up import COPULAS

EXTREMES = list(product(("frank", "clayton", "gaussian"), (-0.99, -1e-9, 1e-9, 0.99)))
DEPENDENT = [(family, tau) for family, tau in [*COPULAS, *EXTREMES] if tau != 0]


def clayton(theta, u, v):
    inner = u**-theta + v**-theta - 1
    return inner ** (-1 / theta) if inner > 0 else mp.mpf(0)


def frank(theta, u, v):
    return -mp.log(1 + mp.expm1(-theta * u) * mp.expm1(-theta * v) / mp.expm1(-theta)) / theta


def gumbel(theta, u, v):
    return mp.exp(-(((-mp.log(u)) ** theta + (-mp.log(v)) ** theta) ** (1 / theta)))


def gaussian(theta, u, v):
    """The integral over s of C₁(s, v), in the normal score of s. Twenty digits are enough here."""
    with mp.workdps(20):
        x, y = normal_score(u), normal_score(v)
        spread = mp.sqrt(1 - theta**2)

        def integrand(score):
            return mp.npdf(score) * mp.ncdf((y - theta * score) / spread)

        # It is steep just below x, and where the second factor turns.
        cuts = {x - 10 / mp.mpf(2) ** k for k in range(16)}
        cuts |= {y / theta + k * spread for k in (-8, -2, 0, 2, 8) if abs(theta) > 0.1}
        cuts = [*sorted(cut for cut in cuts if x - 11 < cut < x), x]
        size = max(map(integrand, cuts))  # The quadrature's tolerance is absolute.
        return size * mp.quad(lambda score: integrand(score) / size, cuts, method="gauss-legendre")


def normal_score(p):
    return mp.sqrt(2) * mp.erfinv(2 * p - 1)


def gaussian_in_u(theta, u, v):
    return mp.ncdf((normal_score(v) - theta * normal_score(u)) / mp.sqrt(1 - theta**2))


# C(u, v) as the books give it. It is written apart from the kernels, so that it can judge them.
TEXTBOOK = {"clayton": clayton, "frank": frank, "gumbel": gumbel, "gaussian": gaussian}


@pytest.mark.parametrize(("family", "tau"), DEPENDENT)
def test_values_and_derivatives_match_high_precision(family, tau):
    copula = make_copula(family, tau)
    textbook = TEXTBOOK[family]
    for u, v in [(0.3, 0.8), (0.999, 0.9999), (0.05, 0.02), (0.9, 0.4), (0.6, 0.6)]:
        with mp.workdps(400):
            theta = mp.mpf(copula.theta)
            x, y = mp.mpf(u), mp.mpf(v)
            step = mp.mpf(10) ** -60
            value = textbook(theta, x, y)
            if family == "gaussian":  # An integral cannot be had to so many digits.
                in_u, in_v = gaussian_in_u(theta, x, y), gaussian_in_u(theta, y, x)
            else:
                in_u = (textbook(theta, x + step, y) - value) / step
                in_v = (textbook(theta, x, y + step) - value) / step
        computed = [float(number) for number in (copula.value(u, v), *copula.derivatives(u, v))]
        expected = [float(value), float(in_u), float(in_v)]
        assert computed == pytest.approx(expected, rel=1e-8, abs=1e-100)


@pytest.mark.parametrize("tau", [-0.9, -0.3, 1e-6, 0.01, 0.3, 0.9])
def test_franks_theta_solves_the_debye_equation(tau):
    with mp.workdps(40):
        theta = mp.mpf(make_copula("frank", tau).theta)
        implied_tau = 1 - 4 / theta + 4 / theta**2 * mp.quad(lambda t: t / mp.expm1(t), [0, theta])
    assert float(implied_tau) == pytest.approx(tau, rel=1e-8)


@given(st.sampled_from(COPULAS), st.floats(0.01, 0.99), st.floats(0.01, 0.99))
def test_a_copula_is_symmetric_and_within_the_frechet_bounds(chosen, u, v):
    copula = make_copula(*chosen)
    value = float(copula.value(u, v))
    assert max(u + v - 1, 0) - 1e-12 <= value <= min(u, v) + 1e-12
    assert value == pytest.approx(float(copula.value(v, u)), rel=1e-8, abs=1e-14)


@pytest.mark.parametrize(("family", "tau"), COPULAS)
def test_samples_have_their_tau_and_uniform_margins(family, tau):
    u, v = make_copula(family, tau).sample(5000, np.random.default_rng(1))
    assert kendalltau(u, v).statistic == pytest.approx(tau, abs=0.025)
    assert kstest(v, "uniform").pvalue > 0.001


def test_clayton_links_long_lives_and_gumbel_early_deaths():
    def tail_dependence(family):
        """Among the longest lives, and among the earliest deaths."""
        u, v = make_copula(family, 0.5).sample(100_000, np.random.default_rng(2))
        return (v[u < 0.01] < 0.01).mean(), (v[u > 0.99] > 0.99).mean()

    # At θ = 2 the coefficients of tail dependence are 2^(−1/2) and 2 − 2^(1/2).
    assert tail_dependence("clayton") == pytest.approx((0.707, 0.03), abs=0.05)
    assert tail_dependence("gumbel")[1] == pytest.approx(0.586, abs=0.05)


@pytest.mark.parametrize(("family", "tau"), [("gumbel", -0.1), ("frank", 1.0), ("nonesuch", 0.1)])
def test_what_does_not_exist_is_refused(family, tau):
    with pytest.raises(InputError, match=f"(?i){family}"):
        make_copula(family, tau)


def test_every_family_is_independence_at_zero():
    assert {float(make_copula(family, 0).value(0.5, 0.25)) for family in FAMILIES} == {0.125}


@pytest.mark.parametrize("family", FAMILIES.values())
def test_every_family_has_a_description_and_a_formula(family):
    assert family.description.endswith(".")
    assert "u" in family.formula
    assert "$" not in family.formula
