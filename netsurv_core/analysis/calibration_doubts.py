"""What a τ that is suggested by recorded causes rests on: rounding, and the life table."""

import math
from typing import NamedTuple

import pandas as pd

from netsurv_core.analysis.calibration import matching_taus
from netsurv_core.analysis.notices import (
    Suggestion,
    SuggestionRestsOnLifeTable,
    SuggestionRestsOnRounding,
)
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.remarks import Notice
from netsurv_core.model.arrays import Floats

NOTABLE_SHIFT = 0.01  # In τ.


class WithCauses(NamedTuple):
    groups: Groups
    other_cause: Floats  # For each patient, as `recorded.recorded_other` takes it.


def what_it_rests_on(
    table: pd.DataFrame, as_read: WithCauses, rounded_otherwise: WithCauses | None, midpoint: bool
) -> list[Notice]:
    """Notices about the first suggestion in the table.

    `rounded_otherwise` is the file read with the `midpoint` option the other way, if that matters.
    """
    suggested = table.dropna(subset="tau")
    if suggested.empty:
        return []
    first = suggested.iloc[0]
    labels = as_read.groups.labels
    named_group = first["group"] if len(labels) > 1 else None
    suggestion = Suggestion(first["copula"], first["horizon"], named_group, first["tau"])
    factor = as_read.groups.design.ratetable_factor

    def taus_under(reading: WithCauses, factors: list[float]) -> Floats:
        group = labels.index(first["group"])
        return matching_taus(*reading, group, suggestion.family, suggestion.horizon, factors)

    notices: list[Notice] = []
    if rounded_otherwise and rounded_otherwise.groups.labels == labels:
        (tau_otherwise,) = taus_under(rounded_otherwise, [factor])
        if math.isnan(tau_otherwise) or abs(tau_otherwise - suggestion.tau) >= NOTABLE_SHIFT:
            notices.append(SuggestionRestsOnRounding(suggestion, midpoint, tau_otherwise))
    tau_if_lower, tau_if_higher = taus_under(as_read, [0.9 * factor, 1.1 * factor])
    notices.append(SuggestionRestsOnLifeTable(suggestion, tau_if_lower, tau_if_higher))
    return notices
