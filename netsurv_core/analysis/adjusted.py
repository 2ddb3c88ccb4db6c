"""The model's comparison of each further group with the first."""

from collections.abc import Sequence

import numpy as np

from netsurv_core.analysis.model_check import about_the_model
from netsurv_core.analysis.notices import PairLacksDifference
from netsurv_core.analysis.pairwise import pairs
from netsurv_core.analysis.tables import Result, assemble
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.fitter import Fitter
from netsurv_core.fitting.requirements import require_comparison
from netsurv_core.model.arrays import Floats


def adjusted(fitter: Fitter, assumptions: Sequence[Assumption], years: Floats) -> Result:
    """A row for each assumption, further group and horizon."""
    groups = fitter.groups
    require_comparison(groups)
    with_the_first = [(0, group) for group in range(1, len(groups))]
    compared = list(pairs(fitter, assumptions, years, with_the_first))
    blocks = []
    for pair in compared:
        assert pair.ratios is not None
        ratio, lower, upper = (
            np.where(pair.is_tested, values, np.nan)
            for values in (pair.ratios.values, *pair.ratios.interval)
        )
        blocks.append(
            {
                "group": groups.labels[pair.second],
                "reference": groups.labels[pair.first],
                "copula": pair.assumption.family,
                "tau": pair.assumption.tau,
                "horizon": years,
                "hazard_ratio": ratio,
                "ratio_ci_lower": lower,
                "ratio_ci_upper": upper,
                "p_value": pair.test.p_value,
                **pair.difference_and_quality(),
            }
        )
    notices = about_the_model(fitter, assumptions, years)
    if any(pair.lacks_a_difference for pair in compared):
        notices.append(PairLacksDifference())
    return assemble(blocks, groups.notices, notices)
