"""Values as users write them: numbers, ranges, codes and families.

A converter takes what was typed, or passed in Python, and returns it checked and in one standard
form. It raises InputError for anything else.
"""

import csv
import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Any

from netsurv_core.errors import InputError
from netsurv_core.phrases import quoted

Numbers = float | str | Iterable[float]
Names = str | Iterable[str]

MOST_VALUES = 500
MOST_RESAMPLES = 1_000_000
_DEFAULT_STEP = 0.1
_STEP_TOLERANCE = 1e-9  # So that rounding error does not add a step just short of a range's end.
_LONGEST_YEARS = 150


def copulas() -> ModuleType:
    """Return the module of copulas, loaded late so that `netsurv --help` need not load Numba."""
    return import_module("netsurv_core.model.copulas")


def _items(value: Any) -> list[Any]:
    """Return the items of a collection, or a single value in a list. Text is a single value."""
    is_scalar_array = getattr(value, "ndim", 1) == 0
    if isinstance(value, str) or is_scalar_array or not isinstance(value, Iterable):
        return [value]
    return list(value)


def number(value: Any) -> float:
    """Return a finite number. A true minus sign is read too."""
    try:
        result = float(str(value).replace("−", "-"))
    except ValueError:
        result = math.nan
    if not math.isfinite(result):
        raise InputError(f"{quoted(value)} is not a number. Use digits, with a point for decimals.")
    return result + 0.0  # Turns -0.0 into 0.0.


def numbers(value: Numbers) -> tuple[float, ...]:
    """Return the distinct numbers in a list, in "1,5,10", or in a range "start:stop:step"."""
    items = value.split(",") if isinstance(value, str) else _items(value)
    values: list[float] = []
    for item in items:
        values += _number_or_range(item)
        if len(values) > MOST_VALUES + 1:
            break
    if not 0 < len(values) <= MOST_VALUES + 1:
        raise InputError(f"Give between 1 and {MOST_VALUES} numbers, as in 1,5,10.")
    return tuple(dict.fromkeys(values))


def _number_or_range(item: Any) -> list[float]:
    """Return one number, or those of "start:stop" or "start:stop:step" with both ends included."""
    if isinstance(item, float) and math.isfinite(item):  # A curve has a hundred of these.
        return [float(item) + 0.0]
    parts = [number(part) for part in str(item).split(":")]
    if len(parts) == 1:
        return parts
    start, stop = parts[:2]
    step = parts[2] if len(parts) > 2 else _DEFAULT_STEP
    if len(parts) > 3 or step <= 0 or not 0 <= (stop - start) / step <= MOST_VALUES:
        raise InputError(
            f"{quoted(item)} is not a range that can be used. Write it from low to high, with "
            f"a positive step and at most {MOST_VALUES} values, as in -0.6:0.6:0.1."
        )
    step_count = math.ceil((stop - start) / step - _STEP_TOLERANCE)
    before_stop = [round(start + steps * step, 10) + 0.0 for steps in range(step_count)]
    return [*before_stop, stop]


def years(value: Numbers) -> tuple[float, ...]:
    """Return times in years since diagnosis."""
    times = numbers(value)
    if min(times) < 0 or max(times) > _LONGEST_YEARS:
        raise InputError(
            f"Times are in years since diagnosis, from 0 to {_LONGEST_YEARS}, as in 1,5,10."
        )
    return times


def tau_range(value: Numbers) -> tuple[float, float]:
    """Return the lowest and the highest of some values of Kendall's τ."""
    taus = numbers(value)
    strongest = copulas().STRONGEST_TAU
    if max(map(abs, taus)) > strongest:
        raise InputError(f"Keep τ between -{strongest} and {strongest}, as in -0.3,0.3.")
    return min(taus), max(taus)


def level(value: Any) -> float:
    """Return a significance level, strictly between 0 and 1."""
    if not 0 < number(value) < 1:
        raise InputError(f"The level must lie between 0 and 1, as in 0.05, not {quoted(value)}.")
    return number(value)


def positive(most: float) -> Callable[[Any], float]:
    """Return a converter for a number above 0 and up to `most`."""

    def convert(value: Any) -> float:
        if not 0 < number(value) <= most:
            raise InputError(f"Give a number above 0 and up to {most:g}, not {quoted(value)}.")
        return number(value)

    return convert


@dataclass(frozen=True)
class Whole:
    """A converter for a whole number from `least` to `most`."""

    least: int
    most: int

    def __call__(self, value: Any) -> int:
        if not self.least <= number(value) <= self.most or number(value) % 1:
            raise InputError(f"Give a whole number {self}, not {quoted(value)}.")
        return int(number(value))

    def __str__(self) -> str:
        return f"from {self.least:,} to {self.most:,}"


SEED = Whole(0, 10**19)
THRESHOLD = Whole(0, 10**9)  # Of patients or of age. A large one costs nothing, and lifts a rule.


def codes(value: Any) -> tuple[str, ...]:
    """Return a column's values from a list, or from text with commas. Quotes protect a comma."""
    if isinstance(value, str):
        one_line = " ".join(value.splitlines())
        try:
            value = next(csv.reader([one_line], skipinitialspace=True), [])
        except csv.Error:
            raise InputError("One of these values is far too long. Check its quotes.") from None
    return tuple(str(item).strip() for item in _items(value))


def joined(items: Iterable[str]) -> str:
    """Return the text that `codes` reads as these items."""
    return ",".join(map(_quoted_if_needed, items))


def _quoted_if_needed(code: str) -> str:
    return code if codes(code) == (code,) else in_quotes(code)


def in_quotes(code: str) -> str:
    return '"' + code.replace('"', '""') + '"'


def family(value: Any) -> str:
    """Return the standard name of a copula family."""
    return str(copulas().family_named(str(value)).family)


def families(value: Names) -> tuple[str, ...]:
    """Return the standard names of one or more distinct copula families."""
    if not codes(value):
        raise InputError("Choose at least one copula family.")
    return tuple(dict.fromkeys(map(family, codes(value))))


def several(value: Any) -> tuple[str, ...]:
    """Return the texts of an option that may be repeated. A mapping gives "key=value" pairs."""
    if isinstance(value, Mapping):
        return tuple(f"{key}={item}" for key, item in value.items())
    return tuple(str(item) for item in _items(value))


def switch(value: Any) -> bool:
    """Return whether an option that is either on or off is on."""
    if value not in (True, False):
        raise InputError(f"Give true or false, not {quoted(value)}.")
    return bool(value)


def period(value: Any) -> str:
    """Return a period as text: (2008, 2012) becomes "2008-2012". `year_span` checks it."""
    return "-".join(str(item) for item in _items(value))


def year_span(text: str, option: str | None = None) -> tuple[int, int]:
    """Return the first and last years of "2008-2012", or of "2008".

    A refusal names `option`, if one is given, as the way to put it right.
    """
    match = re.fullmatch(r"(?P<first>\d{4})(?:\s*[-–:]\s*(?P<last>\d{4}))?", text.strip())
    if match:
        first = int(match["first"])
        last = int(match["last"] or first)
        if first <= last:
            return first, last
    ending = "." if option else ", as in 2008-2012."
    raise InputError(
        f"{quoted(text)} is not a period. Give its first and last years{ending}",
        option=option,
        example="2008-2012",
    )


def between(least: float, most: float) -> Callable[[Any], float]:
    """Return a converter for a number from `least` to `most`, both included."""

    def convert(value: Any) -> float:
        if not least <= number(value) <= most:
            raise InputError(f"Give a number from {least:g} to {most:g}, not {quoted(value)}.")
        return number(value)

    return convert
