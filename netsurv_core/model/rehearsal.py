"""Compile the solver and the test on a made-up risk set, and so leave them in Numba's cache.

Numba compiles one kernel at a time. On its first start the dashboard runs this in a second process,
while it compiles the risk set's summary itself.
"""

import numpy as np

from netsurv_core.model.clusters import STAND_IN_ROWS
from netsurv_core.model.copulas import INDEPENDENCE, Clayton, Frank
from netsurv_core.model.curve import Curve
from netsurv_core.model.estimator import solve
from netsurv_core.model.logrank import logrank
from netsurv_core.model.riskset import RiskSet


def rehearse() -> None:
    """In the order in which the first screen needs them."""
    one = np.ones(1)
    one_patient = RiskSet(
        edge_days=np.array([0.0, 1.0]),
        patients=one,
        at_risk=one,
        deaths=0 * one,
        stand_ins=np.full((STAND_IN_ROWS, 1), 0.1),
        first=np.array([0, 1], np.int64),
        first_death=np.array([1], np.int64),
        age_weights=one,
        largest_hazards=np.full((1, 1), 0.1),
        size=1.0,
        reach_days=1.0,
    )
    fit = solve(one_patient, INDEPENDENCE)
    Curve(fit).at(one)
    logrank([fit, fit], one)
    for copula in (Clayton(0.1), Frank(0.1)):
        solve(one_patient, copula)


if __name__ == "__main__":
    rehearse()
