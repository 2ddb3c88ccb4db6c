"""The corrected variance. The library runs forwards, with exact slopes; its judge, backwards."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netsurv_core.model.variance import running_variances
from netsurv_core.wording.notices import offers_of
from tests import per_patient
from tests.made_up import simulated, slovenia, study_of

OLD = simulated(2, 700, ages=(60, 82), mean_years=8.0).assign(arm=np.resize(["a", "b"], 700))


def test_two_steps_by_hand():
    # The first error has variance 4. The second step has k = 1, so it halves all: (4 + 8) / 4.
    _, found = running_variances(np.ones(2), np.array([4.0, 8.0]), np.array([0.0, 1.0]))
    assert found.tolist() == [0, 4, 3]


@settings(max_examples=50)
@given(st.lists(st.tuples(st.floats(-3, 3), st.floats(0, 2), st.floats(-0.3, 1)), min_size=1))
def test_forwards_equals_backwards(steps):
    factors, noise, feedback = map(np.array, zip(*steps, strict=True))
    judged = per_patient.backwards(factors[:, None], (0, np.ones(noise.size), noise, feedback))
    assert running_variances(factors, noise, feedback)[1, -1] == pytest.approx(
        judged[0, 0], abs=1e-9
    )


@pytest.mark.parametrize(
    ("family", "tau", "design"),
    [
        ("frank", -0.6, {}),
        ("frank", 0.6, {"given": 1}),
        ("clayton", -0.2, {"given": 2}),
        ("clayton", 0.5, {}),
        ("gumbel", 0.4, {"period": "1996-2010"}),
    ],
)
def test_estimates_and_differences_agree_with_the_per_patient_solver(family, tau, design):
    study = study_of(OLD, group="arm", variance="corrected", **design)
    everyone, given = study.groups.patients, design.get("given", 0)
    arms = [everyone.take((study.groups.group == g) & (everyone.weight > 0)) for g in (0, 1)]
    judged = np.array(
        [per_patient.corrected_errors(own, slovenia(), family, tau, 4, given) for own in arms]
    )
    found = study.estimate(family, tau, 4)
    assert set(found["quality"]) == {"ok"}
    assert found["std_error"].tolist() == pytest.approx(judged[:, 0], rel=0.003)
    assert study.estimate(family, tau, 4, variance="paper")["std_error"].tolist() != pytest.approx(
        judged[:, 0], rel=0.003
    )
    errors = study.differences(family, tau, 4)["std_error"].tolist()
    assert errors == pytest.approx(np.hypot(*judged), rel=0.003)


def test_a_conditional_test_agrees_with_the_per_patient_solver():
    study = study_of(OLD, group="sex", given=1, variance="corrected")
    groups = study.groups
    judged = per_patient.statistics(
        groups.patients, groups.group, groups.stratum, slovenia(), "frank", [-0.6] * 2, 4, given=1
    )
    assert study.logrank("frank", -0.6, 4)["statistic"][0] == pytest.approx(judged[1], rel=0.003)


def test_a_standard_weighs_the_corrected_variances_of_its_bands(example):
    corrected = example.using(variance="corrected")
    bands = corrected.estimate("frank", -0.5, 5, group="age:65")["std_error"]
    found = corrected.estimate("frank", -0.5, 5, group=(), standardise="0-64=1,65+=3")
    assert found["std_error"][0] == pytest.approx(np.hypot(bands[0] / 4, 3 * bands[1] / 4))


def test_under_independence_the_two_are_equal(example):
    for ask, column in (("estimate", "std_error"), ("logrank", "statistic")):
        paper, corrected = (
            getattr(example, ask)(variance=variance)[column].tolist()
            for variance in ("paper", "corrected")
        )
        assert corrected == pytest.approx(paper, rel=1e-12)


def test_an_unstable_result_takes_the_safer_variance(example):
    asked = "clayton", [-0.6, -0.4], 10
    paper, corrected = (example.estimate(*asked, variance=v) for v in ("paper", "corrected"))
    assert set(paper["quality"]) == {"unstable"}
    assert (corrected["std_error"] >= paper["std_error"]).all()
    paper, corrected = (example.logrank(*asked, variance=v) for v in ("paper", "corrected"))
    assert (corrected["statistic"] <= paper["statistic"]).all()


def offers(table):
    return [offer for offer in offers_of(table) if "set the variance" in offer.text]


def test_a_notice_offers_the_other_standard_error(example):
    # The bootstrap gives 0.0112 here, and the paper's formula 0.0157.
    (offer,) = offers(example.estimate("frank", -0.5, 10, group=()))
    assert "corrected variance the standard error is up to 27% smaller" in offer.text
    (back,) = offers(example.estimate("frank", -0.5, 10, group=(), **offer.changes))
    assert back.changes == {"variance": "paper"}
    assert offers(example.ranges("frank", (-0.5, 0), 10))
    assert offers(example.differences("frank", -0.5, 10))
    assert not offers(example.estimate("frank", [0, 0.1], 5))


def test_a_notice_offers_the_other_side_of_alpha(ccolon):
    (offer,) = offers(ccolon.logrank("frank", -0.35, 5))
    assert "p = 0.029" in offer.text
    assert "p = 0.06" in offer.text
    assert not offers(ccolon.logrank("frank", -0.35, 5, alpha=0.1))
    assert offers(ccolon.tipping("frank", (-0.4, 0), 5))
