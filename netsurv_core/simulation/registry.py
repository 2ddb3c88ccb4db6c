"""A made-up cancer registry, to try the table on. Its figures describe no real population."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools, Floats
from netsurv_core.options.analysis import Reading
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.lifetables.catalogue import load_life_table
from netsurv_core.simulation.cohorts import newly_diagnosed

LIFE_TABLE = "slovenia"
PERIODS = ("2001-2005", "2006-2010", "2011-2015")
_FIRST_YEAR = 2001
_YEARS_OF_DIAGNOSIS = 15
_CLOSING_YEAR = 2021  # Follow-up ends on the eve of it.
_LAST_DAY_YEAR = _CLOSING_YEAR - 1e-3  # On 31 December.
_YOUNGEST_AGE = 16
_OLDEST_AGE = 100
_CERTIFICATE_ONLY_SHARE = 0.01
# Of those who live three years, this share have a second tumour of the same site, all on one day.
_SECOND_TUMOUR_SHARE = 0.02
_DAYS_TO_SECOND_TUMOUR = 700


class _Cancer(NamedTuple):
    code: str  # ICD-10.
    frequency: float  # Relative to the others.
    male_share: float
    mean_age: float
    age_spread: float  # The standard deviation.
    cured_share: float  # At 65, in 2008.
    mean_years: float  # To death from the cancer, for those who are not cured.


_CANCERS = (
    _Cancer("C16.9", 7, 0.6, 67, 13, 0.2, 1.2),
    _Cancer("C18.7", 15, 0.52, 69, 12, 0.5, 2.5),
    _Cancer("C34.1", 16, 0.65, 66, 11, 0.1, 1.0),
    _Cancer("C43.5", 8, 0.48, 57, 16, 0.78, 4.0),
    _Cancer("C50.4", 18, 0.002, 61, 14, 0.62, 7.0),
    _Cancer("C53.9", 4, 0.0, 52, 16, 0.6, 2.5),
    _Cancer("C61", 18, 1.0, 71, 9, 0.5, 9.0),
    _Cancer("C81.1", 3, 0.55, 45, 20, 0.78, 3.0),
    _Cancer("D05.1", 1, 0.0, 58, 10, 1.0, 1.0),
)


def made_up_registry(size: int = 60_000, seed: int = 1) -> pd.DataFrame:
    """A registry's file in NORDCAN's layout, with a few of the cases that its rules leave out."""
    rng = np.random.default_rng(seed)
    cancers = pd.DataFrame(_CANCERS).sample(
        size, replace=True, weights="frequency", random_state=rng
    )
    male = rng.random(size) < cancers["male_share"].to_numpy()
    age_years = _draw_ages(cancers, rng)
    diagnosis_year = rng.uniform(_FIRST_YEAR, _FIRST_YEAR + _YEARS_OF_DIAGNOSIS, size)
    years_to_death = np.minimum(
        _draw_years_to_cancer_death(cancers, age_years, diagnosis_year, rng),
        _draw_years_to_other_death(male, age_years, diagnosis_year, rng),
    )
    certificate_only = rng.random(size) < _CERTIFICATE_ONLY_SHARE
    years_to_death[certificate_only] = 0
    death_year = diagnosis_year + years_to_death

    first_tumours = pd.DataFrame(
        {
            "pat": np.arange(1, size + 1),
            "sex": np.where(male, "male", "female"),
            "date_of_birth": _dates(diagnosis_year - age_years),
            "date_of_incidence": _dates(diagnosis_year),
            "icd10": cancers["code"].to_numpy(),
            "dco": certificate_only.astype(int),
            "vit_sta": np.where(death_year < _CLOSING_YEAR, "dead", "alive"),
            "end_of_followup": _dates(np.minimum(death_year, _LAST_DAY_YEAR)),
        }
    )
    survivors = first_tumours[years_to_death > 3]
    second_tumours = survivors.sample(frac=_SECOND_TUMOUR_SHARE, random_state=rng)
    second_tumours["date_of_incidence"] += pd.Timedelta(days=_DAYS_TO_SECOND_TUMOUR)
    return pd.concat([first_tumours, second_tumours], ignore_index=True)


def made_up_source() -> Source:
    """The made-up registry, as if it were a CSV file that someone had given."""
    return Source("made-up registry.csv", made_up_registry().to_csv(index=False).encode())


def _draw_ages(cancers: pd.DataFrame, rng: np.random.Generator) -> Floats:
    """A normal age for each row. One beyond the youngest or the oldest is reflected back."""
    ages = rng.normal(cancers["mean_age"].to_numpy(), cancers["age_spread"].to_numpy())
    below_oldest = np.abs(_OLDEST_AGE - ages)  # Reflected at the oldest age.
    above_youngest = np.abs(_OLDEST_AGE - _YOUNGEST_AGE - below_oldest)  # And at the youngest.
    return np.asarray(_YOUNGEST_AGE + above_youngest)


def _draw_years_to_cancer_death(
    cancers: pd.DataFrame, age_years: Floats, diagnosis_year: Floats, rng: np.random.Generator
) -> Floats:
    """An exponential time for each row, or infinity for a patient who is cured."""
    # The young, and those diagnosed later, are cured more often.
    severity = np.exp((age_years - 65) / 60 - (diagnosis_year - 2008) / 50)
    cured = rng.random(len(cancers)) < cancers["cured_share"].to_numpy() ** severity
    return np.where(cured, np.inf, rng.exponential(cancers["mean_years"].to_numpy()))


def _draw_years_to_other_death(
    male: Bools, age_years: Floats, diagnosis_year: Floats, rng: np.random.Generator
) -> Floats:
    """A time for each patient from the life table, independent of their cancer."""
    table = load_life_table(LIFE_TABLE, Reading())
    men = table.populations.index(("male",))
    women = table.populations.index(("female",))
    people = newly_diagnosed(age_years, diagnosis_year, np.where(male, men, women))
    # Death comes when the cumulative hazard reaches a draw from the exponential distribution.
    return table.years_to_reach(people, rng.exponential(size=len(people)))


def _dates(years: Floats) -> np.ndarray:
    """The days in which these fractional calendar years fall."""
    days = np.floor((years - _FIRST_YEAR) * DAYS_PER_YEAR).astype("timedelta64[D]")
    return np.asarray(np.datetime64(f"{_FIRST_YEAR}-01-01") + days)
