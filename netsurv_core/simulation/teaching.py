"""A made-up registry in which the truth is known, and each of three sites teaches one thing."""

import math
from typing import NamedTuple

import pandas as pd

from netsurv_core.model.copulas import make_copula
from netsurv_core.options.analysis import Reading
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.lifetables.catalogue import load_life_table
from netsurv_core.simulation.cohorts import Arm, World
from netsurv_core.simulation.registry import LIFE_TABLE

FILE_NAME = "teaching registry.csv"
PERIODS = ("1991-1995", "2001-2005")
TRUTH = (
    "These patients are made up, so the truth is known. Colon's five-year net survival rose from "
    "50% to 60%. Bladder's stayed at 65%, but its patients grew older and its true τ is 0.3, so "
    "τ = 0 shows a false gain. Thyroid's rose from 85% to 87%, in too few patients to show it."
)
_YEARS = ((1991.0, 1995.99), (2001.0, 2005.99))


class _Site(NamedTuple):
    """Each pair has a value for each period."""

    name: str
    patients: int  # In each period.
    survival: tuple[float, float]  # Net, at five years.
    ages: tuple[tuple[float, float], tuple[float, float]]
    tau: float  # Under Frank.


_SITES = (
    _Site("colon", 4000, (0.5, 0.6), ((50, 78), (50, 78)), 0.0),
    _Site("bladder", 9000, (0.65, 0.65), ((48, 68), (72, 88)), 0.3),
    _Site("thyroid", 100, (0.85, 0.87), ((35, 70), (35, 70)), 0.0),
)


def teaching_source() -> Source:
    """The registry, as if it were a CSV file that someone had given."""
    life_table = load_life_table(LIFE_TABLE, Reading())
    frames = []
    for seed, site in enumerate(_SITES):
        arms = tuple(
            Arm(site.name, site.patients, -5 / math.log(survival), ages=ages, years=years)
            for survival, ages, years in zip(site.survival, site.ages, _YEARS, strict=True)
        )
        copula = make_copula("frank", site.tau)
        world = World(arms, life_table, copula, censoring_mean_years=0, follow_up_years=5.5)
        frames.append(world.cohort_file(seed))
    patients = pd.concat(frames).rename(columns={"group": "site"}).drop(columns="cause")
    return Source(FILE_NAME, patients.to_csv(index=False).encode())
