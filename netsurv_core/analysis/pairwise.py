"""Each two of several groups, tested on their own, with Holm's adjustment."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from netsurv_core.analysis.differences import about_strata, gap_between
from netsurv_core.analysis.notices import PairLacksDifference
from netsurv_core.analysis.tables import Block, Result, about_fits, assemble, require_room_for_rows
from netsurv_core.analysis.variances import where_tests_differ
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.curves import Estimates
from netsurv_core.fitting.fitter import Fitter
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
    adjusted_p_value: Floats
    other_p_value: Floats | None  # The same, under the variance that is not in force.
    gap: Estimates  # The second minus the first.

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
        lower, upper = gap.plain_interval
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
    all_tests = fitter.tests_among(subsets, assumptions, days)
    all_estimates = fitter.at_horizons(assumptions, days)
    for assumption, tests, estimates in zip(assumptions, all_tests, all_estimates, strict=True):
        adjusted = holm(np.array([test.p_value for test in tests]))
        otherwise = holm(np.array([(test.under_other_variance or test).p_value for test in tests]))
        for place, (first, second) in enumerate(subsets):
            other_p_value = otherwise[place] if tests[place].under_other_variance else None
            gap = gap_between(estimates[first], estimates[second])
            yield Pair(assumption, first, second, tests[place], adjusted[place], other_p_value, gap)


def pairwise(
    fitter: Fitter, assumptions: Sequence[Assumption], years: Floats, alpha: float
) -> Result:
    """The difference is the second group's net survival minus the first's, at the horizon."""
    groups = fitter.groups
    require_room_for_rows(len(assumptions) * math.comb(len(groups), 2) * years.size)
    blocks = []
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
            "statistic": test.statistic,
            "p_value": test.p_value,
            "adjusted_p_value": pair.adjusted_p_value,
            "other_p_value": pair.other_p_value,
            **pair.difference_and_quality(),
        }
        blocks.append(block)
    notices = [
        *groups.notices,
        *about_fits(fitter, years, each_horizon=True),
        *about_strata(groups),
    ]
    if lacks_a_difference:
        notices.append(PairLacksDifference())
    notices += where_tests_differ(groups, blocks, alpha, "adjusted_p_value")
    return assemble(blocks, notices)
