"""A registry's table, against `estimate` on patients who are picked out here by hand."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netsurv_core import InputError, Study
from tests.made_up import YEAR, flat_table, patients, simulated, study_of

FIGURES = ["net_survival", "std_error", "ci_lower", "ci_upper"]
SITES = {
    "colon": ("C18.7", "icss1"),
    "melanoma": ("c43", "icss2"),
    "prostate": ("C619", "prostate"),
}
CHOICES = {
    "icd10": "icd",
    "by": "sex",
    "margins": "sex",
    "periods": "1990-1999,2000-2009",
    "standardise": "by-site",
    "times": [1, 3],
}


@pytest.fixture(scope="module")
def frame():
    made = simulated(5, 4000, ages=(10, 97), mean_years=9.0).drop(columns=["cause", "group"])
    codes = np.resize([code for code, _ in SITES.values()], len(made))
    codes[:40] = "D05"
    # The last 200 rows are the same people, at the same site, as 200 others.
    people = np.arange(len(made))
    people[-200:] -= 999
    return made.assign(icd=codes, patient_id=people, stage=np.resize([1, 2], len(made)))


@pytest.fixture(scope="module")
def table(frame):
    return study_of(frame).table(**CHOICES, period_approach=True)


def test_each_cell_is_the_estimate_on_its_own_patients(frame, table):
    first = frame.sort_values("diagnosis_year").drop_duplicates(["patient_id", "icd"])
    kept = first[first["age_years"].between(15, 90, "left")]
    assert (
        list(table)
        == (
            "site sex period time patients deaths net_survival std_error ci_lower ci_upper lowest "
            "highest quality note"
        ).split()
    )
    assert len(table) == 3 * 3 * 2 * 2
    for (site, sex, period), rows in table.groupby(["site", "sex", "period"]):
        code, standard = SITES[site]
        own = kept[(kept["icd"] == code) & ((kept["sex"] == sex) | (sex == "all"))]
        latest = period == "2000-2009"
        own = own if latest else own[own["diagnosis_year"] < 2000]
        study = study_of(own, standardise=standard, period=period if latest else None)
        found = study.estimate("frank", [0, -0.3, 0.3], [1, 3], interval="log-log")
        np.testing.assert_allclose(rows[FIGURES], found[FIGURES][:2], rtol=1e-9)
        spans = found.groupby("time")["net_survival"].agg(["min", "max"])
        np.testing.assert_allclose(rows[["lowest", "highest"]], spans, rtol=1e-9)
        assert rows["note"].str.contains("period approach").all() == latest
        if latest:
            start, years = own["diagnosis_year"], own["follow_up_days"] / YEAR
            counts = [((start + years > 2000) & (start + t > 2000)).sum() for t in (1, 3)]
            assert rows["patients"].tolist() == pytest.approx(counts, abs=1)  # Whole days.
        else:
            died = own.loc[own["vital_status"] == "dead", "follow_up_days"]
            assert rows["patients"].tolist() == [len(own)] * 2
            assert rows["deaths"].tolist() == [(died <= t * YEAR).sum() for t in (1, 3)]


def test_the_rules_are_stated_and_counted_and_can_be_lifted(frame, table):
    said = " ".join(table.attrs["notices"])
    assert "outside C00–C97), 40; a later tumour, 200; older than 89, " in said
    assert 'first tumour within each site, by "patient_id"' in said
    lifted = study_of(frame).table(times=1, all_tumours=True, max_age=120)
    assert lifted["patients"].tolist() == [len(frame)]
    plain = study_of(frame).estimate(times=1)
    assert lifted["net_survival"][0] == pytest.approx(plain["net_survival"][0], rel=1e-12)


def test_a_row_can_be_asked_for_alone(frame):
    choices = CHOICES | {"by": ["sex", "age:70"], "margins": ["site"], "standardise": None}
    study = study_of(frame, icd10="icd")
    table = study.table(**choices)
    plan = study.plan(**{name: own for name, own in choices.items() if name != "times"})
    for place in (0, 7, len(plan.cells) - 1):
        alone = study_of(frame, icd10="icd", **plan.alone(plan.cells[place]))
        assert len(alone.cohort.patients) == table["patients"][2 * place]


def test_a_bad_cell_has_its_reason_and_the_others_stand():
    frame = pd.concat(
        [
            simulated(1, 400, ages=(20, 85)).assign(kind="sound"),
            simulated(2, 29, ages=(20, 85)).assign(kind="small"),
            simulated(3, 300, ages=(46, 85)).assign(kind="old"),
            simulated(4, 400, ages=(20, 85), years=1.5).assign(kind="short"),
        ]
    )
    table = study_of(frame).table(by="kind", standardise="icss1", times=2, periods="1990-2009,2020")
    empty, table = table[table["period"] == "2020"], table[::2].set_index("kind")
    assert set(empty["note"]) == {"no patients"}
    assert table["quality"].to_dict() == {
        "old": "masked",
        "short": "undefined",
        "small": "masked",
        "sound": "ok",
    }
    assert table["note"]["old"] == "withheld: fewer than 3 patients aged 15-44"
    assert table["note"]["small"] == "withheld: fewer than 30 patients"
    assert table["deaths"].isna().equals(table["quality"] == "masked")
    assert "nobody is left at risk" in table["note"]["short"]
    assert table.drop("sound")[[*FIGURES, "lowest", "highest"]].isna().all(axis=None)


def test_a_doubtful_range_is_told_from_a_doubtful_estimate(example):
    (row,) = example.table("clayton", -0.6, 10, group=()).to_dict("records")
    assert row["quality"] == "unstable"
    assert row["note"].startswith("range: ")


@settings(max_examples=15)
@given(st.lists(st.tuples(st.sampled_from("abc"), st.sampled_from("xy")), min_size=1, max_size=30))
def test_margins_add_up(pairs):
    u, v = zip(*pairs, strict=True)
    study = study_of(patients([500] * len(pairs), [1] * len(pairs), u=u, v=v))
    counts = study.table(by=["u", "v"], margins=["u", "v"], times=1).set_index(["u", "v"])
    for (one, other), count in counts["patients"].items():
        assert count == sum(one in (a, "all") and other in (b, "all") for a, b in pairs)
    assert counts.index[-1] == ("all", "all")


@pytest.mark.release
def test_one_core_two_cores_and_a_cluster_agree(frame, table, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setenv("NETSURV_THREADS", "1")
    assert study_of(frame).table(**CHOICES, period_approach=True).equals(table)
    quiet = {"processes": False, "dashboard_address": None, "protocol": "tcp", "host": "127.0.0.1"}
    with distributed.LocalCluster(n_workers=2, **quiet) as cluster:
        address = cluster.scheduler_address
        found = study_of(frame).table(**CHOICES, period_approach=True, cluster=address)
    assert found.equals(table)
    monkeypatch.setattr("netsurv_core.fitting.cluster._WORKERS_SECONDS", 0.2)
    idle = distributed.LocalCluster(n_workers=0, **quiet)
    with idle, pytest.raises(InputError, match="has no workers"):
        study_of(frame).table(cluster=idle.scheduler_address)


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"by": "patient_id"}, "NETSURV_MAX_CELLS"),
        ({"by": ["sex", "age"], "periods": list(range(1990, 2010))}, "NETSURV_MAX_CELLS"),
        ({"by": "nothing"}, "no column"),
        ({"margins": "sex"}, "not divided by"),
        ({"period_approach": True}, "--periods"),
        ({"periods": "2005-2001"}, "not a period"),
        ({"periods": "1950-1960"}, "outside the periods"),
        ({"standardise": "by-site"}, "--icd10"),
        ({"standardise": "icss9"}, "not an age standard"),
        ({"method": "ederer2"}, "--tau 0"),
        ({"copula": "gumbel", "tau": -0.2}, "Gumbel"),
    ],
)
def test_what_has_no_meaning_is_refused(frame, choices, words, monkeypatch):
    monkeypatch.setenv("NETSURV_MAX_CELLS", "1000")
    with pytest.raises(InputError, match=words):
        study_of(frame).table(**choices)


def test_labels_and_awkward_names(frame):
    own = frame.assign(note=frame["stage"], site="all").assign(icd=["C42.1", "C18"] * 2000)
    table = study_of(own).table(
        icd10="icd", by=["note", "site"], margins="site (file)", label="2=Late", times=1
    )
    assert table.iloc[:2, :3].to_dict("list") == {
        "site": ["colon"] * 2,
        "note (file)": ["Late"] * 2,
        "site (file)": ["all", "(all)"],
    }
    assert "ICD-O-3" in table.attrs["notices"][0]


def test_every_output_withholds_and_keeps_text_as_text(frame, netsurv, tmp_path):
    hostile = "=1+1<img src=x>"
    own = frame.assign(kind=np.where(np.arange(len(frame)) < 27, hostile, "many"))
    own.to_csv(path := tmp_path / "registry.csv", index=False)
    secret = Study.from_file(path, "slovenia").table(by="kind", times=3, min_patients=0)
    secret, shown = secret["net_survival"]
    words = ["table", path, "--ratetable", "slovenia", "--by", "kind", "--times", 3]
    words += ["--periods", "1990-2009"]
    code, out, notices = netsurv(*words)
    assert (code, out.count("withheld: fewer than 30"), "Rules: " in notices) == (0, 1, True)
    assert f"\n'{hostile}," in out
    for ending in ("csv", "xlsx", "html"):
        assert netsurv(*words, "--output", tmp_path / f"table.{ending}")[0] == 0
    assert (tmp_path / "table.csv").read_text("utf-8-sig") == out
    book = openpyxl.load_workbook(io.BytesIO((tmp_path / "table.xlsx").read_bytes()))
    assert (book.worksheets[0]["B2"].value, book.worksheets[0]["A4"].data_type) == (
        "1990-2009",
        "s",
    )
    cells = " ".join(str(cell) for sheet in book for row in sheet.values for cell in row)
    page = (tmp_path / "table.html").read_text("utf-8").partition("<body>")[2]
    assert "<img" not in page
    for text in (cells, page):
        assert f"{100 * shown:.1f} (" in text
        assert f"{100 * secret:.1f} (" not in text
        assert f"{secret:.7f}"[:6] not in text
    masked = pd.read_csv(io.StringIO(netsurv(*words, "--mask-below", 50)[1]))
    assert masked["patients"].isna().all()  # The other would give it away, with the total.


@pytest.mark.parametrize(
    ("choices", "counts"),
    [
        ({"icd10": "icd", "margins": "site"}, [3, 2, 3]),
        ({"by": "site", "margins": "site", "where": "icd=C18,C34"}, [3, 2, 3]),
        ({"by": "sex"}, [3]),
        ({"icd10": "icd", "margins": "site", "all_tumours": True}, [3, 2, 5]),
        ({"icd10": "icd", "margins": "site", "where": "icd10_site=lung"}, [2, 2]),
    ],
)
def test_sites_together_count_a_patient_once(choices, counts):
    """Three people have colon cancer. Two later have lung cancer, and one had an earlier polyp."""
    frame = patients(
        [900, 500, 900, 500, 900, 1300],
        [1, 1, 0, 0, 0, 0],
        patient_id=[1, 1, 2, 2, 3, 3],
        icd=["C18", "C34", "C18", "C34", "C18", "D12"],
        site=["a", "b", "a", "b", "a", "c"],
        diagnosis_year=[2000.1, 2001.2, 2000.1, 2001.2, 2000.1, 1999.0],
    )
    if "icd10" not in choices:  # Without codes, nothing says that a polyp is no cancer.
        frame = frame[:-1]
    reading = {name: choices[name] for name in ("icd10", "where") if name in choices}
    rules = {name: value for name, value in choices.items() if name not in reading}
    study = study_of(frame, **reading)
    assert study.table(times=1, **rules)["patients"].tolist() == counts
    plan = study.plan(**rules)
    alone = study_of(frame, **reading | plan.alone(plan.cells[-1]))
    assert len(alone.cohort.patients) == counts[-1]


def test_an_older_analysis_of_all_sites_is_corrected_with_a_notice(frame, netsurv, tmp_path):
    frame.to_csv(file := tmp_path / "registry.csv", index=False)
    for version, is_told in (("0.2.0", True), ("0.3.0", False)):
        (saved := tmp_path / "saved.toml").write_text(
            f'format_version = 1\nwritten_by = "{version}"\n[inputs]\nratetable = "slovenia"\n'
            '[reading]\nicd10 = "icd"\n[registry]\nmargins = ["site"]\n'
        )
        _, _, notices = netsurv("table", file, "--analysis", saved, "--times", 1)
        assert ("counted a patient once for each site" in notices) == is_told


@pytest.mark.parametrize(("factor", "is_above"), [(0.5, False), (1.5, True), (10, True)])
def test_a_table_and_the_estimates_agree_on_what_is_above_100_per_cent(factor, is_above):
    """One of 100 dies within the year, where the life table expects about 0.01 × the factor."""
    frame = patients([100] + [400] * 99, [1] + [0] * 99)
    study = Study(frame, flat_table(0.01), ratetable_factor=factor, repeated="all")
    estimate, table = study.estimate(times=1), study.table(times=1, tau=0)
    by_hand = 0.99 * np.exp(0.01 * factor)
    assert estimate["net_survival"].item() == pytest.approx(by_hand, abs=1e-3)
    assert ("above 100%" in " ".join(estimate.attrs["notices"])) == is_above
    assert ("above 100%" in table["note"].item()) == is_above
