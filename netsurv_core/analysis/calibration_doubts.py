"""What a τ that is suggested by recorded causes rests on: rounding, and the life table."""

import numpy as np
import pandas as pd

from netsurv_core.analysis.calibration import matching_taus
from netsurv_core.analysis.tables import Offer
from netsurv_core.fitting.groups import Groups
from netsurv_core.model.arrays import Floats
from netsurv_core.phrases import quoted, signed, years_text

NOTABLE_SHIFT = 0.01


def what_it_rests_on(
    table: pd.DataFrame,
    groups: Groups,
    other: Floats,
    rounded_otherwise: tuple[Groups, Floats] | None,
    midpoint: bool,
) -> tuple[str, ...]:
    """Notices about the first suggestion in the table."""
    if (given := table.dropna(subset="tau")).empty:
        return ()
    first, factor = given.iloc[0], groups.design.ratetable_factor
    asked = groups.labels.index(first["group"]), first["copula"], first["horizon"]
    which = f"{first['copula'].title()} τ at {years_text(first['horizon'])}"
    which += f" in {quoted(first['group'])}" * (len(groups.labels) > 1)

    def text(tau: float) -> str:
        return "no stable value" if np.isnan(tau) else signed(tau, 2)

    lower, higher = map(text, matching_taus(groups, other, *asked, [0.9 * factor, 1.1 * factor]))
    notices = [
        "The recorded deaths cannot tell τ from a life table that does not fit. With 10% lower "
        f"mortality than the table's, they give {lower} for {which}; with 10% higher, {higher}."
    ]
    if rounded_otherwise and rounded_otherwise[0].labels == groups.labels:
        moved_groups, moved_other = rounded_otherwise
        (moved,) = matching_taus(moved_groups, moved_other, *asked, [factor])
        if not abs(moved - first["tau"]) < NOTABLE_SHIFT:
            way = "as given, without --midpoint" if midpoint else "at their midpoint (--midpoint)"
            finding = (
                f"Rounding moves the suggestion. With the file's whole ages, years or months taken "
                f"{way}, {which} is {text(moved)}, not {text(first['tau'])}."
            )
            action = "Take them as given" if midpoint else "Take midpoints"
            notices.insert(0, Offer(finding, action, midpoint=not midpoint))
    return tuple(notices)
