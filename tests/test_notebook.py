"""A study in a notebook: its figures, how it shows itself, and its warnings."""

import warnings
from pathlib import Path

import nbformat
import numpy as np
import pytest

from netsurv_core import DataWarning, InputError, Study
from tests.made_up import registry, study_of


@pytest.mark.slow
def test_the_example_notebook_runs_and_each_cell_shows_something():
    notebook = nbformat.read(Path(__file__).parents[1] / "docs/example.ipynb", 4)
    nbformat.validate(notebook)
    names = {}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            statements, _, last_line = cell.source.rpartition("\n")
            exec(statements, names)
            assert eval(last_line, names)._repr_html_().startswith("<")


def test_the_curves_end_at_the_estimates_of_relsurv(example):
    ends = {trace.name: trace.y[-1] for trace in example.plot().data if len(trace.y) > 1}
    assert (ends["female"], ends["male"]) == pytest.approx((0.452, 0.396), abs=1e-3)
    with pytest.raises(InputError, match="curves, heatmap, tau, forest and hazard"):
        example.plot(kind="pie")


def test_text_from_a_file_stays_text():
    frame = registry(300).assign(**{"<i>": np.resize(["<script>", "$b$"], 300)})
    study = study_of(frame.rename(columns={"sex": "<u>"}), group="<i>", sex="<u>")
    for shown in (study, study.verdict(horizon=2), study.check()):
        markup = shown._repr_html_()
        assert "&lt;" in markup
        assert not any(text in markup for text in ("<script>", "<i>", "<u>", "$b$"))


def test_each_doubt_is_one_warning_and_sound_data_give_none():
    with warnings.catch_warnings(record=True, action="always") as caught:
        Study.example().estimate()
        assert caught == []
        study = Study.example(dead="alive")
        study.using(group="sex").estimate()
    assert [str(warning.message) for warning in caught] == list(study.check().warnings)
    assert {warning.category for warning in caught} == {DataWarning}
