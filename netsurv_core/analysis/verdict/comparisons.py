"""What becomes of each pair of groups over the range of τ."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from netsurv_core.analysis.differences import largest_allowed
from netsurv_core.analysis.pairwise import Pair
from netsurv_core.analysis.ranges import TauRange, range_over_tau
from netsurv_core.analysis.verdict.findings import FIRST_BETTER, side_of
from netsurv_core.model.quality import Quality


class Significance(Enum):
    """Where, within the range of τ, a pair differs significantly."""

    THROUGHOUT = auto()
    DEPENDS = auto()
    NOWHERE = auto()
    UNKNOWN = auto()


@dataclass(frozen=True)
class PairComparison:
    """Two groups at one horizon, over a range of τ. Only `ok` results count."""

    first: int
    second: int
    winners: frozenset[int | None]  # Whom the test favours at any τ; None for neither.
    p_values: TauRange  # Adjusted for the number of pairs.
    difference: TauRange  # In net survival: the second minus the first.
    largest_allowed: float  # The furthest from zero that any of its 95% intervals reaches, or NaN.

    @property
    def significance(self) -> Significance:
        if not self.winners:
            return Significance.UNKNOWN
        if len(self.winners) > 1:
            return Significance.DEPENDS
        return Significance.NOWHERE if None in self.winners else Significance.THROUGHOUT

    @property
    def has_one_winner(self) -> bool:
        """Whether one of the two is significantly better somewhere, and the other nowhere."""
        return len(self.winners - {None}) == 1

    @property
    def order(self) -> tuple[int, int]:
        """The two groups, with the winner first if there is one."""
        if self.has_one_winner and self.second in self.winners:
            return self.second, self.first
        return self.first, self.second

    def lead_of(self, group: int) -> TauRange:
        """That group's net survival minus the other's."""
        return self.difference if group == self.second else -self.difference


def winner_of(pair: Pair, alpha: float) -> int | None:
    """The group that is significantly better after Holm's adjustment, if either is."""
    if pair.adjusted_p_value[0] >= alpha:
        return None
    return pair.first if side_of(pair.test) == FIRST_BETTER else pair.second


def compare_pairs(pairs: Iterable[Pair], alpha: float) -> list[PairComparison]:
    """`pairs` has each two groups under each assumption."""
    by_groups: dict[tuple[int, int], list[Pair]] = {}
    for pair in pairs:
        by_groups.setdefault((pair.first, pair.second), []).append(pair)
    return [_comparison(over_tau, alpha) for over_tau in by_groups.values()]


def _comparison(over_tau: list[Pair], alpha: float) -> PairComparison:
    tested = [pair for pair in over_tau if pair.test.quality[0] == Quality.OK]
    gaps = [pair.gap for pair in over_tau]
    qualities = [gap.quality[0] for gap in gaps]
    away_from_zero = [pair.gap.quality[0] for pair in over_tau if pair.assumption.tau]
    if away_from_zero and Quality.OK not in away_from_zero:
        # Independence alone would pass for a range.
        qualities = [max(quality, Quality.UNSTABLE) for quality in qualities]
    reaches = [largest_allowed(gap)[0] for gap in gaps]
    return PairComparison(
        first=over_tau[0].first,
        second=over_tau[0].second,
        winners=frozenset(winner_of(pair, alpha) for pair in tested),
        p_values=range_over_tau(
            [pair.adjusted_p_value[0] for pair in over_tau],
            [pair.test.quality[0] for pair in over_tau],
            count_unstable=False,
        ),
        difference=range_over_tau([gap.value[0] for gap in gaps], qualities, count_unstable=False),
        largest_allowed=float(np.fmax.reduce(reaches)),
    )
