"""A cohort as the model sees it."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from netsurv_core.model.mesh import MOST_FRACTIONAL_TIMES

# Rounding makes ties of times that differ only by a conversion of units.
_DECIMALS_OF_A_DAY = 6
# What zero follow-up becomes. Dropping deaths on the day of diagnosis would inflate survival.
_SAME_DAY_FOLLOW_UP_DAYS = 0.5


@dataclass(frozen=True, eq=False)
class Patients:
    """One value per patient in each array. A patient is at risk when entry < t ≤ follow-up."""

    follow_up_days: Floats
    died: Bools
    age_years: Floats
    diagnosis_year: Floats
    population: Ints  # Which of the life table's populations (sex, region…) applies.
    entry_days: Floats
    weight: Floats  # How many patients each stands for, as in a resample.
    age_weight: Floats  # Brenner's, at least 1. Unlike the count, it enters the variance squared.

    @classmethod
    def of(
        cls,
        follow_up_days: ArrayLike,
        died: ArrayLike,
        age_years: ArrayLike,
        diagnosis_year: ArrayLike,
        population: ArrayLike,
    ) -> Self:
        """Patients who are at risk from diagnosis, and who each count once."""
        days = np.round(np.asarray(follow_up_days, float), _DECIMALS_OF_A_DAY)
        return cls(
            follow_up_days=np.where(days > 0, days, _SAME_DAY_FOLLOW_UP_DAYS),
            died=np.array(died, bool),
            age_years=np.array(age_years, float),
            diagnosis_year=np.array(diagnosis_year, float),
            population=np.array(population, np.int64),
            entry_days=np.zeros(days.size),
            weight=np.ones(days.size),
            age_weight=np.broadcast_to(1.0, days.size),
        )

    def __len__(self) -> int:
        return self.died.size

    @property
    def exit_year(self) -> Floats:
        return self.diagnosis_year + self.follow_up_days / DAYS_PER_YEAR

    def take(self, rows: Ints | Bools) -> Self:
        """The patients at these positions, or those where a mask is true."""
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    def entering(self, entry_days: Floats) -> Self:
        """The same patients, each at risk only from their entry, which is before their exit."""
        days = np.round(entry_days, _DECIMALS_OF_A_DAY)
        # Each distinct entry is a step, so a great many move down to the whole day.
        if days.any() and np.unique(days).size > MOST_FRACTIONAL_TIMES:
            days = np.floor(days)
        return replace(self, entry_days=days)

    def during(self, start_year: float, end_year: float) -> Self:
        """The same patients, at risk only inside a calendar window. Those it misses weigh zero."""
        days_to_opening = np.round((start_year - self.diagnosis_year) * DAYS_PER_YEAR)
        days_to_closing = np.round((end_year - self.diagnosis_year) * DAYS_PER_YEAR)
        entry_days = np.maximum(days_to_opening, self.entry_days)
        exit_days = np.minimum(self.follow_up_days, days_to_closing)
        return replace(
            self,
            follow_up_days=exit_days,
            died=self.died & (self.follow_up_days <= days_to_closing),
            entry_days=entry_days,
            weight=np.where(exit_days > entry_days, self.weight, 0.0),
        )
