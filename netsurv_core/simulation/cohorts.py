"""Simulated cohorts, in which the truth is known."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from netsurv_core.model.copulas import Copula
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.model.patients import Patients


@dataclass(frozen=True, eq=False)
class Arm:
    """One group: who is in it, and their time to cancer death (Weibull; shape 1 is exponential)."""

    label: str
    size: int
    mean_years: float
    shape: float = 1.0
    ages: tuple[float, float] = (35.0, 75.0)  # Age and year of diagnosis are uniform over these.
    years: tuple[float, float] = (1990.0, 2010.0)
    borrowed: Patients | None = None  # Real ages, sexes and years to draw from instead.

    @property
    def scale_years(self) -> float:
        """The Weibull scale that gives the arm's mean."""
        return self.mean_years / math.gamma(1 + 1 / self.shape)

    def true_survival(self, years: Floats) -> Floats:
        """The arm's true net survival at these times since diagnosis."""
        return np.exp(-((years / self.scale_years) ** self.shape))


class DrawnCohort(NamedTuple):
    patients: Patients
    group: Ints  # The position of each patient's arm.
    died_of_other_cause: Bools


class _DrawnArm(NamedTuple):
    people: Patients  # Their ages, years and populations. Their follow-up means nothing.
    follow_up_days: Floats
    died: Bools
    died_of_other_cause: Bools


@dataclass(frozen=True, eq=False)
class World:
    """The truth that cohorts are drawn from. The copula links a patient's two times to death."""

    arms: tuple[Arm, ...]
    life_table: LifeTable
    copula: Copula
    censoring_mean_years: float = 20.0  # Zero for no random censoring.
    follow_up_years: float = 15.0

    def draw(self, rng: np.random.Generator) -> DrawnCohort:
        """One cohort, with the patients of each arm in turn."""
        arms = [self._draw_arm(arm, rng) for arm in self.arms]
        patients = Patients.of(
            follow_up_days=np.concatenate([arm.follow_up_days for arm in arms]),
            died=np.concatenate([arm.died for arm in arms]),
            age_years=np.concatenate([arm.people.age_years for arm in arms]),
            diagnosis_year=np.concatenate([arm.people.diagnosis_year for arm in arms]),
            population=np.concatenate([arm.people.population for arm in arms]),
        )
        return DrawnCohort(
            patients,
            group=np.repeat(np.arange(len(self.arms)), [arm.size for arm in self.arms]),
            died_of_other_cause=np.concatenate([arm.died_of_other_cause for arm in arms]),
        )

    def latent_years(
        self, arm: Arm, people: Patients, u: Floats, v: Floats
    ) -> tuple[Floats, Floats]:
        """Years to death from the cancer, and from other causes, were each the only one.

        They are the times at which net survival falls to u, and expected survival to v.
        """
        cancer_years = arm.scale_years * (-np.log(u)) ** (1 / arm.shape)
        other_years = self.life_table.years_to_reach(people, -np.log(v))
        return cancer_years, other_years

    def cohort_file(self, seed: int) -> pd.DataFrame:
        """One cohort, as a registry would export it."""
        patients, group, died_of_other_cause = self.draw(np.random.default_rng(seed))
        populations = np.array(self.life_table.populations)[patients.population]
        cause_of_death = np.where(died_of_other_cause, "other", "cancer")
        return pd.DataFrame(
            {
                "group": np.array([arm.label for arm in self.arms])[group],
                **dict(zip(self.life_table.keys, populations.T, strict=True)),
                "age_years": patients.age_years.round(4),
                "diagnosis_year": patients.diagnosis_year.round(4),
                "follow_up_days": patients.follow_up_days.round(4),
                "vital_status": np.where(patients.died, "dead", "alive"),
                "cause": np.where(patients.died, cause_of_death, ""),
            }
        )

    def _draw_arm(self, arm: Arm, rng: np.random.Generator) -> _DrawnArm:
        """One arm's patients, each followed to the first of their two deaths and censoring."""
        people = self._draw_people(arm, rng)
        u, v = self.copula.sample(arm.size, rng)
        cancer_years, other_years = self.latent_years(arm, people, u, v)
        censoring_years = np.full(arm.size, self.follow_up_years)
        if self.censoring_mean_years:
            lost_after_years = rng.exponential(self.censoring_mean_years, arm.size)
            censoring_years = np.minimum(censoring_years, lost_after_years)
        death_years = np.minimum(cancer_years, other_years)
        died = death_years < censoring_years
        return _DrawnArm(
            people,
            follow_up_days=np.minimum(death_years, censoring_years) * DAYS_PER_YEAR,
            died=died,
            died_of_other_cause=died & (other_years < cancer_years),
        )

    def _draw_people(self, arm: Arm, rng: np.random.Generator) -> Patients:
        if arm.borrowed is not None:
            return arm.borrowed.take(rng.integers(0, len(arm.borrowed), arm.size))
        return newly_diagnosed(
            age_years=rng.uniform(*arm.ages, arm.size),
            diagnosis_year=rng.uniform(*arm.years, arm.size),
            population=rng.integers(0, len(self.life_table.populations), arm.size),
        )


def newly_diagnosed(age_years: Floats, diagnosis_year: Floats, population: Ints) -> Patients:
    """People to look up in a life table, whose follow-up is only a placeholder."""
    size = age_years.size
    return Patients.of(np.ones(size), np.zeros(size), age_years, diagnosis_year, population)


def pairs_for_one_patient(
    world: World, age_years: float, sex: str, ranks: tuple[Floats, Floats]
) -> pd.DataFrame:
    """The ranks (u, v), with the two times to death that they mean for one kind of patient.

    The world has one arm, and the patient is diagnosed in its first year.
    """
    (arm,) = world.arms
    u, v = ranks
    identical_patients = newly_diagnosed(
        age_years=np.full(u.size, age_years),
        diagnosis_year=np.full(u.size, arm.years[0]),
        population=np.full(u.size, world.life_table.populations.index((sex,))),
    )
    cancer_years, other_years = world.latent_years(arm, identical_patients, u, v)
    return pd.DataFrame({"u": u, "v": v, "cancer_years": cancer_years, "other_years": other_years})
