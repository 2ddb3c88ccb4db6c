"""The data report: how the files were read, in words."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from netsurv_core import markup
from netsurv_core.findings import Finding, texts_of
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats, Ints
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.model.patients import Patients
from netsurv_core.phrases import counted, listing, quoted
from netsurv_core.reading.lifetables.faults import coverage_notes
from netsurv_core.reading.patients import roles
from netsurv_core.reading.patients.checks import find_warnings
from netsurv_core.reading.patients.cohort import Cohort
from netsurv_core.reading.patients.exclusions import ON_PURPOSE
from netsurv_core.reading.patients.sentences import rows_in_words

Fact = tuple[str, str]  # A label, and its text.

_SAMPLED_PATIENTS = 20_000
_POINTS_PER_PATIENT = 24
_ROW_NUMBERS_SHOWN = 9
_POPULATIONS_SHOWN = 4
_LONGEST_SHOWN_YEARS = 999  # A misread life table can give a life expectancy with no end.


@dataclass(frozen=True)
class DataReport:
    """How the files were read. Print it."""

    facts: tuple[Fact, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    # Two selections from `facts`: those that count the rows left out for each reason, and those
    # that give away neither a small count nor one patient's age.
    exclusions: tuple[Fact, ...] = field(default=(), repr=False)
    impersonal_facts: tuple[Fact, ...] = field(default=(), repr=False)
    # Single patients, for the person who checks the reading. No report or log may hold them.
    rows_in_words: tuple[str, ...] = field(default=(), repr=False)
    doubts: tuple[Finding, ...] = field(default=(), repr=False)  # The warnings, with their answers.

    def __str__(self) -> str:
        return "\n".join([*self.rows_in_words, *self.lines(self.facts)])

    def _repr_html_(self) -> str:
        return (
            markup.paragraphs(self.warnings, "Warning.")
            + markup.paragraphs(self.rows_in_words)
            + markup.facts(self.facts)
            + markup.paragraphs(self.notes, "Note.")
        )

    def lines(self, facts: tuple[Fact, ...]) -> list[str]:
        """Return a line for each of the given facts, then for every note and warning."""
        return [
            *(f"{label}: {text}" for label, text in facts),
            *(f"Note: {note}" for note in self.notes),
            *(f"Warning: {warning}" for warning in self.warnings),
        ]


class PersonTime(NamedTuple):
    """Points spread evenly along the patients' follow-up. Each array has an element per point."""

    calendar_year: Ints
    age_years: Ints
    population: Ints
    weight: Floats  # In proportion to the time at risk that the point stands for.


def data_report(cohort: Cohort, *, row_numbers: bool = True) -> DataReport:
    """Return the report on a cohort. With `row_numbers`, it names rows, and tells of three."""
    life_table = cohort.life_table
    expected_deaths = life_table.expected_deaths(cohort.patients)
    found = (*find_warnings(cohort, expected_deaths), *cohort.findings, *life_table.findings)
    person_time = person_years(cohort.patients)
    share_outside = _share_outside(person_time, life_table)

    exclusions = _exclusion_facts(cohort, row_numbers=row_numbers)
    columns = ("Columns", _describe_columns(cohort))
    on_columns = [
        (f"Column {quoted(finding.column)}", finding.text) for finding in found if finding.column
    ]
    life_table_facts = _life_table_facts(cohort, share_outside)
    facts = (
        *_row_facts(cohort),
        *exclusions,
        columns,
        *on_columns,
        *_patient_facts(cohort.patients, expected_deaths),
        *life_table_facts,
    )

    notes = list(texts_of(found, "note"))
    if share_outside >= 0.01:
        notes.append(
            f"{share_outside:.1%} of the person-time falls in years or at ages that the life table "
            "lacks. It takes the rates of the latest earlier year, or of the table's edge."
        )
    notes += coverage_notes(life_table, *person_time)
    return DataReport(
        facts=facts,
        notes=tuple(notes),
        warnings=texts_of(found, "warning"),
        doubts=tuple({doubt.sentence: doubt for doubt in found if doubt.is_doubt}.values()),
        exclusions=tuple(exclusions),
        impersonal_facts=(columns, *life_table_facts),
        rows_in_words=tuple(rows_in_words(cohort)) if row_numbers else (),
    )


def describe_life_table(table: LifeTable) -> str:
    """Return a life table's title, what it is divided by, and its ages and years."""
    if table.last_year > table.first_year:
        years = f"{table.first_year} to {table.last_year}"
    else:
        years = f"{table.first_year or 'one year'} for all years"
    missing_years = table.last_year - table.first_year + 1 - table.years.size
    if missing_years:
        years += f", lacking {counted(missing_years, 'year')}"
    youngest, oldest = table.age_range
    return f"{table.title}, by {listing(table.keys)}; ages {youngest} to {oldest}; {years}"


def describe_life_expectancy(table: LifeTable, year: float) -> str:
    """Return the life expectancy of a table's first populations, in its year nearest to `year`."""
    shown_year = int(np.clip(year, table.first_year, table.last_year))
    expectancies = table.life_expectancy_years()[:, shown_year - table.first_year]
    by_population = [
        f"{' '.join(population)} {min(years, _LONGEST_SHOWN_YEARS):.1f}"
        for population, years in zip(table.populations, expectancies, strict=True)
    ]
    youngest, _ = table.age_range
    start = f"at age {youngest}" if youngest else "at birth"
    if shown_year:  # A table without years has the year 0.
        start += f" in {shown_year}"
    return f"{start}: {listing(by_population, _POPULATIONS_SHOWN)}"


def person_years(patients: Patients) -> PersonTime:
    """Return where in a life table the patients spend their time at risk, from a sample of them."""
    step = max(len(patients) // _SAMPLED_PATIENTS, 1)
    sample = patients.take(np.arange(0, len(patients), step))
    at_risk_years = (sample.follow_up_days - sample.entry_days) / DAYS_PER_YEAR
    # A row for each patient, and a column for each point.
    midpoints = np.arange(_POINTS_PER_PATIENT) + 0.5
    since_diagnosis_years = at_risk_years[:, None] * midpoints / _POINTS_PER_PATIENT
    since_diagnosis_years += sample.entry_days[:, None] / DAYS_PER_YEAR
    calendar_year = sample.diagnosis_year[:, None] + since_diagnosis_years
    age_years = sample.age_years[:, None] + since_diagnosis_years
    return PersonTime(
        calendar_year=calendar_year.astype(np.int64).ravel(),
        age_years=age_years.astype(np.int64).ravel(),
        population=sample.population.repeat(_POINTS_PER_PATIENT),
        weight=at_risk_years.repeat(_POINTS_PER_PATIENT),
    )


def _share_outside(person_time: PersonTime, table: LifeTable) -> float:
    """Return the share of the person-time for which the life table has no rate of its own."""
    year, age, population, weight = person_time
    _, oldest = table.age_range
    inside = np.isin(year, table.years) & (age <= oldest)
    if table.covered is not None:
        inside[inside] = table.covered[
            population[inside], year[inside] - table.first_year, age[inside]
        ]
    return float(weight[~inside].sum() / weight.sum())


def _row_facts(cohort: Cohort) -> list[Fact]:
    facts = [
        ("Rows read", f"{len(cohort.table):,}"),
        ("Rows used", f"{cohort.rows_used:,}"),
        ("Rows excluded", f"{len(cohort.table) - cohort.rows_used:,}"),
    ]
    if "count" in cohort.fields:
        facts.append(("Patients", f"{len(cohort.patients):,}"))
    return facts


def _exclusion_facts(cohort: Cohort, *, row_numbers: bool) -> list[Fact]:
    facts = []
    for reason, rows in cohort.excluded.items():
        text = f"{rows.size:,}"
        if row_numbers and reason not in ON_PURPOSE:  # Those have nothing to be corrected.
            text += f" ({_describe_rows(rows)})"
        facts.append((f"Excluded, {reason}", text))
    return facts


def _describe_rows(rows: Ints) -> str:
    """Return the first row numbers, counted from 1, as in "rows 4 and 9"."""
    noun = "rows" if rows.size > 1 else "row"
    numbers = listing(rows[:_ROW_NUMBERS_SHOWN] + 1, _ROW_NUMBERS_SHOWN)
    if rows.size > _ROW_NUMBERS_SHOWN:
        numbers += "…"
    return f"{noun} {numbers}"


def _describe_columns(cohort: Cohort) -> str:
    """Return each role with its column and unit. A column may supply two fields in one role."""
    descriptions = []
    for patient_field in cohort.fields.values():
        if patient_field.column is None:
            continue
        description = f"{roles.TITLES[patient_field.role]} {quoted(patient_field.column.name)}"
        if patient_field.unit:
            description += f" in {patient_field.unit}"
        if description not in descriptions:
            descriptions.append(description)
    return "; ".join(descriptions)


def _patient_facts(patients: Patients, expected_deaths: float) -> list[Fact]:
    deaths = int(patients.died.sum())
    expected = f"{expected_deaths:,.1f}"
    if expected_deaths > 0:
        expected += f" (ratio {deaths / expected_deaths:.2f})"
    follow_up_years = patients.follow_up_days / DAYS_PER_YEAR
    at_risk_years = follow_up_years.sum() - patients.entry_days.sum() / DAYS_PER_YEAR
    ages = patients.age_years
    diagnosed = patients.diagnosis_year
    return [
        ("Deaths", f"{deaths:,} ({deaths / len(patients):.1%})"),
        ("Deaths expected from the life table", expected),
        (
            "Follow-up",
            f"median {np.median(follow_up_years):.1f} years, longest {follow_up_years.max():.1f}; "
            f"{at_risk_years:,.0f} person-years",
        ),
        (
            "Age at diagnosis",
            f"median {np.median(ages):.0f}, from {int(ages.min())} to {int(ages.max())}",
        ),
        ("Years of diagnosis", f"{int(diagnosed.min())} to {int(diagnosed.max())}"),
    ]


def _life_table_facts(cohort: Cohort, share_outside: float) -> list[Fact]:
    median_year = float(np.median(cohort.patients.diagnosis_year))
    return [
        ("Life table", describe_life_table(cohort.life_table)),
        ("Life expectancy", describe_life_expectancy(cohort.life_table, median_year)),
        (
            "Person-time outside the life table",
            f"{share_outside:.1%} (the nearest year or age applies)",
        ),
    ]
