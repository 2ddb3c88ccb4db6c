"""One cohort, rewritten as registries write it: the same curve, a question, or a warning."""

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
    """Diagnosed on the 15th of a month, and followed until death or the closing date."""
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


PLAIN = closed_cohort()
DEAD, START, END = PLAIN["status"] == "dead", PLAIN["diagnosis_date"], PLAIN["exit_date"]
DAYS = (END - START).dt.days
SEEN = (DAYS * RNG.uniform(0.1, 0.9, len(PLAIN))).round().where(DEAD, DAYS)
ENTRY = (DAYS * RNG.uniform(-0.5, 0.6, len(PLAIN))).clip(0).astype(int)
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


def after(days):
    return START + pd.to_timedelta(days, "D")


def without(*names):
    return PLAIN.drop(columns=list(names))


def curve(frame, **options):
    return study_of(frame, **options).estimate(times=[1, 5])["net_survival"].tolist()


def death_date(name):
    frame = without("exit_date").assign(followup_date=after(SEEN), **{name: END.where(DEAD)})
    return frame, {"death": name}, PLAIN, {}


def death_time(name):
    frame = without("exit_date").assign(time_days=SEEN, **{name: DAYS.where(DEAD)})
    return frame, {"death": name}, PLAIN, {}


def month(name):
    frame = without("diagnosis_date").assign(dx_year=START.dt.year, **{name: START.dt.month})
    return frame, {"diagnosis": f"dx_year+{name}"}, PLAIN, {}


def count(name):
    return COARSE.rename(columns={"n": name}), {"count": name}, EXPANDED, {}


def entry(name):
    right = PLAIN.assign(days=DAYS, late=ENTRY)
    return PLAIN.assign(**{name: after(ENTRY)}), {"entry": name}, right, {"entry": "late"}


def certificate(name):
    extra = PLAIN[:30].assign(status="dead", exit_date=START[:30], **{name: "Q"})
    return pd.concat([PLAIN.assign(**{name: "H"}), extra]), {"where": f"{name}=H"}, PLAIN, {}


KNOWN_NAMES = [
    *((death_date, n) for n in ("date_of_death", "Sterbedatum", "fecha_defuncion", "data_obito")),
    *((death_date, n) for n in ("Date du décès", "overlijdensdatum", "data_decesso", "DOD")),
    *((death_time, n) for n in ("days_to_death", "death_days")),
    *((month, n) for n in ("dx_month", "dxmm", "dx_mois")),
    *((count, n) for n in ("weight", "freq", "N", "Anzahl")),
    *((entry, n) for n in ("entry_date", "date_of_enrolment", "date_inclusion")),
]


@pytest.mark.parametrize(("layout", "name"), KNOWN_NAMES)
def test_under_a_known_name_it_is_read_and_reported(layout, name):
    frame, _, right, its_options = layout(name)
    assert curve(frame) == pytest.approx(curve(right, **its_options), abs=1e-9)
    report = study_of(frame).check()
    assert dict(report.facts)[f'Column "{name}"'].startswith("is read as")
    assert report.warnings == ()


@settings(max_examples=25)
@given(
    st.sampled_from([death_date, death_time, month, count, entry, certificate]),
    st.from_regex(r"[qxz][a-z0-9]{2,6}", fullmatch=True),
    st.randoms(use_true_random=False),
)
def test_under_any_name_the_same_curve_a_question_or_a_warning(layout, name, random):
    frame, options, right, its_options = layout(name)
    frame = frame[random.sample(list(frame), frame.shape[1])]
    answer = pytest.approx(curve(right, **its_options), abs=1e-9)
    assert curve(frame, **options) == answer
    assert name not in str(study_of(frame, **options).check().warnings)
    try:
        assert curve(frame) == answer or name in str(study_of(frame).check().warnings)
    except InputError as question:
        assert name in question.message


@pytest.mark.parametrize(("layout", "name"), [(month, "dx_month"), (count, "freq")])
@pytest.mark.parametrize(("separator", "decimal"), [(",", "."), (";", ",")])
def test_whole_numbers_may_be_written_with_decimals(layout, name, separator, decimal):
    frame, _, right, _ = layout(name)
    frame = frame.astype(dict.fromkeys(frame.select_dtypes("integer"), float))
    file = Source("in.csv", frame.to_csv(index=False, sep=separator, decimal=decimal).encode())
    found = Study.from_file(file, slovenia()).estimate(times=[1, 5])["net_survival"]
    assert found.tolist() == pytest.approx(curve(right), abs=1e-9)


def test_a_sound_file_is_read_as_it_stands():
    frame = PLAIN.assign(
        weight=RNG.integers(45, 120, len(PLAIN)),
        nodes=RNG.integers(1, 20, len(PLAIN)),
        date_of_surgery=after(np.minimum(DAYS, 20)),
        relapse_date=after(SEEN).where(DEAD),
        extracted="2020-01-01",
    )
    report = study_of(frame).check()
    assert (curve(frame), report.warnings) == (curve(PLAIN), ())
    assert "is not read as counts" in dict(report.facts)['Column "weight"']
    assert "another event" in dict(report.facts)['Column "date_of_surgery"']


def test_a_column_can_be_ignored():
    assert len(study_of(count("weight")[0], ignore="weight").cohort.patients) == len(COARSE)
    with pytest.raises(InputError, match='--count "count" if so, or --ignore "count" if not'):
        study_of(PLAIN.assign(count=RNG.integers(1, 9, len(PLAIN))))
    with pytest.raises(InputError, match='no column "wieght"'):
        study_of(PLAIN, ignore="wieght")


@pytest.mark.parametrize(
    ("frame", "warned"),
    [
        (PLAIN.assign(linked=PLAIN["status"].mask(PLAIN.index < 99, "died")), "Every death must"),
        (PLAIN.assign(death_date=END.where(DEAD | (PLAIN.index < 99))), "read as alive"),
        (without("diagnosis_date").assign(year=START.dt.year), "half a year too long"),
        (PLAIN.assign(time=DAYS, unit=np.resize(["months", "days"], len(END))), "one unit"),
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
    assert curve(frame, alive_until="2011-12-31", **options) == pytest.approx(curve(PLAIN))


def test_deaths_after_the_closing_date_are_not_counted():
    frame = patients([0] * 3, [0] * 3).drop(columns=["time_days", "status"])
    frame["death_date"] = ["2000-01-11", "2003-01-01", ""]
    found = study_of(frame, alive_until="2000-12-31").cohort.patients
    assert (found.follow_up_days.tolist(), found.died.tolist()) == ([10, 365, 365], [1, 0, 0])


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (without("exit_date").assign(age_at_exit=PLAIN["age"] + DAYS / YEAR), {}),
        (without("age").assign(age_at_last_contact=PLAIN["age"] + DAYS / YEAR), {}),
        (PLAIN.assign(age=PLAIN["age"] + DAYS / YEAR), {"exit_age": "age"}),
        (
            without("exit_date").assign(y=END.dt.year, m=END.dt.strftime("%b"), d2=END.dt.day),
            {"exit": "y+m+d2"},
        ),
        (PLAIN.assign(status=np.where(DEAD, np.resize(["DOD", "DOC"], len(END)), "NED")), {}),
    ],
    ids=["age at exit", "counted back", "named age", "date in parts", "clinical codes"],
)
def test_other_roles_and_codes(frame, options):
    assert curve(frame, **options) == pytest.approx(curve(PLAIN), abs=1e-6)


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
    assert curve(PLAIN.set_axis(names.split(", "), axis=1)) == curve(PLAIN)


def test_naaccr_names_say_that_0_is_dead_unless_the_data_deny_it():
    names = ["Date of Diagnosis", "Date of Last Contact", "Vital Status", "Sex", "Age at Diagnosis"]
    for codes in (~DEAD, DEAD):
        frame = PLAIN.assign(status=codes * 1).set_axis(names, axis=1)
        assert curve(frame.assign(**{"Patient ID Number": frame.index})) == curve(PLAIN)


def test_one_sex_for_everyone():
    with pytest.raises(InputError, match=r"--sex COLUMN\|female\|male"):
        study_of(without("sex"))
    assert curve(without("sex"), sex="female") == curve(PLAIN.assign(sex="female"))


def test_two_digit_years_keep_centenarians_among_adults_and_infants_among_children():
    for ages, expected in (([60, 70, 80, 101], 101), ([3, 8, 12, 1], 1)):
        born = [f"15.01.{(2010 - age) % 100:02}" for age in ages]
        frame = patients([100] * 4, [1] * 4, diagnosis_year=2010.5, birth=born)
        found = study_of(frame.drop(columns="age_years")).cohort.patients
        assert int(found.age_years[-1]) == expected


def test_a_counted_file_equals_its_expanded_form_in_every_analysis():
    design = {"group": "sex", "mask_below": 40, "variance": "corrected"}
    counted, expanded = study_of(COARSE, **design), study_of(EXPANDED, **design)
    for ask, more in (("estimate", {}), ("logrank", {}), ("bootstrap", {"resamples": 5})):
        one, other = (getattr(s, ask)("frank", 0.3, [2, 6], **more) for s in (counted, expanded))
        pd.testing.assert_frame_equal(one, other, check_exact=True)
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
    found = study.calibrate(times=45 / YEAR, cause="cause", resamples=2)
    assert found["recorded_other"][0] == pytest.approx(1 / 2)
    assert study.cohort.life_table.expected_deaths(study.cohort.patients) == pytest.approx(
        0.01 * (10 + 10 + 40 + 15) / YEAR
    )


def test_late_entry_within_a_period_agrees_with_the_per_patient_solver():
    study = study_of(entry("entry_date")[0], period="1995-2011")
    own = study.groups.patients.take(study.groups.patients.weight > 0)
    opening = (pd.Timestamp("1995") - START).dt.days[study.groups.patients.weight > 0]
    assert own.entry_days == pytest.approx(np.maximum(opening, ENTRY[opening.index]), abs=1)
    survival, error, _ = per_patient.curve(own, slovenia(), "frank", 0.3, [2])
    found = study.estimate("frank", 0.3, 2)
    assert found["net_survival"].to_numpy() == pytest.approx(survival, abs=2e-4)
    assert found["std_error"].to_numpy() == pytest.approx(error, rel=0.01)


def test_a_curve_with_nobody_at_its_start_says_so():
    study = study_of(patients([900] * 30, [1, 0] * 15, entry_days=YEAR), entry="entry_days")
    assert "nobody is at risk at the start" in study.estimate(times=2).attrs["notices"][0]
    assert study.estimate(times=2, given=1)["quality"][0] == "ok"


def test_an_old_saved_analysis_is_corrected_with_a_notice(netsurv, tmp_path):
    (file := tmp_path / "in.csv").write_text(death_date("death_date")[0].to_csv(index=False))
    saved = '[inputs]\nratetable = "slovenia"\n[reading]\nexit = "followup_date"'
    (old := tmp_path / "old.toml").write_text(f'format_version = 1\nwritten_by = "0.1.0"\n{saved}')
    notices = netsurv("report", file, "--analysis", old, "--output", tmp_path / "new.toml")[2]
    assert "Its results are corrected, and may differ. For the dead, follow-up ends" in notices
    assert 'death = "death_date"' in (tmp_path / "new.toml").read_text()
    again = netsurv("report", file, "--analysis", tmp_path / "new.toml", "--output", old)[2]
    assert "corrected" not in again


def test_a_cbioportal_export():
    frame = without("status", "exit_date", "diagnosis_date").assign(
        OS_STATUS=np.where(DEAD, "1:DECEASED", "0:LIVING"),
        OS_MONTHS=DAYS / YEAR * 12,
        DFS_MONTHS=SEEN / YEAR * 12,
        DATE_OF_INITIAL_DIAGNOSIS=START,
    )
    file = Source("data.txt", ("#Sex\tAge\n" + frame.to_csv(sep="\t", index=False)).encode())
    study = Study.from_file(file, "slovenia")
    assert study.estimate(times=[1, 5])["net_survival"].tolist() == pytest.approx(curve(PLAIN))
    assert study.check().warnings == ()
