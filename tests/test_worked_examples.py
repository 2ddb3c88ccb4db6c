"""The examples in docs/method.md were worked by hand. The product gives the numbers there."""

import re
from pathlib import Path

import numpy as np
import pytest

from netsurv_core import Study
from netsurv_core.fitting.measured import Measured
from netsurv_core.model import stand_ins
from netsurv_core.model.copulas import make_copula
from netsurv_core.model.regression.likelihood import _Block, _Deaths
from tests.made_up import YEAR, flat_table, patients

pytestmark = pytest.mark.filterwarnings(
    "ignore::netsurv_core.DataWarning", "ignore::netsurv_core.UnstableWarning"
)
METHOD = (Path(__file__).parents[1] / "docs/method.md").read_text("utf-8")
EXAMPLES = {
    section.partition("\n")[0]: " ".join(section.partition("**Example.**")[2].split())
    for section in re.split(r"(?m)^## ", METHOD)
    if "**Example.**" in section
}
DAY = 1 / YEAR
CLAYTON = make_copula("clayton", 1 / 3)


def these_patients():
    cohort = patients(
        [1] * 100 + [2] * 300,
        [True] * 100 + [False] * 300,
        sex=["male"] * 200 + ["female"] * 200,
        age_years=[60] * 200 + [70] * 200,
        cause=["other"] * 16 + ["cancer"] * 84 + [""] * 300,
    )
    return Study(cohort, flat_table(0.1 * YEAR, 0))


def the_estimator(study):
    for row in study.estimate("clayton", [0, 1 / 3], DAY).itertuples():
        yield f"S = {row.net_survival:.3f}, with the standard error {row.std_error:.4f}"


def the_corrected_variance(study):
    corrected = study.estimate("clayton", 1 / 3, DAY, variance="corrected")
    yield f"the standard error becomes {corrected['std_error'][0]:.4f}"


def comparing_groups(study):
    yield f"χ² = {study.logrank(times=DAY, group='sex')['statistic'][0]:.1f}"
    women, men = study.estimate(times=DAY, group="sex")["net_survival"]
    yield f"is {men:.2f}, and the women's is {women:.2f}"


def the_adjusted_model(_):
    # ln Λ = ln ln 2 + ln t, at t = 1.
    coefficients, terms = np.array([np.log(np.log(2)), 1.0]), np.array([[1.0], [0.0]])
    hazard = np.log([1.25])
    death = _Deaths(np.ones((1, 1)), np.array([1]), np.ones(1), hazard)
    for who, deaths in (("a living patient", None), ("one who dies", death)):
        patient = _Block(0, np.array([0]), terms, hazard, deaths=deaths)
        log_likelihood = patient.evaluate(coefficients, CLAYTON, 1.0, None).log_likelihood
        yield f"{who} contributes {np.exp(log_likelihood):.3f}"


def imputed_copies(_):
    pooled = Measured.pooled([Measured(np.array([x]), np.array([[0.2]])) for x in (0.1, 0.2, 0.3)])
    yield f"pool to {pooled.values[0]:.3f} with the standard error {pooled.std_errors[0]:.3f}"


def ranges_and_bounds(study):
    (row,) = study.ranges(times=DAY).itertuples()
    yield f"K = {row.lower_bound:.2f}"
    yield f"at most {row.upper_bound:.2f}"


def registry_methods(study):
    def survival(times=DAY, **options):
        return f"{study.estimate(times=times, **options)['net_survival'][0]:.2f}"

    standard = "15-64=0.4,65+=0.6"
    yield f"Standardised survival is {survival(standardise=standard)}"
    yield f"{survival(standardise=standard, weighting='brenner')} by Brenner's"
    yield f"Ederer I is {survival(method='ederer1')}"
    yield f"conditional survival over it is {survival(2 * DAY, given=DAY)}"
    (crude,) = study.crude(times=DAY, resamples=0).itertuples()
    yield f"{crude.other:.3f} have died of other causes and {crude.cancer:.3f} of the cancer"


def a_published_figure(_):
    one = stand_ins.StandIns(shares=np.ones(1), hazards=-np.log([0.8]))
    roots, _ = stand_ins.moved([CLAYTON], np.array([0.5]), [one])
    yield f"0.5 to {roots.item():.3f}"


def from_risk_factors(_):
    made = Study.tau(share=0.3, hazard_ratios="2,3", population_share=0.2)
    yield f"τ is {made['tau'][0]:.2f}"
    yield f"factor is {made['ratetable_factor'][0]:.2f}"
    yield f"change by {Study.tau(tau=0.3)['other_hazard_ratio'][0]:.1f}"


def from_recorded_causes(study):
    (row,) = study.calibrate("clayton", DAY, cause="cause", resamples=2).itertuples()
    yield f"R = {row.recorded_other:.3f}"
    yield f"at τ = {row.tau:.2f}"


CLAIMS = {
    "The estimator": the_estimator,
    "The corrected variance": the_corrected_variance,
    "Comparing groups": comparing_groups,
    "The adjusted model": the_adjusted_model,
    "Imputed copies": imputed_copies,
    "Ranges and bounds": ranges_and_bounds,
    "Registry methods": registry_methods,
    "A published figure": a_published_figure,
    "A τ from risk factors": from_risk_factors,
    "A τ from recorded causes": from_recorded_causes,
}


@pytest.mark.parametrize("heading", EXAMPLES)
def test_the_product_gives_the_numbers_of_the_example(heading):
    for claim in CLAIMS[heading](these_patients()):
        assert claim in EXAMPLES[heading]


def test_no_example_has_gone():
    assert EXAMPLES.keys() == CLAIMS.keys()
