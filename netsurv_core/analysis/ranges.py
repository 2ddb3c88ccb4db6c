"""How far a number moves over a range of τ."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from netsurv_core.analysis.bounds import bounds, have_bounds
from netsurv_core.analysis.estimates import estimates
from netsurv_core.analysis.notices import BoundsGiven, NoBounds
from netsurv_core.analysis.tables import Result, qualities_of
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.fitter import Fitter
from netsurv_core.model.arrays import Floats
from netsurv_core.model.quality import Quality


@dataclass(frozen=True)
class TauRange:
    """The extremes of a number over several assumptions. Both are NaN if none counts."""

    lowest: float
    highest: float
    counted: int  # The assumptions whose values shaped it.
    tried: int
    quality: Quality

    @property
    def is_empty(self) -> bool:
        return not self.counted

    @property
    def is_partial(self) -> bool:
        """Whether some of the assumptions count, and some do not."""
        return 0 < self.counted < self.tried

    def __neg__(self) -> Self:
        return replace(self, lowest=-self.highest, highest=-self.lowest)


def range_over_tau(values: ArrayLike, qualities: ArrayLike, *, count_unstable: bool) -> TauRange:
    """The range of `values`, which has one for each assumption, as `qualities` has.

    Undefined and masked values never count. Unstable ones count in a range of survival, which is
    then marked. They do not in a range of p or of a difference, from which conclusions are drawn.
    """
    qualities = np.asarray(qualities)
    counts = qualities <= (Quality.UNSTABLE if count_unstable else Quality.OK)
    counted = np.asarray(values, float)[counts]
    if not counted.size:
        return TauRange(math.nan, math.nan, 0, qualities.size, Quality(qualities.min()))
    # With some assumptions undefined the range is incomplete: a number, but a doubtful one.
    quality = Quality.UNSTABLE if qualities.any() else Quality.OK
    lowest, highest = float(np.fmin.reduce(counted)), float(np.fmax.reduce(counted))
    return TauRange(lowest, highest, counted.size, qualities.size, quality)


def survival_range(values: ArrayLike, qualities: ArrayLike, taus: ArrayLike) -> TauRange:
    """The range of one group's net survival, wherever it is shown.

    Positive τ lowers net survival, and negative τ raises it. If nothing could be computed on one
    side of zero, that end is NaN: the estimate under independence would pass for it.
    """
    span = range_over_tau(values, qualities, count_unstable=True)
    has_value = np.asarray(qualities) < Quality.UNDEFINED
    positive, negative = np.asarray(taus) > 0, np.asarray(taus) < 0
    if positive.any() and not has_value[positive].any():
        span = replace(span, lowest=math.nan)
    if negative.any() and not has_value[negative].any():
        span = replace(span, highest=math.nan)
    return span


def range_of_column(rows: pd.DataFrame, column: str, *, count_unstable: bool) -> TauRange:
    """`range_over_tau` for the rows of a result table, one for each assumption."""
    return range_over_tau(rows[column], qualities_of(rows), count_unstable=count_unstable)


def ranges(fitter: Fitter, assumptions: Sequence[Assumption], years: Floats) -> Result:
    """For each group and time: the range, the envelope of the intervals, and the bounds."""
    result = estimates(fitter, assumptions, years)
    table = result.table
    taus = table["tau"].to_numpy()
    qualities = qualities_of(table)
    columns = {name: table[name].to_numpy() for name in ("net_survival", "ci_lower", "ci_upper")}
    places: dict[tuple[str, float], list[int]] = {}
    for row, group_and_time in enumerate(zip(table["group"], table["time"], strict=True)):
        places.setdefault(group_and_time, []).append(row)

    records = []
    for (group, time), rows in places.items():
        survival, lower, upper = (
            survival_range(values[rows], qualities[rows], taus[rows]) for values in columns.values()
        )
        records.append(
            {
                "group": group,
                "time": time,
                "lowest": survival.lowest,
                "highest": survival.highest,
                "ci_lower": lower.lowest,
                "ci_upper": upper.highest,
                "undefined_fits": int((qualities[rows] == Quality.UNDEFINED).sum()),
                "quality": str(survival.quality),
            }
        )
    with_bounds = pd.DataFrame(records).merge(bounds(fitter, years), on=["group", "time"])
    about_bounds = BoundsGiven() if have_bounds(fitter) else NoBounds()
    return Result(with_bounds, (*result.notices, about_bounds))
