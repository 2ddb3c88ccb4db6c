"""An average over the stand-ins, against the same average patient by patient."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netsurv_core.fitting.columns import Categorical, Numeric
from netsurv_core.fitting.covariates import covariates_of
from netsurv_core.fitting.regression import case_mix
from netsurv_core.model.regression.averaging import mean_survival
from netsurv_core.model.regression.terms import Terms

SIZE = 20_000
DAYS = np.array([30.0, 400.0, 3000.0])
NUMBERS = {
    "age in days": lambda rng: rng.integers(7000, 36000, SIZE),
    "age in years": lambda rng: rng.integers(20, 100, SIZE),
    "skewed": lambda rng: rng.lognormal(0, 1.5, SIZE),
    "far from zero": lambda rng: 2010 + rng.normal(size=SIZE),
    "mostly zero": lambda rng: rng.exponential(size=SIZE) * (rng.random(SIZE) < 0.5),
}


def both_averages(seed, kinds, varying):
    rng = np.random.default_rng(seed)
    arm, stage = (Categorical(name, ("a", "b", "c"), rng.integers(0, 3, SIZE)) for name in "xy")
    numbers = [Numeric(kind, NUMBERS[kind](rng).astype(float)) for kind in kinds]
    covariates = covariates_of([arm, stage, *numbers], np.ones(SIZE, bool), 3, varying, (), 1)
    width = covariates.values.shape[1]
    terms = Terms.of(np.arange(1.0, 3000), 3000, 3, width, covariates.varying)
    coefficients = terms.constant_hazard(2e-4) + rng.normal(0, 0.4, terms.size)
    rows = np.flatnonzero(rng.random(SIZE) < 0.9)

    def in_the_last_arm(values):
        covariates.put_in_group(2, values)

    stand_ins = case_mix.stand_ins(covariates, rows)
    ours = mean_survival(terms, coefficients, DAYS, stand_ins, in_the_last_arm)
    in_the_last_arm(values := covariates.values[rows])
    for place, days in enumerate(DAYS):
        at_time = terms.at(np.full(rows.size, days), values)
        hazard = np.exp((at_time @ coefficients).clip(max=6))
        gradient = -(hazard * np.exp(-hazard)) @ at_time / rows.size
        assert ours.survival[place] == pytest.approx(np.exp(-hazard).mean(), abs=1e-7)
        assert ours.gradients[place] == pytest.approx(gradient, abs=1e-6)
    return stand_ins.rows.size / rows.size


@settings(max_examples=25, deadline=None)
@given(
    st.integers(0, 1000),
    st.lists(st.sampled_from(list(NUMBERS)), max_size=2, unique=True),
    st.sets(st.integers(0, 2)),
)
def test_stand_ins_give_the_patients_average(seed, kinds, varying):
    assert both_averages(seed, kinds, varying) <= 1


def test_one_number_needs_few_stand_ins():
    assert both_averages(1, ["age in days"], set()) < 0.1


def test_patients_who_are_all_unlike_stand_for_themselves(monkeypatch):
    monkeypatch.setattr(case_mix, "_MOST_CELLS", 100)
    assert both_averages(1, ["age in days", "skewed"], {2}) == 1
