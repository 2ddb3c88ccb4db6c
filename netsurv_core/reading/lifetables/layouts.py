"""Turn any layout of a life table into one long list of cells."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.findings import Finding, notes
from netsurv_core.options.analysis import Reading
from netsurv_core.options.filters import parse_filter
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.cells.coding import SEXES
from netsurv_core.reading.files.table import Column, Table
from netsurv_core.reading.lifetables.axes import (
    NO_SEX,
    age_column,
    ages_and_years,
    is_by_birth,
    read_sexes,
    sex_column,
    starts_of_bands,
    year_column,
)
from netsurv_core.reading.lifetables.by_hand import named_measure
from netsurv_core.reading.lifetables.headings import (
    Heading,
    period_in,
    read_headings,
    sex_in,
    tidied,
)
from netsurv_core.reading.lifetables.keys import KEY_PREFIX
from netsurv_core.reading.lifetables.measures import (
    find_measures,
    has_rates,
    name_of_values,
    stack_columns,
)
from netsurv_core.reading.lifetables.questions import not_a_life_table
from netsurv_core.reading.lifetables.rates import choose_measure
from netsurv_core.reading.vocabulary import LIFE_TABLE, name_words

_MOST_CHOICES = 2000


@dataclass(frozen=True, eq=False)
class Cells:
    """The rates in one sheet of a life table, a row each, and still in the file's unit."""

    frame: pd.DataFrame  # sex, year, last_year, age, open, value, and any possible further keys.
    value_name: str  # The words that say what the values are.
    measure: str  # Their column or indicator, as the file names it.
    findings: tuple[Finding, ...] = ()
    choices: dict[str, tuple[str, ...]] = field(default_factory=dict)  # Of each key picked from.


def is_life_table(table: Table) -> bool:
    """Return whether a table has ages and death rates."""
    table = tidied(table)
    measures = find_measures(table, read_headings(table), axes=set())
    return age_column(table) is not None and has_rates(measures)


def read_cells(table: Table, sheet: str, reading: Reading) -> Cells:
    """Return the death rates in a table. The name of its `sheet` may give the year or the sex."""
    table, choices = _pick_rows(tidied(table), reading.ratetable_where)
    headings = read_headings(table)
    age_name, year_name, sex_name = _axes(table, reading)
    axes = {name for name in (age_name, year_name, sex_name) if name}

    measures = find_measures(table, headings, axes)
    wanted = reading.ratetable_value
    if wanted and (named := named_measure(wanted, table, headings, measures)):
        wanted, measure = named
        measures[wanted] = measure
    if age_name is None or not (has_rates(measures) or wanted in measures):
        raise not_a_life_table(table, age_name, axes, measures)
    value_columns = {name for measure in measures.values() for name in measure.columns}
    for measure in measures.values():
        value_columns.update(measure.denominators.values())

    row_keys = ages_and_years(table, sheet, age_name, year_name)
    if reading.ratetable_year and not year_name:
        row_keys[["year", "last_year"]] = period_in(reading.ratetable_year)
    if reading.ratetable_ages == "middle":
        row_keys["age"] = starts_of_bands(row_keys["age"].to_numpy())
    for name in table.names:
        if name not in axes and name not in value_columns and _may_be_key(name, headings[name]):
            row_keys[KEY_PREFIX + name] = _as_categories(table.column(name))
    sex_is_in_columns = bool(sex_name) or any(headings[name].sex for name in value_columns)
    row_keys["sex"], name_notes = _sex_of_whole_table(table, sheet, sex_is_in_columns)
    if reading.ratetable_sex and not sex_name:
        row_keys["sex"], name_notes = reading.ratetable_sex.lower(), []

    def cells_of(measure_name: str) -> tuple[pd.DataFrame, list[str]]:
        """Return the usable cells of a measure, and notes on how the sexes were told apart."""
        cells = stack_columns(table, measures[measure_name], row_keys, reading)
        sex_notes: list[str] = []
        if sex_name:
            of_first_column = cells[: len(table)]
            sexes, sex_notes = read_sexes(
                table.column(sex_name), of_first_column, reading.ratetable_male, measure_name
            )
            cells["sex"] = np.tile(sexes, len(cells) // len(table))
        return cells[cells["sex"] != ""].dropna(subset=["age", "year", "value"]), sex_notes

    chosen, choice_notes = choose_measure(
        kinds={name: measure.kind for name, measure in measures.items()},
        cells_of=lambda name: cells_of(name)[0],
        wanted=wanted,
        file_name=table.name,
    )
    cells, sex_notes = cells_of(chosen)
    findings = [*notes([*name_notes, *sex_notes]), *choice_notes]
    if is_by_birth(table, year_name, reading):
        ages = cells["age"]
        cells = cells.assign(year=cells["year"] + ages, last_year=cells["last_year"] + ages)
        findings.append(
            Finding(
                "note", "The life table's years are read as years of birth.", mends="years of birth"
            )
        )
    return Cells(
        frame=cells,
        value_name=name_of_values(table, measures[chosen]),
        measure=chosen or "by sex or year",
        findings=tuple(findings),
        choices=choices,
    )


def _pick_rows(
    table: Table, conditions: tuple[str, ...]
) -> tuple[Table, dict[str, tuple[str, ...]]]:
    """Return the rows that meet every "column=value", and all the values of each such column."""
    if not conditions:
        return table, {}
    choices = {}
    kept = np.ones(len(table), bool)
    for condition in conditions:
        _, name, sign, value = parse_filter(condition, table.names, "ratetable_where")
        if sign != "=":
            raise InputError(
                f"A life table's population is chosen by its value, and not with {sign}.",
                option="ratetable_where",
                example=f"{name}=VALUE",
            )
        column = table.column(name, option="ratetable_where")
        choices[column.name] = tuple(sorted(word for word in column.words[:_MOST_CHOICES] if word))
        kept &= column.matches([value])[column.rows]
        if not kept.any():
            raise InputError(
                f"No row of the life table has {quoted(value)} in {quoted(column.name)}, which "
                f"holds {listing(map(quoted, choices[column.name]), 20)}. Choose one of those.",
                option="ratetable_where",
                example=f"{column.name}=VALUE",
            )
    return table.take(kept), choices


def _axes(table: Table, reading: Reading) -> tuple[str | None, str | None, str | None]:
    """Return the columns of age, year and sex: those that the user named, or else the likely ones.

    A year or a sex that the user gave for the whole table has no column.
    """
    age, year, sex = reading.ratetable_age, reading.ratetable_year, reading.ratetable_sex
    age_name = table.column(age, "ratetable_age").name if age else age_column(table)
    year_name = year_column(table)
    if year:
        is_one_year = not table.find(year) and np.isfinite(period_in(year)[0])
        year_name = None if is_one_year else table.column(year, "ratetable_year").name
    sex_name = sex_column(table)
    if sex:
        is_one_sex = not table.find(sex) and sex.lower() in SEXES
        sex_name = None if is_one_sex else table.column(sex, "ratetable_sex").name
    return age_name, year_name, sex_name


def _may_be_key(name: str, heading: Heading) -> bool:
    """Return whether a column might tell populations apart, as one of regions does."""
    if heading.kind or heading.is_total or sex_in(name):
        return False
    words = name_words(name)
    return not (LIFE_TABLE["not_keys"].fullmatch(words) or LIFE_TABLE["age"].fullmatch(words))


def _as_categories(column: Column) -> pd.Categorical:
    """Return the label or else the value of each row. Codes with the same label become one."""
    codes, categories = pd.factorize(np.array(column.words, object))
    return pd.Categorical.from_codes(codes[column.rows], pd.Index(categories))


def _sex_of_whole_table(table: Table, sheet: str, sex_is_in_columns: bool) -> tuple[str, list[str]]:
    """Return the sex that the sheet, the title or the file names, and a note if it is a guess."""
    if sex := sex_in(sheet) or sex_in(table.title) or sex_in(table.name):
        return sex, []
    # A lone letter is weak evidence, so it counts only where there is no other.
    if not sex_is_in_columns and (sex := sex_in(sheet, initials=True)):
        return sex, [f"{quoted(sheet)} is read as {sex}, going by its name."]
    return NO_SEX, []
