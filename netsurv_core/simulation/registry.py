"""A made-up cancer registry, to try the table on. Its figures describe no real population."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from netsurv_core.model.arrays import DAYS_PER_YEAR
from netsurv_core.model.patients import Patients
from netsurv_core.options.analysis import Reading
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.lifetables.catalogue import load_life_table

LIFE_TABLE = "slovenia"
PERIODS = ("2001-2005", "2006-2010", "2011-2015")
_FIRST_YEAR, _CLOSING_YEAR = 2001, 2021


class _Kind(NamedTuple):
    code: str
    frequency: float
    male_share: float
    mean_age: float
    age_spread: float
    cured_share: float
    mean_years: float  # To death from the cancer, for those who are not cured.


_KINDS = (
    _Kind("C16.9", 7, 0.6, 67, 13, 0.2, 1.2),
    _Kind("C18.7", 15, 0.52, 69, 12, 0.5, 2.5),
    _Kind("C34.1", 16, 0.65, 66, 11, 0.1, 1.0),
    _Kind("C43.5", 8, 0.48, 57, 16, 0.78, 4.0),
    _Kind("C50.4", 18, 0.002, 61, 14, 0.62, 7.0),
    _Kind("C53.9", 4, 0.0, 52, 16, 0.6, 2.5),
    _Kind("C61", 18, 1.0, 71, 9, 0.5, 9.0),
    _Kind("C81.1", 3, 0.55, 45, 20, 0.78, 3.0),
    _Kind("D05.1", 1, 0.0, 58, 10, 1.0, 1.0),
)


def made_up_registry(size: int = 60_000, seed: int = 1) -> pd.DataFrame:
    """In NORDCAN's layout, with a few of the cases that a registry's rules leave out."""
    rng, table = np.random.default_rng(seed), load_life_table(LIFE_TABLE, Reading())
    kinds = pd.DataFrame(_KINDS).sample(size, replace=True, weights="frequency", random_state=rng)
    kind = {str(name): column.to_numpy() for name, column in kinds.items()}
    male = rng.random(size) < kind["male_share"]
    age = 16 + np.abs(84 - np.abs(100 - rng.normal(kind["mean_age"], kind["age_spread"])))
    year = rng.uniform(_FIRST_YEAR, _FIRST_YEAR + 15, size)
    # The young, and those diagnosed later, are cured more often.
    cured = kind["cured_share"] ** np.exp((age - 65) / 60 - (year - 2008) / 50)
    cancer = np.where(rng.random(size) < cured, np.inf, rng.exponential(kind["mean_years"]))
    population = np.where(male, *(table.populations.index((sex,)) for sex in ("male", "female")))
    people = Patients.of(np.ones(size), np.zeros(size), age, year, population)
    death = np.minimum(cancer, table.years_to_reach(people, rng.exponential(size=size)))
    certificate_only = rng.random(size) < 0.01
    death[certificate_only] = 0

    def dates(years: np.ndarray) -> np.ndarray:
        days = np.floor((years - _FIRST_YEAR) * DAYS_PER_YEAR).astype("timedelta64[D]")
        return np.asarray(np.datetime64(f"{_FIRST_YEAR}-01-01") + days)

    frame = pd.DataFrame(
        {
            "pat": np.arange(1, size + 1),
            "sex": np.where(male, "male", "female"),
            "date_of_birth": dates(year - age),
            "date_of_incidence": dates(year),
            "icd10": kind["code"],
            "dco": certificate_only.astype(int),
            "vit_sta": np.where(year + death < _CLOSING_YEAR, "dead", "alive"),
            "end_of_followup": dates(np.minimum(year + death, _CLOSING_YEAR - 1e-3)),
        }
    )
    again = frame[death > 3].sample(frac=0.02, random_state=rng)
    again["date_of_incidence"] += pd.Timedelta(days=700)
    return pd.concat([frame, again], ignore_index=True)


def made_up_source() -> Source:
    return Source("made-up registry.csv", made_up_registry().to_csv(index=False).encode())
