"""Every choice that a user can make, declared once.

The command line's flags, Python's keywords, the dashboard's state and the saved analysis are all
derived from these classes, so they use the same names.
"""

import csv
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

from netsurv_core.errors import InputError
from netsurv_core.model.copulas import STRONGEST_TAU, family_named
from netsurv_core.phrases import listing, quoted

Numbers = float | str | Iterable[float]
Names = str | Iterable[str]

METHODS = {
    "pohar-perme": "Pohar Perme",
    "ederer1": "Ederer I",
    "ederer2": "Ederer II",
    "hakulinen": "Hakulinen",
}
VARIANCES = {"paper": "the paper's variance", "corrected": "the corrected variance"}
RATE_UNITS = {
    "per-year": "hazard per year (mx)",
    "per-day": "hazard per day",
    "per-1000": "deaths per 1,000 person-years",
    "per-100000": "deaths per 100,000 person-years",
    "death-probability": "probability of death (qx)",
    "death-probability-per-1000": "probability of death (qx) per 1,000",
    "death-probability-per-100000": "probability of death (qx) per 100,000",
    "survival-probability": "probability of survival (px)",
}
MOST_VALUES = 500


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
    if max(map(abs, found)) > STRONGEST_TAU:
        raise InputError(f"Keep τ between -{STRONGEST_TAU} and {STRONGEST_TAU}, as in -0.3,0.3.")
    return min(found), max(found)


def level(value: Any) -> float:
    if not 0 < number(value) < 1:
        raise InputError(f"The level must lie between 0 and 1, as in 0.05, not {quoted(value)}.")
    return number(value)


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


def families(value: Names) -> tuple[str, ...]:
    if not codes(value):
        raise InputError("Choose at least one copula family.")
    return tuple(dict.fromkeys(family_named(name).family for name in codes(value)))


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


def option(
    help_text: str,
    default: Any = None,
    convert: Callable[[Any], Any] = str,
    choices: Iterable[str] = (),
    metavar: str = "COL",
) -> Any:
    about = {"help": help_text, "convert": convert, "choices": tuple(choices), "metavar": metavar}
    return field(default=default, metadata=about)


@dataclass(frozen=True)
class Options:
    """Converts and checks each field once, at the door. None stands for the default."""

    def __post_init__(self) -> None:
        for spec in fields(self):
            value, choices = getattr(self, spec.name), spec.metadata["choices"]
            unset = value is None or value is spec.default
            try:
                value = spec.default if unset else spec.metadata["convert"](value)
            except InputError as refusal:
                name = spec.name.replace("_", " ").capitalize()
                raise InputError(f"{name}: {refusal.message}") from None
            if choices and not unset and (value := str(value).lower()) not in choices:
                raise InputError(
                    f"{quoted(value)} is not a choice for {spec.name.replace('_', ' ')}. "
                    f"The choices are {listing(choices)}."
                )
            object.__setattr__(self, spec.name, value)

    @classmethod
    def names(cls) -> list[str]:
        return [spec.name for spec in fields(cls)]

    @classmethod
    def about(cls, name: str) -> Mapping[str, Any]:
        return next(spec.metadata for spec in fields(cls) if spec.name == name)

    @classmethod
    def picked_from(cls, values: Mapping[str, Any]) -> Self:
        return cls(**{name: values[name] for name in cls.names() if name in values})

    def changed(self) -> dict[str, Any]:
        """The choices that differ from their defaults."""
        values = ((spec, getattr(self, spec.name)) for spec in fields(self))
        return {spec.name: value for spec, value in values if value != spec.default}

    def but(self, **changes: Any) -> Self:
        reject_unknown(changes, self.names())
        return replace(self, **changes)


def reject_unknown(given: Iterable[str], known: list[str]) -> None:
    if unknown := [quoted(name) for name in given if name not in known]:
        raise InputError(
            f"There is no option {listing(unknown)} here. The options are {listing(known, 60)}."
        )


UNITS = ("days", "weeks", "months", "years")


@dataclass(frozen=True)
class Reading(Options):
    """How the files are read. Whatever is left out is worked out from names and values."""

    time: str | None = option("follow-up time")
    time_unit: str | None = option("its unit", choices=UNITS)
    exit: str | None = option("date of death or last contact, in place of a follow-up time")
    death: str | None = option("date of death or time to it, beside the last contact or alone")
    exit_age: str | None = option("age at death or last contact, in place of follow-up or of age")
    alive_until: str | None = option(
        "the closing date, for living patients with no exit", metavar="YYYY-MM-DD"
    )
    entry: str | None = option("the date or time at which observation starts, if after diagnosis")
    count: str | None = option("how many patients each row stands for")
    status: str | None = option("vital status")
    dead: tuple[str, ...] = option("the codes that mean dead", (), codes, metavar="1,2")
    alive: tuple[str, ...] = option(
        "the codes that mean alive; any other is then missing", (), codes, metavar="0,4"
    )
    age: str | None = option("age at diagnosis")
    age_unit: str | None = option("its unit", choices=UNITS)
    birth: str | None = option("date of birth, in place of an age")
    diagnosis: str | None = option("date or year of diagnosis; any date may be YEAR+MONTH[+DAY]")
    sex: str | None = option("sex; or female or male, for every patient")
    male: str | None = option("the code for male", metavar="VALUE")
    female: str | None = option("the code for female", metavar="VALUE")
    midpoint: bool = option("add half a unit to whole ages, years and months", False, switch)
    date_order: str | None = option("order within a date", choices=("dmy", "mdy", "ymd"))
    date_origin: str | None = option("where day counts start", choices=("1970", "1960", "excel"))
    decimal: str | None = option("the decimal mark", choices=("point", "comma"))
    encoding: str | None = option("the text encoding, such as cp1250", metavar="NAME")
    sheet: str | None = option("the sheet, archive member or R object to read", metavar="NAME")
    where: tuple[str, ...] = option(
        "keep only rows such as stage=1,2 or age=50..74; may be repeated", (), several, (), "FILTER"
    )
    ignore: tuple[str, ...] = option(
        "a column that does not bear on the reading; may be repeated", (), several
    )
    match: tuple[str, ...] = option(
        "the patients' column for a key of the life table", (), several, metavar="KEY=COL"
    )
    ratetable_unit: str | None = option("what the life table's values are", choices=RATE_UNITS)
    ratetable_value: str | None = option("which of the life table's values to read")
    ratetable_where: tuple[str, ...] = option(
        "one population of a life table that has many", (), several, metavar="KEY=VALUE"
    )
    ratetable_years: str | None = option(
        "what the life table's years are", choices=("calendar", "birth")
    )
    ratetable_sheet: str | None = option("the life table's sheet or R object", metavar="NAME")
    ratetable_male: str | None = option("the life table's code for male", metavar="VALUE")
    any_years: bool = option("accept a life table from other years than the cohort", False, switch)


@dataclass(frozen=True)
class Design(Options):
    """Who is compared, and by which method."""

    group: tuple[str, ...] = option(
        "a column, or bands such as age:55,65,75; twice to cross two", (), several
    )
    strata: tuple[str, ...] = option("what to stratify the test by, written alike", (), several)
    group_tau: tuple[str, ...] = option(
        "a group's own τ; may be repeated", (), several, metavar="LABEL=TAU"
    )
    method: str = option("the estimator", "pohar-perme", choices=METHODS)
    closing: str | None = option("Hakulinen's closing date", metavar="YYYY-MM-DD")
    standardise: str | None = option(
        "icss1, icss2, icss3, or bands and weights such as 15-64=0.4,65+=0.6", metavar="STANDARD"
    )
    period: str | None = option("a calendar window, both years in", None, period, (), "2008-2012")
    given: float = option(
        "condition on having survived this many years", 0.0, lambda v: years(v)[0], metavar="YEARS"
    )
    exponential: bool = option("use exp(-sum x), as the paper does", False, switch)
    mask_below: int = option(
        "hide results that rest on fewer patients than this", 0, whole(0), metavar="N"
    )
    variance: str = option(
        "the paper's, or one corrected for the estimated weights", "paper", choices=VARIANCES
    )


@dataclass(frozen=True)
class Question(Options):
    """What a report, or the dashboard, shows."""

    copula: str = option(
        "the family shown", "frank", lambda v: family_named(str(v)).family, (), "NAME"
    )
    tau: tuple[float, ...] = option("Kendall's τ shown", (0.0,), numbers, metavar="TAU")
    times: tuple[float, ...] = option("years to tabulate", (), years, metavar="1,5,10")
    horizon: float | None = option(
        "the years over which groups are compared", None, lambda v: years(v)[0], metavar="YEARS"
    )
    plausible: tuple[float, float] = option(
        "the plausible range of τ", (-0.3, 0.3), tau_range, metavar="LOW,HIGH"
    )
    families: tuple[str, ...] = option(
        "the families to consider", ("frank", "clayton"), families, metavar="NAMES"
    )
    alpha: float = option("the significance level", 0.05, level, metavar="0.05")
    heatmap_tau: tuple[float, float] = option(
        "the heatmap's range of τ", (-0.6, 0.6), tau_range, metavar="LOW,HIGH"
    )
    heatmap_times: tuple[float, ...] = option("the heatmap's horizons", (), years, metavar="1:10:1")
    pair: tuple[str, ...] = option("the two groups whose difference is shown", (), codes, (), "A,B")
    overlay: tuple[str, ...] = option(
        "curves over the fan: ederer1, ederer2, hakulinen, observed, expected",
        (),
        codes,
        metavar="NAMES",
    )
    crude: bool = option("add crude probabilities of death", False, switch)
    bootstrap: bool = option("add the bootstrap", False, switch)
    resamples: int = option("bootstrap resamples", 200, whole(2), metavar="N")
    seed: int = option("the bootstrap's seed", 1, whole(0), metavar="N")
    cause: str | None = option("recorded cause of death, to suggest τ from")
    other_cause: tuple[str, ...] = option("its codes for other causes", (), codes, metavar="2")
    unknown_cause: tuple[str, ...] = option("its codes for an unknown cause", (), codes, (), "9")
    cause_horizon: float = option(
        "the years by which other-cause deaths are matched", 5.0, lambda v: years(v)[0], (), "YEARS"
    )


def variance_row(name: str) -> int:
    """Wherever both variances are kept, they are rows in this order."""
    return list(VARIANCES).index(name)
