"""Every τ at which the p-value crosses α."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from netsurv_core.analysis.notices import NoTestInStretches
from netsurv_core.analysis.tables import Result
from netsurv_core.analysis.tests import rows_of_test
from netsurv_core.analysis.variances import where_tests_differ
from netsurv_core.fitting.assumptions import Assumption, tau_grid
from netsurv_core.fitting.fitter import Fitter
from netsurv_core.fitting.requirements import require_free_tau
from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools, Floats
from netsurv_core.model.logrank import GroupTest
from netsurv_core.model.quality import Quality
from netsurv_core.model.special import special

TAU_RESOLUTION = 0.005
COLUMNS = ["copula", "horizon", "tau", "significant", "quality"]
Tests = Callable[[Sequence[Assumption], Floats], Iterable[GroupTest]]  # As `Fitter.tests` is.


def margin_of(test: GroupTest, alpha: float) -> Floats:
    """How far √χ² is above its critical value, at each horizon.

    It is positive where p < α. Unlike p it is nearly straight in τ, so it can be interpolated.
    """
    return np.asarray(np.sqrt(test.statistic) - np.sqrt(special().chdtri(test.df.clip(1), alpha)))


def tipping_points(
    fitter: Fitter, families: Sequence[str], span: tuple[float, float], years: Floats, alpha: float
) -> Result:
    """A row for each crossing, under each family and at each horizon."""
    groups = fitter.groups
    require_free_tau(groups)
    margins_of = partial(margin_of, alpha=alpha)
    rows, blocks = [], []
    notices = list(groups.notices)
    for family in families:
        grid = tau_grid(family, *span)
        if not grid:
            continue
        tests = search(fitter.tests, family, grid, years, margins_of)
        for tau, test in tests.items():
            blocks.append(rows_of_test(Assumption(family, tau), years, test))
        taus = np.array(list(tests))
        margins = np.array([margins_of(test) for test in tests.values()])
        qualities = np.array([test.quality for test in tests.values()])
        for horizon, margin, quality in zip(years, margins.T, qualities.T, strict=True):
            for left in np.flatnonzero(_crosses(margin)):
                right = left + 1
                width = taus[right] - taus[left]
                tau = taus[left] + width * margin[left] / (margin[left] - margin[right])
                side = "above" if margin[right] > 0 else "below"
                worse = Quality(max(quality[left], quality[right]))
                rows.append((family, horizon, round(tau, 4), side, str(worse)))
            if untested := runs_of(np.isnan(margin)):
                stretches = tuple((taus[first], taus[last]) for first, last in untested)
                notices.append(NoTestInStretches(family, horizon, stretches))
    about_variance = where_tests_differ(groups, blocks, alpha)
    return Result(pd.DataFrame(rows, columns=COLUMNS), (*about_variance, *notices))


def search(
    tests_of: Tests,
    family: str,
    grid: list[float],
    years: Floats,
    margins_of: Callable[[GroupTest], Floats],
) -> dict[float, GroupTest]:
    """Tests in order of τ: on the grid, and closer together wherever a margin may cross zero."""
    tests: dict[float, GroupTest] = {}
    untried = grid
    while untried:
        assumptions = [Assumption(family, tau) for tau in untried]
        tests.update(zip(untried, tests_of(assumptions, years * DAYS_PER_YEAR), strict=True))
        tests = dict(sorted(tests.items()))
        taus = np.array(list(tests))
        margins = np.array([margins_of(test) for test in tests.values()])
        to_halve = _may_cross(margins).any(axis=1) & (np.diff(taus) > TAU_RESOLUTION)
        untried = np.round((taus[:-1] + taus[1:])[to_halve] / 2, 10).tolist()
    return tests


def _crosses(margins: Floats) -> Bools:
    """For each two neighbouring τ, whether the margin changes sign between them."""
    both_known = np.isfinite(np.diff(margins, axis=0))
    return np.asarray(((margins[:-1] > 0) != (margins[1:] > 0)) & both_known)


def _may_cross(margins: Floats) -> Bools:
    """Like `_crosses`, but also where the test ends, or where a crossing could hide."""
    suspect = _crosses(margins) | (np.isnan(margins[:-1]) != np.isnan(margins[1:]))
    # A peak or dip that comes close to α may cross it twice between two grid points.
    rise = np.diff(margins, axis=0)
    turns = rise[:-1] * rise[1:] < 0
    near_zero = np.abs(margins[1:-1]) < np.abs(rise[:-1]) + np.abs(rise[1:])
    suspect[:-1] |= turns & near_zero
    suspect[1:] |= turns & near_zero
    return np.asarray(suspect)


def runs_of(marked: Bools) -> list[tuple[int, int]]:
    """The first and the last place of each run of marks."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
    return [(first, after - 1) for first, after in edges.tolist()]
