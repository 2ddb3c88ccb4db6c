"""Whole tables of reference values, and cohorts that are not ours to bundle."""

import math

import pandas as pd
import pytest

from netsurv_core import Study


@pytest.fixture
def reference(shared):
    return lambda name: pd.read_csv(shared / "reference" / f"{name}.csv", dtype={"group": str})


def test_the_papers_p_values_at_five_and_eight_years(ccolon):
    """Laverny, Grafféo and Giorgi (2025): Frank, then Clayton, each at τ = −0.3 and 0.3."""
    paper = [0.04493, 0.49968, 0.00058, 0.01724, 0.03825, 0.43212, 0.00063, 0.02591]
    found = ccolon.logrank("frank,clayton", [-0.3, 0.3], [5, 8])["p_value"].tolist()
    assert found == pytest.approx(paper, rel=0.01, abs=5e-6)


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


def test_gaussian_curves(colrec, reference):
    for row in reference("gaussian_curves").itertuples():
        found = colrec.estimate("gaussian", row.tau, row.time).loc[0]
        assert found["quality"] == row.quality, row
        assert found["net_survival"] == pytest.approx(row.net_survival, abs=2e-4), row
        assert found["std_error"] == pytest.approx(row.std_error, rel=0.01), row


def test_adjusted_comparisons(colrec, data, reference):
    studies = {"colrec": colrec, "colon": Study.from_file(data / "colon.dta", data / "popmort.dta")}
    for row in reference("regression").fillna("").itertuples():
        model = {"adjust": row.adjust.split(), "time_varying": row.time_varying.split()}
        study = studies[row.data].using(group=row.column, **model)
        (found,) = study.adjusted(row.copula, row.tau, row.horizon).itertuples()
        assert found.quality == "ok", row
        assert found.hazard_ratio == pytest.approx(row.hazard_ratio, abs=1e-3), row
        assert found.difference == pytest.approx(row.difference, abs=1e-3), row
        if row.adjust:
            survival = study.estimate(row.copula, row.tau, row.horizon)["net_survival"][0]
            assert survival == pytest.approx(row.reference_survival, abs=1e-3), row
        log_ratio_error = math.log(found.ratio_ci_upper / found.hazard_ratio) / 1.959964
        assert log_ratio_error == pytest.approx(row.log_ratio_std_error, abs=1e-4), row
        difference_error = (found.ci_upper - found.difference) / 1.959964
        assert difference_error == pytest.approx(row.difference_std_error, abs=1e-4), row


@pytest.mark.parametrize(
    ("period", "log_ratio", "std_error"),
    [(None, -0.196437, 0.059813), ("1985-1990", -0.297541, 0.106871)],
)
def test_melanoma_against_stpm2(data, period, log_ratio, std_error):
    """Women against men, from rstpm2 1.7.1 by benchmarks/stpm2.R. A period has late entry."""
    study = Study.from_file(data / "melanoma.dta", data / "popmort.dta", group="sex", period=period)
    terms = study.adjusted(times=10, adjust=["age", "stage", "subsite"], coefficients=True)
    found = terms.set_index("term").loc["sex", ["coefficient", "std_error"]].tolist()
    assert found == pytest.approx([log_ratio, std_error], abs=5e-5)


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
