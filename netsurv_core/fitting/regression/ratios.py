"""Excess hazard ratios between groups, and Wald's test that they are all 1."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from netsurv_core.fitting.curves import Estimates
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.measured import Measured
from netsurv_core.fitting.regression.fits import ModelFit
from netsurv_core.model.arrays import Floats, Ints
from netsurv_core.model.curve import Z_95
from netsurv_core.model.logrank import GroupTest
from netsurv_core.model.quality import Quality, Reasons, judge
from netsurv_core.model.regression.terms import Terms


@dataclass(frozen=True, eq=False)
class Ratios:
    """One group's excess hazard over another's, with a value per horizon; NaN if there is none."""

    logs: Floats
    std_errors: Floats  # Of the logs.
    quality: Ints
    quantile: Floats | float = Z_95

    @property
    def values(self) -> Floats:
        return np.exp(self.logs)

    @property
    def interval(self) -> tuple[Floats, Floats]:
        """Wald's, at 95%."""
        with np.errstate(over="ignore"):
            factor = np.exp(self.quantile * self.std_errors)
        return self.values / factor, self.values * factor


def ratios_between(groups: Groups, fits: Sequence[ModelFit], first: int, second: int) -> Ratios:
    """The second group over the first. `fits` has one for each horizon."""
    quality, _ = _judged(groups, fits, [first, second])
    logs, std_errors, quantiles = np.full((3, len(fits)), np.nan)
    for horizon in np.flatnonzero(quality < Quality.UNDEFINED).tolist():
        ratio = _against_the_first(groups, fits[horizon], [first, second])
        (logs[horizon],), (std_errors[horizon],) = ratio.values, ratio.std_errors
        (quantiles[horizon],) = ratio.quantiles
    return Ratios(logs, std_errors, quality, quantiles)


def wald_test(groups: Groups, fits: Sequence[ModelFit], members: Sequence[int]) -> GroupTest:
    """The test that some groups have the same excess hazard. `fits` has one for each horizon."""
    quality, reasons = _judged(groups, fits, members)
    statistics = np.full(len(fits), np.nan)
    scores = np.zeros((len(fits), len(members)))
    for horizon in np.flatnonzero(quality < Quality.UNDEFINED).tolist():
        ratios = _against_the_first(groups, fits[horizon], members)
        statistics[horizon], scores[horizon, 1:] = ratios.chi_squared, ratios.values
    scores -= scores.mean(axis=1, keepdims=True)
    df = np.full(len(fits), len(members) - 1)
    return GroupTest(statistics, scores, df, quality, reasons)


def wald_test_of_differences(estimates: Sequence[Estimates]) -> GroupTest:
    """The test that some groups have the same adjusted net survival, where no one ratio holds."""
    qualities = np.array([own.quality for own in estimates])
    worst = qualities.argmax(axis=0).tolist()
    reasons = [estimates[group].reasons[horizon] for horizon, group in enumerate(worst)]
    survival = np.array([own.value for own in estimates]).T
    loadings = np.array([own.loadings for own in estimates])
    statistics = np.full(len(survival), np.nan)
    for horizon in np.flatnonzero(qualities.max(axis=0) < Quality.UNDEFINED).tolist():
        levels = Measured(survival[horizon], loadings[:, horizon], estimates[0].copies)
        statistics[horizon] = levels.combined(minus_the_first(len(estimates))).chi_squared
    scores = np.nan_to_num(survival.mean(axis=1, keepdims=True) - survival)
    df = np.full(len(survival), len(estimates) - 1)
    return GroupTest(statistics, scores, df, qualities.max(axis=0), reasons)


def minus_the_first(count: int) -> Floats:
    """The weights that take the first of some values from each of the others."""
    return np.asarray(np.eye(count)[1:] - np.eye(count)[0])


def log_ratios(groups: Groups, fit: ModelFit, contrasts: Sequence[Floats]) -> Measured:
    """`contrasts` are from `Covariates.contrast`."""

    def quantity(_: Groups, terms: Terms, coefficients: Floats) -> tuple[Floats, Floats]:
        weights = np.zeros((len(contrasts), terms.size))
        weights[:, terms.effects] = contrasts
        return weights @ coefficients, weights

    return fit.measure(groups, quantity)


def _against_the_first(groups: Groups, fit: ModelFit, members: Sequence[int]) -> Measured:
    contrasts = [groups.model_covariates.contrast(group, members[0]) for group in members[1:]]
    return log_ratios(groups, fit, contrasts)


def _judged(
    groups: Groups, fits: Sequence[ModelFit], members: Sequence[int]
) -> tuple[Ints, Reasons]:
    concerned = {None, *(groups.labels[group] for group in members)}
    qualities, reasons = [], []
    for fit in fits:
        doubts = [doubt for doubt in fit.doubts if doubt.reason.group in concerned]
        (quality,), (reason,) = judge(doubts, np.zeros(1))
        qualities.append(quality)
        reasons.append(reason)
    return np.array(qualities, np.int64), reasons
