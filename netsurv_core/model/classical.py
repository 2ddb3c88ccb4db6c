"""Ederer I, Ederer II and Hakulinen: Kaplan–Meier survival over an expected survival.

They differ in how long the comparison population, matched to the patients, is followed.
"""

from dataclasses import replace

import numpy as np

from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.model.clusters import HAZARD, INCREMENT, SQUARE, WEIGHT
from netsurv_core.model.estimator import Fit, SumsByStep, fit_from_sums
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.model.patients import Patients
from netsurv_core.model.riskset import RiskSet, summarise

# Follow-up is cut this long after the last time asked for: beyond the panel that holds that time.
_MARGIN_DAYS = 60


def ederer2(risk_set: RiskSet) -> Fit:
    """The fit whose comparison population is followed for as long as the patients are."""
    expected_deaths = risk_set.total(risk_set.stand_ins[INCREMENT])
    return _relative_survival(risk_set, expected_deaths / risk_set.at_risk.clip(1))


def hakulinen(risk_set: RiskSet, patients: Patients, table: LifeTable, closing_year: float) -> Fit:
    """The fit whose comparison population is followed for as long as the patients could have been.

    The dead could have been followed to the closing year, and the living to their last contact.
    With an infinite closing year nobody is ever withdrawn, which is Ederer I.
    """
    if np.isfinite(closing_year):
        days_to_closing = np.round((closing_year - patients.diagnosis_year) * DAYS_PER_YEAR)
        if_dead = np.maximum(patients.follow_up_days, days_to_closing)
        potential_days = np.where(patients.died, if_dead, patients.follow_up_days)
    else:
        potential_days = np.full(len(patients), np.inf)
    hazard = expected_hazard(patients, table, potential_days, risk_set.edge_days)
    return _relative_survival(risk_set, np.diff(hazard))


def expected_hazard(
    patients: Patients, table: LifeTable, potential_days: Floats, days: Floats
) -> Floats:
    """The cumulative hazard at `days` of a population matched to the patients at diagnosis.

    Each patient's match is withdrawn after that patient's `potential_days`.
    """
    matches = replace(
        patients,
        follow_up_days=np.minimum(potential_days, np.ceil(days.max()) + _MARGIN_DAYS),
        died=np.zeros(len(patients), bool),
        entry_days=np.zeros(len(patients)),
    )
    population = summarise(matches, table, days.max())
    survival = np.exp(-population.stand_ins[HAZARD])
    dying = population.total(population.stand_ins[INCREMENT] * survival)
    living = population.total(population.stand_ins[WEIGHT] * survival)
    increments = dying / np.where(living > 0, living, 1)
    hazard_at_edges = np.append(0.0, np.cumsum(increments))
    return np.asarray(np.interp(days, population.edge_days, hazard_at_edges))


def _relative_survival(risk_set: RiskSet, expected_increments: Floats) -> Fit:
    """The fit whose curve is Kaplan–Meier's over that of a population with these step hazards."""
    steps = risk_set.at_risk.size
    days = risk_set.day_counts
    survivors = risk_set.at_risk - risk_set.deaths
    age_weights_at_risk = np.where(risk_set.largest_hazards >= 0, risk_set.age_weights, 0.0)
    sums = SumsByStep(
        weighted_at_risk=risk_set.at_risk,
        weighted_deaths=risk_set.deaths,
        # Scaled so that the product over the step is the Kaplan–Meier factor times exp(increment).
        weighted_expected=survivors * days * np.expm1(expected_increments / days),
        squared_deaths=risk_set.total(risk_set.stand_ins[SQUARE]),
        other_cause_deaths=risk_set.at_risk * expected_increments,
        heaviest=age_weights_at_risk.max(axis=1),
        feedback=np.zeros(steps),
    )
    fit = fit_from_sums(risk_set, sums, impossible_from=steps, unsolved_from=steps)
    return replace(fit, largest_hazard=np.cumsum(expected_increments))
