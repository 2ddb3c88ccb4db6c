"""Dates in any spelling, as days since 1 January 1970."""

import datetime
import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import Bools, Floats
from netsurv_core.options.analysis import Reading
from netsurv_core.phrases import counted, quoted
from netsurv_core.reading.cells.numbers import read_numbers
from netsurv_core.reading.files.table import Column, Table
from netsurv_core.reading.vocabulary import plain

ORIGIN_DAYS = {"1970": 0, "1960": -3653, "excel": -25569}
ORDERS = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
_MONTHS = (
    "jan|ene|gen",
    "fe[bv]",
    "ma[ra]|mrt|mrz",
    "a[pbv]r",
    "ma[yijg]|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aou|ago",
    "se[pt]",
    "o[ckut]t",
    "nov",
    "de[czs]|dic",
)
_CLOCK = r"(?i)[T ,:]+\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]m)?\s*(?:Z|UTC|[-+]\d\d:?\d\d)?$"
_NAN = (np.nan, np.nan, np.nan)

Parts = tuple[float, float, float]


@dataclass(frozen=True, eq=False)
class Dates:
    """A value per distinct text of a column."""

    days: Floats
    slack_days: Floats  # How far off an incomplete date may be.
    century_guessed: Bools
    notes: list[str] = field(default_factory=list)


def today_days() -> int:
    return (datetime.date.today() - datetime.date(1970, 1, 1)).days  # noqa: DTZ011


def _first_day(year: Floats, month: Floats | float = 1) -> Floats:
    months = (np.nan_to_num(year - 1970) * 12 + np.nan_to_num(month - 1)).astype("datetime64[M]")
    return np.where(np.isnan(year + month), np.nan, months.astype("datetime64[D]").astype(float))


def to_year(days: Floats) -> Floats:
    """Days since 1970 as a calendar year with a fraction."""
    whole = np.floor(np.nan_to_num(days)).astype("datetime64[D]").astype("datetime64[Y]")
    year = whole.astype(float) + 1970
    start = _first_day(year)
    return np.asarray(year + (days - start) / (_first_day(year + 1) - start))


def from_year(year: Floats) -> Floats:
    start = _first_day(np.floor(year))
    return np.asarray(start + year % 1 * (_first_day(np.floor(year) + 1) - start))


def iso_date(days: float) -> str:
    return str(np.datetime64(int(np.floor(days + 1e-6)), "D"))


def year_of(text: str) -> float:
    """A year, or an ISO date, typed as an option."""
    try:
        if re.fullmatch(r"\d{4}(\.\d+)?", text.strip()):
            return float(text)
        date = datetime.date.fromisoformat(text.strip())
    except ValueError:
        raise InputError(f"{quoted(text)} is not a date. Write it as 2012-12-31.") from None
    return float(to_year(np.array([(date - datetime.date(1970, 1, 1)).days], float))[0])


def in_parts(table: Table, spec: str, option: str | None = None) -> Column:
    """A column by its name; or a date put together from several, as in "year+month+day"."""
    names = spec.split("+")
    if table.find(spec) or len(names) not in (2, 3):
        return table.column(spec, option)
    year, *others = (table.column(name.strip(), option) for name in names)
    rows, texts = year.rows, _whole(year, "")
    for part in (*others, None)[:2]:
        own = _whole(part, "99") if part else ["99"]
        rows, found = pd.factorize(rows * len(own) + (part.rows if part else 0))
        pairs = (divmod(code, len(own)) for code in found.tolist())
        texts = [texts[left] and f"{texts[left]}-{own[right]}" for left, right in pairs]
    name = "+".join(column.name for column in (year, *others))
    return Column(name, pd.Series(texts, dtype="str"), rows.astype(np.int64), {})


def _whole(part: Column, unknown: str) -> list[str]:
    """A column of whole numbers with a gap in it is often written as 2013.0."""
    digits = part.values.str.replace(r"[.,]0+$", "", regex=True)
    return list(np.where(part.unknown, unknown, digits).tolist())


def read_dates(table: Table, column: Column, reading: Reading) -> Dates:
    known = column.values[~column.unknown]
    compact = known.str.fullmatch(r"\d{6,8}(\.0)?").sum() > len(known) / 2
    numeric = known.str.fullmatch(r"-?\d{1,5}([.,]\d+)?|-?\d{1,2}[ ,.]\d{3}").sum() > len(known) / 2
    month_year = known.str.fullmatch(r"(0?[1-9]|1[0-2])\.(19|20)\d\d").all()
    if numeric and not compact and not month_year:
        return _from_numbers(column, read_numbers(table, column, reading.decimal), reading)
    return _from_text(column, reading.date_order)


def _from_numbers(column: Column, values: Floats, reading: Reading) -> Dates:
    exact, no = np.zeros(values.size), np.zeros(values.size, bool)
    is_year = (values >= 1800) & (values < 2200)
    known = np.isfinite(values) & (values != 9999) & (values != 0)
    if column.counts[is_year].sum() >= column.counts[known].sum() * 0.8:
        return Dates(from_year(np.where(is_year, values, np.nan)), exact, no)
    if np.nanmax(np.abs(values)) < 300:  # SEER's numeric export has 194 for 1994.
        raise InputError(
            f"Column {quoted(column.name)} holds only numbers below 300, which are neither years "
            "nor dates. Write years with four digits, or choose another column."
        )
    values = np.where(np.abs(values) < 99_999, values, np.nan)
    origin = reading.date_origin or _origin(column, values)
    start = "30 December 1899, as in Excel" if origin == "excel" else f"1 January {origin}"
    note = f"{quoted(column.name)} is read as days since {start}."
    return Dates(values + ORIGIN_DAYS[origin], exact, no, [note])


def _origin(column: Column, values: Floats) -> str:
    middle, late = np.nanpercentile(values, [50, 99])
    possible = [name for name, shift in ORIGIN_DAYS.items() if late + shift <= today_days()]
    if possible == ["excel"]:
        return "excel"
    raise InputError(
        f"Column {quoted(column.name)} holds counts of days. {middle:.0f} is {iso_date(middle)} if "
        f"they start in 1970 (R), and {iso_date(middle + ORIGIN_DAYS['1960'])} if in 1960 (Stata, "
        "SAS, old R). Where do they start?",
        option="date_origin",
        example="1960|1970|excel",
    )


def _from_text(column: Column, chosen_order: str | None) -> Dates:
    texts = _six_digits_apart(column, column.values.str.replace(_CLOCK, "", regex=True)).tolist()
    readings = [_readings(text) for text in texts]
    options = {
        order: np.array([reading.get(order, reading.get("", _NAN)) for reading in readings])
        for order in ORDERS
    }
    days = {order: _days(parts) for order, parts in options.items()}
    order = _settle_order(column, days, chosen_order)
    year, month, day = options[order].T
    found = np.isfinite(days[order])
    slack = np.where(month == 0, 183.0, np.where(day == 0, 16.0, 0.0))
    notes, name = [], quoted(column.name)
    if any(order in reading for reading in readings):
        notes.append(f"Dates in {name} are read as {ORDERS[order]}.")
    if incomplete := column.counts[found & (slack > 0)].sum():
        notes.append(
            f"In {counted(incomplete, 'row')}, {name} lacks the day or the month. "
            "The middle of the month or year is used."
        )
    if (found & (year < 100)).any():
        notes.append(f"Two-digit years in {name} are read as the latest that is possible.")
    return Dates(days[order], slack, year < 100, notes)


def _six_digits_apart(column: Column, texts: "pd.Series[str]") -> "pd.Series[str]":
    """200199 is a month of 2001 only in a column of such months. Otherwise it has three parts."""
    six = texts.str.fullmatch(r"\d{6}").to_numpy()
    months = texts.str.fullmatch(r"(18|19|20)\d\d(0\d|1[0-2]|99)").to_numpy()
    counts = column.counts
    if (
        counts[six].sum() <= counts[~column.unknown].sum() / 2
        or counts[months].sum() > 0.9 * counts[six].sum()
    ):
        return texts
    # Stored as numbers, they have lost their leading zeros.
    apart = texts.str.zfill(6).str.replace(r"^(\d\d)(\d\d)(\d\d)$", r"\1-\2-\3", regex=True)
    return apart.where(texts.str.fullmatch(r"\d{3,6}"), texts)


def _settle_order(column: Column, days: dict[str, Floats], chosen: str | None) -> str:
    valid = {order: np.isfinite(values) for order, values in days.items()}
    counts = {order: int(column.counts[found].sum()) for order, found in valid.items()}
    best = [order for order in ORDERS if counts[order] == max(counts.values())]
    # Year-first with two digits is rare unless written with hyphens.
    if (
        len(best) > 1
        and chosen != "ymd"
        and not column.values.str.fullmatch(r"\d\d-\d\d-\d\d|\d{6}").any()
    ):
        best = [order for order in best if order != "ymd"]
    order = chosen if chosen in best else best[0]
    rival = {"dmy": "mdy", "mdy": "dmy"}.get(order, order)
    if (stray := valid[rival] & ~valid[order]).any():
        own = column.values[valid[order] & ~valid[rival]].iloc[0]
        raise InputError(
            f"Column {quoted(column.name)} mixes two orders of day and month: {quoted(own)} and "
            f"{quoted(column.values[stray].iloc[0])}. Write all its dates as year-month-day."
        )
    differs = [valid[order] & (days[other] != days[order]) for other in best]
    if chosen not in best and np.any(differs):
        example = column.values.iloc[int(np.any(differs, axis=0).argmax())]
        raise InputError(
            f"Column {quoted(column.name)} holds dates such as {quoted(example)}, and none of them "
            f"settles the order: {' or '.join(best)}. Which is it?",
            option="date_order",
            example="|".join(best),
        )
    return order


def _readings(text: str) -> dict[str, Parts]:
    """Year, month and day under each order; under "" if the spelling leaves no doubt."""
    tokens = re.findall(r"\d+|[^\W\d_]{3,}|[?xX]{2}", text.removesuffix(".0"))
    words = [plain(token) for token in tokens if token.isalpha() and len(token) > 2]
    digits = [t if t.isdecimal() else "99" for t in tokens if t.isdecimal() or len(t) == 2]
    if any(len(token) > 8 for token in digits):
        return {}
    months = [m for w in words for m, start in enumerate(_MONTHS, 1) if re.match(start, w)]
    if words:
        values = [int(token) for token in digits]
        if not months or len(values) not in (1, 2):
            return {}
        if len(values) == 1:
            return {"": (values[0], months[-1], 0)} if values[0] > 31 else {}
        day, year = values[::-1] if values[0] > 31 else values
        return {"": (year, months[-1], day)}
    if len(digits) == 1:
        return _compact(digits[0])
    values = [int(token) for token in digits]
    if len(values) == 2 and max(values) > 999:
        return {"": (max(values), min(values), 0)}
    if len(values) != 3:
        return {}
    a, b, c = values
    if len(digits[0]) == 4:
        return {"": (a, b, c)}
    return {"dmy": (c, b, a), "mdy": (c, a, b), **({"ymd": (a, b, c)} if c < 100 else {})}


def _compact(digits: str) -> dict[str, Parts]:
    if len(digits) == 4:
        return {"": (int(digits), 0, 0)}
    if len(digits) not in (6, 7, 8):
        return {}
    digits = digits.zfill(8 if len(digits) == 7 else 0)
    if 1800 <= int(digits[:4]) < 2200 and (int(digits[4:6]) <= 12 or digits[4:6] == "99"):
        return {"": (int(digits[:4]), int(digits[4:6]), int(digits[6:] or 0))}
    return _readings(f"{digits[:2]}-{digits[2:4]}-{digits[4:]}")


def _days(parts: Floats) -> Floats:
    """NaN where there is no such date. An unknown day or month, 99 or 0, is set to 0 in place."""
    parts[:, 1:][parts[:, 1:] == 99] = 0
    year, month, day = parts.T
    valid = ((year < 100) | ((year >= 1800) & (year < 2200))) & (month <= 12)
    day = np.where(month == 0, 1, np.where(day == 0, 15, day))
    month = np.where(valid, np.where(month == 0, 7, month), np.nan)

    def in_years(full: Floats) -> Floats:
        days = _first_day(full, month) + day - 1
        return np.where(days < _first_day(full, month + 1), days, np.nan)

    days = in_years(np.where(year < 100, year + 2000, year))
    return np.where((year < 100) & (days > today_days()), in_years(year + 1900), days)
