"""Resample patients within their groups: the same resamples for every τ."""

import warnings
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from netsurv_core.analysis import tables
from netsurv_core.analysis.variances import where_errors_differ
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.parallel import spread
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats, Ints
from netsurv_core.model.quality import Quality

# From this share of undefined resamples, the rest no longer represent them all.
TOO_MANY_UNDEFINED = 0.05


def resample(
    groups: Groups, measure: Callable[[Groups], Floats], resamples: int, seed: int
) -> Floats:
    """`measure` on each resample. Each has its own stream, so threads cannot change the result."""

    def one(index: int) -> Floats:
        return measure(groups.resampled(np.random.default_rng([seed, index])))

    return np.array(list(spread(one, range(resamples))))


def summary(draws: Floats) -> tuple[Floats, Floats, Floats]:
    """The standard deviation and the 95 % percentile interval, where most draws are defined."""
    enough = np.isfinite(draws).mean(axis=0) > 0.5
    draws = np.where(np.isfinite(draws), draws, np.nan)
    filled = np.where(enough, draws, 0.0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        found = np.nanstd(filled, axis=0, ddof=1), *np.nanpercentile(filled, [2.5, 97.5], axis=0)
    spread_, lower, upper = (np.where(enough, values, np.nan) for values in found)
    return spread_, lower, upper


def with_undefined(quality: Ints, reasons: Sequence[str], draws: Floats) -> dict[str, object]:
    """The last columns of a block: undefined resamples are counted, and many make it unstable."""
    undefined = (~np.isfinite(draws)).sum(axis=0)
    doubtful = (undefined > TOO_MANY_UNDEFINED * len(draws)) & (quality == Quality.OK)
    return {
        "undefined_resamples": undefined,
        "quality": np.where(doubtful, Quality.UNSTABLE, quality),
        "reason": np.where(doubtful, "many resamples are undefined", reasons),
    }


def standard_errors(
    groups: Groups, assumptions: list[Assumption], years: Floats, resamples: int, seed: int
) -> pd.DataFrame:
    days = years * DAYS_PER_YEAR
    every = [groups.independence, *assumptions]

    def measure(sample: Groups) -> Floats:
        return np.array(
            [
                [
                    [
                        (found := curve.at(days)).survival,
                        found.where_given(curve.cumulative_hazard(days)),
                    ]
                    for curve in curves
                ]
                for curves in sample.curves(every, days.max())
            ]
        )

    draws = resample(groups, measure, resamples, seed)
    compared, ratio_at_zero = [], {}
    for a, curves in enumerate(groups.curves(every, days.max())):
        for group, curve in enumerate(curves):
            found, survivals = curve.at(days), draws[:, a, group, 0]
            _, lower, upper = summary(survivals)
            error = found.survival * summary(draws[:, a, group, 1])[0]
            ratio = found.std_error / np.where((error > 0) & (found.std_error > 0), error, np.nan)
            if a == 0:
                ratio_at_zero[group] = ratio
                continue
            block = {
                **tables.heading(groups, every[a], group),
                "time": years,
                "std_error": found.std_error,
                "bootstrap_std_error": error,
                "ratio": ratio,
                "recentred_ratio": ratio / ratio_at_zero[group],
                "net_survival": found.survival,
                "ci_lower": found.where_given(lower),
                "ci_upper": found.where_given(upper),
                **with_undefined(found.quality, found.reasons, survivals),
            }
            compared.append((block, found.std_errors))
    notices = [*groups.notes, *where_errors_differ(groups, compared)]
    return tables.assemble((block for block, _ in compared), notices)
