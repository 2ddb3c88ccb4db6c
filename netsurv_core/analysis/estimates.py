"""Net survival by group, and the survival that it is measured against."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from netsurv_core.analysis.tables import Offer, assemble, heading
from netsurv_core.analysis.variances import where_errors_differ
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.groups import Groups
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.model.classical import expected_hazard
from netsurv_core.model.quality import Quality

NO_DEATHS = (
    "Before a group's first death, and once all have died, the formula gives a standard error of "
    "zero. That does not mean that the estimate is certain."
)
ABOVE_ONE = (
    "Net survival above 100% means fewer deaths than this τ and life table expect from other "
    "causes alone. Either may not suit these patients."
)


def estimates(groups: Groups, assumptions: Sequence[Assumption], years: Floats) -> pd.DataFrame:
    days, compared, empty_band = years * DAYS_PER_YEAR, [], None
    for assumption, curves in zip(assumptions, groups.curves(assumptions, days.max()), strict=True):
        for group, curve in enumerate(curves):
            found = curve.at(days)
            lower, upper = found.interval(groups.design.interval)
            block = {
                **heading(groups, assumption, group),
                "time": years,
                "at_risk": found.at_risk,
                "net_survival": found.survival,
                "std_error": found.std_error,
                "ci_lower": lower,
                "ci_upper": upper,
                "quality": found.quality,
                "reason": found.reasons,
            }
            compared.append((block, found.std_errors))
            if groups.standard and empty_band is None:
                empty_band = curve.first_empty_band(days.max())
    blocks = [block for block, _ in compared]
    merging = _merging(groups, empty_band)
    frame = assemble(blocks, [*filter(None, [merging]), *groups.notes])
    if any(((b["net_survival"] > 1.02) & (b["quality"] == 0)).any() for b in blocks):
        frame.attrs["notices"] += (ABOVE_ONE,)
    if any(((b["std_error"] == 0) & (years > groups.design.given)).any() for b in blocks):
        frame.attrs["notices"] += (NO_DEATHS,)
    frame.attrs["notices"] += tuple(where_errors_differ(groups, compared))
    frame.attrs["merged_standard"] = merging and merging.changes["standardise"]
    return frame


def _merging(groups: Groups, empty_band: int | None) -> Offer | None:
    if groups.standard is None or empty_band is None:
        return None
    label = groups.standard.bands[empty_band].label
    finding = f"The age band {label} is empty or runs out of patients."
    if not (merged := groups.standard.merged(empty_band)).standardises:
        cure = "One band would be left after merging, so shorten the horizon or do not standardise."
        return Offer(f"{finding} {cure}", "Do not standardise", standardise=None)
    cure = f"To merge it with its neighbour, standardise by {merged}"
    return Offer(f"{finding} {cure}", "Merge it with its neighbour", standardise=str(merged))


def observed_and_expected(groups: Groups, years: Floats) -> pd.DataFrame:
    """Survival from all causes, and that of a population matched to each group at diagnosis."""
    days = years * DAYS_PER_YEAR
    (curves,) = groups.curves([Assumption("frank", 0.0)], days.max())
    blocks = []
    for group, curve in enumerate(curves):
        expected = np.zeros(days.size)
        cells = [cell for cell in groups.curve_cells if cell.group == group]
        for cell, weight in zip(cells, curve.weights, strict=True):
            # A few thousand, evenly spread by age, give the mean to well within a rounded percent.
            own = groups.patients_of(cell)
            rows = np.argsort(own.age_years, kind="stable")
            stride = max(rows.size // 20_000, 1)
            some = own.take(rows[stride // 2 :: stride])
            since = np.append(days, 0.0).clip(groups.given_days)
            hazard = expected_hazard(some, groups.mortality, np.full(len(some), np.inf), since)
            expected += weight * np.exp(hazard[-1] - hazard[:-1])
        found = curve.at(days)
        blocks.append(
            {
                "group": groups.labels[group],
                "time": years,
                "observed_survival": found.where_given(
                    curve.mean(lambda c: c.observed_survival(days))
                ),
                "expected_survival": found.where_given(expected),
                # Neither curve is weighted, so neither can be unstable.
                "quality": np.where(found.quality == Quality.UNSTABLE, 0, found.quality),
                "reason": found.reasons,
            }
        )
    return assemble(blocks, groups.notes)
