"""Changes and gaps in a registry's table, against `table` and `differences`."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netsurv_core import InputError
from netsurv_core.analysis.registry.contrasts import finding_of
from tests.made_up import simulated, study_of

PERIODS = "1990-1996,1997-2003,2004-2009"
CHOICES = {"by": ["region", "sex"], "periods": PERIODS, "times": [1, 5], "standardise": "icss1"}


@pytest.fixture(scope="module")
def frame():
    """Survival is far better in the north. The island is too small for any figure."""
    regions = {"island": (20, 5.0), "north": (3000, 14.0), "south": (3000, 5.0)}
    parts = [
        simulated(seed, size, ages=(20, 85), mean_years=mean).assign(region=name)
        for seed, (name, (size, mean)) in enumerate(regions.items())
    ]
    return pd.concat(parts, ignore_index=True).drop(columns=["cause", "group"])


@pytest.fixture(scope="module")
def study(frame):
    return study_of(frame)


def test_a_contrast_is_the_difference_of_two_cells_at_each_tau(study):
    found = study.contrasts(**CHOICES, reference="previous").query("region != 'island'")
    assert len(found) == 2 * 2 * 2 * 2
    keys = ["region", "sex", "period", "time"]
    at_zero = study.table(**CHOICES).set_index(keys)
    # With one τ beside zero, the end of the range that is not the estimate is the one at that τ.
    by_tau = [at_zero["net_survival"]]
    for tau in (-0.3, -0.2, -0.1, 0.1, 0.2, 0.3):
        table = study.table(tau=tau, **CHOICES).set_index(keys)
        by_tau.append(table["lowest"] + table["highest"] - table["net_survival"])
    for row in found.itertuples():
        own, reference = ((row.region, row.sex, p, row.time) for p in (row.period, row.reference))
        differences = [levels[own] - levels[reference] for levels in by_tau]
        expected = differences[0], min(differences), max(differences)
        assert (row.difference, row.lowest, row.highest) == pytest.approx(expected, abs=1e-12)
        assert row.std_error == pytest.approx(np.hypot(*at_zero["std_error"][[own, reference]]))


@pytest.mark.parametrize("variance", ["paper", "corrected"])
def test_the_interval_and_the_finding_agree_with_differences(frame, variance):
    study = study_of(frame, where="region=north,south", standardise="icss1", variance=variance)
    (row,) = study.contrasts(by="region", times=5, max_age=120).itertuples()
    gaps = study.differences("frank", [0, -0.3, 0.3], 5, group="region")[::2]
    assert (row.region, row.reference, row.finding) == ("south", "north", "lower")
    assert (gaps["ci_upper"] < 0).all()
    assert (row.ci_lower, row.ci_upper) == pytest.approx(
        tuple(gaps.loc[0, ["ci_lower", "ci_upper"]])
    )


@pytest.mark.parametrize(
    ("lower", "upper", "finding"),
    [
        ([1, 2], [3, 4], "higher"),
        ([-3, -4], [-1, -2], "lower"),
        ([-1, 1], [1, 3], "depends on tau"),
        ([-3, 1], [-1, 3], "depends on tau"),
        ([-1, 0], [1, 2], "unclear"),
    ],
)
def test_findings(lower, upper, finding):
    assert finding_of(np.array(lower), np.array(upper)).value == finding


@given(st.lists(st.tuples(st.floats(-1, 1), st.floats(0, 1)), min_size=1, max_size=5))
def test_turning_a_contrast_round_turns_its_finding(intervals):
    lower, width = np.array(intervals).T
    opposite = {"higher": "lower", "lower": "higher"}
    finding = finding_of(lower, lower + width).value
    assert finding_of(-(lower + width), -lower).value == opposite.get(finding, finding)


def test_a_withheld_cell_withholds_its_contrasts_and_a_margin_is_not_compared(study):
    table = study.contrasts(by="region", margins="region", times=5)
    assert table["region"].tolist() == ["north", "south"]
    assert set(table["quality"]) == {"masked"}
    assert table[["difference", "ci_lower", "lowest"]].isna().all(axis=None)
    assert table["note"][0] == "withheld: fewer than 30 patients (in the reference)"
    other = study.contrasts(by="region", reference="north", times=5)
    assert other["quality"].tolist() == ["masked", "ok"]
    assert sum("by chance" in notice for notice in other.attrs["notices"]) == 1


def test_a_contrast_that_cannot_be_made_has_its_reason(frame):
    coded = frame.assign(icd=np.where(frame["sex"] == "male", "C62", "C53"))
    study = study_of(coded, icd10="icd", standardise="by-site")

    def note(**choices):
        return study.contrasts(times=1, min_band=0, **choices)["note"].iloc[-1]

    assert note(by="sex") == "no patients in the reference"
    assert note(contrast="site") == "the two figures have different age standards"
    assert note(periods="1990-2000,2000-2009") == "the two periods overlap"
    assert "approximate interval" in note(periods="1990-1999,2000-2009", period_approach=True)


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({}, "nothing to compare"),
        ({"by": "sex", "contrast": "period"}, "--periods"),
        ({"by": "sex", "contrast": "region"}, "--by region"),
        ({"by": "sex", "reference": "other"}, 'one of "female" and "male"'),
    ],
)
def test_what_cannot_be_compared_is_refused(study, choices, words):
    with pytest.raises(InputError, match=words):
        study.contrasts(**choices)


def test_the_workbook_has_the_answer_and_no_small_count(frame, netsurv, tmp_path):
    frame.assign(**{"a/b": frame["region"]}).to_csv(path := tmp_path / "in.csv", index=False)
    asked = "--ratetable slovenia --by a/b --reference south --times 5 --output".split()
    assert netsurv("table", path, *asked, tmp_path / "out.xlsx")[0] == 0
    book = openpyxl.load_workbook(io.BytesIO((tmp_path / "out.xlsx").read_bytes()))
    text = " ".join(str(cell) for row in book["Gap 1"].values for cell in row)
    assert (
        "For each a/b against south, five-year survival was higher for north, "
        "whatever τ; in 1 there is no comparison."
    ) in text
    assert book["5-year survival"]["B4"].value == book["Every figure"]["C2"].value == "< 30"
    assert " safe " not in " ".join(str(row) for sheet in book for row in sheet.values).lower()
