"""Find where the paper's variance and the corrected one tell different stories."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netsurv_core.analysis.notices import OtherSideOfAlpha, OtherSideOfZero, OtherStandardError
from netsurv_core.analysis.tables import Block, place_of
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.remarks import Notice
from netsurv_core.model.arrays import Bools
from netsurv_core.model.quality import Quality
from netsurv_core.options.analysis import VARIANCES

NOTABLE_SHARE = 0.1  # By which two standard errors must differ.


class UnderBoth(NamedTuple):
    """A block of a table, with its p-values, say, under either variance."""

    block: Block
    values: NDArray[Any]  # A row for each variance.


def other_variance(groups: Groups) -> str:
    """The name of the variance that is not in force."""
    return list(VARIANCES)[1 - groups.variance_row]


def where_errors_differ(groups: Groups, std_errors: Sequence[UnderBoth]) -> list[Notice]:
    """The largest gap among the reliable standard errors, if there is one of note."""
    in_force = groups.variance_row
    widest_gap = NOTABLE_SHARE
    notices: list[Notice] = []
    for block, both in std_errors:
        reliable = (block["quality"] == Quality.OK) & (both > 0).all(axis=0)
        ratios = np.ones(reliable.size)
        np.divide(both[1 - in_force], both[in_force], out=ratios, where=reliable)
        # Either may be the base, so that the notice stays when the user takes the offer.
        gaps = np.maximum(ratios, 1 / ratios) - 1
        row = int(gaps.argmax())
        if gaps[row] > widest_gap:
            widest_gap = gaps[row]
            place = place_of(block, row)
            notices = [OtherStandardError(other_variance(groups), ratios[row], place)]
    return notices


def where_tests_differ(groups: Groups, p_values: Sequence[UnderBoth], alpha: float) -> list[Notice]:
    """The first reliable test that is significant under one variance only, if there is one."""
    for block, both in p_values:
        row = _first_disagreement(block, both < alpha)
        if row is not None:
            notice = OtherSideOfAlpha(
                other=other_variance(groups),
                p_value=both[groups.variance_row, row],
                other_p_value=both[1 - groups.variance_row, row],
                alpha=alpha,
                place=place_of(block, row),
            )
            return [notice]
    return []


def where_intervals_differ(groups: Groups, clear_of_zero: Sequence[UnderBoth]) -> list[Notice]:
    """The first reliable `difference` whose interval excludes zero under one variance only."""
    for block, excludes_zero in clear_of_zero:
        row = _first_disagreement(block, excludes_zero)
        if row is not None:
            other_includes_zero = bool(excludes_zero[groups.variance_row, row])
            place = place_of(block, row)
            return [OtherSideOfZero(other_variance(groups), other_includes_zero, place)]
    return []


def _first_disagreement(block: Block, by_variance: Bools) -> int | None:
    disagree = (by_variance[0] != by_variance[1]) & (block["quality"] == Quality.OK)
    return int(disagree.argmax()) if disagree.any() else None
