"""What may be wrong with a life table that could be read."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from netsurv_core.model.arrays import Bools, Floats, Ints
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.phrases import quoted
from netsurv_core.reading.lifetables.rates import PLAUSIBLE_YEARS_AT_60, rises
from netsurv_core.reading.lifetables.united_nations import LAST_ESTIMATED_YEAR, PREFIX

_ROUGH_AGES = slice(60, 96)


def table_warnings(table: LifeTable) -> Iterator[str]:
    by_age = pd.Series(np.median(table.hazard_per_year, axis=(0, 1)))
    if table.age_range[0] < 55 and not rises(by_age):
        yield (
            f"The life table is at fault: its rates, read from {quoted(table.measure)}, do not "
            "rise through adult life. Check that this column holds death rates by age."
        )
        return
    # The last years of a table by birth cohort hold the oldest ages alone.
    held = [1] if table.covered is None else table.covered[:, :, 60:90].sum(axis=(0, 2))
    year = -1 - int(np.argmax(held[::-1]))
    hazard = table.hazard_per_year[:, year, np.arange(60, 200).clip(max=table.age_range[1])]
    years_left = np.exp(hazard / 2 - np.cumsum(hazard, axis=1)).sum(axis=1)
    low, high = PLAUSIBLE_YEARS_AT_60
    if not low <= (typical := np.median(years_left)) <= high:
        yield (
            f"The life table gives a 60-year-old {typical:.0f} more years to live, which is not "
            f"plausible. Check what the values in {quoted(table.measure)} are."
        )
    male = np.array([population[0] == "male" for population in table.populations])
    if 0 < male.sum() < male.size and years_left[male].mean() > years_left[~male].mean() + 1:
        yield "In the life table men outlive women. Check that its sexes are not swapped."


def coverage_notes(
    table: LifeTable, year: Ints, age: Ints, population: Ints, weight: Floats
) -> Iterator[str]:
    """On the cells that patients pass through, given as points with their person-years."""

    def share(points: Bools) -> float:
        return float(weight[points].sum() / weight.sum())

    if table.stand_in and (late := share(year > table.last_year)) >= 0.001:
        yield (
            f"The life table ends in {table.last_year}, and {late:.1%} of the person-time is "
            f"later. The approximate table {table.stand_in} covers those years."
        )
    if table.name.startswith(PREFIX) and (late := share(year > LAST_ESTIMATED_YEAR)) >= 0.001:
        yield (
            f"{late:.1%} of the person-time is after {LAST_ESTIMATED_YEAR}, where the rates rest "
            "on the UN's projections."
        )
    _, years, ages = table.hazard_per_year.shape
    rough = _rough_cells(table.hazard_per_year)
    met = rough[population, (year - table.first_year).clip(0, years - 1), age.clip(0, ages - 1)]
    if share(met) >= 0.002:
        first, last, youngest, oldest = (f(own[met]) for own in (year, age) for f in (min, max))
        yield (
            f"The life table is rough: between {first} and {last}, at ages {youngest} to {oldest}, "
            f"its rates fall by over a third with age. {share(met):.1%} of the person-time lies "
            "there, which can move late estimates. A smoothed table is safer."
        )


def _rough_cells(hazard: Floats) -> Bools:
    """Those well below a younger age's rate, or well above an older one's."""
    adult, rough = hazard[:, :, _ROUGH_AGES], np.zeros(hazard.shape, bool)
    if adult.size:
        highest_before = np.maximum.accumulate(adult, axis=2)
        lowest_after = np.minimum.accumulate(adult[:, :, ::-1], axis=2)[:, :, ::-1]
        rough[:, :, _ROUGH_AGES] = (highest_before > 1.5 * adult) | (adult > 1.5 * lowest_after)
    return rough
