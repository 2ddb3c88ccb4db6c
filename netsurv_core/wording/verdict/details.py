"""The reasons behind a headline: by how much, by which test, and what would overturn it."""

import math

from netsurv_core.analysis.verdict.conclusion import Conclusion, ExpectedSurvival, NoConclusion
from netsurv_core.analysis.verdict.findings import Findings
from netsurv_core.analysis.verdict.overturning import Overturning, TauGap
from netsurv_core.fitting.groups import Groups
from netsurv_core.phrases import p_equals, p_is_tiny, p_value, percent, signed, years_text
from netsurv_core.wording.captions import layers_of_test
from netsurv_core.wording.conditions import conditions_sentence
from netsurv_core.wording.factors import what_it_takes
from netsurv_core.wording.names import group_name, variance_name
from netsurv_core.wording.notices import sentence
from netsurv_core.wording.qualities import why
from netsurv_core.wording.verdict import sizes, stretches


def details(conclusion: Conclusion | NoConclusion) -> list[str]:
    """A short paragraph for each thing that there is to say."""
    groups = conclusion.groups
    if isinstance(conclusion, NoConclusion):
        reason = f"The test is {conclusion.quality}: {why(conclusion.reason)}."
        return [reason, *_conditions(groups)]
    if len(groups) == 2:
        paragraphs = [sizes.two_groups(conclusion), about_the_test(conclusion)]
    else:
        paragraphs = [
            sizes.several_groups(conclusion),
            about_the_test(conclusion),
            sizes.which_pairs(conclusion),
        ]
    if conclusion.overturning:
        paragraphs.append(_overturning(conclusion, conclusion.overturning))
    paragraphs += _conditions(groups)
    if conclusion.expected:
        paragraphs.append(_population_mortality(conclusion, conclusion.expected))
    return paragraphs


def about_the_test(conclusion: Conclusion, *, for_manuscript: bool = False) -> str:
    sentences = [_which_test(conclusion, for_manuscript), _p_values(conclusion)]
    if conclusion.findings.outcome == "turns":
        sentences.append(_where_significant(conclusion.findings))
        for tau in conclusion.findings.tipping_points:
            sentences.append(f"For τ = {signed(tau, 3)}, {what_it_takes(round(tau, 3))}.")
    return " ".join(sentences)


def _which_test(conclusion: Conclusion, for_manuscript: bool) -> str:
    groups = conclusion.groups
    design = groups.design
    since = f"from {design.given:g} to" if design.given else "over the whole"
    taus = "some groups at a τ of their own" if groups.own_taus else "the same τ in each group"
    variance = variance_name(design.variance, for_manuscript=for_manuscript)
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
    for family, significant in zip(findings.families, findings.significant, strict=True):
        where = "nowhere"
        if significant.any():
            where = f"for τ {stretches.where(findings, significant, digits=3)}"
        places.append(f"with {family.title()} {where}")
    return f"It is significant {', and '.join(places)}."


def _overturning(conclusion: Conclusion, overturning: Overturning) -> str:
    by = _tau_gap(conclusion.groups, overturning.near_independence)
    if conclusion.findings.outcome == "turns":
        return (
            "A change in the common τ is enough to overturn the conclusion. Without one, the two "
            f"groups' τ would have to differ {by}."
        )
    if overturning.where_weakest:
        by += f", or only {_tau_gap(conclusion.groups, overturning.where_weakest)}"
    aim = "make the difference significant"
    if overturning.was_significant:
        aim = "overturn the significant difference"
    return f"To {aim}, the two groups' τ would have to differ {by}."


def _tau_gap(groups: Groups, gap: TauGap) -> str:
    around = f"around τ = {signed(gap.centre)}" if gap.centre else "around independence"
    size = f"{gap.hundredths / 100:g}"
    if gap.taus is None:
        beyond = "; beyond that we cannot tell" if gap.ends_unstable else ""
        return f"by more than {size} {around} ({gap.family.title()}{beyond})"
    if gap.hundredths == 1:
        size += " or less"
    taus = (f"{signed(tau)} in {group_name(groups, group)}" for group, tau in enumerate(gap.taus))
    return f"by {size} {around} ({gap.family.title()} {', '.join(taus)})"


def _conditions(groups: Groups) -> list[str]:
    in_force = conditions_sentence(groups)
    if not in_force:
        return []
    return [" ".join([in_force, *(str(sentence(remark)) for remark in groups.remarks)])]


def _population_mortality(conclusion: Conclusion, expected: ExpectedSurvival) -> str:
    groups = conclusion.groups
    finding = (
        f"Without the cancer, {percent(expected.worst)} of "
        f"{group_name(groups, expected.worst_group)} and {percent(expected.best)} of "
        f"{group_name(groups, expected.best_group)} would be alive at "
        f"{years_text(conclusion.horizon)}."
    )
    if expected.differs_notably:
        return (
            f"{finding} With such a gap, a wrong τ biases the groups unequally and can mislead "
            "the test."
        )
    return (
        f"{finding} These are close, so a wrong τ biases the groups alike and matters less to the "
        "test."
    )
