import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from netsurv_core import InputError, Study
from netsurv_core.model import sweep
from tests import per_patient
from tests.made_up import COPULAS, YEAR, flat_table, patients, simulated, slovenia, study_of

SIX = patients([1, 1, 6, 6, 8, 9], [1, 0, 1, 1, 0, 1])


@pytest.mark.parametrize(("family", "tau"), COPULAS)
def test_with_no_population_hazard_six_patients_give_kaplan_meier(family, tau):
    found = Study(SIX, flat_table(0)).estimate(family, tau, np.array([0.5, 1, 6, 8, 9]) / YEAR)
    # One death among six, two among four, and the last one alone.
    assert found["net_survival"].tolist() == pytest.approx([1, 5 / 6, 5 / 12, 5 / 12, 0])
    assert found["at_risk"].tolist() == [6, 6, 4, 2, 1]
    assert found["std_error"][2] == pytest.approx(5 / 12 * np.sqrt(1 / 36 + 2 / 16))


def test_pohar_perme_by_hand():
    # Men have a hazard of 0.1 a day and women none, so on day d a man weighs exp(0.1 d).
    cohort = patients([1, 2, 2, 3], [1, 1, 0, 0], sex=["male", "female", "male", "female"])
    one, two = np.exp(0.1), np.exp(0.2)
    first, second = (one - 0.2 * one) / (2 * one + 2), (1 - 0.1 * two) / (two + 2)
    variance = one**2 / (2 * one + 2) ** 2 + 1 / (two + 2) ** 2
    survival = (1 - first) * (1 - second)

    study = Study(cohort, flat_table(0.1 * YEAR, 0))
    found = study.estimate(times=2 / YEAR).iloc[0]
    assert found["net_survival"] == pytest.approx(survival)
    assert found["std_error"] == pytest.approx(survival * np.sqrt(variance))
    assert found["ci_upper"] == pytest.approx(survival * np.exp(1.959964 * np.sqrt(variance)))
    exponential = study.estimate(times=2 / YEAR, exponential=True)["net_survival"]
    assert exponential[0] == pytest.approx(np.exp(-first - second))


@settings(max_examples=40)
@given(
    st.lists(st.tuples(st.integers(1, 900), st.booleans()), min_size=2, max_size=40),
    st.sampled_from(COPULAS),
)
def test_with_no_population_hazard_any_cohort_gives_kaplan_meier(rows, copula):
    days, dead = map(np.array, zip(*rows, strict=True))
    curve = stats.ecdf(stats.CensoredData(days[dead], right=days[~dead])).sf
    times = np.unique(days)
    found = Study(patients(days, dead), flat_table(0)).estimate(*copula, times / YEAR)
    assert found["net_survival"].to_numpy() == pytest.approx(curve.evaluate(times), abs=1e-9)


@pytest.mark.parametrize(("family", "tau"), COPULAS)
def test_the_fast_path_agrees_with_the_per_patient_solver(family, tau):
    seed = COPULAS.index((family, tau))
    oldest, size = (75, 85, 92)[seed % 3], (300, 700)[seed % 2]
    study = study_of(simulated(seed, size, ages=(40, oldest), mean_years=5.0, years=6.0))
    years = [0.1, 0.5, 1, 2, 3, 5]
    survival, error, quality = per_patient.curve(
        study.cohort.patients, slovenia(), family, tau, years
    )
    found = study.estimate(family, tau, years)

    ok = (found["quality"] == "ok").to_numpy()
    assert ok.any()
    assert (quality[ok] == 0).all()
    assert found["net_survival"][ok].to_numpy() == pytest.approx(survival[ok], abs=2e-4)
    assert found["std_error"][ok].to_numpy() == pytest.approx(error[ok], rel=0.01)
    assert found["net_survival"][quality == 2].isna().all()


def test_late_entry_agrees_with_the_per_patient_solver():
    study = study_of(simulated(5, 1200, ages=(50, 80)), period="2004-2008")
    at_risk = study.groups.patients.take(study.groups.patients.weight > 0)
    survival, error, _ = per_patient.curve(at_risk, slovenia(), "frank", 0.3, [1, 5])
    found = study.estimate("frank", 0.3, [1, 5])
    assert found["net_survival"].to_numpy() == pytest.approx(survival, abs=2e-4)
    assert found["std_error"].to_numpy() == pytest.approx(error, rel=0.01)


def test_row_order_is_irrelevant():
    frame = simulated(1, 400)
    straight, shuffled = (
        study_of(each).estimate("clayton", 0.4)[["net_survival", "std_error"]].to_numpy()
        for each in (frame, frame.sample(frac=1, random_state=1))
    )
    assert shuffled == pytest.approx(straight, abs=1e-9)


@pytest.mark.parametrize(("family", "tau"), [("frank", -1e-7), ("clayton", 1e-7), ("gumbel", 1e-7)])
def test_curves_are_continuous_at_independence(example, family, tau):
    near, at = (example.estimate(family, each)["net_survival"].to_numpy() for each in (tau, 0))
    assert near == pytest.approx(at, abs=1e-6)


def test_an_answer_does_not_depend_on_what_else_was_asked():
    alone = Study.example().estimate("frank", 0.3, 5)
    among = Study.example().estimate("frank", [-0.3, 0.3], [0.3, 5, 21])
    assert among["net_survival"][4] == pytest.approx(alone["net_survival"][0], abs=1e-12)


def test_with_no_deaths_the_curve_rises_and_is_not_clipped():
    found = Study(patients([800] * 20, [0] * 20), flat_table(0.05)).estimate(times=2)
    assert found["net_survival"][0] == pytest.approx(np.exp(0.1), abs=1e-4)
    assert "above 100%" in found.attrs["notices"][1]


@pytest.mark.parametrize(("family", "tau"), [("frank", 0), ("clayton", -0.5), ("gumbel", 0.7)])
@pytest.mark.parametrize(
    "cohort",
    [patients([400], [1]), patients([400] * 5, [1] * 5), patients([0, 0, 400], [1, 0, 1])],
    ids=["one patient", "all die on one day", "no follow-up"],
)
def test_an_edge_gives_an_answer_or_a_reason(cohort, family, tau):
    found = study_of(cohort).estimate(family, tau, [0, 1, 400 / YEAR, 3])
    assert found["net_survival"][0] == 1
    assert found["net_survival"].isna().equals(found["quality"] == "undefined")
    assert found["quality"][3] == "undefined"
    assert any(notice.startswith("Undefined") for notice in found.attrs["notices"])


def test_a_death_on_the_day_of_diagnosis_counts():
    found = Study(patients([0, 9, 9, 9], [1, 0, 0, 0]), flat_table(0)).estimate(times=1 / YEAR)
    assert found["net_survival"][0] == pytest.approx(0.75)


def test_a_patient_whom_the_copula_rules_out_is_reported(example):
    found = example.estimate("clayton", -0.6, 10)
    assert "ok" not in set(found["quality"])
    assert "contradict" in " ".join(found.attrs["notices"])


def test_a_single_group_has_no_test(example):
    with pytest.raises(InputError, match="two groups"):
        example.logrank(group=())


@pytest.mark.parametrize(
    "choices", [{}, {"period": "1998-2001"}, {"standardise": "icss1", "weighting": "brenner"}]
)
def test_a_sweep_in_two_parts_gives_the_same_on_any_number_of_threads(
    example, monkeypatch, choices
):
    def numbers(threads):
        monkeypatch.setenv("NETSURV_THREADS", str(threads))
        study = Study(example.cohort, **choices)
        return study.estimate("frank", [0, 0.4], [1, 1.4, 1.5, 8])[["net_survival", "std_error"]]

    in_one_part = numbers(1)
    monkeypatch.setattr(sweep, "_PATIENTS_FOR_TWO_PARTS", 1)
    assert numbers(1).equals(numbers(3))
    assert numbers(3).to_numpy() == pytest.approx(in_one_part.to_numpy(), abs=1e-9, nan_ok=True)
