"""One group's curve as it is reported: standardised if asked, with its quality, and masked."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from netsurv_core.fitting.measured import Measured
from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from netsurv_core.model.curve import Z_95, Curve
from netsurv_core.model.quality import (
    MOST_AMPLIFICATION,
    Cause,
    Doubt,
    Quality,
    Reason,
    Reasons,
    judge,
    mark_unstable,
)
from netsurv_core.model.standards import Band, Standard
from netsurv_core.model.variance import reportable

_LARGEST_EXPONENT = 700  # Beyond it, exp overflows.
_MOST_WITHOUT_DEATHS = 1.02  # With no death, a curve rises by as much as the life table expects.


@dataclass(frozen=True, eq=False)
class Estimates:
    """A value per time; NaN where there is none to give."""

    at_risk: Floats
    value: Floats  # Net survival, its restricted mean in years, or a difference in either.
    std_error: Floats
    quality: Ints
    reasons: Reasons
    # On few deaths an interval must reach further than the standard error says. Each of these is
    # added to that error in quadrature, for one limit. They are mostly zero.
    allowance_below: Floats
    allowance_above: Floats
    # A model's curves share its coefficients, so their errors are correlated. The covariance of two
    # estimates is the inner product of their rows here. The estimator's curves are independent.
    loadings: Floats | None = None
    scale: Floats | float = 1.0  # The value where everybody survives: 1, or the years up to then.
    other_std_error: Floats | None = None  # Under the variance that is not in force, if any.
    quantile: Floats | float = Z_95  # How many standard errors a 95% interval reaches.
    copies: int = 1  # Imputed ones, over which the loadings are pooled.

    def error_against(self, other: "Estimates") -> tuple[Floats, Floats | float]:
        """The standard error of the difference from other estimates, and its `quantile`."""
        if self.loadings is None or other.loadings is None:
            return np.hypot(self.std_error, other.std_error), Z_95
        gap = Measured(self.value - other.value, self.loadings - other.loadings, self.copies)
        return gap.std_errors, gap.quantiles

    @property
    def is_modelled(self) -> bool:
        return self.loadings is not None

    @property
    def under_other_variance(self) -> Self | None:
        if self.other_std_error is None:
            return None
        return replace(self, std_error=self.other_std_error, other_std_error=self.std_error)

    @property
    def margins(self) -> tuple[Floats, Floats]:
        """How far a 95% interval reaches below and above, before any change of scale."""
        below = self.quantile * np.hypot(self.std_error, self.allowance_below)
        above = self.quantile * np.hypot(self.std_error, self.allowance_above)
        return below, above

    @property
    def plain_interval(self) -> tuple[Floats, Floats]:
        """95%, with no change of scale, as suits a difference. It ends where a difference must."""
        below, above = self.margins
        furthest = np.maximum(self.scale, np.abs(self.value))
        return np.maximum(self.value - below, -furthest), np.minimum(self.value + above, furthest)

    @property
    def excludes_zero(self) -> Bools:
        lower, upper = self.plain_interval
        return np.asarray((lower > 0) | (upper < 0))

    @property
    def is_just_under_one(self) -> Bools:
        """Where survival is below 100%, but by less than its interval's reach.

        The log-log scale divides by the hazard. Where that may well be zero, as net survival's can
        be, it would stretch the interval from 0 to 1. A model's hazard is never zero.
        """
        if self.is_modelled:
            return np.zeros(self.value.size, bool)
        survival = np.where(self.value > 0, self.value, 1)
        below, _ = self.margins
        return np.asarray((survival < 1) & (-np.log(survival) <= below / survival))

    def interval(self, scale: str | None = None) -> tuple[Floats, Floats]:
        """95%, on the "log" scale; or on the "log-log" scale, where that has a meaning.

        By default it is the first for the estimator, and the second for a model.
        """
        scale = scale or ("log-log" if self.is_modelled else "log")
        divisor = np.where(self.value > 0, self.value, 1)
        below, above = (np.minimum(margin / divisor, _LARGEST_EXPONENT) for margin in self.margins)
        lower = self.value / np.exp(below)
        upper = self.value * np.exp(above)
        if scale == "log-log":
            hazard = -np.log(divisor)
            clear = (hazard > 0) & ~self.is_just_under_one
            with np.errstate(over="ignore"):
                lower[clear] = self.value[clear] ** np.exp(below[clear] / hazard[clear])
                upper[clear] = self.value[clear] ** (1 / np.exp(above[clear] / hazard[clear]))
        return lower, upper

    def where_given(self, values: Floats) -> Floats:
        """The values, with NaN at the times that have no estimate or a masked one."""
        return np.where(self.quality < Quality.UNDEFINED, values, np.nan)


@dataclass(frozen=True, eq=False)
class GroupCurve:
    """A weighted mean of curves: one for each band of the standard, or else a single one."""

    curves: list[Curve]
    standard: Standard | None = None
    mask_below: int = 0
    variance: str = "paper"
    band_sizes: Floats | None = None  # With Brenner's weights, under which there is a single curve.
    enters_late: bool = False  # Whether the file has patients who were first seen after diagnosis.

    @property
    def bands(self) -> tuple[Band, ...]:
        """Those that have a curve of their own."""
        return self.standard.bands if self.standard and self.band_sizes is None else ()

    @cached_property
    def weights(self) -> Floats:
        return np.array([band.weight for band in self.bands] or [1.0])

    def mean(self, read: Callable[[Curve], Floats]) -> Floats:
        """The weighted mean of whatever `read` takes from each band's curve."""
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(self.weights @ np.array([read(curve) for curve in self.curves]))

    def at(self, days: Floats) -> Estimates:
        """Net survival at each time."""
        # Each of these is by band first, and by time last.
        at_risk_by_band, by_band, variances, unseen = map(
            np.array, zip(*(curve.at(days) for curve in self.curves), strict=True)
        )
        at_risk = at_risk_by_band.sum(axis=0)
        quality, reasons = judge(self._doubts(), days)
        if self.mask_below:
            for time in np.flatnonzero(self._fewest_patients(at_risk) < self.mask_below):
                quality[time] = Quality.MASKED
                reasons[time] = Reason(Cause.MASKED, mask_below=self.mask_below)
                at_risk[time] = np.nan
        with np.errstate(over="ignore", invalid="ignore"):
            squares = (self.weights[:, None] * by_band) ** 2
            std_errors = np.sqrt(np.maximum(squares[:, None] * variances, 0).sum(axis=0))
            allowance = np.sqrt((squares * unseen).sum(axis=0))
            survival = np.where(quality < Quality.UNDEFINED, self.weights @ by_band, np.nan)
        paper_error, corrected_error = std_errors
        amplified = corrected_error > MOST_AMPLIFICATION * paper_error
        mark_unstable(quality, reasons, amplified, Reason(Cause.AMPLIFIED_ERRORS))
        lacks_deaths = (paper_error == 0) & (survival > _MOST_WITHOUT_DEATHS)
        mark_unstable(quality, reasons, lacks_deaths, Reason(Cause.NO_DEATHS))
        std_error, other_std_error = reportable(std_errors, quality, self.variance)
        return Estimates(
            at_risk=at_risk,
            value=survival,
            std_error=std_error,
            other_std_error=other_std_error,
            quality=quality,
            reasons=reasons,
            allowance_below=allowance,
            allowance_above=np.zeros(days.size),
        )

    def cumulative_hazard(self, days: Floats) -> Floats:
        if not self.bands:
            return self.curves[0].cumulative_hazard(days)
        with np.errstate(divide="ignore", invalid="ignore"):
            return -np.log(self.mean(lambda curve: curve.survival(days)))

    def restricted_mean(self, days: Floats) -> Estimates:
        """The area under the curve up to each time, in years."""
        estimates = self.at(days)
        areas = np.empty((len(self.curves), days.size))
        variances = np.empty((*areas.shape, 2))
        with np.errstate(over="ignore", invalid="ignore"):
            for band, curve in enumerate(self.curves):
                for time, day in enumerate(days):
                    areas[band, time], variances[band, time] = curve.restricted_mean(day)
            std_errors = np.sqrt(np.einsum("b,btv->vt", self.weights**2, variances.clip(0)))
            area = estimates.where_given(self.weights @ areas)
            # A death that was not seen would, on average, have cost half of the area.
            share_of_curve = estimates.allowance_below / estimates.value.clip(1e-9)
            allowance = share_of_curve * area / 2
        error, other = reportable(std_errors, estimates.quality, self.variance)
        return replace(
            estimates,
            value=area,
            std_error=error,
            other_std_error=other,
            allowance_below=allowance,
            scale=(days - self.curves[0].given_days) / DAYS_PER_YEAR,
        )

    def first_empty_band(self, days: float) -> int | None:
        """The youngest age band with nobody at risk at that time, unless none or all are so."""
        if self.band_sizes is None:
            empty = [not curve.at_risk(np.array([days]))[0] for curve in self.curves]
        else:
            empty = (self.band_sizes == 0).tolist()
        return empty.index(True) if any(empty) and not all(empty) else None

    def _doubts(self) -> list[Doubt]:
        """Those of every band, each naming its band."""
        if self.bands:
            return [
                Doubt(doubt.after_days, doubt.quality, replace(doubt.reason, ages=band.label))
                for band, curve in zip(self.bands, self.curves, strict=True)
                for doubt in curve.doubts
            ]
        doubts = list(self.curves[0].doubts)
        if self.standard and self.band_sizes is not None and not self.band_sizes.all():
            ages = self.standard.bands[int(self.band_sizes.argmin())].label
            doubts.append(Doubt(-1.0, Quality.UNDEFINED, Reason(Cause.EMPTY_BAND, ages)))
        if self.band_sizes is not None and self.enters_late:
            # Those who live to enter are younger than those diagnosed, so the weights are off.
            doubts.append(Doubt(0.0, Quality.UNSTABLE, Reason(Cause.WEIGHTS_FROM_ENTRANTS)))
        return doubts

    def _fewest_patients(self, at_risk: Floats) -> Floats:
        """What masking goes by: those at risk, or the size of the smallest band if that is less.

        Nobody at risk counts as too few, or the change would give away the last patient's exit.
        """
        if self.band_sizes is None:
            smallest_band = min(curve.fit.patients.max() for curve in self.curves)
        else:
            smallest_band = self.band_sizes.min()
        return np.minimum(at_risk, smallest_band or np.inf)
