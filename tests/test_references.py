"""The bundled example against figures from elsewhere. This needs no other data.

The example is `colrec` of R's relsurv 2.2-9, with its life table `slopop`. Figures are quoted from
that package, or from a per-patient solution of the paper's equations that shares no code with ours.
"""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from netsurv_core import Study
from netsurv_core.fitting.curves import Estimates
from tests.tools import run_r


@pytest.mark.parametrize(
    ("method", "survival", "errors"),
    [
        ("pohar-perme", [0.681836, 0.441332, 0.421227], [0.006412, 0.007907, 0.01224]),
        ("ederer1", [0.686405, 0.456428, 0.435911], [0.006417, 0.00783, 0.009386]),
        ("ederer2", [0.682651, 0.44107, 0.410789], [0.006382, 0.007567, 0.008845]),
    ],
)
def test_relsurvs_curves(example, method, survival, errors):
    found = example.estimate(times=[1, 5, 10], group=(), method=method)
    assert found["net_survival"].tolist() == pytest.approx(survival, abs=3e-4)
    assert found["std_error"].tolist() == pytest.approx(errors, rel=0.01)
    assert found["at_risk"].tolist() == [3919, 2163, 1583]


@pytest.mark.parametrize(
    ("group", "strata", "statistics"),
    [("stage", (), [1093.698, 989.9613]), ("site", "stage", [3.57634, 4.582928])],
)
def test_relsurvs_tests(example, group, strata, statistics):
    found = example.logrank(times=[5, 10], group=group, strata=strata)
    assert found["statistic"].tolist() == pytest.approx(statistics, rel=0.01)


def test_relsurvs_age_standardisation(example):
    found = example.estimate(times=[1, 5, 10], group=(), standardise="icss1")
    assert found["net_survival"].tolist() == pytest.approx([0.682358, 0.441902, 0.422332], abs=5e-4)
    assert found["std_error"].tolist() == pytest.approx([0.006359, 0.008082, 0.013748], abs=5e-4)
    assert "age bands of the standard: 1 patient." in found.attrs["notices"][0]


def test_relsurvs_crude_probabilities(example):
    found = example.crude(times=[1, 5, 10], resamples=100, group=())
    assert found["cancer"].tolist() == pytest.approx([0.313333, 0.533842, 0.5575], abs=5e-4)
    assert found["other"].tolist() == pytest.approx([0.029847, 0.10354, 0.177117], abs=5e-4)
    # A hundred resamples know a standard error to about 7 %.
    errors = [0.006297, 0.00714, 0.00781]
    assert found["cancer_std_error"].tolist() == pytest.approx(errors, rel=0.2)


@pytest.mark.parametrize(
    ("copula", "tau", "survival", "paper", "corrected"),
    [
        ("frank", -0.5, 0.623705, 0.0157398, 0.0115015),
        ("frank", -0.3, 0.547269, 0.014418, 0.0122014),
        ("frank", 0.3, 0.325745, 0.00970892, 0.0101448),
    ],
)
def test_both_standard_errors_at_ten_years(example, copula, tau, survival, paper, corrected):
    for variance, error in (("paper", paper), ("corrected", corrected)):
        found = example.estimate(copula, tau, 10, group=(), variance=variance)
        assert found["net_survival"][0] == pytest.approx(survival, abs=2e-4)
        assert found["std_error"][0] == pytest.approx(error, rel=0.005)


@pytest.mark.parametrize(
    ("copula", "tau", "colon", "rectum"),
    [("clayton", -0.3, 0.501495, 0.469302), ("gumbel", 0.6, 0.377653, 0.355458)],
)
def test_the_other_families_at_five_years(example, copula, tau, colon, rectum):
    found = example.estimate(copula, tau, 5, group="site")["net_survival"].tolist()
    assert found == pytest.approx([colon, rectum], abs=2e-4)


def test_both_statistics_by_sex(example):
    for variance, expected in (("paper", [1.14531, 8.17822]), ("corrected", [1.58467, 7.54774])):
        found = example.logrank("frank", [-0.3, 0.3], 10, variance=variance)["statistic"]
        assert found.tolist() == pytest.approx(expected, rel=0.01)


def test_gumbel_where_plain_iteration_diverges(example):
    found = example.estimate("gumbel", 0.7, [1, 5, 10], group=())["net_survival"].tolist()
    assert found == pytest.approx([0.65690, 0.36563, 0.27393], abs=2e-4)


def test_crude_probabilities_under_dependence(example):
    found = example.crude("frank", 0.3, [1, 5, 10], resamples=0, group=())["cancer"].tolist()
    assert found == pytest.approx([0.3226, 0.5790, 0.6347], abs=2e-4)


@pytest.mark.slow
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
    survival, errors = theirs["survival"].to_numpy(), theirs["error"].to_numpy()
    own = Estimates(None, survival, errors, None, [], allowance_below=0, allowance_above=0)
    assert np.transpose(own.interval("log-log")) == pytest.approx(
        theirs[["lower", "upper"]].to_numpy(), abs=1e-6
    )
