"""What stands in for a verdict where there is only one group: its level, and how far τ moves it."""

from dataclasses import dataclass

import numpy as np

from netsurv_core.analysis.ranges import TauRange, survival_range
from netsurv_core.analysis.verdict.cautions import about_the_fit
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.curves import Estimates
from netsurv_core.fitting.fitter import Fitter
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.remarks import Notice
from netsurv_core.model.arrays import DAYS_PER_YEAR


@dataclass(frozen=True, eq=False)
class Level:
    groups: Groups
    horizon: float
    assumptions: list[Assumption]
    independent: Estimates  # At the horizon.
    survival: TauRange
    cautions: tuple[Notice, ...]

    @property
    def qualities(self) -> set[int]:
        """Of all that it rests on."""
        return {self.independent.quality[0], self.survival.quality}


def level_of(
    fitter: Fitter, families: tuple[str, ...], span: tuple[float, float], horizon: float
) -> Level:
    days = np.array([horizon * DAYS_PER_YEAR])
    assumptions = fitter.across(families, *span)
    fitted = fitter.curves([fitter.groups.independence, *assumptions], days[0])
    independent, *over_tau = (curve.at(days) for (curve,) in fitted)
    survival = survival_range(
        [estimate.value[0] for estimate in over_tau],
        [estimate.quality[0] for estimate in over_tau],
        [assumption.tau for assumption in assumptions],
    )
    cautions = tuple(about_the_fit(fitter, families, span, horizon))
    return Level(fitter.groups, horizon, assumptions, independent, survival, cautions)
