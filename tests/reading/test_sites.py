"""Cancer sites from ICD-10 codes, first tumours, and the standard that suits a site."""

import pytest

from netsurv_core import InputError, Study
from netsurv_core.reading.patients.sites import likely_code_column
from tests.made_up import patients, registry, study_of

CODES_BY_SITE = {
    "colon": [
        "C18.7",
        "C187",
        "c18",
        "C18,7",
        "C18.X",
        "C18.7 Sigmoid colon",
        "C18.-",
        "153.3",
        "18.7",
    ],
    "rectum": ["C19", "C20.9"],
    "acute lymphoblastic leukaemia": ["C91.0", "C910", "C91.00"],
    "other leukaemia": ["C91", "C91.1", "C95.9"],
    "soft tissue": ["C47.1", "C49"],
    "other sites": ["C48", "C80.9", "C97"],
    "(not cancer)": ["D05.1", "C98", "B21"],
    "": ["", "C18-C20", "C1", "colon"],
}


def test_codes_give_their_sites_however_they_are_written():
    site_of_code = {}
    for site, codes in CODES_BY_SITE.items():
        site_of_code |= dict.fromkeys(codes, site)
    rows = len(site_of_code)
    frame = patients([100] * rows, [1] * rows, icd=list(site_of_code))
    variables = study_of(frame, icd10="icd").cohort.variables
    assert variables.sites.values[variables.sites.rows].tolist() == list(site_of_code.values())
    assert likely_code_column(variables.table) == "icd"


def test_icd7_is_not_taken_for_icd9():
    with pytest.raises(InputError, match="seems to hold ICD-7"):
        study_of(patients([100] * 2, [1] * 2, ICD_7=[170, 177]), icd10="ICD_7", group="icd10_site")


def test_a_column_without_codes_is_refused():
    with pytest.raises(InputError, match="no ICD-10 code"):
        study_of(registry(), icd10="site", group="icd10_site")


def test_the_first_tumour_is_the_earliest_within_a_site_and_a_filter_does_not_change_it():
    frame = patients(
        [100, 200, 300, 400, 500, 600, 700, 800],
        [1] * 8,
        patient_id=["a", "a", "a", "b", "b", "", "", "c"],
        icd=["C18.2", "C18.7", "C50", "C61", "C61", "C61", "C61", "C61"],
        diagnosis_year=[2002, 2001, 2003, 2001, 2001, 2001, 2001, 2001],
    )

    def follow_up_of_kept(*filters):
        study = study_of(frame, icd10="icd", where=["first_tumour=yes", *filters])
        return study.cohort.patients.follow_up_days.tolist()

    assert follow_up_of_kept() == [200, 300, 500, 600, 700, 800]
    assert follow_up_of_kept("year=2002..") == [300]


def test_a_band_can_be_a_filter(example):
    middle_band = Study.example(where="age:55,65=55 to under 65")
    assert len(middle_band.cohort.patients) == example.using(group="age:55,65").groups.sizes[1]


def test_one_site_takes_its_own_standard():
    frame = registry(600).assign(icd=["C61", "C43"] * 300)
    for site, standard in (("prostate", "prostate"), ("melanoma", "icss2")):
        study = study_of(frame, icd10="icd", where=f"icd10_site={site}")
        by_site = study.estimate(times=2, standardise="by-site")
        assert by_site.equals(study.estimate(times=2, standardise=standard))
    with pytest.raises(InputError, match="under one standard"):
        study_of(frame, icd10="icd", group="icd10_site", standardise="by-site")
    with pytest.raises(InputError, match="--icd10"):
        study_of(frame, standardise="by-site")


def sites_of(codes, **columns):
    options = {name: name for name in columns}
    frame = patients([100] * len(codes), [1] * len(codes), icd=codes, **columns)
    cohort = study_of(frame, icd10="icd", **options).cohort
    return cohort.variables.sites.values[cohort.variables.sites.rows[cohort.rows]].tolist()


@pytest.mark.parametrize(
    ("codes", "sites"),
    [
        (["C50.1", "1749", "154.2", "2330"], ["breast", "breast", "anus", "(not cancer)"]),
        (["174", "153", "185"], ["breast", "colon", "prostate"]),
        (["509", "153", "19"], ["breast", "oesophagus", "lip and mouth"]),
        (["18", "50", "7"], ["colon", "breast", "salivary glands"]),
        (["C44.5 8720/3", "C18.7 8140/2", "C169-96803"], ["melanoma", "non-Hodgkin lymphoma"]),
    ],
)
def test_other_systems_of_codes(codes, sites):
    assert sites_of(codes) == sites


def test_codes_that_could_be_either_are_asked_about():
    with pytest.raises(InputError, match=r"--site-codes icd9\|topography"):
        sites_of(["153", "162"])
    assert sites_of(["153", "162"], behaviour=[3, 3]) == ["oesophagus", "stomach"]


def test_morphology_decides_some_sites():
    cases = [
        ("C44.7", "87433", "melanoma"),
        ("C69.3", "8720/3", "other sites"),
        ("C38.4", "M-9050/3", "mesothelioma"),
        ("C77.0", "9663", "Hodgkin lymphoma"),
        ("C42.1", "9732/3", "myeloma"),
        ("C42.1", "9835/3", "acute lymphoblastic leukaemia"),
        ("C42.1", "9861/3", "other leukaemia"),
        ("C18.0", "", "colon"),
    ]
    codes, morphology, sites = map(list, zip(*cases, strict=True))
    assert sites_of(codes, morphology=morphology) == sites


@pytest.mark.parametrize(
    ("column", "cells", "option"),
    [("Dignität", ["2", "3", "3"], "behaviour"), ("q", ["81202", "81203", "81203"], "morphology")],
)
def test_tumours_in_situ_are_asked_about_and_left_out(column, cells, option):
    frame = registry(300).drop(columns="site").assign(icd=["C67.9", "C18.2"] * 150)
    frame[column] = cells * 100
    assert column in str(study_of(frame).check().warnings)
    with pytest.raises(InputError, match="marks 100 rows as not invasive"):
        study_of(frame).table(icd10="icd")
    table = study_of(frame).table(icd10="icd", times=1, **{option: column})
    assert table.equals(study_of(frame[frame.index % 3 > 0]).table(icd10="icd", times=1))
    study = study_of(frame, icd10="icd", any_behaviour="bladder", **{option: column})
    assert "not an invasive tumour (behaviour other than 3): 50" in str(study.check())
    assert study_of(frame[frame.index % 3 > 0], icd10="icd").check().warnings == ()


@pytest.mark.parametrize(
    ("codes", "sites"),
    [
        (["20300", "20401", "17490"], ["myeloma", "acute lymphoblastic leukaemia", "breast"]),
        (["C4A.9", "C7A.090", "c7a026"], ["other skin", "lung", "rectum"]),
        (["209.0", "209.3", "209.4"], ["small intestine", "other skin", "(not cancer)"]),
        (
            [202.4, 204.0, 204.1],
            ["other leukaemia", "acute lymphoblastic leukaemia", "other leukaemia"],
        ),
    ],
)
def test_longer_and_clinical_codes(codes, sites):
    assert sites_of(codes) == sites


@pytest.mark.parametrize("in_situ", ["8140/21", "814021", "M-8140/2/1"])
def test_a_grade_does_not_hide_the_behaviour(in_situ):
    assert sites_of(["C18", "C20"], morphology=[in_situ, "8140/32"]) == ["rectum"]


@pytest.mark.parametrize(
    ("codes", "as_read", "otherwise"),
    [([188, 188], "colon", "bladder"), ([19, 20], "rectum", "lip and mouth")],
)
def test_bare_codes_beside_a_morphology_are_warned_of(codes, as_read, otherwise):
    frame = patients([100] * 2, [1] * 2, icd=codes, type=8120)
    options = {"icd10": "icd", "morphology": "type", "group": "icd10_site"}
    study = study_of(frame, **options)
    (doubt,) = study.check().doubts
    assert study.groups.labels == (as_read,)
    for answer, site in zip(doubt.answers, (otherwise, as_read), strict=True):
        answered = study_of(frame, **options, **answer.options)
        assert (answered.groups.labels, answered.check().warnings) == ((site,), ())


def test_any_behaviour_takes_in_a_sites_d_codes():
    codes = ["C67.9", "D09.0", "D414", "233.7", "D09.1", "D32.0", "D05"]
    frame = patients([100] * 7, [1] * 7, icd=codes)
    study = study_of(frame, icd10="icd", any_behaviour=["bladder", "brain"])
    assert study.table(times=1)["patients"].tolist() == [4, 1]
