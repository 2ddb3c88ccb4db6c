"""One group's curve as it is reported: standardised if asked, with its quality, and masked."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from netsurv_core.fitting.standards import Standard
from netsurv_core.model.arrays import Floats, Ints
from netsurv_core.model.curve import Curve
from netsurv_core.model.quality import Quality, judge

Z_95 = float(ndtri(0.975))


@dataclass(frozen=True, eq=False)
class Estimates:
    """A value per time; NaN where there is none to give."""

    at_risk: Floats
    survival: Floats
    std_error: Floats
    quality: Ints
    reasons: list[str]

    @property
    def interval(self) -> tuple[Floats, Floats]:
        """95 %, on the log scale."""
        log_error = self.std_error / np.where(self.survival > 0, self.survival, 1)
        factor = np.exp(np.minimum(Z_95 * log_error, 700))
        return self.survival / factor, self.survival * factor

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

    @property
    def weights(self) -> Floats:
        return np.array([band.weight for band in self.standard.bands] if self.standard else [1.0])

    def mean(self, read: Callable[[Curve], Floats]) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(self.weights @ np.array([read(curve) for curve in self.curves]))

    def at(self, days: Floats) -> Estimates:
        at_risk = np.sum([curve.at_risk(days) for curve in self.curves], axis=0)
        doubts = [
            replace(doubt, reason=f"in ages {self.standard.bands[band].label}, {doubt.reason}")
            if self.standard
            else doubt
            for band, curve in enumerate(self.curves)
            for doubt in curve.doubts
        ]
        quality, reasons = judge(doubts, days)
        # Nobody at risk is masked too, or the change would give away the last patient's exit.
        smallest_band = min(curve.fit.at_risk.max() for curve in self.curves)
        for i in np.flatnonzero(np.minimum(at_risk, smallest_band or np.inf) < self.mask_below):
            quality[i], reasons[i], at_risk[i] = (
                Quality.MASKED,
                masked_reason(self.mask_below),
                np.nan,
            )
        with np.errstate(over="ignore", invalid="ignore"):
            survival = np.array([curve.survival(days) for curve in self.curves])
            variance = survival**2 * [curve.hazard_variance(days) for curve in self.curves]
            values = self.weights @ survival, np.sqrt(self.weights**2 @ variance.clip(0))
        shown, error = (np.where(quality < Quality.UNDEFINED, value, np.nan) for value in values)
        return Estimates(at_risk, shown, error, quality, reasons)

    def cumulative_hazard(self, days: Floats) -> Floats:
        if self.standard is None:
            return self.curves[0].cumulative_hazard(days)
        with np.errstate(divide="ignore", invalid="ignore"):
            return -np.log(self.mean(lambda curve: curve.survival(days)))

    def restricted_mean(self, horizon_days: float) -> tuple[float, float]:
        """In years, with its variance."""
        with np.errstate(over="ignore", invalid="ignore"):
            means, variances = np.transpose([c.restricted_mean(horizon_days) for c in self.curves])
            return float(self.weights @ means), float(self.weights**2 @ variances)

    def first_empty_band(self, days: float) -> int | None:
        empty = [not curve.at_risk(np.array([days]))[0] for curve in self.curves]
        return empty.index(True) if any(empty) and not all(empty) else None
