"""Age standards: bands of age at diagnosis, and their weights."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import Floats, Ints
from netsurv_core.phrases import quoted

# The International Cancer Survival Standards (Corazziari, Quinn and Capocaccia, 2004).
ICSS = {
    "icss1": "15-44=0.07,45-54=0.12,55-64=0.23,65-74=0.29,75+=0.29",
    "icss2": "15-44=0.28,45-54=0.17,55-64=0.21,65-74=0.2,75+=0.14",
    "icss3": "15-44=0.6,45-54=0.1,55-64=0.1,65-74=0.1,75+=0.1",
    "prostate": "15-54=0.19,55-64=0.23,65-74=0.29,75-84=0.23478,85+=0.05522",
}
BY_SITE = "by-site"
_BAND = re.compile(r"(?P<first>\d+)(?:[-–](?P<last>\d+)|\+)=(?P<weight>\d*\.?\d+)")


class Band(NamedTuple):
    first_age: float
    last_age: float  # In completed years.
    weight: float

    @property
    def label(self) -> str:
        if math.isinf(self.last_age):
            return f"{self.first_age:g}+"
        return f"{self.first_age:g}-{self.last_age:g}"

    def within(self, other: "Band") -> bool:
        return other.first_age <= self.first_age and self.last_age <= other.last_age

    def joins(self, parts: list["Band"]) -> bool:
        """Whether this band is what merging those would give, in its ages and its weight."""
        return (
            bool(parts)
            and (parts[0].first_age, parts[-1].last_age) == (self.first_age, self.last_age)
            and abs(sum(part.weight for part in parts) - self.weight) < 1e-5
        )


class IcssMatch(NamedTuple):
    name: str  # A key of ICSS.
    merged_ages: list[str]  # The labels of any bands that join several of that standard's.


@dataclass(frozen=True)
class Standard:
    bands: tuple[Band, ...]

    @classmethod
    @lru_cache(64)
    def parse(cls, text: str) -> Self:
        """From the name of an ICSS standard, or bands such as "15-64=0.4,65+=0.6"."""
        text = text.replace(" ", "")
        matches = [_BAND.fullmatch(item) for item in ICSS.get(text.lower(), text).split(",")]
        bands = sorted(
            Band(int(match["first"]), float(match["last"] or "inf"), float(match["weight"]))
            for match in matches
            if match
        )
        if (
            not all(matches)
            or any(band.last_age < band.first_age or band.weight <= 0 for band in bands)
            or any(low.last_age >= high.first_age for low, high in pairwise(bands))
        ):
            raise InputError(
                f"{quoted(text)} is not an age standard. Give icss1, icss2, icss3, prostate, or "
                "bands that do not overlap, each with a positive weight.",
                option="standardise",
                example="15-64=0.4,65+=0.6",
            )
        total = sum(band.weight for band in bands)
        return cls(tuple(band._replace(weight=band.weight / total) for band in bands))

    def __str__(self) -> str:
        return ",".join(f"{band.label}={band.weight:.6g}" for band in self.bands)

    @property
    def standardises(self) -> bool:
        """A single band weighs nothing. It only leaves out the ages beyond it."""
        return len(self.bands) > 1

    @property
    def icss(self) -> IcssMatch | None:
        """The ICSS standard that this is, told from the weights, however they were written."""
        for name, text in ICSS.items():
            published = self.parse(text).bands
            parts = {band: [part for part in published if part.within(band)] for band in self.bands}
            if all(band.joins(parts[band]) for band in self.bands):
                return IcssMatch(name, [band.label for band in self.bands if len(parts[band]) > 1])
        return None

    def band_of(self, age_years: Floats) -> Ints:
        """The place of each age's band; −1 outside every band."""
        completed_years = np.floor(age_years + 1e-9)
        places = np.full(age_years.size, -1)
        for place, band in enumerate(self.bands):
            places[(completed_years >= band.first_age) & (completed_years <= band.last_age)] = place
        return places

    def merged(self, index: int) -> Self:
        """The standard with one band joined to the next, or the last to the one before."""
        low = min(index, len(self.bands) - 2)
        first, second = self.bands[low : low + 2]
        joined = Band(first.first_age, second.last_age, first.weight + second.weight)
        return type(self)((*self.bands[:low], joined, *self.bands[low + 2 :]))
