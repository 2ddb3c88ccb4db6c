"""The model's net survival, averaged over patients."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from netsurv_core.model.arrays import Floats, Ints
from netsurv_core.model.regression.likelihood import in_blocks
from netsurv_core.model.regression.terms import Terms

_LARGEST_LOG_HAZARD = 6.0  # Beyond it, nobody survives.
_TIMES_FOR_A_RISE = 40
_PATIENTS_FOR_A_RISE = 200


class MeanSurvival(NamedTuple):
    survival: Floats  # By time.
    gradients: Floats  # By time and coefficient, for the delta method.


def mean_survival(
    terms: Terms,
    coefficients: Floats,
    days: Floats,
    values: Floats,
    rows: Ints,
    change: Callable[[Floats], None] = lambda _: None,
) -> MeanSurvival:
    """The mean over some rows of `values`, as `change` alters a copy of them."""
    has_started = days > 0
    days = np.where(has_started, days, terms.horizon_days)
    survival, pull = np.zeros((2, days.size))
    pull_by_effect = np.zeros((days.size, terms.effect_count))
    for block in in_blocks(rows):
        chosen = values[block]
        change(chosen)
        hazards = _hazards(terms, coefficients, days, chosen)
        u = np.exp(-hazards)
        survival += u.sum(axis=1)
        pulls = np.multiply(hazards, u, out=hazards)  # −∂u/∂ln Λ
        pull += pulls.sum(axis=1)
        pull_by_effect += pulls @ chosen
    baseline = pull[:, None] * terms.baseline_at(days)
    gradients = -terms.joined(baseline, pull_by_effect, terms.trend_at(days))
    return MeanSurvival(
        survival=np.where(has_started, survival / rows.size, 1.0),
        gradients=gradients * has_started[:, None] / rows.size,
    )


def mean_rise(terms: Terms, coefficients: Floats, values: Floats, rows: Ints) -> float:
    """By how much a patient's net survival climbs back from its lowest, on average.

    Nothing holds the model's hazard above zero. Where it is never negative, this is zero.
    """
    first_days = min(np.exp(terms.baseline.knots[0]), terms.horizon_days)
    days = np.linspace(first_days**0.5, terms.horizon_days**0.5, _TIMES_FOR_A_RISE) ** 2
    sample = rows[:: max(rows.size // _PATIENTS_FOR_A_RISE, 1)]
    u = np.exp(-_hazards(terms, coefficients, days, values[sample]))
    return float((u - np.minimum.accumulate(u)).max(axis=0).mean())


def _hazards(terms: Terms, coefficients: Floats, days: Floats, values: Floats) -> Floats:
    log_hazards = terms.log_hazards(coefficients, days, values)
    np.minimum(log_hazards, _LARGEST_LOG_HAZARD, out=log_hazards)
    return np.asarray(np.exp(log_hazards, out=log_hazards))
