"""Tables of the log-rank-type test."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from netsurv_core.analysis.notices import StratifiedByBands
from netsurv_core.analysis.tables import Block, Result, about_fits, assemble
from netsurv_core.analysis.variances import where_tests_differ
from netsurv_core.errors import InputError
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.fitter import Fitter
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.model.logrank import GroupTest


def tests(
    fitter: Fitter, assumptions: Sequence[Assumption], years: Floats, alpha: float = 0.05
) -> Result:
    """A row for each assumption and horizon. α serves only a notice about the other variance."""
    groups = fitter.groups
    results = fitter.tests(assumptions, years * DAYS_PER_YEAR)
    blocks = [
        rows_of_test(assumption, years, test)
        for assumption, test in zip(assumptions, results, strict=True)
    ]
    notices = [*groups.notices, *about_fits(fitter, years, each_horizon=True)]
    if groups.standardised:
        notices.append(StratifiedByBands())
    notices += where_tests_differ(groups, blocks, alpha)
    return assemble(blocks, notices)


def rows_of_test(assumption: Assumption, years: Floats, test: GroupTest) -> Block:
    other = test.under_other_variance
    return {
        "copula": assumption.family,
        "tau": assumption.tau,
        "horizon": years,
        "statistic": test.statistic,
        "df": test.df,
        "p_value": test.p_value,
        "quality": test.quality,
        "reason": test.reasons,
        "other_p_value": other.p_value if other else None,
    }


def tau_pairs(fitter: Fitter, family: str, taus: Sequence[float], years: Floats) -> pd.DataFrame:
    """The test at every pair of a τ for the first group and a τ for the second."""
    if len(fitter.groups) != 2:
        raise InputError("Pairs of τ need exactly two groups. Choose another grouping, or filter.")
    pairs = list(product(taus, taus))
    assumptions = [Assumption(family, first, ((1, second),)) for first, second in pairs]
    table = tests(fitter, assumptions, years).table.rename(columns={"tau": "tau_first"})
    table.insert(2, "tau_second", np.repeat([second for _, second in pairs], years.size))
    return table
