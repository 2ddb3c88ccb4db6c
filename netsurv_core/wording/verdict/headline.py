"""The one sentence that can be quoted: who does better, and whether that survives τ."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from netsurv_core.analysis.verdict.conclusion import Conclusion, NoConclusion
from netsurv_core.analysis.verdict.findings import FIRST_BETTER, SECOND_BETTER
from netsurv_core.model.quality import Quality
from netsurv_core.phrases import years_text
from netsurv_core.wording.conditions import conditions
from netsurv_core.wording.names import group_name
from netsurv_core.wording.verdict import stretches

MOST_WORDS = 33


class _Wording(NamedTuple):
    claim: str
    says_where_unknown: bool
    names_conditions: bool


def headline(conclusion: Conclusion | NoConclusion, *, for_manuscript: bool = False) -> str:
    if isinstance(conclusion, NoConclusion):
        return _no_conclusion(conclusion)
    return _written(conclusion, _fullest_that_fits(conclusion), for_manuscript)


def says_where_unknown(conclusion: Conclusion) -> bool:
    """Whether the headline has room to name the τ at which the test is not ok."""
    return _fullest_that_fits(conclusion).says_where_unknown


def _fullest_that_fits(conclusion: Conclusion) -> _Wording:
    """The details hold whatever it leaves out."""
    for claim, named, said_where in product(_claims(conclusion), (True, False), (True, False)):
        wording = _Wording(claim, said_where, named)
        if len(_written(conclusion, wording).split()) <= MOST_WORDS:
            break
    return wording


def _written(conclusion: Conclusion, wording: _Wording, for_manuscript: bool = False) -> str:
    text = wording.claim
    if conclusion.findings.unknown.any():
        where = stretches.where_unknown(conclusion.findings)
        text += f"; cannot tell {where if wording.says_where_unknown else 'in places'}"
    in_force = [each.in_headline for each in conditions(conclusion.groups) if each.in_headline]
    if in_force and wording.names_conditions:
        text += f" ({'; '.join(in_force)})"
    elif in_force and not for_manuscript:
        text += " (conditions below)"
    return f"{text}."


def _no_conclusion(conclusion: NoConclusion) -> str:
    years = years_text(conclusion.horizon)
    scope = stretches.scope(conclusion.findings)
    if conclusion.quality == Quality.UNSTABLE:
        return (
            f"No conclusion can be drawn over {years}: the test is unstable or undefined for "
            f"every {scope}, so we cannot tell."
        )
    return f"The groups cannot be compared over {years} for any {scope}."


def _claims(conclusion: Conclusion) -> Iterator[str]:
    """Ways to say it, from the fullest to the shortest."""
    groups, findings = conclusion.groups, conclusion.findings
    measure = "age-standardised net survival" if groups.standardised else "net survival"
    years = years_text(conclusion.horizon)
    names = [group_name(groups, 0), group_name(groups, 1)]
    known = stretches.where_known(findings)
    one_tau = findings.taus.size == 1
    if findings.outcome == "absent":
        among = " and ".join(names) if len(groups) == 2 else f"the {len(groups)} groups"
        yield (
            f"The difference in {measure} between {among} over {years} is not significant for "
            f"{'' if one_tau else 'any '}τ {known}"
        )
        return

    sides = [side for side in (FIRST_BETTER, SECOND_BETTER) if side in findings.kinds]
    better, worse = names if sides[0] == FIRST_BETTER else names[::-1]
    if len(groups) == 2:
        claim = f"{better} has significantly better {measure} than {worse} over {years}"
        leaders = ""
    else:
        claim = f"the groups differ significantly in {measure} over {years}"
        leaders = _leaders(conclusion)
    ending = f"; {leaders}" if leaders else ""
    if findings.outcome == "holds":
        partly = findings.unknown.any()
        start = f"The conclusion holds for {'' if one_tau or partly else 'every '}τ {known}"
        if not (leaders and partly):
            yield f"{start}: {claim}{ending}"
        if leaders:
            yield f"{start}: in {measure} over {years}, {leaders}"
        return
    places = [
        f"for τ {stretches.where_by_family(findings, findings.values == side)}" for side in sides
    ]
    for first, *second in (places, ["for some τ", "for others"][: len(places)]):
        where = f"{first}, and {worse} {second[0]}" if second else f"only {first}"
        yield f"The conclusion depends on τ: {claim} {where}{ending}"


def _leaders(conclusion: Conclusion) -> str:
    groups, leaders = conclusion.groups, conclusion.leaders
    if leaders.clearest:
        better, worse = (group_name(groups, group) for group in leaders.clearest.order)
        if conclusion.findings.outcome == "turns":
            return f"{better} then beats {worse}"
        return f"{better} does better than {worse}"
    clauses = []
    if leaders.best is not None:
        clauses.append(f"{group_name(groups, leaders.best)} does best")
    if leaders.worst is not None:
        clauses.append(f"{group_name(groups, leaders.worst)} does worst")
    return " and ".join(clauses)
