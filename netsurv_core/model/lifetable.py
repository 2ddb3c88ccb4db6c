"""Population mortality, and its integral along a patient's age and calendar year."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from netsurv_core.model.compiling import compiled
from netsurv_core.model.patients import Patients


@dataclass(frozen=True, eq=False)
class LifeTable:
    """Hazards, constant within a year of age and a calendar year. Beyond it, the edge applies."""

    hazard_per_year: Floats  # population × calendar year × age from 0, with gaps filled
    years: Ints  # The years that the source holds.
    age_range: tuple[int, int]  # The ages that the source holds.
    keys: tuple[str, ...]  # "sex" first, then any of region, race…
    populations: tuple[tuple[str, ...], ...]  # A value of each key, per population.
    name: str = ""
    notes: tuple[str, ...] = ()
    checksum: str = ""
    files: tuple[str, ...] = ()  # Empty for a table that is asked for by name.
    covered: Bools | None = None  # Like the hazards: False where a rate was borrowed.
    measure: str = ""  # The column that was read.
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # Of each key picked from.
    full_name: str = ""  # For a reader, where the name is a short one to type.
    description: str = ""  # What must be said wherever it is named.
    stand_in: str = ""  # An approximate table that goes on where this one ends.
    corrections: tuple[str, ...] = ()  # The notes on something that version 0.1.0 overlooked.

    @property
    def title(self) -> str:
        name = self.full_name or self.name
        return f"{name} ({self.description})" if self.description else name

    @property
    def first_year(self) -> int:
        return int(self.years[0])

    @property
    def last_year(self) -> int:
        return int(self.years[-1])

    def cumulative_hazard(self, patients: Patients, years: Floats) -> Floats:
        """Each patient's population hazard, from diagnosis to their entry in `years`."""
        return _cumulative(*self._paths(patients), years)

    def years_to_reach(self, patients: Patients, hazard: Floats) -> Floats:
        """The inverse of `cumulative_hazard`."""
        return _inverse(*self._paths(patients), hazard)

    def life_expectancy_years(self) -> Floats:
        """Period life expectancy at the first age held, by population and calendar year."""
        hazard = np.maximum(self.hazard_per_year[:, :, self.age_range[0] :], 1e-12)
        alive = np.exp(hazard - np.cumsum(hazard, axis=2))
        lived = -np.expm1(-hazard) / hazard
        lived[:, :, -1] = 1 / hazard[:, :, -1]
        return np.asarray((alive * lived).sum(axis=2))

    def _paths(self, patients: Patients) -> tuple[Floats, Ints, Floats, Floats]:
        years = patients.diagnosis_year - self.first_year
        return self.hazard_per_year, patients.population, patients.age_years, years

    def expected_deaths(self, patients: Patients, after_days: float = 0.0) -> float:
        """Over the time at risk that lies after `after_days`."""
        since = np.minimum(patients.entry_days.clip(after_days), patients.follow_up_days)
        until = self.cumulative_hazard(patients, patients.follow_up_days / DAYS_PER_YEAR).sum()
        before = self.cumulative_hazard(patients, since / DAYS_PER_YEAR).sum() if since.any() else 0
        return float(until - before)


@compiled
def rate_at(table: Floats, population: int, age: float, year: float) -> tuple[float, float]:
    """The hazard at an age and a year (counted from the table's first), and the years it lasts."""
    # The nudge carries a path that has just reached a cell's edge over it.
    whole_age, whole_year = math.floor(age + 1e-10), math.floor(year + 1e-10)
    row = min(max(whole_year, 0), table.shape[1] - 1)
    column = min(max(whole_age, 0), table.shape[2] - 1)
    return table[population, row, column], min(whole_age + 1 - age, whole_year + 1 - year)


@compiled
def hazard_over(table: Floats, population: int, age: float, year: float, years: float) -> float:
    total = 0.0
    while True:
        rate, lasts = rate_at(table, population, age, year)
        if not lasts < years:
            return total + rate * years
        total += rate * lasts
        age, year, years = age + lasts, year + lasts, years - lasts


@compiled
def _cumulative(table: Floats, population: Ints, age: Floats, year: Floats, span: Floats) -> Floats:
    total = np.empty(age.size)
    for i in range(age.size):
        total[i] = hazard_over(table, population[i], age[i], year[i], span[i])
    return total


@compiled
def _inverse(table: Floats, population: Ints, age: Floats, year: Floats, hazard: Floats) -> Floats:
    years = np.zeros(age.size)
    for i in range(age.size):
        left = hazard[i]
        while years[i] < 200:  # A table of zeros would never get there.
            rate, lasts = rate_at(table, population[i], age[i] + years[i], year[i] + years[i])
            if rate * lasts > left:
                years[i] += left / rate
                break
            left -= rate * lasts
            years[i] += lasts
    return years
