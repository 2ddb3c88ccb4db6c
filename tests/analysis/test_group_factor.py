"""A life table that fits one group worse than another."""

import re

import numpy as np
import pytest

from netsurv_core import InputError, Study
from tests.made_up import flat_table, simulated

COHORT = simulated(2, 600)
ASKED = "frank", [0, 0.3], [2, 5]


def by_sex(table, **design):
    return Study(COHORT, table, group="sex", **design)


@pytest.mark.parametrize(
    "design", [{}, {"standardise": "15-54=0.4,55+=0.6"}, {"strata": "age_years:55"}]
)
def test_it_equals_a_life_table_with_that_groups_hazards_multiplied(design):
    scaled = by_sex(flat_table(0.02), ratetable_factor=1.5, group_factor="male=1.4", **design)
    by_hand = by_sex(flat_table(male=0.042, female=0.03), **design)
    for method, column in (("estimate", "net_survival"), ("logrank", "statistic")):
        values = [getattr(study, method)(*ASKED)[column] for study in (scaled, by_hand)]
        assert values[0].tolist() == pytest.approx(values[1].tolist(), rel=1e-6)
    assert scaled.expected(5)["expected_survival"].tolist() == pytest.approx(
        np.exp([-0.15, -0.21]), abs=1e-4
    )
    ederer = [
        study.estimate(times=5, method="ederer1")["net_survival"] for study in (scaled, by_hand)
    ]
    assert ederer[0].tolist() == pytest.approx(ederer[1].tolist(), rel=1e-6)


def test_the_cache_keeps_designs_apart(example):
    before = example.estimate(times=5)["net_survival"]
    changed = example.estimate(times=5, group_factor={"male": 1.4})["net_survival"]
    assert (changed[0] == before[0], changed[1] > before[1] + 0.02) == (True, True)
    assert example.estimate(times=5)["net_survival"].equals(before)


@pytest.mark.parametrize("design", [{}, {"group_factor": "male=1.1", "ratetable_factor": 0.9}])
def test_the_factor_that_the_verdict_gives_removes_the_difference(example, design):
    verdict = example.verdict("frank", horizon=10, **design)
    factor = re.search(r"multiplied by ([\d.]+) for male alone", str(verdict))[1]
    table = example.differences(times=10, **design | {"group_factor": f"male={factor}"})
    assert table["difference"][0] == pytest.approx(0, abs=0.003)


def test_it_is_named_wherever_it_acts(example, netsurv, tmp_path):
    assert "1.4 in male" in example.verdict("frank", group_factor="male=1.4").headline
    asked = "example", "--group", "sex", "--group-factor", "male=1.4"
    assert '"male" has its own factor on the life table, 1.4' in netsurv("logrank", *asked)[2]
    assert netsurv("report", *asked, "--output", tmp_path / "saved.toml")[0] == 0
    assert '"male=1.4"' in (tmp_path / "saved.toml").read_text()


@pytest.mark.parametrize(
    ("factor", "words"),
    [
        ("men=1.4", '"men=1.4" names no group. The groups are "female" and "male"'),
        ("male=0", 'For the group "male": Give a number above 0'),
        ("male=-1", 'For the group "male"'),
        ("male=1e9", "up to 20"),
        ("male=high", '"high" is not a number'),
    ],
)
def test_refusals(example, factor, words):
    with pytest.raises(InputError, match=re.escape(words)) as refusal:
        example.estimate(group_factor=factor)
    assert refusal.value.option == "group_factor"


def test_what_cannot_honour_it_refuses_it(netsurv):
    code, _, message = netsurv("table", "example", "--group", "sex", "--group-factor", "male=1.4")
    assert (code, "none for single groups" in message) == (2, True)
    with pytest.raises(InputError, match="one life table for all groups"):
        by_sex(flat_table(0.02), group_factor="male=1.4").calibrate(cause="cause")
