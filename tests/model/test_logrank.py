import numpy as np
import pytest

from netsurv_core import Study
from tests import per_patient
from tests.made_up import YEAR, flat_table, patients, simulated, slovenia, study_of


def test_six_patients_by_hand():
    cohort = patients([1, 1, 6, 6, 8, 9], [1, 0, 1, 1, 0, 1], arm=list("aaabbb"))
    found = Study(cohort, flat_table(0), group="arm").logrank("clayton", 0.4, 9 / YEAR)
    # Day 1: a holds half of those at risk, and dies. Day 6: a quarter, and one of each dies.
    score = (1 - 1 / 2) + (1 - 2 / 4)
    variance = (1 / 2) ** 2 + (3 / 4) ** 2 + (1 / 4) ** 2
    assert found["statistic"][0] == pytest.approx(score**2 / variance)
    assert found["df"][0] == 1


@pytest.mark.parametrize(
    ("family", "taus"), [("frank", [-0.4, 0, 0.4]), ("clayton", [0.3] * 3), ("gumbel", [0.3] * 3)]
)
@pytest.mark.slow
def test_three_groups_in_strata_agree_with_the_per_patient_solver(family, taus):
    frame = simulated(4, 600, ages=(50, 80)).assign(arm=np.resize([0, 1, 2], 600))
    study = study_of(frame, group="arm", strata="sex", group_tau=dict(enumerate(taus)))
    groups = study.groups
    judged = per_patient.statistics(
        groups.patients, groups.group, groups.stratum, slovenia(), family, taus, 2
    )
    for variance, statistic in zip(("paper", "corrected"), judged, strict=True):
        found = study.logrank(family, 0, 2, variance=variance)
        assert found["statistic"][0] == pytest.approx(statistic, rel=0.002)
        assert found["df"][0] == 2


def test_one_pass_gives_each_horizon_its_own_answer(example):
    together = example.logrank("frank", 0.3, [10, 2, 5])["statistic"].tolist()
    apart = [example.logrank("frank", 0.3, years)["statistic"][0] for years in (10, 2, 5)]
    assert together == pytest.approx(apart)


def test_a_group_with_no_information_lowers_the_degrees_of_freedom():
    cohort = patients([1, 20, 30, 40, 50], [0, 1, 1, 1, 1], arm=list("cabab"))
    assert Study(cohort, flat_table(0), group="arm").logrank(times=40 / YEAR)["df"][0] == 1


def test_with_no_deaths_there_is_no_test():
    found = study_of(patients([500] * 4, [0] * 4, arm=list("abab")), group="arm").logrank(times=1)
    assert found["quality"][0] == "undefined"
    assert np.isnan(found["p_value"][0])


def test_the_example_makes_its_point(example):
    p = example.logrank("frank", [-0.3, 0, 0.3], 10)["p_value"]
    assert [round(p[0], 2), round(p[1], 3), round(p[2], 3)] == [0.28, 0.051, 0.004]
