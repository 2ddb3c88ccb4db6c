"""Crude probabilities of death, from the cancer and from other causes, under a copula."""

import numpy as np

from netsurv_core.analysis import bootstrap
from netsurv_core.analysis.notices import NegativeCancerDeaths
from netsurv_core.analysis.tables import Result, assemble, heading, require_room_for_rows
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.curves import GroupCurve
from netsurv_core.fitting.estimator import Estimator
from netsurv_core.fitting.requirements import require_copula_form
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats

_VISIBLY_NEGATIVE = -5e-4  # Anything nearer zero is shown as 0.0%.


def probabilities(curve: GroupCurve, days: Floats) -> Floats:
    """Rows for dead of the cancer, dead of other causes, and alive."""
    alive = curve.mean(lambda band: band.observed_survival(days))
    other = curve.mean(lambda band: band.other_cause_probability(days))
    return curve.at(days).where_given(np.array([1 - alive - other, other, alive]))


def crude_table(
    fitter: Estimator, assumptions: list[Assumption], years: Floats, resamples: int, seed: int
) -> Result:
    """Intervals are by bootstrap: under dependence the split leans on the estimated curve."""
    groups = fitter.groups
    require_copula_form(groups.design, "crude probabilities")
    days = years * DAYS_PER_YEAR
    require_room_for_rows(len(assumptions) * len(groups) * years.size)

    def measure(sample: Estimator) -> Floats:
        """By assumption, group, fate and time."""
        fitted = sample.curves(assumptions, days.max())
        return np.array([[probabilities(curve, days) for curve in curves] for curves in fitted])

    draws = bootstrap.resample(groups, measure, resamples, seed)
    blocks = []
    for place, curves in enumerate(fitter.curves(assumptions, days.max())):
        for group, curve in enumerate(curves):
            estimate = curve.at(days)
            cancer, other, alive = probabilities(curve, days)
            block = heading(groups, assumptions[place], group)
            block |= {"time": years, "cancer": cancer, "other": other, "alive": alive}
            if resamples:
                cancer_draws, other_draws, _ = draws[:, place, group].swapaxes(0, 1)
                for cause, cause_draws in (("cancer", cancer_draws), ("other", other_draws)):
                    spread = bootstrap.spread_of(cause_draws)
                    block[f"{cause}_std_error"] = estimate.where_given(spread.std_error)
                    block[f"{cause}_ci_lower"] = estimate.where_given(spread.lower)
                    block[f"{cause}_ci_upper"] = estimate.where_given(spread.upper)
                block |= bootstrap.with_undefined(estimate.quality, estimate.reasons, other_draws)
            else:
                block |= {"quality": estimate.quality, "reason": estimate.reasons}
            blocks.append(block)
    notices = list(groups.notices)
    if any((block["cancer"] < _VISIBLY_NEGATIVE).any() for block in blocks):
        notices.append(NegativeCancerDeaths())
    return assemble(blocks, notices)
