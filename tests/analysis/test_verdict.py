import re

import numpy as np
import pytest

from netsurv_core import Study
from netsurv_core.simulation.cohorts import Arm
from tests.made_up import flat_table, patients, simulated, study_of


@pytest.mark.parametrize(
    ("group", "horizon", "outcome", "words"),
    [
        # relsurv gives 45.2 % and 39.6 %, with standard errors that make this interval.
        ("sex", 10, "turns", "female is 5.6 points ahead of male (95% interval 0.9 to 10.4)."),
        ("sex", 10, "turns", "with τ from −0.3 to 0.3, the estimate could be 3.6 to 6.5."),
        ("sex", 10, "turns", "The test is significant only for τ above 0.003;"),
        ("stage", 5, "holds", "stage 1 is 76.4 points ahead of stage 3"),
        ("stage", 5, "holds", "does not change where stable. The test is significant throughout."),
        ("age:70", 2, "holds", "points ahead of age 70 and over"),
        ("sex", 2, "absent", "not significant for any such τ, yet a difference as large as"),
        ((), 10, "undefined", "net survival is 42.1% (95% interval"),
        ("sex", 40, "undefined", "cannot be compared"),
        ("sex", 14, "undefined", "No conclusion"),
    ],
)
def test_the_headline(example, group, horizon, outcome, words):
    verdict = example.verdict("frank", (-0.3, 0.3), horizon, group=group)
    assert verdict.outcome == outcome
    assert words in verdict.headline
    assert len(verdict.headline.split()) <= 60


def test_the_details_give_the_size_then_the_test_then_the_gap_in_tau(example):
    size, test, gap = example.verdict("frank", horizon=10).details[:3]
    # relsurv gives 45.2 % and 39.6 %, and p = 0.051.
    assert "female is 5.6 points ahead of male (45.2% against 39.6%" in size
    assert "Across the range" in size
    for words in ("log-rank-type", "whole 10 years", "same τ in each group", "p = 0.0511"):
        assert words in test
    assert "equally common in the groups" in test
    assert "becomes significant if their τ differ by 0.01" in gap


def test_the_gap_in_tau_that_is_quoted_overturns_the_test_and_a_smaller_one_does_not(ccolon):
    said = ccolon.verdict("frank", horizon=5).details[2].replace("−", "-")
    first, second = map(float, re.findall(r"(-?[\d.]+) in ", said)[:2])
    assert (
        f"Around independence, the test loses its finding if their τ differ by {first - second:g},"
        in said
    )
    p = [
        ccolon.logrank("frank", times=5, group_tau={0: first - less, 1: second + less})["p_value"][
            0
        ]
        for less in (0, 0.005)
    ]
    assert p[0] > 0.05 > p[1]


def test_an_unstable_test_is_no_finding(example):
    tests = example.logrank("clayton", -0.6, 10)
    assert (tests["quality"][0], tests["p_value"][0] < 1e-6) == ("unstable", True)
    verdict = example.verdict("clayton", (-0.6, -0.05), 10)
    assert verdict.outcome == "absent"
    assert "not significant wherever stable" in verdict.headline
    assert "for τ below −0.2" in str(verdict)
    assert "< 0.001" not in str(verdict)


def test_a_difference_that_changes_sign_is_not_said_to_hold(data):
    study = Study.from_file(data / "colon.dta", data / "popmort.dta", group="age:75")
    verdict = study.verdict("frank", horizon=5, strata=["sex", "stage"])
    assert verdict.outcome == "holds"
    assert "−4.4 to 13.2, so it changes sign" in verdict.headline
    assert verdict.headline.startswith("At 5 years, unadjusted,")
    assert "The stratified test significantly favours age under 75" in verdict.headline
    assert "holds" not in str(verdict)


def test_not_significant_comes_with_what_the_intervals_allow(example):
    gaps = example.differences("frank", "-0.1:0.1:0.05", 2).query("measure == 'net_survival'")
    allowed = 100 * gaps[["ci_lower", "ci_upper"]].abs().max(axis=None)
    headline = example.verdict("frank", (-0.1, 0.1), 2).headline
    assert f"a difference as large as {allowed:.1f} points is possible" in headline


@pytest.mark.parametrize("group", ["sex", ()])
def test_a_range_without_zero_says_that_it_leaves_out_the_standard_analysis(example, group):
    headline = example.verdict("frank", (0.1, 0.3), 10, group=group).headline
    words = "lies outside this range and gives p = 0.0511" if group else "leaves out independence"
    assert words in headline


def test_close_expected_survival_is_not_taken_for_a_steady_difference(example):
    verdict = example.verdict("frank", horizon=10, group="site")
    moves = 100 * (verdict.highest - verdict.lowest)
    assert f"the difference in their net survival moves by {moves:.1f} points" in str(verdict)
    assert "alike" not in str(verdict)


def test_a_table_says_that_only_its_test_is_stratified(example):
    for table in (example.pairwise, example.differences):
        assert "not adjusted" in " ".join(table(times=5, strata="stage").attrs["notices"])


def test_an_order_that_differs_from_independence_is_a_change_of_order(example):
    study = example.using(group=["sex", "site"])
    best = study.estimate("frank", [0, -0.55], 5).groupby("tau")["net_survival"].idxmax() % 4
    assert best.nunique() == 2
    assert "The order changes with τ" in str(study.verdict("frank", (-0.6, -0.5), 5))


def test_without_a_stable_difference_not_significant_is_still_not_equal(example):
    headline = example.verdict("frank", horizon=12, group="site").headline
    assert "not significant" in headline
    assert "does not show that the groups are alike" in headline


def test_families_that_disagree_are_named(ccolon):
    headline = ccolon.verdict(horizon=8).headline
    assert "above 0.15 (Frank) or above 0.18 (Clayton)" in headline


def test_a_winner_that_changes_with_tau():
    # Equal under independence, so a wrong τ lifts or sinks the older group alone.
    arms = [Arm("young", 3000, 10.0, ages=(30, 40)), Arm("old", 3000, 10.0, ages=(72, 78))]
    verdict = study_of(simulated(1, 0, arms=arms), group="group").verdict("frank", (-0.4, 0.4), 5)
    assert verdict.outcome == "turns"
    assert re.search("favours old for τ below −0.*, and young for τ above 0", verdict.headline)


def test_it_says_when_the_other_variance_changes_the_outcome(ccolon):
    paper = ccolon.verdict("frank", (-0.35, 0.35), 5)
    corrected = ccolon.verdict("frank", (-0.35, 0.35), 5, variance="corrected")
    assert (paper.outcome, corrected.outcome) == ("turns", "holds")
    assert "With the corrected variance the outcome changes" in paper.cautions[0]
    assert "With the paper's variance the outcome changes" in corrected.cautions[0]
    assert "corrected variance" in corrected.headline


def test_it_explains_a_test_that_disagrees_with_the_difference(example):
    assert example.differences("frank", -0.05, 10)["ci_upper"][0] < 0
    verdict = example.verdict("frank", (-0.3, -0.05), 10)
    assert verdict.outcome == "absent"
    assert "excludes zero. Both can be right" in str(verdict)
    assert not example.verdict("frank", horizon=2, group="age:70").cautions


def test_it_warns_of_crossing_curves(ccolon):
    assert " cross " in str(ccolon.verdict(horizon=10))


def test_several_groups_are_told_apart_pair_by_pair():
    # With no other mortality τ changes nothing. Groups a and b are the same, and c dies early.
    days = np.tile(np.arange(100, 1100, 10), 3) * np.repeat([1, 1, 0.3], 100)
    days[99::100] = 1090
    frame = patients(days, [1] * 300, arm=np.repeat(list("abc"), 100))
    verdict = Study(frame, flat_table(0), group="arm").verdict("frank", horizon=0.5)
    assert 'points ahead of "c"' in verdict.headline
    assert "The order does not change with τ." in verdict.details[0]
    assert 'throughout the range: "a" over "c"; "b" over "c".' in verdict.details[2]
    assert 'Not significant for any τ: "a" and "b", which may still differ by' in verdict.details[2]


def test_pairs_that_depend_on_tau_and_an_order_that_changes(data):
    study = Study.from_file(data / "melanoma.dta", data / "popmort.dta", group="subsite")
    said = str(study.verdict())
    assert 'Depending on τ: Limbs over "Head and Neck".' in said
    assert 'These swap places: "Head and Neck" and Trunk.' in said


def test_a_groups_own_tau_is_stated_and_is_not_independence(example):
    said = str(example.verdict("frank", horizon=10, group_tau="male=0.3"))
    assert "Under independence p = 0.0511" in said
    assert '"male" has its own τ, 0.3' in said
    assert "the same τ" not in said


def test_it_names_whatever_is_in_force():
    study = Study.example(where="stage=1,2", group=["sex", "site"], strata="stage")
    design = {"period": "1996-2000", "standardise": "15-64=0.42,65-74=0.29,75+=0.29"}
    verdict = study.verdict("frank", (0, 0.1), 2, **design)
    for words in ("only stage 1 or 2", "sex crossed with site", "stratified by stage", "1996-2000"):
        assert words in str(verdict)
    assert "ICSS 1 with ages 15-64 merged" in str(verdict)
    assert "(" in verdict.headline
