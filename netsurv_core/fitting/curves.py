"""One group's curve as it is reported: standardised if asked, with its quality, and masked."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from netsurv_core.fitting.standards import Standard
from netsurv_core.model.arrays import Floats, Ints
from netsurv_core.model.curve import Curve
from netsurv_core.model.quality import Quality, judge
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
    variance_row: int = 0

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
            variances = survival**2 * np.stack([c.hazard_variances(days) for c in self.curves], 1)
            errors = guarded(np.sqrt(self.weights**2 @ variances.clip(0)), quality)
            shown = np.where(quality < Quality.UNDEFINED, self.weights @ survival, np.nan)
        return Estimates(at_risk, shown, errors, quality, reasons, self.variance_row)

    def cumulative_hazard(self, days: Floats) -> Floats:
        if self.standard is None:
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
        return empty.index(True) if any(empty) and not all(empty) else None
