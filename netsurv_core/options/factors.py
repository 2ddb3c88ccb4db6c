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
ILLUSTRATION = "an illustration=0.3,1.5..2,2..3"  # What the calculator starts from.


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
    """A range as it is typed: "1.5..2", or "2" if both ends are the same."""
    return link.join(dict.fromkeys(f"{end:g}" for end in span or ()))


@dataclass(frozen=True)
class RiskFactor:
    name: str
    share: Span  # Among the patients.
    cancer: Span  # The hazard ratio for death from the cancer.
    other: Span  # And from other causes.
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

    @property
    def is_illustration(self) -> bool:
        """Whether it still has the calculator's starting values, which come from no study."""
        start = self.parse(ILLUSTRATION)
        return (self.share, self.cancer, self.other) == (start.share, start.cancer, start.other)

    def __str__(self) -> str:
        spans = filter(None, (self.share, self.cancer, self.other, self.population))
        return f"{self.name}={','.join(map(written, spans))}"


def risk_factors(texts: Sequence[str]) -> tuple[RiskFactor, ...]:
    if len(texts) > MOST_FACTORS:
        raise InputError(f"Give at most {MOST_FACTORS} risk factors. Keep the strongest.")
    return tuple(map(RiskFactor.parse, texts))


def stated_factors(shares: Any, ratios: Any, population_shares: Any) -> tuple[RiskFactor, ...]:
    """Factors from lists that run side by side, as repeated flags give them."""
    among_patients = several(shares)
    in_population = several(population_shares)
    hazard_ratios = [part for item in _flattened(ratios) for part in str(item).split(",")]
    count = len(among_patients)
    if len(hazard_ratios) != 2 * count or len(in_population) not in (0, count):
        raise InputError(
            "Each factor needs a share and two hazard ratios: for the cancer, then for other "
            "causes. Give a population share for all of them or for none.",
            option="share",
            example="0.3 --hazard-ratios 2,3",
        )
    columns = [among_patients, hazard_ratios[::2], hazard_ratios[1::2]]
    if in_population:
        columns.append(in_population)
    return risk_factors([f"={','.join(values)}" for values in zip(*columns, strict=True)])


def _flattened(value: Any) -> list[Any]:
    if isinstance(value, str) or not isinstance(value, Iterable):
        return [value]
    return [leaf for item in value for leaf in _flattened(item)]


def _span(value: Any) -> Span:
    """The ends of "2", "1.5..2", "1.5 to 2", "1.5-2" or "30%"."""
    texts = re.split(r"\.\.|\bto\b|(?<=[\d%])\s*[-–]", str(value).strip(), maxsplit=1)
    scale = 100 if "%" in str(value) else 1
    ends = [number(text.replace("%", "").strip()) / scale for text in texts]
    return min(ends), max(ends)
