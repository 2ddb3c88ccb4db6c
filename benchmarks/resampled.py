"""The example cohort at any size."""

import numpy as np

from netsurv_core.reading.lifetables.catalogue import example_source


def example_csv(rows: int | None = None, seed: int = 1) -> bytes:
    header, *lines = example_source().data.splitlines()
    if rows is not None:
        lines = [lines[i] for i in np.random.default_rng(seed).integers(0, len(lines), rows)]
    return b"\n".join([header, *lines, b""])
