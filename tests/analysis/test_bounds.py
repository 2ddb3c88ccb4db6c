"""Bounds under any dependence, and ranges whose ends may be missing."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netsurv_core import Study
from tests.made_up import COPULAS, flat_table, patients, simulated, study_of

BOUNDS = ["lower_bound", "upper_bound"]


def test_by_hand():
    # Six of twenty die in the first year, and the population's hazard is 0.1 a year.
    frame = patients([100] * 6 + [800] * 14, [1] * 6 + [0] * 14)
    row = Study(frame, flat_table(0.1)).ranges("frank", (0, 0.1), 1).iloc[0]
    assert row[BOUNDS].tolist() == pytest.approx([0.7, 0.7 + 1 - np.exp(-0.1)], abs=1e-4)


def test_on_the_example(example):
    # From Kaplan–Meier and Ederer I in R, on relsurv's colrec.
    table = example.ranges("frank", (0, 0.1), [5, 10], group=())
    expected = np.array([[0.3626, 0.5682], [0.2654, 0.6566]])
    assert table[BOUNDS].to_numpy() == pytest.approx(expected, abs=3e-4)


def test_a_standardised_bound_is_capped_in_each_band():
    # Nobody young dies, so their upper bound is 1. Half of the old do.
    ages = [50.5] * 20 + [80.5] * 20
    frame = patients([800] * 30 + [100] * 10, [0] * 30 + [1] * 10, age_years=ages)
    study = Study(frame, flat_table(0.1), standardise="15-64=0.25,65+=0.75")
    row = study.ranges("frank", (0, 0.1), 1).iloc[0]
    upper = 0.25 + 0.75 * (0.5 + 1 - np.exp(-0.1))
    assert row[BOUNDS].tolist() == pytest.approx([0.25 + 0.75 * 0.5, upper], abs=1e-4)


@settings(max_examples=10)
@given(st.sampled_from(COPULAS), st.integers(0, 100))
def test_they_hold_the_truth_whatever_the_copula(copula, seed):
    study = study_of(simulated(seed, 4000, *copula, ages=(60, 85), years=5.5))
    row = study.ranges("frank", (0, 0), 5).iloc[0]
    margin = 0.03  # Over three standard errors of the observed survival.
    assert row["lower_bound"] - margin < np.exp(-0.5) < row["upper_bound"] + margin


@pytest.mark.parametrize(
    "choices", [{"given": 1}, {"period": "2000-2009"}, {"entry": "entry_days"}, {"mask_below": 999}]
)
def test_there_are_none_unless_all_are_followed_from_diagnosis_and_may_be_shown(choices):
    frame = simulated(1, 400)
    if "entry" in choices:
        frame["entry_days"] = np.resize([0, 0.5], 400)
    assert study_of(frame, **choices).ranges("frank", (0, 0.1), 3)[BOUNDS].isna().all(axis=None)


def test_the_estimate_never_stands_in_for_an_end_that_is_missing(example):
    study = example.using(group=())
    high, independent, low = study.estimate("clayton", [-0.1, 0, 0.9], 10)["net_survival"]
    assert np.isnan(low)
    row = study.table("clayton", [-0.1, 0.9], 10, max_age=120).iloc[0]
    assert np.isnan(row["lowest"])
    assert (row["net_survival"], row["highest"]) == pytest.approx((independent, high))
    assert row["quality"] == "unstable"


@pytest.mark.parametrize("span", [(-0.3, 0.3), (-0.6, 0.8)])
def test_a_range_is_the_same_in_the_verdict_and_in_the_table(example, span):
    row = example.ranges(tau=span, times=10, group=()).iloc[0]
    verdict = example.verdict(tau=span, horizon=10, group=())
    assert (verdict.lowest, verdict.highest) == (row["lowest"], row["highest"])
    assert ("unstable" in verdict.headline) == (row["quality"] == "unstable")
