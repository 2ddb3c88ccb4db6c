"""Work out what a life table's values are, by their name and the life expectancy they imply."""

import re

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.options import RATE_UNITS
from netsurv_core.phrases import quoted
from netsurv_core.reading.lifetables.layouts import value_kind

# Years left at 60 lie in here for every human population on record.
PLAUSIBLE_YEARS_AT_60 = (7.0, 36.0)

_HAZARD_SCALES = {"per-year": 1.0, "per-day": DAYS_PER_YEAR, "per-1000": 1e-3, "per-100000": 1e-5}
_UNITS_BY_KIND = {
    "hazard": [*_HAZARD_SCALES],
    "death": ["death-probability", "death-probability-per-1000"],
    "survival": ["survival-probability", "death-probability"],
    "unnamed": [*_HAZARD_SCALES, "survival-probability"],
}


def to_hazard(cells: pd.DataFrame, unit: str) -> Floats:
    """The hazard per year in each cell. Certain death, which only closes a table, gives NaN."""
    values: Floats = cells["value"].to_numpy(float)
    if unit in _HAZARD_SCALES:
        return values * _HAZARD_SCALES[unit]
    dying = {"survival-probability": 1 - values, "death-probability": values}.get(
        unit, values / 1e3
    )
    ages = np.unique(cells["age"])
    widths = np.diff(ages, append=2 * ages[-1] - ages[-2] if ages.size > 1 else ages[-1] + 1)
    # A probability covers its whole band of ages. A stray gap among single ages is not a band.
    span = widths[np.searchsorted(ages, cells["age"])] if np.median(widths) > 1 else 1.0
    hazard = -np.log1p(-np.where(dying < 1, dying, np.nan)) / span
    return np.where(dying > 1, -1.0, hazard)  # Negative, so that it is refused.


def years_left_at_60(cells: pd.DataFrame, unit: str) -> float:
    hazard = pd.Series(to_hazard(cells, unit)).groupby(cells["age"].to_numpy()).median().dropna()
    if hazard.empty or (hazard < 0).any():
        return 0.0
    by_age = np.interp(np.arange(60, 400), hazard.index, hazard)
    return float(np.exp(by_age / 2 - np.cumsum(by_age)).sum())


def choose_unit(cells: pd.DataFrame, value_name: str, file_name: str) -> str:
    kind = value_kind(value_name) or "unnamed"
    written = re.search(r"per (year|day|1 ?000|100 ?000)$", value_name)
    if kind == "hazard" and written:
        return f"per-{written[1].replace(' ', '')}"
    units, values = _UNITS_BY_KIND[kind], cells["value"]
    low, high = PLAUSIBLE_YEARS_AT_60
    implied = {unit: years_left_at_60(cells, unit) for unit in units}
    fitting = [unit for unit in units if low <= implied[unit] <= high]
    if kind == "unnamed" and fitting == ["per-year"] and values.max() <= 1:
        finding = "may be hazards (mx) or probabilities of death (qx), which differ at high ages"
    elif fitting:
        return fitting[0]
    elif (kind != "unnamed" and implied[units[0]] > 2) or values.max() <= 0:
        return units[0]  # Odd but possible, as in a made-up table. The data report warns of it.
    else:
        finding = "give no plausible life expectancy in any of the usual units"
    raise InputError(
        f"The values in the life table {quoted(file_name)} {finding}. Which are they: "
        f"{', '.join(RATE_UNITS)}?",
        option="ratetable_unit",
        example="per-year",
    )
