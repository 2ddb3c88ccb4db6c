import io
from dataclasses import replace

import docx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import kendalltau

from netsurv_core import Study
from netsurv_core.analysis.factors import tau_range
from netsurv_core.export.saved import SavedAnalysis
from netsurv_core.model.frailty import other_ratio_for, tau_of
from netsurv_core.options.factors import risk_factors
from netsurv_core.views import plausibility
from netsurv_core.wording.factors import it_would_take, reasoning
from tests.made_up import simulated, slovenia


@pytest.mark.parametrize(
    "factors",
    [
        [(0.3, 2, 3)],
        [(0.5, 0.25, 4)],
        [(0.3, 2, 3), (0.6, 5, 2)],
        [(0.3, 4, 3), (0.5, 0.3, 2), (0.2, 6, 8)],
    ],
)
def test_the_formula_gives_kendalls_tau_of_simulated_pairs(factors):
    rng, (shares, *ratios) = np.random.default_rng(1), np.transpose(factors)
    has = rng.random((200_000, len(factors))) < shares
    hazards = (np.where(has, own, 1).prod(axis=1) for own in ratios)
    # Any baseline will do, so the two differ.
    pairs = [
        (rng.exponential(size=len(has)) / h) ** power
        for h, power in zip(hazards, (1, 0.2), strict=True)
    ]
    found = Study.tau(shares, np.transpose(ratios))["tau"].iloc[-1]
    assert found == pytest.approx(kendalltau(*pairs).statistic, abs=0.005)  # Three standard errors.


def test_the_command_both_ways(netsurv):
    def rows(words):
        return pd.read_csv(io.StringIO(netsurv("tau", *words.split())[1])).to_numpy()

    assert rows("--share 0.3 --hazard-ratios 2,3") == pytest.approx(np.array([[0.3, 2, 3, 0.07]]))
    assert rows("--tau 0.125,-0.125") == pytest.approx(
        np.array([[0.5, 3, 3, 0.125], [0.5, 1 / 3, 3, -0.125]])
    )
    # 1.6 / 1.2 by hand.
    assert rows("--share 0.3 --hazard-ratios 2,3 --population-share 0.1")[0, 4] == pytest.approx(
        4 / 3
    )
    # The highest τ is at a share of a half, which is neither end of the range.
    assert rows("--share 0.1..0.7 --hazard-ratios 3,3")[:, 3] == pytest.approx(
        [0.045, 0.125], abs=1e-5
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("tau --share 30 --hazard-ratios 2,3", "between 0 and 1"),
        ("tau --share 0.3 --hazard-ratios 0,3", "above 0"),
        ("tau --share 0.3 --hazard-ratios -2,3", "above 0"),
        ("tau --share 0.3 --hazard-ratios 2", "two hazard ratios"),
        ("tau", "Give either"),
        ("tau --tau -0.5", "No single yes-or-no"),
        ("estimate example --ratetable-factor 0", "above 0"),
    ],
)
def test_bad_input_gets_a_plain_message(netsurv, words, message):
    code, _, notices = netsurv(*words.split())
    assert (code, message in notices) == (2, True)


@pytest.fixture(scope="module")
def wide():
    stated = risk_factors(["=0.1..0.9,0.5..4,2..3", "=0.2..0.3,1..6,0.3..2", "=0.4..0.8,2..9,1..9"])
    return np.array([[own.share, own.cancer, own.other] for own in stated]), tau_range(stated)


@given(st.lists(st.tuples(*[st.floats(0, 1)] * 3), min_size=3, max_size=3))
def test_no_values_within_the_ranges_give_a_tau_outside_the_range(wide, places):
    ends, (low, high) = wide
    assert low - 1e-5 <= tau_of(ends[..., 0] + places * np.ptp(ends, axis=2)) <= high + 1e-5


def test_a_tau_in_words_and_on_the_contour_plot(example):
    assert "multiplies both hazards by 3.0, or one of them by more" in it_would_take(0.125)
    assert "multiplies one hazard by 3.0 and divides the other by 3.0" in it_would_take(-0.125)
    assert it_would_take(0.5) == it_would_take(-0.7)
    assert (
        "For τ = 0.003, it would take an unmeasured factor that multiplies both hazards by 1.17"
        in str(example.verdict("frank"))
    )
    assert other_ratio_for(0.07, 0.3, np.array([2.0, 0.5])) == pytest.approx([3, 1 / 3])
    view = plausibility.contours(example, risk_factors(["smoking=0.3,2,3"]), "frank", 10, 0.05)
    assert {"tipping line, τ = 0.003", "smoking"} <= {
        t.get("name") for t in view.figures[0]["data"]
    }


def test_the_reasoning_is_saved_and_written_into_the_methods(netsurv, tmp_path):
    stated, saved, word = "smoking=0.3,1.5..2,2.5..3", tmp_path / "a.toml", tmp_path / "a.docx"
    netsurv("report", "example", "--risk-factor", stated, "--output", saved)
    assert SavedAnalysis.from_toml(saved.read_bytes()).question.plausible == (0.03, 0.07)
    netsurv("report", "example", "--analysis", saved, "--output", word)
    text = " ".join(paragraph.text for paragraph in docx.Document(word).paragraphs)
    assert "chosen to cover the τ of 0.036 to 0.07 that follows from" in text
    assert "smoking, present in 30% of patients" in text
    assert "chosen" not in reasoning(risk_factors([stated]), (-0.3, 0.3))


@pytest.mark.parametrize(
    ("factor", "expected"),
    [
        (0.8, [0.6767, 0.4225, 0.3755, 0.6663, 0.3823, 0.3023]),
        (1.2, [0.6871, 0.4623, 0.4811, 0.6719, 0.4011, 0.3635]),
    ],
)
def test_a_factor_gives_the_per_patient_solvers_values(example, factor, expected):
    found = example.estimate("frank", [0, 0.3], group=(), ratetable_factor=factor)
    assert found["net_survival"].tolist() == pytest.approx(expected, abs=3e-4)


@pytest.mark.parametrize(
    ("question", "asked"),
    [
        ("estimate", {"tau": 0.3, "variance": "corrected", "standardise": "15-64=1,65+=1"}),
        ("estimate", {"method": "hakulinen"}),
        ("estimate", {"method": "ederer2", "period": "2000-2005"}),
        ("logrank", {"tau": -0.2}),
        ("expected", {}),
        ("crude", {"tau": 0.2, "resamples": 3}),
        ("bootstrap", {"resamples": 3}),
        ("calibrate", {"cause": "cause", "resamples": 3}),
    ],
)
def test_a_factor_equals_a_scaled_life_table(question, asked):
    cohort, table = simulated(1, 600, ages=(50, 85)), slovenia()
    scaled = Study(cohort, replace(table, hazard_per_year=1.3 * table.hazard_per_year), group="sex")
    study = Study(cohort, table, group="sex")
    plain = getattr(study, question)(times=5, **asked)  # So that the cache could mislead.
    found = getattr(study, question)(times=5, ratetable_factor=1.3, **asked)
    pd.testing.assert_frame_equal(found, getattr(scaled, question)(times=5, **asked), rtol=1e-6)
    assert not found.equals(plain)


def test_the_map_holds_the_estimates_and_reads_no_patient_again(example, monkeypatch):
    study = example.using(group=())
    study.estimate()
    monkeypatch.delattr("netsurv_core.fitting.estimator.summarise")
    table = plausibility.misfit(study, "frank", 0, 10, 0.05, "all").table
    assert len(table) == 13 * 9
    cell = table.query("tau == 0.3 and ratetable_factor == 1.2")["net_survival"]
    assert cell.item() == pytest.approx(0.3635, abs=3e-4)


@pytest.mark.parametrize(("file", "with_midpoint"), [("colon", "0.19"), ("melanoma", "0.27")])
def test_a_suggested_tau_says_what_it_rests_on(data, file, with_midpoint):
    study = Study.from_file(data / f"{file}.dta", data / "popmort.dta")
    notices = " ".join(study.calibrate(cause="status", resamples=2).attrs["notices"])
    assert f"(--midpoint), Frank τ at 5 years is {with_midpoint}, not" in notices
    assert "cannot tell τ from a life table that does not fit" in notices
