"""The example cohort at any size."""

import io

import numpy as np
import pandas as pd

from netsurv_core.reading.lifetables.catalogue import example_source

_MOST_SHIFT_DAYS = 180
_MOST_STRETCH = 0.02


def example_csv(rows: int | None = None, seed: int = 1) -> bytes:
    """Each patient who is drawn is moved a little in age, date and follow-up, to be a new one."""
    if rows is None:
        return example_source().data
    rng = np.random.default_rng(seed)
    example = pd.read_csv(io.BytesIO(example_source().data), dtype={"stage": str})
    drawn = example.iloc[rng.integers(0, len(example), rows)]
    in_age, in_date = rng.integers(-_MOST_SHIFT_DAYS, _MOST_SHIFT_DAYS + 1, (2, rows))
    stretch = rng.uniform(1 - _MOST_STRETCH, 1 + _MOST_STRETCH, rows)
    moved = drawn.assign(
        follow_up_days=(drawn["follow_up_days"] * stretch).round().astype(int),
        age_days=drawn["age_days"] + in_age,
        diagnosis_date=drawn["diagnosis_date"].to_numpy("datetime64[D]") + in_date,
    )
    return moved.to_csv(index=False, lineterminator="\n").encode()
