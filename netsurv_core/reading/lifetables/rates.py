"""Work out what a life table's values are, by their name and the life expectancy they imply.

`cells` is throughout a frame with a row per cell, and columns `sex`, `year`, `age` and `value`.
"""

import re
from collections.abc import Callable
from itertools import product
from typing import TypeAlias

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.findings import Answer, Finding
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.options.analysis import RATE_UNITS
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.lifetables.headings import value_kind
from netsurv_core.reading.lifetables.keys import further_keys
from netsurv_core.reading.vocabulary import is_spelling_of

HazardByAge: TypeAlias = "pd.Series[float]"

# Years left at 60 lie in here for every human population on record.
PLAUSIBLE_YEARS_AT_60 = (7.0, 36.0)
_LEAST_POSSIBLE_YEARS_AT_60 = 2
_LEAST_SHARE_REACHING_60 = 0.3  # Of those aged 20.
_AGREEMENT = 0.15  # Two sets of hazards agree if their ratio is typically this close to 1.

# A hazard in each unit is multiplied by this to be per year.
_HAZARD_FACTORS = {"per-year": 1.0, "per-day": DAYS_PER_YEAR, "per-1000": 1e-3, "per-100000": 1e-5}
# A probability of death in each unit is out of so many people.
_PROBABILITY_BASES = {
    "death-probability": 1.0,
    "death-probability-per-1000": 1e3,
    "death-probability-per-100000": 1e5,
}
# The units that each kind of rate may have, the likeliest first.
_UNITS_BY_KIND = {
    "hazard": [*_HAZARD_FACTORS],
    "death": [*_PROBABILITY_BASES],
    "survival": ["survival-probability", "death-probability"],
    "unnamed": [*_HAZARD_FACTORS, "survival-probability"],
}
RATE_KINDS = tuple(_UNITS_BY_KIND)  # Best first: a hazard needs no conversion.


def to_hazard(cells: pd.DataFrame, unit: str) -> Floats:
    """Return the hazard per year in each cell.

    Certain death, which only closes a table, gives NaN. A probability of death above 1 gives −1.
    """
    values: Floats = cells["value"].to_numpy(float)
    if unit in _HAZARD_FACTORS:
        return values * _HAZARD_FACTORS[unit]
    if unit == "survivors":
        values = _share_surviving(cells)
    is_of_survival = "surviv" in unit
    dying = 1 - values if is_of_survival else values / _PROBABILITY_BASES.get(unit, 1.0)
    # A probability covers its whole band of ages, unless it is said to be yearly.
    years = 1.0 if unit.startswith("yearly-") else _band_widths_years(cells)
    hazard = -np.log1p(-np.where(dying < 1, dying, np.nan)) / years
    return np.where(dying > 1, -1.0, hazard)


def _share_surviving(cells: pd.DataFrame) -> Floats:
    """Return the share of each cell's survivors who reach the next age. The last has NaN."""
    population = [cells[name].to_numpy() for name in ("sex", "year", *further_keys(cells))]
    order = np.argsort(cells["age"].to_numpy(), kind="stable")
    survivors = pd.Series(cells["value"].to_numpy(float)[order])
    at_next_age = survivors.groupby([key[order] for key in population]).shift(-1)
    shares = np.empty(len(cells))
    shares[order] = at_next_age / survivors.where(survivors > 0)
    return shares


def _band_widths_years(cells: pd.DataFrame) -> Floats | float:
    """Return the width of each cell's band of ages. The last is as wide as the one before it."""
    ages = np.unique(cells["age"])
    last_width = ages[-1] - ages[-2] if ages.size > 1 else 1
    widths: Floats = np.diff(ages, append=ages[-1] + last_width)
    if np.median(widths) > 1:
        return widths[np.searchsorted(ages, cells["age"])]
    return 1.0  # A stray gap among single ages is not a band.


def _hazard_by_age(cells: pd.DataFrame, unit: str) -> HazardByAge:
    return pd.Series(to_hazard(cells, unit)).groupby(cells["age"].to_numpy()).median().dropna()


def is_human(cells: pd.DataFrame, unit: str) -> bool:
    """Return whether the values, if they are in `unit`, could be those of some population."""
    low, high = PLAUSIBLE_YEARS_AT_60
    if not low <= _years_left_at_60(cells, unit) <= high:
        return False
    hazard = _hazard_by_age(cells, unit)
    from_20_to_60 = np.interp(np.arange(20, 60), hazard.index, hazard, left=0).sum()
    return bool(np.exp(-from_20_to_60) > _LEAST_SHARE_REACHING_60)


def _years_left_at_60(cells: pd.DataFrame, unit: str) -> float:
    """Return the life expectancy at 60 if the values are in `unit`, or 0 if they cannot be."""
    hazard = _hazard_by_age(cells, unit)
    if hazard.empty or (hazard < 0).any():
        return 0.0
    # The ages run far beyond any life, so that rates that are too low give too many years.
    from_60 = np.interp(np.arange(60, 400), hazard.index, hazard)
    alive_at_midyear = np.exp(from_60 / 2 - np.cumsum(from_60))
    return float(alive_at_midyear.sum())


def choose_unit(cells: pd.DataFrame, value_name: str, file_name: str) -> str:
    """Return the unit that the values' name states, or else the first that gives a human life."""
    kind = value_kind(value_name) or "unnamed"
    if kind == "survivors":
        return "survivors"
    stated = re.search(r"per (year|day|1 ?000|100 ?000)$", value_name)
    if kind == "hazard" and stated:
        return f"per-{stated[1].replace(' ', '')}"

    units = _UNITS_BY_KIND[kind]
    years_left = {unit: _years_left_at_60(cells, unit) for unit in units}
    low, high = PLAUSIBLE_YEARS_AT_60
    plausible = [unit for unit in units if low <= years_left[unit] <= high]
    largest = cells["value"].max()
    if kind == "unnamed" and plausible == ["per-year"] and largest <= 1:
        raise ask_for_unit(
            file_name,
            "may be hazards (mx) or probabilities of death (qx), which differ at high ages",
            ["per-year", "death-probability"],
        )
    if plausible:
        return plausible[0]
    likeliest = units[0]
    if largest <= 0 or (kind != "unnamed" and years_left[likeliest] > _LEAST_POSSIBLE_YEARS_AT_60):
        return likeliest  # Odd but possible, as in a made-up table. The data report warns of it.
    fitting = [unit for unit in RATE_UNITS if is_human(cells, unit)]
    finding = "give no plausible life expectancy in any of the usual units"
    raise ask_for_unit(file_name, finding, fitting)


def ask_for_unit(file_name: str, finding: str, likely_units: list[str]) -> InputError:
    return InputError(
        f"The values in the life table {quoted(file_name)} {finding}. What are they?",
        option="ratetable_unit",
        example="" if likely_units else "|".join(RATE_UNITS),
        answers=[Answer(RATE_UNITS[unit], {"ratetable_unit": unit}) for unit in likely_units],
    )


def choose_measure(
    kinds: dict[str, str],
    cells_of: Callable[[str], pd.DataFrame],
    wanted: str | None,
    file_name: str,
) -> tuple[str, list[Finding]]:
    """Return the name of the measure to read as death rates, and a note if there was a choice.

    `kinds` and `cells_of` give each measure's kind and cells, by name. `wanted` is the user's.
    """
    rates = [name for kind in RATE_KINDS for name in kinds if kinds[name] == kind]
    if wanted:
        if wanted in rates or kinds.get(wanted) == "survivors":
            return wanted, []
        for name in rates:
            if is_spelling_of(wanted, name):
                return name, []
        raise _ask_for_measure(file_name, rates, f"There are no rates named {quoted(wanted)}. ")
    if len(rates) == 1:
        return rates[0], []

    chosen = _credible_rates(rates, kinds, cells_of)
    if chosen is None:
        raise _ask_for_measure(file_name, rates)
    note = Finding(
        "note",
        f"The life table's rates are read from {quoted(chosen)}.",
        mends="" if chosen == rates[0] else "several rates",
    )
    return chosen, [note]


def _ask_for_measure(file_name: str, rates: list[str], preface: str = "") -> InputError:
    return InputError.choice(
        f"{preface}In the life table {quoted(file_name)}, {listing(map(quoted, rates))} could each "
        "be the death rates. Which is it?",
        "ratetable_value",
        rates,
    )


def _credible_rates(
    rates: list[str], kinds: dict[str, str], cells_of: Callable[[str], pd.DataFrame]
) -> str | None:
    """Return the first of several `rates` that agrees with the table's own l(x) or e(x).

    Without either, return the first that rises with age, if all that rise agree. Otherwise None.
    """
    hazards = {
        name: _hazards_in_each_unit(_one_population(cells_of(name)), kinds[name]) for name in rates
    }
    for name, kind in kinds.items():
        if kind in ("survivors", "expectancy"):
            implied = _implied_hazard(_one_population(cells_of(name)), kind)
            if len(implied):
                return next((rate for rate in rates if _any_agree(hazards[rate], [implied])), None)

    rising = [name for name in rates if any(map(rises, hazards[name]))]
    if not rising:
        return rates[0]
    first, *others = rising
    return first if all(_any_agree(hazards[name], hazards[first]) for name in others) else None


def rises(hazard: HazardByAge) -> bool:
    """Return whether mortality more than doubles from middle to old age, as people's does."""
    ages = hazard.index
    middle_aged = hazard[(ages >= 45) & (ages < 60)].median()
    old = hazard[(ages >= 75) & (ages < 90)].median()
    # Written so that a table without those ages, whose medians are NaN, passes.
    return not old <= 2 * middle_aged


def _one_population(cells: pd.DataFrame) -> pd.DataFrame:
    """Return a cell for each age, in order, of one sex in the middle year."""
    if cells.empty:
        return cells
    one_sex = cells[cells["sex"] == min(cells["sex"].unique())]
    one_year = one_sex[one_sex["year"] == np.quantile(one_sex["year"], 0.5, method="lower")]
    return pd.DataFrame(one_year.drop_duplicates("age").sort_values("age"))


def _hazards_in_each_unit(cells: pd.DataFrame, kind: str) -> list[HazardByAge]:
    """Return the hazards that one population's values give, in each unit that they may have."""
    if cells.empty:
        return []
    ages = cells["age"].to_numpy()
    return [pd.Series(to_hazard(cells, unit), ages) for unit in _UNITS_BY_KIND[kind]]


def _implied_hazard(cells: pd.DataFrame, kind: str) -> HazardByAge:
    """Return the hazards from age 50 that one population's survivors or life expectancies imply."""
    ages = cells["age"].to_numpy(float)
    values = cells["value"].to_numpy(float)
    with np.errstate(divide="ignore", invalid="ignore"):
        if kind == "survivors":  # μ = −(log l)′
            hazard = -np.diff(np.log(values)) / np.diff(ages)
        else:  # e′ = μe − 1
            hazard = (1 + np.diff(values) / np.diff(ages)) / ((values[1:] + values[:-1]) / 2)
    by_age = pd.Series(hazard, ages[:-1])
    return by_age[(by_age > 0) & (by_age.index >= 50)]


def _any_agree(these: list[HazardByAge], those: list[HazardByAge]) -> bool:
    """Return whether any of `these` is close to any of `those`, at ages 50 to 89."""
    for one, other in product(these, those):
        ratio = (one / other).loc[50:89].dropna()
        if len(ratio) and (ratio - 1).abs().median() < _AGREEMENT:
            return True
    return False
