"""The reasons behind a headline: by how much, by which test, and what would overturn it."""

import math

from netsurv_core.analysis.verdict.conclusion import Conclusion, ExpectedSurvival
from netsurv_core.analysis.verdict.findings import Findings
from netsurv_core.analysis.verdict.level import Level
from netsurv_core.analysis.verdict.misfit import ClosingFactor
from netsurv_core.analysis.verdict.overturning import Overturning, TauGap
from netsurv_core.fitting.groups import Groups
from netsurv_core.phrases import p_equals, p_is_tiny, p_value, percent, points, signed, years_text
from netsurv_core.wording.captions import layers_of_test
from netsurv_core.wording.conditions import conditions_sentence
from netsurv_core.wording.factors import EQUALLY_COMMON, what_it_takes
from netsurv_core.wording.model import tested_name
from netsurv_core.wording.names import group_name, variance_name
from netsurv_core.wording.notices import sentence
from netsurv_core.wording.qualities import why
from netsurv_core.wording.verdict import sizes, stretches
from netsurv_core.wording.verdict.interaction import about_interaction


def details(conclusion: Conclusion | Level) -> list[str]:
    """A short paragraph for each thing that there is to say."""
    groups = conclusion.groups
    if isinstance(conclusion, Level):
        return _conditions(groups)
    if conclusion.findings.outcome == "undefined":
        reason = f"The test is {conclusion.best_quality}: {why(conclusion.best_reason)}."
        return [reason, *_conditions(groups)]
    if len(groups) == 2:
        paragraphs = [sizes.two_groups(conclusion), about_the_test(conclusion)]
    else:
        paragraphs = [
            sizes.several_groups(conclusion),
            about_the_test(conclusion),
            sizes.which_pairs(conclusion),
        ]
    if len(groups) > 2:  # With two, the headline has it.
        paragraphs += about_interactions(conclusion, "is")
    paragraphs += what_would_overturn(conclusion)
    paragraphs += _conditions(groups)
    if conclusion.expected:
        paragraphs.append(_population_mortality(conclusion, conclusion.expected))
    return paragraphs


def about_interactions(conclusion: Conclusion, verb: str) -> list[str]:
    groups, alpha = conclusion.groups, conclusion.alpha
    return [about_interaction(groups, each, alpha, verb) for each in conclusion.interactions]


def what_would_overturn(conclusion: Conclusion) -> list[str]:
    """A τ that differs between the groups, and a life table that does not fit one of them."""
    paragraphs = []
    if conclusion.overturning:
        paragraphs.append(_overturning(conclusion, conclusion.overturning))
    if conclusion.closing_factor:
        paragraphs.append(_closing_factor(conclusion, conclusion.closing_factor))
    return paragraphs


def about_the_test(conclusion: Conclusion, *, for_manuscript: bool = False) -> str:
    sentences = [_which_test(conclusion, for_manuscript), _p_values(conclusion)]
    if conclusion.findings.outcome == "turns":
        # A manuscript ends with the headline's sentence, which says this for one family.
        if len(conclusion.findings.families) > 1 or not for_manuscript:
            sentences.append(_where_significant(conclusion.findings))
        for tau in conclusion.findings.tipping_points:
            sentences.append(f"For τ = {signed(tau, 3)}, {what_it_takes(round(tau, 3))}.")
        if conclusion.findings.tipping_points:
            sentences.append(EQUALLY_COMMON)
    return " ".join(sentences)


def _which_test(conclusion: Conclusion, for_manuscript: bool) -> str:
    groups = conclusion.groups
    design = groups.design
    since = f"from {design.given:g} to" if design.given else "over the whole"
    taus = "some groups at a τ of their own" if groups.own_taus else "the same τ in each group"
    variance = variance_name(design.variance, for_manuscript=for_manuscript)
    if groups.are_modelled:
        span = f"{'at' if conclusion.interactions else since} {years_text(conclusion.horizon)}"
        return f"The test is Wald's, of the model's {tested_name(groups)} {span}, with {taus}."
    return (
        f"The test is log-rank-type, {since} {years_text(conclusion.horizon)}"
        f"{layers_of_test(groups)}, with {taus} and {variance}."
    )


def _p_values(conclusion: Conclusion) -> str:
    alpha, p_values = conclusion.alpha, conclusion.p_values
    independent = "we cannot tell"
    if not math.isnan(conclusion.independent_p):
        independent = p_equals(conclusion.independent_p, alpha)
    if p_is_tiny(p_values.highest, alpha):
        spread = f"stays {p_value(p_values.highest, alpha)}"
    else:
        spread = (
            f"runs from {p_value(p_values.lowest, alpha)} to {p_value(p_values.highest, alpha)}"
        )
    return (
        f"Under independence {independent}. Across {stretches.scope(conclusion.findings)}, "
        f"p {spread}, against α = {alpha:g}."
    )


def _where_significant(findings: Findings) -> str:
    places = []
    for family, significant, admitted in zip(
        findings.families, findings.significant, findings.admitted, strict=True
    ):
        where = "nowhere"
        if (significant == admitted).all():
            where = "for every τ that it has here"
        elif significant.any():
            where = f"for τ {stretches.where(findings, significant, digits=3)}"
        places.append(f"with {family.title()} {where}")
    return f"It is significant {', and '.join(places)}."


def _overturning(conclusion: Conclusion, overturning: Overturning) -> str:
    groups, gap = conclusion.groups, overturning.near_independence
    start = f"So far both groups have had the same τ. {_around(gap)}"
    if gap.taus:
        change = "loses its finding" if overturning.was_significant else "becomes significant"
        text = f"{start}, the test {change} if their τ differ {_by(groups, gap)}."
    elif gap.hundredths:
        state = "significant" if overturning.was_significant else "not significant"
        text = (
            f"{start}, the test stays {state} when their {gap.family.title()} τ are drawn up to "
            f"{gap.hundredths / 100:g} apart."
        )
        if gap.ends_unstable:
            text += " Beyond that it is unstable."
    else:
        text = f"{start}, the test is unstable as soon as their τ differ."
    if weakest := overturning.where_weakest:
        text += f" {_around(weakest)}, it is enough that they differ {_by(groups, weakest)}."
    return text


def _around(gap: TauGap) -> str:
    return f"Around τ = {signed(gap.centre)}" if gap.centre else "Around independence"


def _by(groups: Groups, gap: TauGap) -> str:
    taus = (
        f"{signed(tau)} in {group_name(groups, group)}" for group, tau in enumerate(gap.taus or ())
    )
    return f"by {gap.hundredths / 100:g}, as with {gap.family.title()} τ = {' and '.join(taus)}"


def _closing_factor(conclusion: Conclusion, closing: ClosingFactor) -> str:
    groups = conclusion.groups
    name = group_name(groups, closing.group)
    gap = "difference" if len(groups) == 2 else "widest gap"
    start = "The life table may fit one group worse than another. Under independence, the"
    in_force = groups.own_factor_of(closing.group)
    if closing.draws_level:
        instead = f", and not by {in_force:g}" if in_force != 1 else ""
        return (
            f"{start} {gap} at {years_text(conclusion.horizon)} would vanish if the table's "
            f"hazards were multiplied by {closing.factor:.2f} for {name} alone{instead}."
        )
    if closing.factor == in_force:
        return f"{start} estimate for {name} turns unstable if the table's hazards are raised."
    return (
        f"{start} {gap} at {years_text(conclusion.horizon)} remains even if the table's hazards "
        f"are multiplied by {closing.factor:.3g} for {name} alone."
    )


def _conditions(groups: Groups) -> list[str]:
    in_force = conditions_sentence(groups)
    if not in_force:
        return []
    # One that offers a change stands among the cautions.
    remarks = [text for text in map(sentence, groups.remarks) if isinstance(text, str)]
    return [" ".join([in_force, *remarks])]


def _population_mortality(conclusion: Conclusion, expected: ExpectedSurvival) -> str:
    groups = conclusion.groups
    given = f", if alive at {groups.design.given:g}" if groups.design.given else ""
    finding = (
        f"Without the cancer, {percent(expected.worst)} of "
        f"{group_name(groups, expected.worst_group)} and {percent(expected.best)} of "
        f"{group_name(groups, expected.best_group)} would be alive at "
        f"{years_text(conclusion.horizon)}{given}."
    )
    # Even groups that are alike in this can be moved differently by τ, so show how far they are.
    difference = conclusion.comparison_of(expected.worst_group, expected.best_group).difference
    if difference.is_empty or conclusion.findings.taus.size == 1:
        return finding
    stable = ", where stable" if difference.is_partial else ""
    return (
        f"{finding} Across the range of τ{stable}, the difference in their net survival moves by "
        f"{points(difference.highest - difference.lowest)} points."
    )
