"""The choices of a simulation study. The defaults are the paper's design."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import Ints
from netsurv_core.model.copulas import Copula, make_copula
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.model.patients import Patients
from netsurv_core.options import (
    VARIANCES,
    Design,
    Options,
    codes,
    level,
    number,
    numbers,
    option,
    whole,
    years,
)
from netsurv_core.phrases import quoted
from netsurv_core.settings import enforce_limit
from netsurv_core.simulation.cohorts import Arm, World

PAPER_COPULAS = ("frank:-0.3", "clayton:-0.3", "independence", "frank:0.3", "clayton:0.3")
# The first group's excess hazard over the second's.
HYPOTHESES = {"H0": 1.0, "H1": 1.2, "H2": 2.0}
# The mean years to cancer death in the paper's two experiments.
PAPER_MEAN_YEARS = {"estimates": 10.0, "tests": 5.0}
MOST_BORROWED = 20_000


def parse_copula(text: str) -> Copula:
    family, _, tau = text.partition(":")
    if not tau and family.strip().lower() != "independence":
        raise InputError(f"{quoted(text)} gives no τ. Write a copula as frank:0.3 or independence.")
    return make_copula(family, number(tau or 0))


def _copulas(value: Any) -> tuple[str, ...]:
    found = dict.fromkeys(map(parse_copula, codes(value)))
    if not found:
        raise InputError("Choose at least one true and one assumed copula, such as frank:0.3.")
    return tuple(f"{c.family}:{c.tau:g}" if c.tau else c.family for c in found)


def _between(least: float, most: float) -> Callable[[Any], float]:
    def convert(value: Any) -> float:
        if not least <= number(value) <= most:
            raise InputError(f"Give a number from {least:g} to {most:g}, not {quoted(value)}.")
        return number(value)

    return convert


def _span(least: float, most: float) -> Callable[[Any], tuple[float, float]]:
    def convert(value: Any) -> tuple[float, float]:
        found = [_between(least, most)(item) for item in numbers(value)]
        return min(found), max(found)

    return convert


def _scenarios(value: Any) -> tuple[str, ...]:
    if not codes(value) or not set(codes(value)) <= {"1", "2"}:
        raise InputError("The scenarios are 1 (groups alike) and 2 (a younger and an older group).")
    return tuple(dict.fromkeys(codes(value)))


def _hypotheses(value: Any) -> tuple[str, ...]:
    found = [code.upper() for code in codes(value)]
    if not found or not all(c in HYPOTHESES or c.replace(".", "", 1).isdecimal() for c in found):
        raise InputError("A hypothesis is H0, H1, H2, or a hazard ratio such as 1.5.")
    return tuple(
        c if c in HYPOTHESES else f"{_between(0.01, 100)(c):g}" for c in dict.fromkeys(found)
    )


@dataclass(frozen=True)
class Lab(Options):
    true: tuple[str, ...] = option(
        "copulas that make the data", PAPER_COPULAS, _copulas, (), "frank:-0.3"
    )
    assumed: tuple[str, ...] = option(
        "copulas that are assumed", PAPER_COPULAS, _copulas, (), "frank:-0.3,independence"
    )
    replicates: int = option("cohorts for each true copula", 200, whole(2), metavar="N")
    seed: int = option("fixes the result", 1, whole(0), metavar="N")
    size: int = option("patients in a cohort", 500, whole(4), metavar="N")
    ages: tuple[float, float] = option("at diagnosis", (35.0, 75.0), _span(0, 110), (), "35,75")
    diagnosed: tuple[float, float] = option(
        "calendar years", (1990.0, 2010.0), _span(1800, 2200), (), "1990,2010"
    )
    mean: float | None = option(
        "mean years to cancer death", None, _between(0.05, 1000), (), "YEARS"
    )
    shape: float = option("its Weibull shape; 1 is exponential", 1.0, _between(0.1, 10), (), "1")
    censoring: float = option(
        "mean years to loss; 0 for none", 20.0, _between(0, 1000), (), "YEARS"
    )
    follow_up: float = option("years until follow-up closes", 15.0, _between(0.1, 50), (), "YEARS")
    times: tuple[float, ...] = option("years at which to judge", (), years, metavar="5,10,15")
    scenario: tuple[str, ...] = option(
        "1: groups alike; 2: younger and older", ("1", "2"), _scenarios, (), "1,2"
    )
    hypothesis: tuple[str, ...] = option(
        "H0, H1, H2 or a hazard ratio", tuple(HYPOTHESES), _hypotheses, (), "H0,H1"
    )
    alpha: float = option("the significance level", 0.05, level, metavar="0.05")
    variance: str = option(Design.about("variance")["help"], "paper", choices=VARIANCES)

    @property
    def judged_years(self) -> tuple[float, ...]:
        if self.times and not 0 < min(self.times) <= max(self.times) <= self.follow_up:
            raise InputError(
                f"Choose times above 0 and within the {self.follow_up:g} years of follow-up."
            )
        return self.times or tuple(round(self.follow_up * part / 3, 6) for part in (1, 2, 3))


PAPER_LAB = Lab(replicates=1000)
QUICK_LAB = Lab(
    true=("clayton:0.3",),
    assumed=("independence", "clayton:0.3"),
    scenario=("2",),
    hypothesis=("H0",),
)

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
