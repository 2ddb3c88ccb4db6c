"""What is clear is read, what is likely is read and stated, and what is ambiguous is asked."""

import numpy as np
import pandas as pd
import pytest

from netsurv_core import InputError, Study
from netsurv_core.fitting.grouping import suggested_grouping
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.lifetables.catalogue import example_source
from netsurv_core.views.inputs import TEMPLATE
from tests.made_up import YEAR, patients, registry, simulated, study_of

CLEAR_COLUMNS = {
    "diagnosis": ["2000-01-15", "2001-06-20"],
    "time_days": [400, 900],
    "status": ["dead", "alive"],
    "age": [60.5, 70.5],
    "sex": ["male", "female"],
}


def two_patients(**changes):
    """Return a clear file of two patients, with columns replaced, added, or dropped by None."""
    columns = CLEAR_COLUMNS | changes
    return pd.DataFrame({name: cells for name, cells in columns.items() if cells is not None})


@pytest.mark.parametrize(
    "changes",
    [
        {"status": ["Deceased", "Lost to follow-up"]},
        {"status": [True, False]},
        {"sex": ["M", "F"]},
        {"sex": ["Homme", "Femme"]},
        {"age": ["60.5 years", "70.5 years"]},
        {"time_days": ["0400", "0900"]},
        {"diagnosis": ["20000199", "20010620"]},
    ],
    ids=str,
)
def test_what_is_clear_is_read(changes):
    as_read = study_of(two_patients(**changes)).cohort.patients
    assert as_read.died.tolist() == [True, False]
    assert (
        as_read.population.tolist() == study_of(two_patients()).cohort.patients.population.tolist()
    )
    assert as_read.age_years.tolist() == [60.5, 70.5]
    assert as_read.follow_up_days.tolist() == [400, 900]
    assert as_read.diagnosis_year == pytest.approx([2000 + 14 / 366, 2001 + 170 / 365])


@pytest.mark.parametrize(
    ("changes", "stated"),
    [
        ({"status": [1, 0]}, "dead is 1"),
        ({"sex": [1, 2]}, "male is 1"),
        ({"time_days": None, "time": [400, 900]}, "read in days"),
        ({"age": [60, 70]}, "whole years, taken as given"),
        ({"diagnosis": [2000, 2001]}, "years only"),
        ({"diagnosis": ["15/01/2000", "02/06/2001"]}, "day, month, year"),
        ({"patient_id": [7, 7]}, "repeats an earlier value in 1 row"),
    ],
    ids=str,
)
def test_what_is_likely_is_stated(changes, stated):
    assert stated in " ".join(study_of(two_patients(**changes)).check().notes)


@pytest.mark.parametrize(
    ("changes", "option", "answer"),
    [
        ({"status": [2, 1]}, "dead", "2"),
        ({"status": None, "alive": [0, 1]}, "dead", "0"),
        ({"sex": [0, 1]}, "male", "0"),
        ({"sex": ["H", "M"]}, "male", "H"),
        ({"time_days": None, "time": [14, 30]}, "time_unit", "months"),
        ({"age": [726, 846]}, "age_unit", "months"),
        ({"diagnosis": ["01/02/2000", "03/04/2001"]}, "date_order", "dmy"),
        ({"diagnosis": [11000, 12000]}, "date_origin", "1970"),
        ({"diagnosis": None, "when": [2000, 2001]}, "diagnosis", "when"),
    ],
    ids=str,
)
def test_what_is_ambiguous_is_asked(changes, option, answer):
    with pytest.raises(InputError, match=f"--{option.replace('_', '-')} "):
        study_of(two_patients(**changes))
    assert study_of(two_patients(**changes), **{option: answer}).cohort.patients.died.tolist() == [
        1,
        0,
    ]


def test_the_midpoint_moves_only_what_was_rounded():
    frame = two_patients(age=[60, 70], diagnosis=[2001, 2002], time_days=None, time_months=[0, 12])
    as_read = study_of(frame, midpoint=True).cohort.patients
    assert as_read.age_years.tolist() == [60.5, 70.5]
    assert as_read.diagnosis_year == pytest.approx([2001.5, 2002.5])
    assert as_read.follow_up_days == pytest.approx(np.array([0.5, 12.5]) * YEAR / 12)
    assert study_of(two_patients(), midpoint=True).cohort.patients.age_years.tolist() == [
        60.5,
        70.5,
    ]


def test_canreg_codes():
    frame = pd.concat([two_patients(status=[2, 1]), two_patients(status=[9, 1])])
    assert list(study_of(frame, dead=2).cohort.excluded) == ["missing or unreadable vital status"]


def test_no_row_leaves_unreported():
    frame = pd.concat([two_patients()] * 4, ignore_index=True).astype(object).assign(dco=0)
    frame.loc[1, "time_days"] = -3
    frame.loc[2, "age"] = 150
    frame.loc[4, "sex"] = "unknown"
    frame.loc[6, "dco"] = 1
    study = study_of(frame)
    assert study.excluded_rows()[["row", "excluded_because"]].to_numpy().tolist() == [
        [2, "exit before diagnosis"],
        [3, "impossible age"],
        [5, "missing or unreadable sex"],
        [7, "known only from a death certificate or autopsy"],
    ]
    assert "Rows read: 8\nRows used: 4\nRows excluded: 4" in str(study.check())


def test_a_cause_specific_status_is_never_chosen():
    frame = two_patients(status=None, **{"cause-specific death": ["dead", "alive"]})
    with pytest.raises(InputError, match="vital status"):
        study_of(frame)
    assert "cause-specific" in study_of(frame, status="cause-specific death").check().warnings[0]


@pytest.mark.parametrize(
    ("frame", "named"),
    [
        (two_patients(count=[12, 40]), "grouped counts"),
        (pd.DataFrame({"age": [0, 1], "year": 2000, "sex": 1, "mx": 0.01}), "a life table"),
    ],
)
def test_what_is_not_a_cohort_is_named(frame, named):
    with pytest.raises(InputError, match=named):
        study_of(frame)


FAULTLESS = simulated(2, 4000, ages=(60, 85), years=15.0)


def cancer_deaths_only():
    """Return old patients of whom those who died of other causes are recorded as alive."""
    frame = simulated(2, 4000, ages=(70, 90), mean_years=20.0)
    return frame.assign(vital_status=np.where(frame["cause"] == "cancer", "dead", "alive"))


@pytest.mark.parametrize(
    ("frame", "options", "warned"),
    [
        (FAULTLESS.assign(follow_up_days=FAULTLESS["follow_up_days"] / 30.4), {}, "time unit"),
        (FAULTLESS, {"dead": "alive"}, "inverted"),
        (cancer_deaths_only(), {}, "fewer deaths"),
        (FAULTLESS.rename(columns={"age_years": "age_days"}), {}, "under four months old"),
    ],
    ids=["months as days", "inverted status", "cancer deaths only", "years as days"],
)
def test_a_mistake_that_gives_a_plausible_curve_is_warned_of(frame, options, warned):
    assert warned in " ".join(study_of(frame, **options).check().warnings)


def test_the_example_inverted_is_warned_of():
    assert "inverted" in Study.example(dead="alive").check().warnings[0]


def test_a_faultless_cohort_and_the_template_raise_no_warning():
    assert study_of(FAULTLESS).check().warnings == ()
    assert Study.from_file(Source("template", TEMPLATE.encode()), "usa").check().warnings == ()


def test_filters_bands_and_crossed_groups(tmp_path):
    (tmp_path / "raw.csv").write_bytes(example_source().data)
    raw = pd.read_csv(tmp_path / "raw.csv", parse_dates=["diagnosis_date"])
    age = raw["age_days"] / YEAR
    kept = raw[
        raw["stage"].isin(["1", "2"]) & (age >= 50) & (age < 75) & (raw["diagnosis_date"] < "1999")
    ]
    study = Study.example(
        where=["stage=1,2", "age=50-74", "year=..1998"],
        group=["site", "diagnosis_date:1996-07-01"],
    )
    sizes = kept.groupby(["site", kept["diagnosis_date"] >= "1996-07-01"]).size()
    assert study.groups.sizes.tolist() == sizes.tolist()
    assert study.groups.labels[1] == "colon / 1996-07-01 and later"


def test_a_missing_group_is_its_own_group():
    assert study_of(two_patients(stage=["II", None]), group="stage").groups.labels == (
        "II",
        "(missing)",
    )


def test_a_column_of_many_numbers_is_offered_in_bands(example):
    variables = example.cohort.variables
    assert suggested_grouping(variables, "age") == "age:65, 75"
    assert suggested_grouping(variables, "stage") == "stage"


@pytest.mark.parametrize(
    ("changes", "days"),
    [
        ({"time_weeks": [10, 100]}, [70, 700]),
        ({"survival_years": ["20 days", "2.5"]}, [20, 2.5 * YEAR]),
        ({"time": pd.to_timedelta([3, 40], "D")}, [3, 40]),
        (
            {"last_contact": ["2000-01-20", "2001-06-30"], "date_of_death": ["2000-01-25", ""]},
            [10, 10],
        ),
        ({"time_days": [400, 900], "autopsy": [1, 0]}, [400, 900]),
    ],
    ids=["weeks", "a unit in the cell", "durations", "death after last contact", "autopsy done"],
)
def test_other_ways_to_give_follow_up(changes, days):
    as_read = study_of(two_patients(**{"time_days": None} | changes)).cohort.patients
    assert as_read.follow_up_days == pytest.approx(days)


@pytest.mark.parametrize("strays", [[998], [999, 9999], [5000]])
def test_a_stray_value_does_not_settle_the_unit(strays):
    frame = FAULTLESS.drop(columns="follow_up_days").assign(time=FAULTLESS["follow_up_days"] // 30)
    frame.loc[: len(strays) - 1, "time"] = strays
    with pytest.raises(InputError, match="--time-unit"):
        study_of(frame)


def test_six_digit_dates_have_one_reading_for_the_whole_column():
    as_read = study_of(two_patients(diagnosis=[200199, 150398]), date_order="dmy").cohort.patients
    assert as_read.diagnosis_year == pytest.approx([1999 + 19 / 365, 1998 + 73 / 365])


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (
            two_patients(age=None, **{"Age recode with <1 year olds": [13, 15]}),
            {},
            "codes for age bands",
        ),
        (two_patients(diagnosis=[194, 201]), {"diagnosis": "diagnosis"}, "years with four digits"),
        (two_patients(sex=["male", "male"]), {"male": 1}, "Which code means male"),
        ("patients.csv", {}, "Study.from_file"),
    ],
)
def test_what_would_be_misread_is_refused(frame, options, message):
    with pytest.raises(InputError, match=message):
        study_of(frame, **options)


DATED = registry(300)
FIRST_ROWS = DATED.index < 30
HALF_OF_THE_LIVING = (DATED["status"] == "alive") & (DATED.index < 150)


@pytest.mark.parametrize(
    ("frame", "warned"),
    [
        (
            DATED.assign(exit_date=DATED["exit_date"].mask(HALF_OF_THE_LIVING)),
            "of the living are excluded",
        ),
        (
            DATED.assign(exit_date=DATED["exit_date"].mask(FIRST_ROWS, "2040-12-31")).query(
                "diagnosis_date > '1995'"
            ),
            "a date to come",
        ),
        (
            DATED.assign(birth_date=DATED["birth_date"].mask(FIRST_ROWS, "1900-01-01")),
            "1900-01-01",
        ),
    ],
    ids=["living lost", "future exit", "placeholder birth"],
)
def test_doubtful_dates_and_ages_are_asked_about(frame, warned):
    with pytest.raises(InputError, match=warned):
        study_of(frame)
    assert warned in " ".join(study_of(frame, warn_only=True).check().warnings)


@pytest.mark.parametrize("placeholder", ["1900-01-01", "2099-01-01"])
def test_a_false_date_of_death_is_not_blamed_on_the_last_contact(placeholder):
    is_dead = DATED["status"] == "dead"
    closed = DATED.assign(exit_date=DATED["exit_date"].where(is_dead, DATED["exit_date"].max()))
    exits = closed["exit_date"].dt.strftime("%Y-%m-%d")
    frame = closed.drop(columns=["status", "exit_date"]).assign(
        date_of_death=exits.where(is_dead, placeholder), date_last_contact=exits
    )
    with pytest.raises(InputError, match=f'"date_of_death" holds "{placeholder}"'):
        study_of(frame)
    assert study_of(frame, missing=placeholder).estimate().equals(study_of(closed).estimate())


def test_an_accent_is_the_same_however_it_is_encoded():
    frame = patients([100] * 3, [1] * 3, site=["côlon", "côlon", "co\u0302lon"])
    assert study_of(frame, group="site").groups.labels == ("côlon",)
    assert len(study_of(frame, where="site=côlon").cohort.patients) == 3


@pytest.mark.parametrize("layout", ["%d.%m.%Y", "%Y-%m-%d", "%d%b%Y"])
def test_dates_that_are_named_as_the_time_or_the_age_are_read_as_dates(layout):
    frame = registry()
    written = frame.drop(columns=["exit_date", "birth_date"]).assign(
        slutt=frame["exit_date"].dt.strftime(layout), f=frame["birth_date"].dt.strftime(layout)
    )
    assert study_of(written, time="slutt", age="f").estimate().equals(study_of(frame).estimate())


def test_sex_names_the_groups_whatever_the_file_calls_it():
    frame = registry()
    coded = frame.drop(columns="sex").assign(kj=(frame["sex"] == "female").astype(int))
    study = study_of(coded, sex="kj", male=0, group="sex")
    in_order_of_codes = study_of(frame, group="sex", label="male=male")
    assert study.estimate().equals(in_order_of_codes.estimate())
    assert study.using(group="kj").groups.labels == ("0", "1")
    with pytest.raises(InputError, match="groups"):
        study.adjusted(adjust="kj")


@pytest.mark.parametrize(
    "names",
    [
        "dateOfBirth dateOfDiagnosis dateOfLastContact vitalStatus patientSex",
        "person.date_of_birth tumour.diagnosis_date fu.last_contact fu.vital_status person.sex",
        "PT_DOB PT_DXDate PT_ExitDate PT_Status PT_Sex",
    ],
)
def test_a_column_is_known_by_its_words(names):
    sound = registry()
    frame = sound.set_axis([*names.split(), "site"], axis=1)
    assert study_of(frame).estimate(times=5).equals(study_of(sound).estimate(times=5))


def test_a_name_that_is_known_outright_comes_first_and_a_telling_prefix_is_kept():
    study = study_of(two_patients(patientAgeAtDiagnosis=[30.5, 40.5]))
    assert study.cohort.patients.age_years.tolist() == [60.5, 70.5]
    for name in ("relapse.status", "er.status", "surgery.vital_status"):
        with pytest.raises(InputError, match="recognised as the vital status"):
            study_of(two_patients(status=None, **{name: [1, 0]}))


def test_a_date_of_death_under_an_unknown_name_is_offered():
    frame = two_patients(status=None, time_days=None, kuolinpvm=["2001-02-18", ""])
    with pytest.raises(InputError, match="--death kuolinpvm") as asked:
        study_of(frame)
    study = study_of(frame, **asked.value.answers[0].options, alive_until="2003-12-07")
    assert study.cohort.patients.follow_up_days.tolist() == [400, 900]
