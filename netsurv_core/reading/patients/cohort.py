"""From a table and a life table to the patients who can be analysed. No row leaves unreported."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.memory import require_room
from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.model.patients import Patients
from netsurv_core.options.analysis import Reading
from netsurv_core.phrases import NewReading, listing, quoted
from netsurv_core.reading.cells.dates import to_year, today_days
from netsurv_core.reading.files.formats import Contents
from netsurv_core.reading.files.table import Table
from netsurv_core.reading.lifetables.layouts import is_life_table
from netsurv_core.reading.lifetables.matching import (
    match_populations,
    read_keys,
    refuse_other_years,
)
from netsurv_core.reading.patients import roles
from netsurv_core.reading.patients.certificates import found_after_death
from netsurv_core.reading.patients.fields import Field
from netsurv_core.reading.patients.findings import Finding
from netsurv_core.reading.patients.grouping import Grouping
from netsurv_core.reading.patients.measures import OLDEST_AGE_YEARS
from netsurv_core.reading.patients.reader import read_fields
from netsurv_core.reading.patients.unused import review
from netsurv_core.reading.patients.variables import Variables
from netsurv_core.reading.vocabulary import HINTS, plain
from netsurv_core.settings import enforce_limit

FILTERED = "left out by a filter"
AFTER_DEATH = "known only from a death certificate or autopsy"
NOBODY = "a count of zero"
_BYTES_PER_ROW = 200  # At the peak of either step: reading the columns, or checking the patients.


@dataclass(frozen=True, eq=False)
class Cohort:
    variables: Variables
    life_table: LifeTable
    patients: Patients
    rows: Ints  # Where each patient is in the table. A row with a count repeats.
    excluded: dict[str, Ints]  # The other rows, by reason.
    notes: tuple[str, ...]

    @property
    def table(self) -> Table:
        return self.variables.table

    @property
    def fields(self) -> dict[str, Field]:
        return self.variables.fields

    @property
    def rows_used(self) -> int:
        return len(self.table) - sum(rows.size for rows in self.excluded.values())

    def grouping(self, specs: tuple[str, ...], option: str = "group") -> Grouping:
        return self.variables.grouping(specs, self.rows, option)

    def rows_left_out(self, *ignored_reasons: str) -> Ints:
        parts = [rows for reason, rows in self.excluded.items() if reason not in ignored_reasons]
        return np.concatenate([np.empty(0, np.int64), *parts])

    def excluded_rows(self) -> pd.DataFrame:
        """The excluded rows as they were read, each with its number and the reason."""
        rows = self.rows_left_out()
        require_room(100 * rows.size * len(self.table.names), "Listing the excluded rows")
        reasons = np.repeat(list(self.excluded), [found.size for found in self.excluded.values()])
        front = pd.DataFrame({"row": rows + 1, "excluded_because": reasons}, index=rows)
        own = self.table.take(rows).frame.set_axis(np.sort(rows))
        own = own.rename(columns={name: f"{name} (file)" for name in front})
        return front.join(own).sort_values("row")


def patient_table(contents: Contents, sheet: str | None) -> Table:
    """The sheet that was named, or else the only one that looks like patients."""
    if sheet is not None or len(contents.names) == 1:
        return contents.table(sheet or contents.names[0])
    tables = dict(contents.tables())
    likely = [name for name, table in tables.items() if roles.looks_like_patients(table)]
    if len(likely) != 1:
        _refuse_other_kinds(list(tables.values())[-1], recognised=bool(likely))
        raise contents.which("has several sheets or files", "sheet")
    table = tables[likely[0]]
    return replace(table, notes=(*table.notes, f"The patients are read from {quoted(likely[0])}."))


def understand(table: Table, reading: Reading) -> Variables:
    for name in reading.ignore:
        table.column(name, option="ignore")
    require_room(_BYTES_PER_ROW * len(table))
    read: list[Finding] = []
    # What one column changes may show another in a new light. Each round sets further options.
    while True:
        variables = Variables(table, read_fields(table, reading), reading)
        fields, found = variables.fields, []
        _refuse_other_kinds(
            table, recognised=all(f.column or f.values.size for f in fields.values())
        )
        if not any(field.question for field in fields.values()):
            with suppress(InputError):  # A wrong filter is refused later, beside its control.
                left_out = variables.filtered_out | found_after_death(variables)
                found = review(table, fields, reading, ~left_out)
        if not (sure := next((finding for finding in found if finding.options), None)):
            return replace(variables, findings=(*read, *found))
        read.append(sure)
        reading = reading.but(**sure.options)


def build_cohort(variables: Variables, life_table: LifeTable) -> Cohort:
    table, fields, reading = variables.table, variables.fields, variables.reading
    for field in fields.values():
        if field.question:
            raise field.question
    for finding in variables.findings:
        if finding.asks:
            raise finding.question
    keys, key_notes = read_keys(table, life_table, reading)
    values = {name: field.values for name, field in fields.items()}

    entry, count = values.get("entry", np.zeros(len(table))), values.get("count")
    faults = {
        FILTERED: variables.filtered_out,
        AFTER_DEATH: found_after_death(variables),
        NOBODY: np.zeros(len(table), bool) if count is None else count == 0,
        **{
            f"missing or unreadable {roles.TITLES[field.role]}": np.isnan(field.values)
            for field in fields.values()
            if field.name != "death"
        },
        **{f"missing {key}": column.unknown[column.rows] for key, column in keys.items()},
        "exit before diagnosis": values["follow_up"] < 0,
        "exit on or before entry": (entry > 0) & (values["follow_up"] <= entry),
        "impossible age": (values["age"] < 0) | (values["age"] > OLDEST_AGE_YEARS),
        "diagnosis in the future": values["diagnosis"] > today_days() + 183,
    }
    kept, excluded = np.ones(len(table), bool), {}
    for reason, fault in faults.items():
        if (found := np.flatnonzero(kept & fault)).size:
            excluded[reason] = found
        kept &= ~fault
    if not kept.any():
        counts = listing(f"{reason} ({found.size:,})" for reason, found in excluded.items())
        raise InputError(f"No patient is left: {counts}. Check the columns, units and filters.")

    rows = np.flatnonzero(kept)
    if count is not None:
        # Repeating the rows makes a counted file equal its expanded form in every analysis.
        total = f"The counts add up to {count[rows].sum():,.0f} patients, and the most is {{}}."
        enforce_limit("MAX_ROWS", count[rows].sum(), total, "Split the file by site or years.")
        rows = rows.repeat(count[rows].astype(np.int64))
    require_room(_BYTES_PER_ROW * rows.size)
    _enforce_follow_up(fields["follow_up"], values["follow_up"], kept)
    patients = Patients.of(
        values["follow_up"][rows],
        values["status"][rows],
        values["age"][rows],
        to_year(values["diagnosis"][rows]),
        np.zeros(rows.size),
    ).entering(entry[rows])
    if not reading.any_years:
        refuse_other_years(patients, life_table)
    population = match_populations(values["sex"], keys, rows, life_table)
    notes = [*table.notes, *(note for field in fields.values() for note in field.notes), *key_notes]
    notes += [NewReading(f.sentence) for f in variables.findings if isinstance(f.text, NewReading)]
    if same_day := np.count_nonzero(values["follow_up"][rows] == 0):
        notes.append(f"Follow-up of zero is counted as half a day: {same_day:,} of the patients.")
    patients = replace(patients, population=population)
    return Cohort(variables, life_table, patients, rows, excluded, tuple(dict.fromkeys(notes)))


def _enforce_follow_up(field: Field, days: Floats, kept: Bools) -> None:
    row = int(np.where(kept, days, 0).argmax())
    enforce_limit(
        "MAX_FOLLOW_UP_YEARS",
        days[row] / DAYS_PER_YEAR,
        f"Row {row + 1:,} has {days[row] / DAYS_PER_YEAR:,.0f} years of follow-up, "
        "and the most allowed is {}.",
        f"Is {quoted(field.column and field.column.name)} really in {field.unit}? "
        "Set the time unit, or correct the row."
        if field.unit
        else "Correct its dates.",
    )


def _refuse_other_kinds(table: Table, *, recognised: bool) -> None:
    if recognised or all(roles.has_column_for(table, role) for role in ("status", "diagnosis")):
        return
    if is_life_table(table) and not roles.has_column_for(table, "status"):
        raise InputError(
            f"{quoted(table.name)} looks like a life table, not a list of patients. "
            "Give it as the life table, with a file that has one row per patient."
        )
    for name in table.names:
        summed = HINTS["summed"].search(plain(name))
        if summed and pd.to_numeric(table.cells[name].series(5000), errors="coerce").max() > 4:
            raise InputError(
                f"{quoted(table.name)} looks like grouped counts: see column {quoted(name)}. "
                "Export a case listing, with a time and a status in each row."
            )
