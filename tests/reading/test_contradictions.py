"""Files that contradict themselves are asked about, and sound ones are read in silence."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from netsurv_core import InputError, Study
from netsurv_core.reading.files.source import Source
from tests.made_up import YEAR, patients, study_of
from tests.reading.test_unused_columns import (
    CLOSING,
    DEAD,
    END,
    EXIT_DAYS,
    SEEN_DAYS,
    START,
    USUAL,
    curve,
    date_after,
    without,
)

RNG = np.random.default_rng(23)
BORN = date_after(-(USUAL["age"] * YEAR).round())
TIMED = without("exit_date").assign(time_days=EXIT_DAYS)
BY_YEAR = TIMED.drop(columns="diagnosis_date").assign(year=START.dt.year)
STALE = USUAL["status"].mask(END > "2005", "alive")
AGE_AT_EXPORT = (CLOSING - BORN).dt.days // YEAR
CUT = TIMED.assign(time_days=EXIT_DAYS.clip(upper=1000))
CLOSED_EARLY = USUAL.assign(exit_date=END.clip(upper=pd.Timestamp("2011-01-01")))


def through_excel(dates, text_format="%m/%d/%Y", converted="%Y-%d-%m"):
    return dates.dt.strftime(text_format).mask(dates.dt.day <= 12, dates.dt.strftime(converted))


# Each file, the column that its question must name, and the file that its first answer gives.
CONTRADICTORY = {
    "age at export": (USUAL.assign(age=AGE_AT_EXPORT, Geburtsdatum=BORN), "Geburtsdatum", USUAL),
    "birth under any name": (USUAL.assign(age=AGE_AT_EXPORT, q7=BORN), "q7", USUAL),
    "stale status": (
        USUAL.assign(status=STALE, linked=np.where(DEAD, "Deceased", "Living")),
        "linked",
        USUAL,
    ),
    "a flag that knows more": (USUAL.assign(status=STALE, died=DEAD * 1), "died", USUAL),
    "a status of some other event": (
        USUAL.assign(status=(DEAD | (USUAL.index % 3 == 0)) * 1, death=DEAD * 1),
        "death",
        USUAL,
    ),
    "deaths of the living": (USUAL.assign(status=STALE, dod=END.where(DEAD)), "dod", USUAL),
    "time cut short": (CUT.assign(last_contact=END), "last_contact", USUAL),
    "exit under any name": (CUT.assign(q9=END), "q9", USUAL),
    "a longer time": (CUT.assign(os_months=EXIT_DAYS / YEAR * 12), "os_months", USUAL),
    "time in the wrong unit": (
        USUAL.assign(time_days=EXIT_DAYS / 7).rename(columns={"exit_date": "eof"}),
        "eof",
        USUAL,
    ),
    "1 is alive": (USUAL.assign(status=~DEAD * 1), "status", USUAL),
    "dates through Excel": (USUAL.assign(exit_date=through_excel(END)), "exit_date", USUAL),
    "two-digit years": (BY_YEAR.assign(year=BY_YEAR["year"] % 100), "year", BY_YEAR),
    "years from 1900": (BY_YEAR.assign(year=BY_YEAR["year"] - 1900), "year", BY_YEAR),
}
SOUND = {
    "age beside birth": USUAL.assign(year_of_birth=BORN.dt.year, dob=BORN),
    "two statuses that agree": USUAL.assign(died=DEAD * 1),
    "status at one year": USUAL.assign(status_1y=USUAL["status"].mask(EXIT_DAYS > 365, "alive")),
    "a flag for relapse": USUAL.assign(event=RNG.integers(0, 2, len(USUAL))),
    "times beside dates": TIMED.assign(exit_date=END, surv_months=EXIT_DAYS // 30.44),
    "the dead last seen earlier": TIMED.assign(last_visit_date=date_after(SEEN_DAYS)),
    "the end of the study": TIMED.assign(end_date=CLOSING),
    "a first visit": USUAL.assign(q2=date_after(RNG.integers(-20, 70, len(USUAL)))),
    "a late registration": USUAL.assign(q3=date_after(RNG.integers(100, 180, len(USUAL)))),
    "mixed spellings of dates": USUAL.assign(
        exit_date=END.dt.strftime("%d/%m/%Y").mask(USUAL.index < 99, END.dt.strftime("%Y-%m-%d"))
    ),
}


def shuffled(frame, seed):
    return frame.sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=seed)


@pytest.mark.parametrize("kind", CONTRADICTORY)
@settings(max_examples=3, phases=[Phase.generate])
@given(st.integers(0, 2**31))
def test_it_is_asked_about_and_the_first_answer_mends_it(kind, seed):
    frame, column, right = CONTRADICTORY[kind]
    frame = shuffled(frame, seed)
    with pytest.raises(InputError, match=f'Column "{column}"') as asked:
        study_of(frame)
    options = asked.value.answers[0].options
    assert curve(frame, **options) == pytest.approx(curve(right), abs=1e-4)
    assert study_of(frame, **options).check().warnings == ()


@pytest.mark.parametrize("kind", SOUND)
@settings(max_examples=2, phases=[Phase.generate])
@given(st.integers(0, 2**31))
def test_a_sound_file_like_it_is_read_in_silence(kind, seed):
    frame = shuffled(SOUND[kind], seed)
    assert curve(frame) == pytest.approx(curve(USUAL))
    assert study_of(frame).check().warnings == ()


def test_a_death_after_the_closing_date_is_no_contradiction():
    frame = CLOSED_EARLY.assign(status=USUAL["status"].mask(END > "2011-01-01", "alive"))
    assert study_of(frame.assign(death_date=END.where(DEAD))).check().warnings == ()


def test_a_question_shows_a_patient_and_a_warning_does_not():
    frame = USUAL.assign(age=USUAL["age"] + 5 + 9 * (USUAL.index == 6), dob=BORN)
    age = USUAL["age"][6]
    with pytest.raises(InputError, match=f"row 7 it gives {age:.1f} years.* gives {age + 14:.1f}"):
        study_of(frame)
    for insisting in ({"age": "age"}, {"warn_only": True}):
        (warning,) = study_of(frame, **insisting).check().warnings
        assert warning.startswith('Column "dob" disagrees with "age"')
        assert "row" not in warning
    assert study_of(frame, ignore="dob").check().warnings == ()


def test_a_short_year_beside_its_month():
    frame = without("diagnosis_date").assign(y=START.dt.year % 100, m=START.dt.month)
    with pytest.raises(InputError, match="--year-origin 2000"):
        study_of(frame, diagnosis="y+m")
    assert curve(frame, diagnosis="y+m", year_origin=2000) == curve(USUAL)


def test_a_cause_of_death_serves_as_a_status_if_every_cause_counts():
    cause = np.where(DEAD, np.resize(["C18", "I21", "J44"], len(DEAD)), "none known")
    frame = without("status").assign(cause=cause)
    assert study_of(frame, status="cause", alive="none known").check().warnings == ()
    assert "cause-specific" in str(study_of(frame, status="cause", dead="C18").check().warnings)


def test_a_few_very_long_follow_ups_are_cut_and_many_are_refused():
    frame = patients([100] * 99 + [20_000], [1] * 100, diagnosis_year=1960.0, age_years=20.5)
    study = study_of(frame)
    as_read = study.cohort.patients
    assert (as_read.follow_up_days[-1], as_read.died[-1]) == (pytest.approx(50 * YEAR), False)
    assert "cut at the limit of 50 years in 1 row" in str(study.check())
    assert "counted as alive" not in str(study.check())
    with pytest.raises(InputError, match="really in days"):
        study_of(frame.assign(time_days=[100, 20_000] * 50))


def test_three_rows_are_told_in_words_but_not_in_a_report(netsurv, tmp_path):
    frame = patients([246, 800, 3000], [1, 0, 0], sex=["female", "male", "male"])
    frame = frame.drop(columns="diagnosis_year").assign(
        age_years=[61.9, 70, 9], diagnosis=["2001-09-30", "2000-03-99", "1999-01-02"]
    )
    assert study_of(frame).check().rows_in_words == (
        "Row 1: a woman of 61, diagnosed on 30 September 2001, who died 246 days later.",
        "Row 2: a man of 70, diagnosed in March 2000, who was last known alive 2.2 years later.",
        "Row 3: a boy of 9, diagnosed on 2 January 1999, who was last known alive 8.2 years later. "
        "Nobody is followed for longer.",
    )
    frame.to_csv(tmp_path / "in.csv", index=False)
    files = (tmp_path / "in.csv", "--ratetable", "slovenia")
    assert "a woman of 61" in netsurv("check", *files)[1]
    _, _, notices = netsurv("report", *files, "--output", tmp_path / "out.html")
    assert "a woman of 61" not in notices + (tmp_path / "out.html").read_text("utf-8")


def test_a_filter_on_bands_refuses_a_name_that_is_no_band():
    with pytest.raises(InputError, match='no band "typo"'):
        study_of(USUAL, where="age:55,65=under 55,typo")


def test_a_word_file_is_named_as_one():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("word/document.xml", "<w/>")
        archive.writestr("[Content_Types].xml", "<t/>")
    with pytest.raises(InputError, match="is a Word file"):
        Study.from_file(Source("patients", stream.getvalue()), "slovenia")


@pytest.mark.parametrize("group", ["status", "time_days:1000"])
def test_grouping_by_the_outcome_is_called_meaningless(group):
    study = study_of(TIMED, group=group)
    assert "meaningless" in str(study.estimate(times=1).attrs["notices"])
    assert "meaningless" in study.verdict(horizon=1).cautions[0]


def test_a_time_from_another_day_than_the_diagnosis_is_asked_about():
    exit_age = USUAL["age"] + EXIT_DAYS / YEAR
    frame = without("exit_date").assign(age_at_last_contact=exit_age, time_days=EXIT_DAYS)
    assert study_of(frame).check().warnings == ()
    frame["time_days"] = (EXIT_DAYS - 300).clip(1)
    with pytest.raises(InputError, match="disagrees") as asked:
        study_of(frame)
    assert curve(frame, **asked.value.answers[0].options) == pytest.approx(curve(USUAL))


def test_a_time_cut_at_five_years_beside_the_dates_is_no_late_entry():
    assert study_of(USUAL.assign(days_5y=EXIT_DAYS.clip(upper=1826))).check().warnings == ()
