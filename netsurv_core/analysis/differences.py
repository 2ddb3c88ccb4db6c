"""The difference between two groups, in net survival and in its restricted mean."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from netsurv_core.analysis import tables
from netsurv_core.errors import InputError
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.curves import Z_95
from netsurv_core.fitting.groups import Groups
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.phrases import listing, quoted


def differences(
    groups: Groups, assumptions: Sequence[Assumption], years: Floats, pair: Sequence[str]
) -> pd.DataFrame:
    """The second group minus the first, in net survival and in its restricted mean (years)."""
    groups.require_comparison()
    pair = pair or groups.labels
    if len(pair) != 2 or len(set(pair) & set(groups.labels)) != 2:
        raise InputError(
            f"A difference needs two of the groups, {listing(map(quoted, groups.labels))}.",
            option="pair",
            example=",".join(groups.labels[:2]),
        )
    days, blocks = years * DAYS_PER_YEAR, []
    for assumption, curves in zip(assumptions, groups.curves(assumptions, days.max()), strict=True):
        chosen = [curves[groups.labels.index(label)] for label in pair]
        first, second = (curve.at(days) for curve in chosen)
        means = np.array([[curve.restricted_mean(day) for day in days] for curve in chosen])
        measures = {
            "net_survival": (
                second.survival - first.survival,
                np.hypot(first.std_error, second.std_error),
            ),
            "restricted_mean_years": (
                means[1, :, 0] - means[0, :, 0],
                np.sqrt(means[:, :, 1].sum(axis=0).clip(0)),
            ),
        }
        for measure, values in measures.items():
            difference, error = (first.where_given(second.where_given(v)) for v in values)
            blocks.append(
                {
                    "comparison": f"{pair[1]} minus {pair[0]}",
                    "copula": assumption.family,
                    "tau": assumption.tau,
                    "time": years,
                    "measure": measure,
                    "difference": difference,
                    "std_error": error,
                    "ci_lower": difference - Z_95 * error,
                    "ci_upper": difference + Z_95 * error,
                    "quality": np.maximum(first.quality, second.quality),
                    "reason": np.where(
                        first.quality > second.quality, first.reasons, second.reasons
                    ),
                }
            )
    return tables.assemble(blocks, groups.notes)
