"""Work out what a life table's values are, by their name and the life expectancy they imply."""

import re
from collections.abc import Callable
from itertools import product

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.options.analysis import RATE_UNITS
from netsurv_core.phrases import NewReading, listing, quoted
from netsurv_core.reading.lifetables.headings import value_kind
from netsurv_core.reading.vocabulary import plain

# Years left at 60 lie in here for every human population on record.
PLAUSIBLE_YEARS_AT_60 = (7.0, 36.0)

_HAZARD_SCALES = {"per-year": 1.0, "per-day": DAYS_PER_YEAR, "per-1000": 1e-3, "per-100000": 1e-5}
_PER = {"death-probability-per-1000": 1e3, "death-probability-per-100000": 1e5}
_UNITS_BY_KIND = {
    "hazard": [*_HAZARD_SCALES],
    "death": ["death-probability", "death-probability-per-1000", "death-probability-per-100000"],
    "survival": ["survival-probability", "death-probability"],
    "unnamed": [*_HAZARD_SCALES, "survival-probability"],
}
RATE_KINDS = tuple(_UNITS_BY_KIND)  # Best first: a hazard needs no conversion.


def to_hazard(cells: pd.DataFrame, unit: str) -> Floats:
    """The hazard per year in each cell. Certain death, which only closes a table, gives NaN."""
    values: Floats = cells["value"].to_numpy(float)
    if unit in _HAZARD_SCALES:
        return values * _HAZARD_SCALES[unit]
    dying = 1 - values if unit == "survival-probability" else values / _PER.get(unit, 1)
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
        example="UNIT",
    )


def choose_measure(
    kinds: dict[str, str], cells_of: Callable[[str], pd.DataFrame], named: str | None, file: str
) -> tuple[str, list[str]]:
    """Which of a table's quantities to read: the one that agrees with its own l(x) or e(x)."""
    rates = [name for kind in RATE_KINDS for name in kinds if kinds[name] == kind]
    question = InputError(
        f"In the life table {quoted(file)}, {listing(map(quoted, rates))} could each be the death "
        "rates. Which is it?",
        option="ratetable_value",
        example="COLUMN",
    )
    if named:
        if found := [name for name in rates if name == named] or [
            name for name in rates if plain(name) == plain(named)
        ]:
            return found[0], []
        question.message = f"There are no rates named {quoted(named)}. {question.message}"
        raise question
    if len(rates) == 1:
        return rates[0], []
    readings = {name: _hazards(_one_population(cells_of(name)), kinds[name]) for name in rates}
    checks = [name for name in kinds if kinds[name] in ("survivors", "expectancy")]
    implied = (_implied(_one_population(cells_of(name)), kinds[name]) for name in checks)
    if (truth := next((own for own in implied if len(own)), None)) is not None:
        fitting = [name for name in rates if _agree(readings[name], [truth])]
    else:
        rising = [name for name in rates if any(map(rises, readings[name]))] or rates[:1]
        fitting = rising * all(_agree(readings[name], readings[rising[0]]) for name in rising[1:])
    if not fitting:
        raise question
    note = f"The life table's rates are read from {quoted(fitting[0])}."
    return fitting[0], [note if fitting[0] == rates[0] else NewReading(note)]


def rises(hazard_by_age: "pd.Series[float]") -> bool:
    """Human mortality more than doubles from middle to old age."""
    ages = hazard_by_age.index
    middle, old = (hazard_by_age[(ages >= a) & (ages < a + 15)].median() for a in (45, 75))
    return not old <= 2 * middle


def _one_population(cells: pd.DataFrame) -> pd.DataFrame:
    if cells.empty:
        return cells
    own = cells[cells["sex"] == min(cells["sex"].unique())]
    own = own[own["year"] == np.quantile(own["year"], 0.5, method="lower")]
    return pd.DataFrame(own.drop_duplicates("age").sort_values("age"))


def _hazards(cells: pd.DataFrame, kind: str) -> list["pd.Series[float]"]:
    """By age, in each unit that it may have."""
    units = _UNITS_BY_KIND[kind] if len(cells) else []
    return [pd.Series(to_hazard(cells, unit), cells["age"].to_numpy()) for unit in units]


def _implied(cells: pd.DataFrame, kind: str) -> "pd.Series[float]":
    ages, values = cells["age"].to_numpy(float), cells["value"].to_numpy(float)
    with np.errstate(divide="ignore", invalid="ignore"):
        if kind == "survivors":
            hazard = -np.diff(np.log(values)) / np.diff(ages)
        else:  # e′ = μe − 1
            hazard = (1 + np.diff(values) / np.diff(ages)) / ((values[1:] + values[:-1]) / 2)
    return pd.Series(hazard, ages[:-1])[lambda own: (own > 0) & (own.index >= 50)]


def _agree(these: list["pd.Series[float]"], those: list["pd.Series[float]"]) -> bool:
    ratios = ((one / other).loc[50:89].dropna() for one, other in product(these, those))
    return any(len(ratio) and (ratio - 1).abs().median() < 0.15 for ratio in ratios)
