"""The probability of death from other causes, as the file records it."""

import numpy as np
import pandas as pd

from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.estimator import Estimator
from netsurv_core.model.arrays import DAYS_PER_YEAR, TIME_TOLERANCE_DAYS, Floats
from netsurv_core.model.patients import Patients


def recorded_other(patients: Patients, other_cause: Floats, days: Floats) -> Floats:
    """The Aalen–Johansen probability of death from other causes, by each time.

    `other_cause` is 1 for such a death, 0 for a cancer death, and NaN if the cause is unknown.
    """
    deaths = patients.weight * patients.died
    other_deaths = deaths * _with_unknown_shared_out(patients, other_cause)
    exit_days, exit_place = np.unique(patients.follow_up_days, return_inverse=True)
    entry_place = np.searchsorted(exit_days, patients.entry_days, side="right")
    entries = np.bincount(entry_place, patients.weight, exit_days.size + 1)
    earlier_exits = np.append(0, np.bincount(exit_place, patients.weight))
    at_risk = np.cumsum(entries - earlier_exits)[:-1].clip(1)
    alive_before = np.cumprod(np.append(1, 1 - np.bincount(exit_place, deaths) / at_risk))[:-1]
    risk = alive_before * np.bincount(exit_place, other_deaths) / at_risk
    return np.append(0, np.cumsum(risk))[np.searchsorted(exit_days, days + TIME_TOLERANCE_DAYS)]


def _with_unknown_shared_out(patients: Patients, other_cause: Floats) -> Floats:
    """An unknown cause counts as other causes do among the known, in its year of follow-up."""
    deaths = patients.weight * patients.died
    unknown = np.isnan(other_cause)
    year = (patients.follow_up_days // DAYS_PER_YEAR).astype(np.int64)
    known = np.bincount(year, deaths * ~unknown)
    known_other = np.bincount(year, deaths * (other_cause == 1))
    overall_share = known_other.sum() / max(known.sum(), 1)
    share_by_year = np.where(known > 0, known_other / known.clip(1), overall_share)
    return np.where(unknown, share_by_year[year], other_cause)


def recorded_table(fitter: Estimator, other_cause: Floats, years: Floats) -> pd.DataFrame:
    """That probability for each group and time, wherever net survival too may be shown."""
    groups = fitter.groups
    days = years * DAYS_PER_YEAR
    (curves,) = fitter.curves([Assumption("frank", 0.0)], days.max())
    tables = []
    for cell, curve in zip(groups.curve_cells, curves, strict=True):
        recorded = recorded_other(groups.patients.take(cell.rows), other_cause[cell.rows], days)
        shown = curve.at(days).where_given(recorded)
        tables.append(
            pd.DataFrame({"group": groups.labels[cell.group], "time": years, "other": shown})
        )
    return pd.concat(tables)
