"""Imputed copies are recognised, checked, and pooled by Rubin's rules."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netsurv_core import InputError, Study
from netsurv_core.fitting.measured import Measured
from netsurv_core.reading.lifetables.catalogue import example_source
from netsurv_core.views import paper
from tests.made_up import imputed_copies, simulated, study_of
from tests.tools import run_r

Z = 1.959964
MODEL = {"group": "sex", "adjust": ["age_years", "grade"]}


@pytest.fixture(scope="module")
def stack():
    return imputed_copies(simulated(5, 900, mean_years=5.0).drop(columns=["group", "cause"]), 4)


@pytest.fixture(scope="module")
def pooled(stack):
    return study_of(stack, imputation=".imp", **MODEL)


def one_copy(stack, number):
    return study_of(stack[stack[".imp"] == number], **MODEL)


def test_the_reference_is_matched(data, shared):
    patients = pd.read_csv(data / "colrec.csv")
    draws = pd.read_csv(shared / "reference" / "imputed_stage.csv", index_col="row")
    copies = []
    for number, (_, stages) in enumerate(draws.items(), start=1):
        stage = patients["stage"].astype(str)
        stage.iloc[draws.index - 1] = stages.astype(str).to_numpy()
        copies.append(patients.assign(stage=stage, _Imputation_=number))
    design = {"group": "sex", "adjust": ["age", "stage"]}
    study = Study(pd.concat(copies), data / "slopop.csv", imputation="_Imputation_", **design)
    reference = pd.read_csv(shared / "reference" / "subgroups.csv").query("data == 'colrec'")
    for (family, tau), rows in reference.groupby(["copula", "tau"]):
        terms = study.adjusted(family, tau, 5, coefficients=True).query("term == 'sex'")
        gap = study.differences(family, tau, 5).iloc[0]
        found = [
            terms["coefficient"].item(),
            terms["std_error"].item(),
            gap["difference"],
            gap["std_error"],
        ]
        assert found == pytest.approx(rows[["value", "std_error"]].to_numpy().ravel(), abs=1e-5)


@pytest.mark.parametrize("tau", [0, 0.25])
def test_pooling_is_that_of_mice(stack, pooled, tau):
    def of_grade(study):
        return study.adjusted("frank", tau, 4, coefficients=True).query("term == 'grade'").iloc[0]

    rows = pd.DataFrame([of_grade(one_copy(stack, number)) for number in range(1, 5)])
    numbers = [
        ",".join(map(str, values)) for values in (rows["coefficient"], rows["std_error"] ** 2)
    ]
    script = "p <- mice::pool.scalar(c({}), c({})); cat(p$qbar, sqrt(p$t), qt(0.975, p$df), p$df)"
    mean, error, quantile, df = map(float, run_r("mice", "-e", script.format(*numbers)).split())
    found = of_grade(pooled)
    assert df < 100  # Or Student's t would not be tested.
    assert [found["coefficient"], found["std_error"]] == pytest.approx([mean, error], abs=1e-4)
    assert np.log(found["ratio_ci_upper"]) == pytest.approx(mean + quantile * error, abs=3e-4)


def test_a_test_of_several_terms_is_the_d1_of_mitml():
    rng = np.random.default_rng(1)
    values, roots = rng.normal(0.5, 0.3, (5, 3)), rng.normal(0, 0.1, (5, 3, 3)) + np.eye(3) / 3
    pooled = Measured.pooled([Measured(*copy) for copy in zip(values, roots, strict=True)])
    covariances = roots @ roots.transpose(0, 2, 1)
    q, u = (",".join(map(str, numbers.ravel())) for numbers in (values, covariances))
    script = (
        f"d <- mitml:::.D1(matrix(c({q}), 3), array(c({u}), c(3, 3, 5)), NULL);"
        "cat(qchisq(pf(d$F, d$k, d$v, lower.tail = FALSE), 3, lower.tail = FALSE))"
    )
    assert pooled.chi_squared == pytest.approx(float(run_r("mitml", "-e", script)), rel=1e-5)


@settings(max_examples=25)
@given(st.integers(0, 1000), st.integers(2, 6))
def test_a_contrast_of_pooled_values_is_the_pooled_contrast(seed, m):
    rng = np.random.default_rng(seed)
    copies = [Measured(rng.normal(size=3), rng.normal(size=(3, 4))) for _ in range(m)]
    weights = rng.normal(size=(1, 3))
    estimates = np.array([(weights @ copy.values)[0] for copy in copies])
    within = np.mean([((weights @ copy.loadings) ** 2).sum() for copy in copies])
    found = Measured.pooled(copies).combined(weights)
    assert found.values[0] == pytest.approx(estimates.mean())
    assert found.std_errors[0] ** 2 == pytest.approx(within + (1 + 1 / m) * estimates.var(ddof=1))


def test_everything_is_pooled_and_patients_count_once(stack, pooled):
    copies = [one_copy(stack, number) for number in range(1, 5)]
    asked = {"tau": 0.2, "times": 4, "interaction": "grade", "avoidable": True}
    for name in ("difference", "avoidable_deaths"):
        mean = np.mean([copy.adjusted(**asked)[name] for copy in copies], axis=0)
        assert pooled.adjusted(**asked)[name].tolist() == pytest.approx(mean, abs=2e-3)
    assert pooled.estimate(times=0.001)["at_risk"].sum() == pytest.approx(900, abs=2)
    assert "imputed copies pooled" in str(pooled.verdict("frank", (0, 0.05), 4))
    lacking = stack.query("`.imp` == 0")["grade"].isna().sum()
    assert f"Grade was unknown for {lacking} patients" in paper.who(pooled, 4).sentence


def test_groups_may_be_imputed_too(stack, pooled):
    asked = {"times": 4, "group": "grade", "adjust": "age_years"}
    logs = [np.log(one_copy(stack, n).adjusted(**asked)["hazard_ratio"][0]) for n in range(1, 5)]
    assert np.log(pooled.adjusted(**asked)["hazard_ratio"][0]) == pytest.approx(
        np.mean(logs), abs=1e-4
    )


def as_stata(stack):
    return stack.rename(columns={".imp": "_mi_m", ".id": "_mi_id"})


def as_mlong(stack):
    was_missing = stack[".id"].isin(stack.query("`.imp` == 0 and grade != grade")[".id"])
    return as_stata(stack[(stack[".imp"] == 0) | was_missing])


LAYOUTS = {
    "mice": (".imp", lambda stack: stack),
    "flong, shuffled": ("_mi_m", lambda stack: as_stata(stack).sample(frac=1, random_state=1)),
    "mlong": ("_mi_m", as_mlong),
    "SAS": (
        "_Imputation_",
        lambda stack: (
            stack.query("`.imp` > 0").drop(columns=".id").rename(columns={".imp": "_Imputation_"})
        ),
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_programs_file_is_asked_about_and_gives_the_same(stack, pooled, layout):
    column, write = LAYOUTS[layout]
    for repeated in (None, "all"):
        with pytest.raises(InputError, match=f"Pool the copies: --imputation {column}"):
            study_of(write(stack), repeated=repeated)
    found = study_of(write(stack), imputation=column, **MODEL).adjusted(times=4)
    pd.testing.assert_frame_equal(found, pooled.adjusted(times=4), atol=1e-4)


def spoilt(stack, column, value):
    changed = stack.reset_index(drop=True)
    changed.loc[(changed[".imp"] == 3) & (changed[".id"] == 7), column] = value
    return changed


def test_copies_that_differ_in_more_than_what_was_imputed_are_named(stack):
    one_short = stack[(stack[".imp"] != 3) | (stack[".id"] != 7)]
    for frame, choices, words in (
        (one_short, {}, "Copy 3 has 899 rows, where another has 900"),
        (spoilt(stack, "follow_up_days", 1), {}, "Copy 3 differs from copy 1 in the follow-up"),
        (spoilt(stack, "grade", "odd"), MODEL, "Copy 3 has other levels"),
        (stack, {"where": "grade=high"}, "A filter cannot be on an imputed column"),
        (as_mlong(stack).drop(columns="_mi_id").rename(columns={"_mi_m": ".imp"}), {}, "mlong"),
    ):
        with pytest.raises(InputError, match=words):
            study_of(frame, imputation=".imp", **choices)


@pytest.mark.parametrize(
    "command", ["estimate", "logrank", "verdict", "table", "expected", "crude"]
)
def test_without_the_model_copies_are_refused(stack, command):
    study = study_of(stack, imputation=".imp", group="sex")
    with pytest.raises(InputError, match="Only the adjusted model can pool"):
        getattr(study, command)()


def test_one_copy_that_a_filter_picks_out_is_an_ordinary_file(stack):
    found = study_of(stack, where=".imp=2", **MODEL).adjusted(times=4)
    pd.testing.assert_frame_equal(found, one_copy(stack, 2).adjusted(times=4))


@pytest.mark.slow
def test_the_manuals_lines_of_r_make_a_file_that_is_pooled(netsurv, tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "adjusting.md").read_text("utf-8")
    (tmp_path / "patients.csv").write_bytes(example_source().data)
    (tmp_path / "impute.R").write_text(re.search("(?s)```r\n(.*?)```", manual)[1])
    run_r("mice", "impute.R", folder=tmp_path)
    _, _, _, *flags = re.search("`(netsurv adjusted imputed.csv .*?)`", manual)[1].split()
    status, printed, said = netsurv("adjusted", tmp_path / "imputed.csv", *flags)
    assert (status, "pooled over 10 imputed copies" in said) == (0, True)
    # The reference's five copies, drawn otherwise, give 1.04.
    assert float(printed.splitlines()[1].split(",")[5]) == pytest.approx(1.04, abs=0.03)
