"""The numbers of the paper, of R's relsurv and popEpi, and of a separate per-patient solution."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from netsurv_core import Study
from netsurv_core.fitting.curves import Estimates
from tests.tools import run_r


@pytest.fixture
def reference(shared):
    return lambda name: pd.read_csv(shared / "reference" / f"{name}.csv", dtype={"group": str})


def test_the_papers_hundred_p_values(ccolon, reference):
    paper = reference("paper_ccolon_pvalues")
    assert len(paper) == 100
    for row in paper.itertuples():
        found = ccolon.logrank(row.copula, row.tau, row.horizon)["p_value"][0]
        assert abs(found - row.p_value) <= 0.01 * row.p_value + 5e-6, row


def test_curves_under_each_copula(ccolon, colrec, reference):
    for row in reference("copula_curves").itertuples():
        study = ccolon if row.data == "ccolon" else colrec
        if row.group not in study.groups.labels:
            study = study.using(group=() if row.group == "all" else "site")
        found = study.estimate(row.copula, row.tau, row.time).set_index("group").loc[row.group]
        assert found["quality"] == row.quality, row
        assert pd.isna(found["net_survival"]) == (row.quality == "undefined")
        if row.quality == "ok":
            assert found["net_survival"] == pytest.approx(row.net_survival, abs=2e-4), row
            assert found["std_error"] == pytest.approx(row.std_error, rel=0.01), row


def test_both_standard_errors(ccolon, colrec, reference):
    for row in reference("corrected_std_errors").itertuples():
        study = ccolon if row.cohort == "ccolon" else colrec
        for variance in ("paper", "corrected"):
            found = study.estimate(row.copula, row.tau, row.time, variance=variance)
            error = found.set_index("group")["std_error"][row.group]
            assert error == pytest.approx(getattr(row, f"{variance}_std_error"), rel=0.005), row


def test_both_statistics(ccolon, colrec, reference):
    for row in reference("corrected_tests").fillna({"strata": ""}).itertuples():
        study = ccolon if row.cohort == "ccolon" else colrec
        for variance in ("paper", "corrected"):
            design = {"group": row.group, "strata": row.strata or (), "variance": variance}
            found = study.logrank(row.copula, row.tau, row.horizon, **design)["statistic"][0]
            expected = getattr(row, f"{variance}_statistic")
            assert found == pytest.approx(expected, rel=0.01, abs=0.04), row


def test_gumbel_where_plain_iteration_diverges(colrec):
    found = colrec.estimate("gumbel", 0.7, [1, 5, 10])["net_survival"].tolist()
    assert found == pytest.approx([0.65690, 0.36563, 0.27393], abs=2e-4)


def test_relsurvs_curves(colrec, reference):
    for row in reference("relsurv_colrec_curves").itertuples():
        study = colrec.using(group=() if row.group == "all" else "site", method=row.method)
        found = study.estimate(times=row.time).set_index("group").loc[row.group]
        assert found["net_survival"] == pytest.approx(row.net_survival, abs=3e-4), row
        assert found["std_error"] == pytest.approx(row.std_error, rel=0.01), row


def test_relsurvs_tests(colrec, reference):
    for row in reference("relsurv_colrec_tests").fillna({"strata": ""}).itertuples():
        found = colrec.logrank(times=row.horizon, group=row.group, strata=row.strata or ())
        assert found["statistic"][0] == pytest.approx(row.statistic, rel=0.01, abs=0.001), row
        assert found["df"][0] == row.df


def test_relsurvs_age_standardisation(colrec, reference):
    theirs = reference("relsurv_colrec_icss1")
    found = colrec.estimate(times=theirs["time"], standardise="icss1")
    for column in ("net_survival", "std_error"):
        assert found[column].tolist() == pytest.approx(theirs[column].tolist(), abs=5e-4)
    assert "age bands of the standard: 1 patient." in found.attrs["notices"][0]


def test_relsurvs_crude_probabilities(colrec, reference):
    theirs = reference("relsurv_colrec_crude")
    found = colrec.crude(times=theirs["time"], resamples=100)
    for column in ("cancer", "other"):
        assert found[column].tolist() == pytest.approx(theirs[column].tolist(), abs=5e-4)
    # A hundred resamples know a standard error to about 7 %.
    errors = theirs["cancer_std_error"].tolist()
    assert found["cancer_std_error"].tolist() == pytest.approx(errors, rel=0.2)


def test_crude_probabilities_under_dependence(colrec):
    found = colrec.crude("frank", 0.3, [1, 5, 10], resamples=0)["cancer"].tolist()
    assert found == pytest.approx([0.3226, 0.5790, 0.6347], abs=2e-4)


def test_popepis_period_estimates(tmp_path):
    script = Path(__file__).with_name("popepi_period.R")
    theirs = pd.read_csv(io.StringIO(run_r("popEpi", script, folder=tmp_path)))
    study = Study.from_file(tmp_path / "sire.csv", "finland", dead="1,2", period="2008-2012")
    found = study.estimate(times=theirs["time"])
    # popEpi holds the hazard constant within each month, which is not quite the same estimator.
    assert found["net_survival"].tolist() == pytest.approx(theirs["survival"].tolist(), abs=1e-3)
    assert found["std_error"].tolist() == pytest.approx(theirs["error"].tolist(), rel=0.01)
    ends = study.estimate(times=theirs["time"], interval="log-log")[["ci_lower", "ci_upper"]]
    assert ends.to_numpy() == pytest.approx(theirs[["lower", "upper"]].to_numpy(), abs=1e-3)
    # From its own estimates and errors, its intervals must follow exactly.
    own = Estimates(
        None, theirs["survival"].to_numpy(), theirs[["error"]].to_numpy().T, None, [], 0
    )
    assert np.transpose(own.interval("log-log")) == pytest.approx(
        theirs[["lower", "upper"]].to_numpy(), abs=1e-6
    )


@pytest.mark.parametrize(
    ("tau", "expected"),
    [
        (0, [0.69172, 0.48380, 0.42383, 0.69632, 0.48515, 0.45204]),
        (0.3, [0.67634, 0.41753, 0.31499, 0.68642, 0.44134, 0.37012]),
    ],
)
def test_brenners_weights_on_the_finnish_colon_data(data, tau, expected):
    """Men, then women, from a separate per-patient solution."""
    design = {"group": "sex", "standardise": "icss1", "weighting": "brenner"}
    study = Study.from_file(data / "colon.dta", data / "popmort.dta", **design)
    assert study.estimate(tau=tau)["net_survival"].tolist() == pytest.approx(expected, abs=2e-4)


def test_tipping_points(ccolon):
    found = ccolon.tipping("frank,clayton", (-0.4, 0.3), [5, 8])
    found = found[found["quality"] == "ok"].set_index(["copula", "horizon"]).sort_index()
    expected = {("frank", 5): -0.3173, ("frank", 8): 0.1519, ("clayton", 8): 0.1826}
    for key, tau in expected.items():
        nearest = (found.loc[[key], "tau"] - tau).abs().min()
        assert nearest < 0.001


@pytest.mark.parametrize(("tau", "p"), [(0.3, 0.1324), (-0.3, 1.16e-11)])
def test_a_tau_for_each_group(ccolon, tau, p):
    found = ccolon.logrank("frank", times=5, group_tau={0: tau, 1: -tau})["p_value"][0]
    assert found == pytest.approx(p, rel=0.01, abs=0)


def test_bootstrap_and_formula_agree_under_independence(ccolon):
    assert ccolon.bootstrap(times=5)["ratio"].tolist() == pytest.approx([1, 1], abs=0.2)


@pytest.mark.parametrize(
    ("name", "tau", "recorded", "predicted"),
    [("colon", 0.19, 0.0977, 0.1321), ("melanoma", 0.27, 0.0897, 0.1038)],
)
def test_the_tau_that_recorded_causes_suggest(data, name, tau, recorded, predicted):
    study = Study.from_file(data / f"{name}.dta", data / "popmort.dta", midpoint=True)
    found = study.calibrate(cause="status", other_cause=2, resamples=10).iloc[0]
    assert found["tau"] == pytest.approx(tau, abs=0.03)
    assert found["recorded_other"] == pytest.approx(recorded, abs=5e-4)
    assert found["independence_other"] == pytest.approx(predicted, abs=5e-4)
