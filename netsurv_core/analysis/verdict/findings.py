"""What the test finds along τ, family by family. Only `ok` tests count as findings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from netsurv_core.analysis.tipping import Tests, margin_of, search
from netsurv_core.fitting.fitter import Fitter
from netsurv_core.model.arrays import Bools, Floats
from netsurv_core.model.logrank import GroupTest
from netsurv_core.model.quality import Quality

# A finding is one of these, or NaN for "cannot tell". With over two groups, any difference is 1.
FIRST_BETTER, NOT_SIGNIFICANT, SECOND_BETTER = 1.0, 0.0, -1.0
_FINE_STEP = 1e-4
_SAME_TAU = 0.01  # Families that agree to within this agree, as far as the search can tell.

Scan = dict[str, dict[float, GroupTest]]  # By family and τ, at one horizon.
Outcome = Literal["holds", "absent", "turns", "undefined"]


def reliable_margin(test: GroupTest, alpha: float) -> float:
    """Positive where p < α, and NaN unless the test is ok."""
    return float(margin_of(test, alpha)[0]) if test.quality[0] == Quality.OK else np.nan


def side_of(test: GroupTest) -> float:
    """Which of two groups the test favours, whether significantly or not."""
    two_groups = test.scores.shape[1] == 2
    first_has_excess_deaths = test.scores[0, 0] > 0
    return SECOND_BETTER if two_groups and first_has_excess_deaths else FIRST_BETTER


def scan(
    fitter: Fitter,
    families: Sequence[str],
    span: tuple[float, float],
    years: Floats,
    alpha: float,
    tests_of: Tests | None = None,
) -> Scan:
    """The tests over the range, for each family that has a τ in it. By default, of the groups."""

    def margins_of(test: GroupTest) -> Floats:
        """Under either variance, since a verdict tells how the other would move it."""
        either = test, test.under_other_variance or test
        return np.array([reliable_margin(version, alpha) for version in either])

    return {
        family: search(tests_of or fitter.tests, family, grid, years, margins_of)
        for family in families
        if (grid := fitter.tau_grid(family, *span))
    }


@dataclass(frozen=True, eq=False)
class Findings:
    taus: Floats  # A fine grid.
    families: list[str]
    values: Floats  # A finding by family and τ.
    admitted: Bools  # Alike: whether the family has that τ.

    @classmethod
    def of(cls, tests: Scan, alpha: float) -> Self:
        """Interpolate between the τ that were tested."""
        tested = np.array([tau for by_tau in tests.values() for tau in by_tau])
        taus = np.union1d(np.arange(tested.min(), tested.max(), _FINE_STEP).round(10), tested)
        values, admitted = [], []
        for by_tau in tests.values():
            margins = [reliable_margin(test, alpha) for test in by_tau.values()]
            margin = np.interp(taus, list(by_tau), margins, np.nan, np.nan)
            side = np.interp(taus, list(by_tau), [side_of(test) for test in by_tau.values()])
            finding = np.where(margin > 0, np.copysign(1, side), NOT_SIGNIFICANT)
            values.append(np.where(np.isnan(margin), np.nan, finding))
            admitted.append((min(by_tau) <= taus) & (taus <= max(by_tau)))
        return cls(taus, list(tests), np.array(values), np.array(admitted))

    @property
    def kinds(self) -> set[float]:
        """The findings that occur anywhere."""
        return set(np.unique(self.values[np.isfinite(self.values)]).tolist())

    @property
    def outcome(self) -> Outcome:
        kinds = self.kinds
        if not kinds:
            return "undefined"
        if len(kinds) > 1:
            return "turns"
        return "absent" if kinds == {NOT_SIGNIFICANT} else "holds"

    @property
    def includes_independence(self) -> bool:
        return bool(self.taus[0] <= 0 <= self.taus[-1])

    @property
    def significant(self) -> Bools:
        return np.asarray(np.abs(self.values) == 1)

    @property
    def unknown(self) -> Bools:
        """Where a family has the τ, and yet its test is not ok."""
        return np.asarray(self.admitted & np.isnan(self.values))

    @property
    def tipping_points(self) -> list[float]:
        """Where one finding gives way to another. Families that agree count once."""
        points: list[float] = []
        _, before_change = np.nonzero(np.abs(np.diff(self.values, axis=1)) > 0)
        for tau in self.taus[before_change + 1].tolist():
            if all(abs(tau - other) >= _SAME_TAU for other in points):
                points.append(tau)
        return sorted(points)

    def agreed(self, marked: Bools) -> Bools | None:
        """`marked` is by family and τ. The τ that all families mark; None if they disagree."""
        marked_by_any = marked.any(axis=0)
        denied_by_any = (~marked & self.admitted & ~self.unknown).any(axis=0)
        contested = marked_by_any & denied_by_any
        agreed = np.asarray(marked_by_any & ~contested)
        if contested.sum() * _FINE_STEP < _SAME_TAU and agreed.any() and marked.any(axis=1).all():
            return agreed
        return None
