"""What a paper adds to the model: subgroups, its tables, proportionality and avoidable deaths."""

import docx
import numpy as np
import pandas as pd
import pytest

from netsurv_core import InputError, Study
from netsurv_core.analysis import patients
from netsurv_core.simulation.cohorts import Arm
from netsurv_core.views import model as model_views
from netsurv_core.wording.notices import offers_of
from tests.made_up import simulated, study_of

Z = 1.959964
COPULAS = [("frank", 0), ("frank", -0.3), ("frank", 0.3), ("clayton", 0.3)]
ADJUSTED = ("age", "stage", "year8594")


@pytest.fixture(scope="module")
def melanoma(data):
    files = data / "melanoma.dta", data / "popmort.dta"
    return Study.from_file(*files, group="sex", label="Female=Female", adjust=ADJUSTED)


@pytest.fixture(scope="module")
def reference(shared):
    return pd.read_csv(shared / "reference" / "subgroups.csv", dtype={"level": str})


@pytest.fixture(scope="module")
def crossing():
    """Treatment halves the excess hazard in the north, and raises it by half in the south."""
    means = {"control north": 5, "treated north": 10, "control south": 6, "treated south": 4}
    frame = simulated(1, 0, arms=[Arm(name, 2000, mean) for name, mean in means.items()])
    frame[["arm", "region"]] = frame.pop("group").str.split(expand=True)
    return frame


@pytest.mark.parametrize(("family", "tau"), COPULAS)
def test_subgroups_and_avoidable_deaths_match_the_reference(melanoma, reference, family, tau):
    rows = reference.query("data == 'melanoma' and copula == @family and tau == @tau")
    found = melanoma.adjusted(family, tau, 5, interaction="year8594")
    assert found["level"].tolist() == ["Diagnosed 75-84", "Diagnosed 85-94", "all"]
    assert np.isnan(found["hazard_ratio"][2])
    widths = (
        np.log(found["ratio_ci_upper"] / found["ratio_ci_lower"]),
        found["ci_upper"] - found["ci_lower"],
    )
    values = np.log(found["hazard_ratio"]), found["difference"]
    for measure, value, width in zip(("log_ratio", "difference"), values, widths, strict=True):
        expected = rows[rows["measure"] == measure]
        assert value.dropna().tolist() == pytest.approx(expected["value"].tolist(), abs=1e-5)
        assert (width.dropna() / 2 / Z).tolist() == pytest.approx(
            expected["std_error"].tolist(), abs=1e-5
        )
    p_value = rows.query("measure == 'p_value' and question != 'proportionality'")["value"].item()
    assert found["interaction_p_value"].tolist() == pytest.approx([p_value] * 3, abs=1e-3)

    deaths = melanoma.adjusted(family, tau, 5, avoidable=True).iloc[0]
    expected = rows.query("measure == 'deaths'").iloc[0]
    assert deaths["avoidable_deaths"] == pytest.approx(expected["value"], abs=0.01)
    margin = deaths["avoidable_ci_upper"] - deaths["avoidable_deaths"]
    assert margin / Z == pytest.approx(expected["std_error"], abs=0.01)


def test_under_independence_the_subgroups_are_those_of_stpm2(data):
    """From rstpm2 1.7.1, with the same knots: women against men, in each period."""
    files = data / "melanoma.dta", data / "popmort.dta"
    study = Study.from_file(*files, group="sex", adjust=("age", "stage"), interaction="year8594")
    found = study.adjusted(times=5).query("level != 'all'")
    std_errors = np.log(found["ratio_ci_upper"] / found["ratio_ci_lower"]) / 2 / Z
    assert np.log(found["hazard_ratio"]).tolist() == pytest.approx([-0.412303, -0.210238], abs=1e-5)
    assert std_errors.tolist() == pytest.approx([0.086713, 0.086004], abs=1e-5)
    assert found["interaction_p_value"].tolist() == pytest.approx([0.092674] * 2, abs=1e-4)


def test_proportionality_matches_the_reference(melanoma, reference):
    found = melanoma.adjusted(times=5, proportionality=True)
    expected = reference.query("question == 'proportionality'")
    assert list(found) == ["term", "horizon", "statistic", "df", "p_value", "quality"]
    assert found["term"].tolist() == expected["level"].tolist()
    assert found["p_value"].tolist() == pytest.approx(expected["value"].tolist(), rel=2e-3)
    # Stage fails the test, but letting it vary moves nothing that matters.
    assert "not proportional" not in str(melanoma.adjusted(times=5).attrs["notices"])


def test_hazards_that_are_not_proportional_get_a_notice_where_it_matters():
    arms = [Arm("early", 1500, 8, shape=0.6), Arm("late", 1500, 4, shape=1.6)]
    study = study_of(simulated(1, 0, arms=arms), group="group", adjust="age_years")
    offers = [offer for offer in offers_of(study.adjusted(times=6)) if "proportional" in offer.text]
    assert [offer.changes for offer in offers] == [{"time_varying": ("group",)}]
    assert "not proportional" in str(study.verdict("frank", (0, 0.05), 6).cautions)
    assert "not proportional" not in str(study.adjusted(times=6, time_varying="group").attrs)


def test_the_verdict_goes_by_the_test_of_interaction(melanoma, crossing):
    verdict = melanoma.verdict("frank", (-0.1, 0.1), 5, interaction="year8594")
    assert (verdict.interaction_outcome, verdict.hazard_ratio) == ("absent", None)
    assert "1.51 for Diagnosed 75-84 and 1.23 for Diagnosed 85-94" in verdict.headline
    assert "interaction (p = 0.093 under independence) is not significant" in verdict.headline

    study = study_of(crossing, group="arm", adjust="age_years", interaction="region")
    assert study.verdict("frank", (0, 0.1), 5).interaction_outcome == "holds"
    table = study.adjusted(times=5)
    assert table["hazard_ratio"][:2].tolist() == pytest.approx([0.5, 1.5], rel=0.15)
    assert table["p_value"][2] == study.logrank(times=5)["p_value"][0]


def test_three_groups_in_three_subgroups_are_as_the_model_of_all_nine(example):
    known = Study.example(where="stage=1,2,3", adjust="sex")
    within = known.adjusted(times=3, group="stage", interaction="age:60,72")
    nine = known.adjusted(times=3, group=["age:60,72", "stage"])["hazard_ratio"]
    by_cell = np.reshape([1, *nine], (3, 3))
    expected = (by_cell[:, 1:] / by_cell[:, :1]).T.ravel()
    assert within["hazard_ratio"].dropna().tolist() == pytest.approx(expected, rel=1e-3)


def test_a_hand_made_interaction_is_not_ok_and_subgroups_are_offered(crossing):
    by_hand = (crossing["arm"] == "treated") & (crossing["region"] == "south")
    study = study_of(crossing.assign(both=by_hand), group="arm").telling(None)
    table = study.adjusted(times=5, adjust=["age_years", "region", "both"])
    assert table["quality"].tolist() == ["unstable"]
    changes = {"adjust": ("age_years", "region"), "interaction": "region"}
    assert changes in [offer.changes for offer in offers_of(table)]


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"interaction": "age_years"}, "must be cut into subgroups"),
        ({"interaction": "arm"}, "made by another column"),
        ({"interaction": "region", "group": ()}, "need groups to compare"),
        ({"interaction": "odd"}, 'Nobody in the group "control" has "odd"'),
        ({"adjust": "region", "reference_level": "region=west"}, 'among "north" and "south"'),
        ({"adjust": "age_years", "reference_level": "arm=treated"}, "which --label sets"),
        ({"avoidable": True, "given": 1}, "followed from diagnosis"),
    ],
)
def test_what_cannot_be_done_is_refused(crossing, choices, words):
    odd = np.where((crossing["arm"] == "treated") & (crossing.index % 2 == 0), "rare", "usual")
    with pytest.raises(InputError, match=words):
        study_of(crossing.assign(odd=odd), group="arm").adjusted(times=5, **choices)


def test_a_reference_level_turns_the_ratios_and_moves_nothing_else(melanoma):
    usual = melanoma.adjusted(times=5, coefficients=True)
    (offer,) = offers_of(usual)
    assert offer.changes == {"reference_level": ("stage=Localised",)}
    chosen = melanoma.adjusted(times=5, coefficients=True, **offer.changes)
    before, after = (
        table[table["term"] == "stage"].set_index("level")["hazard_ratio"]
        for table in (usual, chosen)
    )
    assert after["Distant"] == pytest.approx(before["Distant"] / before["Localised"], rel=1e-4)
    assert chosen.query("term == 'sex'")["hazard_ratio"].item() == pytest.approx(1.3652, abs=1e-4)
    assert not offers_of(chosen)


def test_the_excess_hazard_of_an_exponential_cancer_is_flat():
    study = study_of(simulated(2, 8000, mean_years=5.0), adjust="age_years", df=2)
    table = model_views.hazards(study, "frank", 0, 5).table
    assert table["hazard"].tolist() == pytest.approx([20] * len(table), rel=0.1)
    assert study.plot(kind="hazard", horizon=5).layout.title.text.startswith("Excess hazard")
    assert study.plot(kind="forest", horizon=5).layout.xaxis.type == "log"


def test_no_withheld_count_follows_from_the_table_of_patients(crossing):
    grade = np.where(crossing.index % 500 == 0, "rare", np.resize(["a", "b", "b"], len(crossing)))
    study = study_of(crossing.assign(grade=grade), group="arm", adjust="grade", mask_below=10)
    table = patients.described(study.groups, 5).query("column == 'grade'")
    assert table["patients"].isna().tolist() == [True, False, True] * 2
    assert table["share"].isna().tolist() == table["patients"].isna().tolist()
    rows = study.telling(None).adjusted(times=1, interaction="grade")
    assert rows.query("level == 'rare'")["quality"].item() == "masked"
    assert rows.query("level == 'rare'").filter(regex="ratio|diff|p_v").isna().all(axis=None)


def test_word_has_the_whole_of_the_results(netsurv, data, tmp_path):
    asked = [data / "melanoma.dta", "--ratetable", data / "popmort.dta", "--group", "sex"]
    asked += "--label Female=women --label Male=men --horizon 5 --plausible -0.1,0.1".split()
    asked += [f"--adjust={name}" for name in ADJUSTED]
    asked += ["--interaction", "year8594", "--column-label", "year8594=period"]
    assert netsurv("report", *asked, "--output", tmp_path / "a.docx")[0] == 0
    document = docx.Document(tmp_path / "a.docx")
    text = " ".join(paragraph.text for paragraph in document.paragraphs)
    who, ratios, _, subgroups, _ = (
        {
            row.cells[0].text or row.cells[1].text: [cell.text for cell in row.cells[1:]]
            for row in table.rows
        }
        for table in document.tables
    )
    frame = pd.read_stata(data / "melanoma.dta")
    unknown = pd.crosstab(frame["stage"], frame["sex"]).loc["Unknown"]
    assert [cell.split()[0] for cell in who["Stage: Unknown"]] == [
        str(unknown["Female"]),
        str(unknown["Male"]),
    ]
    assert f"Stage was unknown for {unknown.sum():,} patients (21.0%), who were kept" in text
    assert ratios["Stage"][:2] == ["Unknown", "1 (reference)"]
    assert "baseline" not in str(ratios)
    assert subgroups["Diagnosed 75-84"][0] == "1.51 (1.27 to 1.79)"
    for words in (
        "Proportional hazards were rejected for stage (p < 0.001)",
        "assumes proportional excess hazards",
        "would have been 136 fewer",
        "(B) The excess hazard ratio of men to women",
    ):
        assert words in text
    assert text.count("as far as the model admits") == 1
    assert "year8594" not in text
    assert "--reference-level" in " ".join(comment.text for comment in document.comments)
