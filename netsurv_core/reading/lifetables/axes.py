"""The age, the year and the sex of each row of a life table."""

import math
import re

import numpy as np
import pandas as pd

from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.options.analysis import Reading
from netsurv_core.reading.cells.coding import SEXES, read_sex, sex_of
from netsurv_core.reading.files.table import Column, Table, code_key
from netsurv_core.reading.lifetables.headings import (
    column_named,
    is_nameless,
    period_in,
    value_kind,
)
from netsurv_core.reading.vocabulary import (
    FURTHER_NAMES,
    LIFE_TABLE,
    NAMES,
    VALUES,
    name_words,
    plain,
)

NO_SEX = "both sexes together"


def is_by_birth(table: Table, year_name: str | None, reading: Reading) -> bool:
    if reading.ratetable_years:
        return reading.ratetable_years == "birth"
    title = plain(table.title)
    titled = LIFE_TABLE["by_birth"].search(title) and not LIFE_TABLE["by_period"].search(title)
    return bool(titled or (year_name and year_name == column_named(table, "birth_year")))


def age_column(table: Table) -> str | None:
    if name := column_named(table, "age"):
        return name
    for name in filter(is_nameless, table.names[:2]):
        ages = np.unique(_ages(table.column(name)))
        if ages[0] == 0 and 75 <= np.nanmax(ages) <= 130:
            return name
    return None


def sex_column(table: Table) -> str | None:
    patterns = (*NAMES.ranked("sex"), *FURTHER_NAMES.ranked("sex"))
    named = (n for pattern in patterns for n in table.names if pattern.fullmatch(name_words(n)))

    def holds_sexes(name: str) -> bool:
        words = [word for word in map(plain, table.cells[name].series(300).unique()) if word]
        return sum(not math.isnan(sex_of(word)) for word in words) > len(words) / 2

    return next(named, None) or next(filter(holds_sexes, table.names), None)


def ages_and_years(table: Table, part: str, age_name: str, year_name: str | None) -> pd.DataFrame:
    ages = table.column(age_name)
    base = pd.DataFrame({"age": _ages(ages)})
    base["open"] = ages.values.str.contains(r"(?i)\d ?\+|_GE|over|older").to_numpy()[ages.rows]
    if year_name:
        column = table.column(year_name)
        base[["year", "last_year"]] = np.array([period_in(v) for v in column.values])[column.rows]
    else:
        first, last = period_in(part)
        # A sheet for 1980-1982 stands for 1981.
        in_title = re.search(r"\b(19|20)\d\d\b", f"{table.title} {plain(table.name)}")
        year = (first + last) // 2 if np.isfinite(first) else int(in_title[0]) if in_title else 0
        base["year"] = base["last_year"] = year
    return base


def _ages(column: Column) -> Floats:
    def start(text: str) -> float:
        if re.match(r"(?i)(aged?|y_)? ?<", text) or LIFE_TABLE["youngest"].fullmatch(plain(text)):
            return 0.0
        found = re.search(r"\d+(?:[.,]\d+)?(?:[eE][-+]?\d\d?)?", text[:30])
        return float(found[0].replace(",", ".")) if found and found.start() < 12 else np.nan

    ages = np.array([start(text) for text in column.values])
    if np.isfinite(ages).any() and np.nanmedian(ages) > 200:
        ages = np.round(ages / DAYS_PER_YEAR)
    return np.asarray(np.floor(np.where(ages <= 130, ages, np.nan))[column.rows])


def read_sexes(
    column: Column, cells: pd.DataFrame, male: str | None, value_name: str
) -> tuple[list[str], list[str]]:
    total = np.array(
        [bool(VALUES["both_sexes"].fullmatch(plain(w))) or not w for w in column.words]
    )
    kept = np.flatnonzero(~total)
    if not kept.size:
        return [NO_SEX] * len(cells), []
    renumbered = np.searchsorted(kept, column.rows[~total[column.rows]])
    own = Column(
        column.name, column.values[~total].reset_index(drop=True), renumbered, column.labels
    )
    notes = []
    if male is None and set(map(code_key, own.words)) == {"0", "1"}:
        adults = cells["age"].between(40, 79).to_numpy()
        zero = column.matches(["0"])[column.rows]
        means = [cells["value"][adults & side].median() for side in (zero, ~zero)]
        survival = value_kind(plain(value_name)) == "survival" and means[0] > 0.5
        if abs(means[0] - means[1]) > 0:
            male = "0" if (means[0] > means[1]) != survival else "1"
            notes = [
                f"In the life table, sex {male} is read as male, as it has the higher mortality."
            ]
    sex = np.full(len(column.values), np.nan)
    sex[kept], said = read_sex(own, male, None, option="ratetable_male")
    if not notes and own.words[0].isdecimal():
        notes = [f"Life table: {said[0]}"]
    names = np.array(["" if np.isnan(value) else SEXES[int(value)] for value in sex], object)
    return names[column.rows].tolist(), notes
