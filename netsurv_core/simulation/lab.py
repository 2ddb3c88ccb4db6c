"""The worlds that a simulation study draws its cohorts from."""

from dataclasses import replace
from typing import Any

import numpy as np

from netsurv_core.model.arrays import Ints
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.model.patients import Patients
from netsurv_core.options.lab import HYPOTHESES, Lab, parse_copula
from netsurv_core.settings import enforce_limit
from netsurv_core.simulation.cohorts import Arm, World

# The mean years to cancer death in the paper's two experiments.
PAPER_MEAN_YEARS = {"estimates": 10.0, "tests": 5.0}
MOST_BORROWED = 20_000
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
    "Can a wrong τ invent a difference?": ("tests", QUICK_LAB),
}

Setting = tuple[dict[str, Any], World]  # The columns that name a world, and the world.


def paper_settings(kind: str, lab: Lab, table: LifeTable) -> list[Setting]:
    enforce_limit("MAX_ROWS", lab.size, "A cohort may have at most {} patients.", "Choose fewer.")
    arm = Arm(
        "all", lab.size, lab.mean or PAPER_MEAN_YEARS[kind], lab.shape, lab.ages, lab.diagnosed
    )
    if kind == "estimates":
        return _settings({}, (arm,), lab, table)
    young, old = lab.ages
    split = young + 0.75 * (old - young)  # 65, for the paper's ages.
    found = []
    for scenario in lab.scenario:
        ages = (lab.ages, lab.ages) if scenario == "1" else ((young, split), (split, old))
        for hypothesis in lab.hypothesis:
            ratio = HYPOTHESES.get(hypothesis) or float(hypothesis)
            longer = arm.mean_years * ratio ** (1 / lab.shape)
            arms = (
                replace(arm, label="first", size=lab.size // 2, ages=ages[0]),
                replace(
                    arm,
                    label="second",
                    size=lab.size - lab.size // 2,
                    ages=ages[1],
                    mean_years=longer,
                ),
            )
            found += _settings(
                {"scenario": int(scenario), "hypothesis": hypothesis}, arms, lab, table
            )
    return found


def borrowed_settings(
    patients: Patients, group: Ints, labels: tuple[str, ...], lab: Lab, table: LifeTable
) -> list[Setting]:
    """Real ages, sexes, years and groups, with the same net survival in every group."""
    scale = min(1.0, MOST_BORROWED / len(patients))
    members = [patients.take(np.asarray(group == g)) for g in range(len(labels))]
    arms = tuple(
        Arm(label, max(round(len(own) * scale), 1), lab.mean or 10.0, lab.shape, borrowed=own)
        for label, own in zip(labels, members, strict=True)
    )
    return _settings({}, arms, lab, table)


def _settings(
    names: dict[str, Any], arms: tuple[Arm, ...], lab: Lab, table: LifeTable
) -> list[Setting]:
    return [
        (
            {**names, "true_copula": copula.family, "true_tau": copula.tau},
            World(arms, table, copula, lab.censoring, lab.follow_up),
        )
        for copula in map(parse_copula, lab.true)
    ]
