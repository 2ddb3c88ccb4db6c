"""Find the τ between a grid's points at which a range of `ok` results may end.

Only `ok` results count in such a range. So it may end where they do, which is seldom on the grid.
"""

from collections.abc import Sequence
from itertools import combinations, groupby

import numpy as np

from netsurv_core.analysis.differences import gap_between, largest_allowed
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.fitter import Fitter
from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools, Floats
from netsurv_core.model.quality import Quality

# About the last digit that is printed: of a difference in survival, and of p.
_DIFFERENCE_DIGIT, _P_DIGIT = 0.001, 0.01


def with_extremes(
    fitter: Fitter, assumptions: Sequence[Assumption], years: Floats
) -> list[Assumption]:
    """The grid, with every hundredth of τ in the steps that may hold a further extreme.

    That is for the differences between groups, their intervals and the test, at one horizon.
    """
    finer = []
    for family, of_family in groupby(assumptions, lambda assumption: assumption.family):
        grid = list(of_family)
        taus = np.array([assumption.tau for assumption in grid])
        to_search = _steps_to_search(_in_digits(fitter, grid, years))
        # Where the test changes sides, p rises to 1 in a sharp peak.
        sides = [test.scores[0, 0] > 0 for test in fitter.tests(grid, years * DAYS_PER_YEAR)]
        to_search |= np.diff(sides) & (len(fitter.groups) == 2)
        further = {
            hundredths / 100
            for step in np.flatnonzero(to_search)
            for hundredths in range(round(100 * taus[step]) + 1, round(100 * taus[step + 1]))
        }
        finer += [Assumption(family, tau) for tau in sorted({*taus.tolist(), *further})]
    return finer


def _in_digits(fitter: Fitter, grid: list[Assumption], years: Floats) -> Floats:
    """A row for each τ, of the numbers whose range is stated. Each is NaN unless it is ok."""
    days = years * DAYS_PER_YEAR
    rows = []
    for estimates, test in zip(
        fitter.at_horizons(grid, days), fitter.tests(grid, days), strict=True
    ):
        row = [test.p_value[0] / _P_DIGIT if test.quality[0] == Quality.OK else np.nan]
        for pair in combinations(estimates, 2):
            gap = gap_between(*pair)
            difference = gap.value[0] if gap.quality[0] == Quality.OK else np.nan
            row += [difference / _DIFFERENCE_DIGIT, largest_allowed(gap)[0] / _DIFFERENCE_DIGIT]
        rows.append(row)
    return np.array(rows)


def _steps_to_search(numbers: Floats) -> Bools:
    """For each two neighbouring τ: whether a number ends between them, or may peak there."""
    is_known = np.isfinite(numbers)
    to_search = (is_known[:-1] != is_known[1:]).any(axis=1)
    for series in numbers.T[is_known.any(axis=0)]:
        for peak in {int(np.nanargmax(series)), int(np.nanargmin(series))} - {0, series.size - 1}:
            # A smooth peak overshoots the grid by at most an eighth of the fall beside it.
            falls = np.abs(series[[peak - 1, peak + 1]] - series[peak])
            to_search[peak - 1 : peak + 1] |= (falls > 2).any()
    return np.asarray(to_search)
