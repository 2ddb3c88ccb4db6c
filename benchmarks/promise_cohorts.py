"""The cells of the battery for `ok`, and the cohorts that each one simulates.

Every cohort has two groups with the same true net survival, so any difference found is false.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from netsurv_core.fitting.design import arrange
from netsurv_core.fitting.grouping import Grouping
from netsurv_core.fitting.groups import Groups
from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from netsurv_core.model.copulas import dependent_families, make_copula
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.model.patients import Patients
from netsurv_core.options.analysis import Design, Reading
from netsurv_core.reading.lifetables.catalogue import load_life_table
from netsurv_core.simulation.cohorts import Arm, World

YEARS = np.array([1.0, 5.0, 10.0])
WEIBULL_SHAPE = 0.8  # Most cancers kill fastest at first.
COPULAS = [("frank", 0.0)] + [
    (name, tau)
    for name, family in dependent_families().items()
    for tau in (-0.6, -0.3, 0.3, 0.6)
    if family.admits(tau)
]
SURVIVALS = (0.1, 0.3, 0.6, 0.9, 0.99)  # At five years.
AGES = ((20, 50), (50, 80), (75, 95))
SIZES = (20, 100, 500, 5000)  # Of the first group.
_OLDER_SHARE = 0.5  # In a standardised cell: the weight of the older of two age bands.


@dataclass(frozen=True)
class Setting:
    """What users bring, beyond who the patients are."""

    design: dict[str, Any] = field(default_factory=dict)
    second_group: float = 1.0  # Its size, over the first's.
    late_share: float = 0.0  # Of the patients, who enter after diagnosis.
    entry_years: tuple[float, float] = (0.0, 0.0)  # When they do.
    only_second_late: bool = False
    standardised: bool = False
    strata: int = 1


SETTINGS = {
    "plain": Setting(),
    "unequal": Setting(second_group=0.02),
    "log-log": Setting({"interval": "log-log"}),
    "stratified": Setting({"strata": "made up"}, strata=4),
    "late entry": Setting(late_share=0.5, entry_years=(0, 3)),
    "thin start": Setting(late_share=0.97, entry_years=(0.5, 1.5)),
    "one group late": Setting(late_share=1, entry_years=(1, 2), only_second_late=True),
    "period": Setting({"period": "2005-2009"}),
    "conditional": Setting({"given": 0.5}),
    "standardised": Setting(standardised=True),
    "Brenner": Setting({"weighting": "brenner"}, standardised=True),
    "Brenner, late entry": Setting(
        {"weighting": "brenner"}, standardised=True, late_share=0.7, entry_years=(0, 4)
    ),
}


@dataclass(frozen=True)
class Cell:
    setting: str
    family: str
    tau: float
    survival: float
    ages: tuple[int, int]
    size: int

    def __str__(self) -> str:
        return (
            f"{self.setting}, {self.family} {self.tau:g}, survival {self.survival:g}, "
            f"ages {self.ages[0]}-{self.ages[1]}, {self.size} patients"
        )

    def hazard_ratios(self) -> tuple[float, float]:
        """Of the younger and the older half, against the cell's own excess hazard.

        Standardising matters only if age does. But a copula holds within what is solved as one, so
        under Brenner's weights, which pool the ages, they can differ only under independence.
        """
        setting = SETTINGS[self.setting]
        pooled_under_dependence = setting.design.get("weighting") == "brenner" and self.tau
        return (0.6, 1.6) if setting.standardised and not pooled_under_dependence else (1.0, 1.0)

    def truth(self, groups: Groups) -> Floats:
        given = SETTINGS[self.setting].design.get("given", 0.0)

        def survival(years: Floats | float) -> Floats:
            cumulative = -math.log(self.survival) * (np.asarray(years) / 5) ** WEIBULL_SHAPE
            younger, older = (np.exp(-ratio * cumulative) for ratio in self.hazard_ratios())
            return (1 - _OLDER_SHARE) * younger + _OLDER_SHARE * older

        return survival(YEARS) / survival(given)

    def draw(self, rng: np.random.Generator) -> Groups:
        setting = SETTINGS[self.setting]
        youngest, oldest = self.ages
        middle = (youngest + oldest) // 2
        arms = []
        for size in (self.size, max(round(self.size * setting.second_group), 20)):
            # A third are in the older half, so that the standard has something to correct.
            halves = ((youngest, middle), size - size // 3), ((middle, oldest), size // 3)
            for (ages, count), ratio in zip(halves, self.hazard_ratios(), strict=True):
                scale_years = 5 / (-math.log(self.survival) * ratio) ** (1 / WEIBULL_SHAPE)
                mean_years = scale_years * math.gamma(1 + 1 / WEIBULL_SHAPE)
                arms.append(Arm("", count, mean_years, WEIBULL_SHAPE, ages))
        copula = make_copula(self.family, self.tau)
        patients, arm, _ = World(tuple(arms), slovenia(), copula, 20, 10.5).draw(rng)
        patients = replace(patients, follow_up_days=np.ceil(patients.follow_up_days))
        seen, patients = entering_late(setting, patients, arm // 2, rng)
        group = arm // 2

        standard = None
        if setting.standardised:
            standard = f"{youngest}-{middle - 1}={1 - _OLDER_SHARE},{middle}+={_OLDER_SHARE}"
        design = Design(standardise=standard, **setting.design)
        names = (("a",), ("b",))
        groups = arrange(
            patients, slovenia(), design, standard, Grouping(names, names, group[seen])
        )
        return replace(groups, stratum=rng.integers(0, setting.strata, len(patients)))


def entering_late(
    setting: Setting, patients: Patients, group: Ints, rng: np.random.Generator
) -> tuple[Bools, Patients]:
    """Which patients live to enter, and those patients."""
    is_late = rng.random(group.size) < setting.late_share
    if setting.only_second_late:
        is_late &= group == 1
    entry_days = np.floor(is_late * rng.uniform(*setting.entry_years, group.size) * DAYS_PER_YEAR)
    seen = patients.follow_up_days > entry_days
    return seen, patients.take(seen).entering(entry_days[seen])


def hard_cells(per_copula: int = 2) -> Iterator[Cell]:
    """Each setting under each copula, with a few of the 60 kinds of patients, drawn at random.

    The plain setting takes three times as many. The largest cohorts are slow, and drawn less often.
    """
    rng = np.random.default_rng(1)
    kinds = list(product(SURVIVALS, AGES, SIZES))
    chances = np.array([1 if size == max(SIZES) else 4 for _, _, size in kinds])
    for setting, (family, tau) in product(SETTINGS, COPULAS):
        count = 3 * per_copula if setting == "plain" else per_copula
        for place in rng.choice(len(kinds), count, replace=False, p=chances / chances.sum()):
            yield Cell(setting, family, tau, *kinds[place])
    # Errors feed on themselves where survival is high and dependence positive, so look closer.
    for (family, tau), survival, ages in product(COPULAS, SURVIVALS[-2:], AGES[1:]):
        if tau == 0.6 or (family == "gumbel" and tau > 0):
            yield Cell("plain", family, tau, survival, ages, 2000)


def easy_cells() -> Iterator[Cell]:
    """Those in which nearly every result should be `ok`."""
    for tau, survival, ages in product((-0.3, 0.0, 0.3), (0.3, 0.6, 0.9), ((20, 50), (50, 85))):
        yield Cell("plain", "frank", tau, survival, ages, 500)


@cache
def slovenia() -> LifeTable:
    return load_life_table("slovenia", Reading())
