"""Find each patient's population in the life table."""

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.findings import Answer
from netsurv_core.model.arrays import Floats, Ints
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.model.patients import Patients
from netsurv_core.options.analysis import Reading
from netsurv_core.phrases import counted, listing, quoted
from netsurv_core.reading.cells.coding import SEXES
from netsurv_core.reading.files.table import Column, Table, code_key
from netsurv_core.reading.lifetables.axes import NO_SEX
from netsurv_core.reading.lifetables.headings import period_in
from netsurv_core.reading.vocabulary import plain

_NO_POPULATION = -1


def values_of(life_table: LifeTable, key: str) -> list[str]:
    """Return the values that a key takes in the life table, such as its regions."""
    index = life_table.keys.index(key)
    return sorted({population[index] for population in life_table.populations})


def read_keys(
    table: Table, life_table: LifeTable, reading: Reading
) -> tuple[dict[str, Column], list[str]]:
    """Return the patients' column for each key of the life table beyond sex, and a note on each."""
    chosen = {}
    for pair in reading.match:
        if "=" not in pair:
            raise InputError(
                f"{quoted(pair)} names no column.", option="match", example="region=COLUMN"
            )
        key, _, column_name = pair.partition("=")
        if not key.rstrip()[-1:].isalnum() and key not in life_table.keys:
            raise InputError(
                f"{quoted(pair)} has a sign other than =.", option="match", example="region=COLUMN"
            )
        chosen[plain(key)] = column_name

    columns = {}
    notes = []
    for key in life_table.keys[1:]:
        name = chosen.get(plain(key)) or table.find(key) or _only_name_with_word(table, key)
        if not name:
            values = listing(map(quoted, values_of(life_table, key)))
            raise InputError(
                f"The life table is by {quoted(key)}: {values}. Which one applies to all patients? "
                "Or which of their columns says so? If it is the year or the sex, name it as that.",
                option="ratetable_where",
                example=f"{key}=VALUE, or --match {key}=COLUMN",
                answers=_answers_on_key(life_table, key),
            )
        columns[key] = table.column(name, option="match")
        notes.append(f"The life table's {quoted(key)} is matched to {quoted(columns[key].name)}.")
    return columns, notes


def _answers_on_key(life_table: LifeTable, key: str) -> list[Answer]:
    """Return that the key is the year or the sex, if the table lacks that; or its few values."""
    values = values_of(life_table, key)
    if life_table.years.size == 1 and all(np.isfinite(period_in(value)[0]) for value in values):
        return [Answer("It is the year", {"ratetable_year": key})]
    if life_table.populations[0][0] == NO_SEX and len(values) <= 3:
        return [Answer("It is the sex", {"ratetable_sex": key})]
    if len(values) > 6:
        return []
    return [Answer(value, {"ratetable_where": f"{key}={value}"}) for value in values]


def _only_name_with_word(table: Table, word: str) -> str | None:
    """Return the one column whose name has the word in it, as "home_region" has "region"."""
    names = [name for name in table.names if plain(word) in plain(name).split()]
    return names[0] if len(names) == 1 else None


def refuse_other_years(patients: Patients, life_table: LifeTable) -> None:
    """Refuse a life table of several years if none of them falls within the follow-up."""
    first = int(patients.diagnosis_year.min())
    last = int(patients.exit_year.max())
    ends_too_early = life_table.last_year < first
    starts_too_late = life_table.first_year > last
    if life_table.years.size == 1 or not (ends_too_early or starts_too_late):
        return
    if not ends_too_early:
        cause = f"its years start in {life_table.first_year}"
    elif life_table.stand_in:
        cause = f"it ends in {life_table.last_year}. The approximate {life_table.stand_in} goes on"
    else:
        cause = (
            f"its years end in {life_table.last_year}. It may be a table by year of birth (a "
            "cohort table), where one by calendar year (a period table) is needed"
        )
    raise InputError(
        f"The life table shares no year with the follow-up, {first} to {last}: {cause}. "
        "Choose a table that covers these years, or insist on this one.",
        answers=[Answer("Use this life table all the same", {"any_years": ""})],
    )


def match_populations(
    sex: Floats, keys: dict[str, Column], rows: Ints, life_table: LifeTable
) -> Ints:
    """Return the index among the life table's populations of the patient in each of `rows`."""
    strata, stratum_of_patient = _strata(sex, keys, rows, life_table)
    index_by_codes = {
        _code_keys(population): index for index, population in enumerate(life_table.populations)
    }
    population_of_stratum = np.array(
        [index_by_codes.get(_code_keys(stratum), _NO_POPULATION) for stratum in strata]
    )
    patient_counts = np.bincount(stratum_of_patient, minlength=len(strata))
    lacking = [
        f"{quoted(', '.join(stratum))} ({counted(count, 'patient')})"
        for stratum, index, count in zip(strata, population_of_stratum, patient_counts, strict=True)
        if index == _NO_POPULATION and count > 0
    ]
    if lacking:
        held = listing(quoted(", ".join(population)) for population in life_table.populations)
        raise InputError(
            f"The life table has no rates for {listing(lacking)}. It has {held}. Add the missing "
            "rates (a second file, if there is one per sex), or recode or filter out these "
            "patients."
        )
    return np.asarray(population_of_stratum[stratum_of_patient])


def _strata(
    sex: Floats, keys: dict[str, Column], rows: Ints, life_table: LifeTable
) -> tuple[list[tuple[str, ...]], Ints]:
    """Return the patients' combinations of sex and further keys, and the index of each one's."""
    strata: list[tuple[str, ...]] = [(name,) for name in SEXES]
    stratum_of_patient = sex[rows].astype(np.int64)
    for key_index, column in enumerate(keys.values(), start=1):
        # A value is matched by its code if the life table has that, and otherwise by its label.
        held = {code_key(population[key_index]) for population in life_table.populations}
        pairs = zip(column.values.tolist(), column.words, strict=True)
        texts = [value if code_key(value) in held else word for value, word in pairs]
        # Each pair of a stratum so far and a value of this key is given one number.
        pair_of_patient = stratum_of_patient * len(texts) + column.rows[rows]
        occurring, stratum_of_patient = np.unique(pair_of_patient, return_inverse=True)
        indices = [divmod(pair, len(texts)) for pair in occurring]
        strata = [(*strata[stratum], texts[value]) for stratum, value in indices]
    return strata, stratum_of_patient


def _code_keys(population: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(map(code_key, population))
