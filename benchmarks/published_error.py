"""How a published figure's move over τ compares with the estimator's, on the same patients.

python -m benchmarks.published_error DATA_FOLDER

Each cohort is summed up as a paper would publish it, at τ = 0. A move is *off* if it misses the
estimator's by more than a third and by more than a point.
"""

import sys
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from netsurv_core import InputError, Study
from netsurv_core.analysis.published.levels import levels_of
from netsurv_core.fitting.assumptions import crossed
from netsurv_core.model.copulas import make_copula
from netsurv_core.model.patients import Patients
from netsurv_core.options.analysis import Reading
from netsurv_core.options.published import Publication
from netsurv_core.reading.files.table import from_frame
from netsurv_core.reading.lifetables.catalogue import load_life_table
from netsurv_core.reading.published.figures import read_published

TIMES, TAUS = (1, 3, 5, 10), (-0.6, -0.3, -0.1, 0, 0.1, 0.3, 0.6)
FAMILIES = ("frank", "clayton", "gumbel", "gaussian")
BANDS = ("15-44", "45-54", "55-64", "65-74", "75-99")
PATIENTS = 20_000


def real_cohorts(data: Path) -> Iterator[tuple[str, Study]]:
    files = {
        "colrec.csv": "slopop.csv",
        "ccolon.csv": "survexp_fr.csv",
        "colon.dta": "popmort.dta",
        "melanoma.dta": "popmort.dta",
    }
    for name, table in files.items():
        yield "real", Study.from_file(data / name, data / table, warn_only=True).telling(None)


def simulated_cohorts() -> Iterator[tuple[str, Study]]:
    """The cancer's hazard falls with time, and rises with age or does not."""
    rng = np.random.default_rng(3)  # The rule for `unstable` was chosen on seeds 1 and 2.
    designs = product(("un:JPN", "un:RUS"), (60, 72), (0.2, 0.55, 0.85), (1.0, 1.4))
    for (name, mean_age, survival, ratio_per_decade), tau in zip(
        designs, [-0.2, 0, 0.2] * 8, strict=True
    ):
        table = load_life_table(name, Reading())
        age = rng.normal(mean_age, 12, 2 * PATIENTS)
        age = age[(age > 15) & (age < 99)][:PATIENTS]
        year, sex = rng.uniform(2000, 2005, PATIENTS), rng.integers(0, 2, PATIENTS)
        u, v = make_copula("frank", tau).sample(PATIENTS, rng)
        hazard_at_5 = -np.log(survival) * ratio_per_decade ** ((age - mean_age) / 10)
        cancer_years = 5 * (-np.log(u) / hazard_at_5) ** (1 / 0.7)
        people = Patients.of(1 + 0 * age, 0 * age, age, year, sex)
        years = np.minimum(cancer_years, table.years_to_reach(people, -np.log(v)))
        frame = pd.DataFrame({"age_years": age, "diagnosis_year": year, "dead": years < 11})
        frame["follow_up_days"] = np.ceil(years.clip(max=11) * 365.241)
        frame["sex"] = np.array(table.populations)[sex, 0]
        yield "simulated", Study(frame, table, warn_only=True).telling(None)


def moves(whole: Study, sex: int) -> pd.DataFrame:
    """A row for each figure and assumption at which the estimator is ok."""
    patients, table = whole.cohort.patients, whole.cohort.life_table
    is_own = (patients.population == sex) & (patients.age_years >= 15) & (patients.age_years < 100)
    frame = pd.DataFrame(
        {
            "follow_up_days": patients.follow_up_days,
            "dead": patients.died,
            "age_years": patients.age_years,
            "diagnosis_year": patients.diagnosis_year,
            "sex": table.populations[sex][0],
        }
    )[is_own]
    study = Study(frame, table, warn_only=True).telling(None)
    asked = FAMILIES, TAUS, TIMES
    by_band = study.estimate(*asked, group="age:45,55,65,75")
    by_band["ages"] = by_band["group"].map(dict(zip(by_band["group"].unique(), BANDS, strict=True)))
    others = [
        study.estimate(*asked).assign(ages="15-99"),
        study.estimate(*asked, standardise="icss1").assign(ages="icss1"),
    ]
    estimates = pd.concat([by_band, *others])
    estimates.loc[estimates["quality"] != "ok", "net_survival"] = np.nan
    at_zero = estimates.query("tau == 0 and copula == 'frank'")[["ages", "time", "net_survival"]]
    at_zero = at_zero.dropna().query("0.01 < net_survival < 1")
    year = int(frame["diagnosis_year"].mean())
    facts = {
        "period": str(year),
        "sex": frame["sex"].iloc[0],
        "mean_age": frame["age_years"].mean(),
    }
    assumptions = crossed(FAMILIES, TAUS)
    rows = []
    for paper in (at_zero, at_zero.query("ages == 'icss1'")):
        levels = levels_of(
            read_published(from_frame(paper), Publication(**facts), table), assumptions
        )
        for (row, assumption), (column, figure) in product(
            enumerate(assumptions), enumerate(levels.table.figures)
        ):
            rows.append(
                {
                    "kind": levels.kinds[column].value,
                    "ages": figure.ages,
                    "time": figure.time,
                    "copula": assumption.family,
                    "tau": assumption.tau,
                    "published": figure.survival,
                    "move": levels.value[row, column] - figure.survival,
                    "is_unstable": levels.is_unstable[row, column],
                }
            )
    found = pd.DataFrame(rows).drop_duplicates(["kind", "ages", "time", "copula", "tau"])
    found = found.merge(estimates[["ages", "time", "copula", "tau", "net_survival"]])
    return found.query("tau != 0").dropna()


def summary(rows: pd.DataFrame) -> pd.Series:
    error = 100 * rows["error"]
    return pd.Series(
        {
            "moves": len(rows),
            "median move": 100 * rows["true_move"].abs().median(),
            "median error": error.median(),
            "worst": error.max(),
            "off, %": 100 * rows["is_off"].mean(),
        }
    )


def main(data: Path) -> pd.DataFrame:
    parts = []
    for source, study in (*real_cohorts(data), *simulated_cohorts()):
        for sex in (0, 1):
            try:
                parts.append(moves(study, sex).assign(source=source, cohort=len(parts)))
            except InputError as refusal:
                print(f"A {source} cohort is left out: {refusal}")
    rows = pd.concat(parts, ignore_index=True)
    rows["true_move"] = rows["net_survival"] - rows["published"]
    rows["error"] = (rows["move"] - rows["true_move"]).abs()
    rows["is_off"] = rows["error"] > np.maximum(rows["true_move"].abs() / 3, 0.01)
    rows["strength"] = rows["tau"].abs()
    print(rows.groupby("source")["cohort"].nunique().to_string())
    for keys in (
        ["kind", "is_unstable"],
        ["source", "is_unstable"],
        ["is_unstable", "kind", "time", "strength"],
    ):
        print(rows.groupby(keys).apply(summary).round(1).to_string())
    return rows


if __name__ == "__main__":
    main(Path(sys.argv[1]))
