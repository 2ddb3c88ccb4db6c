"""Dates in any spelling, as days since 1 January 1970."""

import datetime
import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.findings import Finding
from netsurv_core.model.arrays import Bools, Floats
from netsurv_core.options.analysis import Reading
from netsurv_core.phrases import quoted
from netsurv_core.reading.cells.excel import swapped_back
from netsurv_core.reading.cells.numbers import read_numbers
from netsurv_core.reading.files.table import Column, Table
from netsurv_core.reading.vocabulary import plain

# The day from which each program counts, in days since 1970.
ORIGIN_DAYS = {"1970": 0, "1960": -3653, "excel": -25569}
ORIGINS = {"1960": "1960 (Stata, SAS, old R)", "1970": "1970 (R)", "excel": "1900 (Excel)"}
# Clocks that count seconds: where each starts, in days since 1970, and how it is described.
CLOCK_DAYS = {"spss": -141428, "unix": 0}
CLOCKS = {"spss": "1582, in seconds (SPSS)", "unix": "1970, in seconds or milliseconds (Unix)"}
ORDERS = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
_ANY_ORDER = "any"  # For a spelling that leaves no doubt.

# How the name of each month starts, in the languages of western Europe.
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
_TIME_OF_DAY = (
    r"(?i)[T ,:]+\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]m)?\s*(?:Z|UTC|[-+]\d\d:?\d\d)?$"
)
_EPOCH = datetime.date(1970, 1, 1)
_FIRST_YEAR = 1800
_END_YEAR = 2200  # The first that is too late.
_SHORT_YEARS_END = 300  # SEER's numeric export has 194 for 1994.
_BUDDHIST_YEARS = (2300, 2750)
_SECONDS_PER_DAY = 86400
_UNKNOWN_PART = 99  # How registries write an unknown day or month. Others write 0.
_HALF_YEAR_DAYS = 183.0
_HALF_MONTH_DAYS = 16.0

YearMonthDay = tuple[float, float, float]
_NO_DATE = (np.nan, np.nan, np.nan)


@dataclass(frozen=True, eq=False)
class Dates:
    """The dates in a column, with an entry in each array per distinct text."""

    days: Floats  # Since 1970. NaN where the text is no date.
    slack_days: Floats  # How far off an incomplete date may be.
    century_guessed: Bools
    notes: list[Finding] = field(default_factory=list)


def today_days() -> int:
    """Return today's date, in days since 1970."""
    return (datetime.date.today() - _EPOCH).days  # noqa: DTZ011 - The local date is meant.


def to_year(days: Floats) -> Floats:
    """Return days since 1970 as calendar years with a fraction."""
    dates = np.floor(np.nan_to_num(days)).astype("datetime64[D]")
    year = dates.astype("datetime64[Y]").astype(float) + 1970
    start = _first_day(year)
    return np.asarray(year + (days - start) / (_first_day(year + 1) - start))


def from_year(year: Floats) -> Floats:
    """Return calendar years with a fraction as days since 1970."""
    start = _first_day(np.floor(year))
    end = _first_day(np.floor(year) + 1)
    return np.asarray(start + year % 1 * (end - start))


def _first_day(year: Floats, month: Floats | float = 1) -> Floats:
    """Return the first day of a year or of a month, in days since 1970. NaN stays NaN."""
    months_since_1970 = np.nan_to_num(year - 1970) * 12 + np.nan_to_num(month - 1)
    days = months_since_1970.astype("datetime64[M]").astype("datetime64[D]").astype(float)
    return np.where(np.isnan(year + month), np.nan, days)


def iso_date(days: float) -> str:
    """Return days since 1970 written as 2012-12-31."""
    # A day that has been a fraction of a year may come back a hair short.
    return str(np.datetime64(int(np.floor(days + 1e-6)), "D"))


def year_of(text: str) -> float:
    """Return a year or an ISO date, typed as an option, as a calendar year with a fraction."""
    if re.fullmatch(r"\d{4}(\.\d+)?", text.strip()):
        return float(text.strip())
    try:
        date = datetime.date.fromisoformat(text.strip())
    except ValueError:
        raise InputError(f"{quoted(text)} is not a date. Write it as 2012-12-31.") from None
    return float(to_year(np.array([(date - _EPOCH).days], float))[0])


def in_parts(table: Table, spec: str, reading: Reading, option: str | None = None) -> Column:
    """Return the column named `spec`, or a date joined from several, as in "year+month+day"."""
    names = spec.split("+")
    if table.find(spec) or len(names) not in (2, 3):
        return table.column(spec, option)
    parts = [table.column(name.strip(), option) for name in names]
    year, *month_and_day = parts
    rows = year.rows
    dates = _whole_numbers(year, if_unknown="")
    if year.values[~year.unknown].str.fullmatch(r"\d{1,3}(\.0+)?").all() and any(dates):
        years = _full_years(year, read_numbers(table, year), reading.year_origin)
        dates = ["" if np.isnan(full_year) else f"{full_year:.0f}" for full_year in years]
    for part in month_and_day:
        numbers = _whole_numbers(part, if_unknown=str(_UNKNOWN_PART))
        # Each pair of a date so far and a value of this part is given one number.
        rows, occurring = pd.factorize(rows * len(numbers) + part.rows)
        indices = [divmod(pair, len(numbers)) for pair in occurring.tolist()]
        dates = [_with_part(dates[date], numbers[number]) for date, number in indices]
    if len(month_and_day) == 1:
        dates = [_with_part(date, str(_UNKNOWN_PART)) for date in dates]
    name = "+".join(part.name for part in parts)
    return Column(name, pd.Series(dates, dtype="str"), rows.astype(np.int64), {}, tuple(parts))


def _with_part(date: str, part: str) -> str:
    """Return a date with its month or day added. A date without a year stays empty."""
    return f"{date}-{part}" if date else ""


def _whole_numbers(column: Column, if_unknown: str) -> list[str]:
    """Return each distinct value without a zero fraction. A column with a gap often has 2013.0."""
    digits = column.values.str.replace(r"[.,]0+$", "", regex=True)
    return list(np.where(column.unknown, if_unknown, digits).tolist())


def read_dates(table: Table, column: Column, reading: Reading) -> Dates:
    """Return the dates in a column, which may hold years, counts of days, or dates written out."""
    if reading.swapped_dates == "yes":
        column = swapped_back(column)
    if reading.date_origin in CLOCKS and (dates := _from_seconds(table, column, reading)):
        return dates
    known = column.values[~column.unknown]

    def mostly(pattern: str) -> bool:
        return bool(known.str.fullmatch(pattern).sum() > len(known) / 2)

    is_numeric = mostly(r"-?\d{1,5}([.,]\d+)?|-?\d{1,2}[ ,.]\d{3}")  # 2012.5, 15340, 15 340
    is_compact = mostly(r"\d{6,8}(\.0)?")  # 20121231
    is_month_dot_year = known.str.fullmatch(r"(0?[1-9]|1[0-2])\.(19|20)\d\d").all()  # 12.2012
    if is_numeric and not is_compact and not is_month_dot_year:
        return _from_numbers(column, read_numbers(table, column, reading.decimal), reading)
    return _from_text(column, reading.date_order, reading.year_origin or 0)


def _from_seconds(table: Table, column: Column, reading: Reading) -> Dates | None:
    """Return the dates on the user's clock, or None if this column holds no such large numbers."""
    clock = str(reading.date_origin)
    ticks = read_numbers(table, column, reading.decimal or "point")
    ticks[ticks == 0] = np.nan
    if np.isfinite(ticks).sum() <= (~column.unknown).sum() / 2:
        return None
    size = np.nanquantile(np.abs(ticks), 0.9)
    if size < 1e8:  # 20121231 is smaller, and three years of seconds are larger.
        return None
    unit = "milliseconds" if size > 3e10 else "seconds"
    seconds = ticks / 1000 if unit == "milliseconds" else ticks
    days = np.floor(seconds / _SECONDS_PER_DAY) + CLOCK_DAYS[clock]
    first, end = _first_day(np.array([_FIRST_YEAR, _END_YEAR], float))
    days[(days < first) | (days >= end)] = np.nan
    text = f"{quoted(column.name)} is read as {unit} since {iso_date(CLOCK_DAYS[clock])}."
    return Dates(days, np.zeros(days.size), np.zeros(days.size, bool), [Finding("note", text)])


def _from_numbers(column: Column, values: Floats, reading: Reading) -> Dates:
    """Return numbers as dates: as years if most of them could be, or else as counts of days."""
    no_slack = np.zeros(values.size)
    none_guessed = np.zeros(values.size, bool)
    notes = []
    if (reading.year_origin or 0) < 0 and is_buddhist(values).any():
        values = _in_our_calendar(values, reading.year_origin or 0)
        notes.append(_note_on_years(column, reading.year_origin))
    is_year = (values >= _FIRST_YEAR) & (values < _END_YEAR)
    known = np.isfinite(values) & (values != 9999) & (values != 0)  # Codes for an unknown year.
    if column.counts[is_year].sum() >= column.counts[known].sum() * 0.8:
        return Dates(from_year(np.where(is_year, values, np.nan)), no_slack, none_guessed, notes)
    if np.nanmax(np.abs(values[known])) < _SHORT_YEARS_END:
        years = _full_years(column, values, reading.year_origin)
        century_guessed = (values < 100) & ((reading.year_origin or 0) % 100 == 0)
        notes = [_note_on_years(column, reading.year_origin)]
        return Dates(from_year(years), no_slack, century_guessed, notes)
    day_counts = np.where(np.abs(values) < 99_999, values, np.nan)  # Nines stand for unknown.
    origin = reading.date_origin
    if origin not in ORIGIN_DAYS:
        origin = _guess_origin(column, day_counts)
    start = "30 December 1899, as in Excel" if origin == "excel" else f"1 January {origin}"
    note = f"{quoted(column.name)} is read as days since {start}."
    return Dates(day_counts + ORIGIN_DAYS[origin], no_slack, none_guessed, [Finding("note", note)])


def _note_on_years(column: Column, origin: int | None) -> Finding:
    return Finding("note", f"The years in {quoted(column.name)} are counted from {origin}.")


def is_buddhist(years: Floats) -> Bools:
    first, end = _BUDDHIST_YEARS
    return (years >= first) & (years < end)


def _in_our_calendar(years: Floats, origin: int) -> Floats:
    """Return the years of dates with `origin` added to those that are not ours already."""
    if origin < 0:
        return np.where(is_buddhist(years), years + origin, years)
    # A whole century is for years that stand alone. Within a date, two digits find their own.
    least = 0 if origin % 100 else 100
    is_short = (years >= least) & (years < _SHORT_YEARS_END)
    return np.where(is_short & (origin > 0), years + origin, years)


def _full_years(column: Column, numbers: Floats, origin: int | None) -> Floats:
    """Return short years, such as 13 or 213, as calendar years. Without an `origin`, ask."""
    numbers = np.where((numbers >= 0) & (numbers < _SHORT_YEARS_END), numbers, np.nan)
    this_year = to_year(np.array([today_days()], float))[0]

    def counted_from(start: int) -> Floats:
        years = numbers + start
        # With two digits, 98 beside 03 is in the century before.
        return np.where((numbers < 100) & (years > this_year), years - 100, years)

    if origin is not None and origin >= 0:
        return counted_from(origin)
    likely: dict[str, str] = {}
    for start in (2000, 1900, 1800, 1911) if np.isfinite(numbers).any() else ():
        years = counted_from(start)
        if np.nanmedian(years) >= 1920 and np.nanmax(years) <= this_year:
            largest = np.nanargmax(numbers)
            label = f"{numbers[largest]:.0f} is {years[largest]:.0f}"
            if label not in likely.values():
                likely[str(start)] = label
    raise InputError.choice(
        f"Column {quoted(column.name)} holds only numbers below {_SHORT_YEARS_END}, and not years "
        "with four digits. If they are years, from which are they counted?",
        "year_origin",
        likely,
    )


def _guess_origin(column: Column, day_counts: Floats) -> str:
    """Return "excel" if any other origin would put dates in the future. Otherwise ask."""
    middle, late = np.nanpercentile(day_counts, [50, 99])
    possible = [origin for origin, days in ORIGIN_DAYS.items() if late + days <= today_days()]
    if possible == ["excel"]:
        return "excel"
    raise InputError.choice(
        f"Column {quoted(column.name)} holds counts of days. {middle:.0f} is {iso_date(middle)} if "
        f"they start in 1970 (R), and {iso_date(middle + ORIGIN_DAYS['1960'])} if in 1960 (Stata, "
        "SAS, old R). Where do they start?",
        "date_origin",
        ORIGINS,
    )


def _from_text(column: Column, chosen_order: str | None, year_origin: int) -> Dates:
    """Return dates that are written out, all read in the one order that fits the most rows."""
    texts = column.values.str.replace(_TIME_OF_DAY, "", regex=True)
    if year_origin < 0:
        texts = texts.str.replace(r"^(2[3-7]\d\d)([01]\d|99)(\d\d)$", r"\1-\2-\3", regex=True)
    elif year_origin % 100:  # An era's year comes first, and may have lost its leading zeros.
        texts = texts.str.replace(r"^(\d{1,3})(\d\d)(\d\d)$", r"\1-\2-\3", regex=True)
        chosen_order = chosen_order or "ymd"
    texts = _split_six_digits(column, texts)
    readings = [_readings(text) for text in texts.tolist()]
    parts_by_order = {order: _parts_in_order(readings, order) for order in ORDERS}
    written_years = {order: parts[:, 0].copy() for order, parts in parts_by_order.items()}
    for parts in parts_by_order.values():
        parts[:, 0] = _in_our_calendar(parts[:, 0], year_origin)
    days_by_order = {order: _to_days(parts) for order, parts in parts_by_order.items()}
    order = _settle_order(column, days_by_order, chosen_order)

    days = days_by_order[order]
    year, month, day = parts_by_order[order].T
    is_date = np.isfinite(days)
    slack_days = np.select([month == 0, day == 0], [_HALF_YEAR_DAYS, _HALF_MONTH_DAYS], 0.0)
    century_guessed = year < 100

    name = quoted(column.name)
    notes = []
    if any(order in reading for reading in readings):
        notes.append(Finding("note", f"Dates in {name} are read as {ORDERS[order]}."))
    if (is_date & (year != written_years[order])).any():
        notes.append(_note_on_years(column, year_origin))
    if (is_incomplete := is_date & (slack_days > 0)).any():
        text = (
            f"In {{rows}}, {name} lacks the day or the month. "
            "The middle of the month or year is used."
        )
        notes.append(Finding("note", text, rows=is_incomplete[column.rows]))
    if (is_date & century_guessed).any():
        text = f"Two-digit years in {name} are read as the latest that is possible."
        notes.append(Finding("note", text))
    return Dates(days, slack_days, century_guessed, notes)


def _split_six_digits(column: Column, texts: "pd.Series[str]") -> "pd.Series[str]":
    """Return the texts with 311299 as 31-12-99, if most rows have six digits.

    They stay as they are if nearly all could be a year and a month, as 200112 could.
    """
    has_six = texts.str.fullmatch(r"\d{6}").to_numpy()
    is_year_month = texts.str.fullmatch(r"(18|19|20)\d\d(0\d|1[0-2]|99)").to_numpy()
    rows_with_six = column.counts[has_six].sum()
    if rows_with_six <= column.counts[~column.unknown].sum() / 2:
        return texts
    if column.counts[is_year_month].sum() > 0.9 * rows_with_six:
        return texts
    # Stored as numbers, they have lost their leading zeros.
    split = texts.str.zfill(6).str.replace(r"^(\d\d)(\d\d)(\d\d)$", r"\1-\2-\3", regex=True)
    return split.where(texts.str.fullmatch(r"\d{3,6}"), texts)


def _settle_order(column: Column, days_by_order: dict[str, Floats], chosen: str | None) -> str:
    """Return the order that makes the most rows valid dates. The user's choice settles a tie."""
    valid = {order: np.isfinite(days) for order, days in days_by_order.items()}
    valid_rows = {order: int(column.counts[valid[order]].sum()) for order in ORDERS}
    tied = [order for order in ORDERS if valid_rows[order] == max(valid_rows.values())]
    if len(tied) > 1 and chosen != "ymd":
        # Year-first with two digits is rare unless written with hyphens, or with no separator.
        may_be_year_first = column.values.str.fullmatch(r"\d\d-\d\d-\d\d|\d{6}").any()
        if not may_be_year_first:
            tied = [order for order in tied if order != "ymd"]
    order = chosen if chosen in tied else tied[0]
    if order != "ymd":
        _refuse_mixed_orders(column, valid[order], valid["mdy" if order == "dmy" else "dmy"])
    if order == chosen:
        return order

    differs_by_rival = [days_by_order[rival] != days_by_order[order] for rival in tied]
    is_ambiguous = valid[order] & np.any(differs_by_rival, axis=0)
    if is_ambiguous.any():
        example = column.values[is_ambiguous].iloc[0]
        raise InputError.choice(
            f"Column {quoted(column.name)} holds dates such as {quoted(example)}, and none of them "
            f"settles the order: {' or '.join(tied)}. Which is it?",
            "date_order",
            {order: ORDERS[order] for order in tied},
        )
    return order


def _refuse_mixed_orders(column: Column, valid: Bools, valid_if_swapped: Bools) -> None:
    """Refuse a column in which some dates are valid only with the day and the month swapped."""
    is_stray = valid_if_swapped & ~valid
    if is_stray.any():
        usual = column.values[valid & ~valid_if_swapped].iloc[0]
        stray = column.values[is_stray].iloc[0]
        raise InputError(
            f"Column {quoted(column.name)} mixes two orders of day and month: {quoted(usual)} and "
            f"{quoted(stray)}. Write all its dates as year-month-day."
        )


def _readings(text: str) -> dict[str, YearMonthDay]:
    """Return what a text says under each order, or under _ANY_ORDER; nothing if it is no date."""
    words = []
    numbers = []  # As text, since their length matters.
    for token in re.findall(r"\d+|[^\W\d_]{3,}|[?xX]{2}", text.removesuffix(".0")):
        if token.isdecimal():
            if len(token) > 8:
                return {}
            numbers.append(token)
        elif len(token) == 2:  # ?? or XX
            numbers.append(str(_UNKNOWN_PART))
        elif token.isalpha():
            words.append(plain(token))
    values = [int(number) for number in numbers]
    if not any(values) or ("0001" in numbers and max(values) == 1):  # How systems write no date.
        return {}

    if words:
        return _readings_with_month_name(words, values)
    if len(values) == 1:
        return _readings_of_digits(numbers[0])
    if len(values) == 2 and max(values) > 999:  # A year and a month, either way round.
        return {_ANY_ORDER: (max(values), min(values), 0)}
    if len(values) != 3:
        return {}
    first, second, third = values
    if len(numbers[0]) == 4 or first >= 100:
        return {_ANY_ORDER: (first, second, third)}
    readings: dict[str, YearMonthDay] = {
        "dmy": (third, second, first),
        "mdy": (third, first, second),
    }
    if third < 100:
        readings["ymd"] = (first, second, third)
    return readings


def _readings_with_month_name(words: list[str], values: list[int]) -> dict[str, YearMonthDay]:
    """Return the reading of a date such as "31 Dec 2012", "2012 Dec 31" or "December 2012"."""
    month = None
    for word in words:  # The last counts, since a weekday such as "mardi" may look like a month.
        for number, start in enumerate(_MONTHS, start=1):
            if re.match(start, word):
                month = number
    if month is None or len(values) not in (1, 2):
        return {}
    starts_with_year = values[0] > 31
    if len(values) == 1:
        return {_ANY_ORDER: (values[0], month, 0)} if starts_with_year else {}
    if starts_with_year:
        year, day = values
    else:
        day, year = values
    return {_ANY_ORDER: (year, month, day)}


def _readings_of_digits(digits: str) -> dict[str, YearMonthDay]:
    """Return the readings of a date with no separators: 2012, 201212, 20121231 or 31122012."""
    if len(digits) == 4:
        return {_ANY_ORDER: (int(digits), 0, 0)}
    if len(digits) == 7:  # Stored as a number, it has lost its leading zero.
        digits = f"0{digits}"
    if len(digits) not in (6, 8):
        return {}
    year = int(digits[:4])
    month = int(digits[4:6])
    if _FIRST_YEAR <= year < _END_YEAR and (month <= 12 or digits[4:6] == str(_UNKNOWN_PART)):
        return {_ANY_ORDER: (year, month, int(digits[6:] or 0))}
    return _readings(f"{digits[:2]}-{digits[2:4]}-{digits[4:]}")


def _parts_in_order(readings: list[dict[str, YearMonthDay]], order: str) -> Floats:
    """Return a row of year, month and day for each text, with 0 for an unknown month or day."""
    parts = np.array(
        [reading.get(order, reading.get(_ANY_ORDER, _NO_DATE)) for reading in readings]
    )
    month_and_day = parts[:, 1:]
    month_and_day[month_and_day == _UNKNOWN_PART] = 0
    return parts


def _to_days(parts: Floats) -> Floats:
    """Return rows of year, month and day as days since 1970, or NaN if there is no such date."""
    year, month, day = parts.T
    has_two_digits = year < 100
    valid = (has_two_digits | ((year >= _FIRST_YEAR) & (year < _END_YEAR))) & (month <= 12)
    # An unknown month is taken as 1 July, and an unknown day as the 15th.
    day = np.select([month == 0, day == 0], [1, 15], day)
    month = np.where(month == 0, 7, month)
    month = np.where(valid, month, np.nan)

    def days_in(full_year: Floats) -> Floats:
        days = _first_day(full_year, month) + day - 1
        return np.where(days < _first_day(full_year, month + 1), days, np.nan)

    # A year of two digits is in this century, unless that puts it in the future.
    days = days_in(np.where(has_two_digits, year + 2000, year))
    return np.where(has_two_digits & (days > today_days()), days_in(year + 1900), days)
