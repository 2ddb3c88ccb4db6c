"""Every record has its words, and every public method its documentation."""

import doctest
import inspect
import json
import re

import pytest

from netsurv_core import Study
from netsurv_core import study as study_module
from netsurv_core.fitting.remarks import Notice
from netsurv_core.model.quality import Cause, Reason
from netsurv_core.options.analysis import Design
from netsurv_core.reading.lifetables.catalogue import example_source
from netsurv_core.wording.notices import sentence
from netsurv_core.wording.qualities import why
from tests.made_up import simulated

INTERNAL = {"ask", "plan", "solve", "telling", "years"}
PUBLIC = [
    name
    for name, _ in inspect.getmembers(Study, inspect.isroutine)
    if name == "__init__" or not (name.startswith("_") or name in INTERNAL)
]
TABLES = "estimate logrank pairwise expected ranges differences tipping bootstrap crude".split()


def kinds_of(base):
    for kind in base.__subclasses__():
        yield from kinds_of(kind) if kind.__subclasses__() else [kind]


def test_every_kind_of_notice_and_every_cause_has_words():
    assert set(kinds_of(Notice)) == set(sentence.registry) - {object}
    assert len({why(Reason(cause)) for cause in Cause}) == len(Cause)


def test_notices_stay_plain_data(example):
    """pandas writes a table's attrs as JSON when it saves it as Parquet."""
    table = example.logrank(times=10, tau=0.2, variance="corrected", ratetable_factor=1.1)
    assert {type(notice) for notice in table.attrs["notices"]} == {str}
    assert json.loads(json.dumps(table.attrs))["notices"] == list(table.attrs["notices"])


def test_a_verdict_carries_the_numbers_of_the_tables(example):
    verdict = example.verdict("frank", (-0.2, 0.2), 10)
    gaps = example.differences("frank", "-0.2:0.2:0.05", 10, pair=["male", "female"])
    gaps = gaps[gaps["measure"] == "net_survival"].set_index("tau")
    tests = example.logrank("frank", [-0.2, 0, 0.2], 10)["p_value"]
    assert (verdict.ahead, verdict.behind, verdict.horizon) == ("female", "male", 10)
    assert [verdict.difference, verdict.ci_lower, verdict.ci_upper] == pytest.approx(
        gaps.loc[0, ["difference", "ci_lower", "ci_upper"]].tolist()
    )
    assert [verdict.lowest, verdict.highest] == gaps["difference"].agg(["min", "max"]).tolist()
    assert [verdict.highest_p, verdict.p_value, verdict.lowest_p] == tests.tolist()
    assert verdict.tipping_points == pytest.approx([0.003], abs=0.005)
    assert example.verdict("frank", (0, 0.1), 10, mask_below=5000).difference is None


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_in_each_docstring_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "patients.csv").write_bytes(example_source().data)
    simulated(1, 2000).to_csv("with_causes.csv", index=False)
    text = getattr(Study, name).__doc__
    if name == "__init__":
        text += "\n\n" + inspect.cleandoc(Study.__doc__)
    examples = doctest.DocTestParser().get_doctest(text, vars(study_module), name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted > 0
    assert failed == 0


@pytest.mark.parametrize("name", TABLES)
def test_a_docstring_names_every_argument_and_column(name, example):
    method = getattr(example, name)
    words = set(re.findall(r"\w+", method.__doc__))
    arguments = inspect.signature(method).parameters
    assert set(Design.names()) <= set(arguments) <= words
    resampling = {"resamples": 2} if "resamples" in arguments else {}
    columns = set(method(times=2, **resampling).columns)
    assert {column for column in columns if not column.startswith("other_")} <= words
