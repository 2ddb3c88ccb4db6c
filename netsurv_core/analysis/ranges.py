"""How far a number moves over a range of τ."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from netsurv_core.analysis.tables import Result, qualities_of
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

    Undefined and masked values never count. Unstable ones count in a table, which marks the range
    as unstable. They do not in a sentence or a bar, which has no such mark.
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


def range_of_column(rows: pd.DataFrame, column: str, *, count_unstable: bool) -> TauRange:
    """`range_over_tau` for the rows of a result table, one for each assumption."""
    return range_over_tau(rows[column], qualities_of(rows), count_unstable=count_unstable)


def ranges(estimates: Result) -> Result:
    """For each group and time, the range of the estimates and the envelope of their intervals."""
    table = estimates.table
    qualities = qualities_of(table)
    columns = {name: table[name].to_numpy() for name in ("net_survival", "ci_lower", "ci_upper")}
    places: dict[tuple[str, float], list[int]] = {}
    for row, group_and_time in enumerate(zip(table["group"], table["time"], strict=True)):
        places.setdefault(group_and_time, []).append(row)

    records = []
    for (group, time), rows in places.items():
        survival, lower, upper = (
            range_over_tau(values[rows], qualities[rows], count_unstable=True)
            for values in columns.values()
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
    return Result(pd.DataFrame(records), estimates.notices)
