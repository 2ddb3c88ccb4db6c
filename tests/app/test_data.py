import io
import re

import pandas as pd
import pytest

from netsurv_core import Study
from tests.made_up import registry
from tests.reading.test_life_tables import LONG, MX
from tests.reading.test_life_tables_by_hand import LAYOUTS
from tests.reading.test_repeated_rows import NUMBERED, visits
from tests.reading.test_unused_columns import DEAD, END, ENTRY_DAYS, USUAL, date_after, without


def survival(app):
    """In per cent, as shown. The right answers hold within 0.03, and rounding adds 0.05."""
    shown = [float(row["Net survival"][:-1]) for row in app.go("Net survival").table()]
    return pytest.approx(shown, abs=0.08)


def test_stata_files_and_the_tau_that_their_causes_suggest(app, data):
    app.open("data").load(data / "colon.dta", data / "popmort.dta").sees("Dead: other → dead")
    assert survival(app) == [67.70, 47.45, 43.60]
    app.go("Data").switch("Take whole ages, years and months at their midpoint")
    app.tab("Life table").sees("Life expectancy at birth")
    assert survival(app) == [67.86, 48.14, 45.23]

    app.tab("Standard errors").type("Resamples", 10).go("Which τ is plausible?")
    app.tab("From recorded causes").choose("Column with the cause", "status").sees(
        "Frank τ = 0.19"
    ).sees("recorded correctly")
    adopt = app.find("as my plausible range", "button")
    span = re.search("Use (.*) as my", adopt.label)[1]
    assert span.startswith("0 to ")
    app.click("as my plausible range").sees(f"drawn for τ from {span}")


def test_human_mortality_database_files(app, data):
    app.open("data").load(data / "colrec.csv", data / "USA.mltper_1x1.txt")
    app.sees('no rates for "female"').upload("Upload a life table", data / "USA.fltper_1x1.txt")
    assert survival(app) == [67.58, 42.14, 36.72]
    app.go("Data").upload("Upload a life table", data / "hmd_cohort_table_without_title.txt")
    app.sees("its years end in 1915").upload("Upload a life table", data / "ESP.Mx_1x1.txt")
    assert survival(app) == [67.35, 41.38, 35.41]


def test_questions_are_answered_by_controls_and_the_upload_stays(app, tmp_path):
    cohort = registry()
    cohort.assign(
        status=(cohort["status"] == "dead") + 1,
        sex=(cohort["sex"] == "female") * 1,
        **{c: (cohort[c] - pd.Timestamp("1960")).dt.days for c in cohort if c.endswith("date")},
    ).to_csv(tmp_path / "coded.csv", index=False)
    app.open("data").load(tmp_path / "coded.csv", "Slovenia").sees("Which codes mean dead")
    app.go("Net survival").sees("Where do they start?").sees("Settle this on the Data page").go(
        "Data"
    )
    app.click("1960 (Stata, SAS, old R)")
    app.choose("Codes that mean dead", "2").choose("Code for male", "male is 0")
    app.choose("How the age is given", "Age at diagnosis").sees("the reading stays as it was")
    app.sees("150 of 150 rows").sees(f"{(cohort['status'] == 'dead').sum()} (")

    app.choose("Keep only some patients", "site").choose("site is", "rectum, région haute")
    app.sees("75 of 150 rows")
    excluded = pd.read_csv(io.BytesIO(app.download("Download the excluded rows")))
    assert excluded["site"].tolist() == ["côlon"] * 75
    app.go("Net survival").sees("coded.csv: 75 patients")


def test_a_file_that_contradicts_itself_and_a_life_table_read_by_hand(app, tmp_path):
    visits(NUMBERED).to_csv(tmp_path / "visits.csv", index=False)
    table = LAYOUTS["a column for each sex"]
    table.to_csv(tmp_path / "table.csv", index=False)
    app.open("data").load(tmp_path / "visits.csv", tmp_path / "table.csv")
    app.sees("seem to be 400 patients").click("Keep each patient's last row")
    assert list(app.table()[0]) == ["ikä", "b", "c"]
    app.choose("Column of ages", "ikä").click('Men "c", women "b"').click("Hazard per year")
    app.sees("400 of 700 rows").sees("Nobody is followed for longer")
    by_hand = {"ratetable_age": "ikä", "ratetable_value": "male=c,female=b"}
    right = Study(NUMBERED, table, ratetable_unit="per-year", **by_hand)
    assert survival(app) == (100 * right.estimate()["net_survival"]).tolist()


def test_roles_that_the_file_calls_for_and_any_country(app, tmp_path):
    frame = without("sex", "status", "exit_date").assign(death_date=END.where(DEAD))
    frame.assign(seen=date_after(ENTRY_DAYS)).to_csv(tmp_path / "in.csv", index=False)
    app.open("data").load(tmp_path / "in.csv", "Japan (UN, approximate)")
    app.choose("Column for sex", "all are female").sees("Until which date")
    app.type("followed until", "2011-12-31").sees("Japan, approximate")
    app.sees('"seen" lies between diagnosis and exit').click("Use it as the date or time of entry")
    app.sees('at risk from "seen"')
    right = Study(USUAL.assign(sex="female", late=ENTRY_DAYS), "un:JPN", entry="late")
    assert survival(app) == (100 * right.estimate()["net_survival"]).tolist()

    many = pd.concat(LONG.assign(Location=name, mx=MX) for name in ("Aland", "Bland"))
    many.to_csv(tmp_path / "many.csv", index=False)
    app.go("Data").upload("Upload a life table", tmp_path / "many.csv").sees("Which one applies")
    app.choose("for all patients", "Bland").sees("Ready.").sees("Location=Bland")


def test_a_placeholder_is_settled_by_a_button_and_a_filter_compares(app, tmp_path):
    stages = [1, 2, 3, 4] * 100
    frame = without("status").assign(death_date=END.where(DEAD, pd.Timestamp("1900-01-01")))
    frame.assign(grade=stages).to_csv(tmp_path / "in.csv", index=False)
    app.open("data").load(tmp_path / "in.csv", "Slovenia").sees("cannot have died then")
    app.click("stands for none or unknown").sees("Ready.").sees("death_date=1900-01-01")
    app.choose("Keep only some patients", "grade", "age").type("age: a range", "50 to 74")
    app.choose("grade is", ">=3")
    kept = USUAL[(pd.Series(stages) >= 3) & (USUAL["age"] >= 50) & (USUAL["age"] < 75)]
    assert survival(app) == (100 * Study(kept, "slovenia").estimate()["net_survival"]).tolist()
    app.sees("only grade from 3").sees("only age 50 to 74")


def test_exports_and_a_saved_analysis_that_restores_the_dashboard(app, tmp_path):
    registry(400).to_csv(tmp_path / "mine.csv", index=False)
    first = app.open("data").load(tmp_path / "mine.csv", "Finland")
    first.go("Net survival").choose("Compare", "site").choose("Shape of the link", "Clayton")
    on_screen = first.set_tau(0.25).type("At (years)", 4).table()

    workbook = pd.read_excel(io.BytesIO(first.go("Export").download("Excel workbook")), "Estimates")
    assert [f"{s:.1%}" for s in workbook["net_survival"]] == [r["Net survival"] for r in on_screen]
    (tmp_path / "saved.toml").write_bytes(first.download("Save the analysis"))
    first.tab("Command line").sees("--copula clayton --tau 0.25")

    second = app.click("Clear my data").open("data")
    second.upload("Restore a saved analysis", tmp_path / "saved.toml").sees('Now upload "mine.csv"')
    assert (
        second.upload("Upload patients", tmp_path / "mine.csv").go("Net survival").table()
        == on_screen
    )
    registry(399).to_csv(tmp_path / "mine.csv", index=False)
    second.go("Data").upload("Upload patients", tmp_path / "mine.csv").sees(
        "patient file is different"
    )
