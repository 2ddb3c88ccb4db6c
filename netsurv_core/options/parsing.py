"""Values as users write them: numbers, ranges, codes and families."""

import csv
import math
import re
from collections.abc import Callable, Iterable, Mapping
from importlib import import_module
from types import ModuleType
from typing import Any

from netsurv_core.errors import InputError
from netsurv_core.phrases import quoted

Numbers = float | str | Iterable[float]


Names = str | Iterable[str]


MOST_VALUES = 500


def copulas() -> ModuleType:
    """Loaded only once a value needs it, so that `netsurv --help` does not wait for Numba."""
    return import_module("netsurv_core.model.copulas")


def _items(value: Any) -> list[Any]:
    single = isinstance(value, str) or getattr(value, "ndim", 1) == 0
    return list(value) if isinstance(value, Iterable) and not single else [value]


def number(value: Any) -> float:
    try:
        result = float(str(value).replace("−", "-"))
    except ValueError:
        result = math.nan
    if not math.isfinite(result):
        raise InputError(f"{quoted(value)} is not a number. Use digits, with a point for decimals.")
    return result + 0.0


def numbers(value: Numbers) -> tuple[float, ...]:
    """Read numbers, "1,5,10", or a range "start:stop:step" that includes both ends."""
    found: list[float] = []
    for item in value.split(",") if isinstance(value, str) else _items(value):
        start, *rest = map(number, str(item).split(":"))
        if not rest:
            found.append(start)
            continue
        stop, step = rest[0], rest[1] if len(rest) > 1 else 0.1
        if len(rest) > 2 or step <= 0 or not 0 <= (stop - start) / step <= MOST_VALUES:
            raise InputError(
                f"{quoted(item)} is not a range that can be used. Write it from low to high, with "
                f"a positive step and at most {MOST_VALUES} values, as in -0.6:0.6:0.1."
            )
        inner = range(math.ceil((stop - start) / step - 1e-9))
        found += [*(round(start + i * step, 10) + 0.0 for i in inner), stop]
    if not 0 < len(found) <= MOST_VALUES + 1:
        raise InputError(f"Give between 1 and {MOST_VALUES} numbers, as in 1,5,10.")
    return tuple(dict.fromkeys(found))


def years(value: Numbers) -> tuple[float, ...]:
    found = numbers(value)
    if min(found) < 0 or max(found) > 150:
        raise InputError("Times are in years since diagnosis, from 0 to 150, as in 1,5,10.")
    return found


def tau_range(value: Numbers) -> tuple[float, float]:
    found = numbers(value)
    if max(map(abs, found)) > (strongest := copulas().STRONGEST_TAU):
        raise InputError(f"Keep τ between -{strongest} and {strongest}, as in -0.3,0.3.")
    return min(found), max(found)


def level(value: Any) -> float:
    if not 0 < number(value) < 1:
        raise InputError(f"The level must lie between 0 and 1, as in 0.05, not {quoted(value)}.")
    return number(value)


def positive(most: float) -> Callable[[Any], float]:
    def convert(value: Any) -> float:
        if not 0 < number(value) <= most:
            raise InputError(f"Give a number above 0 and up to {most:g}, not {quoted(value)}.")
        return number(value)

    return convert


def whole(least: int) -> Callable[[Any], int]:
    def convert(value: Any) -> int:
        if number(value) < least or number(value) % 1:
            raise InputError(f"Give a whole number, {least} or more, not {quoted(value)}.")
        return int(number(value))

    return convert


def codes(value: Any) -> tuple[str, ...]:
    """Values from a column: a list, or text with commas. Quotes protect a comma."""
    if isinstance(value, str):
        value = next(csv.reader([" ".join(value.splitlines())], skipinitialspace=True), [])
    return tuple(str(item).strip() for item in _items(value))


def joined(items: Iterable[str]) -> str:
    """The inverse of `codes`."""
    return ",".join(
        item if codes(item) == (item,) else '"' + item.replace('"', '""') + '"' for item in items
    )


def family(value: Any) -> str:
    return str(copulas().family_named(str(value)).family)


def families(value: Names) -> tuple[str, ...]:
    if not codes(value):
        raise InputError("Choose at least one copula family.")
    return tuple(dict.fromkeys(map(family, codes(value))))


def several(value: Any) -> tuple[str, ...]:
    """An option that may be repeated. A mapping stands for its "key=value" pairs."""
    if isinstance(value, Mapping):
        return tuple(f"{key}={item}" for key, item in value.items())
    return tuple(str(item) for item in _items(value))


def switch(value: Any) -> bool:
    if value not in (True, False):
        raise InputError(f"Give true or false, not {quoted(value)}.")
    return bool(value)


def period(value: Any) -> str:
    return "-".join(str(item) for item in _items(value))


def year_span(text: str, option: str | None = None) -> tuple[int, int]:
    """The first and last years of "2008-2012", or of "2008"."""
    found = re.fullmatch(r"(\d{4})(?:\s*[-–:]\s*(\d{4}))?", text.strip())
    if not found or int(found[1]) > int(found[2] or found[1]):
        raise InputError(
            f"{quoted(text)} is not a period. Give its first and last years"
            + ("." if option else ", as in 2008-2012."),
            option=option,
            example="2008-2012",
        )
    return int(found[1]), int(found[2] or found[1])


def between(least: float, most: float) -> Callable[[Any], float]:
    def convert(value: Any) -> float:
        if not least <= number(value) <= most:
            raise InputError(f"Give a number from {least:g} to {most:g}, not {quoted(value)}.")
        return number(value)

    return convert
