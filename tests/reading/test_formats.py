"""The same cohort gives the same numbers, however it was saved."""

import bz2
import gzip
import io
import os
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import shapefile

from netsurv_core import InputError, Study
from netsurv_core.reading.files.source import Source
from tests.made_up import YEAR, registry, study_of
from tests.tools import run_r

COHORT = registry()
DATES = ["birth_date", "diagnosis_date", "exit_date"]
CSV = COHORT.to_csv(index=False)


def assert_same(file, **options):
    """Check that a file, given as bytes or a path, yields the estimates of COHORT itself."""
    source = Source("file", file) if isinstance(file, bytes) else file
    from_file = Study.from_file(source, "slovenia", group="site", **options)
    from_frame = study_of(COHORT, group="site")
    pd.testing.assert_frame_equal(
        from_file.estimate("frank", 0.3, [1, 5]),
        from_frame.estimate("frank", 0.3, [1, 5]),
        atol=1e-5,
    )


def with_dates(convert):
    """Return COHORT with `convert` applied to each column of dates."""
    return COHORT.assign(**{name: convert(COHORT[name]) for name in DATES})


def write_zip(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("export/readme.txt", "Rows are patients.\nAsk the registry.")
        archive.writestr("export/patients.csv", CSV)


def write_workbook(path):
    with path.open("wb") as file, pd.ExcelWriter(file, engine="xlsxwriter") as book:
        pd.DataFrame({"note": ["Confidential"]}).to_excel(book, sheet_name="Cover", index=False)
        COHORT.to_excel(book, sheet_name="Cases", index=False, startrow=3)
        book.sheets["Cases"].write(0, 0, "Registry extract")


def with_value_labels(write):
    """Return a writer of COHORT whose codes for sex and status make sense only by their labels."""
    coded = with_dates(lambda dates: dates.dt.date).assign(
        sex=COHORT["sex"].map({"male": 0, "female": 1}),
        status=COHORT["status"].map({"alive": 1, "dead": 2}),
    )
    labels = {"sex": {0: "Male", 1: "Female"}, "status": {1: "Alive", 2: "Dead"}}
    return lambda path: write(coded, path, variable_value_labels=labels)


def write_dbase(path):
    """With a code page, real dates, and a record that is marked as deleted."""
    stream = io.BytesIO()
    with shapefile.Writer(dbf=stream, encoding="cp850") as writer:
        for name in ("dob", "dx", "exit", "status", "sex", "site"):
            writer.field(name, *(["C", 30] if name.startswith("s") else ["D"]))
        for row in with_dates(lambda dates: dates.dt.date).iloc[[0, *COHORT.index]].to_numpy():
            writer.record(*row)
    data = bytearray(stream.getvalue())
    data[29] = 2
    data[int.from_bytes(data[8:10], "little")] = ord("*")
    path.write_bytes(data)


# For each format, a function that saves COHORT to a path.
WRITERS = {
    "excel": write_workbook,
    "parquet": COHORT.to_parquet,
    "stata": with_value_labels(pyreadstat.write_dta),
    "spss": with_value_labels(pyreadstat.write_sav),
    "sas transport": lambda path: pyreadstat.write_xport(COHORT, path),
    "gzip": lambda path: path.write_bytes(gzip.compress(CSV.encode())),
    "bzip2": lambda path: path.write_bytes(bz2.compress(CSV.encode(), 1)),
    "zip": write_zip,
    "dBase": write_dbase,
}


@pytest.mark.parametrize("kind", WRITERS)
def test_formats(tmp_path, kind):
    WRITERS[kind](tmp_path / "no extension")
    assert_same(tmp_path / "no extension")


def test_files_written_by_r(tmp_path):
    (tmp_path / "cohort.csv").write_text(CSV, "utf-8")
    script = """
        cohort <- read.csv("cohort.csv", encoding = "UTF-8", stringsAsFactors = TRUE)
        for (name in names(cohort)[1:3]) cohort[[name]] <- as.Date(cohort[[name]])
        saveRDS(cohort, "a.rds"); save(cohort, file = "b.rda", compress = "xz")
        haven::write_sas(transform(cohort, sex = paste(sex), status = paste(status),
                                   site = paste(site)), "c.sas7bdat")
    """
    run_r("haven", "-e", script, folder=tmp_path)
    for name in ("a.rds", "b.rda", "c.sas7bdat"):
        assert_same(tmp_path / name)


def test_what_an_r_file_says_of_itself(tmp_path):
    (tmp_path / "cohort.csv").write_text(pd.concat([COHORT] * 2).to_csv(index=False), "utf-8")
    script = """
        d <- read.csv("cohort.csv", encoding = "UTF-8")
        d$time <- difftime(as.Date(d$exit_date), as.Date(d$diagnosis_date), units = "weeks")
        d$sex <- haven::labelled(1 + (d$sex == "male"), c(Female = 1, Male = 2))
        d$status <- haven::labelled(1 * (d$status == "alive"), c(Dead = 0, Alive = 1))
        d$S <- survival::Surv(as.numeric(d$time), d$status == 0)
        d$exit_date <- NULL; d$id <- as.character(seq_len(nrow(d))); d$note <- c("a", NA)
        saveRDS(d, "a.rds")
    """
    run_r("haven", "-e", script, folder=tmp_path)
    design = {"group": "sex", "repeated": "all"}
    # An analysis saved before the unit was believed has "days" written into it.
    study = Study.from_file(tmp_path / "a.rds", "slovenia", time_unit="days", **design)
    expected = study_of(pd.concat([COHORT] * 2), **design).estimate(times=5, group_tau="male=0.3")
    estimates = study.estimate(times=5, group_tau="2=0.3")
    assert estimates["group"].tolist() == ["Female", "Male"]
    assert estimates["net_survival"].tolist() == pytest.approx(expected["net_survival"].tolist())
    cells = study.cohort.table.frame[["id", "note", "site"]][:2].to_numpy().tolist()
    assert cells == [["1", "a", "côlon"], ["2", "", "rectum, région haute"]]


def test_statas_own_display_formats(tmp_path):
    days = with_dates(lambda dates: (dates - pd.Timestamp("1960")).dt.days)
    formats = dict.fromkeys(DATES, "%tdDD.NN.CCYY")
    pyreadstat.write_dta(days, tmp_path / "a.dta", variable_format=formats)
    assert_same(tmp_path / "a.dta")


def test_full_width_digits_and_a_stray_byte():
    wide = CSV.translate(str.maketrans("0123456789", "０１２３４５６７８９"))
    assert_same(wide.encode())
    stray = COHORT.assign(note="ok").to_csv(index=False).encode().replace(b",ok", b",\xff", 1)
    assert_same(stray)
    assert "1 stray byte" in str(Study.from_file(Source("file", stray), "slovenia").check())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("separator", [",", ";", "\t", "|"])
def test_encodings_and_separators(encoding, separator):
    assert_same(COHORT.to_csv(index=False, sep=separator, lineterminator="\r\n").encode(encoding))


@pytest.mark.parametrize(
    ("encoding", "word", "named"),
    [
        ("cp1251", "прямая кишка", None),
        ("cp1251", "желудок", None),
        ("cp1250", "konečník", "cp1250"),
        ("cp1252", "Crohn’s", None),
        ("gbk", "直肠癌", None),
        ("gbk", "结肠 直肠 胃 肺", None),
        ("cp932", "直腸がん", None),
        ("cp949", "직장암", None),
    ],
)
def test_other_code_pages(encoding, word, named):
    file = Source("file", COHORT.assign(site=word).to_csv(index=False).encode(encoding))
    assert Study.from_file(file, "slovenia", group="site", encoding=named).groups.labels == (word,)


@pytest.mark.parametrize(
    "spelling",
    [
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d.%m.%Y",
        "%Y%m%d",
        "%d%b%Y",
        "%B %d, %Y",
        "%d/%m/%y",
        "%Y/%m/%d 00:00:00",
        "%d%m%Y",
        "%d%m%y",
    ],
)
def test_date_spellings(spelling):
    assert_same(with_dates(lambda dates: dates.dt.strftime(spelling)).to_csv(index=False).encode())


@pytest.mark.parametrize(
    ("origin", "day"), [("1970", "1970-01-01"), ("1960", "1960-01-01"), ("excel", "1899-12-30")]
)
def test_counts_of_days(origin, day):
    file = with_dates(lambda dates: (dates - pd.Timestamp(day)).dt.days).to_csv(index=False)
    assert_same(file.encode(), date_origin=origin)


@pytest.mark.parametrize(("unit", "days"), [("days", 1), ("months", YEAR / 12), ("years", YEAR)])
def test_units_with_decimal_commas(unit, days):
    spans = {
        f"survival_{unit}": (COHORT["exit_date"] - COHORT["diagnosis_date"]).dt.days / days,
        "age": (COHORT["diagnosis_date"] - COHORT["birth_date"]).dt.days / YEAR,
    }
    frame = COHORT.drop(columns=["birth_date", "exit_date"]).assign(**spans)
    assert_same(frame.to_csv(index=False, sep=";", decimal=",").encode())


def test_titles_blank_rows_spaces_case_and_row_names():
    header, *rows = COHORT.assign(sex=" " + COHORT["sex"].str.upper() + " ").to_csv().splitlines()
    lines = [
        "Registry extract",
        "Made in 2020,,,",
        "",
        header.upper(),
        *rows[:9],
        ",,,,,,",
        "",
        *rows[9:],
    ]
    assert_same("\n".join(lines).encode())


def test_nordcan():
    frame = COHORT.set_axis(
        ["date_of_birth", "date_of_incidence", "end_of_followup", "vit_sta", "sex", "site"], axis=1
    ).assign(sex=COHORT["sex"].map({"male": 1, "female": 2}))
    alive_or_emigrated = np.resize([1, 3], len(COHORT))
    frame["vit_sta"] = np.where(COHORT["status"] == "dead", 2, alive_or_emigrated)
    file = frame.to_csv(index=False, sep=";").encode()
    with pytest.raises(InputError, match=r'"vit_sta" holds 1 \(\d+ rows\), 2 .* Which .* --dead 2'):
        assert_same(file)
    assert_same(file, dead=2)


def test_two_sheets_of_patients_are_asked_about(tmp_path):
    with pd.ExcelWriter(tmp_path / "both.xlsx") as book:
        COHORT[:20].to_excel(book, sheet_name="Pilot", index=False)
        COHORT.to_excel(book, sheet_name="Final", index=False)
    with pytest.raises(InputError, match='"Pilot" and "Final"'):
        assert_same(tmp_path / "both.xlsx")
    assert_same(tmp_path / "both.xlsx", sheet="final")


@pytest.mark.parametrize("kind", WRITERS)
def test_a_file_cut_short_is_refused(tmp_path, kind):
    WRITERS[kind](tmp_path / "whole")
    with pytest.raises(InputError):
        Study.from_file(Source("cut", (tmp_path / "whole").read_bytes()[:300]), "slovenia")


def test_a_reader_that_cannot_load_costs_only_its_own_format(tmp_path):
    (tmp_path / "python_calamine.py").write_text("raise ImportError(name='python_calamine')")
    registry().to_excel(tmp_path / "patients.xlsx", index=False)

    def run(file):
        command = [sys.executable, "-m", "netsurv_core", "check", file, "--ratetable", "slovenia"]
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=False)

    assert run("example").returncode == 0
    refusal = run(tmp_path / "patients.xlsx").stderr
    assert "(python_calamine) does not load on this machine" in refusal
    assert "damaged" not in refusal
