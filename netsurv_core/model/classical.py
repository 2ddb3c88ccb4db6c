"""Ederer I, Ederer II and Hakulinen: Kaplan–Meier survival over an expected survival."""

from dataclasses import replace

import numpy as np

from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.model.clusters import HAZARD, INCREMENT, SQUARE, WEIGHT
from netsurv_core.model.estimator import Fit, fit_from_sums
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.model.patients import Patients
from netsurv_core.model.riskset import RiskSet, summarise


def ederer2(risk_set: RiskSet) -> Fit:
    """The comparison population is followed for as long as the patients are."""
    increments = risk_set.total(risk_set.stand_ins[INCREMENT]) / risk_set.at_risk.clip(1)
    return _relative(risk_set, increments)


def hakulinen(risk_set: RiskSet, patients: Patients, table: LifeTable, closing_year: float) -> Fit:
    """The comparison population is followed for as long as the patients could have been.

    With an infinite closing year nobody is ever withdrawn from it, which is Ederer I.
    """
    potential_days = np.full(len(patients), np.inf)
    if np.isfinite(closing_year):
        to_closing = np.round((closing_year - patients.diagnosis_year) * DAYS_PER_YEAR)
        potential_days = np.maximum(patients.follow_up_days, to_closing * patients.died)
    hazard = expected_hazard(patients, table, potential_days, risk_set.edge_days)
    return _relative(risk_set, np.diff(hazard))


def expected_hazard(
    patients: Patients, table: LifeTable, potential_days: Floats, days: Floats
) -> Floats:
    """The cumulative hazard at `days` of a population matched to the patients at diagnosis."""
    followed = replace(
        patients,
        follow_up_days=np.minimum(potential_days, np.ceil(days.max()) + 60),
        died=np.zeros(len(patients), bool),
        entry_days=np.zeros(len(patients)),
    )
    matched = summarise(followed, table, days.max())
    alive = np.exp(-matched.stand_ins[HAZARD])
    dying = matched.total(matched.stand_ins[INCREMENT] * alive)
    living = matched.total(matched.stand_ins[WEIGHT] * alive)
    increments = dying / np.where(living > 0, living, 1)
    return np.asarray(np.interp(days, matched.edge_days, np.append(0.0, np.cumsum(increments))))


def _relative(risk_set: RiskSet, expected_increments: Floats) -> Fit:
    at_risk, deaths, days = risk_set.at_risk, risk_set.deaths, risk_set.day_counts
    # Scaled so that the product over the step is the Kaplan–Meier factor times exp(increment).
    expected = (at_risk - deaths) * days * np.expm1(expected_increments / days)
    heaviest = ((risk_set.largest_hazards >= 0) * risk_set.age_weights).max(axis=1)
    squared = risk_set.total(risk_set.stand_ins[SQUARE])
    other_cause, feedback = at_risk * expected_increments, np.zeros(at_risk.size)
    sums = np.stack([at_risk, deaths, expected, squared, other_cause, heaviest, feedback])
    fit = fit_from_sums(risk_set, sums, at_risk.size, at_risk.size)
    return replace(fit, largest_hazard=np.cumsum(expected_increments))
