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


class Weighted(NamedTuple):
    """Some rows of `values`, each with its share of an average."""

    values: Floats
    rows: Ints
    shares: Floats


def mean_survival(
    terms: Terms,
    coefficients: Floats,
    days: Floats,
    patients: Weighted,
    change: Callable[[Floats], None] = lambda _: None,
) -> MeanSurvival:
    """The mean over the patients, as `change` alters a copy of their values."""
    has_started = days > 0
    days = np.where(has_started, days, terms.horizon_days)
    survival, pull = np.zeros((2, days.size))
    pull_by_effect = np.zeros((days.size, terms.effect_count))
    for block in in_blocks(np.arange(patients.rows.size)):
        chosen, shares = patients.values[patients.rows[block]], patients.shares[block]
        change(chosen)
        hazards = _hazards(terms, coefficients, days, chosen)
        u = np.exp(-hazards)
        survival += u @ shares
        pulls = np.multiply(hazards, u, out=hazards)  # −∂u/∂ln Λ
        pull += pulls @ shares
        pull_by_effect += pulls @ (chosen * shares[:, None])
    baseline = pull[:, None] * terms.baseline_at(days)
    gradients = -terms.joined(baseline, pull_by_effect, terms.trend_at(days))
    return MeanSurvival(np.where(has_started, survival, 1.0), gradients * has_started[:, None])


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
