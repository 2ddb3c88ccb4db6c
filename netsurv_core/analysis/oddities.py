"""Estimates that are right by the formula, and look wrong. Every table checks them here."""

from netsurv_core.analysis.notices import (
    LogScaleKept,
    SurvivalAboveOne,
    WidenedInterval,
    ZeroStandardError,
)
from netsurv_core.fitting.curves import Estimates
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.remarks import Notice
from netsurv_core.model.arrays import Bools, Floats


def oddities(estimate: Estimates, days: Floats, groups: Groups) -> dict[Notice, Bools]:
    """Each notice, with the times at which it applies."""
    return {
        SurvivalAboveOne(): estimate.value > 1,
        # A curve starts at exactly 100%: at diagnosis, or at the time that it is conditional on.
        ZeroStandardError(): (estimate.std_error == 0) & (days > groups.given_days),
        WidenedInterval(): estimate.where_given(estimate.allowance_below) > 0,
        LogScaleKept(): estimate.is_just_under_one & (groups.design.interval == "log-log"),
    }
