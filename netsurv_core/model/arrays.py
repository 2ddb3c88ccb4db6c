"""Array types and the units of time."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

DAYS_PER_YEAR = 365.241
# Times this close are the same time, so that 3652.41 days count as ten years.
TIME_TOLERANCE_DAYS = 1e-5
