"""What goes into a paper: the table, the Word file, and a command for any shell."""

import io
import json
import re
import shutil
import subprocess
import sys

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netsurv_core.cli.arguments import parse
from netsurv_core.export.spreadsheets import for_excel
from netsurv_core.options.shells import command_line
from netsurv_core.reading.lifetables.catalogue import example_source
from tests.made_up import YEAR, patients, registry

NAMED = ["example", "--group", "sex", "--label", "male=Men", "--label", "female=Women"]
QUICK = ["--families", "frank", "--heatmap-tau", "0,0.1", "--plausible", "-0.1,0.1"]


def word(path):
    document = docx.Document(path)
    rows = [[cell.text for cell in row.cells] for row in document.tables[0].rows]
    return " ".join(paragraph.text for paragraph in document.paragraphs), rows, document


def test_word_and_the_workbook_open_on_one_table(netsurv, tmp_path, example):
    for name in ("out.docx", "out.xlsx"):
        assert netsurv("report", *NAMED, *QUICK, "--output", tmp_path / name)[0] == 0
    text, rows, _ = word(tmp_path / "out.docx")
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert [[cell or "" for cell in row] for row in list(sheet.values)[2:9]] == rows

    raw = pd.read_csv(io.BytesIO(example_source().data)).query("sex == 'male'")
    deaths = ((raw["vital_status"] == "dead") & (raw["follow_up_days"] <= 10 * YEAR)).sum()
    assert rows[1][:4] == ["Men", f"{len(raw):,}", f"{deaths:,}", "1"]
    ends = example.estimate("frank", [0.1, -0.1], 10).query("group == 'male'")["net_survival"]
    assert rows[3][4:] == ["39.6 (36.4 to 43.1)", "{:.1f} to {:.1f}".format(*100 * ends)]
    for words in (
        "39.6% (95% CI 36.4% to 43.1%) for Men",
        "Women was ahead of Men by 5.6",
        "Biometrics",
    ):
        assert words in text


@pytest.mark.parametrize("design", ["sex --plausible -0.5,0.5", "stage", "sex --horizon 21"])
def test_a_manuscript_gives_its_author_no_advice(netsurv, tmp_path, design):
    netsurv("report", "example", "--group", *design.split(), "--output", tmp_path / "out.docx")
    text, rows, _ = word(tmp_path / "out.docx")
    assert not re.search(r"(?i)safer|shorter|\byour?\b|\btry\b|set the|should|\bnan\b", text)
    assert ("†" in str(rows)) == ("† Unstable" in text)


def test_a_conditional_analysis_counts_those_who_entered_it(netsurv, tmp_path):
    netsurv("report", "example", "--given", 1, "--horizon", 6, "--output", tmp_path / "out.docx")
    text, rows, _ = word(tmp_path / "out.docx")
    raw = pd.read_csv(io.BytesIO(example_source().data))
    entered = raw[raw["follow_up_days"] > YEAR]
    deaths = ((entered["vital_status"] == "dead") & (entered["follow_up_days"] <= 6 * YEAR)).sum()
    assert len(entered) == 3919
    assert (
        f"3,919 patients who were followed beyond 1 year, of whom {deaths:,} died from 1 to 6"
        in text
    )
    assert rows[1][1:3] == ["3,919", f"{deaths:,}"]
    table = netsurv("table", "example", "--given", 1, "--times", 6, "--max-age", 120)[1]
    assert f"6,3919,{deaths}," in table


def test_the_methods_claim_a_bootstrap_only_where_it_was_run(netsurv, tmp_path):
    asked = "report", "example", "--where", "year=1994", "--bootstrap", "--resamples", 2, *QUICK
    for name in ("out.docx", "out.html"):
        netsurv(*asked, "--output", tmp_path / name)
    assert "ootstrap" not in word(tmp_path / "out.docx")[0]
    assert "percentiles of 2 resamples" in (tmp_path / "out.html").read_text("utf-8")


def test_crude_probabilities_reach_word(netsurv, tmp_path):
    """With no other causes of death, 30 deaths among 100 patients are all from the cancer."""
    days = [*range(10, 310, 10), *range(400, 470)]
    patients(days, [day < 400 for day in days]).to_csv(file := tmp_path / "in.csv", index=False)
    asked = [file, "--ratetable", "slovenia", "--ratetable-factor", 0.01, "--horizon", 1, *QUICK]
    netsurv("report", *asked, "--crude", "--resamples", 50, "--output", tmp_path / "out.docx")
    text, _, document = word(tmp_path / "out.docx")
    headings, row = [[cell.text for cell in row.cells] for row in document.tables[1].rows]
    cells = dict(zip(headings, row, strict=True))
    assert "Table 2. Crude probabilities" in text
    assert "30 die of the cancer" in text
    assert "percentiles of 50 resamples" in text
    assert cells["Alive, %"] == "70.0"
    estimate, low, high = map(float, re.findall(r"[\d.]+", cells["Dead of the cancer, % (95% CI)"]))
    assert 18 < low < estimate == 30.0 < high < 42  # The binomial's is 21 to 39.


def test_word_does_without_the_crude_probabilities_that_a_model_lacks(netsurv, tmp_path):
    asked = [*NAMED, *QUICK, "--adjust", "age", "--horizon", 2, "--crude"]
    assert netsurv("report", *asked, "--output", tmp_path / "out.docx")[0] == 0
    assert not re.search("Crude|resamples", word(tmp_path / "out.docx")[0])


def test_small_groups_stay_withheld_and_odd_names_stay_text(netsurv, tmp_path):
    registry(300).assign(site=["rare"] * 7 + ["<b>\x0b&"] * 293).to_csv(tmp_path / "in.csv")
    asked = ["--ratetable", "slovenia", "--group", "site", "--mask-below", 10, "--horizon", 1]
    netsurv("report", tmp_path / "in.csv", *asked, "--output", tmp_path / "out.docx")
    text, (_, common, rare), _ = word(tmp_path / "out.docx")
    assert common[:2] == ["<b> &", "293"]
    assert rare == ["rare", "< 10", "– §", "1", "– §", "– §"]
    assert "300" not in text


def test_a_warning_about_the_data_is_a_comment(netsurv, tmp_path):
    registry(200).assign(status=np.resize(["alive"] * 99 + ["dead"], 200)).to_csv(
        tmp_path / "in.csv"
    )
    asked = [tmp_path / "in.csv", "--ratetable", "slovenia", "--output", tmp_path / "out.docx"]
    warning = re.search("Warning: (.*)", netsurv("report", *asked)[2])[1]
    text, _, document = word(tmp_path / "out.docx")
    assert warning in [comment.text for comment in document.comments]
    assert warning not in text


def test_word_has_the_flow_of_patients_and_a_figure_for_print(netsurv, tmp_path):
    asked = "--where", "stage=1,2", "--where", "age=..79", "--given", 1, "--tau-source", "Doe 2020"
    netsurv("report", *NAMED, *asked, "--output", tmp_path / "out.docx")
    text, _, document = word(tmp_path / "out.docx")
    raw = pd.read_csv(io.BytesIO(example_source().data))
    kept = raw[raw["stage"].isin(["1", "2"]) & (raw["age_days"] < 80 * YEAR)]
    entered = (kept["follow_up_days"] > YEAR).sum()
    assert [[cell.text for cell in row.cells] for row in document.tables[1].rows][1:] == [
        ["Rows read", "5,971"],
        ["Excluded: not with stage 1 or 2 and age up to 79", f"{5971 - len(kept):,}"],
        ["Excluded: not at risk in the time analysed", f"{len(kept) - entered:,}"],
        ["Patients analysed", f"{entered:,}"],
    ]
    assert "Figure 1. Net survival by sex. (A) Lines assume" in text
    assert "The range was based on Doe 2020." in text
    assert "=1,2" not in text
    (image,) = (part.image for part in document.part.package.image_parts)
    assert image.px_width / document.inline_shapes[0].width.inches == pytest.approx(600, abs=1)


@pytest.mark.parametrize("names", [["$x^$", "_b"], ["結腸", "直腸"], list("abcde")])
def test_any_names_can_be_printed(netsurv, tmp_path, names):
    registry(300).assign(site=np.resize(names, 300)).to_csv(tmp_path / "in.csv")
    asked = "--ratetable", "slovenia", "--group", "site", "--horizon", 2
    assert netsurv("report", tmp_path / "in.csv", *asked, "--output", tmp_path / "a.docx")[0] == 0
    assert ("Group 1 is" in word(tmp_path / "a.docx")[0]) == (not names[0].isascii())


def test_excel_is_told_the_encoding():
    assert for_excel(pd.DataFrame({"τ": ["é"]})) == b"\xef\xbb\xbf\xcf\x84\n\xc3\xa9\n"


@given(st.text(st.characters(codec="utf-8"), min_size=1))
def test_no_shell_finds_anything_to_act_on(value):
    line = command_line(["report", "in.csv", f"--label={value}", "--output", "out.html"])
    words = re.findall(r'"([^"]*)"|([\w.-]+)', line)
    assert " ".join(f'"{inner}"' if inner else bare for inner, bare in words) == line
    assert not re.search(r"[$`%!\\\n“”„]", line)
    assert parse(["".join(own) for own in words])["label"] == [value]


@pytest.mark.parametrize("shell", ["sh", "pwsh"])
def test_a_real_shell_passes_every_value_on(shell, tmp_path):
    if not shutil.which(shell):
        pytest.skip(f"{shell} is not installed.")
    values = ["l'âge=50..", "1,5,10", "@a b&c|d;(e)<f>^#*", '$x "q" 100% ~24 \\', "007", "1.50"]
    script = "import json, sys; print(json.dumps(sys.argv[1:]))"
    (tmp_path / "echo.py").write_text(script)
    for chosen in (values, values[:3]):
        words = ["report", "in.csv", "--tau=-0.3,0.3", "--output", "out.html"]
        line = command_line([*words, *(word for value in chosen for word in ("--where", value))])
        printed = subprocess.check_output(
            [shell, "-c", f"{sys.executable} echo.py {line}"], cwd=tmp_path
        )
        found = parse(json.loads(printed))
        assert (found["where"], found["tau"]) == (chosen, "-0.3,0.3")
