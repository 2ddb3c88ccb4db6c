"""Find each patient's population in the life table."""

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import Floats, Ints
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.model.patients import Patients
from netsurv_core.options.analysis import Reading
from netsurv_core.phrases import counted, listing, quoted
from netsurv_core.reading.cells.coding import SEXES
from netsurv_core.reading.files.table import Column, Table, code_key
from netsurv_core.reading.vocabulary import plain


def values_of(life_table: LifeTable, key: str) -> list[str]:
    return sorted({population[life_table.keys.index(key)] for population in life_table.populations})


def read_keys(
    table: Table, life_table: LifeTable, reading: Reading
) -> tuple[dict[str, Column], list[str]]:
    """The patients' column for each key of the life table beyond sex."""
    if wrong := [pair for pair in reading.match if "=" not in pair]:
        raise InputError(
            f"{quoted(wrong[0])} names no column.", option="match", example="region=COLUMN"
        )
    chosen = {plain(pair.partition("=")[0]): pair.partition("=")[2] for pair in reading.match}
    columns, notes = {}, []
    for key in life_table.keys[1:]:
        similar = [name for name in table.names if plain(key) in plain(name).split()]
        name = chosen.get(plain(key)) or table.find(key) or (len(similar) == 1 and similar[0])
        if not name:
            held = listing(map(quoted, values_of(life_table, key)))
            raise InputError(
                f"The life table is by {quoted(key)}: {held}. Which one applies to all patients? "
                "Or which of their columns says so?",
                option="ratetable_where",
                example=f"{key}=VALUE, or --match {key}=COLUMN",
            )
        columns[key] = table.column(name, option="match")
        notes.append(f"The life table's {quoted(key)} is matched to {quoted(columns[key].name)}.")
    return columns, notes


def refuse_other_years(patients: Patients, life_table: LifeTable) -> None:
    first, last = int(patients.diagnosis_year.min()), int(patients.exit_year.max())
    if life_table.years.size == 1 or (
        first <= life_table.last_year and last >= life_table.first_year
    ):
        return
    cause = (
        f"its years end in {life_table.last_year}. It may be a table by year of birth (a cohort "
        "table), where one by calendar year (a period table) is needed"
        if life_table.last_year < first
        else f"its years start in {life_table.first_year}"
    )
    if life_table.stand_in and life_table.last_year < first:
        cause = f"it ends in {life_table.last_year}. The approximate {life_table.stand_in} goes on"
    raise InputError(
        f"The life table shares no year with the follow-up, {first} to {last}: {cause}. "
        "Choose a table that covers these years, or insist on this one (--any-years).",
    )


def match_populations(
    sex: Floats, keys: dict[str, Column], rows: Ints, life_table: LifeTable
) -> Ints:
    combined = sex[rows].astype(np.int64)
    wanted: list[tuple[str, ...]] = [(name,) for name in SEXES]
    for place, column in enumerate(keys.values(), start=1):
        held = {code_key(population[place]) for population in life_table.populations}
        pairs = zip(column.values.tolist(), column.words, strict=True)
        texts = [value if code_key(value) in held else word for value, word in pairs]
        codes, combined = np.unique(combined * len(texts) + column.rows[rows], return_inverse=True)
        wanted = [(*wanted[code // len(texts)], texts[code % len(texts)]) for code in codes]
    places = {tuple(map(code_key, each)): i for i, each in enumerate(life_table.populations)}
    found = np.array([places.get(tuple(map(code_key, each)), -1) for each in wanted])
    counts = np.bincount(combined, minlength=len(wanted))
    if lacking := [i for i in range(len(wanted)) if found[i] < 0 and counts[i]]:
        needs = (
            f"{quoted(', '.join(wanted[i]))} ({counted(counts[i], 'patient')})" for i in lacking
        )
        has = listing(quoted(", ".join(population)) for population in life_table.populations)
        raise InputError(
            f"The life table has no rates for {listing(needs)}. It has {has}. Add the missing "
            "rates (a second file, if there is one per sex), or recode or filter out these "
            "patients."
        )
    return np.asarray(found[combined])
