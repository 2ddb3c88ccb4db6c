"""Population mortality, and its integral along a patient's age and calendar year."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from netsurv_core.findings import Finding, texts_of
from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from netsurv_core.model.compiling import compiled, inlined
from netsurv_core.model.patients import Patients

_NUDGE_YEARS = 1e-10  # Carries a path that has just reached a cell's edge over it.
_LONGEST_LIFE_YEARS = 200


@dataclass(frozen=True, eq=False)
class LifeTable:
    """Hazards, constant within a year of age and a calendar year. Beyond it, the edge applies."""

    hazard_per_year: Floats  # population × calendar year × age from 0, with gaps filled
    years: Ints  # The years that the source holds.
    age_range: tuple[int, int]  # The ages that the source holds.
    keys: tuple[str, ...]  # "sex" first, then any of region, race…
    populations: tuple[tuple[str, ...], ...]  # A value of each key, per population.
    name: str = ""
    findings: tuple[Finding, ...] = ()  # On how it was read.
    checksum: str = ""  # The SHA-256 of its file; of several, joined by +.
    files: tuple[str, ...] = ()  # Empty for a table that is asked for by name.
    covered: Bools | None = None  # Like the hazards: False where a rate was borrowed.
    measure: str = ""  # The column that was read.
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # Of each key picked from.
    full_name: str = ""  # For a reader, where the name is a short one to type.
    description: str = ""  # What must be said wherever it is named.
    stand_in: str = ""  # An approximate table that goes on where this one ends.

    @property
    def notes(self) -> tuple[str, ...]:
        return texts_of(self.findings, "note")

    @property
    def warnings(self) -> tuple[str, ...]:
        return texts_of(self.findings, "warning")

    @property
    def title(self) -> str:
        """Its name for a reader, with any description."""
        name = self.full_name or self.name
        return f"{name} ({self.description})" if self.description else name

    @property
    def first_year(self) -> int:
        return int(self.years[0])

    @property
    def last_year(self) -> int:
        return int(self.years[-1])

    def cumulative_hazard(self, patients: Patients, years: Floats) -> Floats:
        """Return each patient's population hazard, over so many `years` from their diagnosis."""
        return self._for_each(_cumulative_hazards, patients, years)

    def hazard_at(self, patients: Patients, years: Floats) -> Floats:
        """Return each patient's population hazard per year, so many `years` after diagnosis."""
        return self._for_each(_hazards, patients, years)

    def years_to_reach(self, patients: Patients, hazard: Floats) -> Floats:
        """Return the years from diagnosis at which each `cumulative_hazard` reaches `hazard`."""
        return self._for_each(_years_to_reach, patients, hazard)

    def life_expectancy_years(self) -> Floats:
        """Return period life expectancy at the first age held, by population and calendar year."""
        youngest_age, _ = self.age_range
        # The floor keeps a rate of zero from dividing by zero.
        hazard = np.maximum(self.hazard_per_year[:, :, youngest_age:], 1e-12)
        alive_at_start = np.exp(hazard - np.cumsum(hazard, axis=2))
        years_lived_at_age = -np.expm1(-hazard) / hazard
        years_lived_at_age[:, :, -1] = 1 / hazard[:, :, -1]  # The last age has no end.
        return np.asarray((alive_at_start * years_lived_at_age).sum(axis=2))

    def expected_deaths(self, patients: Patients, after_days: float = 0.0) -> float:
        """Return the deaths that the table predicts in the time at risk after `after_days`."""
        start_days = np.minimum(patients.entry_days.clip(after_days), patients.follow_up_days)
        deaths = self.cumulative_hazard(patients, patients.follow_up_days / DAYS_PER_YEAR).sum()
        if start_days.any():
            deaths -= self.cumulative_hazard(patients, start_days / DAYS_PER_YEAR).sum()
        return float(deaths)

    def _for_each(self, kernel: Callable[..., None], patients: Patients, given: Floats) -> Floats:
        start = patients.diagnosis_year - self.first_year
        out = np.zeros(len(patients))
        kernel(self.hazard_per_year, patients.population, patients.age_years, start, given, out)
        return out


# In the compiled functions, `table` is `hazard_per_year`, and `year` counts from its first year.


@inlined
def rate_at(table: Floats, population: int, age: float, year: float) -> tuple[float, float]:
    """Return the hazard at an age and a year, and the years until the next birthday or new year."""
    whole_age = math.floor(age + _NUDGE_YEARS)
    whole_year = math.floor(year + _NUDGE_YEARS)
    row = min(max(whole_year, 0), table.shape[1] - 1)
    column = min(max(whole_age, 0), table.shape[2] - 1)
    years_in_cell = min(whole_age + 1 - age, whole_year + 1 - year)
    return table[population, row, column], years_in_cell


@inlined
def hazard_over(table: Floats, population: int, age: float, year: float, years: float) -> float:
    """Return the cumulative hazard over so many `years`, from an age and a year."""
    total = 0.0
    while True:
        rate, years_in_cell = rate_at(table, population, age, year)
        if not years_in_cell < years:  # Written so that NaN ends the loop too.
            return total + rate * years
        total += rate * years_in_cell
        age += years_in_cell
        year += years_in_cell
        years -= years_in_cell


@compiled
def _hazards(
    table: Floats, population: Ints, age: Floats, year: Floats, years: Floats, out: Floats
) -> None:
    for i in range(age.size):
        out[i], _ = rate_at(table, population[i], age[i] + years[i], year[i] + years[i])


@compiled
def _cumulative_hazards(
    table: Floats, population: Ints, age: Floats, year: Floats, years: Floats, out: Floats
) -> None:
    for i in range(age.size):
        out[i] = hazard_over(table, population[i], age[i], year[i], years[i])


@compiled
def _years_to_reach(
    table: Floats, population: Ints, age: Floats, year: Floats, hazard: Floats, years: Floats
) -> None:
    """`years` starts at zero."""
    for i in range(age.size):
        hazard_left = hazard[i]
        while years[i] < _LONGEST_LIFE_YEARS:  # A table of zeros would never get there.
            rate, years_in_cell = rate_at(
                table, population[i], age[i] + years[i], year[i] + years[i]
            )
            if rate * years_in_cell > hazard_left:
                years[i] += hazard_left / rate
                break
            hazard_left -= rate * years_in_cell
            years[i] += years_in_cell
