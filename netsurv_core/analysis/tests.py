"""Tables of the log-rank-type test."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from netsurv_core.analysis.tables import assemble
from netsurv_core.errors import InputError
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.groups import Groups
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats


def tests(groups: Groups, assumptions: Sequence[Assumption], years: Floats) -> pd.DataFrame:
    results = groups.tests(assumptions, years * DAYS_PER_YEAR)
    banded = ["The test is stratified by the age bands of the standard."] if groups.standard else []
    return assemble(
        (
            {
                "copula": assumption.family,
                "tau": assumption.tau,
                "horizon": years,
                "statistic": test.statistic,
                "df": test.df,
                "p_value": test.p_value,
                "quality": test.quality,
                "reason": test.reasons,
            }
            for assumption, test in zip(assumptions, results, strict=True)
        ),
        [*groups.notes, *banded],
    )


def tau_pairs(groups: Groups, family: str, taus: Sequence[float], years: Floats) -> pd.DataFrame:
    """The test at every pair of a τ for the first group and a τ for the second."""
    if len(groups.labels) != 2:
        raise InputError("Pairs of τ need exactly two groups. Choose another grouping, or filter.")
    assumptions = [Assumption(family, a, ((1, b),)) for a, b in product(taus, taus)]
    table = tests(groups, assumptions, years).rename(columns={"tau": "tau_first"})
    table.insert(2, "tau_second", np.repeat([each.tau_of(1) for each in assumptions], years.size))
    return table
