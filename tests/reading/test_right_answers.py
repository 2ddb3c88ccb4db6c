"""Real files, read by the command line."""

import io
import re
import shlex
from functools import partial

import pandas as pd
import pytest

from netsurv_core import Study
from tests.answering import follow_every_answer

STATA = ["--time", "surv_mm", "--time-unit", "months", "--diagnosis", "dx", "--dead", "1,2"]


def ratetable_flags(tables):
    flags = []
    for table in tables:
        flags += ["--ratetable", table]
    return flags


def net_survival_in(csv_text):
    return pd.read_csv(io.StringIO(csv_text))["net_survival"].tolist()


@pytest.mark.parametrize(
    ("patients", "tables", "options", "answer"),
    [
        ("colrec.csv", ["slopop.csv"], [], [0.6818, 0.4413, 0.4212]),
        ("colrec.csv", ["USA.mltper_1x1.txt", "USA.fltper_1x1.txt"], [], [0.6758, 0.4214, 0.3672]),
        ("colrec.csv", ["ESP.Mx_1x1.txt"], [], [0.6735, 0.4138, 0.3541]),
        ("colrec.csv", ["ons_life_tables_uk.xlsx"], [], [0.6771, 0.4245, 0.3721]),
        (
            "colrec.csv",
            [f"PerLifeTables_{sex}_Hist_TR2020.csv" for sex in "MF"],
            [],
            [0.6761, 0.4225, 0.3695],
        ),
        (
            "colrec.csv",
            [f"Austria_Population_Observation_{sex}.csv" for sex in "MF"],
            ["--ratetable-unit", "death-probability"],
            [0.6763, 0.4224, 0.3709],
        ),
        ("colon.dta", ["popmort.dta"], STATA, [0.6770, 0.4745, 0.4360]),
        ("colon.dta", ["popmort.dta"], [*STATA, "--midpoint"], [0.6786, 0.4814, 0.4523]),
    ],
)
def test_net_survival(netsurv, data, patients, tables, options, answer):
    flags = ratetable_flags(data / table for table in tables)
    code, out, notices = netsurv("estimate", data / patients, *flags, *options, "--times", "1,5,10")
    assert code == 0
    assert net_survival_in(out) == pytest.approx(answer, abs=3e-4)
    assert "Warning" not in notices


@pytest.mark.parametrize(
    ("country", "answer"),
    [
        ("ESP", [0.6735, 0.4138, 0.3541]),
        ("USA", [0.6758, 0.4214, 0.3672]),
        ("GBR", [0.6771, 0.4245, 0.3721]),
    ],
)
def test_approximate_tables_come_within_a_point_of_the_national_ones(country, answer):
    survival = Study.example(ratetable=f"un:{country}").estimate()["net_survival"]
    assert survival.tolist() == pytest.approx(answer, abs=0.01)


@pytest.mark.slow
def test_files_that_mislead(netsurv, shared, monkeypatch):
    """With its options, a file gives the answer. Without the last, it does so or asks for that."""
    monkeypatch.chdir(shared / "field")
    for row in pd.read_csv("answers.csv").fillna("").itertuples():
        tables = ratetable_flags(row.ratetable.split())
        options = row.options.split()
        answer = pytest.approx([row.at_1_year, row.at_5_years], abs=3e-4)
        attempts = [options, options[:-2]] if options else [options]
        for given in attempts:
            code, out, notices = netsurv(
                "estimate", row.patients, *tables, *given, "--times", "1,5"
            )
            if given != options and (code or "Warning" in notices):
                flag, value = options[-2:]
                assert flag in notices or value.partition("=")[0] in notices, row
                continue
            assert net_survival_in(out) == answer, row
            assert "Warning" not in notices, row


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["more", "coded", "habits"])
def test_files_that_need_a_hand(folder, netsurv, shared, monkeypatch):
    """With its options, a file gives the answer. Without the last, it does so, asks or warns."""
    monkeypatch.chdir(shared / "field" / folder)
    for row in pd.read_csv("answers.csv", keep_default_na=False).itertuples():
        options = shlex.split(row.options)
        command = (row.command, row.patients, "--ratetable", row.ratetable, "--times", "1,5")
        is_also_unaided = row.unaided in ("right or asked", "warned")
        for given in [options, options[:-2]] if is_also_unaided else [options]:
            code, out, notices = netsurv(*command, *given)
            if given != options and (code or (row.unaided == "warned" and "Warning" in notices)):
                assert re.search(f"{options[-2]}|endpoints, filter|hides 117 rows", notices), row
                continue
            table = pd.read_csv(io.StringIO(out))
            of_site = table[table["site"].str.endswith(row.site)] if row.site else table
            answer = pytest.approx([row.at_1_year, row.at_5_years], abs=3e-4)
            assert of_site["net_survival"].tolist() == answer, row
            assert "Warning" not in notices, row


@pytest.mark.slow
@pytest.mark.parametrize("folder", [".", "more", "coded", "habits"])
def test_no_answer_on_offer_brings_its_question_back(folder, shared, monkeypatch):
    monkeypatch.chdir(shared / "field" / folder)
    for row in pd.read_csv("answers.csv", keep_default_na=False).itertuples():
        tables = row.ratetable.split()
        follow_every_answer(partial(Study.from_file, row.patients, tables))


def test_centenarians_and_a_stray_cell(netsurv, shared):
    _, out, _ = netsurv("check", shared / "field/two_digit_years.csv", "--ratetable", "slovenia")
    assert "to 102" in out
    _, _, notices = netsurv("check", shared / "field/stray_cell.ods", "--ratetable", "slovenia")
    assert "NETSURV_MAX_UNPACKED_MB" in notices


def test_a_table_by_year_of_birth_is_refused(netsurv, data):
    table = data / "hmd_cohort_table_without_title.txt"
    code, out, notices = netsurv("estimate", data / "colrec.csv", "--ratetable", table)
    assert (code, out) == (2, "")
    assert "its years end in 1915" in notices


def test_a_seer_case_listing(netsurv, data):
    _, out, _ = netsurv("check", data / "seer_case_listing_made_up.csv", "--ratetable", "usa")
    for words in ("Rows used: 8", "Deaths: 5", "(rows 4 and 9)"):
        assert words in out
    assert "Warning" not in out


def test_the_other_faultless_files_raise_no_warning(netsurv, data, ccolon, example):
    assert ccolon.check().warnings == example.check().warnings == ()
    _, out, _ = netsurv("check", data / "melanoma.dta", "--ratetable", data / "popmort.dta")
    assert "Rows used: 7,775" in out
    assert "Warning" not in out
