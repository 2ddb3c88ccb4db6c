"""Whether the subgroups differ. Only the test of interaction may say so."""

import math

from netsurv_core.analysis.verdict.interaction import Interaction
from netsurv_core.fitting.groups import Groups
from netsurv_core.model.quality import Quality
from netsurv_core.phrases import listing, p_equals, ratio_text
from netsurv_core.wording.model import ratio_name
from netsurv_core.wording.names import group_name, in_a_sentence
from netsurv_core.wording.paper import subgroup_name
from netsurv_core.wording.qualities import in_prose
from netsurv_core.wording.verdict import stretches

_MOST_LEVELS = 4


def about_interaction(groups: Groups, interaction: Interaction, alpha: float, verb: str) -> str:
    """The subgroups' ratios, and what the test of their equality finds. `verb` is is or was."""
    labels, ratios = groups.model_covariates.levels.labels, interaction.ratios
    names = f"{group_name(groups, interaction.group)} to {group_name(groups, 0)}"
    by_level = [
        f"{in_prose(ratio_text(ratio), str(Quality(quality)))} for "
        f"{in_a_sentence(subgroup_name(groups, label))}"
        for label, ratio, quality in zip(labels, ratios.values, ratios.quality, strict=True)
    ]
    start = f"The {ratio_name(groups)} of {names} {verb} {listing(by_level, _MOST_LEVELS)}."
    findings = interaction.findings
    if findings.outcome == "undefined":
        return f"{start} The test of interaction {verb} not stable, so we cannot tell."

    test = "The test of interaction"
    if not math.isnan(interaction.independent_p):
        test += f" ({p_equals(interaction.independent_p, alpha)} under independence)"
    where = "wherever stable" if findings.unknown.any() else "over the whole range of τ"
    if findings.outcome == "holds":
        return f"{start} {test} {verb} significant {where}."
    if findings.outcome == "absent":
        where = "wherever stable" if findings.unknown.any() else "for any τ in the range"
        return f"{start} {test} {verb} not significant {where}, so they may differ by chance."
    significant = stretches.where_by_family(findings, findings.significant)
    return f"{start} {test} {verb} significant only for τ {significant}."
