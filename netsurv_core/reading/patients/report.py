"""The data report: how the files were read, in words."""

from dataclasses import dataclass

import numpy as np

from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats, Ints
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.model.patients import Patients
from netsurv_core.phrases import counted, listing, quoted
from netsurv_core.reading.lifetables.faults import coverage_notes
from netsurv_core.reading.patients import roles
from netsurv_core.reading.patients.checks import find_warnings, repeated_ids
from netsurv_core.reading.patients.cohort import FILTERED, Cohort

_SAMPLED_PATIENTS = 20_000
_POINTS = 24


@dataclass(frozen=True)
class DataReport:
    facts: tuple[tuple[str, str], ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def __str__(self) -> str:
        return "\n".join(
            [
                *(f"{label}: {text}" for label, text in self.facts),
                *(f"Note: {note}" for note in self.notes),
                *(f"Warning: {warning}" for warning in self.warnings),
            ]
        )


def data_report(cohort: Cohort, *, row_numbers: bool = True) -> DataReport:
    patients, table = cohort.patients, cohort.life_table
    years, deaths = patients.follow_up_days / DAYS_PER_YEAR, int(patients.died.sum())
    expected, outside = table.expected_deaths(patients), share_outside(patients, table)
    ages, diagnosed = patients.age_years, patients.diagnosis_year
    facts = [
        ("Rows read", f"{len(cohort.table):,}"),
        ("Rows used", f"{cohort.rows_used:,}"),
        ("Rows excluded", f"{len(cohort.table) - cohort.rows_used:,}"),
        *[("Patients", f"{len(patients):,}")] * ("count" in cohort.fields),
    ]
    for reason, rows in cohort.excluded.items():
        which = f" (row{'s' * (rows.size > 1)} {listing(rows[:9] + 1, 9)}{'…' * (rows.size > 9)})"
        facts.append(
            (f"Excluded, {reason}", f"{rows.size:,}{which * (row_numbers and reason != FILTERED)}")
        )
    columns = dict.fromkeys(
        f"{roles.TITLES[field.role]} {quoted(field.column.name)}"
        + (f" in {field.unit}" if field.unit else "")
        for field in cohort.fields.values()
        if field.column
    )
    ratio = f" (ratio {deaths / expected:.2f})" if expected > 0 else ""
    facts += [
        ("Columns", "; ".join(columns)),
        *((f"Column {quoted(own.column)}", own.text) for own in cohort.variables.findings),
        ("Deaths", f"{deaths:,} ({deaths / len(patients):.1%})"),
        ("Deaths expected from the life table", f"{expected:,.1f}{ratio}"),
        (
            "Follow-up",
            f"median {np.median(years):.1f} years, longest {years.max():.1f}; "
            f"{years.sum() - patients.entry_days.sum() / DAYS_PER_YEAR:,.0f} person-years",
        ),
        (
            "Age at diagnosis",
            f"median {np.median(ages):.0f}, from {int(ages.min())} to {int(ages.max())}",
        ),
        ("Years of diagnosis", f"{int(diagnosed.min())} to {int(diagnosed.max())}"),
        ("Life table", describe_life_table(table)),
        ("Life expectancy", describe_life_expectancy(table, float(np.median(diagnosed)))),
        ("Person-time outside the life table", f"{outside:.1%} (the nearest year or age applies)"),
    ]
    notes = [*cohort.notes, *table.notes, *repeated_ids(cohort)]
    if outside >= 0.01:
        notes.append(
            f"{outside:.1%} of the person-time falls in years or at ages that the life table "
            "lacks. It takes the rates of the latest earlier year, or of the table's edge."
        )
    notes += coverage_notes(table, *person_years(patients))
    return DataReport(tuple(facts), tuple(notes), tuple(find_warnings(cohort, expected)))


def describe_life_table(table: LifeTable) -> str:
    first, last = table.first_year, table.last_year
    gaps = last - first + 1 - table.years.size
    years = f"{first} to {last}" if last > first else f"{first or 'one year'} for all years"
    return (
        f"{table.title}, by {listing(table.keys)}; ages {table.age_range[0]} to "
        f"{table.age_range[1]}; {years}" + (f", lacking {counted(gaps, 'year')}" if gaps else "")
    )


def describe_life_expectancy(table: LifeTable, year: float) -> str:
    shown = int(np.clip(year, table.first_year, table.last_year))
    years = table.life_expectancy_years()[:, shown - table.first_year]
    each = (
        f"{' '.join(p)} {min(y, 999):.1f}" for p, y in zip(table.populations, years, strict=True)
    )
    age = f"age {table.age_range[0]}" if table.age_range[0] else "birth"
    return f"at {age}{f' in {shown}' if shown else ''}: {listing(each, 4)}"


def person_years(patients: Patients) -> tuple[Ints, Ints, Ints, Floats]:
    """Points along each follow-up: their calendar year, age, population and weight."""
    some = patients.take(np.arange(0, len(patients), max(len(patients) // _SAMPLED_PATIENTS, 1)))
    years = (some.follow_up_days - some.entry_days) / DAYS_PER_YEAR
    along = years[:, None] * (np.arange(_POINTS) + 0.5) / _POINTS
    along += some.entry_days[:, None] / DAYS_PER_YEAR
    year, age = (
        (start[:, None] + along).astype(np.int64).ravel()
        for start in (some.diagnosis_year, some.age_years)
    )
    return year, age, some.population.repeat(_POINTS), years.repeat(_POINTS)


def share_outside(patients: Patients, table: LifeTable) -> float:
    year, age, population, weight = person_years(patients)
    inside = np.isin(year, table.years) & (age <= table.age_range[1])
    if table.covered is not None:
        inside[inside] = table.covered[
            population[inside], year[inside] - table.first_year, age[inside]
        ]
    return float(weight[~inside].sum() / weight.sum())
