"""Whatever a sentence claims can be replayed with the plain commands."""

import docx
import numpy as np
import pandas as pd
import pytest

from netsurv_core import Study
from netsurv_core.analysis.registry.contrasts import axis_of, contrasts
from netsurv_core.analysis.registry.table import ends, solve_table
from netsurv_core.options.analysis import Design
from netsurv_core.options.lab import Lab
from netsurv_core.simulation.lab import paper_settings
from netsurv_core.simulation.runs import Simulation
from netsurv_core.views import contrasts as contrast_views
from netsurv_core.views import lab as lab_views
from tests import replaying
from tests.made_up import patients, simulated, slovenia, study_of

ADJUSTED = ("age", "stage", "subsite", "year8594")


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 46, 200, 301])
def test_no_claim_is_false(seed, tmp_path):
    assert replaying.false_claims(seed, tmp_path) == []


def test_every_option_that_moves_a_verdict_is_drawn():
    fixed = {"group", "adjust", "label", "column_label"}
    without_tau = {"method", "closing"}
    assert set(Design.names()) - fixed - without_tau <= {
        *replaying.ESTIMATOR,
        *replaying.MODEL,
        *replaying.FOR_A_PAPER,
    }


def test_under_a_model_the_closing_factor_closes_the_gap(data):
    study = Study.from_file(
        data / "melanoma.dta", data / "popmort.dta", group="sex", adjust=ADJUSTED
    )
    assert "multiplied by 1.58 for" in str(study.verdict("frank", (0, 0.05)))
    closed = study.differences(times=10, group_factor="Male=1.58")
    assert closed["difference"].iloc[0] == pytest.approx(0, abs=0.0005)


def test_a_groups_own_tau_does_not_pass_for_the_standard_analysis(example):
    headline = example.verdict("frank", (-0.3, 0.3), 5, group_tau="male=0.4").headline
    assert "the standard analysis, τ = 0, lies outside this range and gives p = 0.47" in headline


def test_a_model_says_whether_each_time_has_a_fit_of_its_own(netsurv):
    asked = "example --group sex --adjust age --times 1,5".split()
    assert "Each horizon has a fit of the model up to there" in netsurv("adjusted", *asked)[2]
    assert "one fit" in netsurv("differences", *asked)[2]


def test_word_has_the_strongest_cautions_and_one_count_of_patients(netsurv, tmp_path):
    asked = "report example --group sex --period 1998-2001 --horizon 2 --times 1,5".split()
    netsurv(*asked, "--output", tmp_path / "a.docx")
    document = docx.Document(tmp_path / "a.docx")
    text = " ".join(paragraph.text for paragraph in document.paragraphs)
    assert "So far both groups have had the same τ" in text
    assert "The life table may fit one group worse" in text
    counts = [row.cells[1].text.replace(",", "") for row in document.tables[0].rows[1:]]
    assert f"included {sum(int(count) for count in counts if count):,} patients" in text


def test_a_withheld_group_is_not_called_unstable(example):
    verdict = str(example.verdict("frank", horizon=5, mask_below=50, group="stage"))
    assert "withheld" in verdict
    assert "never stable" not in verdict


def test_nobody_dying_is_not_ok():
    study = study_of(patients([4000] * 200, [False] * 200, age_years=np.linspace(60, 75, 200)))
    row = study.estimate(times=10).iloc[0]
    assert row["net_survival"] > 1.2
    assert row["quality"] == "unstable"


def test_the_interval_of_a_difference_stays_within_what_survival_can_be(example):
    gap = example.differences("frank", 0, 20, group="stage", pair=("1", "3")).iloc[0]
    assert gap["difference"] - 1.96 * gap["std_error"] < -1.3
    assert gap["ci_lower"] == -1


@pytest.fixture(scope="module")
def improving():
    """Survival is far better from 2000 on."""
    early = simulated(1, 600, mean_years=2.0, years=10.0)
    late = simulated(2, 600, mean_years=20.0, years=10.0)
    early["diagnosis_year"] = np.linspace(1990, 1999.9, 600)
    late["diagnosis_year"] = np.linspace(2000, 2009.9, 600)
    return study_of(pd.concat([early, late], ignore_index=True))


def answer_of(study, reference=None, **choices):
    table = solve_table(study.plan(**choices), ends("frank", None, (-0.3, 0.3)), [5], None, True)
    compared = contrasts(table, axis_of(table.plan, None, reference))
    return contrast_views.forest(compared, 5, contrast_views.periods_in(compared)[-1]).sentence


def test_survival_does_not_fall_because_the_reference_is_later(improving):
    periods = "1990-1999,2000-2009"
    assert "it rose" in answer_of(improving, periods=periods)
    backwards = answer_of(improving, "2000-2009", periods=periods)
    assert "In 1990-1999 against 2000-2009" in backwards
    assert "it was lower" in backwards


def test_periods_that_overlap_are_named_as_the_obstacle(improving):
    answer = answer_of(improving, periods="1990-2002,2000-2009", by="sex")
    assert "cannot be compared" in answer
    assert "overlap" in answer


def test_rows_that_a_sentence_does_not_count_are_accounted_for(improving):
    answer = answer_of(improving, periods="1990-1999,2000-2009", by="sex", margins="sex")
    assert "rose for female (unstable) and male" in answer
    assert "leaves out 1 row" in answer


def test_the_lab_prints_no_nan_and_no_false_certainty():
    lab = Lab(mean=1, replicates=30, size=200)
    simulation = Simulation("estimates", lab, paper_settings("estimates", lab, slovenia()))
    simulation.run()
    sentence = lab_views.estimates(simulation).sentence
    assert "undefined in" in sentence or "where it is defined" in sentence
    assert "nan" not in sentence.split()
    assert "± 0.0%" not in sentence
