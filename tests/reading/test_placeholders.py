"""Cells that stand for something else: the right cohort, or a question that leads to it."""

import pandas as pd
import pytest

from netsurv_core import InputError
from tests.made_up import YEAR, study_of
from tests.reading.test_unused_columns import DEAD, END, EXIT_DAYS, START, USUAL, curve, without

UNTIL = {"alive_until": "2011-12-31"}
SOME = USUAL.index % 12 == 0
BORN = START - pd.to_timedelta((USUAL["age"] * YEAR).round(), "D")
WITH_BIRTHS = without("age").assign(birth_date=BORN)
TIMED = without("exit_date").assign(time_days=EXIT_DAYS)
WHOLE_AGES = USUAL.assign(age=USUAL["age"].astype(int))


def deaths_with(none, spelling="%Y-%m-%d"):
    return without("status", "exit_date").assign(
        death_date=END.dt.strftime(spelling).where(DEAD, none)
    )


def spoilt(frame, name, value, rows=SOME):
    return frame.assign(**{name: frame[name].astype(str).mask(rows, value)})


def question_on(frame, **options):
    with pytest.raises(InputError) as asked:
        study_of(frame, **options)
    return asked.value


@pytest.mark.parametrize(
    "none", ["/  /", ". .", "__/__/____", "00/00/00", "0000-00-00", "0", "00:00:00", "alive"]
)
def test_a_date_with_no_digits_or_only_zeros_is_empty(none):
    assert curve(deaths_with(none, "%d/%m/%Y"), **UNTIL) == pytest.approx(curve(USUAL))


@pytest.mark.parametrize(
    "none", ["1899-12-30", "1900-01-01", "1970-01-01", "0001-01-01", "2999-12-31", "1911-11-11"]
)
def test_a_death_that_cannot_be_true_is_asked_about(none):
    answer = question_on(deaths_with(none), **UNTIL).answers[0]
    assert answer.options == {"missing": f"death_date={none}"}
    assert curve(deaths_with(none), **answer.options, **UNTIL) == pytest.approx(curve(USUAL))


@pytest.mark.parametrize(
    ("sound", "name", "value"),
    [
        (USUAL, "age", "99"),
        (WHOLE_AGES, "age", "99"),
        (WHOLE_AGES, "age", "0"),
        (WITH_BIRTHS, "birth_date", "1900-01-01"),
        (WITH_BIRTHS, "birth_date", "1940-06-30"),
        (USUAL, "diagnosis_date", "1970-01-01"),
        (USUAL, "exit_date", "2099-12-31"),
        (TIMED, "time_days", "999"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_pile_is_asked_about_and_both_answers_work(sound, name, value):
    frame = spoilt(sound, name, value)
    is_missing, is_real = question_on(frame).answers
    assert curve(frame, **is_missing.options) == pytest.approx(curve(sound[~SOME]))
    assert value in study_of(frame, **is_missing.options).excluded_rows()[name].tolist()
    if name != "exit_date":  # So long a follow-up is over the limit.
        assert len(study_of(frame, **is_real.options).cohort.patients) == len(frame)


@pytest.mark.parametrize(
    "frame",
    [
        WHOLE_AGES.assign(age=WHOLE_AGES["age"].clip(upper=75)),
        WHOLE_AGES.assign(age=(WHOLE_AGES["age"] + 17).clip(upper=99)),
        WITH_BIRTHS.assign(
            birth_date=BORN.mask(USUAL.index % 2 == 0, BORN.dt.strftime("%Y-01-01"))
        ),
        without("age").assign(birth_year=BORN.dt.year // 5 * 5),
    ],
    ids=["75+", "99+", "births heaped on 1 January", "births in bands"],
)
def test_a_pile_with_a_reason_is_read(frame):
    assert len(study_of(frame).cohort.patients) == len(frame)


def test_missing_takes_a_date_in_any_spelling_and_says_where_it_acted():
    study = study_of(deaths_with("01/01/1900", "%d/%m/%Y"), missing=["1900-01-01", "77"], **UNTIL)
    assert study.cohort.patients.died.tolist() == DEAD.tolist()
    assert '"1900-01-01" is read as missing in "death_date".' in study.check().notes
    assert 'No cell holds "77", which was named as missing.' in study.check().notes
    assert "There is no column" in str(question_on(USUAL, missing="agee=99"))


@pytest.mark.parametrize(
    ("frame", "answers"),
    [
        (spoilt(TIMED, "time_days", "", ~DEAD), UNTIL),
        (spoilt(USUAL, "exit_date", "1900-01-01", ~DEAD), {"missing": "exit_date=1900-01-01"}),
        (spoilt(USUAL, "status", "", ~DEAD), {"alive": "(missing)"}),
        (spoilt(USUAL, "status", "", DEAD), {"dead": "(missing)"}),
        (deaths_with("2011-12-31"), {"missing": "death_date=2011-12-31"}),
        (
            without("status", "exit_date").assign(days_to_death=EXIT_DAYS.where(DEAD, 0)),
            {"missing": "days_to_death=0"},
        ),
    ],
    ids=["no time", "exit in 1900", "blank alive", "blank dead", "closing date", "zero"],
)
def test_an_outcome_that_cannot_be_true_is_asked_about(frame, answers):
    ((option, value),) = answers.items()
    question = question_on(frame)
    assert question.option == option or question.answers[0].options == {option: value}
    assert curve(frame, **answers | UNTIL) == pytest.approx(curve(USUAL))


def test_a_register_of_deaths_can_be_confirmed():
    frame = deaths_with("")[DEAD]
    *_, confirmation = question_on(frame).answers
    study = study_of(frame, **confirmation.options)
    assert len(study.cohort.patients) == DEAD.sum()
    assert "Every patient is read as dead" in study.check().warnings[0]


def test_a_date_of_death_is_a_death():
    frame = spoilt(USUAL, "status", "", DEAD & SOME).assign(death_date=END.where(DEAD))
    assert curve(frame) == pytest.approx(curve(USUAL))
    assert f"status is missing ({(DEAD & SOME).sum()} rows)" in str(study_of(frame).check())


def test_the_living_who_end_at_a_visit_are_warned_of():
    last_visit = END.where(DEAD, START + pd.Timedelta(days=200))
    frame = USUAL.assign(exit_date=last_visit, death_date=END.where(DEAD))
    (doubt,) = study_of(frame).check().doubts
    assert "long after the living were last seen" in doubt.text
    assert curve(frame, **doubt.answers[0].options, **UNTIL) == pytest.approx(curve(USUAL))


def test_every_count_is_of_the_patients_who_are_analysed():
    frame = USUAL.assign(status=DEAD.astype(int), death_date=END.where(DEAD))
    deaths = (DEAD & (USUAL["sex"] == "male")).sum()
    report = str(study_of(frame, where="sex=male").check())
    for words in (f"Deaths: {deaths} ", f"dead is 1 ({deaths} rows)", f'date" ({deaths} rows)'):
        assert words in report


def test_a_row_of_totals_is_left_out_and_an_operation_called_total_is_not():
    totals = pd.DataFrame({"sex": ["Total"], "status": [DEAD.sum()], "age": [66.2]})
    frame = pd.concat([USUAL[["sex", "status", "age", "diagnosis_date", "exit_date"]], totals])
    assert curve(frame) == pytest.approx(curve(USUAL))
    assert study_of(frame).excluded_rows()["excluded_because"].tolist() == ["a row of totals"]
    operated = pd.concat([pd.Series("Total", USUAL.index, name="operation"), USUAL], axis=1)
    assert study_of(operated).excluded_rows().empty


def seconds_since(start, per_second=1):
    return lambda dates: (dates - pd.Timestamp(start).as_unit("s")).dt.days * 86400 * per_second


def with_years(shift, spelling):
    def write(dates):
        return [spelling.format(y=date.year + shift, m=date.month, d=date.day) for date in dates]

    return write


@pytest.mark.parametrize(
    ("write", "options"),
    [
        (with_years(-1911, "{y:03}{m:02}{d:02}"), {"year_origin": "1911"}),
        (with_years(-1911, "{y}/{m}/{d}"), {"year_origin": "1911"}),
        (with_years(543, "{d:02}/{m:02}/{y}"), {"year_origin": "-543"}),
        (with_years(543, "{y}{m:02}{d:02}"), {"year_origin": "-543"}),
        (seconds_since("1582-10-14"), {"date_origin": "spss"}),
        (seconds_since("1970-01-01"), {"date_origin": "unix"}),
        (seconds_since("1970-01-01", 1000), {"date_origin": "unix"}),
    ],
)
def test_another_calendar_is_offered_and_read(write, options):
    names = ["birth_date", "diagnosis_date", "exit_date"]
    sound = WITH_BIRTHS[BORN.dt.year > 1912]
    frame = sound.assign(**{name: write(sound[name].dt.as_unit("s")) for name in names})
    assert [answer.options for answer in question_on(frame).answers] == [options]
    assert curve(frame, **options) == pytest.approx(curve(sound))


def test_buddhist_years_alone_are_not_taken_for_counts_of_days():
    sound = TIMED.drop(columns="diagnosis_date").assign(year=START.dt.year)
    frame = sound.assign(year=sound["year"] + 543)
    assert curve(frame, **question_on(frame).answers[0].options) == pytest.approx(curve(sound))


def test_a_real_997_is_no_pile_in_a_file_that_was_drawn_with_replacement():
    days = [*range(1, 990, 7), 994, 997, 997, 997, 997, 1000]
    drawn = TIMED.iloc[: len(days)].assign(time_days=days).loc[lambda rows: rows.index.repeat(20)]
    assert len(study_of(drawn, repeated="all").groups.patients) == 20 * len(days)
