"""Both untestable assumptions at once: τ, and a life table that does not fit the patients."""

from collections.abc import Sequence

import pandas as pd

from netsurv_core.analysis.estimates import estimates
from netsurv_core.analysis.tests import tests
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.fitter import Fitter
from netsurv_core.model.arrays import Floats

FACTORS = (0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.3, 1.4, 1.5)


def over_factors(
    fitter: Fitter,
    assumptions: Sequence[Assumption],
    factors: Sequence[float],
    years: Floats,
    *,
    tested: bool,
) -> pd.DataFrame:
    """The estimates, or the tests, under each factor on the life table."""
    analyse = tests if tested else estimates
    tables = []
    for factor in factors:
        table = analyse(fitter.with_factor(factor), assumptions, years).table
        table.insert(0, "ratetable_factor", factor)
        tables.append(table)
    return pd.concat(tables, ignore_index=True)
