import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netsurv_core import InputError, Study
from netsurv_core.analysis.pairwise import holm


def test_holm_by_hand():
    found = holm(np.array([0.04, np.nan, 0.01, 0.03, 0.6]))
    assert found.tolist() == pytest.approx([0.09, np.nan, 0.04, 0.09, 0.6], nan_ok=True)


@given(st.lists(st.floats(0, 1), min_size=1, max_size=12), st.floats(0.001, 0.5))
def test_holm_rejects_what_the_stepwise_rule_rejects(p_values, alpha):
    rejected = 0
    for rank, p in enumerate(sorted(p_values)):
        if p * (len(p_values) - rank) >= alpha:
            break
        rejected += 1
    assert (holm(np.array(p_values)) < alpha).sum() == rejected


@pytest.mark.parametrize("design", [{}, {"strata": "sex", "variance": "corrected", "given": 1}])
def test_a_pair_is_its_two_groups_on_their_own(example, design):
    found = example.pairwise("frank", -0.4, [2, 3], group="stage", **design)
    assert len(found) == 6 * 2
    pair = found.query("group_a == '1' and group_b == '2'")
    two = Study.example(where="stage=1,2", group="stage", **design)
    tests, gaps = two.logrank("frank", -0.4, [2, 3]), two.differences("frank", -0.4, [2, 3])[:2]
    assert pair["statistic"].tolist() == pytest.approx(tests["statistic"].tolist(), rel=1e-4)
    for column in ("difference", "ci_lower", "ci_upper"):
        assert pair[column].tolist() == pytest.approx(gaps[column].tolist())


def test_melanoma_by_subsite(data):
    study = Study.from_file(data / "melanoma.dta", data / "popmort.dta", group="subsite")
    found = study.pairwise("frank", 0.2, 5)
    assert found["p_value"][:2].tolist() == pytest.approx([0.604, 7.38e-4], rel=0.005)
    assert found["adjusted_p_value"].min() == pytest.approx(6 * found["p_value"].min())


def test_only_the_pairs_of_a_small_group_are_masked(example):
    found = example.pairwise(times=1, group="stage", mask_below=400)
    small = (found["group_a"] == "unknown") | (found["group_b"] == "unknown")
    assert small.equals(found["quality"] == "masked")
    assert found.loc[small, "statistic":"ci_upper"].isna().all().all()


def test_one_group_has_no_pairs(example):
    with pytest.raises(InputError, match="two groups"):
        example.pairwise(group=())
