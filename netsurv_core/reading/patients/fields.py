"""Understand each of the five things that every patient needs, one at a time.

They are read independently, so that an open question about one does not hide the others.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools, Floats
from netsurv_core.options import Reading
from netsurv_core.phrases import counted, quoted
from netsurv_core.reading.cells import coding
from netsurv_core.reading.cells.dates import Dates, from_year, iso_date, read_dates, to_year
from netsurv_core.reading.cells.numbers import read_numbers
from netsurv_core.reading.files.table import Column, Table, plain
from netsurv_core.reading.patients import roles
from netsurv_core.settings import setting

UNIT_DAYS = {"days": 1.0, "weeks": 7.0, "months": DAYS_PER_YEAR / 12, "years": DAYS_PER_YEAR}
OLDEST_AGE_YEARS = 120
# Each field, and the roles that can supply it.
FIELDS = {
    "diagnosis": ("diagnosis",),
    "follow_up": ("time", "exit"),
    "status": ("status",),
    "age": ("age", "birth"),
    "sex": ("sex",),
}
_UNIT_WORDS = {
    "days": r"days?\b|\b(dd?|jours|tage|dias)\b",
    "weeks": r"weeks?\b|\bwks?\b",
    "months": r"months?\b|\b(mm?|mon|mos?|mois|monate|meses)\b",
    "years": r"years?\b|\b(yy?|yrs?|ans|jahre|anos)\b",
}
_UNIT_INITIALS = {"d": "days", "w": "weeks", "m": "months", "y": "years", "a": "years"}
# Codes for unknown, and how many times the largest real value one must be to count as a code.
_UNKNOWN_CODES = {
    **dict.fromkeys((888, 997, 998, 999), 1.5),
    **dict.fromkeys((8888, 9997, 9998, 9999), 1.1),
    **dict.fromkeys((88888, 99998, 99999), 1.0),
}
_DESCRIBE: dict[str, Callable[[float], str]] = {
    "diagnosis": iso_date,
    "follow_up": lambda days: f"{days / DAYS_PER_YEAR:.2f} years",
    "status": lambda dead: "dead" if dead else "alive",
    "age": lambda years: f"{years:.1f} years",
    "sex": lambda sex: coding.SEXES[int(sex)],
}


@dataclass(frozen=True, eq=False)
class Field:
    """A value per row, or NaN: days since 1970, days, 1 for dead, years, or 1 for female."""

    name: str
    role: str
    column: Column | None = None
    values: Floats = field(default_factory=lambda: np.empty(0))
    unit: str | None = None
    notes: tuple[str, ...] = ()
    question: InputError | None = None

    def examples(self) -> list[tuple[str, str]]:
        """A few raw values, or each code, and how it was understood if it was."""
        if self.column is None:
            return []
        most = 8 if self.role in ("status", "sex") else 2
        # Distinct values are numbered in their order of appearance.
        first_rows = [
            int((self.column.rows == i).argmax()) for i in range(len(self.column.values[:most]))
        ]
        return [
            (self.column.shown(self.column.rows[row]), self._describe(row)) for row in first_rows
        ]

    def _describe(self, row: int) -> str:
        if not self.values.size:
            return "?"
        value = self.values[row]
        return "missing" if np.isnan(value) else _DESCRIBE[self.name](value)


def read_fields(table: Table, reading: Reading) -> dict[str, Field]:
    reader = _Reader(table, reading)
    # An exit date is read in the light of these two.
    first = {name: reader.field(name) for name in ("diagnosis", "status")}
    return {name: first.get(name) or reader.field(name) for name in FIELDS}


def unit_in(text: str) -> str | None:
    found = [unit for unit, pattern in _UNIT_WORDS.items() if re.search(pattern, plain(text))]
    return found[0] if len(found) == 1 else None


def _all_whole(values: Floats) -> bool:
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
    banded = re.search(r"recode|group|grp|cat\b|band|class", name) and "single" not in name
    return bool(banded and known.size and known.max() <= 25)


class _Reader:
    def __init__(self, table: Table, reading: Reading) -> None:
        self.table, self.reading = table, reading
        self.diagnosis: Field | None = None
        self.dead: Bools = np.zeros(len(table), bool)
        self.diagnosis_slack_days: Floats = np.zeros(len(table))

    def field(self, name: str) -> Field:
        draft = Field(name, FIELDS[name][0])
        try:
            chosen = [(r, column) for r in FIELDS[name] if (column := getattr(self.reading, r))]
            if len(chosen) > 1:
                first, second = (roles.TITLES[role] for role in FIELDS[name])
                raise InputError(f"Name either the {first} or the {second}, not both.")
            role, column_name = chosen[0] if chosen else roles.choose(self.table, *FIELDS[name])
            column = self.table.column(column_name, option=role)
            draft = Field(name, role, column)
            result: Field = getattr(self, f"_{role}")(draft, column)
            self._refuse_unreadable(result, column)
        except InputError as question:
            return replace(draft, question=question)
        if name == "diagnosis":
            self.diagnosis = result
        return result

    def _refuse_unreadable(self, result: Field, column: Column) -> None:
        given: Bools = ~column.unknown[column.rows]
        unread = given & np.isnan(result.values)
        if result.role in ("exit", "birth") and self.diagnosis:
            unread &= np.isfinite(self.diagnosis.values)
        if given.any() and unread.sum() <= given.sum() / 2:
            return
        example = f"values such as {quoted(column.shown(column.rows[unread.argmax()]))}"
        raise InputError(
            f"Column {quoted(column.name)} holds {example if given.any() else 'no values'}, which "
            f"cannot be read as the {roles.TITLES[result.role]}. "
            + ("Age bands are too coarse for a life table. " if result.role == "age" else "")
            + "Correct the values, or choose another column.",
            option=result.role,
            example="COLUMN",
        )

    def _rounded(self, column: Column, kind: str, half: str) -> tuple[float, str]:
        """What to add to values that were rounded down, and the notice that says so."""
        start = f"{quoted(column.name)} holds {kind}"
        if self.reading.midpoint:
            return 0.5, f"{start}; {half} is added to each."
        return 0.0, f"{start}, taken as given. The midpoint option would add {half} to each."

    def _dates(self, column: Column) -> Dates:
        dates = read_dates(self.table, column, self.reading)
        days, slack, notes = dates.days, dates.slack_days, dates.notes
        if _all_whole(to_year(days)):
            shift, note = self._rounded(column, "years only (1 January)", "half a year")
            days, slack, notes = from_year(to_year(days) + shift), slack + 365, [*notes, note]
        rows = column.rows
        return Dates(days[rows], slack[rows], dates.century_guessed[rows], notes)

    def _diagnosis(self, draft: Field, column: Column) -> Field:
        dates = self._dates(column)
        self.diagnosis_slack_days = dates.slack_days
        return replace(draft, values=dates.days, notes=tuple(dates.notes))

    def _diagnosis_days(self) -> Floats:
        if self.diagnosis is None:
            raise InputError("This date is counted from the diagnosis. Settle that first.")
        return self.diagnosis.values

    def _exit(self, draft: Field, column: Column) -> Field:
        dates = self._with_deaths(column, self._dates(column))
        days = dates.days - self._diagnosis_days()
        # Filling in an unknown day must not put a death before its diagnosis.
        days[(days < 0) & (days >= -dates.slack_days - self.diagnosis_slack_days)] = 0
        return replace(draft, values=days, notes=tuple(dates.notes))

    def _with_deaths(self, column: Column, dates: Dates) -> Dates:
        """The last contact with someone who has died may be long before their death."""
        name = roles.death_date_beside(self.table, column.name)
        if name is None or self.table.column(name).unknown.all():
            return dates
        deaths = self._dates(self.table.column(name))
        known = self.dead & np.isfinite(deaths.days)
        note = f"For the dead, follow-up ends at {quoted(name)} ({counted(known.sum(), 'row')})."
        return replace(
            dates,
            days=np.where(known, deaths.days, dates.days),
            slack_days=np.where(known, deaths.slack_days, dates.slack_days),
            notes=[*dates.notes, note],
        )

    def _birth(self, draft: Field, column: Column) -> Field:
        dates = self._dates(column)
        days = self._diagnosis_days() - dates.days
        days[(days < 0) & dates.century_guessed] += 36525
        days[(days < 0) & (days >= -dates.slack_days - self.diagnosis_slack_days)] = 0
        return replace(draft, values=days / DAYS_PER_YEAR, notes=tuple(dates.notes))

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
        return unit_in(column.name) or unit_in(" ".join(column.values[~column.unknown][:50]))

    def _time(self, draft: Field, column: Column) -> Field:
        values, notes = self._amounts(column)
        unit = self.reading.time_unit or self._named_unit(column)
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
                    example=possible[-1],
                )
            notes.append(f"{quoted(column.name)} is read in days, the one unit its values allow.")
        unit = unit or "days"
        values = _in_unit(values, column, unit)
        if unit != "days" and _all_whole(values):
            shift, note = self._rounded(column, f"completed {unit}", f"half a {unit[:-1]}")
            values, notes = np.where(values < 0, values, values + shift), [*notes, note]
        days = values[column.rows] * UNIT_DAYS[unit]
        return replace(draft, values=days, unit=unit, notes=tuple(notes))

    def _age(self, draft: Field, column: Column) -> Field:
        values, notes = self._amounts(column)
        if _holds_band_codes(column, values):
            raise InputError(
                f"Column {quoted(column.name)} seems to hold codes for age bands, which are too "
                "coarse for a life table. Choose a column with the age in single years.",
                option="age",
                example="COLUMN",
            )
        unit = self.reading.age_unit or self._named_unit(column)
        if unit is None and np.isfinite(values).any():
            typical = np.nanmedian(values[column.rows])
            if OLDEST_AGE_YEARS < typical <= 12 * OLDEST_AGE_YEARS:
                raise InputError(
                    f"Column {quoted(column.name)} holds ages around {typical:g}. "
                    "Are they in days or months?",
                    option="age_unit",
                    example="months",
                )
            unit = "years" if typical <= OLDEST_AGE_YEARS else "days"
            notes.append(f"{quoted(column.name)} is read in {unit}, going by its values.")
        unit = unit or "years"
        values = _in_unit(values, column, unit)
        ages = values if unit == "years" else values * UNIT_DAYS[unit] / DAYS_PER_YEAR
        if _all_whole(ages):
            shift, note = self._rounded(column, "ages in whole years", "half a year")
            ages, notes = np.where(ages < 0, ages, np.round(ages) + shift), [*notes, note]
        if open_ended := column.counts[column.values.str.contains(r"\d\s*\+").to_numpy()].sum():
            notes.append(
                "An open-ended age such as 90+ is read as its start "
                f"({counted(open_ended, 'row')})."
            )
        return replace(draft, values=ages[column.rows], unit=unit, notes=tuple(notes))

    def _status(self, draft: Field, column: Column) -> Field:
        values, notes = coding.read_status(column, self.reading.dead, self.reading.alive)
        self.dead = values[column.rows] == 1
        return replace(draft, values=values[column.rows], notes=tuple(notes))

    def _sex(self, draft: Field, column: Column) -> Field:
        values, notes = coding.read_sex(column, self.reading.male, self.reading.female)
        return replace(draft, values=values[column.rows], notes=tuple(notes))
