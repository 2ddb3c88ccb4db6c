"""How far the τ of two groups would have to differ to overturn the test's finding."""

import math
from dataclasses import dataclass

import numpy as np

from netsurv_core.analysis.verdict.findings import NOT_SIGNIFICANT, Scan, side_of, sound_margins
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.groups import Groups
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.model.copulas import family_named
from netsurv_core.phrases import signed

WIDEST_GAP = 1.0
_STEP_HUNDREDTHS = 20


@dataclass(frozen=True)
class _Spread:
    """The two groups' τ, drawn apart evenly from a common one. A gap is in hundredths."""

    groups: Groups
    family: str
    centre: float
    years: Floats
    alpha: float

    def taus(self, gap: int) -> tuple[float, float]:
        """A positive gap gives the first group the higher τ."""
        (least, most), width = family_named(self.family).tau_range, abs(gap) / 100
        low = min(max(self.centre - width / 2, least), most - width)
        high, low = round(low + width, 10), round(low, 10)
        return (high, low) if gap > 0 else (low, high)

    def finding(self, gap: int) -> float:
        first, second = self.taus(gap)
        assumption = Assumption(self.family, first, ((1, second),))
        (test,) = self.groups.tests([assumption], self.years * DAYS_PER_YEAR)
        margin = sound_margins(test, self.alpha)[self.groups.variance_row]
        return math.nan if np.isnan(margin) else (margin > 0) * side_of(test)

    def first_change(self, direction: int, start: float, limit: int) -> tuple[int, bool]:
        """The least gap at which the finding is another, and whether that one can be told."""
        same, other = 0, 0
        for gap in (*range(_STEP_HUNDREDTHS, limit, _STEP_HUNDREDTHS), limit):
            same, other = other, gap
            if (found := self.finding(direction * gap)) != start:
                break
        else:
            return limit + 1, False
        while other - same > 1:
            middle = (same + other) // 2
            if (there := self.finding(direction * middle)) == start:
                same = middle
            else:
                other, found = middle, there
        return other, not math.isnan(found)

    def least_gap(self) -> tuple[int, str]:
        """The gap that changes the finding, or the widest known not to; and that in words."""
        least, most = family_named(self.family).tau_range
        start, limit = self.finding(0), round(100 * min(WIDEST_GAP, most - least))
        around = f"around τ = {signed(self.centre)}" if self.centre else "around independence"
        ends = {direction: self.first_change(direction, start, limit) for direction in (1, -1)}
        if not (told := [direction * gap for direction, (gap, known) in ends.items() if known]):
            reach = min(gap for gap, _ in ends.values()) - 1
            beyond = "; beyond that we cannot tell" * (reach < limit)
            return reach, f"by more than {reach / 100:g} {around} ({self.family.title()}{beyond})"
        gap = min(told, key=abs)
        first, second = (
            f"{signed(tau)} in {self.groups.name_of(group)}"
            for group, tau in enumerate(self.taus(gap))
        )
        amount = f"{abs(gap) / 100:g}{' or less' * (abs(gap) == 1)}"
        return abs(gap), f"by {amount} {around} ({self.family.title()} {first}, {second})"


def overturning(groups: Groups, tests: Scan, years: Floats, alpha: float, outcome: str) -> str:
    """From the τ nearest independence, and from the one where the finding is weakest."""
    sound = [
        (abs(margin), family, tau)
        for family, own in tests.items()
        for tau, test in own.items()
        if np.isfinite(margin := sound_margins(test, alpha)[groups.variance_row])
    ]
    _, family, weakest = min(sound)
    nearest = min((tau for _, own, tau in sound if own == family), key=abs)
    usual, weak = (_Spread(groups, family, t, years, alpha) for t in (nearest, round(weakest, 2)))
    absent, (gap, words) = usual.finding(0) == NOT_SIGNIFICANT, usual.least_gap()
    aim = "make the difference significant" if absent else "overturn the significant difference"
    if outcome == "turns":
        return (
            "A change in the common τ is enough to overturn the conclusion. Without one, the two "
            f"groups' τ would have to differ {words}."
        )
    if abs(weakest - nearest) >= 0.05 and not math.isnan(weak.finding(0)):
        smaller, there = weak.least_gap()
        words += f", or only {there}" * (smaller < gap)
    return f"To {aim}, the two groups' τ would have to differ {words}."
