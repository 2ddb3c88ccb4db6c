"""Small cohorts and life tables whose answers can be worked by hand, and seeded random ones."""

import numpy as np
import pandas as pd

from netsurv_core import Study
from netsurv_core.model.copulas import dependent_families, make_copula
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.options.analysis import Reading
from netsurv_core.reading.lifetables.catalogue import load_life_table
from netsurv_core.simulation.cohorts import Arm, World

YEAR = 365.241


def _copulas_to_test():
    """Each family with weak, middling and strong dependence, of either sign that it admits."""
    copulas = []
    for name, family in dependent_families().items():
        taus = [tau for tau in (-0.9, -0.5, -0.2, 0.2, 0.5, 0.9) if family.admits(tau)]
        if family.tau_range[0] == 0:
            taus.insert(0, 0.0)  # The edge of its range.
        copulas += [(name, tau) for tau in taus]
    return copulas


COPULAS = _copulas_to_test()


def flat_table(male, female=None):
    """A life table with the same hazard per year at every age, and in both sexes unless given."""
    hazards = np.array([male, male if female is None else female], float).reshape(2, 1, 1)
    return LifeTable(hazards, np.array([2000]), (0, 0), ("sex",), (("male",), ("female",)))


def slovenia():
    return load_life_table("slovenia", Reading())


def patients(days, dead, **columns):
    """A cohort file with these follow-up times and deaths: men of 60, unless `columns` differ."""
    defaults = {"sex": "male", "age_years": 60.25, "diagnosis_year": 2000.0}
    status = ["dead" if died else "alive" for died in dead]
    return pd.DataFrame({"time_days": days, "status": status, **defaults | columns})


def simulated(seed, size, family="frank", tau=0.0, arms=None, years=10.0, **arm):
    """A cohort file with causes of death. Times are in whole days, as registries have them."""
    arms = arms or [Arm("all", size, arm.pop("mean_years", 10.0), **arm)]
    copula = make_copula(family, tau)
    world = World(tuple(arms), slovenia(), copula, censoring_mean_years=20, follow_up_years=years)
    frame = world.cohort_file(seed)
    return frame.assign(follow_up_days=np.ceil(frame["follow_up_days"]))


def study_of(frame, **choices):
    return Study(frame, slovenia(), **choices)


def registry(size=150, seed=3):
    """What a registry might export, with dates for everything."""
    frame = simulated(seed, size, ages=(45, 85), mean_years=6.0)
    start = pd.Timestamp("1990-01-01")
    diagnosed = start + pd.to_timedelta(((frame["diagnosis_year"] - 1990) * YEAR).round(), "D")
    return pd.DataFrame(
        {
            "birth_date": diagnosed - pd.to_timedelta((frame["age_years"] * YEAR).round(), "D"),
            "diagnosis_date": diagnosed,
            "exit_date": diagnosed + pd.to_timedelta(frame["follow_up_days"], "D"),
            "status": frame["vital_status"],
            "sex": frame["sex"],
            "site": np.resize(["côlon", "rectum, région haute"], size),
        }
    )


def imputed_copies(frame, copies, seed=1):
    """A stack as mice writes it. `grade` tells of early death, and is missing for a third."""
    rng = np.random.default_rng(seed)
    chance = np.where(frame["follow_up_days"] < 3 * YEAR, 0.65, 0.4)
    is_missing = rng.random(len(frame)) < 1 / 3

    def drawn():
        return pd.Series(np.where(rng.random(len(frame)) < chance, "high", "low"), frame.index)

    original = drawn().mask(is_missing)
    grades = [original, *(original.fillna(drawn()) for _ in range(copies))]
    numbered = frame.assign(**{".id": np.arange(len(frame)) + 1})
    return pd.concat(numbered.assign(grade=own, **{".imp": m}) for m, own in enumerate(grades))
