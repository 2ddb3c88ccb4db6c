"""The excess hazard ratio of two groups, under independence and over the range of τ."""

from collections.abc import Sequence
from dataclasses import dataclass

from netsurv_core.analysis.ranges import TauRange, range_over_tau
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.fitter import Fitter
from netsurv_core.fitting.regression.ratios import Ratios, ratios_between
from netsurv_core.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class HazardRatio:
    group: int
    reference: int
    independent: Ratios
    over_tau: TauRange


def hazard_ratio(
    fitter: Fitter, assumptions: Sequence[Assumption], days: Floats, reference: int, group: int
) -> HazardRatio:
    fitted = fitter.model_fits([fitter.groups.independence, *assumptions], days)
    independent, *others = (
        ratios_between(fitter.groups, fits, reference, group) for fits in fitted
    )
    over_tau = range_over_tau(
        [ratios.values[0] for ratios in others],
        [ratios.quality[0] for ratios in others],
        count_unstable=False,
    )
    return HazardRatio(group, reference, independent, over_tau)
