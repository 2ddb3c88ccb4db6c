"""Tables of the log-rank-type test."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from netsurv_core.analysis.tables import assemble
from netsurv_core.analysis.variances import where_tests_differ
from netsurv_core.errors import InputError
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.groups import Groups
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.model.logrank import LogRank


def tests(
    groups: Groups, assumptions: Sequence[Assumption], years: Floats, alpha: float = 0.05
) -> pd.DataFrame:
    """α serves only to say where the other variance falls on its other side."""
    compared = [
        (test_block(groups, assumption, years, test), test.p_values)
        for assumption, test in zip(
            assumptions, groups.tests(assumptions, years * DAYS_PER_YEAR), strict=True
        )
    ]
    banded = ["The test is stratified by the age bands of the standard."] * groups.standardised
    notices = [*groups.notes, *banded, *where_tests_differ(groups, compared, alpha)]
    return assemble((block for block, _ in compared), notices)


def test_block(
    groups: Groups, assumption: Assumption, years: Floats, test: LogRank
) -> dict[str, Any]:
    return {
        "copula": assumption.family,
        "tau": assumption.tau,
        "horizon": years,
        "statistic": test.statistics[groups.variance_row],
        "df": test.df,
        "p_value": test.p_values[groups.variance_row],
        "quality": test.quality,
        "reason": test.reasons,
    }


def tau_pairs(groups: Groups, family: str, taus: Sequence[float], years: Floats) -> pd.DataFrame:
    """The test at every pair of a τ for the first group and a τ for the second."""
    if len(groups.labels) != 2:
        raise InputError("Pairs of τ need exactly two groups. Choose another grouping, or filter.")
    assumptions = [Assumption(family, a, ((1, b),)) for a, b in product(taus, taus)]
    table = tests(groups, assumptions, years).rename(columns={"tau": "tau_first"})
    table.insert(2, "tau_second", np.repeat([each.tau_of(1) for each in assumptions], years.size))
    return table
