"""What a reader must know before relying on a verdict."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from netsurv_core.analysis.differences import gap_between
from netsurv_core.analysis.variances import offer_other
from netsurv_core.analysis.verdict.findings import Findings
from netsurv_core.analysis.verdict.headline import cannot_tell
from netsurv_core.analysis.verdict.sizes import THROUGHOUT, Contest
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.curves import Z_95, Estimates
from netsurv_core.fitting.groups import Groups
from netsurv_core.model.arrays import DAYS_PER_YEAR
from netsurv_core.model.quality import Quality
from netsurv_core.phrases import copula_name, percent, years_text

# A gap in expected survival from which the groups count as differing in population mortality.
NOTABLE_GAP = 0.03


def other_variance(groups: Groups, own: Findings, other: Findings) -> list[str]:
    if other.kinds == own.kinds and (np.abs(own.values - other.values) > 0).mean() < 0.02:
        return []
    finding = {
        "holds": "the difference is significant wherever the test is stable",
        "absent": "the difference is not significant for any τ",
    }.get(other.outcome) or (
        f"the difference is significant for τ {other.where_by_family(np.abs(other.values) == 1)}"
    )
    change = "the outcome changes" if other.kinds != own.kinds else "the tipping point moves"
    return [offer_other(groups, f"{change}: {finding}")]


def unstable(findings: Findings, headline: str) -> list[str]:
    if not findings.unknown.any() or cannot_tell(findings) in headline:
        return []
    return [
        f"The test is unstable or undefined {cannot_tell(findings)}. There we cannot tell, and its "
        "p-values are not used."
    ]


def disagreement(every: Sequence[Contest], horizon: float) -> list[str]:
    """The test against the interval of the difference: the case nearest to independence."""
    groups, alpha = every[0].groups, every[0].alpha
    cases = (case for contest in every for case in _disagreements(contest, horizon))
    if (found := min(cases, key=lambda case: abs(case[0].tau), default=None)) is None:
        return []
    assumption, finding = found
    further = [
        *[" Only the test is adjusted for the number of pairs."] * (len(every) > 1),
        *[" Only the test is stratified."] * bool(groups.design.strata),
        *[f" The test is also at α = {alpha:g}."] * (alpha != 0.05),
    ]
    return [
        f"Under {copula_name(assumption.family, assumption.tau)} {finding}. Both can be right: the "
        "test weighs the excess deaths over the whole of follow-up, and a difference looks at the "
        f"curves up to or at one time.{''.join(further)}"
    ]


def _disagreements(contest: Contest, horizon: float) -> Iterator[tuple[Assumption, str]]:
    groups, days = contest.groups, np.array([horizon * DAYS_PER_YEAR])
    two = len(groups.labels) == 2
    names = " against ".join(map(groups.name_of, contest.order))
    test = "the test" if two else f"the test of {names}"
    at = f"the difference at {years_text(horizon)}"
    for pair in contest.sound:
        winner = contest.winner(pair)
        ahead = pair.second if pair.gap.survival[0] > 0 else pair.first
        if winner is None:
            gaps = {at: pair.gap}
            if two and contest.winners == {None}:
                (curves,) = groups.curves([pair.assumption], days[0])
                means = (curve.restricted_mean(days) for curve in curves)
                gaps["the difference in restricted mean"] = gap_between(*means)
            for name in (name for name, gap in gaps.items() if _excludes_zero(gap)):
                yield (
                    pair.assumption,
                    f"{test} is not significant, yet the 95% interval of {name} excludes zero",
                )
        elif pair.gap.quality[0] != Quality.OK:
            continue
        elif winner != ahead:
            one, other = groups.name_of(winner), groups.name_of(ahead)
            yield pair.assumption, f"{test} favours {one}, yet {at} favours {other}"
        elif not _excludes_zero(pair.gap):
            yield (
                pair.assumption,
                f"{test} is significant, yet the 95% interval of {at} includes zero",
            )


def _excludes_zero(gap: Estimates) -> bool:
    return bool(gap.quality[0] == Quality.OK and abs(gap.survival[0]) > Z_95 * gap.std_error[0])


def population_mortality(groups: Groups, expected: pd.DataFrame, horizon: float) -> list[str]:
    values = expected["expected_survival"].dropna().sort_values()
    if len(values) < 2:
        return []
    low, high = (f"{percent(values.iloc[i])} of {groups.name_of(values.index[i])}" for i in (0, -1))
    finding = f"Without the cancer, {low} and {high} would be alive at {years_text(horizon)}."
    if values.iloc[-1] - values.iloc[0] >= NOTABLE_GAP:
        return [
            f"{finding} With such a gap, a wrong τ biases the groups unequally and can mislead "
            "the test."
        ]
    return [
        f"{finding} These are close, so a wrong τ biases the groups alike and matters less to the "
        "test."
    ]


def crossing_curves(
    every: Sequence[Contest], assumptions: list[Assumption], horizon: float
) -> list[str]:
    """Crossing curves weaken the test, which matters only for a pair that it may not tell apart."""
    groups, open_pairs = every[0].groups, [own.order for own in every if own.finding != THROUGHOUT]
    days = np.linspace(groups.given_days, horizon * DAYS_PER_YEAR, 61)[1:]
    for assumption, curves in zip(assumptions, groups.curves(assumptions, days[-1]), strict=True):
        found = [curve.at(days) for curve in curves]
        for a, b in open_pairs:
            gap = found[a].survival - found[b].survival
            # Curves that run together cross all the time, and that means nothing.
            clear = np.abs(gap) > np.maximum(
                0.01, np.hypot(found[a].std_error, found[b].std_error) / 2
            )
            clear &= np.maximum(found[a].quality, found[b].quality) == Quality.OK
            if (gap[clear] > 0).any() and (gap[clear] < 0).any():
                return [
                    f"The curves of {groups.name_of(a)} and {groups.name_of(b)} "
                    f"cross (under {copula_name(assumption.family, assumption.tau)}). The "
                    "log-rank test is then weak, and the differences in survival and in "
                    "restricted mean say more."
                ]
    return []
