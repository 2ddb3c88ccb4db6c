"""The times at which results are given."""

import math

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import Floats
from netsurv_core.options import parsing
from netsurv_core.options.parsing import Numbers

USUAL_YEARS = (1.0, 5.0, 10.0)


def usual_years(given: float, longest_years: float) -> tuple[float, ...]:
    """1, 5 and 10 years after the time that is given, as far as follow-up reaches.

    If that leaves fewer than two, the last whole year of follow-up is added.
    """
    usual = [given + years for years in USUAL_YEARS if given + years <= longest_years]
    last = math.floor(longest_years) or math.floor(longest_years * 100) / 100
    if len(usual) < 2 and last > given and last not in usual:
        usual.append(float(last))
    return tuple(usual) or (given + 1,)


def chosen_years(times: Numbers, given: float) -> Floats:
    years = np.array(parsing.years(times))
    if years.min() < given:
        raise InputError(
            f"Times count from diagnosis, so given {given:g} survived they must be later. "
            f"For five more years, ask for {given + 5:g}.",
            option="times",
            example=f"{given + 5:g}",
        )
    return years
