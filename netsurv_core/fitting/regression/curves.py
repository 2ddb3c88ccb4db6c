"""A group's adjusted curve: the model's net survival if all the patients were in that group."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.legendre import leggauss

from netsurv_core.fitting.covariates import MOST_TERMS
from netsurv_core.fitting.curves import Estimates
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.regression.doubts import FEWEST_AT_RISK
from netsurv_core.fitting.regression.fits import ModelFit
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats, Ints
from netsurv_core.model.quality import Cause, Quality, Reason, Reasons, judge, mark_unstable
from netsurv_core.model.regression.averaging import MeanSurvival, mean_survival

_NODES, _NODE_WEIGHTS = leggauss(24)


@dataclass(frozen=True, eq=False)
class AdjustedCurve:
    groups: Groups
    fit: ModelFit
    group: int
    rows: Ints  # The patients over whom it is averaged.

    def at(self, days: Floats) -> Estimates:
        """Net survival at each time."""
        return self._estimates(days, self._mean(days - self.groups.given_days))

    def restricted_mean(self, days: Floats) -> Estimates:
        """The area under the curve up to each time, in years."""
        # The curve is steepest at its start, so it is integrated over the square root of time.
        roots = (_NODES + 1) / 2
        areas, gradients = [], []
        for length_days in days - self.groups.given_days:
            mean = self._mean(length_days * roots**2)
            weights = _NODE_WEIGHTS * roots * length_days / DAYS_PER_YEAR
            areas.append(weights @ mean.survival)
            gradients.append(weights @ mean.gradients)
        estimates = self._estimates(days, MeanSurvival(np.array(areas), np.array(gradients)))
        return replace(estimates, scale=(days - self.groups.given_days) / DAYS_PER_YEAR)

    def _mean(self, clock_days: Floats) -> MeanSurvival:
        terms, maximum = self.fit.terms, self.fit.maximum
        if terms is None or maximum is None or not self.rows.size:
            return MeanSurvival(np.full(clock_days.size, np.nan), np.empty((clock_days.size, 0)))
        covariates = self.groups.model_covariates
        as_this_group = covariates.indicators_of(self.group).tolist()
        return mean_survival(
            terms, maximum.coefficients, clock_days, covariates.values, self.rows, as_this_group
        )

    def _estimates(self, days: Floats, mean: MeanSurvival) -> Estimates:
        at_risk, quality, reasons = self._judged(days)
        loadings = np.zeros((days.size, MOST_TERMS))
        if self.fit.maximum and mean.gradients.size:
            loadings[:, : mean.gradients.shape[1]] = mean.gradients @ self.fit.maximum.root
        is_given = quality < Quality.UNDEFINED
        loadings[~is_given] = np.nan
        return Estimates(
            at_risk=at_risk,
            value=np.where(is_given, mean.survival, np.nan),
            std_error=np.linalg.norm(loadings, axis=1),
            quality=quality,
            reasons=reasons,
            allowance_below=np.zeros(days.size),
            allowance_above=np.zeros(days.size),
            loadings=loadings,
        )

    def _judged(self, days: Floats) -> tuple[Floats, Ints, Reasons]:
        """The group's patients at risk, and the quality with its reason."""
        groups = self.groups
        label = groups.labels[self.group]
        doubts = [
            replace(doubt, reason=replace(doubt.reason, group=None))  # The row names the group.
            for doubt in self.fit.doubts
            if doubt.reason.group in (None, label)
        ]
        quality, reasons = judge(doubts, days)
        by_group = groups.at_risk(days)
        at_risk, in_all = by_group[self.group], by_group.sum(axis=0)
        thinly_followed = (at_risk == 0) | (in_all < FEWEST_AT_RISK)
        mark_unstable(quality, reasons, thinly_followed, Reason(Cause.EXTRAPOLATED))
        for time in np.flatnonzero(days > groups.longest_years * DAYS_PER_YEAR):
            quality[time], reasons[time] = Quality.UNDEFINED, Reason(Cause.NOBODY_LEFT)
        mask_below = groups.design.mask_below
        for time in np.flatnonzero(at_risk < mask_below):
            quality[time] = Quality.MASKED
            reasons[time] = Reason(Cause.MASKED, mask_below=mask_below)
            at_risk[time] = np.nan
        return at_risk, quality, reasons


def joined(parts: Sequence[Estimates]) -> Estimates:
    """The estimates of several fits, as one series."""
    arrays = {
        name: np.concatenate([getattr(part, name) for part in parts])
        for name, values in vars(parts[0]).items()
        if isinstance(values, np.ndarray)
    }
    return Estimates(**arrays, reasons=[reason for part in parts for reason in part.reasons])
