"""An approximate life table for nearly every country, from the UN's rates by decade and band."""

import hashlib
from functools import cache, lru_cache

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.findings import Finding
from netsurv_core.model.arrays import Floats
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.vocabulary import plain
from netsurv_core.settings import bundle_folder

PREFIX = "un:"
# The last of the decades that the UN estimates. The next is a projection.
LAST_ESTIMATED_YEAR = 2020
_TYPICAL_ERROR = "ten-year net survival is typically off by 0.2 points, and by up to 0.8"
_AGE_COUNT = 110  # From 0 to 109.
_LAST_BAND_YEARS = 5  # The open band is taken to be as wide as the others.


@cache
def countries() -> dict[str, list[str]]:
    """Return, by ISO code, each country's name and then whatever else it goes by."""
    path = bundle_folder() / "ratetables" / "un" / "countries.csv"
    rows = pd.read_csv(path, keep_default_na=False).to_numpy().tolist()
    return {code: [name, *filter(None, others.split("|"))] for code, name, others in rows}


def code_of(wanted: str) -> str:
    """Return the ISO code of a country that is given by its code or by any of its names."""
    words = plain(wanted)
    for code, names in countries().items():
        if words in map(plain, (code, *names)):
            return code
    similar = [
        f"{names[0]} ({code})"
        for code, names in countries().items()
        if words and words in plain(" ".join(names))
    ]
    hint = f"Do you mean {listing(similar)}?" if similar else "Give its ISO code or its name."
    raise InputError(f"The UN's tables have no country {quoted(wanted)}. {hint}")


@cache
def _all_rates() -> pd.DataFrame:
    return pd.read_csv(bundle_folder() / "ratetables" / "un" / "rates.csv.gz")


@lru_cache(maxsize=16)
def approximate_table(code: str) -> LifeTable:
    """Return a country's table by single years of age and time, interpolated in the log rates."""
    all_rates = _all_rates()
    # A row for each sex and decade, and a column for each band of ages, named by its first age.
    rates = all_rates[all_rates["country"] == code].drop(columns="country")
    rates = rates.set_index(["sex", "year"]).sort_index()
    sexes = rates.index.unique("sex").to_numpy()
    decades = rates.index.unique("year").to_numpy()
    log_rates = _log_rates_by_single_age(rates).reshape(sexes.size, decades.size, _AGE_COUNT)

    # The weight of each decade (a column) in each year (a row), which is linear in between.
    years = np.arange(decades[0], decades[-1] + 1)
    weights = np.array([np.interp(years, decades, row) for row in np.eye(decades.size)]).T
    return LifeTable(
        hazard_per_year=np.exp(weights @ log_rates),
        years=years,
        age_range=(0, _AGE_COUNT - 1),
        keys=("sex",),
        populations=tuple((str(sex),) for sex in sexes),
        name=f"{PREFIX}{code}",
        findings=(
            Finding(
                "note",
                "This life table is approximate, and for a first look: it is interpolated from the "
                "UN's rates by decade and five-year band (World Population Prospects 2024). In 35 "
                f"countries with good statistics, {_TYPICAL_ERROR}. The pandemic's 2020 leaks into "
                "the years around it. For publication, use your country's own table.",
            ),
        ),
        checksum=hashlib.sha256(rates.to_csv(lineterminator="\n").encode()).hexdigest(),
        description=f"{countries()[code][0]}, approximate: {_TYPICAL_ERROR}",
    )


def _log_rates_by_single_age(rates: pd.DataFrame) -> Floats:
    """Return each row's log rates at the middle of each year of age.

    The curve passes through each band's rate at the middle of the band, and is flat after the last.
    """
    from scipy.interpolate import PchipInterpolator  # noqa: PLC0415 - Slow to import.

    starts = rates.columns.to_numpy().astype(float)
    middles = starts + np.diff(starts, append=starts[-1] + _LAST_BAND_YEARS) / 2
    ages = (np.arange(_AGE_COUNT) + 0.5).clip(max=middles[-1])
    return np.asarray(PchipInterpolator(middles, np.log(rates.to_numpy()), axis=1)(ages))
