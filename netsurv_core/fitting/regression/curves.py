"""A group's adjusted curve: the model's net survival if all the patients were in that group."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss

from netsurv_core.fitting.covariates import MOST_TERMS
from netsurv_core.fitting.curves import Estimates
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.measured import Measured
from netsurv_core.fitting.regression.case_mix import CaseMix
from netsurv_core.fitting.regression.doubts import FEWEST_AT_RISK
from netsurv_core.fitting.regression.fits import ModelFit, Quantity
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats, Ints
from netsurv_core.model.quality import Cause, Quality, Reason, Reasons, judge, mark_unstable
from netsurv_core.model.regression.averaging import MeanSurvival, mean_survival
from netsurv_core.model.regression.terms import Terms

_NODES, _NODE_WEIGHTS = leggauss(24)
_AROUND = (-1e-4, 1e-4)  # As shares of a time, for a slope.


@dataclass(frozen=True, eq=False)
class AdjustedCurve:
    groups: Groups
    fit: ModelFit
    group: int
    case_mix: CaseMix  # The patients over whom it is averaged.
    level: int | None = None  # If given, only those of them in this subgroup.

    def at(self, days: Floats) -> Estimates:
        """Net survival at each time."""
        return self._estimates(days, partial(self._mean, days - self.groups.given_days))

    def restricted_mean(self, days: Floats) -> Estimates:
        """The area under the curve up to each time, in years."""

        def areas(*fitted: Any) -> tuple[Floats, Floats]:
            # The curve is steepest at its start, so it is integrated over the square root of time.
            roots = (_NODES + 1) / 2
            values, gradients = [], []
            for length_days in days - self.groups.given_days:
                mean = self._mean(length_days * roots**2, *fitted)
                weights = _NODE_WEIGHTS * roots * length_days / DAYS_PER_YEAR
                values.append(weights @ mean.survival)
                gradients.append(weights @ mean.gradients)
            return np.array(values), np.array(gradients)

        scale = (days - self.groups.given_days) / DAYS_PER_YEAR
        return replace(self._estimates(days, areas), scale=scale)

    def excess_hazard(self, days: Floats) -> Estimates:
        """Per year, among those whom the cancer has spared so far. It is the slope of −ln S."""

        def slopes(*fitted: Any) -> tuple[Floats, Floats]:
            clock_days = days - self.groups.given_days
            before, after = (self._mean(clock_days * (1 + step), *fitted) for step in _AROUND)
            years = clock_days * np.ptp(_AROUND) / DAYS_PER_YEAR
            pulls = [mean.gradients / mean.survival[:, None] for mean in (before, after)]
            fall = np.log(before.survival / after.survival)
            return fall / years, (pulls[0] - pulls[1]) / years[:, None]

        return replace(self._estimates(days, slopes), scale=np.inf)

    def _mean(
        self, clock_days: Floats, groups: Groups, terms: Terms, coefficients: Floats
    ) -> MeanSurvival:
        covariates = groups.model_covariates
        patients = self.case_mix.stand_ins(covariates, self.level)
        as_this_group = partial(covariates.put_in_group, self.group)
        return mean_survival(terms, coefficients, clock_days, patients, as_this_group)

    def _estimates(self, days: Floats, quantity: Quantity) -> Estimates:
        at_risk, quality, reasons = self._judged(days)
        copies = len(self.groups.copies) or 1
        width = MOST_TERMS if copies == 1 else (MOST_TERMS + 1) * copies
        measured = Measured(np.full(days.size, np.nan), np.zeros((days.size, width)), copies)
        if self.fit.maximum and self.case_mix.rows.size:
            measured = self.fit.measure(self.groups, quantity)
        is_given = quality < Quality.UNDEFINED
        measured.loadings[~is_given] = np.nan
        return Estimates(
            at_risk=at_risk,
            value=np.where(is_given, measured.values, np.nan),
            std_error=measured.std_errors,
            quality=quality,
            reasons=reasons,
            allowance_below=np.zeros(days.size),
            allowance_above=np.zeros(days.size),
            loadings=measured.loadings,
            quantile=measured.quantiles,
            copies=copies,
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
        if self.level is not None:
            groups = in_subgroup(groups, self.level)
        by_group = groups.at_risk(days)
        at_risk, in_all = by_group[self.group], by_group.sum(axis=0)
        thinly_followed = (at_risk == 0) | (in_all < FEWEST_AT_RISK)
        mark_unstable(quality, reasons, thinly_followed, Reason(Cause.EXTRAPOLATED))
        for time in np.flatnonzero(days > self.groups.longest_years * DAYS_PER_YEAR):
            quality[time], reasons[time] = Quality.UNDEFINED, Reason(Cause.NOBODY_LEFT)
        mask_below = groups.design.mask_below
        for time in np.flatnonzero(at_risk < mask_below):
            quality[time] = Quality.MASKED
            reasons[time] = Reason(Cause.MASKED, mask_below=mask_below)
            at_risk[time] = np.nan
        return at_risk, quality, reasons


def in_subgroup(groups: Groups, level: int) -> Groups:
    """The groups with only one subgroup's patients, to count them."""
    weight = groups.patients.weight * (groups.model_covariates.levels.level == level)
    return replace(groups, patients=replace(groups.patients, weight=weight))


def joined(parts: Sequence[Estimates]) -> Estimates:
    """The estimates of several fits, as one series."""
    arrays = {
        name: np.concatenate([getattr(part, name) for part in parts])
        for name, values in vars(parts[0]).items()
        if isinstance(values, np.ndarray)
    }
    reasons = [reason for part in parts for reason in part.reasons]
    return Estimates(**arrays, reasons=reasons, copies=parts[0].copies)
