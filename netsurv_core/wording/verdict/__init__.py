"""A verdict: a conclusion in words, with the numbers that it quotes."""

import math
from dataclasses import dataclass
from typing import Any

from netsurv_core.analysis.differences import gap_between, interval_of
from netsurv_core.analysis.verdict.conclusion import Conclusion, NoConclusion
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
        (nowhere significant), "turns" (it depends on τ) or "undefined" (nowhere reliable).
    headline : str
        The answer, to be quoted.
    details, cautions : tuple of str
        The reasons, and what a reader must know before relying on the answer.
    horizon : float
        The years since diagnosis at which the groups are compared.
    ahead, behind : str
        The groups with the highest and the lowest net survival under independence.
    difference, ci_lower, ci_upper : float
        The first of those minus the second under independence, with its 95% interval. It is a
        difference of proportions, so 0.05 is five points.
    lowest, highest : float
        That difference's range over τ.
    p_value, lowest_p, highest_p : float
        The test of all the groups under independence, and its range over τ.
    tipping_points : tuple of float
        Each τ within the range at which the test's finding changes.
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

    def __str__(self) -> str:
        return " ".join((self.headline, *self.details, *self.cautions))


def verdict_of(conclusion: Conclusion | NoConclusion) -> Verdict:
    numbers = _numbers(conclusion) if isinstance(conclusion, Conclusion) else {}
    return Verdict(
        outcome=conclusion.findings.outcome,
        headline=headline(conclusion),
        details=tuple(details(conclusion)),
        cautions=tuple(map(str, cautions(conclusion))),
        horizon=conclusion.horizon,
        tipping_points=tuple(round(tau, 4) for tau in conclusion.findings.tipping_points),
        **numbers,
    )


def _numbers(conclusion: Conclusion) -> dict[str, Any]:
    numbers = {
        "p_value": conclusion.independent_p,
        "lowest_p": conclusion.p_values.lowest,
        "highest_p": conclusion.p_values.highest,
    }
    names = {}
    if len(conclusion.ranking) > 1:
        ahead, *_, behind = conclusion.ranking
        labels = conclusion.groups.labels
        names = {"ahead": labels[ahead], "behind": labels[behind]}
        lead = conclusion.comparison_of(ahead, behind).lead_of(ahead)
        numbers |= {"lowest": lead.lowest, "highest": lead.highest}
        gap = gap_between(conclusion.independent[behind], conclusion.independent[ahead])
        if gap.quality[0] == Quality.OK:
            lower, upper = interval_of(gap)
            numbers |= {"difference": gap.survival[0], "ci_lower": lower[0], "ci_upper": upper[0]}
    return names | {name: float(value) for name, value in numbers.items() if not math.isnan(value)}
