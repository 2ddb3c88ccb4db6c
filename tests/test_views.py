import io
import json
import re

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

from netsurv_core.export.report import Report
from netsurv_core.export.saved import SavedAnalysis
from netsurv_core.options.analysis import Question
from netsurv_core.options.factors import risk_factors
from netsurv_core.phrases import p_value, percent
from netsurv_core.reading.lifetables.catalogue import example_source
from netsurv_core.views import comparison, errors, fan, lessons, live, plausibility, survival
from tests.made_up import patients, simulated, study_of

EVERYTHING = Question(
    tau=0.2,
    crude=True,
    bootstrap=True,
    resamples=3,
    overlay=list(fan.OVERLAYS),
    heatmap_tau=(-0.1, 0.1),
    plausible=(-0.1, 0.1),
)
# How a missing number leaks into text: also as "nan%", "(inf" or "<NA>".
NO_NUMBER = re.compile(r"\b(nan|NaN|inf|Infinity)\b|<NA>")
SOME = simulated(1, 300, ages=(40, 85))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cohort", "design"),
    [
        (SOME, {"group": "sex", "group_tau": "male=0.1"}),
        (SOME, {"group": "sex", "standardise": "icss1", "period": "2003-2009", "given": 1}),
        (SOME, {"group": "sex", "method": "ederer2"}),
        (SOME, {"group": "sex", "mask_below": 1000}),
        (SOME[:60], {"group": "year"}),
        (patients([30], [1]), {}),
        (patients([400] * 4, [0] * 4, arm=list("abab")), {"group": "arm"}),
    ],
    ids=["own τ", "registry", "Ederer", "all masked", "many groups", "one patient", "no deaths"],
)
def test_every_view_can_be_drawn(cohort, design):
    study = study_of(cohort, **design)
    report = Report.of(study, SavedAnalysis.of(study, example_source(), EVERYTHING))
    for view in report.views:
        words = [view.sentence, *map(str, view.notices), view.text_table.to_string()]
        assert not NO_NUMBER.search(" ".join(words)), view.title
        assert view.figures or len(view.text_table) or view.title == "Tipping points"
        json.dumps(view.figures, allow_nan=False)
    sheets = pd.read_excel(io.BytesIO(report.to_workbook()), sheet_name=None)
    assert sheets["Estimates"]["quality"].tolist() == report.views[1].table["quality"].tolist()
    assert not NO_NUMBER.search(f"{report.results} {report.verdict or ''}")
    if study.design.method == "pohar-perme":
        asked = study.using(group_tau=()), "frank", (-0.5, 0, 0.5), study.groups.usual_years[-1]
        screens = [live.first_screen(*asked, (), 0.05)]
        screens += [live.comparison(*asked, 0.05)] if design.get("group") else []
        assert not NO_NUMBER.search(" ".join(screens))


def test_plotly_knows_every_property_of_the_figures():
    study = study_of(SOME, group="sex", group_tau="male=0.1")
    report = Report.of(
        study, SavedAnalysis.of(study, example_source(), EVERYTHING.but(cause="cause"))
    )
    assert all(go.Figure(figure).data for view in report.views for figure in view.figures)


def frames(pane, name, key="y"):
    """The last value of each trace of that name that moves, at each τ."""
    own = [
        place
        for place, (trace, moved) in enumerate(pane["moving"])
        if (pane["figure"]["data"][trace].get("name"), moved) == (name, key)
    ]
    return [[frame[place][-1] for place in own] for frame in pane["frames"]]


def test_the_first_screen_holds_the_estimates_tests_and_marks(example):
    taus = (-0.9, -0.3, 0, 0.3)
    screen = json.loads(live.first_screen(example, "frank", taus, 10, (5,), 0.05))
    found = example.estimate("frank", taus, 10).query("group == 'male'")
    drawn = [own[0] for own in frames(screen["panes"][0], "male")]
    assert drawn[1:] == pytest.approx(found["net_survival"].tolist()[1:], abs=1e-5)
    assert screen["captions"][2].endswith(
        "male 39.6%. Log-rank p = 0.0511, not significant: unlike the gap's interval, it weighs "
        "all 10 years."
    )
    assert "not significant, yet a difference as large as" in screen["captions"][1]
    assert screen["captions"][0].endswith("cannot tell.")
    assert screen["marks"]["tipping"] == pytest.approx([0.003], abs=0.005)
    assert screen["marks"]["unstable"] == [[-0.9, -0.6]]


def test_many_groups_get_a_forest_plot_whose_bars_move(example):
    study = example.using(group=["sex", "stage"])
    screen = json.loads(live.first_screen(study, "frank", (0, 0.3), 5, (), 0.05))
    found = study.estimate("frank", [0, 0.3], 5).query("group == 'male / 2'")
    drawn = np.array(frames(screen["panes"][0], "male / 2", "x"))
    assert drawn == pytest.approx(found[["ci_upper", "net_survival"]].to_numpy(), abs=1e-4)


def test_the_heatmap_tells_unstable_from_undefined(example):
    view = comparison.heatmap(example, ("clayton",), (0.4, 0.6), (5.0, 10.0), 0.05, 0.0)
    marks = {trace.get("name"): trace for trace in view.figures[0]["data"]}
    doubtful = view.table[view.table["quality"] != "ok"]
    assert marks["cannot tell"]["x"] == doubtful["tau"].tolist()
    for quality in ("unstable", "undefined"):
        assert f"{quality}: cannot tell" in str(view.figures[0]["data"][0]["text"])
    cells = np.array(view.figures[0]["data"][0]["z"], float)
    assert np.isfinite(cells).sum() == (view.table["quality"] == "ok").sum()


def test_both_variances_stand_beside_the_bootstrap(example):
    view = errors.bootstrap(example.using(group=()), "frank", (-0.5, -0.5), 10, (10,), 60, 1)
    paper, corrected, resampled = (
        view.table[f"{name}_std_error"].iloc[0] for name in ("paper", "corrected", "bootstrap")
    )
    # The per-patient solver's. Sixty resamples know a standard error to about 9 %.
    assert [paper, corrected] == pytest.approx([0.0157, 0.0115], abs=5e-5)
    assert resampled == pytest.approx(corrected, rel=0.2)
    drawn = {trace.get("name") for trace in view.figures[0]["data"]}
    assert {"the paper's", "corrected", "bootstrap"} <= drawn


def test_the_forest_plot_has_each_groups_interval_and_range(example):
    study = example.using(group="stage")
    view = comparison.pairs(study, ("frank",), (-0.2, 0.2), 5, 0.05)
    bar, whisker, _ = (t["x"] for t in view.figures[0]["data"] if t.get("name") == "2")
    extent, plain = study.ranges("frank", (-0.2, 0.2), 5).iloc[1], study.estimate(times=5).iloc[1]
    assert bar == pytest.approx([extent["lowest"], extent["highest"]], abs=1e-4)
    assert whisker == pytest.approx([plain["ci_lower"], plain["ci_upper"]], abs=1e-4)
    assert len(view.text_table) == 6


def test_every_caption_and_the_methods_name_what_is_in_force():
    design = {"where": "age=45..", "strata": "age:70", "period": "1995-2009", "given": 1}
    study = study_of(SOME, group="sex", standardise="15+=1", variance="corrected", **design)
    report = Report.of(study, SavedAnalysis.of(study, example_source(), EVERYTHING))
    for text in (report.methods, *(view.caption for view in report.views)):
        for words in ("age from 45", "1995-2009", "1 year"):
            assert words in text
    captions = {view.title: view.caption for view in report.views}
    for text in (report.methods, captions["p-values"]):
        assert "stratified by age" in text
        assert "corrected" in text
    assert "stratified" not in captions["Estimates"]
    said = f"{report.methods} {report.verdict} {[view.sentence for view in report.views]}"
    assert "age-standardised" not in said.lower().replace("not age-standardised", "")
    assert "shown by simulation and not by proof" in report.methods


@pytest.mark.parametrize("puzzle", range(len(lessons.HIDDEN_TAUS)))
def test_the_true_tau_meets_the_truth_and_pohar_perme_misses_it(puzzle):
    screen = json.loads(lessons.find_the_truth(puzzle))
    assert not any(frames(screen["panes"][0], "observed"))
    estimates = dict(zip(screen["taus"], frames(screen["panes"][0], "estimate"), strict=True))
    assert estimates[lessons.HIDDEN_TAUS[puzzle]][0] == pytest.approx(np.exp(-1), abs=0.015)
    assert abs(estimates[0][0] - np.exp(-1)) > 0.05


def test_no_test_at_all_is_not_taken_for_a_finding_that_survives(example):
    masked = example.using(mask_below=5000)
    view = comparison.tipping_points(masked, ("frank",), (0, 0.1), (5.0,), 0.05)
    assert "cannot tell" in view.sentence
    factors = risk_factors(["smoking=0.3,2,3"])
    assert "cannot tell" in plausibility.contours(masked, factors, "frank", 5.0, 0.05).sentence


def test_conditional_shares_say_of_whom_they_are(example):
    study = example.using(given=2)
    assert "who survive 2 years" in survival.crude(study, "frank", 0, 5, (5,), 0, 0).sentence
    assert "at 5 years, if alive at 2." in str(study.verdict("frank", (0, 0.1), 5))


def test_how_numbers_are_written():
    assert [p_value(p) for p in (0.0009, 0.0213, 0.05112, 0.5)] == [
        "< 0.001",
        "0.021",
        "0.0511",
        "0.50",
    ]
    assert [p_value(0.049996), p_value(0.0004, alpha=0.0001)] == ["0.049996", "0.00040"]
    assert percent(0.44132) == "44.1%"
