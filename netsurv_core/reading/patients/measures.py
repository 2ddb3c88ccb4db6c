"""A column as dates, as spans of time or as ages, whatever its role."""

from dataclasses import dataclass, replace

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.options.analysis import Reading
from netsurv_core.phrases import counted, quoted
from netsurv_core.reading.cells.dates import Dates, from_year, read_dates, to_year
from netsurv_core.reading.cells.numbers import read_numbers
from netsurv_core.reading.files.table import Column, Table
from netsurv_core.reading.vocabulary import HINTS, UNITS, plain
from netsurv_core.settings import setting

OLDEST_AGE_YEARS = 120
UNIT_DAYS = {"days": 1.0, "weeks": 7.0, "months": DAYS_PER_YEAR / 12, "years": DAYS_PER_YEAR}
_UNIT_INITIALS = {"d": "days", "w": "weeks", "m": "months", "y": "years", "a": "years"}
# Codes for unknown, and how many times the largest real value one must be to count as a code.
_UNKNOWN_CODES = {
    **dict.fromkeys((888, 997, 998, 999), 1.5),
    **dict.fromkeys((8888, 9997, 9998, 9999), 1.1),
    **dict.fromkeys((88888, 99998, 99999), 1.0),
}


@dataclass(frozen=True, eq=False)
class Amounts:
    """A value per row: days since diagnosis, or years of age."""

    values: Floats
    notes: tuple[str, ...] = ()
    unit: str | None = None
    slack_days: Floats | float = 0.0  # How far off rounding may have put it.


@dataclass(frozen=True, eq=False)
class Origin:
    """What a later date, time or age is counted from. A part is None while it is unsettled."""

    diagnosis: Dates | None = None
    age_years: Floats | None = None
    time_unit: str | None = None

    def require_diagnosis(self) -> Dates:
        if self.diagnosis is None:
            raise InputError("This date is counted from the diagnosis. Settle that first.")
        return self.diagnosis


def unit_in(text: str) -> str | None:
    found = UNITS.keys_in(plain(text))
    return found[0] if len(found) == 1 else None


def holds_years(column: Column) -> bool:
    known = column.values[~column.unknown][:300]
    return bool(len(known) and known.str.fullmatch(r"((18|19|20)\d\d|9999)([.,]0+)?").all())


def holds_dates(column: Column) -> bool:
    """Whether it is dates by its values, or by a name that gives no unit."""
    some = column.values[~column.unknown][:50]
    written = some.str.match(r"\d+[-/. 年]\w+[-/. 月]|\d{4}[-/]\d|\d*[A-Za-z]{3}.*\d{4}|\d{8}$")
    if len(some) and written.mean() > 0.5:
        return True
    years = len(some) and some.str.fullmatch(r"(18|19|20)\d\d([.,]\d+)?").mean() > 0.9
    unit = unit_in(column.name)
    named = HINTS["date"].search(plain(column.name))
    return bool((years and unit != "days") or (named and not unit))


def all_whole(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return bool(known.size and np.all(np.abs(known - np.round(known)) < 1e-6))


def _in_unit(values: Floats, column: Column, unit: str) -> Floats:
    """A cell that names its own unit, as "7 months" does, is converted."""
    if not column.values.str.contains("[A-Za-z]$").any():
        return values
    initials = column.values.str.extract(r"\d[\s+]*([A-Za-z])[A-Za-z]*$")[0].str.lower()
    days = initials.map(_UNIT_INITIALS).map(UNIT_DAYS).fillna(UNIT_DAYS[unit]).to_numpy(float)
    return np.asarray(values * (days / UNIT_DAYS[unit]))


def _holds_band_codes(column: Column, values: Floats) -> bool:
    name, known = plain(column.name), values[values < 99]
    banded = HINTS["age_bands"].search(name) and "single" not in name
    return bool(banded and known.size and known.max() <= 25)


@dataclass(frozen=True, eq=False)
class Measures:
    table: Table
    reading: Reading

    def dates(self, column: Column) -> Dates:
        dates = read_dates(self.table, column, self.reading)
        days, slack, notes = dates.days, dates.slack_days, dates.notes
        if all_whole(to_year(days)):
            shift, note = self._rounded(column, "years only (1 January)", "half a year")
            days, slack, notes = from_year(to_year(days) + shift), slack + 365, [*notes, note]
        rows = column.rows
        return Dates(days[rows], slack[rows], dates.century_guessed[rows], notes)

    def since_diagnosis(self, column: Column, origin: Origin) -> Amounts:
        """Days from diagnosis to a date, to a time, or to an age."""
        if holds_dates(column):
            return self.to_date(column, origin)
        if HINTS["age"].search(plain(column.name)):
            return self.to_age(column, origin)
        return self.time(column, self._named_unit(column) or origin.time_unit)

    def to_date(self, column: Column, origin: Origin) -> Amounts:
        dates, diagnosis = self.dates(column), origin.require_diagnosis()
        days, slack = dates.days - diagnosis.days, dates.slack_days + diagnosis.slack_days
        # Filling in an unknown day must not put a death before its diagnosis.
        days[(days < 0) & (days >= -slack)] = 0
        return Amounts(days, tuple(dates.notes), slack_days=slack)

    def to_age(self, column: Column, origin: Origin) -> Amounts:
        if origin.age_years is None:
            raise InputError("This age is counted from the age at diagnosis. Settle that first.")
        ages = self.age(column, None)
        days = (ages.values - origin.age_years) * DAYS_PER_YEAR
        days[(days < 0) & (days >= -ages.slack_days)] = 0
        return replace(ages, values=days, unit=None)

    def time(self, column: Column, unit: str | None) -> Amounts:
        values, notes = self._amounts(column)
        unit = unit or self._named_unit(column)
        if unit is None and np.isfinite(values).any():
            # A few stray values must not settle the unit.
            longest = np.nanquantile(values[column.rows], 0.98, method="higher")
            limit_days = setting("MAX_FOLLOW_UP_YEARS") * DAYS_PER_YEAR
            usual = ("days", "months", "years")
            possible = [unit for unit in usual if longest * UNIT_DAYS[unit] <= limit_days]
            if len(possible) > 1:
                raise InputError(
                    f"Column {quoted(column.name)} runs up to about {longest:g}. Is that in "
                    f"{' or '.join(possible)}?",
                    option="time_unit",
                    example="|".join(possible),
                )
            notes.append(f"{quoted(column.name)} is read in days, the one unit its values allow.")
        unit = unit or "days"
        values = _in_unit(values, column, unit)
        slack_days = UNIT_DAYS[unit] * (1 if all_whole(values * 2) else 0.1)
        if unit != "days" and all_whole(values):
            shift, note = self._rounded(column, f"completed {unit}", f"half a {unit[:-1]}")
            values, notes = np.where(values < 0, values, values + shift), [*notes, note]
        days = values[column.rows] * UNIT_DAYS[unit]
        return Amounts(days, tuple(notes), unit, slack_days)

    def age(self, column: Column, unit: str | None) -> Amounts:
        values, notes = self._amounts(column)
        if _holds_band_codes(column, values):
            raise InputError(
                f"Column {quoted(column.name)} seems to hold codes for age bands, which are too "
                "coarse for a life table. Choose a column with the age in single years.",
                option="age",
                example="COLUMN",
            )
        unit = unit or self._named_unit(column)
        if unit is None and np.isfinite(values).any():
            typical = np.nanmedian(values[column.rows])
            if OLDEST_AGE_YEARS < typical <= 12 * OLDEST_AGE_YEARS:
                raise InputError(
                    f"Column {quoted(column.name)} holds ages around {typical:g}. "
                    "Are they in days or months?",
                    option="age_unit",
                    example="days|months",
                )
            unit = "years" if typical <= OLDEST_AGE_YEARS else "days"
            notes.append(f"{quoted(column.name)} is read in {unit}, going by its values.")
        unit = unit or "years"
        values = _in_unit(values, column, unit)
        ages = values if unit == "years" else values * UNIT_DAYS[unit] / DAYS_PER_YEAR
        slack_days = DAYS_PER_YEAR * (1 if all_whole(ages) else 0.1)
        if all_whole(ages):
            shift, note = self._rounded(column, "ages in whole years", "half a year")
            ages, notes = np.where(ages < 0, ages, np.round(ages) + shift), [*notes, note]
        if open_ended := column.counts[column.values.str.contains(r"\d\s*\+").to_numpy()].sum():
            notes.append(
                "An open-ended age such as 90+ is read as its start "
                f"({counted(open_ended, 'row')})."
            )
        return Amounts(ages[column.rows], tuple(notes), unit, slack_days)

    def _rounded(self, column: Column, kind: str, half: str) -> tuple[float, str]:
        """What to add to values that were rounded down, and the notice that says so."""
        start = f"{quoted(column.name)} holds {kind}"
        if self.reading.midpoint:
            return 0.5, f"{start}; {half} is added to each."
        return 0.0, f"{start}, taken as given. The midpoint option would add {half} to each."

    def _amounts(self, column: Column) -> tuple[Floats, list[str]]:
        values = read_numbers(self.table, column, self.reading.decimal)
        values[column.unknown] = np.nan
        is_code = np.isin(values, list(_UNKNOWN_CODES))
        if not (real := values[np.isfinite(values) & ~is_code]).size:
            return values, []
        notes = []
        for code in np.unique(values[is_code]):
            if code > _UNKNOWN_CODES[code] * real.max():
                rows = counted(column.counts[values == code].sum(), "row")
                notes.append(f"In {quoted(column.name)}, {code:.0f} is read as unknown ({rows}).")
                values[values == code] = np.nan
        return values, notes

    def _named_unit(self, column: Column) -> str | None:
        cells = " ".join(column.values[~column.unknown][:50])
        described = self.table.descriptions.get(column.name, "")
        return unit_in(column.name) or unit_in(cells) or unit_in(described)
