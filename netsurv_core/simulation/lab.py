"""The worlds that a simulation study draws its cohorts from."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from netsurv_core.model.arrays import Ints
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.model.patients import Patients
from netsurv_core.options.lab import Lab, hazard_ratio_of, parse_copula
from netsurv_core.settings import enforce_limit
from netsurv_core.simulation.cohorts import Arm, World

# The mean years to cancer death in the paper's two experiments.
PAPER_MEAN_YEARS = {"estimates": 10.0, "tests": 5.0}
MOST_BORROWED = 20_000
_DEFAULT_BORROWED_MEAN_YEARS = 10.0
# Where the groups differ in age, the first has this share of the range: up to 65 in the paper.
_YOUNGER_SHARE_OF_AGES = 0.75
PAPER_LAB = Lab(replicates=1000)
QUICK_LAB = Lab(
    true=("clayton:0.3",),
    assumed=("independence", "clayton:0.3"),
    scenario=("2",),
    hypothesis=("H0",),
)

# Small studies, each with the kind that answers it.
QUESTIONS = {
    "What does wrongly assuming independence cost?": ("estimates", QUICK_LAB),
    "And wrongly assuming dependence?": (
        "estimates",
        QUICK_LAB.but(true="independence", assumed="independence,frank:0.3"),
    ),
    "Does the family matter?": ("estimates", QUICK_LAB.but(assumed="frank:0.3,clayton:0.3")),
    # It takes the paper's number of replicates to tell 5 % of rejections from 8 %.
    "Can a wrong τ invent a difference?": (
        "tests",
        QUICK_LAB.but(scenario=("2", "1"), replicates=PAPER_LAB.replicates),
    ),
}


class Setting(NamedTuple):
    """A world, with the columns that name it in the table of results."""

    names: dict[str, Any]
    world: World


def paper_settings(kind: str, lab: Lab, table: LifeTable) -> list[Setting]:
    """The worlds of the paper's design, with the lab's choices, for "estimates" or "tests".

    Estimates are of one group. Tests compare two, under each scenario and hypothesis.
    """
    enforce_limit("MAX_ROWS", lab.size, "A cohort may have at most {} patients.", "Choose fewer.")
    mean_years = lab.mean or PAPER_MEAN_YEARS[kind]
    everyone = Arm("all", lab.size, mean_years, lab.shape, lab.ages, lab.diagnosed)
    if kind == "estimates":
        return _under_each_true_copula({}, (everyone,), lab, table)
    settings = []
    for scenario in lab.scenario:
        for hypothesis in lab.hypothesis:
            names = {"scenario": int(scenario), "hypothesis": hypothesis}
            arms = _two_arms(everyone, scenario, hypothesis)
            settings += _under_each_true_copula(names, arms, lab, table)
    return settings


def _two_arms(everyone: Arm, scenario: str, hypothesis: str) -> tuple[Arm, Arm]:
    """The two halves that a test compares.

    They have the same ages in scenario 1, and otherwise the second is older. The hypothesis, a name
    or a number, is the first's excess hazard over the second's.
    """
    first_ages = second_ages = everyone.ages
    if scenario != "1":
        youngest, oldest = everyone.ages
        dividing_age = youngest + _YOUNGER_SHARE_OF_AGES * (oldest - youngest)
        first_ages = (youngest, dividing_age)
        second_ages = (dividing_age, oldest)
    hazard_ratio = hazard_ratio_of(hypothesis)
    first = replace(everyone, label="first", size=everyone.size // 2, ages=first_ages)
    second = replace(
        everyone,
        label="second",
        size=everyone.size - first.size,
        ages=second_ages,
        mean_years=everyone.mean_years * hazard_ratio ** (1 / everyone.shape),
    )
    return first, second


def borrowed_settings(
    patients: Patients, group: Ints, labels: tuple[str, ...], lab: Lab, table: LifeTable
) -> list[Setting]:
    """Worlds with real patients' ages, sexes, years and groups, and one net survival for all.

    A cohort of over `MOST_BORROWED` patients is scaled down to that.
    """
    scale = min(1.0, MOST_BORROWED / len(patients))
    mean_years = lab.mean or _DEFAULT_BORROWED_MEAN_YEARS
    arms = []
    for position, label in enumerate(labels):
        members = patients.take(np.asarray(group == position))
        size = max(round(len(members) * scale), 1)
        arms.append(Arm(label, size, mean_years, lab.shape, borrowed=members))
    return _under_each_true_copula({}, tuple(arms), lab, table)


def _under_each_true_copula(
    names: dict[str, Any], arms: tuple[Arm, ...], lab: Lab, table: LifeTable
) -> list[Setting]:
    return [
        Setting(
            names={**names, "true_copula": copula.family, "true_tau": copula.tau},
            world=World(arms, table, copula, lab.censoring, lab.follow_up),
        )
        for copula in map(parse_copula, lab.true)
    ]
