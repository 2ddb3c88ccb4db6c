"""Read each field from the column that supplies it.

The fields are read one at a time, so that an open question about one does not hide the others.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.findings import Finding
from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools
from netsurv_core.options.analysis import Reading
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.cells import coding
from netsurv_core.reading.cells.blanks import as_missing
from netsurv_core.reading.cells.dates import from_year, in_parts, iso_date, today_days, year_of
from netsurv_core.reading.cells.numbers import read_numbers
from netsurv_core.reading.files.table import Column, Table
from netsurv_core.reading.patients import roles
from netsurv_core.reading.patients.fields import (
    DATE_ROLES,
    EXTRAS,
    FIELDS,
    STAND_INS,
    Field,
    origin_of,
)
from netsurv_core.reading.patients.measures import (
    UNIT_DAYS,
    Amounts,
    Measures,
    Origin,
    empty_dates,
    filled_rows,
    holds_dates,
)
from netsurv_core.reading.patients.roles import Choice
from netsurv_core.reading.patients.sample import share_of, unused_names
from netsurv_core.reading.vocabulary import core_words

_DAYS_PER_CENTURY = 36525
_ROWS_LOOKED_AT = 300
# One question asks for either, so a column of dates may be given as the time or the age.
_AS_A_DATE = {"time": "exit", "age": "birth"}
# 14.03.2005, 2005-03-14 or 14mar2005, perhaps with a time of day. No bare number matches.
_WRITTEN_DATE = r"\d{1,4}(?:[-./]\d{1,2}[-./]|[-. ]?[^\W\d]{3,9}[-. ]?)\d{2,4}(?:[ T].*)?"


def read_fields(table: Table, reading: Reading) -> dict[str, Field]:
    """Return the fields by name. One that cannot be read holds a question in place of values."""
    reader = _Reader(table, reading)
    # In this order, each field finds those that it is counted from.
    for name in ("diagnosis", "status", "age", "follow_up", "sex"):
        reader.read(name)
    if reader.fields["age"].role == "exit_age":  # It is counted back from the end of follow-up.
        reader.read("age")
    for name in EXTRAS:
        roles_in_use = {field.role for field in reader.fields.values()}
        if getattr(reading, name) and name not in roles_in_use:
            reader.read(name)
    return {name: reader.fields[name] for name in (*FIELDS, *EXTRAS) if name in reader.fields}


class _Reader:
    """Collects the fields of one table.

    Each `_read_…` method takes a draft, which has a role and a column, and returns it with values.
    """

    def __init__(self, table: Table, reading: Reading) -> None:
        self.table = table
        self.reading = reading
        self.measures = Measures(table, reading)
        self.fields: dict[str, Field] = {}
        spoken_for = [*reading.ignore, reading.exit_age]
        spoken_for += [getattr(reading, role) for role in EXTRAS]
        # No role is guessed for these columns.
        self.taken = {table.find(name) or name for name in spoken_for if name}

    def read(self, name: str) -> None:
        """Put the field of this name in `fields`, with its values or with a question."""
        read_values = {
            "diagnosis": self._read_diagnosis,
            "status": self._read_status,
            "sex": self._read_sex,
            "age": self._read_age,
            "follow_up": self._read_follow_up,
            "death": self._read_death,
            "entry": self._read_entry,
            "count": self._read_count,
        }[name]
        draft = Field(name, _usual_roles(name)[0])
        try:
            role, spec = self._choose(name)
            if role == "sex" and spec.lower() in coding.SEXES and not self.table.find(spec):
                self.fields[name] = self._one_sex_for_all(draft, spec.lower())
                return
            column = in_parts(self.table, spec, self.reading, option=role)
            if role in _AS_A_DATE and _holds_written_dates(column):
                role = _AS_A_DATE[role]
            draft = Field(name, role, column)
            field = read_values(draft, column)
            self._refuse_unreadable(field, column)
            self.fields[name] = _with_findings(field, *_notes_on_empty_dates(role, column))
        except InputError as question:
            self.fields[name] = replace(draft, findings=(question.finding,))

    @property
    def _origin(self) -> Origin:
        return origin_of(self.fields, self.reading.time_unit)

    def _choose(self, name: str) -> Choice:
        """Return the role and the column that supply a field.

        A usual role comes before a stand-in, and within each kind a column that the user named
        comes before a guess. But a named age at exit ends follow-up, whatever could be guessed.
        """
        usual = _usual_roles(name)
        stand_ins = STAND_INS.get(name, ())
        if name == "follow_up" and self.fields["age"].role == "exit_age":
            stand_ins = ("death",)  # One age cannot give both the start and the length.

        named = self._named_by_user(usual)
        if len(named) > 1:
            first, second = (roles.TITLES[role] for role in usual)
            raise InputError(f"Name either the {first} or the {second}, not both.")
        if named:
            return named[0]
        named_stand_ins = self._named_by_user(stand_ins)
        if name == "follow_up" and named_stand_ins and named_stand_ins[0].role == "exit_age":
            return named_stand_ins[0]
        if guess := roles.choose(self.table, *usual, taken=self.taken):
            return guess
        stand_in = next(iter(named_stand_ins), None)
        if stand_ins and not stand_in:
            stand_in = roles.choose(self.table, *stand_ins, taken=self.taken)
        if stand_in and not self._is_makeshift(name, stand_in):
            return stand_in
        # Last of all, so that a name's words never outdo a column that is known outright.
        guess = roles.choose(self.table, *usual, taken=self.taken, words_of=core_words) or stand_in
        if stand_ins and not guess:
            guess = roles.choose(self.table, *stand_ins, taken=self.taken, words_of=core_words)
        if guess:
            return guess
        raise roles.which_column(self.table, *usual, dates=self._unused_dates())

    def _is_makeshift(self, name: str, stand_in: Choice) -> bool:
        """Return whether a column of deaths should give way to one known only by its words."""
        if stand_in.role != "death":
            return False
        leaves_the_living = name == "follow_up" and not self.reading.alive_until
        return leaves_the_living or roles.is_named_by_words_alone(stand_in.spec, "death")

    def _unused_dates(self) -> list[str]:
        unused = unused_names(self.table, self.fields, self.reading)
        head = self.table.only(unused).take(np.arange(min(len(self.table), _ROWS_LOOKED_AT)))
        return [
            name
            for name in unused
            if not roles.is_named(name, "birth", core_words) and holds_dates(head.column(name))
        ]

    def _named_by_user(self, among: tuple[str, ...]) -> list[Choice]:
        specs = {role: getattr(self.reading, role) for role in among}
        return [Choice(role, spec) for role, spec in specs.items() if spec]

    def _refuse_unreadable(self, field: Field, column: Column) -> None:
        """Refuse a column that is empty, or in which most values could not be read."""
        filled = filled_rows(column)
        if field.role in ("death", "entry") and not filled.any():
            return  # Nobody need have died, or entered late.
        unread = filled & np.isnan(field.values)
        diagnosis_days = self._origin.diagnosis_days
        if field.name != "diagnosis" and diagnosis_days is not None:
            unread &= np.isfinite(diagnosis_days)  # A missing diagnosis is not this column's fault.
        if not filled.any():
            contents = "no values"
        elif unread.sum() > filled.sum() / 2:
            contents = f"values such as {quoted(column.shown(column.rows[unread.argmax()]))}"
        else:
            return
        unread_counts = np.bincount(column.rows[unread], minlength=1)
        is_one_value = unread_counts.max() > unread.sum() / 2
        hint = "Age bands are too coarse for a life table. " if field.role == "age" else ""
        raise InputError(
            f"Column {quoted(column.name)} holds {contents}, which cannot be read as the "
            f"{roles.TITLES[field.role]}. {hint}Correct the values, or choose another column.",
            option=field.role,
            example="COLUMN",
            answers=[as_missing(column, int(unread_counts.argmax()))] if is_one_value else [],
        )

    def _read_diagnosis(self, draft: Field, column: Column) -> Field:
        dates = self.measures.dates(column)
        return replace(draft, values=dates.days, findings=dates.notes, slack_days=dates.slack_days)

    def _read_status(self, draft: Field, column: Column) -> Field:
        if draft.role == "death":
            dead = filled_rows(column)
            text = f"Patients with a value in {quoted(column.name)} are dead, and the others alive."
            return replace(draft, values=dead.astype(float), findings=(Finding("note", text),))
        meanings = coding.read_status(column, self.reading.dead, self.reading.alive)
        status = replace(draft, values=meanings[column.rows], meanings=meanings)
        with suppress(InputError):  # The column of deaths is asked about elsewhere, if it is used.
            status = self._with_dated_deaths(status)
        return status

    def _with_dated_deaths(self, status: Field) -> Field:
        """Return the status, with a death wherever it is missing and there is a date of death."""
        if np.isfinite(status.values).all():
            return status
        names = roles.candidates(self.table, "death", taken=self.taken, words_of=core_words).columns
        if not (spec := self.reading.death or next(iter(names), None)):
            return status
        column = in_parts(self.table, spec, self.reading)
        days = self.measures.since_diagnosis(column, self._origin).values
        has_death = (days >= 0) & (days + self._origin.require_diagnosis_days() <= today_days())
        # If the living have one too, it is a date of death or last contact.
        if share_of(has_death, among=status.values == 0) > 0.5:
            return status
        is_found = has_death & np.isnan(status.values)
        text = f"A value in {quoted(column.name)} is taken for a death, where the status is missing"
        note = Finding("note", f"{text} ({{rows}}).", rows=is_found, mends="missing status")
        return _with_findings(replace(status, values=np.where(is_found, 1, status.values)), note)

    def _read_sex(self, draft: Field, column: Column) -> Field:
        meanings = coding.read_sex(column, self.reading.male, self.reading.female)
        return replace(draft, values=meanings[column.rows], meanings=meanings)

    def _one_sex_for_all(self, draft: Field, sex: str) -> Field:
        values = np.full(len(self.table), float(coding.SEXES.index(sex)))
        return replace(
            draft,
            values=values,
            findings=(Finding("note", f"Every patient is taken as {sex}.", effect_of="sex"),),
        )

    def _read_age(self, draft: Field, column: Column) -> Field:
        if draft.role == "birth":
            return self._read_age_from_birth(draft, column)
        ages = self.measures.age(column, self.reading.age_unit)
        if draft.role == "age":
            return _with_amounts(draft, ages)
        # The column holds the age at exit.
        follow_up = self.fields.get("follow_up")
        if follow_up is None or follow_up.question:
            raise InputError("This age is counted back over the follow-up. Settle that first.")
        years = ages.values - follow_up.values / DAYS_PER_YEAR
        return _with_amounts(draft, replace(ages, values=years, unit=None))

    def _read_age_from_birth(self, draft: Field, column: Column) -> Field:
        births = self.measures.dates(column)
        origin = self._origin
        days = origin.require_diagnosis_days() - births.days
        days[(days < 0) & births.century_guessed] += _DAYS_PER_CENTURY
        # Filling in an unknown day must not put a diagnosis before the birth.
        days[(days < 0) & (days >= -births.slack_days - origin.diagnosis_slack_days)] = 0
        age = replace(draft, values=days / DAYS_PER_YEAR, findings=births.notes)
        return _settle_centenarians(age, column, births.century_guessed)

    def _read_follow_up(self, draft: Field, column: Column) -> Field:
        follow_up = self._to_last_contact(draft.role, column)
        status = self.fields["status"]
        if status.question:
            if draft.role == "death":
                raise InputError("Who is followed until death turns on the status. Settle that.")
            return _with_amounts(draft, follow_up)

        if draft.role == "death":
            follow_up = self._until_death(follow_up, column)
        elif status.role == "death" and status.column:
            follow_up = self._until_death(follow_up, status.column)
        elif self.reading.death:
            with suppress(InputError):  # The field "death" asks the question.
                deaths = in_parts(self.table, self.reading.death, self.reading)
                follow_up = self._until_death(follow_up, deaths)

        if self.reading.alive_until:
            follow_up = self._until_closing(follow_up, self.reading.alive_until)
        elif draft.role == "death" and (status.values == 0).any():
            follow_up = self._without_closing_date(follow_up, column)
        return _with_amounts(draft, follow_up)

    def _without_closing_date(self, follow_up: Amounts, deaths: Column) -> Amounts:
        """Ask until when the living are followed. Told not to ask, go by the last death."""
        text = f"{quoted(deaths.name)} ends the follow-up of the dead, but no column does that of "
        question = InputError(
            f"{text}the living. Until which date are they known to be alive?",
            option="alive_until",
            example="YYYY-MM-DD",
        )
        death_days = self._origin.require_diagnosis_days() + follow_up.values
        death_days = death_days[death_days <= today_days()]
        if not self.reading.warn_only or not death_days.size:
            raise question
        closed = self._until_closing(follow_up, iso_date(death_days.max()))
        return replace(closed, notes=(*closed.notes, question.finding.as_warning()))

    def _to_last_contact(self, role: str, column: Column) -> Amounts:
        """Return the days from diagnosis to last contact. A column of deaths gives only NaN."""
        if role == "time":
            return self._time(column)
        if role == "exit":
            return self.measures.to_date(column, self._origin)
        if role == "exit_age":
            return self.measures.to_age(column, self._origin)
        return Amounts(np.full(len(self.table), np.nan))

    def _time(self, column: Column) -> Amounts:
        """Return a column of times in days. Dates of exit beside it may settle its unit."""
        try:
            return self.measures.time(column, self.reading.time_unit)
        except InputError as question:
            exits = roles.candidates(self.table, "exit", taken=self.taken).columns
            if question.option != "time_unit" or not exits:
                raise
            with suppress(InputError):
                days = self.measures.to_date(self.table.column(exits[0]), self._origin).values
                for unit in UNIT_DAYS:
                    time = self.measures.time(column, unit)
                    if (np.abs(time.values - days) < 0.1 * days).mean() > 0.25:
                        text = f"{quoted(column.name)} is read in {unit}, going by the dates."
                        return replace(time, notes=(*time.notes, Finding("note", text)))
            raise

    def _until_death(self, contact: Amounts, column: Column) -> Amounts:
        """Return the follow-up, ended at the death in `column` for those who have died.

        The last contact with someone may be long before their death.
        """
        if column.unknown.all():
            return contact
        origin = replace(self._origin, time_unit=contact.unit or self.reading.time_unit)
        deaths = self.measures.since_diagnosis(column, origin)
        death_known = (self.fields["status"].values == 1) & np.isfinite(deaths.values)
        moves_exit = (death_known & (deaths.values != contact.values)).any()
        note = Finding(
            "note",
            f"For the dead, follow-up ends at {quoted(column.name)} ({{rows}}).",
            rows=death_known,
            mends="date of death" if moves_exit else "",
        )
        days = np.where(death_known, deaths.values, contact.values)
        return replace(contact, values=days, notes=(*contact.notes, *deaths.notes, note))

    def _until_closing(self, follow_up: Amounts, closing_date: str) -> Amounts:
        """Return the follow-up, ended at the closing date for the living who have no exit.

        If that is all of the living, later deaths are censored there, which changes the status too.
        """
        if closing_date.isdecimal():  # A bare year closes at its end.
            closing_date = f"{closing_date}-12-31"
        closing_day = from_year(np.array([year_of(closing_date)]))[0]
        days_to_closing = np.round(closing_day) - self._origin.require_diagnosis_days()
        status = self.fields["status"]
        living = status.values == 0
        without_exit = living & np.isnan(follow_up.values)
        days = np.where(without_exit, days_to_closing, follow_up.values)
        text = f"Follow-up ends on {iso_date(closing_day)} in {{rows}}."
        notes = [
            *follow_up.notes,
            Finding("note", text, rows=without_exit, effect_of="alive_until"),
        ]
        if not without_exit.any():
            text = (
                "The closing date changes nothing, since all the living have an exit of their own."
            )
            notes.append(Finding("warning", text))

        # Deaths must not be counted for longer than the living are.
        died_later = (status.values == 1) & (days > days_to_closing + follow_up.slack_days)
        if died_later.any() and without_exit.sum() == living.sum():
            days[died_later] = days_to_closing[died_later]
            self.fields["status"] = replace(status, values=np.where(died_later, 0.0, status.values))
            text = "Who died after that date counts as alive on it: {count}."
            notes.append(Finding("note", text, rows=died_later))
        return replace(follow_up, values=days, notes=tuple(notes))

    def _read_death(self, draft: Field, column: Column) -> Field:
        if column.unknown.all():
            return replace(draft, values=np.full(len(self.table), np.nan))
        return replace(draft, values=self.measures.since_diagnosis(column, self._origin).values)

    def _read_entry(self, draft: Field, column: Column) -> Field:
        if column.unknown.all():
            return replace(draft, values=np.zeros(len(self.table)))
        entries = self.measures.since_diagnosis(column, self._origin)
        days = np.where(filled_rows(column), entries.values, 0).clip(0)
        note = Finding(
            "note",
            f"Patients count as at risk from {quoted(column.name)}, which is after diagnosis in "
            "{rows}. An empty cell stands for the diagnosis.",
            rows=days > 0,
            mends="late entry",
            effect_of="entry",
        )
        return replace(draft, values=days, findings=(*entries.notes, note))

    def _read_count(self, draft: Field, column: Column) -> Field:
        counts = read_numbers(self.table, column, self.reading.decimal)
        not_a_count = (counts < 0) | (counts % 1 > 0)
        if not_a_count.any():
            example = column.shown(int(not_a_count.argmax()))
            raise InputError(
                f"Column {quoted(column.name)} holds {quoted(example)}, "
                "which is not a number of patients. Sampling weights cannot be used. Choose a "
                "column of whole numbers, or none."
            )
        note = Finding(
            "note",
            f"Each row stands for as many patients as {quoted(column.name)} says.",
            mends="counts",
        )
        return replace(draft, values=counts[column.rows], findings=(note,))


def _holds_written_dates(column: Column) -> bool:
    """Return whether a column's first values are all dates with a day, a month and a year."""
    known = column.values[~column.unknown].head(100)
    return not known.empty and bool(known.str.fullmatch(_WRITTEN_DATE).all())


def _usual_roles(field_name: str) -> tuple[str, ...]:
    """Return the roles that supply a field directly. An extra field is its own role."""
    return FIELDS.get(field_name, (field_name,))


def _with_findings(field: Field, *findings: Finding) -> Field:
    return replace(field, findings=(*field.findings, *findings))


def _notes_on_empty_dates(role: str, column: Column) -> list[Finding]:
    if role not in DATE_ROLES:
        return []
    values = column.values[empty_dates(column)]
    if values.empty:
        return []
    text = f"In {quoted(column.name)}, {listing(map(quoted, values), 3)} is read as no date."
    was_misread = not values.str.contains("[89]").all()
    return [Finding("note", text, mends="empty dates" if was_misread else "")]


def _with_amounts(draft: Field, amounts: Amounts) -> Field:
    return replace(
        draft,
        values=amounts.values,
        unit=amounts.unit,
        findings=amounts.notes,
        slack_days=amounts.slack_days,
    )


def _settle_centenarians(age: Field, births: Column, century_guessed: Bools) -> Field:
    """Return the ages, with 100 years added to apparent infants in a cohort of adults.

    With two digits for the year of birth, an infant and a centenarian look alike, so the other
    patients decide. Where they could be either, the field gains a warning.
    """
    years = age.values
    ambiguous = century_guessed & (years < 6)
    if not ambiguous.any():
        return age
    has_children = ((years >= 6) & (years < 18)).any()
    if not has_children and (years > 50).mean() > 0.5:
        text = "Among adults, an age under 6 is read as 100 more ({rows})."
        findings = (*age.findings, Finding("note", text, rows=ambiguous, mends="centenarians"))
        return replace(age, values=np.where(ambiguous, years + 100, years), findings=findings)
    if (years >= 85).any():
        warning = (
            f"Two-digit years in {quoted(births.name)} give an age under 6 in {{rows}}. If any of "
            "those patients is over 100, write the years with four digits."
        )
        return replace(age, findings=(*age.findings, Finding("warning", warning, rows=ambiguous)))
    return age
