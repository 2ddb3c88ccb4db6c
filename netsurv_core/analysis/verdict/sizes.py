"""By how much the groups differ; and among several, which pairs do and in what order."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netsurv_core.analysis.differences import gap_between, interval_of
from netsurv_core.analysis.pairwise import Pair
from netsurv_core.analysis.verdict.findings import FIRST_BETTER, side_of
from netsurv_core.fitting.curves import Estimates
from netsurv_core.fitting.groups import Groups
from netsurv_core.model.quality import Quality
from netsurv_core.phrases import listing, percent, points, years_text

THROUGHOUT, DEPENDS = "differs throughout", "depends on τ"
NOWHERE, UNKNOWN = "not significant", "cannot tell"
_MOST_NAMED = 6


@dataclass(frozen=True, eq=False)
class Contest:
    """One pair of groups under every assumption in the range."""

    groups: Groups
    pairs: list[Pair]
    alpha: float

    @cached_property
    def sound(self) -> list[Pair]:
        return [pair for pair in self.pairs if pair.test.quality[0] == Quality.OK]

    def p_value(self, pair: Pair) -> float:
        return float(pair.adjusted_p_values[self.groups.variance_row, 0])

    def winner(self, pair: Pair) -> int | None:
        if self.p_value(pair) >= self.alpha:
            return None
        return pair.first if side_of(pair.test) == FIRST_BETTER else pair.second

    @cached_property
    def winners(self) -> set[int | None]:
        return {self.winner(pair) for pair in self.sound}

    @property
    def finding(self) -> str:
        if len(self.winners) != 1:
            return DEPENDS if self.winners else UNKNOWN
        return NOWHERE if None in self.winners else THROUGHOUT

    @property
    def order(self) -> tuple[int, int]:
        """The two groups, with the better first if only one of them is ever better."""
        a, b = self.pairs[0].first, self.pairs[0].second
        return (b, a) if self.winners - {None} == {b} else (a, b)

    @property
    def name(self) -> str:
        link = " over " if len(self.winners - {None}) == 1 else " and "
        return link.join(map(self.groups.name_of, self.order))

    @cached_property
    def gaps(self) -> list[float]:
        """The second minus the first at the horizon, wherever both estimates are ok."""
        return [float(p.gap.survival[0]) for p in self.pairs if p.gap.quality[0] == Quality.OK]

    @property
    def leads(self) -> list[float]:
        """The same, for the first of `order` minus the second."""
        return [gap if self.order[0] > self.order[1] else -gap for gap in self.gaps]


def contests(groups: Groups, pairs: Sequence[Pair], alpha: float) -> list[Contest]:
    count = len({(pair.first, pair.second) for pair in pairs})
    return [Contest(groups, list(pairs[start::count]), alpha) for start in range(count)]


def two_groups(contest: Contest, plain: Sequence[Estimates], horizon: float) -> str:
    """`plain` has each group's estimate under independence."""
    groups, at = contest.groups, f"At {years_text(horizon)}"
    behind, ahead = (1, 0) if plain[0].survival[0] > plain[1].survival[0] else (0, 1)
    gap, name = gap_between(plain[behind], plain[ahead]), groups.name_of(ahead)
    first = f"{at} there is no difference to give under independence: {gap.reasons[0]}."
    if gap.quality[0] < Quality.UNDEFINED:
        low, high = (points(end[0]) for end in interval_of(gap).values())
        first = (
            f"{at}, under independence, {name} is {points(gap.survival[0])} points ahead of "
            f"{groups.name_of(behind)} ({percent(plain[ahead].survival[0])} against "
            f"{percent(plain[behind].survival[0])}; 95% interval {low} to {high}"
            f"{'; unstable' * bool(gap.quality[0])})."
        )
    if groups.design.strata:
        first += " That is not adjusted for the strata."
    if not contest.gaps:
        return f"{first} Across the range of τ, no estimate of the difference is stable."
    gaps = np.array(contest.gaps) * (1 if ahead else -1)
    partly = ", where the estimates are stable," * (gaps.size < len(contest.pairs))
    return (
        f"{first} Across the range of τ{partly} the lead of {name} runs from {points(gaps.min())} "
        f"to {points(gaps.max())} points."
    )


def several_groups(every: Sequence[Contest], plain: Sequence[Estimates], horizon: float) -> str:
    groups, at = every[0].groups, f"At {years_text(horizon)}"
    known = [group for group, own in enumerate(plain) if own.quality[0] < Quality.UNDEFINED]
    if len(known) < 2:
        return f"{at} fewer than two groups have an estimate under independence."
    known.sort(key=lambda group: -plain[group].survival[0])
    each = (
        f"{percent(plain[g].survival[0])}{' (unstable)' * bool(plain[g].quality[0])} for "
        f"{groups.name_of(g)}"
        for g in (known if len(known) <= _MOST_NAMED else (known[0], known[-1]))
    )
    few = len(known) <= _MOST_NAMED
    values = f"is {listing(each)}" if few else f"runs from {' to '.join(each)}"
    spread = points(plain[known[0]].survival[0] - plain[known[-1]].survival[0])
    text = f"{at}, under independence, net survival {values}: {spread} points from first to last."
    ends = next(own for own in every if set(own.order) == {known[0], known[-1]})
    if gaps := [gap * (1 if known[0] > known[-1] else -1) for gap in ends.gaps]:
        least, most = points(min(gaps)), points(max(gaps))
        text += f" Across the range of τ that gap runs from {least} to {most}."

    swaps = [own for own in every if own.gaps and min(own.gaps) < 0 < max(own.gaps)]
    if swaps:
        names = (" and ".join(map(groups.name_of, own.order)) for own in swaps)
        return f"{text} The order changes with τ. These swap places: {_some(list(names))}."
    if not all(own.gaps for own in every):
        return f"{text} Some estimates are never stable; the order of the others does not change."
    partly = any(len(own.gaps) < len(own.pairs) for own in every)
    return f"{text} The order does not change with τ{', where the estimates are stable' * partly}."


def which_pairs(every: Sequence[Contest]) -> str:
    leads = {
        THROUGHOUT: "Differing throughout the range",
        DEPENDS: "Depending on τ",
        NOWHERE: "Not significant for any τ",
        UNKNOWN: "Cannot tell",
    }
    named = {kind: [own.name for own in every if own.finding == kind] for kind in leads}
    partly = any(0 < len(own.sound) < len(own.pairs) for own in every)
    return " ".join(
        [
            f"The {len(every)} pairs are each tested on their own, with Holm's adjustment"
            f"{', and judged only where their test is stable' * partly}.",
            *(f"{leads[kind]}: {_some(names)}." for kind, names in named.items() if names),
        ]
    )


def leaders(every: Sequence[Contest], outcome: str) -> str:
    """Who does better among several groups, as far as the adjusted tests bear it out."""
    groups, firm = every[0].groups, [own for own in every if own.finding == THROUGHOUT]
    said = [
        f"{groups.name_of(group)} does {word}"
        for place, word in enumerate(("best", "worst"))
        for group in range(len(groups.labels))
        if sum(own.order[place] == group for own in firm) == len(groups.labels) - 1
    ]
    if said:
        return " and ".join(said)
    if outcome == "turns":
        firm = firm or [own for own in every if len(own.winners - {None}) == 1]
    if not firm:
        return ""
    clearest = min(firm, key=lambda own: max(map(own.p_value, own.sound)))
    better, worse = map(groups.name_of, clearest.order)
    if outcome == "turns":
        return f"{better} then beats {worse}"
    return f"{better} does better than {worse}"


def _some(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return "; ".join(names[:_MOST_NAMED]) + f"; and {more:,} more" * (more > 0)
