"""A small file of our own for each rule that few registries need."""

import io

import numpy as np
import pandas as pd
import pytest
import shapefile

from netsurv_core import InputError, Study
from netsurv_core.reading.files.formats import Contents
from netsurv_core.reading.files.source import Source
from tests.made_up import YEAR, study_of
from tests.reading.test_life_tables import LONG, MX, read
from tests.reading.test_unused_columns import DEAD, END, EXIT_DAYS, START, USUAL, curve, without
from tests.tools import run_r

EVERY_20TH = USUAL.index % 20 == 0


def cells_of(name, data):
    contents = Contents(Source(name, data), None)
    return contents.table(contents.names[0]).frame


@pytest.mark.parametrize(
    ("name", "usual", "after_death"),
    [("basis", 7, 0), ("Type of reporting source", 1, 7), ("basis", "histology", "DCO")],
)
def test_cases_found_after_death_are_left_out(name, usual, after_death):
    frame = USUAL.assign(**{name: np.where(EVERY_20TH, after_death, usual)})
    assert curve(frame) == pytest.approx(curve(USUAL[~EVERY_20TH]))


def test_an_open_ended_age_is_its_start():
    ages = USUAL["age"].astype(int).clip(upper=83)
    written = ages.astype(str).replace("83", "83+")
    assert curve(USUAL.assign(age=written)) == pytest.approx(curve(USUAL.assign(age=ages)))


def test_ages_in_the_tens_of_thousands_are_days():
    in_days = USUAL.assign(age=USUAL["age"] * YEAR)
    assert curve(in_days) == pytest.approx(curve(USUAL))


def test_a_death_given_as_an_age():
    frame = USUAL.assign(age_at_death=(USUAL["age"] + EXIT_DAYS / YEAR).where(DEAD))
    frame["exit_date"] = END.mask(DEAD, START)
    assert curve(frame, death="age_at_death") == pytest.approx(curve(USUAL), abs=1e-3)


def test_the_dates_settle_the_unit_of_a_time():
    frame = USUAL.assign(time=EXIT_DAYS / YEAR * 12)
    assert curve(frame, time="time") == pytest.approx(curve(USUAL))


def test_words_that_name_no_month_make_no_date():
    frame = USUAL.assign(
        exit_date=END.dt.strftime("%d %b %Y").mask(USUAL.index == 3, "12 foo 2005")
    )
    assert study_of(frame).excluded_rows()["row"].tolist() == [4]


def test_a_status_that_says_both_is_neither():
    frame = USUAL.assign(status=USUAL["status"].mask(USUAL.index == 3, "alive or dead"))
    assert study_of(frame, dead="dead", alive="alive").excluded_rows()["row"].tolist() == [4]
    with pytest.raises(InputError, match="alive or dead"):
        study_of(frame)


def test_a_flag_named_for_censoring_is_asked_about():
    frame = without("status").assign(cnsr=DEAD * 1)
    with pytest.raises(InputError, match="named like a flag for censoring"):
        study_of(frame, status="cnsr")
    assert curve(frame, status="cnsr", dead=1) == pytest.approx(curve(USUAL))


def test_living_patients_with_no_follow_up_are_doubted():
    never_seen = ~DEAD & (USUAL.index % 2 == 0)
    (warning,) = study_of(USUAL.assign(exit_date=END.mask(never_seen, START))).check().warnings
    assert f"{never_seen.sum() / (~DEAD).sum():.0%} of the living have no follow-up" in warning


def test_a_behaviour_is_known_by_its_place_after_the_morphology():
    frame = USUAL.assign(m=8140, b=np.where(EVERY_20TH, 2, 3))
    assert "marks 20 rows as not invasive" in " ".join(study_of(frame).check().warnings)


def test_an_unused_morphology_that_would_move_a_site_is_asked_about():
    frame = USUAL.assign(icd="C44.5", m=np.where(USUAL.index % 2, 8720, 8070))
    with pytest.raises(InputError, match="puts 200 rows at another site"):
        study_of(frame, icd10="icd", site_codes="topography")


def test_the_sexes_can_be_named_sex_whatever_their_column_is_called():
    study = study_of(USUAL.rename(columns={"sex": "gender"}), where="sex=male")
    assert len(study.cohort.patients) == (USUAL["sex"] == "male").sum()


def test_a_dbase_file_that_names_no_code_page():
    stream = io.BytesIO()
    with shapefile.Writer(dbf=stream, encoding="utf-8") as writer:
        writer.field("site", "C", 20)
        writer.field("n", "N", 3)
        writer.record("côlon", 1)
    assert cells_of("a.dbf", stream.getvalue())["site"].tolist() == ["côlon"]


def test_statas_short_floats_keep_their_digits():
    stream = io.BytesIO()
    pd.DataFrame({"a": np.float32([0.1]), "b": [1]}).to_stata(stream, write_index=False)
    assert cells_of("a.dta", stream.getvalue())["a"].tolist() == ["0.1"]


def test_a_surv_object_gives_its_time_and_status(tmp_path):
    script = 'd <- data.frame(id = 1:2); d$S <- survival::Surv(c(5, 7), 1:0); saveRDS(d, "a.rds")'
    run_r("survival", "-e", script, folder=tmp_path)
    cells = cells_of("a.rds", (tmp_path / "a.rds").read_bytes())
    assert cells[["time", "status"]].to_numpy().tolist() == [["5", "1"], ["7", "0"]]


def test_an_empty_cell_of_a_life_table_takes_the_younger_age():
    table = read(LONG.assign(mx=MX.mask((LONG["age"] == 50) & (LONG["year"] == 2000))))
    assert (table.hazard_per_year[:, 0, 50] == table.hazard_per_year[:, 0, 49]).all()
    assert "nearest younger age: 2." in " ".join(map(str, table.findings))


def test_a_period_with_a_short_last_year():
    periods = LONG["year"].map({2000: "1993-97", 2001: "1998-02", 2002: "2003-07"})
    table = read(LONG.assign(year=periods, mx=MX))
    assert (table.first_year, table.last_year) == (1993, 2007)


def test_a_life_table_that_starts_after_the_follow_up():
    with pytest.raises(InputError, match="its years start in 2020"):
        Study(USUAL, LONG.assign(year=LONG["year"] + 20, mx=MX))
