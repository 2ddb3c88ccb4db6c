"""Crude probabilities of death, from the cancer and from other causes, under a copula."""

import numpy as np
import pandas as pd

from netsurv_core.analysis import bootstrap, tables
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.curves import GroupCurve
from netsurv_core.fitting.groups import Groups
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats

NEGATIVE = (
    "A negative probability of death from the cancer means fewer deaths than this τ and life table "
    "expect from other causes alone. Read it as none."
)


def probabilities(curve: GroupCurve, days: Floats) -> Floats:
    """Rows for dead of the cancer, dead of other causes, and alive."""
    alive = curve.mean(lambda part: part.observed_survival(days))
    other = curve.mean(lambda part: part.other_cause_probability(days))
    return curve.at(days).where_given(np.array([1 - alive - other, other, alive]))


def crude_table(
    groups: Groups, assumptions: list[Assumption], years: Floats, resamples: int, seed: int
) -> pd.DataFrame:
    """Intervals are by bootstrap: under dependence the split leans on the estimated curve."""
    groups.require_copula_form("crude probabilities")
    days = years * DAYS_PER_YEAR

    def measure(sample: Groups) -> Floats:
        every = sample.curves(assumptions, days.max())
        return np.array([[probabilities(curve, days) for curve in curves] for curves in every])

    draws = bootstrap.resample(groups, measure, resamples, seed)
    blocks = []
    for a, curves in enumerate(groups.curves(assumptions, days.max())):
        for group, curve in enumerate(curves):
            found = curve.at(days)
            block = {**tables.heading(groups, assumptions[a], group), "time": years}
            block |= zip(("cancer", "other", "alive"), probabilities(curve, days), strict=True)
            ending: dict[str, object] = {"quality": found.quality, "reason": found.reasons}
            for row, cause in enumerate(("cancer", "other") if resamples else ()):
                own = draws[:, a, group, row]
                names = (f"{cause}_{part}" for part in ("std_error", "ci_lower", "ci_upper"))
                block |= zip(names, map(found.where_given, bootstrap.summary(own)), strict=True)
                ending = bootstrap.with_undefined(found.quality, found.reasons, own)
            blocks.append(block | ending)
    negative = any((np.asarray(block["cancer"]) < -5e-4).any() for block in blocks)
    return tables.assemble(blocks, [*groups.notes, *[NEGATIVE] * negative])
