"""What a reader must know before relying on a verdict.

A verdict has one horizon, so `[0]` picks the only time that a result has. A `gap` is the second
group minus the first.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from netsurv_core.analysis.differences import gap_between
from netsurv_core.analysis.model_check import where_it_parts
from netsurv_core.analysis.pairwise import Pair
from netsurv_core.analysis.proportionality import where_it_matters
from netsurv_core.analysis.variances import other_variance
from netsurv_core.analysis.verdict.comparisons import PairComparison, Significance, winner_of
from netsurv_core.analysis.verdict.findings import Findings, Scan
from netsurv_core.fitting.assumptions import Assumption, tau_grid
from netsurv_core.fitting.curves import Estimates
from netsurv_core.fitting.fitter import Fitter, Gives
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.regression.model import Model
from netsurv_core.fitting.remarks import ModelLacksAge, Notice, OnlyInOneGroup
from netsurv_core.model.arrays import DAYS_PER_YEAR
from netsurv_core.model.quality import Quality

_NOTABLE_SHARE = 0.02  # Of the range of τ, over which the two variances must disagree.
_CROSSING_TIMES = 60
_LEAST_VISIBLE_GAP = 0.01


@dataclass(frozen=True)
class OtherVarianceDisagrees(Notice):
    other: str  # A key of `options.analysis.VARIANCES`.
    findings: Findings  # Under that variance.
    changes_outcome: bool  # If not, it moves a tipping point.


class Conflict(Enum):
    """How the test and the difference between two curves can seem to contradict each other."""

    ONLY_DIFFERENCE_IS_CLEAR = auto()
    ONLY_RESTRICTED_MEAN_IS_CLEAR = auto()
    ONLY_TEST_IS_CLEAR = auto()
    OPPOSITE_WINNERS = auto()


@dataclass(frozen=True)
class TestAndDifferenceDisagree(Notice):
    conflict: Conflict
    assumption: Assumption
    pair: PairComparison
    winner: int | None  # By the test.
    groups: Groups
    horizon: float
    alpha: float


@dataclass(frozen=True)
class UnstableStretches(Notice):
    """At some τ in the range the test is not ok."""

    findings: Findings


@dataclass(frozen=True)
class FamiliesLeftOut(Notice):
    families: tuple[str, ...]  # They have no τ in the range.


@dataclass(frozen=True)
class CurvesCross(Notice):
    pair: PairComparison
    assumption: Assumption
    groups: Groups


@dataclass(frozen=True)
class NegativeTauLeftOut(Notice):
    families: tuple[str, ...]  # The model cannot be fitted under their negative τ.


def about_the_fit(
    fitter: Fitter,
    families: Sequence[str],
    span: tuple[float, float],
    horizon: float,
    alpha: float = 0.05,
) -> list[Notice]:
    cautions: list[Notice] = [
        remark
        for remark in fitter.groups.remarks
        if isinstance(remark, ModelLacksAge | OnlyInOneGroup)
    ]
    if Gives.RATIOS in fitter.gives:
        cautions += where_it_parts(Model.beside(fitter), horizon)
        cautions += where_it_matters(Model.beside(fitter), horizon, alpha)
    narrowed = tuple(
        family for family in families if tau_grid(family, *span) != fitter.tau_grid(family, *span)
    )
    if narrowed:
        cautions.append(NegativeTauLeftOut(narrowed))
    return cautions


def about_variance(groups: Groups, in_force: Findings, scanned: Scan, alpha: float) -> list[Notice]:
    """Compare, τ by τ, which group if either is significantly better under each variance."""
    otherwise = {
        family: {tau: test.under_other_variance or test for tau, test in by_tau.items()}
        for family, by_tau in scanned.items()
    }
    other = Findings.of(otherwise, alpha)
    changes_outcome = other.kinds != in_force.kinds
    share_that_differs = (np.abs(in_force.values - other.values) > 0).mean()
    if not changes_outcome and share_that_differs < _NOTABLE_SHARE:
        return []
    return [OtherVarianceDisagrees(other_variance(groups), other, changes_outcome)]


def about_disagreement(
    fitter: Fitter,
    pairs: Sequence[Pair],
    comparisons: Sequence[PairComparison],
    horizon: float,
    alpha: float,
) -> list[Notice]:
    """The test against the interval of the difference: the case nearest to independence."""
    by_groups = {(pair.first, pair.second): pair for pair in comparisons}
    tested = [pair for pair in pairs if pair.test.quality[0] == Quality.OK]
    tested.sort(key=lambda pair: (abs(pair.assumption.tau), pair.first, pair.second))
    for pair in tested:
        comparison = by_groups[pair.first, pair.second]
        winner = winner_of(pair, alpha)
        if conflict := _conflict(fitter, pair, comparison, winner, horizon):
            case = conflict, pair.assumption, comparison, winner
            return [TestAndDifferenceDisagree(*case, fitter.groups, horizon, alpha)]
    return []


def _conflict(
    fitter: Fitter, pair: Pair, comparison: PairComparison, winner: int | None, horizon: float
) -> Conflict | None:
    if winner is None:
        if _is_clear(pair.gap):
            return Conflict.ONLY_DIFFERENCE_IS_CLEAR
        # Only a verdict of no difference at all could lead a reader to overlook the whole curves.
        if len(fitter.groups) == 2 and comparison.significance is Significance.NOWHERE:
            days = np.array([horizon * DAYS_PER_YEAR])
            ((first, second),) = fitter.curves([pair.assumption], days[0])
            mean_gap = gap_between(first.restricted_mean(days), second.restricted_mean(days))
            if _is_clear(mean_gap):
                return Conflict.ONLY_RESTRICTED_MEAN_IS_CLEAR
        return None
    if pair.gap.quality[0] != Quality.OK:
        return None
    ahead = pair.second if pair.gap.value[0] > 0 else pair.first
    if winner != ahead:
        return Conflict.OPPOSITE_WINNERS
    return None if _is_clear(pair.gap) else Conflict.ONLY_TEST_IS_CLEAR


def _is_clear(gap: Estimates) -> bool:
    return bool(gap.quality[0] == Quality.OK and gap.excludes_zero[0])


def about_crossing(
    fitter: Fitter,
    comparisons: Sequence[PairComparison],
    assumptions: list[Assumption],
    horizon: float,
) -> list[Notice]:
    """Crossing curves weaken the test, which matters only for a pair that it may not tell apart."""
    open_pairs = [pair for pair in comparisons if pair.significance is not Significance.THROUGHOUT]
    days = np.linspace(fitter.groups.given_days, horizon * DAYS_PER_YEAR, _CROSSING_TIMES + 1)[1:]
    for assumption, curves in zip(assumptions, fitter.curves(assumptions, days[-1]), strict=True):
        estimates = [curve.at(days) for curve in curves]
        for pair in open_pairs:
            gap = gap_between(estimates[pair.first], estimates[pair.second])
            # Curves that run together cross all the time, and that means nothing. A gap counts
            # well short of significance, since a crossing weakens the test even then.
            visible = np.abs(gap.value) > np.maximum(_LEAST_VISIBLE_GAP, gap.std_error / 2)
            visible_gaps = gap.value[visible & (gap.quality == Quality.OK)]
            if (visible_gaps > 0).any() and (visible_gaps < 0).any():
                return [CurvesCross(pair, assumption, fitter.groups)]
    return []
