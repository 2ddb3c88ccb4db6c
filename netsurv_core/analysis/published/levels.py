"""Each published figure under each assumption, and how far that approximation can be trusted."""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np

from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.model import stand_ins
from netsurv_core.model.arrays import Bools, Floats
from netsurv_core.model.curve import Z_95
from netsurv_core.model.stand_ins import StandIns
from netsurv_core.model.standards import Standard
from netsurv_core.reading.published.cells import OLDEST_AGE
from netsurv_core.reading.published.figures import (
    PublishedFigure,
    PublishedTable,
    age_range,
    is_all_ages,
)

_SMALL_MOVE = 0.015  # One this small is hardly ever off by a point.
_STRONG_TAU, _STRONGEST_MEASURED_TAU = 0.3, 0.6
_USUAL_YEARS, _LONGEST_MEASURED_YEARS = 5, 10
_MOST_YEARS_BEYOND_TABLE = 10


class Kind(Enum):
    """What is known of the ages, on which the approximation's error depends."""

    BANDS = "standardised, from its age bands"
    STANDARDISED = "one standardised figure"
    YOUNGER = "an age band under 75"
    OLD = "an age band with the old"
    ALL_AGES = "all ages, not standardised"


class Part(NamedTuple):
    """One age band of a figure."""

    figure: int  # Its place in the table.
    weight: float
    survival: float
    people: StandIns


@dataclass(frozen=True, eq=False)
class Levels:
    """Each array has a row for each assumption, and a column for each figure.

    Where no uncertainty was published, the limits and the standard error are NaN.
    """

    table: PublishedTable
    assumptions: list[Assumption]
    kinds: list[Kind]
    value: Floats
    lower: Floats
    upper: Floats
    std_error: Floats
    is_unstable: Bools

    @property
    def place_of_zero(self) -> int:
        return [assumption.tau for assumption in self.assumptions].index(0)

    @property
    def is_ever_unstable(self) -> list[bool]:
        return [bool(column.any()) for column in self.is_unstable.T]

    @property
    def published(self) -> Floats:
        return np.array([figure.survival for figure in self.table.figures])


def levels_of(table: PublishedTable, assumptions: list[Assumption]) -> Levels:
    figures = table.figures
    parts, kinds = _parts(table)
    owner = np.array([part.figure for part in parts])
    weight = np.array([part.weight for part in parts])
    of_band = np.array([part.survival for part in parts])
    published = np.array([figure.survival for figure in figures])
    copulas = [assumption.copula_of(0) for assumption in assumptions]

    def move(numbers: Floats) -> tuple[Floats, Floats]:
        """Move a number for each figure, which may be a limit. Gives the derivatives too."""
        before = of_band + (numbers - published)[owner]
        after, slopes = stand_ins.moved(copulas, before, [part.people for part in parts])
        firsts = np.flatnonzero(np.diff(owner, prepend=-1))
        shifts = np.add.reduceat(weight * (after - before), firsts, axis=1)
        return numbers + shifts, np.add.reduceat(weight * slopes, firsts, axis=1)

    value, slope = move(published)
    limits = np.array([figure.limits or (np.nan, np.nan) for figure in figures])
    (lower, _), (upper, _) = move(limits[:, 0]), move(limits[:, 1])
    std_error = slope * np.array([figure.std_error for figure in figures], float)
    lower = np.where(np.isnan(lower), np.maximum(value - Z_95 * std_error, 0), lower)
    upper = np.where(np.isnan(upper), value + Z_95 * std_error, upper)
    std_error = np.where(np.isnan(std_error), (upper - lower) / (2 * Z_95), std_error)

    taus = np.array([assumption.tau for assumption in assumptions])
    by_figure = zip(figures, kinds, (value - published).T, strict=True)
    is_unstable = np.column_stack([_is_unstable(*each, taus) for each in by_figure])
    return Levels(table, assumptions, kinds, value, lower, upper, std_error, is_unstable)


def years_beyond_table(figure: PublishedFigure) -> float:
    """How far the follow-up reaches outside the life table's years."""
    table, start = figure.life_table, figure.diagnosis_year
    return max(table.first_year - start, start + figure.time - table.last_year - 1, 0)


def _is_unstable(figure: PublishedFigure, kind: Kind, moves: Floats, taus: Floats) -> Bools:
    """Where `benchmarks.published_error` finds the move often off, or has not looked."""
    if kind is Kind.ALL_AGES:
        return np.asarray(taus != 0)
    # Where survival is low, or follow-up long, the oldest do far worse than the figure says.
    is_low = kind is Kind.STANDARDISED and figure.survival < 1 / 2
    is_long = kind in (Kind.STANDARDISED, Kind.OLD) and figure.time > _USUAL_YEARS
    is_in_doubt = is_low or is_long or figure.time > _LONGEST_MEASURED_YEARS
    is_strong = (taus > _STRONG_TAU) | (taus < -_STRONGEST_MEASURED_TAU)
    lacks_rates = years_beyond_table(figure) > _MOST_YEARS_BEYOND_TABLE
    return (np.abs(moves) > _SMALL_MOVE) & (is_strong | is_in_doubt | lacks_rates)


def _parts(table: PublishedTable) -> tuple[list[Part], list[Kind]]:
    """A standardised figure is taken to hold in every band, unless the table has the bands too."""
    ages_key = table.layout.columns.get("ages")

    def but_for_age(figure: PublishedFigure) -> tuple[object, ...]:
        labels = (figure.entry.keys[key] for key in table.identifying if key != ages_key)
        return *labels, figure.time

    survival_of = {(but_for_age(each), each.ages): each.survival for each in table.figures}
    made: dict[tuple[object, ...], StandIns] = {}
    parts, kinds = [], []
    for place, figure in enumerate(table.figures):
        if span := age_range(figure.ages):
            bands = [(*span, 1.0)]
        else:
            bands = [
                (
                    int(band.first_age),
                    int(min(band.last_age, max(OLDEST_AGE, band.first_age))),
                    band.weight,
                )
                for band in Standard.parse(figure.ages).bands
            ]
        band_figures = [
            survival_of.get((but_for_age(figure), f"{first}-{last}")) for first, last, _ in bands
        ]
        has_bands = len(bands) > 1 and None not in band_figures
        for (first, last, weight), of_band in zip(bands, band_figures, strict=True):
            people = figure.life_table, figure.women, figure.period, figure.time, figure.mean_age
            key = *people, first, last
            if key not in made:
                made[key] = _stand_ins(figure, range(first, last + 1))
            survival = of_band if has_bands and of_band is not None else figure.survival
            parts.append(Part(place, weight, survival, made[key]))
        if len(bands) > 1:
            kinds.append(Kind.BANDS if has_bands else Kind.STANDARDISED)
        elif is_all_ages(f"{bands[0][0]}-{bands[0][1]}"):
            kinds.append(Kind.ALL_AGES)
        else:
            kinds.append(Kind.OLD if bands[0][1] >= 75 else Kind.YOUNGER)
    return parts, kinds


def _stand_ins(figure: PublishedFigure, ages: range) -> StandIns:
    table = figure.life_table
    shares = {"male": 1 - figure.women, "female": figure.women}
    by_population = {}
    for sex, share in shares.items():
        if share:
            by_population[table.populations.index((sex,))] = share
    year = figure.diagnosis_year
    return stand_ins.stand_ins(table, by_population, ages, year, figure.time, figure.mean_age)
