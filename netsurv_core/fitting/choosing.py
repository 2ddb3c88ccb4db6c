"""The one place where the estimator or the model is chosen."""

from netsurv_core.fitting.cache import Cache
from netsurv_core.fitting.estimator import Estimator
from netsurv_core.fitting.fitter import Fitter
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.regression.model import Model
from netsurv_core.fitting.regression.pooling import PooledModel


def fitter_for(groups: Groups, cache: Cache | None = None) -> Fitter:
    if groups.copies:
        return PooledModel(groups, cache)
    return Model(groups, cache) if groups.are_modelled else Estimator(groups, cache)
