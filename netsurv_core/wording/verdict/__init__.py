"""A verdict: a conclusion in words, with the numbers that it quotes."""

import math
from dataclasses import dataclass
from typing import Any

from netsurv_core import markup
from netsurv_core.analysis.verdict.conclusion import Conclusion
from netsurv_core.analysis.verdict.level import Level
from netsurv_core.analysis.verdict.ratio import HazardRatio
from netsurv_core.model.quality import Quality
from netsurv_core.wording.verdict.cautions import cautions
from netsurv_core.wording.verdict.details import details
from netsurv_core.wording.verdict.headline import headline


@dataclass(frozen=True)
class Verdict:
    """Whether a comparison of groups depends on τ. Print it.

    A number that is not known, or not `ok`, is None. A range counts only `ok` results.

    Attributes
    ----------
    outcome : str
        What the test finds over the range of τ: "holds" (significant throughout), "absent"
        (nowhere significant), "turns" (it depends on τ) or "undefined" (nowhere reliable, or
        there is only one group). It says nothing of the difference, which may change sign.
    headline : str
        The answer, to be quoted: the size of the difference, and then the test.
    details, cautions : tuple of str
        The reasons, and what a reader must know before relying on the answer.
    horizon : float
        The years since diagnosis at which the groups are compared.
    ahead, behind : str
        The groups with the highest and the lowest reliable net survival under independence.
    difference, ci_lower, ci_upper : float
        The first of those minus the second under independence, with its 95% interval. It is a
        difference of proportions, so 0.05 is five points.
    lowest, highest : float
        That difference's range over τ.
    net_survival : float
        With one group, its estimate under independence. The interval and the range are then of
        that estimate, and the range is as `Study.ranges` gives it.
    p_value, lowest_p, highest_p : float
        The test of all the groups under independence, and its range over τ.
    hazard_ratio, ratio_ci_lower, ratio_ci_upper, lowest_ratio, highest_ratio : float
        With `adjust`, the excess hazard ratio under independence, its 95% interval, and its range
        over τ. Of two groups it is the second's to the first's; of more, `behind`'s to `ahead`'s.
    tipping_points : tuple of float
        Each τ within the range at which the test's finding changes.
    interaction_p_value : float
    interaction_outcome : str
        With `interaction` and two groups: the test of interaction under independence, and what it
        finds over the range of τ, in the words of `outcome`.
    """

    outcome: str
    headline: str
    details: tuple[str, ...]
    cautions: tuple[str, ...]
    horizon: float | None = None
    ahead: str | None = None
    behind: str | None = None
    difference: float | None = None
    ci_lower: float | None = None
    ci_upper: float | None = None
    lowest: float | None = None
    highest: float | None = None
    p_value: float | None = None
    lowest_p: float | None = None
    highest_p: float | None = None
    tipping_points: tuple[float, ...] = ()
    net_survival: float | None = None
    hazard_ratio: float | None = None
    ratio_ci_lower: float | None = None
    ratio_ci_upper: float | None = None
    lowest_ratio: float | None = None
    highest_ratio: float | None = None
    interaction_p_value: float | None = None
    interaction_outcome: str | None = None

    def __str__(self) -> str:
        return " ".join((self.headline, *self.details, *self.cautions))

    def _repr_html_(self) -> str:
        return (
            markup.headline(self.headline)
            + markup.paragraphs(self.cautions, "Caution.")
            + markup.folded("Why", markup.paragraphs(self.details))
        )


def verdict_of(answer: Conclusion | Level) -> Verdict:
    return Verdict(
        outcome="undefined" if isinstance(answer, Level) else answer.findings.outcome,
        headline=headline(answer),
        details=tuple(details(answer)),
        cautions=tuple(map(str, cautions(answer))),
        horizon=answer.horizon,
        **(_of_level(answer) if isinstance(answer, Level) else _of_comparison(answer)),
    )


def _of_level(level: Level) -> dict[str, Any]:
    numbers = {"lowest": level.survival.lowest, "highest": level.survival.highest}
    estimate = level.independent
    if estimate.quality[0] == Quality.OK:
        lower, upper = estimate.interval(level.groups.design.interval)
        numbers |= {
            "net_survival": estimate.value[0],
            "ci_lower": lower[0],
            "ci_upper": upper[0],
        }
    return _known(numbers)


def _of_comparison(conclusion: Conclusion) -> dict[str, Any]:
    fields = _known(
        {
            "p_value": conclusion.independent_p,
            "lowest_p": conclusion.p_values.lowest,
            "highest_p": conclusion.p_values.highest,
        }
    )
    fields["tipping_points"] = tuple(round(tau, 4) for tau in conclusion.findings.tipping_points)
    if widest := conclusion.widest:
        labels = conclusion.groups.labels
        fields |= {"ahead": labels[widest.ahead], "behind": labels[widest.behind]}
        fields |= _known({"lowest": widest.lead.lowest, "highest": widest.lead.highest})
        if widest.gap.quality[0] == Quality.OK:
            lower, upper = widest.gap.plain_interval
            difference = widest.gap.value[0]
            fields |= _known({"difference": difference, "ci_lower": lower[0], "ci_upper": upper[0]})
    if conclusion.ratio:
        fields |= _of_ratio(conclusion.ratio)
    if len(conclusion.interactions) == 1:
        (interaction,) = conclusion.interactions
        fields |= _known({"interaction_p_value": interaction.independent_p})
        fields["interaction_outcome"] = interaction.findings.outcome
    return fields


def _of_ratio(ratio: HazardRatio) -> dict[str, Any]:
    numbers = {"lowest_ratio": ratio.over_tau.lowest, "highest_ratio": ratio.over_tau.highest}
    if ratio.independent.quality[0] == Quality.OK:
        lower, upper = ratio.independent.interval
        numbers["hazard_ratio"] = ratio.independent.values[0]
        numbers |= {"ratio_ci_lower": lower[0], "ratio_ci_upper": upper[0]}
    return _known(numbers)


def _known(numbers: dict[str, float]) -> dict[str, Any]:
    return {name: float(value) for name, value in numbers.items() if not math.isnan(value)}
