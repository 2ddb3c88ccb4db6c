"""Excess hazard ratios between groups, and Wald's test that they are all 1."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.regression.fits import ModelFit
from netsurv_core.model.arrays import Floats, Ints
from netsurv_core.model.curve import Z_95
from netsurv_core.model.logrank import GroupTest
from netsurv_core.model.quality import Quality, Reasons, judge


@dataclass(frozen=True, eq=False)
class Ratios:
    """One group's excess hazard over another's, with a value per horizon; NaN if there is none."""

    logs: Floats
    std_errors: Floats  # Of the logs.
    quality: Ints

    @property
    def values(self) -> Floats:
        return np.exp(self.logs)

    @property
    def interval(self) -> tuple[Floats, Floats]:
        """Wald's, at 95%."""
        with np.errstate(over="ignore"):
            factor = np.exp(Z_95 * self.std_errors)
        return self.values / factor, self.values * factor


def ratios_between(groups: Groups, fits: Sequence[ModelFit], first: int, second: int) -> Ratios:
    """The second group over the first. `fits` has one for each horizon."""
    quality, _ = _judged(groups, fits, [first, second])
    logs, std_errors = np.full((2, len(fits)), np.nan)
    for horizon in np.flatnonzero(quality < Quality.UNDEFINED).tolist():
        (log_ratio,), loadings = _log_ratios(groups, fits[horizon], [first, second])
        logs[horizon], std_errors[horizon] = log_ratio, np.linalg.norm(loadings)
    return Ratios(logs, std_errors, quality)


def wald_test(groups: Groups, fits: Sequence[ModelFit], members: Sequence[int]) -> GroupTest:
    """The test that some groups have the same excess hazard. `fits` has one for each horizon."""
    quality, reasons = _judged(groups, fits, members)
    statistics = np.full(len(fits), np.nan)
    scores = np.zeros((len(fits), len(members)))
    for horizon in np.flatnonzero(quality < Quality.UNDEFINED).tolist():
        log_ratios, loadings = _log_ratios(groups, fits[horizon], members)
        statistics[horizon] = log_ratios @ np.linalg.solve(loadings @ loadings.T, log_ratios)
        scores[horizon, 1:] = log_ratios
    scores -= scores.mean(axis=1, keepdims=True)
    df = np.full(len(fits), len(members) - 1)
    return GroupTest(statistics, scores, df, quality, reasons)


def _log_ratios(groups: Groups, fit: ModelFit, members: Sequence[int]) -> tuple[Floats, Floats]:
    """Each further member against the first; and a root of their covariance."""
    assert fit.terms is not None and fit.maximum is not None
    indicators = np.array([groups.model_covariates.indicators_of(group) for group in members])
    contrasts = indicators[1:] - indicators[0]
    of_groups = slice(fit.terms.effects.start, fit.terms.effects.start + len(groups) - 1)
    return contrasts @ fit.maximum.coefficients[of_groups], contrasts @ fit.maximum.root[of_groups]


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
