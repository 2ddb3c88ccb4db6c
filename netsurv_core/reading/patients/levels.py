"""Divide the rows by one column: into its categories, or into bands of its numbers."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from netsurv_core.model.arrays import Floats, Ints
from netsurv_core.options.parsing import number
from netsurv_core.reading.cells.dates import year_of
from netsurv_core.reading.files.table import BLANK, MISSING, Column, code_key

# An age of 65 that was worked out from days may fall a hair short of 65.
TOLERANCE = 1e-9


class Levels(NamedTuple):
    """The labels of the categories or bands, in order, and which of them each row is in."""

    labels: list[str]
    of_row: Ints


def categories(column: Column) -> Levels:
    """Return a column's values as levels, in natural order and with the missing last.

    Spellings that differ only in case or spacing are one level, named by the commonest.
    """
    keys = [_category_key(word) for word in column.words]
    commonest = {}  # For each key, the index of its commonest spelling.
    for index in np.argsort(column.counts, kind="stable").tolist():
        commonest[keys[index]] = index
    values = column.values.tolist()
    ordered_keys = sorted(
        commonest, key=lambda key: (key == MISSING, _natural_order(values[commonest[key]]))
    )
    labels = [MISSING if key == MISSING else column.words[commonest[key]] for key in ordered_keys]
    level_of_key = {key: level for level, key in enumerate(ordered_keys)}
    level_of_value = np.array([level_of_key[key] for key in keys])
    return Levels(labels, level_of_value[column.rows])


def single_years(years: Floats) -> Levels:
    """Return a level for each completed year of age, or each calendar year, that occurs."""
    distinct, of_row = np.unique(completed(years), return_inverse=True)
    return Levels([MISSING if np.isnan(year) else f"{year:.0f}" for year in distinct], of_row)


def bands(values: Floats, cuts: dict[float, str]) -> Levels:
    """Return the bands between cut points, each of which is given with the way it was written.

    A value at a cut point belongs to the band above it.
    """
    edges = sorted(cuts)
    texts = [cuts[edge] for edge in edges]
    if edges[0] >= 1800 and edges[-1] < 2200:  # These are calendar years.
        below, above = "before", "and later"
    else:
        below, above = "under", "and over"
    inner = [f"{low} to {below} {high}" for low, high in pairwise(texts)]
    labels = [f"{below} {texts[0]}", *inner, f"{texts[-1]} {above}", MISSING]
    band = np.searchsorted(edges, values + TOLERANCE, side="right")
    return Levels(labels, np.where(np.isnan(values), len(labels) - 1, band))


def round_tertiles(values: Floats) -> list[float]:
    """Return round numbers that cut the values into about thirds, or none if they hardly vary."""
    known = values[np.isfinite(values)]
    if not known.size:
        return []
    spread = np.ptp(np.quantile(known, [0.05, 0.95]))
    if not spread:
        return []
    # A spread like that of ages is cut at multiples of 5, and any other at a power of ten.
    step = 5 if 25 < spread < 100 else 10 ** np.floor(np.log10(spread / 3))
    return list(np.unique(np.round(np.quantile(known, [1 / 3, 2 / 3]) / step) * step))


def completed(years: Floats) -> Floats:
    """Return ages or calendar years rounded down to whole years."""
    return np.floor(years + TOLERANCE)


def cut_point(text: str) -> float:
    """Return a cut or the end of a range as a number. A date becomes a year with a fraction."""
    return year_of(text) if re.fullmatch(r"\d{4}-\d\d-\d\d", text) else number(text)


def _category_key(word: str) -> str:
    """Return what the spellings of one category have in common."""
    if word.lower() in BLANK:
        return MISSING
    # "01" and "1" may be different codes, so only case and spacing are folded.
    return word if word[:1].isdecimal() else code_key(word)


def _natural_order(text: str) -> list[tuple[float, str]]:
    """Return a key that sorts numbers by size and before words, so that T2 comes before T10."""
    key = []
    for piece in re.findall(r"^-?\d+\.\d+$|^-\d+$|\d+|\D+", text.casefold()):
        if re.fullmatch(r"-?\d[\d.]*", piece):
            key.append((float(piece), ""))
        else:
            key.append((np.inf, piece))
    return key
