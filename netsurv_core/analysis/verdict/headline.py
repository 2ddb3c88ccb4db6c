"""The one sentence that can be quoted: who does better, and whether that survives τ."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from netsurv_core.analysis.verdict.findings import FIRST_BETTER, SECOND_BETTER, Findings
from netsurv_core.fitting.conditions import conditions
from netsurv_core.fitting.groups import Groups
from netsurv_core.phrases import years_text

MOST_WORDS = 33


def headline(groups: Groups, findings: Findings, horizon: float, leaders: str = "") -> str:
    """The fullest wording that is short enough. The details hold whatever it leaves out."""
    brief = [each.brief for each in conditions(groups) if each.brief]
    scopes = [f" ({'; '.join(brief)})", " (conditions below)"] if brief else [""]
    claims = _claims(groups, findings, years_text(horizon), leaders)
    wordings = [
        f"{claim}{doubt}{scope}."
        for claim, scope, doubt in product(claims, scopes, _doubts(findings))
    ]
    return next((text for text in wordings if len(text.split()) <= MOST_WORDS), wordings[-1])


def cannot_tell(findings: Findings) -> str:
    """Where, as in "for τ below −0.2" or "with Clayton below −0.2"."""
    unknown = findings.unknown
    if (unknown == (unknown.any(axis=0) & findings.admitted)).all():
        return f"for τ {findings.where(np.asarray(unknown.any(axis=0)))}"
    own = zip(findings.families, unknown, strict=True)
    return ", or ".join(
        f"with {f.title()} {findings.where(row)}" for f, row in own if row.any()
    ).replace(" = ", " at ")


def _doubts(findings: Findings) -> list[str]:
    if not findings.unknown.any():
        return [""]
    return [f"; cannot tell {cannot_tell(findings)}", "; cannot tell in places"]


def _claims(groups: Groups, findings: Findings, years: str, leaders: str) -> Iterator[str]:
    measure = f"{'age-standardised ' * groups.standardised}net survival"
    two, outcome = len(groups.labels) == 2, findings.outcome
    names = [groups.name_of(0), groups.name_of(1)]
    told = findings.span_of(np.asarray(np.isfinite(findings.values).any(axis=0)))
    single = findings.taus.size == 1
    if outcome == "absent":
        among = " and ".join(names) if two else f"the {len(groups.labels)} groups"
        yield (
            f"The difference in {measure} between {among} over {years} is not significant for "
            f"{'' if single else 'any '}τ {told}"
        )
        return

    sides = [side for side in (FIRST_BETTER, SECOND_BETTER) if side in findings.kinds]
    better, worse = names if sides[0] == FIRST_BETTER else names[::-1]
    claim = f"{better} has significantly better {measure} than {worse} over {years}"
    if not two:
        claim = f"the groups differ significantly in {measure} over {years}"
    ending = f"; {leaders}" if leaders else ""
    if outcome == "holds":
        start = f"The conclusion holds for {'' if single or findings.unknown.any() else 'every '}τ"
        if not (leaders and findings.unknown.any()):
            yield f"{start} {told}: {claim}{ending}"
        if leaders:
            yield f"{start} {told}: in {measure} over {years}, {leaders}"
        return
    places = [f"for τ {findings.where_by_family(findings.values == side)}" for side in sides]
    for first, *second in (places, ["for some τ", "for others"][: len(places)]):
        rest = f"{first}, and {worse} {second[0]}" if second else f"only {first}"
        yield f"The conclusion depends on τ: {claim} {rest}{ending}"
