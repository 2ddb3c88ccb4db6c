"""How far estimates move over a range of τ."""

import numpy as np
import pandas as pd

from netsurv_core.model.quality import Quality


def ranges(estimates: pd.DataFrame) -> pd.DataFrame:
    """For each group and time, the extremes over every assumption that gives a number."""
    rank = estimates["quality"].map({str(quality): int(quality) for quality in Quality})
    table = (
        estimates.assign(worst=rank, best=rank, undefined=rank == Quality.UNDEFINED)
        .groupby(["group", "time"], sort=False)
        .agg(
            lowest=("net_survival", "min"),
            highest=("net_survival", "max"),
            ci_lower=("ci_lower", "min"),
            ci_upper=("ci_upper", "max"),
            undefined_fits=("undefined", "sum"),
            worst=("worst", "max"),
            best=("best", "min"),
        )
        .reset_index()
    )
    # With some assumptions undefined the range is incomplete: a number, but a doubtful one.
    worst, best = table.pop("worst"), table.pop("best")
    table["quality"] = [str(Quality(q)) for q in np.maximum(best, worst.clip(upper=1))]
    table.attrs["notices"] = estimates.attrs["notices"]
    return table
