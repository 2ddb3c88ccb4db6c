"""The difference between two groups, in net survival and in its restricted mean."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from netsurv_core.analysis import tables
from netsurv_core.analysis.variances import where_errors_differ, where_intervals_differ
from netsurv_core.errors import InputError
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.curves import Z_95, Estimates
from netsurv_core.fitting.groups import Groups
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.phrases import listing, quoted


def differences(
    groups: Groups, assumptions: Sequence[Assumption], years: Floats, pair: Sequence[str]
) -> pd.DataFrame:
    """The second group minus the first, in net survival and in its restricted mean (years)."""
    groups.require_comparison()
    pair = groups.labels_of(pair) or groups.labels
    if len(pair) != 2 or len(set(pair) & set(groups.labels)) != 2:
        raise InputError(
            f"A difference needs two of the groups, {listing(map(quoted, groups.labels))}.",
            option="pair",
            example=",".join(groups.labels[:2]),
        )
    days, compared = years * DAYS_PER_YEAR, []
    for assumption, curves in zip(assumptions, groups.curves(assumptions, days.max()), strict=True):
        chosen = [curves[groups.labels.index(label)] for label in pair]
        measures = {
            "net_survival": gap_between(*(curve.at(days) for curve in chosen)),
            "restricted_mean_years": gap_between(*(c.restricted_mean(days) for c in chosen)),
        }
        for measure, gap in measures.items():
            block = {
                "comparison": f"{pair[1]} minus {pair[0]}",
                "copula": assumption.family,
                "tau": assumption.tau,
                "time": years,
                "measure": measure,
                "difference": gap.survival,
                "std_error": gap.std_error,
                **interval_of(gap),
                "quality": gap.quality,
                "reason": gap.reasons,
            }
            compared.append((block, gap.std_errors))
    offers = where_intervals_differ(groups, compared, Z_95) or where_errors_differ(groups, compared)
    return tables.assemble((block for block, _ in compared), [*groups.notes, *offers])


def gap_between(first: Estimates, second: Estimates) -> Estimates:
    """The second minus the first. The two groups are independent."""
    reasons = np.where(first.quality > second.quality, first.reasons, second.reasons)
    return replace(
        second,
        survival=second.survival - first.survival,
        std_errors=np.hypot(first.std_errors, second.std_errors),
        quality=np.maximum(first.quality, second.quality),
        reasons=reasons.tolist(),
    )


def interval_of(gap: Estimates) -> dict[str, Floats]:
    margin = Z_95 * gap.std_error
    return {"ci_lower": gap.survival - margin, "ci_upper": gap.survival + margin}
