"""Gaps between published figures: whether a finding, or an order, holds at every τ."""

from collections import defaultdict
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from netsurv_core.analysis.published.levels import Levels
from netsurv_core.analysis.registry.contrasts import PREVIOUS, Finding, finding_of
from netsurv_core.errors import InputError
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.model.arrays import Bools, Floats
from netsurv_core.model.curve import Z_95
from netsurv_core.phrases import quoted
from netsurv_core.reading.published import cells
from netsurv_core.reading.published.figures import PublishedFigure, PublishedTable, age_range
from netsurv_core.reading.published.labels import key_named, level_named


class Obstacle(Enum):
    NO_REFERENCE = auto()
    SEVERAL_REFERENCES = auto()
    SHARED_PATIENTS = auto()
    STANDARDS_DIFFER = auto()


class Gap(NamedTuple):
    """A figure minus its reference. Each array has a value for each assumption."""

    figure: PublishedFigure
    reference: str
    obstacle: Obstacle | None
    difference: Floats
    std_error: Floats
    is_unstable: Bools
    also_differ: tuple[str, ...] = ()  # The keys in which they differ, besides the one compared.

    @property
    def lower(self) -> Floats:
        return self.difference - Z_95 * self.std_error

    @property
    def upper(self) -> Floats:
        return self.difference + Z_95 * self.std_error

    @property
    def finding(self) -> Finding | None:
        """None unless both figures were published with their uncertainty."""
        return None if np.isnan(self.std_error).any() else finding_of(self.lower, self.upper)

    @property
    def keeps_order(self) -> bool:
        return bool((self.difference > 0).all() or (self.difference < 0).all())


@dataclass(frozen=True, eq=False)
class Gaps:
    levels: Levels
    key: str
    gaps: list[Gap]

    def turns(self, *series: Floats) -> list[Assumption]:
        """Where any of the series crosses zero, by a straight line between neighbouring τ."""
        assumptions = self.levels.assumptions
        crossings = []
        for values in series:
            for (before, low), (after, high) in pairwise(zip(assumptions, values, strict=True)):
                if before.family == after.family and (low > 0) != (high > 0):
                    tau = before.tau + (after.tau - before.tau) * low / (low - high)
                    crossings.append(Assumption(before.family, round(tau, 2) + 0.0))
        return list(dict.fromkeys(crossings))


def gaps_of(levels: Levels, contrast: str, reference: str | None) -> Gaps:
    """Each figure is compared with the one that is alike in all else, under the same τ."""
    table, figures = levels.table, levels.table.figures
    key = key_named(contrast, list(table.levels), "contrast")
    labels = table.levels_with_figures(key)
    if len(labels) < 2:
        raise InputError(
            f"The figures have only one value of {quoted(key)}. Compare by another column."
        )
    if reference == PREVIOUS and PREVIOUS not in labels:
        reference_of = {later: earlier for earlier, later in pairwise(labels)}
    else:
        chosen = labels[0] if reference is None else level_named(reference, key, labels)
        reference_of = {label: chosen for label in labels if label != chosen}

    # A key that follows from the one compared, as a continent does from a country, cannot be alike.
    others = [name for name in table.identifying if name != key]
    follows = [name for name in others if table.follows_from(name, key)]

    def all_else(figure: PublishedFigure) -> tuple[object, ...]:
        return *(figure.entry.keys[name] for name in others if name not in follows), figure.time

    places = defaultdict(list)
    for place, figure in enumerate(figures):
        places[all_else(figure), figure.entry.keys[key]].append(place)
    unknown = np.full(len(levels.assumptions), np.nan)
    gaps = []
    for place, figure in enumerate(figures):
        label = reference_of.get(figure.entry.keys[key])
        if label is None:
            continue
        matches = places.get((all_else(figure), label), [])
        if obstacle := _obstacle(table, key, figure, [figures[match] for match in matches]):
            gaps.append(Gap(figure, label, obstacle, unknown, unknown, np.isnan(unknown)))
            continue
        (other,) = matches
        difference = levels.value[:, place] - levels.value[:, other]
        std_error = np.hypot(levels.std_error[:, place], levels.std_error[:, other])
        is_unstable = levels.is_unstable[:, place] | levels.is_unstable[:, other]
        differ = [
            name for name in follows if figure.entry.keys[name] != figures[other].entry.keys[name]
        ]
        gaps.append(Gap(figure, label, None, difference, std_error, is_unstable, tuple(differ)))
    return Gaps(levels, key, gaps)


def _obstacle(
    table: PublishedTable, key: str, figure: PublishedFigure, references: list[PublishedFigure]
) -> Obstacle | None:
    if len(references) != 1:
        return Obstacle.SEVERAL_REFERENCES if references else Obstacle.NO_REFERENCE
    (other,) = references
    own_ages, other_ages = age_range(figure.ages), age_range(other.ages)
    if figure.ages != other.ages and not (own_ages and other_ages):
        return Obstacle.STANDARDS_DIFFER
    said_by_label = cells.in_heading(figure.entry.keys[key])

    def is_compared(fact: str) -> bool:
        return key == table.layout.columns.get(fact) or fact in said_by_label

    is_part_of_both = figure.women != other.women and figure.women + other.women != 1
    if (
        (is_compared("sex") and is_part_of_both)
        or (is_compared("period") and _overlap(figure.period, other.period))
        or (is_compared("ages") and _overlap(own_ages, other_ages))
    ):
        return Obstacle.SHARED_PATIENTS
    return None


def _overlap(one: tuple[int, int] | None, other: tuple[int, int] | None) -> bool:
    return bool(one and other and one != other and one[0] <= other[1] and other[0] <= one[1])
