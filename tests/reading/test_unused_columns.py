"""One cohort, rewritten as registries write it: the same curve, a question, or a warning."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netsurv_core import InputError, Study
from netsurv_core.model.copulas import INDEPENDENCE
from netsurv_core.reading.files.source import Source
from netsurv_core.simulation.cohorts import Arm, World
from tests import per_patient
from tests.made_up import YEAR, flat_table, patients, slovenia, study_of

RNG = np.random.default_rng(5)
CLOSING = pd.Timestamp("2011-12-31")


def closed_cohort():
    """Return patients diagnosed on the 15th of a month, followed to death or the closing date."""
    world = World((Arm("", 400, 6.0, ages=(45, 85)),), slovenia(), INDEPENDENCE, 0, 30)
    drawn = world.cohort_file(seed=3)
    year, share = np.divmod(drawn["diagnosis_year"], 1)
    start = pd.to_datetime({"year": year, "month": share * 12 // 1 + 1, "day": 15})
    end = start + pd.to_timedelta(np.ceil(drawn["follow_up_days"]), "D")
    return pd.DataFrame(
        {
            "diagnosis_date": start,
            "exit_date": end.clip(upper=CLOSING),
            "status": np.where(end <= CLOSING, "dead", "alive"),
            "sex": drawn["sex"],
            "age": drawn["age_years"],
        }
    )


USUAL = closed_cohort()
DEAD = USUAL["status"] == "dead"
START = USUAL["diagnosis_date"]
END = USUAL["exit_date"]
EXIT_DAYS = (END - START).dt.days
# The dead were last seen some time before they died.
SEEN_DAYS = (EXIT_DAYS * RNG.uniform(0.1, 0.9, len(USUAL))).round().where(DEAD, EXIT_DAYS)
ENTRY_DAYS = (EXIT_DAYS * RNG.uniform(-0.5, 0.6, len(USUAL))).clip(0).astype(int)
# A grouped file: a row for each combination of values, with its number of patients.
COARSE = pd.DataFrame(
    [
        (years, dead, 70, sex, 2005, int(RNG.integers(2, 30)))
        for years in range(1, 7)
        for dead in (0, 1)
        for sex in ("male", "female")
    ],
    columns=["time_years", "dead", "age", "sex", "year", "n"],
)
EXPANDED = COARSE.loc[COARSE.index.repeat(COARSE["n"])].drop(columns="n")


@dataclass(frozen=True)
class Layout:
    """A file in which one column matters, and a file that says the same in the usual way."""

    frame: pd.DataFrame
    options: dict[str, str]  # That tell what the column is.
    equivalent: pd.DataFrame
    equivalent_options: dict[str, str] = field(default_factory=dict)

    def right_curve(self):
        return pytest.approx(curve(self.equivalent, **self.equivalent_options), abs=1e-9)


def date_after(days):
    """Return the dates that are so many days after each diagnosis."""
    return START + pd.to_timedelta(days, "D")


def without(*names):
    """Return the usual file without these columns."""
    return USUAL.drop(columns=list(names))


def curve(frame, **options):
    """Return net survival at 1 and 5 years."""
    return study_of(frame, **options).estimate(times=[1, 5])["net_survival"].tolist()


# Each of these returns a layout in which the column that matters has the given name.


def with_death_date(name):
    frame = without("exit_date").assign(
        followup_date=date_after(SEEN_DAYS), **{name: END.where(DEAD)}
    )
    return Layout(frame, {"death": name}, USUAL)


def with_death_time(name):
    frame = without("exit_date").assign(time_days=SEEN_DAYS, **{name: EXIT_DAYS.where(DEAD)})
    return Layout(frame, {"death": name}, USUAL)


def with_month(name):
    frame = without("diagnosis_date").assign(dx_year=START.dt.year, **{name: START.dt.month})
    return Layout(frame, {"diagnosis": f"dx_year+{name}"}, USUAL)


def with_count(name):
    return Layout(COARSE.rename(columns={"n": name}), {"count": name}, EXPANDED)


def with_entry(name):
    frame = USUAL.assign(**{name: date_after(ENTRY_DAYS)})
    return Layout(
        frame, {"entry": name}, USUAL.assign(days=EXIT_DAYS, late=ENTRY_DAYS), {"entry": "late"}
    )


def with_certificate_code(name):
    never_followed = USUAL[:30].assign(status="dead", exit_date=START[:30], **{name: "Q"})
    frame = pd.concat([USUAL.assign(**{name: "H"}), never_followed])
    return Layout(frame, {"where": f"{name}=H"}, USUAL)


LAYOUTS = [
    with_death_date,
    with_death_time,
    with_month,
    with_count,
    with_entry,
    with_certificate_code,
]
KNOWN_NAMES = [
    *((with_death_date, name) for name in ("date_of_death", "Sterbedatum", "fecha_defuncion")),
    *((with_death_date, name) for name in ("data_obito", "Date du décès", "overlijdensdatum")),
    *((with_death_date, name) for name in ("data_decesso", "DOD")),
    *((with_death_time, name) for name in ("days_to_death", "death_days")),
    *((with_month, name) for name in ("dx_month", "dxmm", "dx_mois")),
    *((with_count, name) for name in ("weight", "freq", "N", "Anzahl")),
    *((with_entry, name) for name in ("entry_date", "date_of_enrolment", "date_inclusion")),
]


@pytest.mark.parametrize(("make_layout", "name"), KNOWN_NAMES)
def test_under_a_known_name_it_is_read_and_reported(make_layout, name):
    layout = make_layout(name)
    assert curve(layout.frame) == layout.right_curve()
    report = study_of(layout.frame).check()
    assert dict(report.facts)[f'Column "{name}"'].startswith("is read as")
    assert report.warnings == ()


@settings(max_examples=25)
@given(
    st.sampled_from(LAYOUTS),
    st.from_regex(r"[qxz][a-z0-9]{2,6}", fullmatch=True),
    st.randoms(use_true_random=False),
)
@pytest.mark.slow
def test_under_any_name_the_same_curve_a_question_or_a_warning(make_layout, name, random):
    layout = make_layout(name)
    names = list(layout.frame)
    frame = layout.frame[random.sample(names, len(names))]
    answer = layout.right_curve()
    assert curve(frame, **layout.options) == answer
    assert name not in str(study_of(frame, **layout.options).check().warnings)
    try:
        assert curve(frame) == answer or name in str(study_of(frame).check().warnings)
    except InputError as question:
        assert name in question.message


@pytest.mark.parametrize(("make_layout", "name"), [(with_month, "dx_month"), (with_count, "freq")])
@pytest.mark.parametrize(("separator", "decimal"), [(",", "."), (";", ",")])
def test_whole_numbers_may_be_written_with_decimals(make_layout, name, separator, decimal):
    layout = make_layout(name)
    frame = layout.frame.astype(dict.fromkeys(layout.frame.select_dtypes("integer"), float))
    file = Source("in.csv", frame.to_csv(index=False, sep=separator, decimal=decimal).encode())
    survival = Study.from_file(file, slovenia()).estimate(times=[1, 5])["net_survival"]
    assert survival.tolist() == layout.right_curve()


def test_a_faultless_file_is_read_as_it_stands():
    frame = USUAL.assign(
        weight=RNG.integers(45, 120, len(USUAL)),
        nodes=RNG.integers(1, 20, len(USUAL)),
        date_of_surgery=date_after(np.minimum(EXIT_DAYS, 20)),
        relapse_date=date_after(SEEN_DAYS).where(DEAD),
        extracted="2020-01-01",
    )
    report = study_of(frame).check()
    assert (curve(frame), report.warnings) == (curve(USUAL), ())
    assert "is not read as counts" in dict(report.facts)['Column "weight"']
    assert "another event" in dict(report.facts)['Column "date_of_surgery"']


def test_a_column_can_be_ignored():
    study = study_of(with_count("weight").frame, ignore="weight")
    assert len(study.cohort.patients) == len(COARSE)
    with pytest.raises(InputError, match=r"--count count\n.*--ignore count"):
        study_of(USUAL.assign(count=RNG.integers(1, 9, len(USUAL))))
    with pytest.raises(InputError, match='no column "wieght"'):
        study_of(USUAL, ignore="wieght")


@pytest.mark.parametrize(
    ("frame", "warned"),
    [
        (without("diagnosis_date").assign(year=START.dt.year), "half a year too long"),
        (USUAL.assign(time=EXIT_DAYS, unit=np.resize(["months", "days"], len(END))), "one unit"),
    ],
)
def test_other_doubts_are_warned_of(frame, warned):
    assert warned in str(study_of(frame).check().warnings)


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (without("status", "exit_date").assign(died=END.where(DEAD)), {"death": "died"}),
        (without("status", "exit_date").assign(death_date=END.where(DEAD)), {}),
        (without("exit_date").assign(death_date=END.where(DEAD)), {}),
    ],
)
def test_a_date_of_death_alone_needs_a_closing_date(frame, options):
    with pytest.raises(InputError, match="--alive-until YYYY-MM-DD"):
        study_of(frame, **options)
    assert curve(frame, alive_until="2011-12-31", **options) == pytest.approx(curve(USUAL))


def test_deaths_after_the_closing_date_are_not_counted():
    frame = patients([0] * 3, [0] * 3).drop(columns=["time_days", "status"])
    frame["death_date"] = ["2000-01-11", "2003-01-01", ""]
    as_read = study_of(frame, alive_until="2000-12-31").cohort.patients
    assert as_read.follow_up_days.tolist() == [10, 365, 365]
    assert as_read.died.tolist() == [1, 0, 0]


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (without("exit_date").assign(age_at_exit=USUAL["age"] + EXIT_DAYS / YEAR), {}),
        (without("age").assign(age_at_last_contact=USUAL["age"] + EXIT_DAYS / YEAR), {}),
        (USUAL.assign(age=USUAL["age"] + EXIT_DAYS / YEAR), {"exit_age": "age"}),
        (
            without("exit_date").assign(y=END.dt.year, m=END.dt.strftime("%b"), d2=END.dt.day),
            {"exit": "y+m+d2"},
        ),
        (USUAL.assign(status=np.where(DEAD, np.resize(["DOD", "DOC"], len(END)), "NED")), {}),
    ],
    ids=["age at exit", "counted back", "named age", "date in parts", "clinical codes"],
)
def test_other_roles_and_codes(frame, options):
    assert curve(frame, **options) == pytest.approx(curve(USUAL), abs=1e-6)


@pytest.mark.parametrize(
    "names",
    [
        "Diagnosedatum, Datum_Vitalstatus, Verstorben, Geschlecht, Diagnosealter",
        "Date du diagnostic, Date des dernières nouvelles, Statut vital, Sexe, Âge au diagnostic",
        "Fecha de diagnóstico, Fecha de último contacto, Estado vital, Sexo, Edad al diagnóstico",
        "Data della diagnosi, Data ultimo contatto, Stato in vita, Sesso, Età alla diagnosi",
        "Data do diagnóstico, Data do último contato, Situação vital, Sexo, Idade no diagnóstico",
        "Incidentiedatum, Datum laatste contact, Vitale status, Geslacht, Leeftijd bij diagnose",
    ],
)
def test_names_in_other_languages(names):
    assert curve(USUAL.set_axis(names.split(", "), axis=1)) == curve(USUAL)


def test_naaccr_names_say_that_0_is_dead_unless_the_data_deny_it():
    names = ["Date of Diagnosis", "Date of Last Contact", "Vital Status", "Sex", "Age at Diagnosis"]
    for codes in (~DEAD, DEAD):
        frame = USUAL.assign(status=codes.astype(int)).set_axis(names, axis=1)
        assert curve(frame.assign(**{"Patient ID Number": frame.index})) == curve(USUAL)


def test_one_sex_for_everyone():
    with pytest.raises(InputError, match=r"--sex COLUMN\|female\|male"):
        study_of(without("sex"))
    assert curve(without("sex"), sex="female") == curve(USUAL.assign(sex="female"))


def test_two_digit_years_keep_centenarians_among_adults_and_infants_among_children():
    for ages, expected in (([60, 70, 80, 101], 101), ([3, 8, 12, 1], 1)):
        born = [f"15.01.{(2010 - age) % 100:02}" for age in ages]
        frame = patients([100] * 4, [1] * 4, diagnosis_year=2010.5, birth=born)
        as_read = study_of(frame.drop(columns="age_years")).cohort.patients
        assert int(as_read.age_years[-1]) == expected


def test_a_counted_file_equals_its_expanded_form_in_every_analysis():
    design = {"group": "sex", "mask_below": 40, "variance": "corrected"}
    counted = study_of(COARSE, **design)
    expanded = study_of(EXPANDED, **design)
    analyses = {Study.estimate: {}, Study.logrank: {}, Study.bootstrap: {"resamples": 5}}
    for analysis, options in analyses.items():
        from_counted = analysis(counted, "frank", 0.3, [2, 6], **options)
        from_expanded = analysis(expanded, "frank", 0.3, [2, 6], **options)
        pd.testing.assert_frame_equal(from_counted, from_expanded, check_exact=True)
    assert set(counted.estimate(times=[2, 6])["quality"]) == {"ok", "masked"}
    assert f"Rows used: 24\nRows excluded: 0\nPatients: {len(EXPANDED)}" in str(counted.check())
    with pytest.raises(InputError, match="Sampling weights cannot be used"):
        study_of(COARSE.assign(n=1.5), count="n")
    with pytest.raises(InputError, match="NETSURV_MAX_ROWS"):
        study_of(COARSE.assign(n=10**9), count="n")


def test_late_entry_by_hand():
    frame = patients([10, 30, 40, 50, 5], [1, 1, 0, 0, 1], entry_days=[0, 20, 0, 35, 5])
    frame["cause"] = ["other", "cancer", "", "", ""]
    study = Study(frame, flat_table(0.01), entry="entry_days")
    assert list(study.cohort.excluded) == ["exit on or before entry"]
    # Two are at risk on day 10, and two on day 30.
    assert study.expected(45 / YEAR)["observed_survival"][0] == pytest.approx(1 / 4)
    calibration = study.calibrate(times=45 / YEAR, cause="cause", resamples=2)
    assert calibration["recorded_other"][0] == pytest.approx(1 / 2)
    assert study.cohort.life_table.expected_deaths(study.cohort.patients) == pytest.approx(
        0.01 * (10 + 10 + 40 + 15) / YEAR
    )


def test_late_entry_within_a_period_agrees_with_the_per_patient_solver():
    study = study_of(with_entry("entry_date").frame, period="1995-2011")
    in_period = study.groups.patients.weight > 0
    at_risk = study.groups.patients.take(in_period)
    days_to_opening = (pd.Timestamp("1995") - START).dt.days
    later_of_both = np.maximum(days_to_opening, ENTRY_DAYS)[in_period]
    assert at_risk.entry_days == pytest.approx(later_of_both, abs=1)
    survival, error, _ = per_patient.curve(at_risk, slovenia(), "frank", 0.3, [2])
    estimate = study.estimate("frank", 0.3, 2)
    assert estimate["net_survival"].to_numpy() == pytest.approx(survival, abs=2e-4)
    assert estimate["std_error"].to_numpy() == pytest.approx(error, rel=0.01)


def test_a_curve_with_nobody_at_its_start_says_so():
    study = study_of(patients([600, 900] * 15, [1, 0] * 15, entry_days=YEAR), entry="entry_days")
    assert "nobody is at risk at the start" in study.estimate(times=2).attrs["notices"][0]
    assert study.estimate(times=2, given=1)["quality"][0] == "ok"


def test_an_old_saved_analysis_is_corrected_with_a_notice(netsurv, tmp_path):
    file = tmp_path / "in.csv"
    old = tmp_path / "old.toml"
    new = tmp_path / "new.toml"
    file.write_text(with_death_date("death_date").frame.to_csv(index=False))
    saved = '[inputs]\nratetable = "slovenia"\n[reading]\nexit = "followup_date"'
    old.write_text(f'format_version = 1\nwritten_by = "0.1.0"\n{saved}')
    _, _, notices = netsurv("report", file, "--analysis", old, "--output", new)
    assert "Its results are corrected, and may differ. For the dead, follow-up ends" in notices
    assert 'death = "death_date"' in new.read_text()
    _, _, notices = netsurv("report", file, "--analysis", new, "--output", old)
    assert "corrected" not in notices


def test_a_cbioportal_export():
    frame = without("status", "exit_date", "diagnosis_date").assign(
        OS_STATUS=np.where(DEAD, "1:DECEASED", "0:LIVING"),
        OS_MONTHS=EXIT_DAYS / YEAR * 12,
        DFS_MONTHS=SEEN_DAYS / YEAR * 12,
        DATE_OF_INITIAL_DIAGNOSIS=START,
    )
    file = Source("data.txt", ("#Sex\tAge\n" + frame.to_csv(sep="\t", index=False)).encode())
    study = Study.from_file(file, "slovenia")
    assert study.estimate(times=[1, 5])["net_survival"].tolist() == pytest.approx(curve(USUAL))
    assert study.check().warnings == ()
