"""The model over imputed copies: each is fitted with the same knots and levels, and pooled."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.measured import Measured
from netsurv_core.fitting.parallel import as_part
from netsurv_core.fitting.regression.fits import ModelFit, Regression
from netsurv_core.fitting.regression.model import Model
from netsurv_core.model.regression.newton import Maximum


class PooledModel(Model):
    """Every result of a model is measured on a fit, and a pooled fit measures by Rubin's rules."""

    def regression(self, horizon_days: float) -> Regression:
        one = super().regression(horizon_days)
        return _PooledRegression(
            one.groups, one.factors, one.cache, one.start_days, one.horizon_days
        )


class _PooledRegression(Regression):
    def fits(self, assumptions: Sequence[Assumption]) -> Iterator[ModelFit]:
        span = self.factors, self.cache, self.start_days, self.horizon_days
        by_copy, first = [], None
        for copy, groups in enumerate(self.groups.copies):
            regression = Regression(groups, *span, leader=first, copy=copy)
            first = first or regression
            with as_part(copy, len(self.groups.copies)):
                by_copy.append(list(regression.fits(assumptions)))
        return map(_pooled, zip(*by_copy, strict=True))


def _pooled(fits: tuple[ModelFit, ...]) -> ModelFit:
    """It has the doubts of all the copies, so its quality is the worst of theirs."""
    doubts = tuple(dict.fromkeys(doubt for fit in fits for doubt in fit.doubts))
    maxima = [fit.maximum for fit in fits if fit.maximum]
    if len(maxima) < len(fits):
        return ModelFit(doubts)
    pooled = Measured.pooled([Measured(each.coefficients, each.root) for each in maxima])
    excess_deaths = np.mean([each.excess_deaths for each in maxima], axis=0)
    maximum = Maximum(pooled.values, pooled.loadings, np.nan, excess_deaths)
    rise = max(fit.rise for fit in fits)
    return replace(fits[0], doubts=doubts, maximum=maximum, rise=rise, copies=fits)
