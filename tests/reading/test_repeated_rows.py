"""Several rows for one patient, and the sound files that look like that."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from netsurv_core import InputError
from tests.made_up import YEAR, study_of
from tests.reading.test_unused_columns import DEAD, EXIT_DAYS, START, USUAL, curve, without

NUMBERED = without("exit_date").assign(time_days=EXIT_DAYS, Fallnummer=USUAL.index + 7000)
COARSE = NUMBERED.drop(columns="diagnosis_date").assign(
    year=2000 + START.dt.year % 3, age=np.floor(USUAL["age"])
)


def visits(frame):
    """Add a row for an earlier visit of three patients in four."""
    seen = frame[frame.index % 4 > 0]
    return pd.concat([seen.assign(time_days=seen["time_days"] // 2, status="alive"), frame])


def with_age_at_visit():
    frame = visits(NUMBERED)
    is_later = frame["Fallnummer"].duplicated()
    return frame.assign(age=frame["age"] + 2 * is_later)


def split_at_one_year():
    goes_on = NUMBERED[EXIT_DAYS > 365]
    first = NUMBERED.assign(
        time_days=EXIT_DAYS.clip(upper=365), status=USUAL["status"].mask(EXIT_DAYS > 365, "alive")
    )
    return pd.concat([first.assign(at=0), goes_on.assign(at=365)])


SPANS = split_at_one_year()
# Each file with several rows for a patient, and the file that says the same with one.
REPEATING = {
    "visits": (visits(NUMBERED), NUMBERED),
    "visits in coarse data": (visits(COARSE), COARSE),
    "visits with no identifier": (visits(NUMBERED).drop(columns="Fallnummer"), NUMBERED),
    "the age at each visit": (with_age_at_visit(), NUMBERED),
    "treatments": (pd.concat([COARSE.assign(given="x"), COARSE.assign(given="y")]), COARSE),
    "spans from start to stop": (SPANS.rename(columns={"at": "tstart"}), NUMBERED),
    "spans and their lengths": (SPANS.assign(time_days=SPANS["time_days"] - SPANS["at"]), NUMBERED),
}
LATER = NUMBERED[EXIT_DAYS > 800][:60]
SOUND = {
    "numbers restart by hospital": NUMBERED.assign(id=USUAL.index % 50, unit=USUAL.index // 50),
    "and in coarse data": COARSE.drop(columns="Fallnummer").assign(id=USUAL.index % 20),
    "later tumours": pd.concat(
        [
            NUMBERED,
            LATER.assign(
                diagnosis_date=LATER["diagnosis_date"] + pd.Timedelta(days=700),
                age=LATER["age"] + 700 / YEAR,
                time_days=LATER["time_days"] - 700,
            ),
        ]
    ).rename(columns={"Fallnummer": "patient_id"}),
    "two tumours at once": pd.concat([NUMBERED.assign(dx="C18.7"), LATER.assign(dx="C20")]),
    "coarse data": pd.concat([COARSE.drop(columns="Fallnummer")] * 3),
    "a code for sex, age and year": COARSE.drop(columns="Fallnummer").assign(
        cell=lambda frame: frame.groupby(["sex", "age", "year"]).ngroup()
    ),
}


@pytest.mark.parametrize("kind", REPEATING)
@settings(max_examples=3, phases=[Phase.generate])
@given(st.integers(0, 2**31))
def test_a_patient_counts_once_in_any_order_of_rows_and_columns(kind, seed):
    frame, one_row_each = REPEATING[kind]
    frame = frame.sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=seed)
    with pytest.raises(InputError, match="seem to be 400 patients") as asked:
        study_of(frame)
    assert asked.value.answers[0].options == {"repeated": "last"}
    study = study_of(frame, repeated="last")
    right = study_of(one_row_each).estimate(times=[1, 5])
    pd.testing.assert_frame_equal(study.estimate(times=[1, 5]), right)
    assert study.check().warnings == ()
    assert len(study.excluded_rows()) == len(frame) - 400


@pytest.mark.parametrize("kind", SOUND)
def test_a_sound_file_is_read_in_silence(kind):
    study = study_of(SOUND[kind])
    assert (len(study.cohort.patients), study.check().warnings) == (len(SOUND[kind]), ())


def test_first_takes_the_shortest_and_all_takes_every_row():
    frame = visits(NUMBERED)
    shortest = frame.drop_duplicates("Fallnummer")
    assert curve(frame, repeated="first") == pytest.approx(curve(shortest))
    assert len(study_of(frame, repeated="all").cohort.patients) == len(frame)


def test_a_death_wins_a_tie():
    frame = pd.concat([NUMBERED.assign(status="alive"), NUMBERED])
    assert study_of(frame, repeated="last").cohort.patients.died.sum() == DEAD.sum()


def test_a_filter_that_leaves_one_row_each_settles_it():
    frame, one_row_each = REPEATING["treatments"]
    assert curve(frame, where="given=y") == curve(one_row_each)


def test_coarse_rows_are_never_merged_without_an_identifier():
    with pytest.raises(InputError, match="--identifier"):
        study_of(SOUND["coarse data"], repeated="last")


def test_an_earlier_saved_analysis_opens_with_its_numbers_and_a_warning(netsurv, tmp_path):
    file, old, new = (tmp_path / name for name in ("in.csv", "old.toml", "new.toml"))
    visits(NUMBERED).to_csv(file, index=False)
    old.write_text('format_version = 1\nwritten_by = "0.2.0"\n[inputs]\nratetable = "slovenia"')
    _, every_row, _ = netsurv("table", file, "--ratetable", "slovenia", "--repeated", "all")
    netsurv("report", file, "--analysis", old, "--output", new)
    for saved in (old, new):
        code, out, notices = netsurv("table", file, "--analysis", saved)
        assert (code, out) == (0, every_row)
        assert 'Warning: Column "Fallnummer" repeats' in notices
        assert "See rows" not in notices


STAGED = NUMBERED.rename(columns={"Fallnummer": "patient_id"}).assign(
    icd="C18.7", stage=np.resize(["early", "late", "late"], len(NUMBERED))
)
VISITS = visits(STAGED).reset_index(drop=True)
IS_LATER = VISITS["patient_id"].duplicated()
AGE_AT_VISIT = VISITS["age"] + VISITS["time_days"] / YEAR


def on_later_visits(**cells):
    return VISITS.assign(
        **{name: VISITS[name].mask(IS_LATER, cell) for name, cell in cells.items()}
    )


DIFFERING = {
    "a code on the first visit only": on_later_visits(icd=None, stage=None),
    "the patient on the first visit only": on_later_visits(sex=None, age=None, diagnosis_date=None),
    "a code typed otherwise": on_later_visits(icd="c18"),
    "the exact age at each visit": VISITS.assign(age=AGE_AT_VISIT),
}


@pytest.mark.parametrize("kind", DIFFERING)
@pytest.mark.parametrize("where", [(), "stage=early", "age<70"])
def test_visits_that_differ_a_little_are_one_patient(kind, where):
    with pytest.raises(InputError, match="--repeated last"):
        study_of(DIFFERING[kind], where=where)
    study = study_of(DIFFERING[kind], repeated="last", where=where)
    right = study_of(STAGED, where=where)
    pd.testing.assert_frame_equal(study.estimate(times=[1, 5]), right.estimate(times=[1, 5]))
    assert f"Patients left: {len(right.cohort.patients)}." in str(study.check())


def test_whole_ages_at_each_visit_do_not_split_a_patient():
    study = study_of(VISITS.assign(age=np.floor(AGE_AT_VISIT)), repeated="last")
    assert len(study.cohort.patients) == len(STAGED)


def test_sites_that_really_differ_stay_apart_with_a_warning_unless_ignored():
    frame = on_later_visits(icd="C50.1")
    study = study_of(frame, repeated="last")
    assert len(study.cohort.patients) == len(VISITS)
    assert '"patient_id" repeats an earlier value in 300 rows' in study.check().warnings[0]
    assert curve(frame, repeated="last", ignore="icd") == curve(STAGED)


@pytest.mark.parametrize("frame", [NUMBERED, STAGED])
def test_a_few_repeated_patients_are_warned_of(frame):
    frame = pd.concat([frame, frame[:2].assign(time_days=5, status="alive")])
    assert "402 rows seem to be 400 patients" in study_of(frame).check().warnings[0]
    assert curve(frame, repeated="last") == curve(NUMBERED)


def test_a_flag_for_the_last_row_settles_it():
    is_last = ~VISITS["patient_id"].duplicated(keep="last")
    assert curve(VISITS.assign(last=np.where(is_last, "y", "")), where="last=y") == curve(STAGED)
