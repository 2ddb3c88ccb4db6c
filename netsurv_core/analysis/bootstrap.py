"""Resample patients within their groups: the same resamples for every τ."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from netsurv_core.analysis.tables import Result, assemble, heading, require_room_for_rows
from netsurv_core.analysis.variances import where_errors_differ
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.curves import Estimates, GroupCurve
from netsurv_core.fitting.estimator import Estimator
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.parallel import spread
from netsurv_core.memory import require_room_for_results
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats, Ints
from netsurv_core.model.quality import Cause, Reason, Reasons, mark_unstable

# From this share of undefined resamples, the rest no longer represent them all.
TOO_MANY_UNDEFINED = 0.05
_COPIES_HELD = 3  # Of the draws, while their percentiles are taken.
_SURVIVAL, _HAZARD = range(2)


class Spread(NamedTuple):
    """The standard deviation of the resamples, and their 95% percentile interval."""

    std_error: Floats
    lower: Floats
    upper: Floats


def resample(
    groups: Groups, measure: Callable[[Estimator], Floats], resamples: int, seed: int
) -> Floats:
    """`measure` on each resample. Each has its own stream, so threads cannot change the result."""

    def measure_one(index: int) -> Floats:
        return measure(Estimator(groups.resampled(np.random.default_rng([seed, index]))))

    if not resamples:
        return np.array([])
    first = measure_one(0)
    require_room_for_results(_COPIES_HELD * resamples * first.nbytes, "resamples, τ or times")
    draws = np.empty((resamples, *first.shape))
    each = spread(lambda index: measure_one(index) if index else first, range(resamples), resamples)
    for index, draw in enumerate(each):
        draws[index] = draw
    return draws


def spread_of(draws: Floats) -> Spread:
    """Over the first axis, which is the resamples'. NaN unless most of the draws are defined."""
    defined = np.isfinite(draws)
    enough = defined.mean(axis=0) > 0.5
    usable = np.where(enough, np.where(defined, draws, np.nan), 0.0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        std_error = np.nanstd(usable, axis=0, ddof=1)
        lower, upper = np.nanpercentile(usable, [2.5, 97.5], axis=0)
    return Spread(*(np.where(enough, values, np.nan) for values in (std_error, lower, upper)))


def with_undefined(quality: Ints, reasons: Reasons, draws: Floats) -> dict[str, object]:
    """The last columns of a block: undefined resamples are counted, and many make it unstable."""
    undefined = (~np.isfinite(draws)).sum(axis=0)
    quality = quality.copy()
    reasons = list(reasons)
    too_many = undefined > TOO_MANY_UNDEFINED * len(draws)
    mark_unstable(quality, reasons, too_many, Reason(Cause.UNDEFINED_RESAMPLES))
    return {"undefined_resamples": undefined, "quality": quality, "reason": reasons}


def standard_errors(
    fitter: Estimator, assumptions: list[Assumption], years: Floats, resamples: int, seed: int
) -> Result:
    """The plug-in standard error beside the bootstrap's, and their ratio beside that at τ = 0."""
    groups = fitter.groups
    days = years * DAYS_PER_YEAR
    require_room_for_rows(len(assumptions) * len(groups) * years.size)
    with_independence = [groups.independence, *assumptions]

    def survival_and_hazard(curve: GroupCurve) -> list[Floats]:
        estimate = curve.at(days)
        return [estimate.value, estimate.where_given(curve.cumulative_hazard(days))]

    def measure(sample: Estimator) -> Floats:
        """By assumption, group, survival or hazard, and time."""
        fitted = sample.curves(with_independence, days.max())
        return np.array([[survival_and_hazard(curve) for curve in curves] for curves in fitted])

    draws = resample(groups, measure, resamples, seed)
    fitted = fitter.curves(with_independence, days.max())
    ratios_at_zero = [
        _compare(curve.at(days), draws[:, 0, group, _HAZARD])[1]
        for group, curve in enumerate(next(fitted))
    ]
    blocks = []
    for place, curves in enumerate(fitted, start=1):
        for group, curve in enumerate(curves):
            estimate = curve.at(days)
            survivals = draws[:, place, group, _SURVIVAL]
            percentiles = spread_of(survivals)
            bootstrap_error, ratio = _compare(estimate, draws[:, place, group, _HAZARD])
            block = {
                **heading(groups, with_independence[place], group),
                "time": years,
                "std_error": estimate.std_error,
                "bootstrap_std_error": bootstrap_error,
                "ratio": ratio,
                "recentred_ratio": ratio / ratios_at_zero[group],
                "net_survival": estimate.value,
                "ci_lower": estimate.where_given(percentiles.lower),
                "ci_upper": estimate.where_given(percentiles.upper),
                **with_undefined(estimate.quality, estimate.reasons, survivals),
                "estimates": estimate,
            }
            blocks.append(block)
    return assemble(blocks, [*groups.notices, *where_errors_differ(groups, blocks)])


def _compare(estimate: Estimates, hazard_draws: Floats) -> tuple[Floats, Floats]:
    """The bootstrap's standard error of survival, and the plug-in one as a multiple of it."""
    bootstrap_error = estimate.value * spread_of(hazard_draws).std_error
    comparable = (bootstrap_error > 0) & (estimate.std_error > 0)
    return bootstrap_error, estimate.std_error / np.where(comparable, bootstrap_error, np.nan)
