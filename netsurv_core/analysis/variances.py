"""Say so wherever the paper's variance and the corrected one tell different stories."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from netsurv_core.analysis.tables import Offer, place_of
from netsurv_core.fitting.groups import Groups
from netsurv_core.model.arrays import Bools, Floats
from netsurv_core.model.quality import Quality
from netsurv_core.options.analysis import VARIANCES
from netsurv_core.phrases import p_equals

NOTABLE_SHARE = 0.1
CORRECTION = (
    "The corrected variance allows for the weights being estimated. It is this project's addition "
    "to the paper, shown by simulation and not by proof."
)

# Blocks of a table, each with a row of values for either variance.
Compared = Sequence[tuple[Mapping[str, Any], Floats]]


def offer_other(groups: Groups, finding: str) -> Offer:
    """`finding` goes on from "With the other variance"."""
    other = list(VARIANCES)[1 - groups.variance_row]
    found = f"With {VARIANCES[other]} {finding}."
    text = f"{found} To see that, set the variance to {other}."
    offer = Offer(text, f"Use {VARIANCES[other]}", variance=other)
    offer.finding = found
    return offer


def where_errors_differ(groups: Groups, std_errors: Compared) -> list[Offer]:
    """The largest gap among the sound standard errors, if there is one of note."""
    own, widest = groups.variance_row, (NOTABLE_SHARE, list[Offer]())
    for block, both in std_errors:
        sound = (block["quality"] == Quality.OK) & (both > 0).all(axis=0)
        ratios = np.divide(both[1 - own], both[own], out=np.ones(sound.size), where=sound)
        # Either may be the base, so that the notice stays when the user takes the offer.
        gaps = np.maximum(ratios, 1 / ratios) - 1
        if gaps[row := int(gaps.argmax())] > widest[0]:
            change = f"{abs(ratios[row] - 1):.0%} {'larger' if ratios[row] > 1 else 'smaller'}"
            finding = f"the standard error is up to {change} ({place_of(block, row)})"
            widest = gaps[row], [offer_other(groups, finding)]
    return widest[1]


def where_tests_differ(groups: Groups, p_values: Compared, alpha: float) -> list[Offer]:
    for block, both in p_values:
        if (split := _split(block, both < alpha)).any():
            row, own = int(split.argmax()), groups.variance_row
            finding = (
                f"{p_equals(both[1 - own, row], alpha)}, on the other side of α = {alpha:g} from "
                f"{p_equals(both[own, row], alpha)} (for example {place_of(block, row)})"
            )
            return [offer_other(groups, finding)]
    return []


def where_intervals_differ(groups: Groups, std_errors: Compared, z: float) -> list[Offer]:
    """For blocks with a `difference`."""
    for block, both in std_errors:
        clear = np.abs(block["difference"]) > z * both
        if (split := _split(block, clear)).any():
            row = int(split.argmax())
            verb = "includes" if clear[groups.variance_row, row] else "excludes"
            finding = f"an interval {verb} zero (for example {place_of(block, row)})"
            return [offer_other(groups, finding)]
    return []


def _split(block: Mapping[str, Any], sides: Bools) -> Bools:
    return np.asarray((sides[0] != sides[1]) & (block["quality"] == Quality.OK))
