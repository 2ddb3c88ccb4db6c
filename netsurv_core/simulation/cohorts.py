"""Simulated cohorts, in which the truth is known."""

import math
from dataclasses import dataclass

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
    ages: tuple[float, float] = (35.0, 75.0)
    years: tuple[float, float] = (1990.0, 2010.0)
    borrowed: Patients | None = None  # Real ages, sexes and years to draw from instead.

    @property
    def scale_years(self) -> float:
        return self.mean_years / math.gamma(1 + 1 / self.shape)

    def true_survival(self, years: Floats) -> Floats:
        return np.exp(-((years / self.scale_years) ** self.shape))


@dataclass(frozen=True, eq=False)
class World:
    arms: tuple[Arm, ...]
    life_table: LifeTable
    copula: Copula
    censoring_mean_years: float = 20.0  # Zero for no random censoring.
    follow_up_years: float = 15.0

    def draw(self, rng: np.random.Generator) -> tuple[Patients, Ints, Bools]:
        """Patients, their group, and who died of another cause."""
        parts = [self._draw_arm(arm, rng) for arm in self.arms]
        *columns, other = (np.concatenate(column) for column in zip(*parts, strict=True))
        group = np.repeat(np.arange(len(self.arms)), [arm.size for arm in self.arms])
        return Patients.of(*columns), group, other

    def latent_years(
        self, arm: Arm, people: Patients, u: Floats, v: Floats
    ) -> tuple[Floats, Floats]:
        """Years to death from the cancer, and from other causes, were each the only one."""
        cancer = arm.scale_years * (-np.log(u)) ** (1 / arm.shape)
        return cancer, self.life_table.years_to_reach(people, -np.log(v))

    def cohort_file(self, seed: int) -> pd.DataFrame:
        """One cohort, as a registry would export it."""
        patients, group, other = self.draw(np.random.default_rng(seed))
        populations = np.array(self.life_table.populations)[patients.population]
        return pd.DataFrame(
            {
                "group": np.array([arm.label for arm in self.arms])[group],
                **dict(zip(self.life_table.keys, populations.T, strict=True)),
                "age_years": patients.age_years.round(4),
                "diagnosis_year": patients.diagnosis_year.round(4),
                "follow_up_days": patients.follow_up_days.round(4),
                "vital_status": np.where(patients.died, "dead", "alive"),
                "cause": np.where(other, "other", np.where(patients.died, "cancer", "")),
            }
        )

    def _draw_arm(self, arm: Arm, rng: np.random.Generator) -> tuple[Floats | Bools | Ints, ...]:
        people = self._people(arm, rng)
        cancer, other = self.latent_years(arm, people, *self.copula.sample(arm.size, rng))
        censoring = np.full(arm.size, self.follow_up_years)
        if self.censoring_mean_years:
            censoring = np.minimum(censoring, rng.exponential(self.censoring_mean_years, arm.size))
        years = np.minimum(np.minimum(cancer, other), censoring)
        died = years < censoring
        covariates = people.age_years, people.diagnosis_year, people.population
        return years * DAYS_PER_YEAR, died, *covariates, died & (other < cancer)

    def _people(self, arm: Arm, rng: np.random.Generator) -> Patients:
        if arm.borrowed is not None:
            return arm.borrowed.take(rng.integers(0, len(arm.borrowed), arm.size))
        return Patients.of(
            np.ones(arm.size),
            np.zeros(arm.size),
            rng.uniform(*arm.ages, arm.size),
            rng.uniform(*arm.years, arm.size),
            rng.integers(0, len(self.life_table.populations), arm.size),
        )


def pairs_for_one_patient(
    world: World, age_years: float, sex: str, ranks: tuple[Floats, Floats]
) -> pd.DataFrame:
    """The two times of death that pairs of ranks mean for identical patients."""
    (arm,), (u, v) = world.arms, ranks
    population = world.life_table.populations.index((sex,))
    twin = Patients.of([1], [0], [age_years], [arm.years[0]], [population])
    cancer, other = world.latent_years(arm, twin.take(np.zeros(u.size, np.int64)), u, v)
    return pd.DataFrame({"u": u, "v": v, "cancer_years": cancer, "other_years": other})
