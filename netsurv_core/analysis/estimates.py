"""Net survival by group, and the survival that it is measured against."""

from collections.abc import Sequence

import numpy as np

from netsurv_core.analysis.notices import EmptyBand
from netsurv_core.analysis.oddities import oddities
from netsurv_core.analysis.tables import (
    Result,
    about_fits,
    assemble,
    heading,
    require_room_for_rows,
)
from netsurv_core.analysis.variances import where_errors_differ
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.curves import GroupCurve
from netsurv_core.fitting.estimator import Estimator
from netsurv_core.fitting.fitter import Fitter
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.remarks import Notice
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.model.classical import expected_hazard
from netsurv_core.model.quality import Quality

# So many patients, evenly spread by age, give expected survival to well within a rounded percent.
_ENOUGH_PATIENTS = 20_000


def estimates(fitter: Fitter, assumptions: Sequence[Assumption], years: Floats) -> Result:
    """A row for each assumption, group and time."""
    groups = fitter.groups
    days = years * DAYS_PER_YEAR
    require_room_for_rows(len(assumptions) * len(groups) * years.size)
    blocks = []
    empty_band = None
    is_odd: dict[Notice, bool] = {}
    for assumption, curves in zip(assumptions, fitter.curves(assumptions, days.max()), strict=True):
        for group, curve in enumerate(curves):
            estimate = curve.at(days)
            lower, upper = estimate.interval(groups.design.interval)
            block = {
                **heading(groups, assumption, group),
                "time": years,
                "at_risk": estimate.at_risk,
                "net_survival": estimate.value,
                "std_error": estimate.std_error,
                "ci_lower": lower,
                "ci_upper": upper,
                "quality": estimate.quality,
                "reason": estimate.reasons,
                "estimates": estimate,
            }
            blocks.append(block)
            for notice, applies in oddities(estimate, days, groups).items():
                is_odd[notice] = is_odd.get(notice, False) or bool(applies.any())
            if isinstance(curve, GroupCurve) and groups.standard and empty_band is None:
                empty_band = curve.first_empty_band(days.max())

    notices = list(groups.notices)
    if groups.standard and empty_band is not None:
        ages = groups.standard.bands[empty_band].label
        notices.insert(0, EmptyBand(ages, groups.standard.merged(empty_band)))
    notices += about_fits(fitter, years, each_horizon=False)
    last_notices = [notice for notice in is_odd if is_odd[notice]]
    last_notices += where_errors_differ(groups, blocks)
    return assemble(blocks, notices, last_notices)


def observed_and_expected(fitter: Estimator, years: Floats) -> Result:
    """Survival from all causes, and that of a population matched to each group at diagnosis."""
    groups = fitter.groups
    days = years * DAYS_PER_YEAR
    (curves,) = fitter.curves([Assumption("frank", 0.0)], days.max())
    blocks = []
    for group, curve in enumerate(curves):
        estimate = curve.at(days)
        observed = curve.mean(lambda band: band.observed_survival(days))
        expected = curve.weights @ expected_by_band(groups, group, days)
        # Neither curve is weighted, so neither can be unstable.
        quality = np.where(estimate.quality == Quality.UNSTABLE, Quality.OK, estimate.quality)
        blocks.append(
            {
                "group": groups.labels[group],
                "time": years,
                "observed_survival": estimate.where_given(observed),
                "expected_survival": estimate.where_given(expected),
                "quality": quality,
                "reason": estimate.reasons,
            }
        )
    return assemble(blocks, groups.notices)


def expected_by_band(groups: Groups, group: int, days: Floats) -> Floats:
    """A group's expected survival by Ederer I, with a row for each of its curves' age bands."""
    days_and_start = np.append(days, 0.0).clip(groups.given_days)
    mortality = groups.mortality_of(group)
    expected = []
    for cell in groups.curve_cells:
        if cell.group != group:
            continue
        patients = groups.patients_of(cell)
        by_age = np.argsort(patients.age_years, kind="stable")
        stride = max(by_age.size // _ENOUGH_PATIENTS, 1)
        sample = patients.take(by_age[stride // 2 :: stride])
        never_censored = np.full(len(sample), np.inf)
        hazard = expected_hazard(sample, mortality, never_censored, days_and_start)
        expected.append(np.exp(hazard[-1] - hazard[:-1]))
    return np.array(expected)
