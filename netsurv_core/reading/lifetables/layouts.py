"""Turn any layout of a life table into one long list of cells."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.options.analysis import Reading
from netsurv_core.phrases import NewReading, listing, quoted
from netsurv_core.reading.files.table import Table
from netsurv_core.reading.lifetables.axes import (
    NO_SEX,
    age_column,
    ages_and_years,
    is_by_birth,
    read_sexes,
    sex_column,
)
from netsurv_core.reading.lifetables.headings import (
    column_named,
    headings,
    sex_in,
    tidied,
)
from netsurv_core.reading.lifetables.measures import (
    Measure,
    find_measures,
    name_of_values,
    stack_columns,
)
from netsurv_core.reading.lifetables.rates import RATE_KINDS, choose_measure
from netsurv_core.reading.vocabulary import (
    LIFE_TABLE,
    NAMES,
    name_words,
)


@dataclass(frozen=True, eq=False)
class Cells:
    frame: pd.DataFrame  # sex, year, last_year, age, value, and any possible further keys.
    value_name: str  # The words that say what the values are.
    measure: str  # Their column or indicator, as the file names it.
    notes: tuple[str, ...] = ()
    choices: dict[str, tuple[str, ...]] = field(default_factory=dict)  # Of each key picked from.


def is_life_table(table: Table) -> bool:
    table = tidied(table)
    measures = find_measures(table, headings(table), set()).values()
    return age_column(table) is not None and any(own.kind in RATE_KINDS for own in measures)


def read_cells(table: Table, part: str, reading: Reading) -> Cells:
    """`part` is the name of the sheet, which may give the year or the sex."""
    table, choices = _picked(tidied(table), reading.ratetable_where)
    about, age_name = headings(table), age_column(table)
    year_name = column_named(table, "year") or column_named(table, "birth_year")
    sex_name = sex_column(table)
    axes = {name for name in (age_name, year_name, sex_name) if name}
    measures = find_measures(table, about, axes)
    if (named := table.find(reading.ratetable_value or "")) and reading.ratetable_value:
        known = (key for key, own in measures.items() if named in own.columns)
        reading = reading.but(ratetable_value=(key := next(known, named)) or None)
        measures.setdefault(key, Measure("", {named: about[named]}))
    if age_name is None or not any(own.kind in RATE_KINDS for own in measures.values()):
        raise _not_a_life_table(table, lacks="age" if age_name is None else "death rates")
    base = ages_and_years(table, part, age_name, year_name)
    valued = {name for own in measures.values() for name in own.columns}
    for name in table.names:
        words = name_words(name)
        measured = about[name].kind or about[name].is_total or sex_in(name)
        if not (name in axes | valued or measured or _is_no_key(words)):
            rows, distinct = pd.factorize(np.array(table.column(name).words, object))
            base[f"key:{name}"] = pd.Categorical.from_codes(
                rows[table.column(name).rows], pd.Index(distinct)
            )

    notes: list[str] = []
    whole_sex = sex_in(part) or sex_in(table.title) or sex_in(table.name)
    if not (whole_sex or sex_name or any(about[name].sex for name in valued)):
        whole_sex = sex_in(part if part != table.name else table.name, initials=True)
        notes += [f"{quoted(part)} is read as {whole_sex}, going by its name."] * bool(whole_sex)

    def cells_of(name: str) -> pd.DataFrame:
        frame = stack_columns(table, measures[name], base.assign(sex=whole_sex or NO_SEX), reading)
        if sex_name:
            first = frame[: len(table)]
            sex, said = read_sexes(table.column(sex_name), first, reading.ratetable_male, name)
            frame["sex"] = np.tile(sex, len(frame) // len(table))
            notes[:] = said
        return frame[frame["sex"] != ""].dropna(subset=["age", "year", "value"])

    kinds = {name: own.kind for name, own in measures.items()}
    chosen, said = choose_measure(kinds, cells_of, reading.ratetable_value, table.name)
    frame = cells_of(chosen)
    if is_by_birth(table, year_name, reading):
        frame = frame.assign(**{name: frame[name] + frame["age"] for name in ("year", "last_year")})
        said.append(NewReading("The life table's years are read as years of birth."))
    value_name = name_of_values(table, measures[chosen].words)
    return Cells(frame, value_name, chosen or "by sex or year", (*notes, *said), choices)


def _is_no_key(words: str) -> bool:
    return any(LIFE_TABLE[what].fullmatch(words) for what in ("not_keys", "age"))


def _picked(table: Table, wanted: tuple[str, ...]) -> tuple[Table, dict[str, tuple[str, ...]]]:
    choices, kept = {}, np.ones(len(table), bool)
    for pair in wanted:
        key, _, value = pair.partition("=")
        column = table.column(key.strip(), option="ratetable_where")
        choices[column.name] = tuple(sorted(word for word in column.words[:2000] if word))
        kept &= column.matches([value])[column.rows]
        if not kept.any():
            raise InputError(
                f"No row of the life table has {quoted(value)} in {quoted(column.name)}, which "
                f"holds {listing(map(quoted, choices[column.name]), 20)}. Choose one of those.",
                option="ratetable_where",
                example=f"{column.name}=VALUE",
            )
    return (table.take(kept) if wanted else table), choices


def _not_a_life_table(table: Table, lacks: str) -> InputError:
    named = {
        role
        for role in ("status", "time", "exit", "diagnosis")
        if any(p.fullmatch(name_words(n)) for p in NAMES.ranked(role) for n in table.names)
    }
    if "status" in named and len(named) > 1:
        return InputError(
            f"{quoted(table.name)} looks like a list of patients, not a life table. "
            "Give it as the patients, and choose a table of population mortality."
        )
    return InputError(
        f"No column of {lacks} was recognised in the life table {quoted(table.name)}, which has "
        f"{listing(map(quoted, table.names))}. Name its columns age, year, sex, and one of "
        "mx (hazard), qx (probability of death) or px (probability of survival)."
        + " Or say which column holds the rates."
        * (lacks != "age"),
        option=None if lacks == "age" else "ratetable_value",
        example="COLUMN",
    )
