"""From a table and a life table to the patients who can be analysed. No row leaves unreported."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.model.patients import Patients
from netsurv_core.options import Reading
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.cells.dates import to_year, today_days
from netsurv_core.reading.files.formats import Contents
from netsurv_core.reading.files.table import Table, plain
from netsurv_core.reading.lifetables.matching import (
    match_populations,
    read_keys,
    refuse_other_years,
)
from netsurv_core.reading.patients import roles
from netsurv_core.reading.patients.fields import OLDEST_AGE_YEARS, Field, read_fields
from netsurv_core.reading.patients.variables import Grouping, Variables
from netsurv_core.settings import enforce_limit

FILTERED = "left out by a filter"
AFTER_DEATH = "known only from a death certificate or autopsy"
_COUNT_NAMES = r"count|counts|freq|frequency|(n|no|num|number)( of)? (cases|patients)|cases"
_WEAK_COUNT_NAMES = r"n|deaths|pyrs|person years|at risk|died|alive at start|population"
_RATE_NAMES = r"mx|qx|px|prob|haz|hazard|rate|value|lx|female|hazard per .*"


@dataclass(frozen=True, eq=False)
class Cohort:
    variables: Variables
    life_table: LifeTable
    patients: Patients
    rows: Ints  # Where each patient is in the table.
    excluded: dict[str, Ints]  # The other rows, by reason.
    notes: tuple[str, ...]

    @property
    def table(self) -> Table:
        return self.variables.table

    @property
    def fields(self) -> dict[str, Field]:
        return self.variables.fields

    def grouping(self, specs: tuple[str, ...], option: str = "group") -> Grouping:
        return self.variables.grouping(specs, self.rows, option)

    def rows_left_out(self, *ignored_reasons: str) -> Ints:
        parts = [rows for reason, rows in self.excluded.items() if reason not in ignored_reasons]
        return np.concatenate([np.empty(0, np.int64), *parts])

    def excluded_rows(self) -> pd.DataFrame:
        """The excluded rows as they were read, each with its number and the reason."""
        rows = self.rows_left_out()
        reasons = np.repeat(list(self.excluded), [found.size for found in self.excluded.values()])
        front = pd.DataFrame({"row": rows + 1, "excluded_because": reasons}, index=rows)
        own = self.table.frame.iloc[rows].rename(columns={name: f"{name} (file)" for name in front})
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
    fields = read_fields(table, reading)
    _refuse_other_kinds(table, recognised=all(field.column for field in fields.values()))
    return Variables(table, fields, reading)


def build_cohort(variables: Variables, life_table: LifeTable) -> Cohort:
    table, fields, reading = variables.table, variables.fields, variables.reading
    for field in fields.values():
        if field.question:
            raise field.question
    keys, key_notes = read_keys(table, life_table, reading)
    values = {name: field.values for name, field in fields.items()}

    filtered = np.zeros(len(table), bool)
    for condition in reading.where:
        filtered |= ~variables.kept_by(condition)
    faults = {
        FILTERED: filtered,
        AFTER_DEATH: _found_after_death(table, values["follow_up"]),
        **{
            f"missing or unreadable {roles.TITLES[field.role]}": np.isnan(field.values)
            for field in fields.values()
        },
        **{f"missing {key}": column.unknown[column.rows] for key, column in keys.items()},
        "exit before diagnosis": values["follow_up"] < 0,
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
    _enforce_follow_up(fields["follow_up"], values["follow_up"], kept)
    patients = Patients.of(
        values["follow_up"][rows],
        values["status"][rows],
        values["age"][rows],
        to_year(values["diagnosis"][rows]),
        np.zeros(rows.size),
    )
    if not reading.any_years:
        refuse_other_years(patients, life_table)
    population = match_populations(values["sex"], keys, rows, life_table)
    notes = [*table.notes, *(note for field in fields.values() for note in field.notes), *key_notes]
    if same_day := np.count_nonzero(values["follow_up"][rows] == 0):
        notes.append(f"Follow-up of zero is counted as half a day: {same_day:,} of the patients.")
    patients = replace(patients, population=population)
    return Cohort(variables, life_table, patients, rows, excluded, tuple(notes))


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


def _found_after_death(table: Table, follow_up_days: Floats) -> Bools:
    """Such cases have no survival time, and registries leave them out."""
    found = np.zeros(len(table), bool)
    for name in table.names:
        words = plain(name)
        if re.fullmatch(r"dco|death certificate only|autopsy( only)?", words):
            column = table.column(name)
            # "Autopsy" alone may say only that one was done.
            followed = (follow_up_days > 1) & (words == "autopsy")
            found |= column.matches(["1", "yes", "y", "true"])[column.rows] & ~followed
        elif re.search(r"reporting source|\b(basis|bas|bod)\b|^source$", words):
            column = table.column(name)
            pattern = r"death certificate only|death certificate$|autopsy only|dco\b"
            marked = np.array([bool(re.match(pattern, plain(word))) for word in column.words])
            # IARC's basis of diagnosis runs from 0, a death certificate only, to 9.
            if "source" not in words and not column.labels and column.matches("567").any():
                marked |= column.matches(["0"])
            elif "reporting source" in words:  # SEER's codes.
                marked |= column.matches(["6", "7"])
            found |= marked[column.rows]
    return found


def _refuse_other_kinds(table: Table, *, recognised: bool) -> None:
    names = {plain(name): name for name in table.names}
    counts = _COUNT_NAMES if recognised else f"{_COUNT_NAMES}|{_WEAK_COUNT_NAMES}"
    no_outcome = not recognised and not roles.candidates(table, "status")
    if no_outcome and "age" in names and any(re.fullmatch(_RATE_NAMES, name) for name in names):
        raise InputError(
            f"{quoted(table.name)} looks like a life table, not a list of patients. "
            "Give it as the life table, with a file that has one row per patient."
        )
    for words, name in names.items():
        if re.fullmatch(counts, words):
            head = pd.to_numeric(table.frame[name].head(5000), errors="coerce")
            if head.max() > (1 if re.fullmatch(_COUNT_NAMES, words) else 4):
                raise InputError(
                    f"{quoted(table.name)} looks like grouped counts: see column {quoted(name)}. "
                    "Export a case listing with one row per patient, or if this is one, rename "
                    "that column."
                )
