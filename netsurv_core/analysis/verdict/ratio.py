"""The excess hazard ratio of two groups, under independence and over the range of τ."""

from collections.abc import Sequence
from dataclasses import dataclass

from netsurv_core.analysis.ranges import TauRange, range_over_tau
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.regression.model import Model
from netsurv_core.fitting.regression.ratios import Ratios, ratios_between
from netsurv_core.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class HazardRatio:
    group: int
    reference: int
    independent: Ratios
    over_tau: TauRange


def hazard_ratio(
    model: Model, assumptions: Sequence[Assumption], days: Floats, reference: int, group: int
) -> HazardRatio:
    fitted = model.fits([model.groups.independence, *assumptions], days)
    independent, *others = (ratios_between(model.groups, fits, reference, group) for fits in fitted)
    over_tau = range_over_tau(
        [ratios.values[0] for ratios in others],
        [ratios.quality[0] for ratios in others],
        count_unstable=False,
    )
    return HazardRatio(group, reference, independent, over_tau)
