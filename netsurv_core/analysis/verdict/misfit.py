"""How badly the life table would have to fit one group for a difference to vanish."""

import math
from dataclasses import dataclass

import numpy as np

from netsurv_core.analysis.differences import gap_between
from netsurv_core.fitting.fitter import Fitter
from netsurv_core.model.arrays import DAYS_PER_YEAR
from netsurv_core.model.quality import Quality

_STRIDES = (1.1, 1.25, 1.5, 2.0, 3.0, 5.0)  # As multiples of the group's factor in force.
_RESOLUTION = 0.002


@dataclass(frozen=True)
class ClosingFactor:
    """The group's own factor on the life table at which it draws level, under independence."""

    group: int
    factor: float  # If it does not draw level, the largest factor that could be judged.
    draws_level: bool


def closing_factor(fitter: Fitter, behind: int, ahead: int, horizon: float) -> ClosingFactor:
    """Raise one group's other mortality, and so its net survival, until it draws level.

    Under a model the other group's curve moves too, since the two share a fit.
    """
    days = np.array([horizon * DAYS_PER_YEAR])

    def shortfall(factor: float) -> float:
        trial = fitter.with_group_factor(behind, factor)
        (curves,) = trial.curves([fitter.groups.independence], days[0])
        gap = gap_between(curves[behind].at(days), curves[ahead].at(days))
        return gap.value[0] if gap.quality[0] == Quality.OK else math.nan

    in_force = too_low = fitter.groups.own_factor_of(behind)
    for stride in _STRIDES:
        enough = in_force * stride
        left = shortfall(enough)
        if math.isnan(left):
            break
        if left <= 0:
            while enough - too_low > _RESOLUTION:
                middle = (too_low + enough) / 2
                if shortfall(middle) > 0:
                    too_low = middle
                else:
                    enough = middle
            return ClosingFactor(behind, (too_low + enough) / 2, draws_level=True)
        too_low = enough
    return ClosingFactor(behind, too_low, draws_level=False)
