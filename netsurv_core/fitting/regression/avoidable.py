"""Deaths that a group would be spared by the horizon, with the first group's net survival."""

import numpy as np

from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.measured import Measured
from netsurv_core.fitting.regression.fits import ModelFit
from netsurv_core.fitting.regression.model import Model
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.model.regression.likelihood import LEAST_HAZARD, MOST_HAZARD
from netsurv_core.model.regression.terms import Terms


def can_be_counted(groups: Groups) -> bool:
    """The count is of a cohort that is followed from diagnosis."""
    return not (groups.design.given or groups.design.period or groups.enters_late)


def avoidable_deaths(
    model: Model, fit: ModelFit, assumption: Assumption, group: int, level: int | None = None
) -> Measured:
    """Σ C(u as in the first group, v) − C(u, v), over the group or one of its subgroups."""
    copula = model.groups.with_own_taus(assumption).copula_of(group)

    def spared(groups: Groups, terms: Terms, coefficients: Floats) -> tuple[Floats, Floats]:
        covariates = groups.model_covariates
        members = (groups.group == group) & (groups.patients.weight > 0)
        if level is not None:
            members &= covariates.levels.level == level
        patients = groups.patients.take(np.flatnonzero(members))
        years = np.full(len(patients), terms.horizon_days / DAYS_PER_YEAR)
        other_hazard = groups.life_table.cumulative_hazard(patients, years)
        v = np.exp(-model.factors[group] * other_hazard)
        horizon = np.array([terms.horizon_days])
        alive, gradients = [], []
        for as_group in (0, group):
            values = covariates.values[members]
            covariates.put_in_group(as_group, values)
            (log_hazard,) = terms.log_hazards(coefficients, horizon, values)
            hazard = np.exp(log_hazard).clip(LEAST_HAZARD, MOST_HAZARD)
            u = np.exp(-hazard)
            in_u, _ = copula.derivatives(u, v)
            alive.append(copula.value(u, v).sum())
            pulls = in_u * u * hazard  # −∂C/∂ln Λ
            baseline = pulls.sum() * terms.baseline_at(horizon)
            (gradient,) = terms.joined(baseline, pulls[None] @ values, terms.trend_at(horizon))
            gradients.append(-gradient)
        return np.array([alive[0] - alive[1]]), np.array([gradients[0] - gradients[1]])

    return fit.measure(model.groups, spared)
