"""Whether each column's hazards are proportional, and whether the finding rests on that."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from netsurv_core.analysis.differences import gap_between
from netsurv_core.analysis.notices import HazardsNotProportional, UnderIndependenceOnly
from netsurv_core.analysis.tables import Result, assemble
from netsurv_core.fitting.covariates import MOST_TERMS, Effect
from netsurv_core.fitting.fitter import Gives
from netsurv_core.fitting.regression import doubts
from netsurv_core.fitting.regression.model import Model
from netsurv_core.fitting.regression.ratios import ratios_between
from netsurv_core.fitting.remarks import Notice
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.model.logrank import GroupTest
from netsurv_core.model.quality import Cause, Doubt, Quality, Reason, judge
from netsurv_core.model.regression.terms import TREND_DF

NOTABLE_RATIO, NOTABLE_DIFFERENCE = 1.1, 0.01


class TermTest(NamedTuple):
    effect: Effect
    test: GroupTest  # At one horizon.
    varying: Model  # The model in which this effect varies with time.


def proportional_hazards(model: Model, years: Floats) -> Result:
    """A row for each horizon and each of the model's columns."""
    blocks = [
        {
            "term": effect.name,
            "horizon": horizon,
            "statistic": test.statistic,
            "df": test.df,
            "p_value": test.p_value,
            "quality": test.quality,
            "reason": test.reasons,
        }
        for horizon in years.tolist()
        for effect, test, _ in term_tests(model, horizon)
    ]
    matters = where_it_matters(model, float(years.max()))
    return assemble(blocks, model.groups.notices, [UnderIndependenceOnly(), *matters])


def term_tests(model: Model, horizon: float) -> Iterator[TermTest]:
    """For each column, Wald's test of its trend in time, in a model that gives it one."""
    covariates = model.groups.model_covariates
    for place, effect in enumerate(covariates.effects):
        if effect.columns:
            varying = model.with_varying(place)
            yield TermTest(effect, _test_of_trend(varying, effect, horizon), varying)


def where_it_matters(model: Model, horizon: float, alpha: float = 0.05) -> list[Notice]:
    """In a large cohort everything fails the test, so a notice needs a change in the finding."""
    groups = model.groups
    if len(groups) < 2:
        return []
    as_fitted = _findings(model, horizon, alpha)
    notices: list[Notice] = []
    for effect, test, varying in term_tests(model, horizon):
        if effect.varies or test.quality[0] != Quality.OK or test.p_value[0] >= alpha:
            continue
        for before, after in zip(as_fitted, _findings(varying, horizon, alpha), strict=True):
            turns = abs(after.is_significant - before.is_significant) == 1
            moves = abs(after.difference - before.difference) > NOTABLE_DIFFERENCE
            moves |= abs(after.log_ratio - before.log_ratio) > math.log(NOTABLE_RATIO)
            if turns or moves:
                is_of_groups = effect is groups.model_covariates.effects[0]
                notice = HazardsNotProportional(
                    column=groups.design.group[0].partition(":")[0]
                    if is_of_groups
                    else effect.name,
                    p_value=test.p_value[0],
                    group=before.group,
                    reference=groups.labels[0],
                    differences=(before.difference, after.difference),
                    ratios=(math.exp(before.log_ratio), math.exp(after.log_ratio)),
                    turns=turns,
                    varying=groups.design.time_varying,
                )
                notices.append(notice)
                break
    return notices


class _Finding(NamedTuple):
    """One group against the first, under independence. Whatever is not ok is NaN."""

    group: str
    difference: float
    log_ratio: float
    is_significant: float


def _findings(model: Model, horizon: float, alpha: float) -> list[_Finding]:
    groups, days = model.groups, np.array([horizon * DAYS_PER_YEAR])
    independence = [groups.independence]
    further = range(1, len(groups))
    (fits,), (estimates,) = model.fits(independence, days), model.at_horizons(independence, days)
    (tests,) = model.tests_among([(0, group) for group in further], independence, days)
    findings = []
    for group, test in zip(further, tests, strict=True):
        gap, ratio = (
            gap_between(estimates[0], estimates[group]),
            ratios_between(groups, fits, 0, group),
        )
        is_ok = test.quality[0] == Quality.OK
        findings.append(
            _Finding(
                groups.labels[group],
                gap.value[0] if gap.quality[0] == Quality.OK else math.nan,
                ratio.logs[0] if is_ok and Gives.ONE_RATIO in model.gives else math.nan,
                float(test.p_value[0] < alpha) if is_ok else math.nan,
            )
        )
    return findings


def _test_of_trend(varying: Model, effect: Effect, horizon: float) -> GroupTest:
    groups = varying.groups
    covariates = groups.model_covariates
    df = TREND_DF * len(effect.columns)
    test_doubts, statistic = [doubts.undefined(Cause.TOO_MANY_TERMS)], math.nan
    size = 1 + groups.design.df + covariates.values.shape[1] + TREND_DF * covariates.varying.size
    if groups.sizes.sum() < groups.design.mask_below:
        reason = Reason(Cause.MASKED, mask_below=groups.design.mask_below)
        test_doubts = [Doubt(doubts.ALWAYS, Quality.MASKED, reason)]
    elif size <= MOST_TERMS:
        (fit,) = varying.regression(horizon * DAYS_PER_YEAR).fits([groups.independence])
        # A trend that dips below zero is a fault in the curves, and none in this test.
        test_doubts = [
            doubt for doubt in fit.doubts if doubt.reason.cause is not Cause.NEGATIVE_HAZARD
        ]
        if fit.terms and fit.maximum:
            if not effect.spline:
                causes = doubts.by_level(effect, fit.terms, fit.maximum)
                test_doubts += [doubts.about_excess(cause) for cause in causes if cause]
            is_own = np.isin(covariates.varying, effect.columns).repeat(fit.terms.trend.size)
            trends = np.eye(fit.terms.size)[fit.terms.effects.stop :][is_own]
            statistic, df = fit.coefficients(groups).combined(trends).chi_squared, len(trends)
    quality, reasons = judge(test_doubts, np.zeros(1))
    statistics = np.where(quality < Quality.UNDEFINED, statistic, np.nan)
    return GroupTest(statistics, np.zeros((1, 1)), np.array([df]), quality, reasons)
