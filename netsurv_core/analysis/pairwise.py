"""Each two of several groups, tested on their own, with Holm's adjustment."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from netsurv_core.analysis.differences import gap_between, interval_of
from netsurv_core.analysis.tables import assemble
from netsurv_core.analysis.variances import where_tests_differ
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.curves import Estimates
from netsurv_core.fitting.groups import Groups
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.model.logrank import LogRank
from netsurv_core.model.quality import Quality

NO_DIFFERENCE = "A difference is empty where one of its groups has no estimate at the horizon."


@dataclass(frozen=True, eq=False)
class Pair:
    """Under one assumption; a value per horizon."""

    assumption: Assumption
    first: int
    second: int
    test: LogRank
    adjusted_p_values: Floats  # A row for each variance.
    gap: Estimates


def holm(p_values: Floats) -> Floats:
    """Adjust along the first axis. A missing p is no test, and does not count."""
    order = np.argsort(p_values, axis=0)
    ranks = np.argsort(order, axis=0)
    scaled = p_values * (np.isfinite(p_values).sum(axis=0) - ranks)
    rising = np.maximum.accumulate(np.take_along_axis(scaled, order, axis=0), axis=0)
    return np.take_along_axis(np.minimum(rising, 1.0), ranks, axis=0)


def pairs(groups: Groups, assumptions: Sequence[Assumption], years: Floats) -> Iterator[Pair]:
    days, subsets = years * DAYS_PER_YEAR, list(combinations(range(len(groups.labels)), 2))
    every = groups.tests_among(subsets, assumptions, days), groups.curves(assumptions, days.max())
    for assumption, tests, curves in zip(assumptions, *every, strict=True):
        found = [curve.at(days) for curve in curves]
        adjusted = holm(np.array([test.p_values for test in tests]))
        for (a, b), test, p_values in zip(subsets, tests, adjusted, strict=True):
            yield Pair(assumption, a, b, test, p_values, gap_between(found[a], found[b]))


def pairwise(
    groups: Groups, assumptions: Sequence[Assumption], years: Floats, alpha: float
) -> pd.DataFrame:
    """The difference is the second group's net survival minus the first's, at the horizon."""
    own, compared, lacking = groups.variance_row, [], False
    for pair in pairs(groups, assumptions, years):
        test, gap = pair.test, pair.gap
        # The quality is that of the numbers shown: the test, and the difference if there is one.
        shaky = (test.quality == Quality.OK) & (gap.quality == Quality.UNSTABLE)
        tested = test.quality < Quality.UNDEFINED
        lacking |= bool((tested & (gap.quality >= Quality.UNDEFINED)).any())
        difference = {"difference": gap.survival, **interval_of(gap)}
        block = {
            "group_a": groups.labels[pair.first],
            "group_b": groups.labels[pair.second],
            "copula": pair.assumption.family,
            "tau": pair.assumption.tau,
            "horizon": years,
            "statistic": test.statistics[own],
            "p_value": test.p_values[own],
            "adjusted_p_value": pair.adjusted_p_values[own],
            **{name: np.where(tested, values, np.nan) for name, values in difference.items()},
            "quality": np.where(shaky, Quality.UNSTABLE, test.quality),
            "reason": np.where(shaky, gap.reasons, test.reasons),
        }
        compared.append((block, pair.adjusted_p_values))
    offers = where_tests_differ(groups, compared, alpha)
    notices = [*groups.notes, *[NO_DIFFERENCE] * lacking, *offers]
    return assemble((block for block, _ in compared), notices)
