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
from netsurv_core.phrases import listing, quoted

# The International Cancer Survival Standards (Corazziari, Quinn and Capocaccia, 2004).
ICSS = {
    "icss1": "15-44=0.07,45-54=0.12,55-64=0.23,65-74=0.29,75+=0.29",
    "icss2": "15-44=0.28,45-54=0.17,55-64=0.21,65-74=0.2,75+=0.14",
    "icss3": "15-44=0.6,45-54=0.1,55-64=0.1,65-74=0.1,75+=0.1",
    "prostate": "15-54=0.19,55-64=0.23,65-74=0.29,75-84=0.23478,85+=0.05522",
}
BY_SITE = "by-site"


class Band(NamedTuple):
    first_age: float
    last_age: float  # In completed years.
    weight: float

    @property
    def label(self) -> str:
        return f"{self.first_age:g}" + ("+" if math.isinf(self.last_age) else f"-{self.last_age:g}")

    def within(self, other: "Band") -> bool:
        return other.first_age <= self.first_age and self.last_age <= other.last_age

    def joins(self, parts: list["Band"]) -> bool:
        return (
            bool(parts)
            and (parts[0].first_age, parts[-1].last_age) == (self.first_age, self.last_age)
            and abs(sum(part.weight for part in parts) - self.weight) < 1e-5
        )


@dataclass(frozen=True)
class Standard:
    bands: tuple[Band, ...]

    @classmethod
    @lru_cache(64)
    def parse(cls, text: str) -> Self:
        pattern = r"(\d+)(?:[-–](\d+)|\+)=(\d*\.?\d+)"
        text = text.replace(" ", "")
        found = [re.fullmatch(pattern, item) for item in ICSS.get(text.lower(), text).split(",")]
        bands = sorted(Band(int(m[1]), float(m[2] or "inf"), float(m[3])) for m in found if m)
        if (
            not all(found)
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
    def title(self) -> str:
        """Its name and any merged bands, told from the weights, however they were written."""
        for name, text in ICSS.items():
            parts = [
                [each for each in self.parse(text).bands if each.within(band)]
                for band in self.bands
            ]
            if all(band.joins(own) for band, own in zip(self.bands, parts, strict=True)):
                merged = [b.label for b, own in zip(self.bands, parts, strict=True) if len(own) > 1]
                title = f"ICSS {name.removeprefix('icss')}"
                return f"{title} with ages {listing(merged)} merged" if merged else title
        return f"the weights {self}"

    def band_of(self, age_years: Floats) -> Ints:
        """−1 outside every band."""
        index, completed = np.full(age_years.size, -1), np.floor(age_years + 1e-9)
        for i, band in enumerate(self.bands):
            index[(completed >= band.first_age) & (completed <= band.last_age)] = i
        return index

    def merged(self, index: int) -> Self:
        """The standard with one band joined to the next, or the last to the one before."""
        low = min(index, len(self.bands) - 2)
        first, second = self.bands[low : low + 2]
        joined = Band(first.first_age, second.last_age, first.weight + second.weight)
        return type(self)((*self.bands[:low], joined, *self.bands[low + 2 :]))
