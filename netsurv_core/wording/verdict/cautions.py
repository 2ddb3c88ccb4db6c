"""The sentence for each caution that goes with a verdict."""

from netsurv_core.analysis.verdict.cautions import (
    Conflict,
    CurvesCross,
    FamiliesLeftOut,
    NegativeTauLeftOut,
    OtherVarianceDisagrees,
    TestAndDifferenceDisagree,
    UnstableStretches,
)
from netsurv_core.analysis.verdict.conclusion import Conclusion
from netsurv_core.analysis.verdict.level import Level
from netsurv_core.fitting.remarks import DividedByOutcome
from netsurv_core.model.quality import Quality
from netsurv_core.phrases import copula_name, family_names, years_text
from netsurv_core.wording.names import group_name
from netsurv_core.wording.notices import sentence
from netsurv_core.wording.offers import Worded, offer_variance
from netsurv_core.wording.qualities import way_on
from netsurv_core.wording.verdict import stretches
from netsurv_core.wording.verdict.headline import says_where_unknown


def cautions(conclusion: Conclusion | Level) -> list[Worded]:
    by_outcome = [note for note in conclusion.groups.remarks if isinstance(note, DividedByOutcome)]
    return [*map(sentence, by_outcome), *_about_results(conclusion)]


def _about_results(conclusion: Conclusion | Level) -> list[Worded]:
    if isinstance(conclusion, Level):
        advice = way_on(conclusion.independent.reasons[0])
        about_the_model = list(map(sentence, conclusion.cautions))
        return [advice, *about_the_model] if advice else about_the_model
    if conclusion.best_quality == Quality.MASKED:
        return []
    if conclusion.findings.outcome == "undefined":
        return [way_on(conclusion.best_reason) or "Try a shorter horizon."]
    return [
        sentence(caution)
        for caution in conclusion.cautions
        if not (isinstance(caution, UnstableStretches) and says_where_unknown(conclusion))
    ]


def under_other_variance(caution: OtherVarianceDisagrees) -> str:
    """It goes on from "With the corrected variance"."""
    findings = caution.findings
    if findings.outcome == "holds":
        finding = "significant wherever the test is stable"
    elif findings.outcome == "absent":
        finding = "not significant wherever the test is stable"
    else:
        finding = f"significant for τ {stretches.where_by_family(findings, findings.significant)}"
    change = "the outcome changes" if caution.changes_outcome else "the tipping point moves"
    return f"{change}: the difference is {finding}"


@sentence.register
def _other_variance(caution: OtherVarianceDisagrees) -> Worded:
    return offer_variance(caution.other, under_other_variance(caution))


@sentence.register
def _unstable_stretches(caution: UnstableStretches) -> str:
    return (
        f"The test is unstable or undefined {stretches.where_unknown(caution.findings)}. There we "
        "cannot tell, and its p-values are not used."
    )


@sentence.register
def _families_left_out(caution: FamiliesLeftOut) -> str:
    return f"{family_names(caution.families)} has no τ in this range, and is left out."


@sentence.register
def _curves_cross(caution: CurvesCross) -> str:
    test = "model's" if caution.groups.are_modelled else "log-rank"
    one, other = (group_name(caution.groups, group) for group in caution.pair.order)
    under = copula_name(caution.assumption.family, caution.assumption.tau)
    return (
        f"The curves of {one} and {other} cross (under {under}). The {test} test is then weak, and "
        "the differences in survival and in restricted mean say more."
    )


@sentence.register
def _negative_tau_left_out(caution: NegativeTauLeftOut) -> str:
    return (
        f"The model cannot be fitted under {family_names(caution.families)} with a negative τ, "
        "so that is left out of the range."
    )


@sentence.register
def _disagreement(caution: TestAndDifferenceDisagree) -> str:
    under = copula_name(caution.assumption.family, caution.assumption.tau)
    sentences = [
        f"Under {under} {_conflict(caution)}.",
        "Both can be right: the test weighs the excess deaths over the whole of follow-up, and a "
        "difference looks at the curves up to or at one time.",
    ]
    if len(caution.groups) > 2:
        sentences.append("Only the test is adjusted for the number of pairs.")
    if caution.groups.design.strata:
        sentences.append("Only the test is stratified.")
    if caution.alpha != 0.05:
        sentences.append(f"The test is also at α = {caution.alpha:g}.")
    return " ".join(sentences)


def _conflict(caution: TestAndDifferenceDisagree) -> str:
    names = {group: group_name(caution.groups, group) for group in caution.pair.order}
    test = "the test"
    if len(caution.groups) > 2:
        test += f" of {' against '.join(names.values())}"
    difference = f"the difference at {years_text(caution.horizon)}"
    if caution.winner is None:
        if caution.conflict is Conflict.ONLY_RESTRICTED_MEAN_IS_CLEAR:
            difference = "the difference in restricted mean"
        return f"{test} is not significant, yet the 95% interval of {difference} excludes zero"
    if caution.conflict is Conflict.OPPOSITE_WINNERS:
        winner = names.pop(caution.winner)
        (other,) = names.values()
        return f"{test} favours {winner}, yet {difference} favours {other}"
    return f"{test} is significant, yet the 95% interval of {difference} includes zero"
