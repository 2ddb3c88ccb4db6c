"""Risk factors as users state them: a share and two hazard ratios, each a value or a range."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

from netsurv_core.errors import InputError
from netsurv_core.options.parsing import number, several
from netsurv_core.phrases import quoted

Span = tuple[float, float]
MOST_FACTORS = 3
ILLUSTRATION = "an illustration=0.3,1.5..2,2..3"


def share(value: Any) -> Span:
    low, high = _span(value)
    if low < 0 or high > 1:
        raise InputError(f"A share lies between 0 and 1, as 0.3 for 30%, not {quoted(value)}.")
    return low, high


def ratio(value: Any) -> Span:
    low, high = _span(value)
    if low <= 0 or high > 1e6:
        raise InputError(
            f"A hazard ratio is above 0, as 2 for double or 0.5 for half, not {quoted(value)}."
        )
    return low, high


def written(span: Span | None, link: str = "..") -> str:
    return link.join(dict.fromkeys(f"{end:g}" for end in span or ()))


@dataclass(frozen=True)
class RiskFactor:
    name: str
    share: Span  # Among the patients.
    cancer: Span
    other: Span
    population: Span | None = None  # Its share in the life table's population.

    @classmethod
    def parse(cls, text: str) -> Self:
        name, _, numbers = text.rpartition("=")
        if len(parts := numbers.split(",")) not in (3, 4):
            raise InputError(
                f"{quoted(text)} is not a risk factor. Give its name, its share among the "
                "patients, and its hazard ratios for the cancer and for other causes, as in "
                "smoking=0.3,2,3."
            )
        population = share(parts[3]) if len(parts) > 3 else None
        return cls(name.strip(), share(parts[0]), ratio(parts[1]), ratio(parts[2]), population)

    def __str__(self) -> str:
        spans = filter(None, (self.share, self.cancer, self.other, self.population))
        return f"{self.name}={','.join(map(written, spans))}"


def risk_factors(texts: Sequence[str]) -> tuple[RiskFactor, ...]:
    if len(texts) > MOST_FACTORS:
        raise InputError(f"Give at most {MOST_FACTORS} risk factors. Keep the strongest.")
    return tuple(map(RiskFactor.parse, texts))


def stated_factors(shares: Any, ratios: Any, population_shares: Any) -> tuple[RiskFactor, ...]:
    """From lists that run side by side, as repeated flags give them."""
    own, population = several(shares), several(population_shares)
    flat = [part for item in _flattened(ratios) for part in str(item).split(",")]
    if len(flat) != 2 * len(own) or len(population) not in (0, len(own)):
        raise InputError(
            "Each factor needs a share and two hazard ratios: for the cancer, then for other "
            "causes. Give a population share for all of them or for none.",
            option="share",
            example="0.3 --hazard-ratios 2,3",
        )
    parts = zip(own, flat[::2], flat[1::2], *[population] * bool(population), strict=True)
    return risk_factors([f"={','.join(values)}" for values in parts])


def _flattened(value: Any) -> list[Any]:
    nested = isinstance(value, Iterable) and not isinstance(value, str)
    return [leaf for item in value for leaf in _flattened(item)] if nested else [value]


def _span(value: Any) -> Span:
    """As "2", "1.5..2", "1.5 to 2", "1.5-2" or "30%"."""
    ends = re.split(r"\.\.|\bto\b|(?<=[\d%])\s*[-–]", str(value).strip(), maxsplit=1)
    scale = 100 if "%" in str(value) else 1
    found = [number(end.replace("%", "").strip()) / scale for end in ends]
    return min(found), max(found)
