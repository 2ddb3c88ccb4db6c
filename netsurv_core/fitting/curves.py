"""One group's curve as it is reported: standardised if asked, with its quality, and masked."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from netsurv_core.fitting.standards import Band, Standard
from netsurv_core.model.arrays import Floats, Ints
from netsurv_core.model.curve import Curve
from netsurv_core.model.quality import Doubt, Quality, judge
from netsurv_core.model.variance import guarded

Z_95 = float(ndtri(0.975))


@dataclass(frozen=True, eq=False)
class Estimates:
    """A value per time; NaN where there is none to give."""

    at_risk: Floats
    survival: Floats
    std_errors: Floats  # A row for each variance.
    quality: Ints
    reasons: list[str]
    variance_row: int

    @property
    def std_error(self) -> Floats:
        return np.asarray(self.std_errors[self.variance_row])

    def interval(self, scale: str | None = None) -> tuple[Floats, Floats]:
        """95 %, on the log scale; or on the "log-log" scale, where survival is between 0 and 1."""
        spread = Z_95 * self.std_error / np.where(self.survival > 0, self.survival, 1)
        factor = np.exp(np.minimum(spread, 700))
        lower, upper = self.survival / factor, self.survival * factor
        if scale == "log-log":
            inside = (self.survival > 0) & (self.survival < 1)
            survival = self.survival[inside]
            power = np.exp(np.minimum(spread[inside] / -np.log(survival), 700))
            lower[inside], upper[inside] = survival**power, survival ** (1 / power)
        return lower, upper

    def where_given(self, values: Floats) -> Floats:
        return np.where(self.quality < Quality.UNDEFINED, values, np.nan)


def masked_reason(mask_below: int) -> str:
    return f"it rests on fewer than {mask_below} patients"


@dataclass(frozen=True, eq=False)
class GroupCurve:
    """A weighted mean of curves: one for each band of the standard, or else a single one."""

    curves: list[Curve]
    standard: Standard | None = None
    mask_below: int = 0
    variance_row: int = 0
    band_sizes: Floats | None = None  # With Brenner's weights, under which there is a single curve.

    @property
    def bands(self) -> tuple[Band, ...]:
        """Those that have a curve of their own."""
        return self.standard.bands if self.standard and self.band_sizes is None else ()

    @property
    def weights(self) -> Floats:
        return np.array([band.weight for band in self.bands] or [1.0])

    def mean(self, read: Callable[[Curve], Floats]) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(self.weights @ np.array([read(curve) for curve in self.curves]))

    def at(self, days: Floats, *, errors: bool = True) -> Estimates:
        at_risk = np.sum([curve.at_risk(days) for curve in self.curves], axis=0)
        doubts = [
            replace(doubt, reason=f"in ages {self.bands[band].label}, {doubt.reason}")
            if self.bands
            else doubt
            for band, curve in enumerate(self.curves)
            for doubt in curve.doubts
        ]
        sizes = [curve.fit.patients.max() for curve in self.curves]
        if self.standard and self.band_sizes is not None:
            sizes = self.band_sizes.tolist()
            if 0 in sizes:
                ages = self.standard.bands[sizes.index(0)].label
                doubts.append(Doubt(-1.0, Quality.UNDEFINED, f"there is nobody of ages {ages}"))
        quality, reasons = judge(doubts, days)
        # Nobody at risk is masked too, or the change would give away the last patient's exit.
        for i in np.flatnonzero(np.minimum(at_risk, min(sizes) or np.inf) < self.mask_below):
            quality[i], reasons[i], at_risk[i] = (
                Quality.MASKED,
                masked_reason(self.mask_below),
                np.nan,
            )
        with np.errstate(over="ignore", invalid="ignore"):
            survival = np.array([curve.survival(days) for curve in self.curves])
            spread = np.full((2, days.size), np.nan)
            if errors:
                variances = np.stack([curve.hazard_variances(days) for curve in self.curves], 1)
                spread = np.sqrt(self.weights**2 @ (survival**2 * variances).clip(0))
                spread = guarded(spread, quality)
            shown = np.where(quality < Quality.UNDEFINED, self.weights @ survival, np.nan)
        return Estimates(at_risk, shown, spread, quality, reasons, self.variance_row)

    def cumulative_hazard(self, days: Floats) -> Floats:
        if not self.bands:
            return self.curves[0].cumulative_hazard(days)
        with np.errstate(divide="ignore", invalid="ignore"):
            return -np.log(self.mean(lambda curve: curve.survival(days)))

    def restricted_mean(self, days: Floats) -> Estimates:
        """The area under the curve up to each time, in years."""
        found = self.at(days)
        with np.errstate(over="ignore", invalid="ignore"):
            parts = [[curve.restricted_mean(day) for day in days] for curve in self.curves]
            means, variances = (np.array([[at[i] for at in own] for own in parts]) for i in (0, 1))
            errors = np.sqrt(np.einsum("b,btv->vt", self.weights**2, variances.clip(0)))
            shown = found.where_given(self.weights @ means)
        return replace(found, survival=shown, std_errors=guarded(errors, found.quality))

    def first_empty_band(self, days: float) -> int | None:
        empty = [not curve.at_risk(np.array([days]))[0] for curve in self.curves]
        empty = empty if self.band_sizes is None else (self.band_sizes == 0).tolist()
        return empty.index(True) if any(empty) and not all(empty) else None
