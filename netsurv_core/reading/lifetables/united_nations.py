"""An approximate life table for nearly every country, from the UN's rates by decade and band."""

import hashlib
from functools import cache, lru_cache

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.vocabulary import plain
from netsurv_core.settings import bundle_folder

PREFIX = "un:"
# The last of the decades that the UN estimates. The next is a projection.
LAST_ESTIMATED_YEAR = 2020
ERROR = "ten-year net survival is typically off by 0.2 points, and by up to 0.8"
_OLDEST_AGE = 110


@cache
def countries() -> dict[str, list[str]]:
    """By ISO code, each country's name and then whatever else it goes by."""
    path = bundle_folder() / "ratetables" / "un" / "countries.csv"
    rows = pd.read_csv(path, keep_default_na=False).to_numpy().tolist()
    return {code: [name, *filter(None, others.split("|"))] for code, name, others in rows}


def code_of(wanted: str) -> str:
    words, every = plain(wanted), countries()
    for code, names in every.items():
        if words in map(plain, (code, *names)):
            return code
    alike = [f"{names[0]} ({c})" for c, names in every.items() if words in plain(" ".join(names))]
    hint = f"Do you mean {listing(alike)}?" if words and alike else "Give its ISO code or its name."
    raise InputError(f"The UN's tables have no country {quoted(wanted)}. {hint}")


@lru_cache(maxsize=16)
def approximate_table(code: str) -> LifeTable:
    from scipy.interpolate import PchipInterpolator  # noqa: PLC0415 - Slow to import.

    rates = pd.read_csv(bundle_folder() / "ratetables" / "un" / "rates.csv.gz")
    own = rates[rates.pop("country") == code].set_index(["sex", "year"]).sort_index()
    sexes, decades = (own.index.unique(name).to_numpy() for name in ("sex", "year"))
    starts = own.columns.to_numpy().astype(float)
    middles = starts + np.diff(starts, append=starts[-1] + 5) / 2
    ages = (np.arange(_OLDEST_AGE) + 0.5).clip(max=middles[-1])
    logs = PchipInterpolator(middles, np.log(own.to_numpy()), axis=1)(ages)
    years = np.arange(decades[0], decades[-1] + 1)
    shares = np.array([np.interp(years, decades, row) for row in np.eye(decades.size)]).T
    return LifeTable(
        hazard_per_year=np.exp(shares @ logs.reshape(sexes.size, decades.size, -1)),
        years=years,
        age_range=(0, _OLDEST_AGE - 1),
        keys=("sex",),
        populations=tuple((str(sex),) for sex in sexes),
        name=f"{PREFIX}{code}",
        notes=(
            "This life table is approximate, and for a first look: it is interpolated from the "
            "UN's rates by decade and five-year band (World Population Prospects 2024). In 35 "
            f"countries with good statistics, {ERROR}. The pandemic's 2020 leaks into the years "
            "around it. For publication, use your country's own table.",
        ),
        checksum=hashlib.sha256(own.to_csv(lineterminator="\n").encode()).hexdigest(),
        description=f"{countries()[code][0]}, approximate: {ERROR}",
    )
