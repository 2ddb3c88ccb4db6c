"""Each two of several groups, tested on their own, with Holm's adjustment."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from netsurv_core.analysis.differences import about_strata, gap_between, interval_of
from netsurv_core.analysis.notices import PairLacksDifference
from netsurv_core.analysis.tables import Block, Result, assemble
from netsurv_core.analysis.variances import UnderBoth, where_tests_differ
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.curves import Estimates
from netsurv_core.fitting.fitter import Fitter
from netsurv_core.fitting.regression.ratios import Ratios, ratios_between
from netsurv_core.fitting.testing import run_tests_among
from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools, Floats
from netsurv_core.model.logrank import GroupTest
from netsurv_core.model.quality import Quality


@dataclass(frozen=True, eq=False)
class Pair:
    """Two groups under one assumption, with a value per horizon."""

    assumption: Assumption
    first: int
    second: int
    test: GroupTest
    adjusted_p_values: Floats  # A row for each variance.
    gap: Estimates  # The second minus the first.
    ratios: Ratios | None  # Under the model: the second over the first.

    @property
    def is_tested(self) -> Bools:
        return self.test.quality < Quality.UNDEFINED

    @property
    def lacks_a_difference(self) -> bool:
        return bool((self.is_tested & (self.gap.quality >= Quality.UNDEFINED)).any())

    def difference_and_quality(self) -> Block:
        """A table's last columns. The quality is the test's, and the difference's if it has one."""
        quality = self.test.quality.copy()
        reasons = list(self.test.reasons)
        gap = self.gap
        for horizon in np.flatnonzero((quality == Quality.OK) & (gap.quality == Quality.UNSTABLE)):
            quality[horizon] = Quality.UNSTABLE
            reasons[horizon] = gap.reasons[horizon]
        lower, upper = interval_of(gap)
        return {
            "difference": np.where(self.is_tested, gap.value, np.nan),
            "ci_lower": np.where(self.is_tested, lower, np.nan),
            "ci_upper": np.where(self.is_tested, upper, np.nan),
            "quality": quality,
            "reason": reasons,
        }


def holm(p_values: Floats) -> Floats:
    """Adjust along the first axis. A missing p is no test, and does not count."""
    order = np.argsort(p_values, axis=0)
    ranks = np.argsort(order, axis=0)
    scaled = p_values * (np.isfinite(p_values).sum(axis=0) - ranks)
    rising = np.maximum.accumulate(np.take_along_axis(scaled, order, axis=0), axis=0)
    return np.take_along_axis(np.minimum(rising, 1.0), ranks, axis=0)


def pairs(
    fitter: Fitter,
    assumptions: Sequence[Assumption],
    years: Floats,
    chosen: Sequence[tuple[int, int]] = (),
) -> Iterator[Pair]:
    """Every pair, or those chosen, under the first assumption; then under the next, and so on."""
    groups = fitter.groups
    days = years * DAYS_PER_YEAR
    subsets = chosen or list(combinations(range(len(groups)), 2))
    all_tests = run_tests_among(fitter, subsets, assumptions, days)
    all_estimates = fitter.at_horizons(assumptions, days)
    for assumption, tests, estimates in zip(assumptions, all_tests, all_estimates, strict=True):
        adjusted = holm(np.array([test.p_values for test in tests]))
        fits = fitter.model_fits([assumption], days)[0] if groups.are_modelled else None
        for (first, second), test, p_values in zip(subsets, tests, adjusted, strict=True):
            gap = gap_between(estimates[first], estimates[second])
            ratios = ratios_between(groups, fits, first, second) if fits else None
            yield Pair(assumption, first, second, test, p_values, gap, ratios)


def pairwise(
    fitter: Fitter, assumptions: Sequence[Assumption], years: Floats, alpha: float
) -> Result:
    """The difference is the second group's net survival minus the first's, at the horizon."""
    groups = fitter.groups
    p_values = []
    lacks_a_difference = False
    for pair in pairs(fitter, assumptions, years):
        test = pair.test
        lacks_a_difference |= pair.lacks_a_difference
        block = {
            "group_a": groups.labels[pair.first],
            "group_b": groups.labels[pair.second],
            "copula": pair.assumption.family,
            "tau": pair.assumption.tau,
            "horizon": years,
            "statistic": test.statistics[groups.variance_row],
            "p_value": test.p_values[groups.variance_row],
            "adjusted_p_value": pair.adjusted_p_values[groups.variance_row],
            **pair.difference_and_quality(),
        }
        p_values.append(UnderBoth(block, pair.adjusted_p_values))
    notices = [*groups.notices, *about_strata(groups)]
    if lacks_a_difference:
        notices.append(PairLacksDifference())
    notices += where_tests_differ(groups, p_values, alpha)
    return assemble((block for block, _ in p_values), notices)
