import numpy as np
import pandas as pd
import pytest

from netsurv_core import InputError, Study
from tests.made_up import YEAR, flat_table, patients, simulated, study_of


def survival(table):
    return table["net_survival"].tolist()


def test_hakulinen_is_ederer_one_when_everyone_could_pass_the_horizon():
    frame = simulated(1, 800, ages=(50, 85), years=12.0)
    nobody_lost = frame[(frame["vital_status"] == "dead") | (frame["follow_up_days"] > 11 * YEAR)]
    study = study_of(nobody_lost)
    hakulinen = study.estimate(method="hakulinen", closing="2023-12-31")
    assert survival(hakulinen) == pytest.approx(survival(study.estimate(method="ederer1")))


def test_the_classical_estimators_by_hand():
    # Follow-up closes as 2004 begins, so the second man could be followed for one year only.
    cohort = patients(
        [0.5 * YEAR, YEAR, 3 * YEAR],
        [1, 0, 0],
        sex=["male", "male", "female"],
        diagnosis_year=[2001.0, 2003.0, 2001.0],
    )
    study, man, observed = Study(cohort, flat_table(0.2, 0)), np.exp(-0.2), 2 / 3
    expected = {
        "ederer1": (2 * man**2 + 1) / 3,
        "ederer2": np.exp(-0.2 * (0.5 * 2 / 3 + 0.5 * 1 / 2)),
        "hakulinen": (2 * man + 1) / 3 * (man**2 + 1) / (man + 1),
    }
    for method, value in expected.items():
        found = study.estimate(times=2, method=method, closing="2004-01-01")
        assert survival(found) == pytest.approx([observed / value], abs=2e-4), method


def test_a_window_over_all_follow_up_changes_nothing(example):
    for ask in (example.estimate, example.logrank):
        pd.testing.assert_frame_equal(ask("frank", 0.3, period="1990-2030"), ask("frank", 0.3))


def test_a_period_by_hand():
    # In 2002 the first patient is in their second year, and the last has already died.
    cohort = patients([500, 100, 700, 50], [1, 1, 0, 1], diagnosis_year=[2001, 2002, 2002, 2001])
    study = Study(cohort, flat_table(0), period="2002-2003")
    found = study.estimate(times=[200 / YEAR, 500 / YEAR])
    assert survival(found) == pytest.approx([1 / 2, 1 / 4])
    assert found["at_risk"].tolist() == [1, 2]


def test_conditional_survival_is_a_ratio_with_the_variance_in_between(example):
    whole = example.estimate("clayton", 0.2, [1, 6], group=())
    given = example.estimate("clayton", 0.2, 6, group=(), given=1).iloc[0]
    variances = (whole["std_error"] / whole["net_survival"]) ** 2
    assert given["net_survival"] == pytest.approx(survival(whole)[1] / survival(whole)[0])
    assert (given["std_error"] / given["net_survival"]) ** 2 == pytest.approx(variances.diff()[1])


def test_a_standard_weighs_bands_that_are_solved_apart(example):
    bands = example.estimate("frank", 0.4, 5, group="age:65")
    found = example.estimate("frank", 0.4, 5, group=(), standardise="0-64=1,65+=3")
    weights = np.array([0.25, 0.75])
    assert survival(found) == pytest.approx([weights @ bands["net_survival"]])
    assert found["std_error"][0] ** 2 == pytest.approx(weights**2 @ bands["std_error"] ** 2)


def test_a_standardised_comparison_is_stratified_by_its_bands(example):
    standardised = example.logrank("frank", 0.2, 5, standardise="0-64=1,65+=3")
    stratified = example.logrank("frank", 0.2, 5, strata="age:65")
    assert standardised["statistic"][0] == pytest.approx(stratified["statistic"][0])


def test_an_empty_band_is_named_and_can_be_merged():
    study = study_of(simulated(1, 600, ages=(46, 85)))
    found = study.estimate(times=5, standardise="icss1")
    assert found["quality"][0] == "undefined"
    assert "15-44" in found.attrs["notices"][0]
    assert found.attrs["merged_standard"].startswith("15-54=0.19,")
    assert study.estimate(times=5, standardise=found.attrs["merged_standard"])["quality"][0] == "ok"


def test_merging_is_not_offered_when_one_band_would_be_left():
    found = study_of(simulated(1, 600, ages=(66, 85))).estimate(standardise="15-64=1,65+=1")
    assert found.attrs["merged_standard"] is None
    assert "do not standardise" in found.attrs["notices"][0]


@pytest.mark.parametrize(
    ("standard", "named"),
    [
        ("icss2", "Age-standardised to ICSS 2."),
        ("15-54=19,55-64=23,65+=58", "Age-standardised to ICSS 1 with ages 15-54 and 65+ merged."),
        ("0-64=1,65+=3", "Age-standardised to the weights 0-64=0.25,65+=0.75."),
        ("15+=1", "Not age-standardised: the standard has one band, 15+."),
    ],
)
def test_every_table_names_its_standard(example, standard, named):
    study = example.using(standardise=standard)
    for ask in (study.estimate, study.logrank, study.ranges, study.differences, study.expected):
        assert named in ask(times=1).attrs["notices"]


@pytest.mark.parametrize(("family", "tau"), [("frank", 0.5), ("clayton", -0.15), ("gumbel", 0.3)])
def test_the_right_copula_recovers_the_truth(family, tau):
    frame = simulated(8, 40_000, family, tau, ages=(35, 80), years=8.0)
    study = study_of(frame)
    # Loss to follow-up has a mean of 20 years, so each recorded death stands for exp(t / 20).
    years = frame["follow_up_days"] / YEAR
    truth = {
        c: (np.exp(years / 20) * (frame["cause"] == c))[years <= 7].sum() / len(frame)
        for c in ("cancer", "other")
    }
    right, wrong = (study.crude(family, t, 7, resamples=0).iloc[0] for t in (tau, 0))
    assert right["cancer"] == pytest.approx(truth["cancer"], abs=0.006)
    assert right["other"] == pytest.approx(truth["other"], abs=0.004)
    assert abs(wrong["other"] - truth["other"]) > 0.008

    right, wrong = study.estimate(family, [tau, 0], 7, standardise="icss1").itertuples()
    assert right.ci_lower < np.exp(-0.7) < right.ci_upper
    assert not wrong.ci_lower < np.exp(-0.7) < wrong.ci_upper


@pytest.mark.parametrize(
    ("asked", "reason"),
    [
        ({"method": "ederer2", "tau": 0.3}, "no form for τ"),
        ({"method": "hakulinen", "period": "1998-2000"}, "no period form"),
        ({"period": "2010-2012"}, "Nobody was diagnosed"),
        ({"period": "2000-1998"}, "not a period"),
        ({"given": 5, "times": 1}, "must be later"),
        ({"standardise": "15-60=1,50+=1"}, "do not overlap"),
        ({"strata": "sex"}, "both the groups and the strata"),
        ({"group_tau": "men=0.3"}, "names no group"),
    ],
)
def test_a_combination_with_no_meaning_is_refused(example, asked, reason):
    with pytest.raises(InputError, match=reason):
        example.estimate(**asked)
