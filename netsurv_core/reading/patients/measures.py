"""Read a column as dates, as spans of time or as ages, whatever its role."""

from dataclasses import dataclass, replace

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.findings import Finding
from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools, Floats
from netsurv_core.options.analysis import Reading
from netsurv_core.phrases import quoted
from netsurv_core.reading.cells.calendars import dates_or_question
from netsurv_core.reading.cells.coding import status_of
from netsurv_core.reading.cells.dates import from_year, to_year
from netsurv_core.reading.cells.numbers import read_numbers
from netsurv_core.reading.files.table import Column, Table
from netsurv_core.reading.vocabulary import HINTS, UNITS, plain
from netsurv_core.settings import setting

OLDEST_AGE_YEARS = 120
FUTURE_SLACK_DAYS = 183  # The midpoint of this year may still lie ahead.
YEAR_ONLY_SLACK_DAYS = 365  # How far off a date may be if the file gives only its year.
UNIT_DAYS = {"days": 1.0, "weeks": 7.0, "months": DAYS_PER_YEAR / 12, "years": DAYS_PER_YEAR}
_UNIT_INITIALS = {"d": "days", "w": "weeks", "m": "months", "y": "years", "a": "years"}
_SINGULAR = {"weeks": "week", "months": "month", "years": "year"}
# Codes for unknown, and how many times the largest real value one must be to count as a code.
_UNKNOWN_CODES = {
    **dict.fromkeys((888, 997, 998, 999), 1.5),
    **dict.fromkeys((8888, 9997, 9998, 9999), 1.1),
    **dict.fromkeys((88888, 99998, 99999), 1.0),
}
_MOST_AGE_BANDS = 25
# A date of all nines, zeros or eights stands for none.
_NO_DATE = r"(?:9999|0000|8888)(?:\W?\d\d){2}|99\W99\W9999"
# As in 14/03/2005 or 2005年3月, 2005-03, 14Mar2005, and 20050314.
_WRITTEN_DATE = r"\d+[-/. 年]\w+[-/. 月]|\d{4}[-/]\d|\d*[A-Za-z]{3}.*\d{4}|\d{8}$"


@dataclass(frozen=True, eq=False)
class Amounts:
    """A value for each row: days since diagnosis, or years of age."""

    values: Floats
    notes: tuple[Finding, ...] = ()
    unit: str | None = None  # The unit that the column is written in.
    slack_days: Floats | float = 0.0  # How far off rounding may have put the values.


@dataclass(frozen=True, eq=False)
class RowDates:
    """A date for each row."""

    days: Floats  # Since 1970.
    slack_days: Floats  # How far off an incomplete date may be.
    century_guessed: Bools  # The year has two digits.
    notes: tuple[Finding, ...]


@dataclass(frozen=True, eq=False)
class Origin:
    """What a later date, time or age is counted from. A part is None while it is unsettled."""

    diagnosis_days: Floats | None
    diagnosis_slack_days: Floats | float
    age_years: Floats | None
    time_unit: str | None

    def require_diagnosis_days(self) -> Floats:
        if self.diagnosis_days is None:
            raise InputError("This date is counted from the diagnosis. Settle that first.")
        return self.diagnosis_days


@dataclass(frozen=True, eq=False)
class Measures:
    """Reads the columns of one table. Each public method returns a value for each row."""

    table: Table
    reading: Reading

    def dates(self, column: Column) -> RowDates:
        """Return the dates in a column. A bare year is 1 January, or mid-year by `midpoint`."""
        dates = dates_or_question(self.table, column, self.reading)
        days = dates.days
        slack_days = dates.slack_days
        notes = list(dates.notes)
        if all_whole(to_year(days)):
            shift, note = self._midpoint_shift(column, "years only (1 January)", "year")
            days = from_year(to_year(days) + shift)
            slack_days = slack_days + YEAR_ONLY_SLACK_DAYS
            notes.append(note)
        rows = column.rows
        return RowDates(days[rows], slack_days[rows], dates.century_guessed[rows], tuple(notes))

    def since_diagnosis(self, column: Column, origin: Origin) -> Amounts:
        """Return the days from diagnosis to an event, given as a date, an age or a time."""
        # No time has as many digits as 1020831, or as a count of seconds.
        too_long = column.values[:50].str.fullmatch(r"-?\d{7,13}").mean() > 0.5
        if too_long or holds_dates(column):
            return self.to_date(column, origin)
        if HINTS["age"].search(plain(column.name)):
            return self.to_age(column, origin)
        return self.time(column, self._stated_unit(column) or origin.time_unit)

    def to_date(self, column: Column, origin: Origin) -> Amounts:
        """Return the days from diagnosis to the dates in a column."""
        dates = self.dates(column)
        days = dates.days - origin.require_diagnosis_days()
        slack_days = dates.slack_days + origin.diagnosis_slack_days
        # Filling in an unknown day must not put a death before its diagnosis.
        days[(days < 0) & (days >= -slack_days)] = 0
        return Amounts(days, dates.notes, slack_days=slack_days)

    def to_age(self, column: Column, origin: Origin) -> Amounts:
        """Return the days from diagnosis to the ages in a column."""
        if origin.age_years is None:
            raise InputError("This age is counted from the age at diagnosis. Settle that first.")
        ages = self.age(column, None)
        days = (ages.values - origin.age_years) * DAYS_PER_YEAR
        # Nor must an age that was rounded down put a death before its diagnosis.
        days[(days < 0) & (days >= -ages.slack_days)] = 0
        return replace(ages, values=days, unit=None)

    def time(self, column: Column, unit: str | None) -> Amounts:
        """Return a column of times in days. With no `unit`, the column must show its own."""
        values, notes = self._numbers(column)
        unit = unit or self._stated_unit(column)
        if unit is None and np.isfinite(values).any():
            _ask_unless_days(column, values)
            notes.append(
                Finding(
                    "note", f"{quoted(column.name)} is read in days, the one unit its values allow."
                )
            )
        unit = unit or "days"
        values = _in_unit(values, column, unit)
        # Whole or half units may be a unit off. Other values are taken to have one decimal.
        slack_days = UNIT_DAYS[unit] * (1 if all_whole(values * 2) else 0.1)
        if unit != "days" and all_whole(values):
            shift, note = self._midpoint_shift(column, f"completed {unit}", _SINGULAR[unit])
            values = np.where(values < 0, values, values + shift)
            notes.append(note)
        days = values[column.rows] * UNIT_DAYS[unit]
        return Amounts(days, tuple(notes), unit, slack_days)

    def age(self, column: Column, unit: str | None) -> Amounts:
        """Return a column of ages in years. With no `unit`, the column must show its own."""
        values, notes = self._numbers(column)
        _refuse_age_bands(column, values)
        unit = unit or self._stated_unit(column)
        if unit is None and np.isfinite(values).any():
            unit = _age_unit_by_size(column, values)
            notes.append(
                Finding("note", f"{quoted(column.name)} is read in {unit}, going by its values.")
            )
        unit = unit or "years"
        values = _in_unit(values, column, unit)
        years = values if unit == "years" else values * UNIT_DAYS[unit] / DAYS_PER_YEAR
        slack_days = DAYS_PER_YEAR * (1 if all_whole(years) else 0.1)
        if all_whole(years):
            shift, note = self._midpoint_shift(column, "ages in whole years", "year")
            years = np.where(years < 0, years, np.round(years) + shift)
            notes.append(note)
        open_ended = column.values.str.contains(r"\d\s*\+").to_numpy()
        if open_ended.any():
            text = "An open-ended age such as 90+ is read as its start ({rows})."
            notes.append(Finding("note", text, rows=open_ended[column.rows]))
        return Amounts(years[column.rows], tuple(notes), unit, slack_days)

    def _midpoint_shift(self, column: Column, contents: str, unit: str) -> tuple[float, Finding]:
        """Return how many units to add to values that were rounded down, and a note of it."""
        start = f"{quoted(column.name)} holds {contents}"
        half = f"half a {unit}"
        if self.reading.midpoint:
            return 0.5, Finding("note", f"{start}; {half} is added to each.", effect_of="midpoint")
        return 0.0, Finding(
            "note", f"{start}, taken as given. The midpoint option would add {half} to each."
        )

    def _numbers(self, column: Column) -> tuple[Floats, list[Finding]]:
        """Return a number for each distinct value, and a note on each code read as unknown."""
        values = read_numbers(self.table, column, self.reading.decimal)
        values[column.unknown] = np.nan
        may_be_code = np.isin(values, list(_UNKNOWN_CODES))
        real_values = values[np.isfinite(values) & ~may_be_code]
        if not real_values.size:
            return values, []
        notes = []
        for code in np.unique(values[may_be_code]):
            if code > _UNKNOWN_CODES[code] * real_values.max():
                text = f"In {quoted(column.name)}, {code:.0f} is read as unknown."
                notes.append(Finding("note", text))
                values[values == code] = np.nan
        return values, notes

    def _stated_unit(self, column: Column) -> str | None:
        """Return the unit that the column's name, its first cells or its description states."""
        cells = " ".join(column.values[~column.unknown][:50])
        description = self.table.descriptions.get(column.name, "")
        return unit_in(column.name) or unit_in(cells) or unit_in(description)


def unit_in(text: str) -> str | None:
    """Return the unit of time that a text names, if it names exactly one."""
    units = UNITS.keys_in(plain(text))
    return units[0] if len(units) == 1 else None


def holds_years(column: Column) -> bool:
    """Return whether a column holds bare calendar years, with 9999 allowed for unknown."""
    sample = column.values[~column.unknown][:300]
    return bool(len(sample) and sample.str.fullmatch(r"((18|19|20)\d\d|9999)([.,]0+)?").all())


def holds_dates(column: Column) -> bool:
    """Return whether a column holds dates, by its values or by a name that gives no unit."""
    sample = column.values[~column.unknown][:50]
    if len(sample) and sample.str.match(_WRITTEN_DATE).mean() > 0.5:
        return True
    unit = unit_in(column.name)
    like_years = len(sample) > 0 and sample.str.fullmatch(r"(18|19|20)\d\d([.,]\d+)?").mean() > 0.9
    if like_years and unit != "days":
        return True
    return bool(HINTS["date"].search(plain(column.name))) and not unit


def all_whole(values: Floats) -> bool:
    """Return whether there are known values, and all of them are whole numbers."""
    known = values[np.isfinite(values)]
    return bool(known.size and np.all(np.abs(known - np.round(known)) < 1e-6))


def _in_unit(values: Floats, column: Column, unit: str) -> Floats:
    """Return the values in `unit`, converting any cell that names its own, as "7 months" does."""
    if not column.values.str.contains("[A-Za-z]$").any():
        return values
    initials = column.values.str.extract(r"\d[\s+]*([A-Za-z])[A-Za-z]*$")[0].str.lower()
    days_per_unit = initials.map(_UNIT_INITIALS).map(UNIT_DAYS).fillna(UNIT_DAYS[unit])
    return np.asarray(values * (days_per_unit.to_numpy(float) / UNIT_DAYS[unit]))


def _ask_unless_days(column: Column, times: Floats) -> None:
    """Ask for the unit, unless the times are too large to be anything but days."""
    # A few stray values must not settle the unit.
    longest = np.nanquantile(times[column.rows], 0.98, method="higher")
    limit_days = setting("MAX_FOLLOW_UP_YEARS") * DAYS_PER_YEAR
    usual_units = ("days", "months", "years")
    possible = [unit for unit in usual_units if longest * UNIT_DAYS[unit] <= limit_days]
    if len(possible) > 1:
        raise InputError.choice(
            f"Column {quoted(column.name)} runs up to about {longest:g}. Is that in "
            f"{' or '.join(possible)}?",
            "time_unit",
            possible,
        )


def _age_unit_by_size(column: Column, ages: Floats) -> str:
    """Return "years" or "days", by the median age. Ask if it could be months."""
    median = np.nanmedian(ages[column.rows])
    if median <= OLDEST_AGE_YEARS:
        return "years"
    if median <= 12 * OLDEST_AGE_YEARS:
        raise InputError.choice(
            f"Column {quoted(column.name)} holds ages around {median:g}. "
            "Are they in days or months?",
            "age_unit",
            ("days", "months"),
        )
    return "days"


def _refuse_age_bands(column: Column, ages: Floats) -> None:
    """Refuse a column that is named like age bands, and holds only small numbers."""
    words = plain(column.name)
    named_like_bands = HINTS["age_bands"].search(words) and "single" not in words
    known = ages[ages < 99]  # 99 is the usual code for an unknown band.
    if named_like_bands and known.size and known.max() <= _MOST_AGE_BANDS:
        raise InputError(
            f"Column {quoted(column.name)} seems to hold codes for age bands, which are too "
            "coarse for a life table. Choose a column with the age in single years.",
            option="age",
            example="COLUMN",
        )


def filled_rows(column: Column) -> Bools:
    """Return which rows have a value. A date such as "/  /" or 00/00/0000 is none."""
    return np.asarray(~(column.unknown | empty_dates(column))[column.rows])


def empty_dates(column: Column) -> Bools:
    """Return which distinct values are ways of writing that there is no date."""
    texts = column.values
    is_empty = texts.str.fullmatch(_NO_DATE).to_numpy().copy()
    has_no_digit = ~texts.str.contains("[1-9]").to_numpy() & ~column.unknown
    if has_no_digit.any() and holds_dates(column):
        has_dates = (~column.unknown & ~has_no_digit).any()
        for index in np.flatnonzero(has_no_digit):
            words = plain(texts.iloc[index]).strip("0 ")
            # Among dates, "alive" is none, and "dead" is one that is not known.
            is_empty[index] = not words or (has_dates and not status_of(words))
    return is_empty
