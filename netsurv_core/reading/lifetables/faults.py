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
_ROUGH_RATIO = 1.5  # A rate that falls by over a third.
# The least shares of the person-time that are worth a note.
_NOTABLE_LATE_SHARE = 0.001
_NOTABLE_ROUGH_SHARE = 0.002


def table_warnings(table: LifeTable) -> Iterator[str]:
    """Yield a warning for each way in which the rates are unlike any human population's."""
    youngest_age, _ = table.age_range
    typical_by_age = pd.Series(np.median(table.hazard_per_year, axis=(0, 1)))
    # A table that starts in old age has no middle age to compare it with.
    if youngest_age < 55 and not rises(typical_by_age):
        yield (
            f"The life table is at fault: its rates, read from {quoted(table.measure)}, do not "
            "rise through adult life. Check that this column holds death rates by age."
        )
        return

    years_left = _years_left_at_60(table)
    typical_years_left = np.median(years_left)
    low, high = PLAUSIBLE_YEARS_AT_60
    if not low <= typical_years_left <= high:
        yield (
            f"The life table gives a 60-year-old {typical_years_left:.0f} more years to live, "
            f"which is not plausible. Check what the values in {quoted(table.measure)} are."
        )
    is_male = np.array([population[0] == "male" for population in table.populations])
    has_both_sexes = is_male.any() and not is_male.all()
    if has_both_sexes and years_left[is_male].mean() > years_left[~is_male].mean() + 1:
        yield "In the life table men outlive women. Check that its sexes are not swapped."


def _years_left_at_60(table: LifeTable) -> Floats:
    """Return each population's life expectancy at 60, in the latest of its fullest years."""
    year = -1
    if table.covered is not None:
        # The last years of a table by birth cohort hold the oldest ages alone.
        cells_by_year = table.covered[:, :, 60:90].sum(axis=(0, 2))
        year -= int(np.argmax(cells_by_year[::-1]))
    _, oldest_age = table.age_range
    hazard = table.hazard_per_year[:, year, np.arange(60, 200).clip(max=oldest_age)]
    alive_at_midyear = np.exp(hazard / 2 - np.cumsum(hazard, axis=1))
    return np.asarray(alive_at_midyear.sum(axis=1))


def coverage_notes(
    table: LifeTable, year: Ints, age: Ints, population: Ints, weight: Floats
) -> Iterator[str]:
    """Yield notes on any follow-up that lies after the table, in a projection, or in rough rates.

    The arrays describe points along the patients' follow-up, whose `weight` is their person-years.
    """

    def share_of_time(points: Bools) -> float:
        return float(weight[points].sum() / weight.sum())

    if table.stand_in:
        late_share = share_of_time(year > table.last_year)
        if late_share >= _NOTABLE_LATE_SHARE:
            yield (
                f"The life table ends in {table.last_year}, and {late_share:.1%} of the "
                f"person-time is later. The approximate table {table.stand_in} covers those years."
            )
    if table.name.startswith(PREFIX):
        projected_share = share_of_time(year > LAST_ESTIMATED_YEAR)
        if projected_share >= _NOTABLE_LATE_SHARE:
            yield (
                f"{projected_share:.1%} of the person-time is after {LAST_ESTIMATED_YEAR}, where "
                "the rates rest on the UN's projections."
            )

    _, year_count, age_count = table.hazard_per_year.shape
    year_index = (year - table.first_year).clip(0, year_count - 1)
    age_index = age.clip(0, age_count - 1)
    is_rough = _rough_cells(table.hazard_per_year)[population, year_index, age_index]
    rough_share = share_of_time(is_rough)
    if rough_share >= _NOTABLE_ROUGH_SHARE:
        rough_years = year[is_rough]
        rough_ages = age[is_rough]
        yield (
            f"The life table is rough: between {rough_years.min()} and {rough_years.max()}, at "
            f"ages {rough_ages.min()} to {rough_ages.max()}, its rates fall by over a third with "
            f"age. {rough_share:.1%} of the person-time lies there, which can move late "
            "estimates. A smoothed table is safer."
        )


def _rough_cells(hazard: Floats) -> Bools:
    """Return which cells are well below a younger age's rate, or well above an older one's."""
    rough = np.zeros(hazard.shape, bool)
    rates = hazard[:, :, _ROUGH_AGES]
    if rates.size:
        highest_before = np.maximum.accumulate(rates, axis=2)
        lowest_after = np.minimum.accumulate(rates[:, :, ::-1], axis=2)[:, :, ::-1]
        is_dip = highest_before > _ROUGH_RATIO * rates
        is_peak = rates > _ROUGH_RATIO * lowest_after
        rough[:, :, _ROUGH_AGES] = is_dip | is_peak
    return rough
