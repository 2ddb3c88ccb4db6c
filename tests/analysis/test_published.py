"""Published figures under dependence: their numbers, their gaps, and what is said of them."""

import io
import re
from itertools import product
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from netsurv_core import InputError, Study, published
from netsurv_core.model import stand_ins
from netsurv_core.model.copulas import dependent_families, make_copula

pytestmark = pytest.mark.filterwarnings("ignore::netsurv_core.UnstableWarning")
FACTS = {"period": "2010-2014", "sex": "both", "ages": "icss1", "time": 5}
ONE = FACTS | {"figure": 60, "ratetable": "un:POL"}


def said(frame):
    return " ".join(frame.attrs["notices"])


def test_the_reference_is_matched(shared):
    reference = pd.read_csv(shared / "reference" / "published.csv")
    for (family, tau), rows in reference.groupby(["copula", "tau"]):
        found = published(
            rows.drop(columns=["copula", "tau", "net_survival"]), copula=family, tau=tau
        )
        assert found["net_survival"].tolist() == pytest.approx(
            rows["net_survival"].tolist(), abs=1e-5
        )


def test_one_stand_in_under_clayton_has_a_closed_form():
    """At τ = 1/3, θ = 1, and 1/C = 1/u + 1/v − 1. So u = 1 / (1/(S·v) − 1/v + 1)."""
    people = stand_ins.StandIns(np.ones(1), -np.log([0.8]))
    roots, slopes = stand_ins.moved([make_copula("clayton", 1 / 3)], np.array([0.5]), [people])
    assert roots[0, 0] == pytest.approx(1 / 2.25, abs=1e-6)
    assert slopes[0, 0] == pytest.approx(1 / 2.25**2 / (0.25 * 0.8), abs=1e-5)


@given(
    family=st.sampled_from(list(dependent_families())),
    tau=st.floats(-0.9, 0.9),
    survival=st.floats(0.001, 0.999),
    hazards=st.lists(st.floats(0.001, 3), min_size=1, max_size=5),
)
def test_the_share_alive_stays_what_it_was(family, tau, survival, hazards):
    copula = make_copula(family, abs(tau) if family == "gumbel" else tau)
    v, shares = np.exp(-np.array(hazards)), np.full(len(hazards), 1 / len(hazards))
    ((u,),), _ = stand_ins.moved(
        [copula], np.array([survival]), [stand_ins.StandIns(shares, -np.log(v))]
    )
    assert shares @ copula.value(u, v) == pytest.approx(survival * shares @ v, abs=1e-6)


def test_the_move_is_near_the_estimators_on_the_same_patients():
    estimates = Study.example(where="sex=male", standardise="icss1").estimate(
        tau="-0.3,0,0.3", times=5
    )
    figure = estimates["net_survival"][1]
    found = published(
        figure=figure, ratetable="slovenia", period="1994-2000", sex="male", ages="icss1", time=5
    )
    assert found["net_survival"].tolist() == pytest.approx(
        estimates["net_survival"].tolist(), abs=0.01
    )


def test_limits_move_as_figures_do_and_a_standard_error_by_the_slope():
    low, high, below, above = (
        published(**ONE | {"figure": s})["net_survival"] for s in (58, 62, 59.9, 60.1)
    )
    found = published(**ONE, limits=(58, 62))
    assert found["ci_lower"].tolist() == pytest.approx(low.tolist())
    assert found["ci_upper"].tolist() == pytest.approx(high.tolist())
    found = published(**ONE, std_error=1.0)
    margin = 1.959964 * 0.01 * (above - below) / 0.002
    assert (found["ci_upper"] - found["net_survival"]).tolist() == pytest.approx(
        margin.tolist(), rel=1e-3
    )


@pytest.mark.parametrize(("figure", "value"), [(0, 0), ("100", 1), ("101.5", 1.015), (1, 1)])
def test_none_and_all_do_not_move(figure, value):
    assert published(**ONE | {"figure": figure})["net_survival"].tolist() == [value] * 3


def test_a_standardised_figure_moves_by_its_bands_where_the_table_has_them():
    weights = np.array([0.07, 0.12, 0.23, 0.29, 0.29])
    bands = np.array([80, 75, 70, 60, 35])
    table = pd.DataFrame({"age": ["15-44", "45-54", "55-64", "65-74", "75+", "ICSS 1"]})
    table["net survival"] = [*bands, weights @ bands]
    found = published(table, country="Poland", period=2012, sex="male", time=5, tau=-0.3)
    assert found["net_survival"][5] == pytest.approx(weights @ found["net_survival"][:5])
    assert "by its age bands" in found["note"][5]


@pytest.mark.parametrize(
    ("changes", "quality"),
    [
        ({}, "ok"),
        ({"ages": "15-99", "mean_age": 70}, "unstable"),
        ({"figure": 25}, "unstable"),
        ({"time": 10}, "unstable"),
        ({"tau": 0.6}, "unstable"),
        ({"period": "2040", "ratetable": "slovenia"}, "unstable"),
        ({"ages": "15-44", "tau": 0.6}, "ok"),
    ],
)
def test_doubtful_settings_are_unstable_and_all_are_approximate(changes, quality):
    found = published(**ONE | {"tau": 0.3} | changes)
    assert found["quality"].tolist() == [quality]
    assert found["note"][0].startswith("approximate")
    assert ("rough" in found["note"][0]) == ("mean_age" in changes)
    assert "typically within half a point" in said(found)


RANKING = pd.DataFrame(
    {
        "Country": ["Japan", "Russia", "Poland", "France"],
        "Continent": ["Asia", "Europe", "Europe", "Europe"],
        "Patients": [900, 800, 700, 600],
        "Net survival": ["60 (59-61)", "61 (60-62)", "45 (44-46)", "60.5 (55-66)"],
    }
)


def test_gaps_their_findings_and_where_they_turn():
    gaps = published(RANKING, **FACTS, contrast="Country").set_index("Country")
    assert (
        list(gaps)[2:-2]
        == ("reference time difference std_error ci_lower ci_upper lowest highest finding").split()
    )
    assert gaps["difference"].tolist() == pytest.approx([0.01, -0.15, 0.005])
    assert gaps["std_error"]["Russia"] == pytest.approx(np.sqrt(2) * 0.01 / 1.959964)
    assert gaps["finding"].tolist() == ["depends on tau", "lower", "unclear"]

    def gap_at(tau):
        japan, russia, *_ = published(RANKING, **FACTS, tau=tau)["net_survival"]
        return russia - japan

    assert (gaps["lowest"]["Russia"], gaps["highest"]["Russia"]) == pytest.approx(
        (gap_at(0.3), gap_at(-0.3))
    )
    turn = re.search(r"order turns at τ = ([\d.]+)", gaps["note"]["Russia"])[1]
    assert float(turn) == pytest.approx(brentq(gap_at, 0, 0.3, xtol=1e-4), abs=0.006)
    assert "the gap gains or loses significance at τ = " in gaps["note"]["Russia"]
    assert "the order stands" in gaps["note"]["Poland"]
    assert "in 2 of 3 gaps, and depends on τ for Russia" in said(gaps)


def test_a_ranking_that_stands_is_said_as_plainly():
    gaps = published(RANKING, **FACTS, contrast="Country", reference="Poland")
    assert gaps.attrs["notices"][-1].startswith(
        "Against Poland, the order stands over τ −0.3 to 0.3"
    )
    assert set(gaps["finding"]) == {"higher"}


@pytest.mark.parametrize(
    ("key", "labels", "note"),
    [
        ("period", ["2000-2005", "2005-2010"], "share patients"),
        ("sex", ["men", "persons"], "share patients"),
        ("ages", ["icss1", "icss2"], "different age standards"),
    ],
)
def test_figures_that_cannot_be_compared_are_not(key, labels, note):
    table = pd.DataFrame({key: labels, "survival": [50, 60]})
    (gap,) = published(table, **FACTS | {key: None}, country="Poland", contrast=key).itertuples()
    assert (gap.quality, np.isnan(gap.difference)) == ("undefined", True)
    assert note in gap.note


def test_a_column_for_both_sexes_is_not_compared_with_one_of_them():
    table = pd.DataFrame({"Country": ["UK"], "Men": [50], "Women": [56], "Persons": [53]})
    gaps = published(table, **FACTS | {"sex": None}, contrast="column")
    assert gaps["quality"].tolist() == ["ok", "undefined"]


def test_a_reference_needs_a_contrast():
    with pytest.raises(InputError, match="needs a column to compare by"):
        published(RANKING, **FACTS, reference="Japan")


def test_the_command_prints_what_python_gives(netsurv):
    flags = [word for name, value in ONE.items() for word in (f"--{name}", value)]
    status, printed, notices = netsurv("published", *flags, "--limits", "58.1,61.9")
    assert status == 0
    found = pd.read_csv(io.StringIO(printed))
    assert (
        ",".join(found) == "time,published,copula,tau,net_survival,ci_lower,ci_upper,quality,note"
    )
    pd.testing.assert_frame_equal(found, published(**ONE, limits="58.1,61.9"), check_dtype=False)
    assert (
        f"would be about {found['net_survival'].min():.1%} to {found['net_survival'].max():.1%}"
        in notices
    )


@pytest.mark.parametrize(
    ("contrast", "asked"),
    product(
        ["", "--contrast Country"],
        ["", "--copula gumbel", "--copula frank,clayton --tau 0.12", "--tau 0"],
    ),
)
def test_reports_follow_every_choice_and_keep_text_as_text(netsurv, tmp_path, contrast, asked):
    hostile = "Poland (=1+1 <script>alert(1)</script>)"
    RANKING.replace("Poland", hostile).to_csv(path := tmp_path / "in.csv", index=False)
    flags = f"--period 2012 --sex both --ages icss1 --time 5 {contrast} {asked}".split()
    for ending in ("xlsx", "html"):
        status, _, notices = netsurv(
            "published", path, *flags, "--output", tmp_path / f"out.{ending}"
        )
        assert status == 0
    answer = notices.splitlines()[-2]
    page = (tmp_path / "out.html").read_text()
    assert answer.split("<")[0] in page
    assert "<script>alert" not in page
    cells = [
        cell
        for sheet in openpyxl.load_workbook(tmp_path / "out.xlsx")
        for row in sheet
        for cell in row
    ]
    assert answer in [cell.value for cell in cells]
    assert not any(cell.data_type == "f" for cell in cells)


def test_the_manual_quotes_what_the_product_says():
    manual = (Path(__file__).parents[2] / "docs" / "published-figures.md").read_text("utf-8")
    heading, _, *rows = (
        line.strip(" |").split(" | ") for line in manual.splitlines() if line.startswith("   |")
    )
    quotation = " ".join(line[2:] for line in manual.splitlines() if line.startswith("> "))
    assert (
        published(pd.DataFrame(rows, columns=heading), contrast="Country").attrs["notices"][-1]
        == quotation
    )
