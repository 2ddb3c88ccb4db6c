"""Simulated cohorts for the regression model, in which age and stage confound the two groups.

The excess hazards are Weibull and proportional, so the model is right if its copula is.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from benchmarks.promise_cohorts import (
    AGES,
    COPULAS,
    SETTINGS,
    SURVIVALS,
    WEIBULL_SHAPE,
    YEARS,
    Cell,
    easy_cells,
    entering_late,
    slovenia,
)
from netsurv_core.fitting.columns import Categorical, Numeric
from netsurv_core.fitting.covariates import covariates_of
from netsurv_core.fitting.design import arrange
from netsurv_core.fitting.grouping import Grouping
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.regression.model import Model
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats, Ints
from netsurv_core.model.copulas import make_copula
from netsurv_core.model.patients import Patients
from netsurv_core.options.analysis import Design

MODEL_SETTINGS = (
    "plain",
    "unequal",
    "late entry",
    "thin start",
    "one group late",
    "period",
    "conditional",
)
SIZES = (20, 100, 500, 2000)  # Of the first group.
_PER_YEAR_OF_AGE, _OF_LATE_STAGE = 0.02, 1.0  # Log hazard ratios.


@dataclass(frozen=True)
class ModelCell(Cell):
    ratio: float = 1.0  # The second group's excess hazard over the first's.
    varying: bool = False  # Whether the model lets the effects of the group and of age vary.

    def __str__(self) -> str:
        return (
            f"{super().__str__()}, ratio {self.ratio:g}{', time-varying' if self.varying else ''}"
        )

    def hazards_at_five_years(self, ages: Floats, stage: Ints) -> Floats:
        """Cumulative, in the first group."""
        log_ratio = _PER_YEAR_OF_AGE * (ages - np.mean(self.ages)) + _OF_LATE_STAGE * (stage - 0.5)
        return -math.log(self.survival) * np.exp(log_ratio)

    def truth(self, groups: Groups, ratio: float = 1.0) -> Floats:
        """The mean net survival of the patients who take part, if all had this ratio."""
        rows = Model(groups).regression(YEARS[-1] * DAYS_PER_YEAR).sample.rows
        _, age, stage = (effect.covariate for effect in groups.covariates.effects)
        hazards = ratio * self.hazards_at_five_years(age.amounts[rows], stage.level[rows])
        since_given = (YEARS / 5) ** WEIBULL_SHAPE - (groups.design.given / 5) ** WEIBULL_SHAPE
        return np.exp(-np.outer(since_given, hazards)).mean(axis=1)

    def draw(self, rng: np.random.Generator) -> Groups:
        setting = SETTINGS[self.setting]
        group = np.repeat([0, 1], [self.size, max(round(self.size * setting.second_group), 20)])
        youngest, oldest = self.ages
        ages = youngest + (oldest - youngest) * rng.random(group.size) ** np.where(group, 0.7, 1)
        stage = (rng.random(group.size) < np.where(group, 0.6, 0.4)).astype(np.int64)
        years, sexes = rng.uniform(1990, 2010, group.size), rng.integers(0, 2, group.size)
        patients = Patients.of(np.ones(group.size), np.zeros(group.size), ages, years, sexes)

        u, v = make_copula(self.family, self.tau).sample(group.size, rng)
        hazards = self.ratio**group * self.hazards_at_five_years(ages, stage)
        cancer_years = 5 * (-np.log(u) / hazards) ** (1 / WEIBULL_SHAPE)
        death_years = np.minimum(cancer_years, slovenia().years_to_reach(patients, -np.log(v)))
        censoring_years = np.minimum(rng.exponential(20, group.size), 10.5)
        days = np.ceil(np.minimum(death_years, censoring_years) * DAYS_PER_YEAR)
        patients = replace(patients, follow_up_days=days, died=death_years < censoring_years)
        seen, patients = entering_late(setting, patients, group, rng)

        names = (("a",), ("b",))
        grouping = Grouping(names, names, group[seen])
        groups = arrange(patients, slovenia(), Design(**setting.design), None, grouping)
        columns = [
            Categorical("group", groups.labels, groups.group),
            Numeric("age", ages[seen]),
            Categorical("stage", ("early", "late"), stage[seen]),
        ]
        kept, varying = groups.patients.weight > 0, (0, 1) if self.varying else ()
        return replace(groups, covariates=covariates_of(columns, kept, groups.design.df, varying))


def hard_model_cells() -> Iterator[Cell]:
    """Each setting under each copula that the model admits, with patients drawn at random."""
    rng = np.random.default_rng(2)
    kinds = list(product(SURVIVALS, AGES, SIZES))
    chances = np.array([1 if size == min(SIZES) else 4 for _, _, size in kinds])
    admitted = [(family, tau) for family, tau in COPULAS if family != "clayton" or tau > 0]
    settings = [*((name, False) for name in ("plain", *MODEL_SETTINGS)), ("plain", True)]
    for (setting, varying), (family, tau) in product(settings, admitted):
        kind = kinds[rng.choice(len(kinds), p=chances / chances.sum())]
        yield ModelCell(setting, family, tau, *kind, varying=varying)


def easy_model_cells() -> Iterator[Cell]:
    return (ModelCell(**vars(cell)) for cell in easy_cells())
