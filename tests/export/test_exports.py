import io
import json
import re
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from netsurv_core import InputError, Study
from netsurv_core.export.saved import SavedAnalysis
from netsurv_core.export.spreadsheets import to_csv
from netsurv_core.export.workbook import to_workbook
from netsurv_core.options.analysis import Question
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.lifetables.catalogue import example_source
from tests.made_up import registry

SAMPLE = Path(__file__).parents[1] / "samples" / "analysis-format-1.toml"
AWKWARD = ["=1+1", "<b>x</b>", "![](x)", "</script>"]
QUICK = ["--families", "frank", "--heatmap-tau", "-0.1,0.1", "--plausible", "-0.1,0.1"]


@pytest.fixture
def awkward(tmp_path):
    frame = registry(200).assign(
        site=np.resize(AWKWARD, 200), patient_id=[f"ID{i}X" for i in range(200)]
    )
    frame.to_csv(tmp_path / "awkward.csv", index=False)
    return [tmp_path / "awkward.csv", "--ratetable", "slovenia", "--group", "site"]


def test_workbook_report_and_command_line_give_the_same_numbers(netsurv, tmp_path):
    asked = ["example", "--group", "sex", "--tau", "0.25", "--times", "5"]
    printed = pd.read_csv(io.StringIO(netsurv("estimate", *asked)[1]))
    for name in ("out.xlsx", "out.html"):
        assert netsurv("report", *asked, *QUICK, "--output", tmp_path / name)[0] == 0
    sheets = pd.read_excel(tmp_path / "out.xlsx", sheet_name=None)
    pd.testing.assert_frame_equal(sheets["Estimates"][:2], printed, check_dtype=False)
    assert {"Summary", "p-values", "Tipping points", "Settings"} <= set(sheets)

    page = (tmp_path / "out.html").read_text("utf-8").partition("<body>")[2]
    for row in printed.itertuples():
        assert f"<td>{row.at_risk:,}</td><td>{row.net_survival:.1%}</td>" in page
    for words in (example_source().checksum, "is 5.6 points ahead of", "arXiv:2502.09273"):
        assert words in page


def test_text_stays_text_and_no_patient_row_is_exported(netsurv, awkward, tmp_path):
    for name in ("out.xlsx", "out.html", "out.toml"):
        netsurv("report", *awkward, *QUICK, "--output", tmp_path / name)
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert set(AWKWARD) <= {cell.value for cell in cells}
    assert not [cell for cell in cells if cell.data_type == "f"]

    page = (tmp_path / "out.html").read_text("utf-8").partition("<body>")[2]
    assert "<td>&lt;b&gt;x&lt;/b&gt;</td>" in page
    assert "<b>x</b>" not in page
    _, first_section, *_ = re.findall(r'application/json">(.*?)</script>', page)
    figure = json.loads(first_section)["panes"][0]["figure"]
    assert "&lt;b&gt;x&lt;/b&gt;" in [trace.get("name") for trace in figure["data"]]
    everything = (
        page + str([cell.value for cell in cells]) + (tmp_path / "out.toml").read_text("utf-8")
    )
    assert not re.search(r"ID\d+X", everything)


def test_a_csv_holds_no_formula():
    table = pd.DataFrame({"=a": ["=1+1", "@x", "-2+3", "-2", "ok"], "b": -0.5})
    assert to_csv(table).split() == [
        "'=a,b",
        "'=1+1,-0.5",
        "'@x,-0.5",
        "'-2+3,-0.5",
        "-2,-0.5",
        "ok,-0.5",
    ]


def test_masking_reaches_every_table(netsurv, tmp_path):
    frame = registry(300).assign(site=["rare"] * 7 + ["common"] * 293)
    frame.to_csv(tmp_path / "in.csv", index=False)
    asked = ["--group", "site", "--mask-below", 10, "--crude", "--bootstrap", "--resamples", 3]
    netsurv(
        "report",
        tmp_path / "in.csv",
        "--ratetable",
        "slovenia",
        *asked,
        *QUICK,
        "--horizon",
        1,
        "--output",
        tmp_path / "out.xlsx",
    )
    sheets = pd.read_excel(tmp_path / "out.xlsx", sheet_name=None)
    for name in (
        "Estimates",
        "Plausible range",
        "Expected survival",
        "Crude probabilities",
        "Bootstrap",
        "p-values",
        "Differences",
    ):
        table = sheets[name]
        rare = table[table["group"] == "rare"] if "group" in table else table
        assert set(rare["quality"]) == {"masked"}, name
        keys = ["tau", "time", "horizon", "df", "undefined_fits", "undefined_resamples"]
        assert rare.select_dtypes("number").drop(columns=keys, errors="ignore").isna().all().all()
    assert sheets["Estimates"].query("group == 'common'")["net_survival"].notna().all()


def test_a_saved_analysis_round_trips():
    study = Study.example(group=["site", "age:65"], where="stage=1,2", standardise="icss2", given=1)
    saved = SavedAnalysis.of(
        study, example_source(), Question(tau=0.35, families="gumbel", crude=True)
    )
    assert SavedAnalysis.from_toml(saved.to_toml().encode()) == saved


def test_format_one_opens_whole_and_repeats(netsurv, tmp_path):
    saved = SavedAnalysis.from_toml(SAMPLE.read_bytes())
    assert saved.reading.where == ("stage=1,2,3",)
    assert (saved.design.group, saved.design.group_tau) == (("sex",), ("male=0.2",))
    assert (saved.question.copula, saved.question.tau, saved.question.alpha) == (
        "clayton",
        (0.15,),
        0.01,
    )

    _, _, notices = netsurv(
        "report", "example", "--analysis", SAMPLE, "--output", tmp_path / "out.xlsx"
    )
    assert "Warning" not in notices
    found = pd.read_excel(tmp_path / "out.xlsx", "Estimates")["net_survival"][:4]
    direct = Study.example(where="stage=1,2,3", group="sex").estimate("clayton", 0.15, [2, 4])
    assert found.tolist() == pytest.approx(direct["net_survival"].tolist())


def test_a_different_data_file_is_noticed(netsurv, tmp_path):
    (tmp_path / "edited.csv").write_bytes(example_source().data.replace(b",16,", b",17,", 1))
    notices = netsurv(
        "report", tmp_path / "edited.csv", "--analysis", SAMPLE, "--output", tmp_path / "out.toml"
    )[2]
    assert "The patient file is different" in notices


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"a,b\n1,2", "not a saved analysis"),
        (b"format_version = 2", "later version"),
        (b"format_version = 1\n[design]\ncolour = 1", 'no option "colour"'),
        (b"format_version = 1\n[question]\nalpha = 7", "between 0 and 1"),
    ],
)
def test_a_damaged_analysis_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        SavedAnalysis.from_toml(content)


def test_the_equivalent_command_and_python_run(netsurv, awkward, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = Source.from_path(awkward[0])
    study = Study.from_file(
        source, "slovenia", group="site", group_tau={"=1+1": -0.2}, where="age=50.."
    )
    saved = SavedAnalysis.of(study, source, Question(tau=-0.25, times=[1, 2], pair=AWKWARD[:2]))
    assert netsurv(*shlex.split(saved.command())[1:-1], "again.toml")[0] == 0
    assert SavedAnalysis.from_toml(Path("again.toml").read_bytes()) == saved

    printed = []
    exec(saved.python(study), {"print": printed.append})
    pd.testing.assert_frame_equal(printed[0], study.estimate("frank", -0.25, [1, 2], group_tau=()))


def test_a_workbook_loses_nothing_in_silence():
    long_text = pd.DataFrame({"x": ["é" * 40_000]})
    book = openpyxl.load_workbook(io.BytesIO(to_workbook({"a": long_text})))
    assert book["a"]["A2"].value.endswith("the rest does not fit in a cell]")
    with pytest.raises(InputError, match=r"1,048,576 rows.*CSV"):
        to_workbook({"a": pd.DataFrame({"x": [None] * 1_048_576})})


@pytest.mark.parametrize(("where", "is_corrected"), [("sex!=male", True), ("sex=female", False)])
def test_an_analysis_whose_filter_was_misread_says_so(where, is_corrected, netsurv, tmp_path):
    (saved := tmp_path / "old.toml").write_text(
        'format_version = 1\nwritten_by = "0.4.0"\n[inputs]\nratetable = "slovenia"\n'
        f'[reading]\nsheet = "colrec.csv"\nwhere = ["{where}"]\n'
    )
    _, out, notices = netsurv("table", "example", "--analysis", saved, "--times", 1)
    assert out == netsurv("table", "example", "--where", "sex=female", "--times", 1)[1]
    assert ("Its results are corrected" in notices) == is_corrected
