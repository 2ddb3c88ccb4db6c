"""What every way of fitting gives. There are two: the estimator, and the regression model."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from typing import Protocol, Self

import numpy as np

from netsurv_core.fitting.assumptions import Assumption, across, tau_grid
from netsurv_core.fitting.cache import Cache
from netsurv_core.fitting.curves import Estimates
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.requirements import require_comparison, require_copula_form
from netsurv_core.model.arrays import Floats
from netsurv_core.model.copulas import family_named
from netsurv_core.model.logrank import GroupTest
from netsurv_core.model.quality import Cause, Quality, Reason, Reasons

Subsets = Sequence[Sequence[int]]  # Of the groups, by their place.


class Gives(Enum):
    """What one fitter has and another lacks."""

    RATIOS = auto()  # Of excess hazards, with the terms behind them and a check of their fit.
    ONE_RATIO = auto()  # Between two groups, for all patients.
    SUBGROUPS = auto()  # A ratio in each, and the test of interaction.
    OBSERVED = auto()  # Observed and expected survival, and so crude probabilities and bounds.
    RESAMPLES = auto()  # The bootstrap, as a check of its standard errors.
    FIT_PER_HORIZON = auto()  # Its results up to one time depend on how far it is fitted.


class FittedCurve(Protocol):
    def at(self, days: Floats) -> Estimates: ...

    def restricted_mean(self, days: Floats) -> Estimates: ...


@dataclass(frozen=True, eq=False)
class Fitter(ABC):
    """Fits `groups`. Without a cache, nothing is kept from call to call."""

    groups: Groups
    cache: Cache | None = None
    # Factors on the life table to try in place of the design's: the common one, and a group's own.
    trial_factor: float | None = None
    trial_own_factors: tuple[tuple[int, float], ...] = ()

    @property
    @abstractmethod
    def gives(self) -> frozenset[Gives]: ...

    @classmethod
    def beside(cls, other: "Fitter") -> Self:
        """This way of fitting, for the groups, the cache and the factors of another."""
        if isinstance(other, cls):
            return other
        return cls(other.groups, other.cache, other.trial_factor, other.trial_own_factors)

    @cached_property
    def factors(self) -> tuple[float, ...]:
        """For each group, what the life table's hazards are multiplied by."""
        common = self.trial_factor or self.groups.design.ratetable_factor
        own_factors = dict((*self.groups.own_factors, *self.trial_own_factors))
        return tuple(common * own_factors.get(group, 1.0) for group in range(len(self.groups)))

    def with_factor(self, factor: float) -> Self:
        """The same cells and summaries under another common factor."""
        return replace(self, trial_factor=factor)

    def with_group_factor(self, group: int, factor: float) -> Self:
        return replace(self, trial_own_factors=((group, factor),))

    def tau_limits(self, family: str) -> tuple[float, float]:
        """How far it can follow a family's τ."""
        return family_named(family).tau_range

    def tau_grid(self, family: str, low: float, high: float) -> list[float]:
        least, _ = self.tau_limits(family)
        return tau_grid(family, max(low, least), high)

    def across(self, families: Sequence[str], low: float, high: float) -> list[Assumption]:
        return across(families, low, high)

    def curve_years(self, horizon: float, points: int) -> Floats:
        """The times at which to draw its curves."""
        return np.linspace(self.groups.design.given, horizon, points + 1)

    @abstractmethod
    def curves(
        self, assumptions: Sequence[Assumption], horizon_days: float
    ) -> Iterator[Sequence[FittedCurve]]:
        """For each assumption, a curve per group."""

    @abstractmethod
    def at_horizons(
        self, assumptions: Sequence[Assumption], horizon_days: Floats
    ) -> Iterator[list[Estimates]]:
        """For each assumption, each group's estimates from the fits that its tests rest on."""

    def tests(self, assumptions: Sequence[Assumption], horizon_days: Floats) -> Iterator[GroupTest]:
        """For each assumption, the test of all the groups."""
        all_groups = range(len(self.groups))
        return (test for (test,) in self.tests_among([all_groups], assumptions, horizon_days))

    def tests_among(
        self, subsets: Subsets, assumptions: Sequence[Assumption], horizon_days: Floats
    ) -> Iterator[list[GroupTest]]:
        """For each assumption, a test within each subset; withheld if a group is too small."""
        require_comparison(self.groups)
        require_copula_form(self.groups.design, "test")
        sizes, mask_below = self.groups.sizes, self.groups.design.mask_below
        is_masked = ((sizes > 0) & (sizes < mask_below))[np.array(subsets)].any(axis=1)
        for tests in self._tests_among(subsets, assumptions, horizon_days):
            yield [
                _withheld(test, mask_below) if masked else test
                for test, masked in zip(tests, is_masked, strict=True)
            ]

    @abstractmethod
    def _tests_among(
        self, subsets: Subsets, assumptions: Sequence[Assumption], horizon_days: Floats
    ) -> Iterator[list[GroupTest]]:
        """The tests before any is withheld."""


def _withheld(test: GroupTest, mask_below: int) -> GroupTest:
    quality = np.full_like(test.quality, Quality.MASKED)
    reasons: Reasons = [Reason(Cause.MASKED, mask_below=mask_below)] * quality.size
    return GroupTest(np.full(quality.size, np.nan), test.scores, test.df, quality, reasons)
