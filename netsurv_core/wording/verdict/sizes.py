"""By how much the groups differ; and among several, which pairs do and in what order."""

import math
from collections.abc import Callable

from netsurv_core.analysis.differences import gap_between
from netsurv_core.analysis.verdict.comparisons import PairComparison, Significance
from netsurv_core.analysis.verdict.conclusion import Conclusion
from netsurv_core.fitting.groups import Groups
from netsurv_core.model.quality import Quality
from netsurv_core.phrases import listing, listing_apart, percent, points, years_text
from netsurv_core.wording.names import group_name
from netsurv_core.wording.qualities import in_prose, why

_MOST_NAMED = 6
SIGNIFICANCE_IN_A_TABLE = {
    Significance.THROUGHOUT: "differs throughout",
    Significance.DEPENDS: "depends on τ",
    Significance.NOWHERE: "not significant",
    Significance.UNKNOWN: "cannot tell",
}
_SIGNIFICANCE_BEFORE_A_LIST = {
    Significance.THROUGHOUT: "Differing throughout the range",
    Significance.DEPENDS: "Depending on τ",
    Significance.NOWHERE: "Not significant for any τ",
    Significance.UNKNOWN: "Cannot tell",
}


def pair_name(groups: Groups, pair: PairComparison) -> str:
    link = " over " if pair.has_one_winner else " and "
    return link.join(group_name(groups, group) for group in pair.order)


def who_leads(conclusion: Conclusion, name: Callable[[Groups, int], str]) -> tuple[str, str, str]:
    """As in female, "ahead of", male. Beside a ratio, they come in that ratio's order."""
    widest, ratio = conclusion.widest, conclusion.ratio
    assert widest is not None
    ahead, behind = name(conclusion.groups, widest.ahead), name(conclusion.groups, widest.behind)
    subject = ratio.group if ratio else None
    if len(conclusion.interactions) == 1:
        subject = conclusion.interactions[0].group
    if subject == widest.behind:
        return behind, "behind", ahead
    return ahead, "ahead of", behind


def not_adjusted(groups: Groups) -> str:
    """What follows a difference that will be read beside a stratified test."""
    if not groups.design.strata:
        return ""
    strata = groups.design.titles_of(groups.design.strata)
    return f" Unlike the test, that is not adjusted for {strata}."


def two_groups(conclusion: Conclusion) -> str:
    groups, independent = conclusion.groups, conclusion.independent
    first_is_ahead = independent[0].value[0] > independent[1].value[0]
    ahead, behind = (0, 1) if first_is_ahead else (1, 0)
    gap = gap_between(independent[behind], independent[ahead])
    at = f"At {years_text(conclusion.horizon)}"
    leader = group_name(groups, ahead)
    if gap.quality[0] >= Quality.UNDEFINED:
        text = f"{at} there is no difference to give under independence: {why(gap.reasons[0])}."
    else:
        lower, upper = gap.plain_interval
        doubt = "" if gap.quality[0] == Quality.OK else "; unstable"
        text = (
            f"{at}, under independence, {leader} is {points(gap.value[0])} points ahead of "
            f"{group_name(groups, behind)} ({percent(independent[ahead].value[0])} against "
            f"{percent(independent[behind].value[0])}; 95% interval {points(lower[0])} to "
            f"{points(upper[0])}{doubt})."
        )
    text += not_adjusted(groups)
    lead = conclusion.comparisons[0].lead_of(ahead)
    if lead.quality == Quality.MASKED:
        return text
    if lead.is_empty:
        return f"{text} Across the range of τ, no estimate of the difference is stable."
    partly = ", where the estimates are stable," if lead.is_partial else ""
    return (
        f"{text} Across the range of τ{partly} the lead of {leader} runs from "
        f"{points(lead.lowest)} to {points(lead.highest)} points."
    )


def several_groups(conclusion: Conclusion) -> str:
    at = f"At {years_text(conclusion.horizon)}"
    ranking = conclusion.ranking
    widest = conclusion.widest
    if widest is None:
        return f"{at} fewer than two groups have an estimate under independence."

    def level(group: int) -> str:
        estimate = conclusion.independent[group]
        survival = in_prose(percent(estimate.value[0]), str(Quality(estimate.quality[0])))
        return f"{survival} for {group_name(conclusion.groups, group)}"

    best, *_, worst = ranking
    if len(ranking) <= _MOST_NAMED:
        levels = f"is {listing(map(level, ranking))}"
    else:
        levels = f"runs from {level(best)} to {level(worst)}"
    ahead, behind = (
        group_name(conclusion.groups, group) for group in (widest.ahead, widest.behind)
    )
    text = (
        f"{at}, under independence, net survival {levels}. From {ahead} to {behind} is "
        f"{points(widest.gap.value[0])} points.{not_adjusted(conclusion.groups)}"
    )
    lead = widest.lead
    if not lead.is_empty:
        text += (
            f" Across the range of τ{', where stable,' if lead.is_partial else ''} that gap runs "
            f"from {points(lead.lowest)} to "
            f"{points(lead.highest)}."
        )
    return f"{text} {_order(conclusion)}"


def _order(conclusion: Conclusion) -> str:
    pairs = conclusion.comparisons
    swaps = [
        " and ".join(group_name(conclusion.groups, group) for group in pair.order)
        for pair in conclusion.swaps
    ]
    if swaps:
        return f"The order changes with τ. These swap places: {listing_apart(swaps, _MOST_NAMED)}."
    if lacking := {pair.difference.quality for pair in pairs if pair.difference.is_empty}:
        states = {
            "withheld" if quality == Quality.MASKED else "never stable" for quality in lacking
        }
        state = " or ".join(sorted(states))
        return f"Some estimates are {state}; the order of the others does not change."
    if any(pair.difference.is_partial for pair in pairs):
        return "The order does not change with τ, where the estimates are stable."
    return "The order does not change with τ."


def _with_what_is_allowed(groups: Groups, pair: PairComparison) -> str:
    """A pair that is not significant need not be equal."""
    name = pair_name(groups, pair)
    if pair.significance is not Significance.NOWHERE:
        return name
    if math.isnan(pair.largest_allowed):
        return f"{name}, which need not be alike"
    return f"{name}, which may still differ by as much as {points(pair.largest_allowed)} points"


def which_pairs(conclusion: Conclusion) -> str:
    pairs = conclusion.comparisons
    how = f"The {len(pairs)} pairs are each tested on their own, with Holm's adjustment"
    if any(pair.p_values.is_partial for pair in pairs):
        how += ", and judged only where their test is stable"
    sentences = [f"{how}."]
    for significance, lead in _SIGNIFICANCE_BEFORE_A_LIST.items():
        names = [
            _with_what_is_allowed(conclusion.groups, pair)
            for pair in pairs
            if pair.significance is significance
        ]
        if names:
            sentences.append(f"{lead}: {listing_apart(names, _MOST_NAMED)}.")
    return " ".join(sentences)
