"""Whether a group's ratio differs between subgroups, over the range of τ."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from netsurv_core.analysis.ranges import TauRange, range_over_tau
from netsurv_core.analysis.verdict.findings import Findings, scan
from netsurv_core.fitting.regression.model import Model
from netsurv_core.fitting.regression.ratios import Ratios
from netsurv_core.fitting.regression.subgroups import interaction_tests, ratios_by_level
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.model.quality import Quality


@dataclass(frozen=True, eq=False)
class Interaction:
    """Of one further group, against the first."""

    group: int
    ratios: Ratios  # Under independence, with a value for each subgroup.
    independent_p: float  # NaN unless that test is ok.
    p_values: TauRange
    findings: Findings


def interactions(
    model: Model, families: tuple[str, ...], span: tuple[float, float], years: Floats, alpha: float
) -> tuple[Interaction, ...]:
    groups, days = model.groups, years * DAYS_PER_YEAR
    ((fit,),) = model.fits([groups.independence], days)
    found = []
    for group in range(1, len(groups)):
        tests_of = partial(interaction_tests, model, group)
        scanned = scan(model, families, span, years, alpha, tests_of)
        tests = [test for by_tau in scanned.values() for test in by_tau.values()]
        p_values = [test.p_value[0] for test in tests]
        qualities = [test.quality[0] for test in tests]
        (independent,) = tests_of([groups.independence], days)
        logs, quality, _ = ratios_by_level(groups, fit, group)
        found.append(
            Interaction(
                group,
                Ratios(logs.values, logs.std_errors, quality, logs.quantiles),
                independent.p_value[0] if independent.quality[0] == Quality.OK else np.nan,
                range_over_tau(p_values, qualities, count_unstable=False),
                Findings.of(scanned, alpha),
            )
        )
    return tuple(found)
