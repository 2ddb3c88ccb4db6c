from dataclasses import replace

import numpy as np
import pytest

from netsurv_core import InputError, Study
from tests import per_patient
from tests.made_up import flat_table, patients, simulated, slovenia, study_of

BRENNER = {"standardise": "15-64=0.75,65+=0.25", "weighting": "brenner"}


def test_by_hand_it_goes_on_when_a_band_runs_out():
    # The young weigh 3 each and the old 1. Deaths: 1 of 8, 1 of 7, then 3 of 6.
    cohort = patients([10, 20, 30, 400], [1, 1, 1, 0], age_years=[70.5, 70.5, 50.5, 50.5])
    study = Study(cohort, flat_table(0), **BRENNER)
    found = study.estimate(times=[0.001, 1])
    assert found["net_survival"][1] == pytest.approx(3 / 8)
    assert found["std_error"][1] == pytest.approx(3 / 8 * np.sqrt(1 / 64 + 1 / 49 + 9 / 36))
    assert found["at_risk"].tolist() == [4, 1]
    assert study.estimate(times=1, method="ederer2")["std_error"][0] == pytest.approx(
        found["std_error"][1]
    )
    assert study.estimate(times=1, weighting="bands")["quality"][0] == "undefined"


@pytest.mark.parametrize(("family", "tau"), [("frank", 0), ("frank", 0.5), ("clayton", -0.3)])
def test_against_the_per_patient_solver(family, tau):
    study, years = study_of(simulated(2, 300, ages=(58, 90)), **BRENNER), [1, 3, 6, 9]
    own = study.cohort.patients
    young = own.age_years < 65
    weights = np.where(young, 0.75 / young.mean(), 0.25 / (1 - young.mean()))
    with np.errstate(all="ignore"):
        survival, error, quality = per_patient.curve(
            replace(own, age_weight=weights), slovenia(), family, tau, years
        )
    found = study.estimate(family, tau, years)
    sound = quality == 0
    assert sound.any()
    assert (found["quality"] == "ok").tolist() == sound.tolist()
    assert found["net_survival"][sound].tolist() == pytest.approx(survival[sound], abs=2e-4)
    assert found["std_error"][sound].tolist() == pytest.approx(error[sound], rel=0.005)


def test_it_needs_a_standard_and_someone_in_each_band(example):
    with pytest.raises(InputError, match="need an age standard"):
        example.using(weighting="brenner")
    found = Study.example(where="age=65..", **BRENNER).estimate(times=1)
    assert found["quality"][0] == "undefined"
    assert "there is nobody of ages 15-64" in str(found.attrs["notices"])


def test_the_test_stays_stratified_by_the_bands(example):
    bands, weighted = (
        example.logrank(**BRENNER | {"weighting": own}) for own in ("bands", "brenner")
    )
    assert weighted["p_value"].tolist() == bands["p_value"].tolist()


def test_a_log_log_interval_gives_way_outside_zero_to_one():
    # Ten of 60 die early. The life table then lifts the curve past 100%.
    study = Study(patients([800] * 50 + [10] * 10, [0] * 50 + [1] * 10), flat_table(0.15))
    log, log_log = (study.estimate(times=[0.1, 2], interval=own) for own in ("log", "log-log"))
    assert log["net_survival"][0] < log_log["ci_upper"][0] < log["ci_upper"][0] < 1
    assert log_log["ci_upper"][1] == log["ci_upper"][1] > log["net_survival"][1] > 1
