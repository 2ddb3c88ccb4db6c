"""From a table and a life table to the patients who can be analysed. No row leaves unreported.

The steps are `patient_table`, `assign_roles` and `build_cohort`, in that order.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError, PublishedTableError
from netsurv_core.findings import Answer, Finding, notes
from netsurv_core.memory import require_room
from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.model.patients import Patients
from netsurv_core.options.analysis import Reading
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.cells.blanks import rows_of_totals, without_rows, without_values
from netsurv_core.reading.cells.dates import to_year
from netsurv_core.reading.files.formats import Contents
from netsurv_core.reading.files.joining import are_alike, joined, share_rows
from netsurv_core.reading.files.table import Column, Table
from netsurv_core.reading.lifetables.layouts import is_life_table
from netsurv_core.reading.lifetables.matching import (
    match_populations,
    read_keys,
    refuse_other_years,
)
from netsurv_core.reading.patients import roles
from netsurv_core.reading.patients.certificates import found_after_death
from netsurv_core.reading.patients.copies import Copies, doubt_on_copies, read_copies
from netsurv_core.reading.patients.exclusions import entry_days_of, exclude_rows
from netsurv_core.reading.patients.fields import Field
from netsurv_core.reading.patients.filter_words import notes_on_filters
from netsurv_core.reading.patients.outcome import judge
from netsurv_core.reading.patients.placeholders import placeholders
from netsurv_core.reading.patients.reader import read_fields
from netsurv_core.reading.patients.repeats import (
    doubt_on_repeats,
    identifiers_that_repeat,
    patients_of_rows,
    with_ages_at_diagnosis,
    with_blanks_filled,
    with_one_row_each,
)
from netsurv_core.reading.patients.sample import STRAY_SHARE
from netsurv_core.reading.patients.tumour_columns import notes_on_codes, overlooked_codes
from netsurv_core.reading.patients.unused import review
from netsurv_core.reading.patients.variables import Variables
from netsurv_core.reading.published.layout import looks_published
from netsurv_core.reading.vocabulary import HINTS, plain
from netsurv_core.settings import enforce_limit, setting

_BYTES_PER_ROW = 200  # At the peak of either step: reading the columns, or checking the patients.
_BYTES_PER_LISTED_CELL = 100
_LARGEST_STATUS_CODE = 4  # A column named "deaths" that goes higher holds counts.


@dataclass(frozen=True, eq=False)
class Cohort:
    """The patients who can be analysed, the rows that they came from, and the rows left out."""

    variables: Variables
    life_table: LifeTable
    patients: Patients
    rows: Ints  # Where each patient is in the table. A row with a count repeats.
    excluded: dict[str, Ints]  # The other rows, by reason.
    findings: tuple[Finding, ...]  # All that was found in the file, counted among the rows used.

    @property
    def table(self) -> Table:
        return self.variables.table

    @property
    def fields(self) -> dict[str, Field]:
        return self.variables.fields

    @property
    def rows_used(self) -> int:
        return len(self.table) - sum(rows.size for rows in self.excluded.values())

    @property
    def choices_that_acted(self) -> Reading:
        """Those options of the reading that moved the numbers, and are worth naming beside them."""
        reading = self.variables.reading
        names = {finding.effect_of for finding in self.findings if finding.effect_of}
        return Reading(**{name: getattr(reading, name) for name in names})

    def excluded_rows(self) -> pd.DataFrame:
        """Return the excluded rows as they were read, each with its number and the reason."""
        rows = np.concatenate([np.empty(0, np.int64), *self.excluded.values()])
        cell_count = rows.size * len(self.table.names)
        require_room(_BYTES_PER_LISTED_CELL * cell_count, "Listing the excluded rows")
        rows_per_reason = [excluded.size for excluded in self.excluded.values()]
        reasons = np.repeat(list(self.excluded), rows_per_reason)
        explanation = pd.DataFrame({"row": rows + 1, "excluded_because": reasons}, index=rows)
        cells = self.table.as_read.take(rows).frame.set_axis(np.sort(rows))
        # The file may have a column of its own that is called "row".
        cells = cells.rename(columns={name: f"{name} (file)" for name in explanation})
        return explanation.join(cells).sort_values("row")


def patient_table(contents: Contents, sheets: tuple[str, ...]) -> Table:
    """Return the sheets that were named, or else those that look like patients, as one table."""
    if sheets or len(contents.names) == 1:
        by_key = {name.casefold(): name for name in sheets or contents.names}
        named = {name: contents.table(name) for name in by_key.values()}
        return joined(named) if len(named) > 1 else next(iter(named.values()))
    tables = dict(contents.tables())
    likely = {name: table for name, table in tables.items() if roles.looks_like_patients(table)}
    if not likely:
        _refuse_other_kinds_of_table(list(tables.values())[-1])
    if len(likely) == 1:
        ((name, table),) = likely.items()
        note = Finding("note", f"The patients are read from {quoted(name)}.")
        return replace(table, findings=(*table.findings, note))
    question = contents.which("has several sheets or files", "sheet")
    if not likely or not are_alike(likely):
        raise question
    if all(table.sheet for table in likely.values()) and not share_rows(likely):
        return joined(likely)
    all_joined = Answer("All of them, joined", {"sheet": tuple(likely)})
    raise InputError(question.message, answers=(*question.answers, all_joined))


def assign_roles(table: Table, reading: Reading) -> Variables:
    """Return the table with its fields read, and with a finding on each column that is left over.

    A question about a column is kept in the result, so that a page can show all of them at once.
    `build_cohort` raises the first.
    """
    for name in reading.ignore:
        table.column(name, option="ignore")  # Refuses a misspelt name.
    require_room(_BYTES_PER_ROW * len(table))
    table = without_values(table.as_read, reading.missing)
    totals = rows_of_totals(table)
    table = without_rows(table, totals)
    copies = _copies_in(table, reading)
    applied: list[Finding] = [copies.note] if copies else []
    patient_of_row = None
    # What one column changes may show another in a new light. Each round sets further options.
    while True:
        fields = read_fields(table, reading)
        if not all(field.column or field.values.size for field in fields.values()):
            _refuse_other_kinds_of_table(table)
        variables = Variables(
            table, fields, reading, totals=totals, patient_of_row=patient_of_row, copies=copies
        )
        if any(field.question for field in fields.values()):
            return replace(variables, findings=tuple(applied))
        if reading.repeated in ("last", "first") and patient_of_row is None:
            patient_of_row = patients_of_rows(variables)
            table = with_blanks_filled(variables, patient_of_row)
            continue
        variables = _reviewed(variables)
        findings = variables.findings
        sure = [finding for finding in findings if finding.applies]
        if not sure:
            return replace(variables, findings=(*applied, *_as_asked(findings, variables)))
        applied.append(sure[0])
        reading = reading.but(**sure[0].applies)


def build_cohort(variables: Variables, life_table: LifeTable) -> Cohort:
    """Return the usable patients, each matched to a population of the life table."""
    _raise_open_question(variables)
    key_columns, key_notes = read_keys(variables.table, life_table, variables.reading)
    _require_copies_alike(variables, key_columns)
    kept, excluded = exclude_rows(variables, key_columns)
    if not kept.any():
        counts = listing(f"{reason} ({rows.size:,})" for reason, rows in excluded.items())
        raise InputError(f"No patient is left: {counts}. Check the columns, units and filters.")
    doubts = map(variables.raised_or_warned, judge(variables, kept, excluded))
    variables = replace(variables, findings=(*variables.findings, *doubts))
    if cut := _cut_at_limit(variables.fields, kept):
        variables = replace(variables, fields=variables.fields | cut)
        kept, excluded = exclude_rows(variables, key_columns)
    fields = variables.fields
    rows = np.flatnonzero(kept)
    if "count" in fields:
        rows = _repeat_by_count(rows, fields["count"].values)
    require_room(_BYTES_PER_ROW * rows.size)

    patients = Patients.of(
        fields["follow_up"].values[rows],
        fields["status"].values[rows],
        fields["age"].values[rows],
        to_year(fields["diagnosis"].values[rows]),
        np.zeros(rows.size),  # The population is matched below, once the years are checked.
    ).entering(entry_days_of(variables)[rows])
    if not variables.reading.any_years:
        refuse_other_years(patients, life_table)
    population = match_populations(fields["sex"].values, key_columns, rows, life_table)
    patients = replace(patients, population=population)
    findings = _counted_findings(variables, key_notes, kept)
    return Cohort(variables, life_table, patients, rows, excluded, findings)


def _copies_in(table: Table, reading: Reading) -> Copies | None:
    if reading.imputation and reading.repeated in ("last", "first"):
        raise InputError(
            "Imputed copies must have one row for each patient. Keep one row each before you "
            "impute, and leave out --repeated."
        )
    return read_copies(table, reading.imputation) if reading.imputation else None


def _require_copies_alike(variables: Variables, key_columns: dict[str, Column]) -> None:
    """Only what is grouped by or adjusted for may be imputed."""
    if (copies := variables.copies) is None:
        return
    cure = "Every copy must have the same patients, with the same outcomes, in the same order."
    for field in variables.fields.values():
        copies.require_alike(field.values, f"the {roles.TITLES[field.role]}", cure)
    for column in key_columns.values():
        copies.require_alike(column.rows, quoted(column.name), cure)
    cure = "A filter cannot be on an imputed column. Make it the subgroups instead."
    copies.require_alike(variables.filtered_out, "who passes the filters", cure)


def _as_asked(findings: tuple[Finding, ...], variables: Variables) -> tuple[Finding, ...]:
    """Return the findings, with warnings in place of questions if the user wants none."""
    if variables.reading.warn_only:
        return tuple(finding.as_warning() for finding in findings)
    return findings


def _reviewed(variables: Variables) -> Variables:
    """Return the variables with one row for each patient, if that was asked for, and findings."""
    patient_of_row = variables.patient_of_row
    if patient_of_row is not None:
        variables = with_ages_at_diagnosis(variables, patient_of_row)
    try:
        kept = ~(variables.filtered_out | found_after_death(variables) | variables.not_invasive)
    except InputError:  # A wrong filter is refused later, beside its control.
        return variables
    kept &= ~variables.other_copies
    reading = variables.reading
    of_copies = (
        None if reading.imputation else doubt_on_copies(variables.table, reading.ignore, kept)
    )
    if patient_of_row is not None:
        variables = with_one_row_each(variables, patient_of_row, kept)
    if of_copies:
        variables = replace(variables, findings=(*variables.findings, of_copies))
    elif not reading.repeated and (doubt := doubt_on_repeats(variables, kept)):
        variables = replace(variables, findings=(doubt,))
    if variables.superseded is not None:
        kept &= ~variables.superseded
    used, _ = exclude_rows(variables, {})
    findings: list[Finding] = []
    if not any(finding.asks for finding in variables.findings):  # Repeated rows would make piles.
        findings += placeholders(variables, kept, used)
    # A placeholder would make every other column seem to disagree with its own.
    if not any(finding.asks for finding in _as_asked(tuple(findings), variables)):
        findings += review(variables.table, variables.fields, variables.reading, kept)
        findings += overlooked_codes(variables, used)
    return replace(variables, findings=(*variables.findings, *findings))


def _refuse_other_kinds_of_table(table: Table) -> None:
    """Refuse a life table, published figures or grouped counts. No choice of columns mends them."""
    has_status = roles.has_column_for(table, "status")
    if has_status and roles.has_column_for(table, "diagnosis"):
        return
    if is_life_table(table) and not has_status:
        raise InputError(
            f"{quoted(table.name)} looks like a life table, not a list of patients. "
            "Give it as the life table, with a file that has one row per patient."
        )
    if not has_status and looks_published(table):
        raise PublishedTableError(
            f"{quoted(table.name)} looks like a table of published figures, not a list of "
            "patients. Test it on the page Published figures, or with `netsurv published`."
        )
    for name in table.names:
        if not HINTS["summed"].search(plain(name)):
            continue
        numbers = pd.to_numeric(table.cells[name].series(5000), errors="coerce")
        if numbers.max() > _LARGEST_STATUS_CODE:
            raise InputError(
                f"{quoted(table.name)} looks like grouped counts: see column {quoted(name)}. "
                "Export a case listing, with a time and a status in each row."
            )


def _raise_open_question(variables: Variables) -> None:
    of_fields = [finding for field in variables.fields.values() for finding in field.findings]
    for finding in (*of_fields, *variables.findings):
        if finding.asks:
            raise InputError.asking(finding)


def _repeat_by_count(rows: Ints, counts: Floats) -> Ints:
    """Return each row once for every patient that it stands for.

    Repeating the rows makes a counted file equal its expanded form in every analysis.
    """
    total = counts[rows].sum()
    enforce_limit(
        "MAX_ROWS",
        total,
        f"The counts add up to {total:,.0f} patients, and the most is {{}}.",
        "Split the file by site or years.",
    )
    return rows.repeat(counts[rows].astype(np.int64))


def _cut_at_limit(fields: dict[str, Field], kept: Bools) -> dict[str, Field]:
    """Return the fields that change if a few rows' follow-up is cut at the limit. Refuse many."""
    follow_up = fields["follow_up"]
    limit_years = setting("MAX_FOLLOW_UP_YEARS")
    too_long = kept & (follow_up.values > limit_years * DAYS_PER_YEAR)
    if not too_long.any():
        return {}
    if too_long.sum() > STRAY_SHARE * kept.sum():
        _enforce_longest_follow_up(follow_up, kept)
    note = Finding(
        "note",
        f"Follow-up is cut at the limit of {limit_years} years in {{rows}}. Check that such long "
        "times are right.",
        rows=too_long,
    )
    days = np.where(too_long, limit_years * DAYS_PER_YEAR, follow_up.values)
    status = fields["status"]
    return {
        "follow_up": replace(follow_up, values=days, findings=(*follow_up.findings, note)),
        "status": replace(status, values=np.where(too_long, 0.0, status.values)),
    }


def _enforce_longest_follow_up(follow_up: Field, kept: Bools) -> None:
    row = int(np.where(kept, follow_up.values, 0).argmax())
    years = follow_up.values[row] / DAYS_PER_YEAR
    if follow_up.column and follow_up.unit:
        cure = (
            f"Is {quoted(follow_up.column.name)} really in {follow_up.unit}? "
            "Set the time unit, or correct the row."
        )
    else:
        cure = "Correct its dates."
    finding = f"Row {row + 1:,} has {years:,.0f} years of follow-up, and the most allowed is {{}}."
    enforce_limit("MAX_FOLLOW_UP_YEARS", years, finding, cure)


def _counted_findings(
    variables: Variables, key_notes: list[str], used: Bools
) -> tuple[Finding, ...]:
    """Return all the findings on the patients. Every count in them is of the rows `used`."""
    findings = list(variables.table.findings)
    for field in variables.fields.values():
        findings += field.coding(np.flatnonzero(used))
        findings += field.findings
    findings += notes(key_notes)
    findings += notes_on_filters(variables)
    findings += notes_on_codes(variables)
    findings += variables.findings
    findings += identifiers_that_repeat(variables, used)
    text = "Follow-up of zero is counted as half a day: {count} of the patients."
    findings.append(Finding("note", text, rows=variables.fields["follow_up"].values == 0))
    return tuple(filter(None, (finding.among(used) for finding in findings)))
