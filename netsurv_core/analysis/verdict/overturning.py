"""How far the τ of two groups would have to differ to overturn the test's finding."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netsurv_core.analysis.verdict.findings import (
    NOT_SIGNIFICANT,
    Outcome,
    Scan,
    reliable_margin,
    side_of,
)
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.fitter import Fitter
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats

WIDEST_GAP = 1.0
_STEP_HUNDREDTHS = 20
_DISTINCT_TAU = 0.05  # A second starting point is tried only if it is this far from the first.


@dataclass(frozen=True)
class TauGap:
    """The least gap between two groups' τ that changes the finding, or the widest known not to."""

    family: str
    centre: float  # The common τ from which they are drawn apart.
    hundredths: int
    taus: tuple[float, float] | None  # Each group's, if the finding changes.
    ends_unstable: bool = False  # A wider gap could not be judged.


@dataclass(frozen=True)
class Overturning:
    was_significant: bool
    near_independence: TauGap
    where_weakest: TauGap | None  # Only if a smaller gap, or any at all, does it there.


class _Change(NamedTuple):
    hundredths: int
    is_known: bool  # False if the test turned unstable there, or never changed.


@dataclass(frozen=True)
class _Search:
    """Draws the two groups' τ apart, evenly from a common one. A gap is in hundredths."""

    fitter: Fitter
    family: str
    centre: float
    years: Floats
    alpha: float

    def taus(self, gap: int) -> tuple[float, float]:
        """A positive gap gives the first group the higher τ."""
        least, most = self.fitter.tau_limits(self.family)
        width = abs(gap) / 100
        low = min(max(self.centre - width / 2, least), most - width)
        high, low = round(low + width, 10), round(low, 10)
        return (high, low) if gap > 0 else (low, high)

    def finding(self, gap: int) -> float:
        first, second = self.taus(gap)
        assumption = Assumption(self.family, first, ((1, second),))
        (test,) = self.fitter.tests([assumption], self.years * DAYS_PER_YEAR)
        margin = reliable_margin(test, self.alpha)
        if np.isnan(margin):
            return math.nan
        return side_of(test) if margin > 0 else NOT_SIGNIFICANT

    def first_change(self, direction: int, at_start: float, limit: int) -> _Change:
        """Stride out until the finding is another, and then halve the last stride."""
        unchanged = 0
        for changed in (*range(_STEP_HUNDREDTHS, limit, _STEP_HUNDREDTHS), limit):
            new_finding = self.finding(direction * changed)
            if new_finding != at_start:
                break
            unchanged = changed
        else:
            return _Change(limit + 1, is_known=False)
        while changed - unchanged > 1:
            middle = (unchanged + changed) // 2
            finding = self.finding(direction * middle)
            if finding == at_start:
                unchanged = middle
            else:
                changed, new_finding = middle, finding
        return _Change(changed, is_known=not math.isnan(new_finding))

    def least_gap(self) -> TauGap:
        least, most = self.fitter.tau_limits(self.family)
        limit = round(100 * min(WIDEST_GAP, most - least))
        at_start = self.finding(0)
        changes = {sign: self.first_change(sign, at_start, limit) for sign in (1, -1)}
        known = [sign * change.hundredths for sign, change in changes.items() if change.is_known]
        if known:
            gap = min(known, key=abs)
            return TauGap(self.family, self.centre, abs(gap), self.taus(gap))
        reach = min(change.hundredths for change in changes.values()) - 1
        return TauGap(self.family, self.centre, reach, None, ends_unstable=reach < limit)


def overturning(
    fitter: Fitter, tests: Scan, years: Floats, alpha: float, outcome: Outcome
) -> Overturning:
    """Searched from the τ nearest independence, and from the one where the finding is weakest."""
    strengths = {}
    for family, by_tau in tests.items():
        for tau, test in by_tau.items():
            margin = reliable_margin(test, alpha)
            if np.isfinite(margin):
                strengths[family, tau] = abs(margin)
    family, weakest = min(sorted(strengths), key=strengths.__getitem__)
    nearest = min((tau for name, tau in strengths if name == family), key=abs)

    from_nearest = _Search(fitter, family, nearest, years, alpha)
    from_weakest = _Search(fitter, family, round(weakest, 2), years, alpha)
    usual_gap = from_nearest.least_gap()
    smaller_gap = None
    worth_trying = outcome != "turns" and abs(weakest - nearest) >= _DISTINCT_TAU
    if worth_trying and not math.isnan(from_weakest.finding(0)):
        gap = from_weakest.least_gap()
        if gap.taus and (not usual_gap.taus or gap.hundredths < usual_gap.hundredths):
            smaller_gap = gap
    return Overturning(from_nearest.finding(0) != NOT_SIGNIFICANT, usual_gap, smaller_gap)
