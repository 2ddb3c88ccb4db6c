"""Bounds on net survival that hold under any dependence between the causes of death.

Every copula lies between max(u + v − 1, 0) and min(u, v). So with K the observed survival and E the
expected, net survival is at least K, and at most K + 1 − E.
"""

import numpy as np
import pandas as pd

from netsurv_core.analysis.estimates import expected_by_band
from netsurv_core.fitting.estimator import Estimator
from netsurv_core.fitting.fitter import Fitter, Gives
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats


def have_bounds(fitter: Fitter) -> bool:
    """They need everyone followed from diagnosis, and are of whole groups, not adjusted ones."""
    groups = fitter.groups
    starts_late = groups.enters_late or groups.design.period or groups.design.given
    return Gives.OBSERVED in fitter.gives and not starts_late


def bounds(fitter: Fitter, years: Floats) -> pd.DataFrame:
    """`lower_bound` and `upper_bound` for each group and time; NaN where there are none."""
    groups = fitter.groups
    days = years * DAYS_PER_YEAR
    lower, upper = np.full((2, len(groups), days.size), np.nan)
    if have_bounds(fitter):
        (curves,) = Estimator.beside(fitter).curves([groups.independence], days.max())
        for group, curve in enumerate(curves):
            estimate = curve.at(days)
            observed = np.array([band.observed_survival(days) for band in curve.curves])
            highest = np.minimum(1, observed + 1 - expected_by_band(groups, group, days))
            lower[group] = estimate.where_given(curve.weights @ observed)
            upper[group] = estimate.where_given(curve.weights @ highest)
    return pd.DataFrame(
        {
            "group": np.repeat(groups.labels, years.size),
            "time": np.tile(years, len(groups)),
            "lower_bound": lower.ravel(),
            "upper_bound": upper.ravel(),
        }
    )
