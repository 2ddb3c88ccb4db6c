"""Everything that a verdict rests on, as numbers and records."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netsurv_core.analysis.differences import contradicts, gap_between, largest_allowed
from netsurv_core.analysis.estimates import observed_and_expected
from netsurv_core.analysis.extremes import with_extremes
from netsurv_core.analysis.pairwise import pairs
from netsurv_core.analysis.ranges import TauRange, range_over_tau
from netsurv_core.analysis.verdict import cautions
from netsurv_core.analysis.verdict.comparisons import (
    PairComparison,
    compare_pairs,
)
from netsurv_core.analysis.verdict.findings import Findings, Scan, scan
from netsurv_core.analysis.verdict.interaction import Interaction, interactions
from netsurv_core.analysis.verdict.level import Level, level_of
from netsurv_core.analysis.verdict.misfit import ClosingFactor, closing_factor
from netsurv_core.analysis.verdict.overturning import Overturning, overturning
from netsurv_core.analysis.verdict.ratio import HazardRatio, hazard_ratio
from netsurv_core.fitting.curves import Estimates
from netsurv_core.fitting.estimator import Estimator
from netsurv_core.fitting.fitter import Fitter, Gives
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.regression.model import Model
from netsurv_core.fitting.remarks import Notice
from netsurv_core.fitting.requirements import require_free_tau
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.model.logrank import GroupTest
from netsurv_core.model.quality import Quality, Reason


@dataclass(frozen=True)
class ExpectedSurvival:
    """The groups that would fare worst and best without the cancer, at the horizon."""

    worst_group: int
    worst: float
    best_group: int
    best: float


@dataclass(frozen=True, eq=False)
class WidestGap:
    """The best group against the worst at the horizon, under independence."""

    ahead: int
    behind: int
    gap: Estimates
    lead: TauRange  # The same difference over τ.
    passes_over_doubtful: bool  # Some groups have no estimate that is ok, and were not considered.


@dataclass(frozen=True, eq=False)
class Conclusion:
    groups: Groups
    horizon: float
    alpha: float
    findings: Findings
    best_quality: Quality  # Of any test in the range.
    best_reason: Reason | None  # Why even that one is not ok.
    independent: list[Estimates]  # Each group's at the horizon, under τ = 0.
    independent_p: float  # NaN unless that test is ok.
    p_values: TauRange
    comparisons: list[PairComparison]
    cautions: tuple[Notice, ...] = ()
    ratio: HazardRatio | None = None  # Under the model.
    interactions: tuple[Interaction, ...] = ()  # In its place, if the model has subgroups.
    # A brief conclusion has none of these.
    overturning: Overturning | None = None  # For two groups that share their τ.
    closing_factor: ClosingFactor | None = None
    expected: ExpectedSurvival | None = None

    @property
    def includes_independence(self) -> bool:
        """Whether the range has the standard analysis. A group's own τ may rule that out."""
        return self.findings.includes_independence and not any(dict(self.groups.own_taus).values())

    @property
    def interval_and_test_disagree(self) -> bool:
        """Whether, of two groups under independence, only one of them is significant."""
        if len(self.groups) != 2 or self.widest is None or math.isnan(self.independent_p):
            return False
        return contradicts(self.widest.gap, self.independent_p < self.alpha)

    @property
    def qualities(self) -> set[int]:
        """Of all that it rests on."""
        ranges = self.p_values, *(pair.difference for pair in self.comparisons)
        return {span.quality for span in ranges} | {own.quality[0] for own in self.independent}

    @property
    def ranking(self) -> list[int]:
        """The groups that have an estimate under independence, from the best to the worst."""
        survival = [estimate.value[0] for estimate in self.independent]
        known = [group for group, value in enumerate(survival) if not np.isnan(value)]
        return sorted(known, key=lambda group: -survival[group])

    @cached_property
    def widest(self) -> WidestGap | None:
        """Among the estimates that are ok, if two are. None if no two groups have any."""
        ranking = self.ranking
        reliable = [group for group in ranking if self.independent[group].quality[0] == Quality.OK]
        considered = reliable if len(reliable) > 1 else ranking
        if len(considered) < 2:
            return None
        ahead, behind = considered[0], considered[-1]
        return WidestGap(
            ahead=ahead,
            behind=behind,
            gap=gap_between(self.independent[behind], self.independent[ahead]),
            lead=self.comparison_of(ahead, behind).lead_of(ahead),
            passes_over_doubtful=1 < len(reliable) < len(self.groups),
        )

    @property
    def largest_allowed(self) -> float:
        """The largest difference between two groups that a 95% interval allows; or NaN.

        It is over the range of τ and independence, which the range may leave out.
        """
        reaches = [pair.largest_allowed for pair in self.comparisons]
        reaches += [largest_allowed(self._independent_gap(pair))[0] for pair in self.comparisons]
        return float(np.fmax.reduce(reaches))

    @property
    def swaps(self) -> list[PairComparison]:
        """The pairs whose order is not the same under independence and at every τ in the range."""
        swapping = []
        for pair in self.comparisons:
            differences = [pair.difference.lowest, pair.difference.highest]
            independent = self._independent_gap(pair)
            if independent.quality[0] == Quality.OK:
                differences.append(independent.value[0])
            if np.fmin.reduce(differences) < 0 < np.fmax.reduce(differences):
                swapping.append(pair)
        return swapping

    def _independent_gap(self, pair: PairComparison) -> Estimates:
        return gap_between(self.independent[pair.first], self.independent[pair.second])

    def comparison_of(self, one: int, other: int) -> PairComparison:
        return next(pair for pair in self.comparisons if {pair.first, pair.second} == {one, other})


def conclude(
    fitter: Fitter,
    families: tuple[str, ...],
    span: tuple[float, float],
    horizon: float,
    alpha: float,
    *,
    brief: bool = False,
) -> Conclusion | Level:
    """Compare the groups over a range of τ. A `brief` conclusion is enough for the headline."""
    groups = fitter.groups
    require_free_tau(groups)
    if len(groups) == 1:
        return level_of(fitter, families, span, horizon)
    years = np.array([horizon])
    days = years * DAYS_PER_YEAR
    assumptions = fitter.across(families, *span)
    scanned = scan(fitter, families, span, years, alpha)
    findings = Findings.of(scanned, alpha)
    best_test = min(_all_tests(scanned), key=lambda test: int(test.quality[0]))
    assumptions = with_extremes(fitter, assumptions, years)
    all_pairs = list(pairs(fitter, assumptions, years))
    comparisons = compare_pairs(all_pairs, alpha)
    (independent_curves,) = fitter.curves([groups.independence], days[0])
    conclusion = Conclusion(
        groups=groups,
        horizon=horizon,
        alpha=alpha,
        findings=findings,
        best_quality=Quality(best_test.quality[0]),
        best_reason=best_test.reasons[0],
        independent=[curve.at(days) for curve in independent_curves],
        independent_p=_independent_p(fitter, days),
        p_values=_p_range([*_all_tests(scanned), *fitter.tests(assumptions, days)]),
        comparisons=comparisons,
        cautions=(
            *cautions.about_variance(groups, findings, scanned, alpha),
            *cautions.about_the_fit(fitter, families, span, horizon, alpha),
        ),
    )
    if Gives.SUBGROUPS in fitter.gives:
        by_group = interactions(Model.beside(fitter), families, span, years, alpha)
        conclusion = replace(conclusion, interactions=by_group)
    if Gives.ONE_RATIO in fitter.gives and (widest := conclusion.widest):
        # Of two groups the first is the reference, as it is in the table.
        compared = (0, 1) if len(groups) == 2 else (widest.ahead, widest.behind)
        ratio = hazard_ratio(Model.beside(fitter), assumptions, days, *compared)
        conclusion = replace(conclusion, ratio=ratio)
    if brief or findings.outcome == "undefined":
        return conclusion

    further: list[Notice] = []
    if Gives.RATIOS not in fitter.gives:  # Or else the test and the difference are of one ratio.
        further += cautions.about_disagreement(fitter, all_pairs, comparisons, horizon, alpha)
    if findings.unknown.any():
        further.append(cautions.UnstableStretches(findings))
    if families_without_tau := tuple(family for family in families if family not in scanned):
        further.append(cautions.FamiliesLeftOut(families_without_tau))
    ends = [groups.independence, assumptions[0], assumptions[-1]]
    further += cautions.about_crossing(fitter, comparisons, ends, horizon)
    gap_in_tau = None
    if len(groups) == 2 and not groups.own_taus:
        gap_in_tau = overturning(fitter, scanned, years, alpha, findings.outcome)
    return replace(
        conclusion,
        cautions=(*conclusion.cautions, *further),
        overturning=gap_in_tau,
        closing_factor=_closing_factor(fitter, conclusion),
        expected=_expected_survival(fitter, years),
    )


def _closing_factor(fitter: Fitter, conclusion: Conclusion) -> ClosingFactor | None:
    widest = conclusion.widest
    if widest is None or widest.gap.quality[0] != Quality.OK or not widest.gap.value[0]:
        return None
    return closing_factor(fitter, widest.behind, widest.ahead, conclusion.horizon)


def _all_tests(scanned: Scan) -> list[GroupTest]:
    return [test for by_tau in scanned.values() for test in by_tau.values()]


def _p_range(tests: list[GroupTest]) -> TauRange:
    p_values = [test.p_value[0] for test in tests]
    return range_over_tau(p_values, [test.quality[0] for test in tests], count_unstable=False)


def _independent_p(fitter: Fitter, days: Floats) -> float:
    (test,) = fitter.tests([fitter.groups.independence], days)
    if test.quality[0] != Quality.OK:
        return math.nan
    return float(test.p_value[0])


def _expected_survival(fitter: Fitter, years: Floats) -> ExpectedSurvival | None:
    if Gives.OBSERVED not in fitter.gives:
        return None
    table = observed_and_expected(Estimator.beside(fitter), years).table
    by_group = table["expected_survival"].dropna().sort_values()
    if len(by_group) < 2:
        return None
    return ExpectedSurvival(
        by_group.index[0], by_group.iloc[0], by_group.index[-1], by_group.iloc[-1]
    )
