"""The model's excess hazard over time, with all the patients in each group in turn."""

import numpy as np

from netsurv_core.analysis.tables import Result, assemble, heading
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.regression.model import Model
from netsurv_core.model.arrays import DAYS_PER_YEAR

_POINTS = 40
_PER_YEARS = 100


def excess_hazards(model: Model, assumption: Assumption, horizon: float) -> Result:
    """A row for each group and time, per 100 person-years. At its very start it has no value."""
    groups = model.groups
    years = np.linspace(groups.design.given, horizon, _POINTS + 1)[1:]
    (curves,) = model.curves([assumption], horizon * DAYS_PER_YEAR)
    blocks = []
    for group, curve in enumerate(curves):
        hazard = curve.excess_hazard(years * DAYS_PER_YEAR)
        lower, upper = hazard.plain_interval
        blocks.append(
            {
                **heading(groups, assumption, group),
                "time": years,
                "hazard": _PER_YEARS * hazard.value,
                "ci_lower": _PER_YEARS * lower,
                "ci_upper": _PER_YEARS * upper,
                "quality": hazard.quality,
                "reason": hazard.reasons,
            }
        )
    return assemble(blocks)
