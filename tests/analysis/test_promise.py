"""`ok` is a promise: one case for each way in which a result could be `ok` and far off."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netsurv_core import Study
from netsurv_core.simulation.cohorts import Arm
from netsurv_core.wording.notices import offers_of
from tests.made_up import YEAR, flat_table, patients, simulated, study_of


def notices(table):
    return " ".join(table.attrs["notices"])


def test_gumbel_near_100_percent_is_marked_or_near_the_truth():
    # A mean of 500 years to death from the cancer makes the true one-year survival 99.8%.
    cohorts = [
        simulated(seed, 1500, "gumbel", 0.35, mean_years=500, ages=(75, 95), years=1.2)
        for seed in range(20)
    ]
    tables = [study_of(cohort).estimate("gumbel", 0.35, 1) for cohort in cohorts]
    rows = pd.concat(tables)
    assert (rows["net_survival"] > 1.05).any()
    assert (rows.loc[rows["quality"] == "ok", "ci_lower"] < 1.02).all()
    assert any("risen clearly above 100%. Try another" in notices(table) for table in tables)


def test_an_error_that_feeds_on_itself_is_marked_whichever_variance_is_shown():
    study = study_of(simulated(9, 2000, "gumbel", 0.35, mean_years=60, ages=(60, 85), years=1.2))
    paper, corrected = (
        study.estimate("gumbel", 0.35, 1, variance=v) for v in ("paper", "corrected")
    )
    assert corrected["std_error"][0] > 1.5 * paper["std_error"][0]
    for table in (paper, corrected, study.logrank("gumbel", 0.35, 1, group="sex")):
        assert table["quality"][0] == "unstable"
    assert "feeds on itself. Try another family" in notices(paper)


def test_localised_melanoma_in_the_old_is_not_136_percent(data):
    choices = {"where": "stage=Localised", "group": "age:75"}
    study = Study.from_file(data / "melanoma.dta", data / "popmort.dta", **choices)
    old = study.estimate("gumbel", [0, 0.35], 1).iloc[[1, 3]]
    assert old["net_survival"].round(2).tolist() == [0.99, 1.36]
    assert old["quality"].tolist() == ["ok", "unstable"]
    assert study.logrank("gumbel", 0.35, 1)["quality"][0] == "unstable"


def test_a_group_without_deaths_makes_no_significant_test():
    study = Study.example(where="stage=1", group="age:40")
    table = study.logrank(times=1)
    assert (table["p_value"][0] < 1e-10, table["quality"][0]) == (True, "unstable")
    assert '"under 40", there are too few deaths' in notices(table)
    assert "Leave out or merge that group" in notices(table)
    assert study.pairwise(times=1)["quality"][0] == "unstable"
    verdict = study.verdict(horizon=1)
    assert verdict.outcome == "undefined"
    assert "Leave out or merge that group" in verdict.cautions[0]


# The exact upper 95% limits of a Poisson count (Garwood, 1936).
@pytest.mark.parametrize(("deaths", "most_deaths"), [(0, 3.689), (1, 5.572), (3, 8.767)])
def test_an_interval_on_few_deaths_reaches_the_exact_poisson_limit(deaths, most_deaths):
    frame = patients([100] * deaths + [800] * (2000 - deaths), [1] * deaths + [0] * (2000 - deaths))
    table = Study(frame, flat_table(0)).estimate(times=[0, 1])
    assert table["quality"].tolist() == ["ok", "ok"]
    assert table["ci_lower"][0] == 1
    assert -np.log(table["ci_lower"][1]) == pytest.approx(most_deaths / 2000, rel=0.005)
    assert table["std_error"][1] == pytest.approx(np.sqrt(deaths) / 2000, rel=0.005)
    assert "Poisson" in notices(table)


def test_a_difference_between_groups_without_deaths_is_not_certain():
    frame = patients([800] * 300, [0] * 300, arm=["a"] * 100 + ["b"] * 200)
    gap = Study(frame, flat_table(0), group="arm").differences(times=1).iloc[0]
    assert [gap["ci_lower"], gap["ci_upper"]] == pytest.approx(
        [-3.689 / 200, 3.689 / 100], rel=1e-3
    )


def late_cohort(from_diagnosis):
    """So many are followed from diagnosis, and live. The others are first seen a year later."""
    frame = simulated(1, 1200, mean_years=3).assign(entry_days=365)
    frame = frame[frame["follow_up_days"] > 365].reset_index(drop=True)
    frame.loc[: from_diagnosis - 1, "entry_days"] = 0
    return frame


def test_a_thin_start_is_marked_and_a_less_thin_one_widens_the_interval():
    truth = np.exp(-2 / 3)
    thin = study_of(late_cohort(4), entry="entry_days")
    table = thin.estimate(times=2)
    assert table["net_survival"][0] > truth + 0.15
    assert table["quality"][0] == "unstable"
    assert "starts from too few patients" in notices(table)
    # The way on that the notice gives.
    conditional = thin.estimate(times=2, given=1).iloc[0]
    assert conditional["quality"] == "ok"
    assert conditional["ci_lower"] < np.exp(-1 / 3) < conditional["ci_upper"]

    row = study_of(late_cohort(11), entry="entry_days").estimate(times=2).iloc[0]
    assert row["ci_lower"] < truth + 0.02 < row["net_survival"] - 4 * row["std_error"]


def test_a_test_under_dependence_needs_each_group_from_the_start():
    frame = simulated(1, 0, "frank", 0.3, arms=[Arm("early", 600, 5.0), Arm("late", 600, 5.0)])
    frame["entry_days"] = np.where(frame["group"] == "late", 730, 0)
    frame = frame[frame["follow_up_days"] > frame["entry_days"]]
    table = study_of(frame, entry="entry_days", group="group").logrank("frank", [0, 0.3], 5)
    assert table["quality"].tolist() == ["ok", "unstable"]
    assert '"late", nobody is at risk at the start' in notices(table)


def test_brenners_weights_with_late_entry_are_marked_and_bands_are_offered():
    frame = simulated(1, 1500, ages=(40, 85))
    frame["entry_days"] = np.resize([0, 400], len(frame))
    frame = frame[frame["follow_up_days"] > frame["entry_days"]]
    study = study_of(
        frame, entry="entry_days", standardise="15-64=0.5,65+=0.5", weighting="brenner"
    )
    table = study.estimate(times=3)
    assert table["quality"][0] == "unstable"
    (offer,) = offers_of(table)
    assert study.estimate(times=3, **offer.changes)["quality"][0] == "ok"


def test_a_log_log_interval_just_under_100_percent_stays_near_it():
    # Twenty deaths, where the life table expects nearly as many.
    frame = patients([180] * 20 + [800] * 980, [1] * 20 + [0] * 980)
    study = Study(frame, flat_table(0.0201), interval="log-log")
    assert "the log scale is used" in notices(study.estimate(times=1))
    assert "on the log scale" in study.table(times=1)["note"][0]
    row = study.estimate(times=1).iloc[0]
    assert 0.999 < row["net_survival"] < 1
    margin = 1.96 * np.sqrt(20) / 1000
    assert [row["ci_lower"], row["ci_upper"]] == pytest.approx([1 - margin, 1 + margin], abs=1e-3)


@settings(max_examples=30)
@given(
    st.lists(st.tuples(st.integers(1, 1500), st.booleans()), min_size=12, max_size=60),
    st.sampled_from(["log", "log-log"]),
)
def test_an_ok_interval_has_a_width_and_holds_its_estimate(fates, scale):
    days, dead = zip(*fates, strict=True)
    study = Study(patients(days, dead), flat_table(0.02), interval=scale, dead="dead")
    table = study.estimate(times=[10 / YEAR, 1, 2]).query("quality == 'ok'")
    assert (table["ci_lower"] < table["net_survival"]).all()
    assert (table["net_survival"] <= table["ci_upper"]).all()


@pytest.mark.parametrize("group", ["sex", "site", "stage"])
def test_the_examples_main_results_stay_ok(example, group):
    asked = "frank", [-0.3, 0, 0.3], [1, 5]
    known = example.estimate(*asked, group=group).query("group != 'unknown'")
    assert set(known["quality"]) == {"ok"}
    assert set(example.logrank(*asked, group=group)["quality"]) == {"ok"}


def test_where_the_cancer_hardly_kills_a_model_under_a_positive_tau_is_marked():
    frame = simulated(4, 3000, mean_years=150.0, ages=(75, 90))
    assert (frame["cause"] == "cancer").sum() < 0.1 * (frame["vital_status"] == "dead").sum()
    found = study_of(frame, adjust="sex", df=1).estimate("frank", 0.2, 5)
    assert found["quality"].tolist() == ["unstable"]
    assert "mostly from τ" in str(found.attrs["notices"])
