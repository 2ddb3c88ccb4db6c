"""The sentences that can be quoted: the size of the difference, any ratio, and then the test."""

import math
from itertools import product
from typing import NamedTuple

from netsurv_core.analysis.verdict.conclusion import Conclusion, WidestGap
from netsurv_core.analysis.verdict.findings import FIRST_BETTER, SECOND_BETTER
from netsurv_core.analysis.verdict.level import Level
from netsurv_core.fitting.groups import Groups
from netsurv_core.model.quality import Quality
from netsurv_core.phrases import from_to, p_equals, percent, points, years_text
from netsurv_core.wording.captions import adjustment, still_possible, tau_scope, whole_span
from netsurv_core.wording.conditions import conditions
from netsurv_core.wording.model import ratio_in_headline
from netsurv_core.wording.names import group_name
from netsurv_core.wording.qualities import in_prose, range_in_prose, why
from netsurv_core.wording.verdict import sizes, stretches
from netsurv_core.wording.verdict.interaction import about_interaction

_UNRELATED = "That takes cancer and other deaths as unrelated"
_IF_LINKED = f"{_UNRELATED}; if linked, with"
MOST_WORDS = 65  # Beyond this, conditions and unstable stretches are left to the details.


class _Detail(NamedTuple):
    """What a headline has room for. The verdict's details hold whatever it leaves out."""

    conditions: bool = True
    where_unknown: bool = True


def headline(answer: Conclusion | Level) -> str:
    return " ".join(headline_sentences(answer))


def headline_sentences(answer: Conclusion | Level) -> list[str]:
    """The answer comes first. Chance and the unknown link never share a sentence."""
    if isinstance(answer, Level):
        return _level(answer)
    *size, test = _sentences(answer, _fullest_that_fits(answer))
    if answer.ratio and size:
        size.append(ratio_in_headline(answer.groups, answer.ratio))
    if len(answer.interactions) == 1:  # Several are left to the details.
        (only,) = answer.interactions
        return [*size, test, about_interaction(answer.groups, only, answer.alpha, "is")]
    return [*size, test]


def says_where_unknown(conclusion: Conclusion) -> bool:
    """Whether the headline has room to name the τ at which the test is not ok."""
    return _fullest_that_fits(conclusion).where_unknown


def what_the_test_finds(conclusion: Conclusion) -> str:
    """The second sentence alone, in full."""
    return f"{_test(conclusion, _Detail())}."


def _fullest_that_fits(conclusion: Conclusion) -> _Detail:
    for choices in product((True, False), repeat=len(_Detail._fields)):
        detail = _Detail(*choices)
        if len(" ".join(_sentences(conclusion, detail)).split()) <= MOST_WORDS:
            break
    return detail


def _sentences(conclusion: Conclusion, detail: _Detail) -> list[str]:
    """The size, unless there is none worth giving, and the test."""
    in_force = _conditions(conclusion.groups, named=detail.conditions)
    test = f"{_test(conclusion, detail)}{in_force}."
    widest = conclusion.widest
    has_reliable_size = widest is not None and widest.gap.quality[0] == Quality.OK
    if conclusion.findings.outcome == "undefined" and not has_reliable_size:
        return [test]
    if widest is None:
        at = _when_and_how(conclusion.groups, conclusion.horizon)
        return [f"{at} there is no difference to give, as too few groups have an estimate.", test]
    return [_size(conclusion, widest), f"{_over_tau(conclusion, widest)}.", test]


def _conditions(groups: Groups, *, named: bool) -> str:
    names = [condition.in_headline for condition in conditions(groups) if condition.in_headline]
    if not names:
        return ""
    return f" ({'; '.join(names)})" if named else " (conditions apply)"


def _when_and_how(groups: Groups, horizon: float) -> str:
    kinds = []
    if groups.are_modelled:
        kinds.append(adjustment(groups))
    if groups.standardised:
        kinds.append("age-standardised")
    if groups.design.strata:  # The test allows for the strata, and the curves do not.
        kinds.append("otherwise unadjusted" if kinds else "unadjusted")
    at = f"At {years_text(horizon)}"
    return f"{at}, {' and '.join(kinds)}," if kinds else f"{at},"


def _level(level: Level) -> list[str]:
    design = level.groups.design
    measure = "age-standardised net survival" if level.groups.standardised else "net survival"
    estimate = level.independent
    quality = str(Quality(estimate.quality[0]))
    if estimate.quality[0] >= Quality.UNDEFINED:
        independent = f"{in_prose('', quality)} under independence: {why(estimate.reasons[0])}"
    else:
        lower, upper = estimate.interval(design.interval)
        doubt = "" if quality == "ok" else "; unstable"
        independent = (
            f"{percent(estimate.value[0])} (95% interval "
            f"{percent(lower[0])} to {percent(upper[0])}{doubt})"
        )
    taus = [assumption.tau for assumption in level.assumptions]
    families = list(dict.fromkeys(assumption.family for assumption in level.assumptions))
    scope = tau_scope(taus, families)
    if not min(taus) <= 0 <= max(taus):
        scope += ", which leaves out independence"
    survival = level.survival
    span = range_in_prose(survival.lowest, survival.highest, str(survival.quality))
    if level.groups.are_modelled:
        measure += f", {adjustment(level.groups)},"
    return [
        f"At {years_text(level.horizon)}, {measure} is {independent}.",
        f"{_IF_LINKED} {scope}, it is {span}{_conditions(level.groups, named=True)}.",
    ]


def _size(conclusion: Conclusion, widest: WidestGap) -> str:
    groups = conclusion.groups
    at = _when_and_how(groups, conclusion.horizon)
    subject, stands, other = sizes.who_leads(conclusion, group_name)
    lower, upper = widest.gap.plain_interval
    interval = f"95% interval {points(lower[0])} to {points(upper[0])}"
    if widest.gap.quality[0] != Quality.OK:
        interval += "; unstable"
    size = f"{subject} is {points(widest.gap.value[0])} points {stands} {other} ({interval})"
    if len(groups) == 2:
        return f"{at} {size}."
    gap = "widest stable gap" if widest.passes_over_doubtful else "widest gap"
    return f"{at} {size}, the {gap}."


def _over_tau(conclusion: Conclusion, widest: WidestGap) -> str:
    if not conclusion.findings.taus.any():
        return _UNRELATED
    lead = widest.lead
    start = f"{_IF_LINKED} τ {stretches.whole(conclusion.findings)},"
    if lead.is_empty:
        return f"{start} the gap has no stable range"
    span = from_to(points(lead.lowest), points(lead.highest))
    text = f"{start} the estimate could be {span}{' where stable' if lead.is_partial else ''}"
    if lead.lowest < 0:
        return f"{text}, so it changes sign"
    if len(conclusion.groups) == 2:
        return text
    if conclusion.swaps:
        return f"{text}; the order of the groups changes"
    all_stable = all(pair.difference.quality == Quality.OK for pair in conclusion.comparisons)
    if all_stable or lead.is_partial:  # In the second case, "where stable" has just been said.
        return f"{text}; the order does not change"
    return f"{text}; the order does not change where stable"


def _test(conclusion: Conclusion, detail: _Detail) -> str:
    groups, findings = conclusion.groups, conclusion.findings
    if findings.outcome == "undefined":
        return _no_conclusion(conclusion)
    test = "The stratified test" if groups.design.strata else "The test"
    if conclusion.interactions:
        test = "The test of the overall difference"
    text = f"{test} {_finding(conclusion)}"
    if findings.unknown.any() and detail.where_unknown:
        text += f"; cannot tell {stretches.where_unknown(findings)}"
    elif findings.unknown.any() and findings.outcome == "turns":
        text += "; cannot tell in places"
    if conclusion.interval_and_test_disagree:
        text += f"; unlike the interval, it weighs {whole_span(groups.design, conclusion.horizon)}"
    if not conclusion.includes_independence:
        text += "; the standard analysis, τ = 0, lies outside this range"
        if not math.isnan(conclusion.independent_p):
            text += f" and gives {p_equals(conclusion.independent_p, conclusion.alpha)}"
    return text


def _finding(conclusion: Conclusion) -> str:
    findings = conclusion.findings
    if findings.unknown.any():
        everywhere = "wherever stable"
    elif findings.taus.size == 1:
        everywhere = "there"
    else:
        everywhere = "for any such τ" if findings.outcome == "absent" else "throughout"
    if findings.outcome == "absent":
        return f"is not significant {everywhere}, {still_possible(conclusion.largest_allowed)}"

    sides = [side for side in (FIRST_BETTER, SECOND_BETTER) if side in findings.kinds]
    winners = [0 if side == FIRST_BETTER else 1 for side in sides]
    names = [group_name(conclusion.groups, group) for group in winners]
    places = [
        f"for τ {stretches.where_by_family(findings, findings.values == side)}" for side in sides
    ]
    if len(sides) == 2:
        return f"significantly favours {names[0]} {places[0]}, and {names[1]} {places[1]}"
    where = f"only {places[0]}" if findings.outcome == "turns" else everywhere
    if len(conclusion.groups) == 2 and not _is_always_ahead(conclusion, winners[0]):
        return f"significantly favours {names[0]} {where}"
    return f"is significant {where}"


def _is_always_ahead(conclusion: Conclusion, group: int) -> bool:
    """If so, it goes without saying that this is the group that the test favours."""
    widest = conclusion.widest
    return widest is not None and widest.ahead == group and not widest.lead.lowest < 0


def _no_conclusion(conclusion: Conclusion) -> str:
    years = years_text(conclusion.horizon)
    if conclusion.best_quality == Quality.UNSTABLE:
        return (
            f"No conclusion can be drawn over {years}, as the test is stable for no τ in the range"
        )
    return (
        f"The groups cannot be compared over {years} for any {stretches.scope(conclusion.findings)}"
    )
