"""Find where the paper's variance and the corrected one tell different stories."""

from collections.abc import Sequence

import numpy as np

from netsurv_core.analysis.notices import OtherSideOfAlpha, OtherSideOfZero, OtherStandardError
from netsurv_core.analysis.tables import Block, place_of
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.remarks import Notice
from netsurv_core.model.quality import Quality

NOTABLE_SHARE = 0.1  # By which two standard errors must differ.


def other_variance(groups: Groups) -> str:
    """The name of the variance that is not in force."""
    return "corrected" if groups.design.variance == "paper" else "paper"


def where_errors_differ(groups: Groups, blocks: Sequence[Block]) -> list[Notice]:
    """The largest gap among the reliable standard errors, if there is one of note."""
    widest_gap = NOTABLE_SHARE
    notices: list[Notice] = []
    for block in blocks:
        in_force, other = block["std_error"], block["estimates"].other_std_error
        if other is None:
            continue
        reliable = (block["quality"] == Quality.OK) & (in_force > 0) & (other > 0)
        ratios = np.divide(other, in_force, out=np.ones(reliable.size), where=reliable)
        # Either may be the base, so that the notice stays when the user takes the offer.
        gaps = np.maximum(ratios, 1 / ratios) - 1
        row = int(gaps.argmax())
        if gaps[row] > widest_gap:
            widest_gap = gaps[row]
            place = place_of(block, row)
            notices = [OtherStandardError(other_variance(groups), ratios[row], place)]
    return notices


def where_tests_differ(
    groups: Groups, blocks: Sequence[Block], alpha: float, column: str = "p_value"
) -> list[Notice]:
    """The first reliable test that is significant under one variance only, if there is one."""
    for block in blocks:
        in_force, other = block[column], block["other_p_value"]
        if other is None:
            continue
        disagree = ((in_force < alpha) != (other < alpha)) & (block["quality"] == Quality.OK)
        for row in np.flatnonzero(disagree).tolist():
            place = place_of(block, row)
            return [
                OtherSideOfAlpha(other_variance(groups), in_force[row], other[row], alpha, place)
            ]
    return []


def where_intervals_differ(groups: Groups, blocks: Sequence[Block]) -> list[Notice]:
    """The first reliable `difference` whose interval excludes zero under one variance only."""
    for block in blocks:
        gap = block["estimates"]
        if other := gap.under_other_variance:
            disagree = (gap.excludes_zero != other.excludes_zero) & (gap.quality == Quality.OK)
            for row in np.flatnonzero(disagree).tolist():
                includes_zero = not other.excludes_zero[row]
                return [
                    OtherSideOfZero(other_variance(groups), includes_zero, place_of(block, row))
                ]
    return []
