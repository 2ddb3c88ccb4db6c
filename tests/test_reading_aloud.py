"""One number has one sign, and a label never changes how its sentence reads."""

import json
import re
import xml.etree.ElementTree as ET

import docx
import numpy as np
import pandas as pd
import pytest

from netsurv_core import InputError
from netsurv_core.figures.svg import as_svg
from netsurv_core.views import comparison, live, survival
from tests.made_up import simulated, study_of

LEFT_TO_RIGHT = "\N{LEFT-TO-RIGHT MARK}"


def word_text(netsurv, path, *asked):
    assert netsurv("report", *asked, "--plausible", "0,0.05", "--output", path)[0] == 0
    document = docx.Document(path)
    return " ".join(document.element.body.itertext())


@pytest.mark.parametrize("order", [(), ("male=male",)])
def test_a_difference_runs_one_way_whichever_group_is_first(example, order):
    study = example.using(label=order)
    assert "female is 5.6 points ahead of male" in study.verdict("frank", (0, 0.05), 10).headline
    screen = json.loads(live.comparison(study, "frank", (0, 0.05), 10, 0.05))
    assert "the lead of female over male is 5.6 points" in screen["captions"][0]
    (line,) = (t for t in screen["panes"][0]["figure"]["data"] if t.get("name") == "difference")
    assert line["y"][0] == pytest.approx(5.6, abs=0.05)
    view = comparison.differences(study, ("frank",), (0, 0.05), 10, ())
    assert view.shown["Difference"].iloc[0] == "5.6%"
    # The download keeps the released order.
    assert view.table["difference"].iloc[0] == pytest.approx(0.056 if order else -0.056, abs=5e-4)


def test_word_gives_a_difference_and_its_ratio_in_one_order(netsurv, tmp_path):
    text = word_text(netsurv, tmp_path / "a.docx", *"example --group sex --adjust age".split())
    assert "male was behind female by 3.3" in text
    assert "ratio of male to female was 1.10" in text


def test_an_interval_and_a_test_that_disagree_are_reconciled(example):
    reason = "unlike the interval, it weighs all"
    assert reason in example.verdict("frank", (0, 0.05), 10).headline
    assert reason not in example.verdict("frank", (0, 0.05), 5).headline


def test_a_column_goes_by_its_label(netsurv, tmp_path):
    frame = simulated(1, 600).assign(grp2=[1, 2] * 300, cov_x=np.resize(list("pqq"), 600))
    frame.to_csv(file := tmp_path / "in.csv", index=False)
    asked = [file, *"--ratetable slovenia --group grp2 --horizon 3 --where cov_x=p,q".split()]
    asked += ["--column-label", "grp2=Région", "--column-label", "COV_X=stage"]
    for design in (["--adjust", "cov_x"], ["--strata", "cov_x"]):
        text = word_text(netsurv, tmp_path / "a.docx", *asked, *design)
        assert "Région 2" in text
        assert not re.search("grp2|cov.x", text)
    with pytest.raises(InputError, match="grp3"):
        study_of(frame, column_label="grp3=Region")


def test_the_commands_columns_keep_their_names_under_a_label(example):
    assert example.table(column_label="sex=Gender", times=1, tau=0).columns[0] == "sex"


@pytest.mark.parametrize(
    ("label", "written"),
    [
        ("Diagnosed 85-94", "Diagnosed 85-94"),
        ("2", "kind 2"),
        ("other", '"other"'),
        ("head and neck", '"head and neck"'),
        ("نساء", f'"{LEFT_TO_RIGHT}نساء{LEFT_TO_RIGHT}"'),
        ("ab\N{RIGHT-TO-LEFT OVERRIDE}c", "abc"),
    ],
)
def test_a_label_has_quotation_marks_only_where_it_needs_them(label, written):
    study = study_of(simulated(1, 300).assign(kind=[label, "plain"] * 150), group="kind")
    headline = study.telling(None).verdict("frank", (0, 0.05), 2).headline
    assert f" {written} " in headline


def test_a_number_cannot_join_a_label_that_runs_from_the_right():
    study = study_of(simulated(1, 300).assign(kind=["رجال", "نساء"] * 150), group="kind")
    sentence = survival.main_curves(study, "frank", 0, 2).sentence
    assert len(re.findall(f"{LEFT_TO_RIGHT} \\d+\\.\\d%", sentence)) == 2


def test_long_labels_wrap_and_stay_text_without_scripts():
    label = "a very long name <script>alert(1)</script>"
    study = study_of(simulated(1, 300).assign(kind=[label, "plain"] * 150), group="kind")
    (figure,) = survival.main_curves(study, "frank", 0, 2).figures
    drawing = ET.fromstring(as_svg(figure, "one"))
    assert "script" not in {node.tag for node in drawing.iter()}
    lines = [node.text for node in drawing.iter("text")]
    assert "a very long" in lines
    assert max(map(len, lines)) <= 21


def test_the_teaching_registry_holds_the_truth_that_it_states(netsurv, tmp_path):
    asked = "teaching --by site --periods 1991-1995,2001-2005 --times 5".split()
    netsurv("contrasts", *asked, "--output", tmp_path / "changes.csv")
    findings = pd.read_csv(tmp_path / "changes.csv", index_col="site")["finding"].to_dict()
    assert findings == {"colon": "higher", "bladder": "depends on tau", "thyroid": "unclear"}
    netsurv("table", *asked, "--tau", 0.3, "--output", tmp_path / "levels.csv")
    levels = pd.read_csv(tmp_path / "levels.csv", index_col="site")
    assert levels.loc["colon", "net_survival"].tolist() == pytest.approx([0.5, 0.6], abs=0.02)
    assert levels.loc["bladder", "lowest"].tolist() == pytest.approx([0.65, 0.65], abs=0.02)
