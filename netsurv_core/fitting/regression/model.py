"""The regression model as a fitter: adjusted curves, Wald's test and excess hazard ratios."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from netsurv_core.fitting.assumptions import Assumption, across
from netsurv_core.fitting.cache import Cache
from netsurv_core.fitting.curves import Estimates
from netsurv_core.fitting.fitter import Fitter, Gives, Subsets
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.parallel import as_part
from netsurv_core.fitting.regression.curves import AdjustedCurve, joined
from netsurv_core.fitting.regression.fits import ModelFit, Regression
from netsurv_core.fitting.regression.ratios import wald_test, wald_test_of_differences
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.model.copulas import family_named
from netsurv_core.model.logrank import GroupTest

_POINTS_OF_A_CURVE = 36  # Its curves are smooth, and dear.


class Model(Fitter):
    @property
    def gives(self) -> frozenset[Gives]:
        ratio = Gives.SUBGROUPS if self.groups.model_covariates.subgroups else Gives.ONE_RATIO
        return frozenset({Gives.RATIOS, ratio, Gives.FIT_PER_HORIZON})

    def with_varying(self, place: int) -> Self:
        """The same model, but that the effect in this place varies with time."""

        def changed(groups: Groups) -> Groups:
            covariates = groups.model_covariates.with_varying(place)
            return replace(groups, covariates=covariates, copies=tuple(map(changed, groups.copies)))

        return replace(self, groups=changed(self.groups))

    def tau_limits(self, family: str) -> tuple[float, float]:
        least, most = super().tau_limits(family)
        return max(least, family_named(family).least_tau_in_a_model), most

    def across(self, families: Sequence[str], low: float, high: float) -> list[Assumption]:
        return across(families, low, high, self.tau_grid, " in an adjusted model")

    def curve_years(self, horizon: float, points: int) -> Floats:
        start = self.groups.design.given
        return start + (horizon - start) * np.linspace(0, 1, _POINTS_OF_A_CURVE + 1) ** 1.5

    def curves(
        self, assumptions: Sequence[Assumption], horizon_days: float
    ) -> Iterator[list[AdjustedCurve]]:
        groups, regression = self.groups, self.regression(horizon_days)
        for fit in regression.fits(assumptions):
            case_mix = regression.sample.case_mix
            yield [AdjustedCurve(groups, fit, group, case_mix) for group in range(len(groups))]

    def at_horizons(
        self, assumptions: Sequence[Assumption], horizon_days: Floats
    ) -> Iterator[list[Estimates]]:
        by_horizon = [
            [[curve.at(days) for curve in curves] for curves in self.curves(assumptions, days[0])]
            for days in horizon_days[:, None]
        ]
        for under_one_assumption in zip(*by_horizon, strict=True):
            yield [joined(of_group) for of_group in zip(*under_one_assumption, strict=True)]

    def regression(self, horizon_days: float) -> Regression:
        """The model up to a horizon. Each horizon is a fit of its own."""
        cache = self.cache or Cache(0)
        horizon_days = min(horizon_days, self.groups.longest_years * DAYS_PER_YEAR)
        return Regression(self.groups, self.factors, cache, self.groups.given_days, horizon_days)

    def fits(
        self, assumptions: Sequence[Assumption], horizon_days: Floats
    ) -> list[tuple[ModelFit, ...]]:
        """For each assumption, the fit at each horizon."""
        by_horizon = []
        for done, days in enumerate(horizon_days.tolist()):
            with as_part(done, horizon_days.size):
                by_horizon.append(list(self.regression(days).fits(assumptions)))
        return list(zip(*by_horizon, strict=True))

    def _tests_among(
        self, subsets: Subsets, assumptions: Sequence[Assumption], horizon_days: Floats
    ) -> Iterator[list[GroupTest]]:
        all_fits = self.fits(assumptions, horizon_days)
        if Gives.ONE_RATIO in self.gives:
            for fits in all_fits:
                yield [wald_test(self.groups, fits, subset) for subset in subsets]
        else:
            for estimates in self.at_horizons(assumptions, horizon_days):
                yield [
                    wald_test_of_differences([estimates[g] for g in subset]) for subset in subsets
                ]
