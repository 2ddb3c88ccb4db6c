"""The model's comparison of each further group with the first."""

from collections.abc import Sequence

import numpy as np

from netsurv_core.analysis.model_check import about_the_model
from netsurv_core.analysis.notices import PairLacksDifference
from netsurv_core.analysis.pairwise import pairs
from netsurv_core.analysis.tables import Result, assemble
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.regression.model import Model
from netsurv_core.fitting.regression.ratios import ratios_between
from netsurv_core.fitting.requirements import require_comparison
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats


def adjusted(model: Model, assumptions: Sequence[Assumption], years: Floats) -> Result:
    """A row for each assumption, further group and horizon."""
    groups = model.groups
    require_comparison(groups)
    with_the_first = [(0, group) for group in range(1, len(groups))]
    compared = list(pairs(model, assumptions, years, with_the_first))
    fits = dict(zip(assumptions, model.fits(assumptions, years * DAYS_PER_YEAR), strict=True))
    blocks = []
    for pair in compared:
        ratios = ratios_between(groups, fits[pair.assumption], pair.first, pair.second)
        ratio, lower, upper = (
            np.where(pair.is_tested, values, np.nan) for values in (ratios.values, *ratios.interval)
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
    notices = about_the_model(model, assumptions, years)
    if any(pair.lacks_a_difference for pair in compared):
        notices.append(PairLacksDifference())
    return assemble(blocks, groups.notices, notices)
