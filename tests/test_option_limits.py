"""No count, list or range is without a limit, and together they keep to the memory budget."""

import pytest

from netsurv_core import InputError, Study, cli
from netsurv_core.export.saved import SavedAnalysis
from netsurv_core.options.base import Options
from netsurv_core.options.lab import Lab
from netsurv_core.options.lesson import Lesson
from netsurv_core.options.published import Publication
from netsurv_core.reading.lifetables.catalogue import example_source

assert {Lab, Lesson, Publication} <= set(Options.__subclasses__())
DECLARED = [(kind, name) for kind in Options.__subclasses__() for name in kind.names()]
MANY = range(21_000)
TOO_MUCH = [
    10**30,
    "0:1e9:1",
    [f"x{n}" for n in MANY],
    [n / len(MANY) + 0.01 for n in MANY],
    [f"{1000 + n // 100}-{3000 + n % 100}" for n in MANY],
    [f"frank:{n / 2 / len(MANY)}" for n in MANY[:600]],
]


@pytest.mark.parametrize(
    ("kind", "name"), DECLARED, ids=lambda each: getattr(each, "__name__", each)
)
def test_no_option_takes_a_vast_number_or_list(kind, name):
    declared = kind.declared(name)
    for vast in TOO_MUCH:
        try:
            taken = getattr(kind(**{name: vast}), name)
        except InputError:
            continue
        # What is left is a text, such as a column's name, or a list within its limit.
        assert isinstance(taken, str) or len(taken) <= declared.most_items < len(MANY)
    if type(declared.default) is int and kind is not Lesson:
        assert declared.limit.startswith("from ")
    if declared.may_repeat:
        assert declared.limit.startswith("at most ")


def test_the_help_states_the_limits(capsys):
    with pytest.raises(SystemExit):
        cli.main(["bootstrap", "--help"])
    said = " ".join(capsys.readouterr().out.split())
    assert "bootstrap resamples [from 2 to 1,000,000]" in said
    assert "years to tabulate [at most 500]" in said


@pytest.mark.parametrize(
    "command",
    [
        "bootstrap example --resamples 1e9",
        "crude example --resamples 1e9",
        "report example --bootstrap --resamples 1e9 --output report.html",
        "simulate tests --replicates 1e9",
    ],
)
def test_a_vast_count_is_refused_by_its_limit(netsurv, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code, _, said = netsurv(*command.split())
    assert (code, "from 2 to 1,000,000" in said) == (2, True)


@pytest.mark.parametrize(
    "command",
    [
        "bootstrap example --resamples 1e6 --tau 0:0.5:0.1 --times 1:10:1",
        "simulate estimates --replicates 1e6",
        *(
            f"{name} example --group year --tau 0:0.9:0.002 --times 0.02:10:0.02"
            for name in ("estimate", "pairwise", "crude", "table")
        ),
    ],
)
def test_counts_that_are_too_much_together_are_refused(netsurv, command, monkeypatch):
    monkeypatch.setattr("netsurv_core.memory.spare_bytes", lambda: 500e6)
    code, _, said = netsurv(*command.split())
    assert (code, "Ask for fewer" in said) == (2, True)


def test_an_analysis_that_was_saved_with_more_resamples_opens_with_a_warning():
    saved = SavedAnalysis.from_toml(b"format_version = 1\n[question]\nresamples = 5000000")
    assert saved.question.resamples == 1_000_000
    assert "too many resamples" in saved.warnings(Study.example(), example_source())[-1]
