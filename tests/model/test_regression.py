"""The regression model, against rstpm2 and against a likelihood written out from the textbook."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline

from netsurv_core import Study
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.model.regression.splines import Spline
from tests.made_up import YEAR, flat_table
from tests.per_patient import textbook_copula

RATES = {"male": 0.03, "female": 0.02}
HORIZON = 8


def cohort(*, late=False, size=1500):
    """Weibull excess hazards that depend on the arm, age, the tumour's size and its grade."""
    rng = np.random.default_rng(7)
    frame = pd.DataFrame(
        {
            "arm": rng.choice(["a", "b"], size),
            "sex": rng.choice(["male", "female"], size),
            "grade": rng.choice(["high", "low", "middle"], size),
            "age_years": rng.uniform(40, 85, size).round(2),
            "size_mm": rng.lognormal(3, 0.5, size).round(1),
            "diagnosis_year": 2000.0,
        }
    )
    log_ratio = 0.3 * (frame["arm"] == "b") + 0.6 * (frame["grade"] == "high")
    log_ratio += 0.02 * (frame["age_years"] - 60) + 0.5 * (np.log(frame["size_mm"]) - 3)
    cancer = 9 * (rng.exponential(size=size) / np.exp(log_ratio)) ** (1 / 0.8)
    death = np.minimum(cancer, rng.exponential(size=size) / frame["sex"].map(RATES))
    censoring = rng.uniform(2, 15, size)
    frame["follow_up_days"] = np.ceil(np.minimum(death, censoring) * YEAR)
    frame["vital_status"] = np.where(death < censoring, "dead", "alive")
    if late:
        frame["entry_days"] = np.floor(rng.uniform(-2, 3, size).clip(0) * YEAR)
        frame = frame[frame["entry_days"] < frame["follow_up_days"]]
    return frame


def study_of(frame, **choices):
    entry = {"entry": "entry_days"} if "entry_days" in frame else {}
    return Study(frame, flat_table(*RATES.values()), group="arm", **entry, **choices)


@pytest.mark.parametrize(
    ("late", "log_ratio", "std_error"), [(False, 0.328450, 0.070876), (True, 0.254454, 0.082498)]
)
def test_under_independence_it_matches_stpm2(late, log_ratio, std_error):
    """The values are from rstpm2 1.7.1, by benchmarks/stpm2.R."""
    study = study_of(cohort(late=late), adjust=["age", "size_mm", "grade"])
    row = study.adjusted(times=HORIZON, coefficients=True).set_index("term").loc["arm"]
    assert row["coefficient"] == pytest.approx(log_ratio, abs=5e-5)
    assert row["std_error"] == pytest.approx(std_error, abs=5e-5)


def natural_spline(knots, values, order=0):
    """A column for each knot but the first. SciPy's spline is carried on straight at both ends."""
    spline = CubicSpline(knots, np.eye(len(knots))[:, 1:], bc_type="natural")
    inside = np.clip(values, knots[0], knots[-1])
    if order:
        return spline(inside, 1)
    return spline(inside) + spline(inside, 1) * (values - inside)[:, None]


def textbook_log_likelihood(frame, family, taus, factors):
    """For the arm, whose effect varies with time, and the grade. Each arm has its τ and factor."""
    years = np.minimum(frame["follow_up_days"] / YEAR, HORIZON).to_numpy()
    entry_years = frame["entry_days"].to_numpy() / YEAR
    died = ((frame["vital_status"] == "dead") & (frame["follow_up_days"] <= HORIZON * YEAR)).values
    in_b = (frame["arm"] == "b").to_numpy()
    effects = np.column_stack([in_b, frame["grade"] == "low", frame["grade"] == "middle"])
    rates = frame["sex"].map(RATES).to_numpy() * np.where(in_b, factors[1], factors[0])
    knots, trend_knots = (np.quantile(np.log(years[died]), np.linspace(0, 1, n)) for n in (6, 3))
    copulas = [textbook_copula(family, tau) for tau in taus]

    def terms(years):
        trend = natural_spline(trend_knots, np.log(years))
        trend -= natural_spline(trend_knots, np.log([HORIZON]))
        baseline = natural_spline(knots, np.log(years))
        return np.column_stack([np.ones(years.size), baseline, effects, trend * in_b[:, None]])

    at_exit, at_entry = terms(years), terms(entry_years.clip(1e-3))
    slopes = natural_spline(knots, np.log(years), 1), natural_spline(trend_knots, np.log(years), 1)

    def copula_at(u, v):
        return np.where(in_b, copulas[1](u, v), copulas[0](u, v))

    def log_likelihood(coefficients):
        hazard = np.exp(at_exit @ coefficients)
        slope = slopes[0] @ coefficients[1:6] + in_b * (slopes[1] @ coefficients[-2:])
        u, v = np.exp(-hazard), np.exp(-rates * years)
        c, in_u, in_v = copula_at(u, v)
        dying = in_u * u * hazard * slope / years + in_v * v * rates
        entering = np.exp(-np.exp(at_entry @ coefficients)), np.exp(-rates * entry_years.clip(1e-3))
        late = entry_years > 0
        return np.log(np.where(died, dying, c)).sum() - np.log(copula_at(*entering)[0][late]).sum()

    return log_likelihood


@pytest.mark.parametrize(
    ("family", "taus"),
    [
        ("frank", (0, 0)),
        ("frank", (-0.4, 0.3)),
        ("clayton", (0.4, 0.1)),
        ("gumbel", (0.3, 0.3)),
        ("gaussian", (-0.3, -0.3)),
        ("gaussian", (0.5, 0.2)),
    ],
)
def test_the_fit_is_the_maximum_of_the_textbook_likelihood(family, taus):
    """With late entry, a time-varying effect, and a τ and a life table for each group."""
    frame = cohort(late=True, size=700)
    study = study_of(
        frame,
        adjust="grade",
        time_varying="arm",
        ratetable_factor=1.2,
        group_factor="b=1.5",
        group_tau=f"b={taus[1]}",
    )
    (fit,) = study.fitter.regression(HORIZON * YEAR).fits([Assumption(family, taus[0])])
    textbook = textbook_log_likelihood(frame, family, taus, (1.2, 1.8))
    best = fit.maximum.coefficients
    assert fit.maximum.log_likelihood == pytest.approx(textbook(best), abs=1e-4)

    # Along the columns of the root, a step of 1 is a standard error, and the curvature is −1.
    steps = 0.01 * fit.maximum.root.T
    gradient = [(textbook(best + step) - textbook(best - step)) / 0.02 for step in steps]
    assert np.abs(gradient).max() < 1e-3
    curvature = [
        [sum(a * b * textbook(best + a * one + b * other) for a in (1, -1) for b in (1, -1))
         for one in steps]
        for other in steps
    ]  # fmt: skip
    assert np.array(curvature) / 0.02**2 == pytest.approx(-np.eye(best.size), abs=0.01)


@given(st.lists(st.integers(-1000, 1000), min_size=2, max_size=7, unique=True))
def test_a_spline_is_the_natural_one_through_its_knots(places):
    knots = np.sort(places) / 10
    values = np.linspace(knots[0] - 20, knots[-1] + 20, 50)
    spline = Spline(knots)
    assert spline.terms(values) == pytest.approx(natural_spline(knots, values), rel=1e-4, abs=1e-4)
    expected_slopes = natural_spline(knots, values, 1)
    assert spline.slopes(values) == pytest.approx(expected_slopes, rel=1e-4, abs=1e-4)
