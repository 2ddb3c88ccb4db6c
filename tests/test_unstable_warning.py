"""A doubtful number reaches a Python user as one warning, and nobody else."""

import warnings

import pandas as pd
import pytest

from netsurv_core import DataWarning, Study, UnstableWarning
from netsurv_core.cli.arguments import TABLE_COMMANDS
from tests.made_up import simulated, study_of

# Follow-up ends at 10 years, so nothing is defined at 12.
ASKED = {
    "bootstrap": {"resamples": 3},
    "crude": {"resamples": 0},
    "calibrate": {"resamples": 3, "cause": "cause"},
    "contrasts": {"by": "sex"},
    "table": {},
}
METHODS = [name for name in TABLE_COMMANDS | ASKED if name != "tipping"]  # It would have no rows.


@pytest.fixture(scope="module")
def study():
    return study_of(simulated(1, 1500, ages=(50, 70)), group="sex")


def warnings_of(call, **asked):
    with warnings.catch_warnings(record=True, action="always") as caught:
        return call(**asked), caught


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("years", [3, 12])
def test_a_table_warns_once_if_it_holds_a_doubtful_number(study, name, years):
    if (name, years) == ("adjusted", 12):  # A model stops where follow-up does.
        years = 0.001
    table, caught = warnings_of(getattr(study, name), times=years, **ASKED.get(name, {}))
    is_doubtful = table["quality"].isin(["unstable", "undefined"]).any()
    assert is_doubtful or years == 3
    assert [(w.category, w.filename) for w in caught] == [(UnstableWarning, __file__)] * int(
        is_doubtful
    )


@pytest.mark.parametrize("name", ["verdict", "plot"])
@pytest.mark.parametrize("group", ["sex", ()])
def test_a_verdict_or_a_figure_warns_once(study, name, group):
    assert warnings_of(getattr(study, name), horizon=3, group=group)[1] == []
    _, caught = warnings_of(getattr(study, name), horizon=12, group=group)
    assert [(w.category, w.filename) for w in caught] == [(UnstableWarning, __file__)]


def test_the_warning_gives_the_reason_that_concat_drops(study):
    with pytest.warns(UnstableWarning, match="2 of 4 rows.*Undefined .*at 12 years"):
        joined = pd.concat([study.estimate(times=[3, 12]), study.estimate(times=1)])
    assert joined.attrs == {}
    assert not issubclass(UnstableWarning, DataWarning)


def test_a_masked_number_is_no_doubt(study):
    assert warnings_of(study.estimate, times=3, mask_below=5000)[1] == []


def test_a_command_and_the_dashboards_study_raise_none(netsurv, study):
    with warnings.catch_warnings(action="error"):
        assert "undefined" in netsurv("estimate", "example", "--times", 40)[1]
        assert Study(study.cohort).estimate(times=12)["quality"].item() == "undefined"
