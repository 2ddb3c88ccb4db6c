"""Read each field from the column that supplies it."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools
from netsurv_core.options.analysis import Reading
from netsurv_core.phrases import NewReading, counted, quoted
from netsurv_core.reading.cells import coding
from netsurv_core.reading.cells.dates import from_year, in_parts, iso_date, year_of
from netsurv_core.reading.cells.numbers import read_numbers
from netsurv_core.reading.files.table import Column, Table
from netsurv_core.reading.patients import roles
from netsurv_core.reading.patients.fields import EXTRAS, FIELDS, STAND_INS, Field, origin_of
from netsurv_core.reading.patients.measures import Amounts, Measures, Origin


def read_fields(table: Table, reading: Reading) -> dict[str, Field]:
    reader = _Reader(table, reading)
    for name in ("diagnosis", "status", "age", "follow_up", "sex"):
        reader.read(name)
    if reader.fields["age"].role == "exit_age":  # It is counted back from the end of follow-up.
        reader.read("age")
    for name in EXTRAS:
        if getattr(reading, name) and name not in (own.role for own in reader.fields.values()):
            reader.read(name)
    return {name: reader.fields[name] for name in (*FIELDS, *EXTRAS) if name in reader.fields}


def _filled(draft: Field, found: Amounts) -> Field:
    return replace(
        draft, values=found.values, unit=found.unit, notes=found.notes, slack_days=found.slack_days
    )


class _Reader:
    def __init__(self, table: Table, reading: Reading) -> None:
        self.table, self.reading = table, reading
        self.measures = Measures(table, reading)
        self.fields: dict[str, Field] = {}
        named = (*reading.ignore, reading.exit_age, *(getattr(reading, role) for role in EXTRAS))
        self.taken = {table.find(name) or name for name in named if name}

    def read(self, name: str) -> None:
        draft = Field(name, FIELDS.get(name, (name,))[0])
        try:
            role, spec = self._choose(name)
            if role == "sex" and spec.lower() in coding.SEXES and not self.table.find(spec):
                self.fields[name] = self._one_sex(draft, spec.lower())
                return
            column = in_parts(self.table, spec, option=role)
            draft = Field(name, role, column)
            self.fields[name] = getattr(self, f"_{name}")(draft, column)
            self._refuse_unreadable(self.fields[name], column)
        except InputError as question:
            self.fields[name] = replace(draft, question=question)

    @property
    def _origin(self) -> Origin:
        return origin_of(self.fields, self.reading.time_unit)

    def _choose(self, name: str) -> tuple[str, str]:
        own, stand_ins = FIELDS.get(name, (name,)), STAND_INS.get(name, ())
        if name == "follow_up" and self.fields["age"].role == "exit_age":
            stand_ins = ("death",)
        named = [(r, spec) for r in (*own, *stand_ins) if (spec := getattr(self.reading, r))]
        if sum(role in own for role, _ in named) > 1:
            first, second = (roles.TITLES[role] for role in own)
            raise InputError(f"Name either the {first} or the {second}, not both.")
        if named and (named[0][0] in own or (name, named[0][0]) == ("follow_up", "exit_age")):
            return named[0]
        found = roles.choose(self.table, *own, taken=self.taken) or next(iter(named), None)
        if not found and stand_ins:
            found = roles.choose(self.table, *stand_ins, taken=self.taken)
        if not found:
            raise roles.none_found(self.table, *own)
        return found

    def _refuse_unreadable(self, result: Field, column: Column) -> None:
        given: Bools = _given(column)
        if result.role in ("death", "entry") and not given.any():
            return
        unread = given & np.isnan(result.values)
        if result.name != "diagnosis" and (diagnosis := self._origin.diagnosis):
            unread &= np.isfinite(diagnosis.days)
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

    def _diagnosis(self, draft: Field, column: Column) -> Field:
        dates = self.measures.dates(column)
        return _filled(draft, Amounts(dates.days, tuple(dates.notes), None, dates.slack_days))

    def _status(self, draft: Field, column: Column) -> Field:
        if draft.role == "death":
            dead = _given(column)
            note = f"Patients with a value in {quoted(column.name)} are dead, and the others alive."
            return replace(draft, values=dead.astype(float), notes=(note,))
        values, notes = coding.read_status(column, self.reading.dead, self.reading.alive)
        return replace(draft, values=values[column.rows], notes=tuple(notes))

    def _sex(self, draft: Field, column: Column) -> Field:
        values, notes = coding.read_sex(column, self.reading.male, self.reading.female)
        return replace(draft, values=values[column.rows], notes=tuple(notes))

    def _one_sex(self, draft: Field, sex: str) -> Field:
        values = np.full(len(self.table), float(coding.SEXES.index(sex)))
        return replace(draft, values=values, notes=(f"Every patient is taken as {sex}.",))

    def _age(self, draft: Field, column: Column) -> Field:
        if draft.role == "birth":
            return self._age_from_birth(draft, column)
        ages = self.measures.age(column, self.reading.age_unit)
        if draft.role == "age":
            return _filled(draft, ages)
        if (follow_up := self.fields.get("follow_up")) is None or follow_up.question:
            raise InputError("This age is counted back over the follow-up. Settle that first.")
        years = ages.values - follow_up.values / DAYS_PER_YEAR
        return _filled(draft, replace(ages, values=years, unit=None))

    def _age_from_birth(self, draft: Field, column: Column) -> Field:
        dates, diagnosis = self.measures.dates(column), self._origin.require_diagnosis()
        days, notes = diagnosis.days - dates.days, list(dates.notes)
        days[(days < 0) & dates.century_guessed] += 36525
        days[(days < 0) & (days >= -dates.slack_days - diagnosis.slack_days)] = 0
        years = days / DAYS_PER_YEAR
        # With two digits for the year, an infant and a centenarian look alike. The others decide.
        either = dates.century_guessed & (years < 6)
        young, old = ((years >= 6) & (years < 18)).sum(), (years >= 85).sum()
        if either.any() and not young and (years > 50).mean() > 0.5:
            years[either] += 100
            rows = counted(either.sum(), "row")
            notes.append(NewReading(f"Among adults, an age under 6 is read as 100 more ({rows})."))
        elif either.any() and old:
            warning = (
                f"Two-digit years in {quoted(column.name)} give an age under 6 in "
                f"{counted(either.sum(), 'row')}. If any of those patients is over 100, write the "
                "years with four digits."
            )
            draft = replace(draft, warnings=(warning,))
        return replace(draft, values=years, notes=tuple(notes))

    def _follow_up(self, draft: Field, column: Column) -> Field:
        if draft.role == "time":
            found = self.measures.time(column, self.reading.time_unit)
        elif draft.role == "exit":
            found = self.measures.to_date(column, self._origin)
        elif draft.role == "exit_age":
            found = self.measures.to_age(column, self._origin)
        else:
            found = Amounts(np.full(len(self.table), np.nan))
        if (status := self.fields["status"]).question:
            if draft.role == "death":
                raise InputError("Who is followed until death turns on the status. Settle that.")
            return _filled(draft, found)
        if death := next((own.column for own in (draft, status) if own.role == "death"), None):
            found = self._until_death(found, death)
        elif self.reading.death:
            with suppress(InputError):  # The field of that name asks the question.
                found = self._until_death(found, in_parts(self.table, self.reading.death))
        if self.reading.alive_until:
            found = self._until_closing(found, self.reading.alive_until)
        elif draft.role == "death" and (living := int((status.values == 0).sum())):
            raise InputError(
                f"{quoted(column.name)} ends the follow-up of the dead, as in "
                f"{quoted(column.values[~column.unknown].max())}, but no column does that of the "
                f"{living:,} living. Until which date are they known to be alive?",
                option="alive_until",
                example="YYYY-MM-DD",
            )
        return _filled(draft, found)

    def _until_death(self, contact: Amounts, column: Column) -> Amounts:
        """The last contact with someone who has died may be long before their death."""
        if column.unknown.all():
            return contact
        origin = replace(self._origin, time_unit=contact.unit or self.reading.time_unit)
        deaths = self.measures.since_diagnosis(column, origin)
        known = (self.fields["status"].values == 1) & np.isfinite(deaths.values)
        rows = counted(known.sum(), "row")
        note = f"For the dead, follow-up ends at {quoted(column.name)} ({rows})."
        moved = (known & (deaths.values != contact.values)).any()
        notes = (*contact.notes, *deaths.notes, NewReading(note) if moved else note)
        return replace(contact, values=np.where(known, deaths.values, contact.values), notes=notes)

    def _until_closing(self, found: Amounts, date: str) -> Amounts:
        closing = from_year(np.array([year_of(f"{date}-12-31" if date.isdecimal() else date)]))[0]
        to_closing = np.round(closing) - self._origin.require_diagnosis().days
        status = self.fields["status"]
        living, notes = (status.values == 0) & np.isnan(found.values), [*found.notes]
        days = np.where(living, to_closing, found.values)
        notes.append(f"Follow-up ends on {iso_date(closing)} in {counted(living.sum(), 'row')}.")
        # Deaths must not be counted for longer than the living are.
        late = (status.values == 1) & (days > to_closing + found.slack_days)
        if late.any() and living.sum() == (status.values == 0).sum():
            days[late] = to_closing[late]
            self.fields["status"] = replace(status, values=np.where(late, 0.0, status.values))
            notes.append(f"Who died after that date counts as alive on it: {late.sum():,}.")
        return replace(found, values=days, notes=tuple(notes))

    def _death(self, draft: Field, column: Column) -> Field:
        if column.unknown.all():
            return replace(draft, values=np.full(len(self.table), np.nan))
        return replace(draft, values=self.measures.since_diagnosis(column, self._origin).values)

    def _entry(self, draft: Field, column: Column) -> Field:
        if column.unknown.all():
            return replace(draft, values=np.zeros(len(self.table)))
        found = self.measures.since_diagnosis(column, self._origin)
        days = np.where(_given(column), found.values, 0).clip(0)
        note = NewReading(
            f"Patients count as at risk from {quoted(column.name)}, which is after diagnosis in "
            f"{counted((days > 0).sum(), 'row')}. An empty cell stands for the diagnosis."
        )
        return replace(draft, values=days, notes=(*found.notes, note))

    def _count(self, draft: Field, column: Column) -> Field:
        counts = read_numbers(self.table, column, self.reading.decimal)
        if (odd := (counts < 0) | (counts % 1 > 0)).any():
            raise InputError(
                f"Column {quoted(column.name)} holds {quoted(column.shown(int(odd.argmax())))}, "
                "which is not a number of patients. Sampling weights cannot be used. Choose a "
                "column of whole numbers, or none."
            )
        note = NewReading(f"Each row stands for as many patients as {quoted(column.name)} says.")
        return replace(draft, values=counts[column.rows], notes=(note,))


def _given(column: Column) -> Bools:
    """Which rows have a value. A date of all nines or zeros stands for none."""
    none = column.values.str.fullmatch(r"(?:9999|0000|8888)(?:\W?\d\d){2}|99\W99\W9999")
    return np.asarray(~(column.unknown | none.to_numpy())[column.rows])
