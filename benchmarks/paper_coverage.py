"""Do the test of interaction, pooled ratios and avoidable deaths keep their promises?

python -m benchmarks.paper_coverage [REPLICATES]

Each cohort has 1,500 patients aged 50 to 85, in two groups with a true ratio of 1.3 at either of
two stages. It is analysed over five years, under its true copula. For pooling, a third of the
stages are hidden at random, and drawn five times from their distribution given the outcome.
"""

import sys
import time
from functools import partial

import numpy as np
import pandas as pd

from netsurv_core import Study
from netsurv_core.fitting.workers import spread_on
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.model.copulas import Copula, make_copula
from netsurv_core.model.patients import Patients
from netsurv_core.options.analysis import Reading
from netsurv_core.reading.lifetables.catalogue import load_life_table
from netsurv_core.simulation.cohorts import newly_diagnosed

TAUS = (0.0, 0.3)
PATIENTS, HORIZON, COPIES = 1500, 5.0, 5
RATIO, OF_LATE_STAGE, BASE_PER_YEAR = 1.3, 2.5, 0.07
LATE_SHARE = np.array([0.4, 0.6])  # By group, so that stage confounds.
TABLE = load_life_table("slovenia", Reading())
MODEL = {"group": "group", "adjust": ["age", "stage"], "df": 3}


def hazard_per_year(people: Patients, group: Floats | int, stage: Floats | int) -> Floats:
    return (
        BASE_PER_YEAR * np.exp(0.02 * (people.age_years - 67)) * RATIO**group * OF_LATE_STAGE**stage
    )


def chance_of_late_stage(people: Patients, frame: pd.DataFrame, copula: Copula) -> Floats:
    """Given the group and the outcome, by Bayes' rule."""
    years, group = frame["days"].to_numpy() / DAYS_PER_YEAR, frame["group"].to_numpy()
    v = np.exp(-TABLE.cumulative_hazard(people, years))
    likelihoods = []
    for stage in (0, 1):
        rate = hazard_per_year(people, group, stage)
        u = np.exp(-rate * years)
        in_u, in_v = copula.derivatives(u, v)
        of_death = in_u * u * rate + in_v * v * TABLE.hazard_at(people, years)
        likelihoods.append(np.where(frame["dead"], of_death, copula.value(u, v)))
    late = LATE_SHARE[group] * likelihoods[1]
    return late / (late + (1 - LATE_SHARE[group]) * likelihoods[0])


def cohort(
    copula: Copula, rng: np.random.Generator, copies: int
) -> tuple[pd.DataFrame, pd.DataFrame, float]:
    """The patients, their imputed copies, and the second group's true avoidable deaths."""
    group, sex = rng.integers(0, 2, (2, PATIENTS))
    stage = (rng.random(PATIENTS) < LATE_SHARE[group]).astype(int)
    people = newly_diagnosed(rng.uniform(50, 85, PATIENTS), rng.uniform(1990, 2005, PATIENTS), sex)
    u, v = copula.sample(PATIENTS, rng)
    cancer_years = -np.log(u) / hazard_per_year(people, group, stage)
    death_years = np.minimum(cancer_years, TABLE.years_to_reach(people, -np.log(v)))
    frame = pd.DataFrame(
        {
            "days": np.ceil(np.minimum(death_years, 6) * DAYS_PER_YEAR),
            "dead": death_years < 6,
            "age": people.age_years,
            "year": people.diagnosis_year,
            "sex": np.array(TABLE.populations)[sex, 0],
            "group": group,
            "stage": stage,
        }
    )
    expected = np.exp(-TABLE.cumulative_hazard(people, np.full(PATIENTS, HORIZON)))
    as_first, as_second = (
        copula.value(np.exp(-HORIZON * hazard_per_year(people, own, stage)), expected)
        for own in (0, 1)
    )
    is_hidden, chance = rng.random(PATIENTS) < 1 / 3, chance_of_late_stage(people, frame, copula)
    stack = pd.concat(
        frame.assign(stage=np.where(is_hidden, rng.random(PATIENTS) < chance, stage), copy=copy + 1)
        for copy in range(copies)
    )
    return frame, stack, float((as_first - as_second)[group == 1].sum())


def study_of(frame: pd.DataFrame, imputation: str | None = None) -> Study:
    reading = {"time": "days", "status": "dead", "diagnosis": "year", "imputation": imputation}
    return Study(frame, TABLE, warn_only=True, **reading, **MODEL).telling(None)


def replicate(tau: float, seed: int) -> list[bool]:
    frame, stack, avoidable = cohort(make_copula("frank", tau), np.random.default_rng(seed), COPIES)
    study = study_of(frame)
    p_value = study.adjusted("frank", tau, HORIZON, interaction="stage")["interaction_p_value"][0]
    deaths = study.adjusted("frank", tau, HORIZON, avoidable=True).iloc[0]
    terms = study_of(stack, "copy").adjusted("frank", tau, HORIZON, coefficients=True)
    covered = [
        terms.query(f"term == '{term}'").eval(f"ratio_ci_lower < {truth} < ratio_ci_upper").item()
        for term, truth in (("group", RATIO), ("stage", OF_LATE_STAGE))
    ]
    is_covered = deaths["avoidable_ci_lower"] < avoidable < deaths["avoidable_ci_upper"]
    return [p_value < 0.05, *covered, is_covered]


def cost_of_twenty_copies() -> None:
    """On the example's patients, whose unknown stages are drawn at random."""
    rng = np.random.default_rng(1)
    patients = Study.example().cohort.table.frame
    is_known = patients["stage"].isin(["1", "2", "3"])
    stages = [
        patients["stage"].where(is_known, rng.choice(list("123"), len(patients))) for _ in range(20)
    ]
    stack = pd.concat(patients.assign(stage=own, copy=copy + 1) for copy, own in enumerate(stages))

    def seconds(frame: pd.DataFrame, imputation: str | None, taus: str) -> float:
        study = Study(frame, TABLE, imputation=imputation)
        started = time.process_time()
        study.adjusted("frank", taus, HORIZON, group="sex", adjust=["age", "stage"])
        return time.process_time() - started

    for taus in ("0", "-0.3:0.3:0.05"):
        ratios = [
            seconds(stack, "copy", taus) / seconds(stack[stack["copy"] == 1], None, taus)
            for _ in range(3)
        ]
        print(f"Twenty copies over one, at τ = {taus}: {np.median(ratios):.1f}", flush=True)


def main(replicates: int) -> None:
    cost_of_twenty_copies()
    print("true τ | interaction rejects | pooled group covers | pooled stage | avoidable deaths")
    for tau in TAUS:
        found = list(spread_on("processes", partial(replicate, tau), range(replicates), replicates))
        print(tau, *(f"{share:.1%}" for share in np.mean(found, axis=0)), sep=" | ", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
