import io
import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from netsurv_core import Study
from tests.export.test_exports import AWKWARD
from tests.made_up import registry
from tests.reading.test_life_tables import LONG, MX
from tests.reading.test_life_tables_by_hand import LAYOUTS
from tests.reading.test_repeated_rows import NUMBERED, visits
from tests.reading.test_unused_columns import DEAD, END, ENTRY_DAYS, USUAL, date_after, without


def survival(visitor):
    """In per cent, as shown. The right answers hold within 0.03, and rounding adds 0.05."""
    shown = [float(row["Net survival"][:-1]) for row in visitor.go("Net survival").table()]
    return pytest.approx(shown, abs=0.08)


def test_stata_files_and_the_tau_that_their_causes_suggest(visitor, data):
    visitor.open("data").load(data / "colon.dta", data / "popmort.dta").sees("Dead: other → dead")
    assert survival(visitor) == [67.70, 47.45, 43.60]
    visitor.go("Data").press("Take whole ages, years and months at their midpoint")
    visitor.tab("Life table").sees("Life expectancy at birth")
    assert survival(visitor) == [67.86, 48.14, 45.23]

    visitor.tab("Standard errors").type("Resamples", 10).go("Which τ is plausible?")
    visitor.tab("From recorded causes").choose("Column with the cause", "status").sees(
        "Frank τ = 0.19"
    ).sees("recorded correctly")
    adopt = visitor.main.get_by_role("button", name="as my plausible range")
    span = re.search("Use (.*) as my", adopt.inner_text())[1]
    assert span.startswith("0 to ")
    adopt.click()
    visitor.sees(f"drawn for τ from {span}")


def test_human_mortality_database_files(visitor, data):
    visitor.open("data").load(data / "colrec.csv", data / "USA.mltper_1x1.txt")
    visitor.sees('no rates for "female"').upload("Upload a life table", data / "USA.fltper_1x1.txt")
    assert survival(visitor) == [67.58, 42.14, 36.72]
    visitor.go("Data").upload("Upload a life table", data / "hmd_cohort_table_without_title.txt")
    visitor.sees("its years end in 1915").upload("Upload a life table", data / "ESP.Mx_1x1.txt")
    assert survival(visitor) == [67.35, 41.38, 35.41]


def test_questions_are_answered_by_controls_and_the_upload_stays(visitor, tmp_path):
    cohort = registry()
    cohort.assign(
        status=(cohort["status"] == "dead") + 1,
        sex=(cohort["sex"] == "female") * 1,
        **{c: (cohort[c] - pd.Timestamp("1960")).dt.days for c in cohort if c.endswith("date")},
    ).to_csv(tmp_path / "coded.csv", index=False)
    visitor.open("data").load(tmp_path / "coded.csv", "Slovenia").sees("Which codes mean dead")
    visitor.go("Net survival").sees("Where do they start?").click("Settle this", "link")
    visitor.click("1960 (Stata, SAS, old R)")
    visitor.choose("Codes that mean dead", "2").choose("Code for male", "male is 0")
    visitor.choose("How the age is given", "Age at diagnosis").sees("the reading stays as it was")
    visitor.sees("150 of 150 rows").sees(f"{(cohort['status'] == 'dead').sum()} (")

    visitor.choose("Keep only some patients", "site").choose("site is", "rectum, région haute")
    visitor.sees("75 of 150 rows")
    excluded = pd.read_csv(io.BytesIO(visitor.download("Download the excluded rows")))
    assert excluded["site"].tolist() == ["côlon"] * 75
    visitor.go("Net survival").sees("coded.csv: 75 patients")


def test_a_file_that_contradicts_itself_and_a_life_table_read_by_hand(visitor, tmp_path):
    visits(NUMBERED).to_csv(tmp_path / "visits.csv", index=False)
    table = LAYOUTS["a column for each sex"]
    table.to_csv(tmp_path / "table.csv", index=False)
    visitor.open("data").load(tmp_path / "visits.csv", tmp_path / "table.csv")
    visitor.sees("seem to be 400 patients").click("Keep each patient's last row")
    assert list(visitor.table()[0]) == ["ikä", "b", "c"]
    visitor.choose("Column of ages", "ikä").click('Men "c", women "b"').click("Hazard per year")
    visitor.sees("400 of 700 rows").sees("Nobody is followed for longer")
    by_hand = {"ratetable_age": "ikä", "ratetable_value": "male=c,female=b"}
    right = Study(NUMBERED, table, ratetable_unit="per-year", **by_hand)
    assert survival(visitor) == (100 * right.estimate()["net_survival"]).tolist()


def test_text_from_a_file_stays_text(visitor, tmp_path):
    column, file = "![](//a/b) *x*", tmp_path / "__name__.csv"
    registry(200).assign(**{column: np.resize(AWKWARD, 200)}).to_csv(file, index=False)
    visitor.open("data").load(file, "Slovenia").choose("Keep only some patients", column)
    visitor.go("Net survival").sees("__name__.csv").choose("Group by", column)
    assert {row["Group"] for row in visitor.table()} == set(AWKWARD)
    assert set(AWKWARD) <= set(visitor.main.locator(".legendtext").all_text_contents())
    assert b"\n'=1+1," in visitor.download("Download CSV")
    visitor.go("Compare groups").tab("Every p-value").press("A τ for each group").sees(
        "τ in ![](x)"
    )
    expect(visitor.main.locator("img")).to_have_count(0)


def test_exports_and_a_saved_analysis_that_restores_the_dashboard(visitor, visit, tmp_path):
    registry(400).to_csv(tmp_path / "mine.csv", index=False)
    first = visitor.open("data").load(tmp_path / "mine.csv", "Finland")
    first.go("Net survival").choose("Group by", "site").choose("Copula family", "Clayton")
    on_screen = first.type("Exact τ", 0.25).type("Horizon (years)", 4).table()

    workbook = pd.read_excel(io.BytesIO(first.go("Export").download("Excel workbook")), "Estimates")
    assert [f"{s:.1%}" for s in workbook["net_survival"]] == [r["Net survival"] for r in on_screen]
    (tmp_path / "report.html").write_bytes(first.download("HTML report"))
    (tmp_path / "saved.toml").write_bytes(first.download("Save the analysis"))
    first.tab("Command line").sees("--copula clayton --tau 0.25")

    offline = visit("", offline=True).page
    offline.goto((tmp_path / "report.html").as_uri())
    expect(offline.locator(".js-plotly-plot")).to_have_count(9)
    expect(offline.locator("table").first).to_contain_text(on_screen[0]["Net survival"])

    second = visitor.click("Clear my data").open("data").press("Saved analysis")
    second.upload("Restore a saved analysis", tmp_path / "saved.toml").sees('Now upload "mine.csv"')
    assert (
        second.upload("Upload patients", tmp_path / "mine.csv").go("Net survival").table()
        == on_screen
    )
    registry(399).to_csv(tmp_path / "mine.csv", index=False)
    second.go("Data").upload("Upload patients", tmp_path / "mine.csv").sees(
        "patient file is different"
    )


def test_roles_that_the_file_calls_for_and_any_country(visitor, tmp_path):
    frame = without("sex", "status", "exit_date").assign(death_date=END.where(DEAD))
    frame.assign(seen=date_after(ENTRY_DAYS)).to_csv(tmp_path / "in.csv", index=False)
    visitor.open("data").load(tmp_path / "in.csv", "Japan (UN, approximate)")
    visitor.choose("Column for sex", "all are female").sees("Until which date")
    visitor.type("followed until", "2011-12-31").sees("Japan, approximate")
    visitor.sees('"seen" lies between diagnosis and exit').click(
        "Use it as the date or time of entry"
    )
    visitor.sees('at risk from "seen"')
    right = Study(USUAL.assign(sex="female", late=ENTRY_DAYS), "un:JPN", entry="late")
    assert survival(visitor) == (100 * right.estimate()["net_survival"]).tolist()

    many = pd.concat(LONG.assign(Location=name, mx=MX) for name in ("Aland", "Bland"))
    many.to_csv(tmp_path / "many.csv", index=False)
    visitor.go("Data").upload("Upload a life table", tmp_path / "many.csv").sees(
        "Which one applies"
    )
    visitor.choose("for all patients", "Bland").sees("Ready.").sees("Location=Bland")


def test_a_placeholder_is_settled_by_a_button_and_a_filter_compares(visitor, tmp_path):
    stages = [1, 2, 3, 4] * 100
    frame = without("status").assign(death_date=END.where(DEAD, pd.Timestamp("1900-01-01")))
    frame.assign(grade=stages).to_csv(tmp_path / "in.csv", index=False)
    visitor.open("data").load(tmp_path / "in.csv", "Slovenia").sees("cannot have died then")
    visitor.click("stands for none or unknown").sees("Ready.").sees("death_date=1900-01-01")
    visitor.choose("Keep only some patients", "grade", "age").type("age: a range", "50 to 74")
    visitor.type("grade is", ">=3")
    kept = USUAL[(pd.Series(stages) >= 3) & (USUAL["age"] >= 50) & (USUAL["age"] < 75)]
    assert survival(visitor) == (100 * Study(kept, "slovenia").estimate()["net_survival"]).tolist()
    visitor.sees("only grade from 3").sees("only age 50 to 74")
