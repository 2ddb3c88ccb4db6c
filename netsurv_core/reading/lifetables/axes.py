"""The age, the year and the sex of each row of a life table."""

import math
import re

import numpy as np
import pandas as pd

from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools, Floats
from netsurv_core.options.analysis import Reading
from netsurv_core.reading.cells.coding import SEXES, read_sex, sex_coding, sex_of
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
NO_YEAR = 0  # For a table that names none.

_OLDEST_AGE = 130
_LEAST_MEDIAN_OF_DAYS = 200  # Ages whose median is above this are in days, as in R's ratetables.
_OPEN_BAND = r"(?i)\d ?\+|_GE|over|older"  # 85+, Y_GE85, 85 and over
_SAMPLE_ROWS = 300


def age_column(table: Table) -> str | None:
    """Return the name of the column of ages: by its heading, or else by its values."""
    if name := column_named(table, "age"):
        return name
    for name in filter(is_nameless, table.names[:2]):
        ages = np.unique(ages_by_row(table.column(name)))
        if ages[0] == 0 and 75 <= np.nanmax(ages) <= _OLDEST_AGE:
            return name
    return None


def year_column(table: Table) -> str | None:
    """Return the name of the column of calendar years, or else of years of birth."""
    return column_named(table, "year") or column_named(table, "birth_year")


def sex_column(table: Table) -> str | None:
    """Return the name of the column of sexes: by its heading, or else by its values."""
    for pattern in (*NAMES.ranked("sex"), *FURTHER_NAMES.ranked("sex")):
        for name in table.names:
            if pattern.fullmatch(name_words(name)):
                return name
    for name in table.names:
        distinct = table.cells[name].series(_SAMPLE_ROWS).unique()
        words = [word for word in map(plain, distinct) if word]
        sexes = [word for word in words if not math.isnan(sex_of(word))]
        if len(sexes) > len(words) / 2:
            return name
    return None


def is_by_birth(table: Table, year_name: str | None, reading: Reading) -> bool:
    """Return whether the years are years of birth, going by the option, the title or the column."""
    if reading.ratetable_years:
        return reading.ratetable_years == "birth"
    title = plain(table.title)
    if LIFE_TABLE["by_birth"].search(title) and not LIFE_TABLE["by_period"].search(title):
        return True
    return year_name is not None and year_name == column_named(table, "birth_year")


def ages_and_years(table: Table, sheet: str, age_name: str, year_name: str | None) -> pd.DataFrame:
    """Return for each row `age`, `open` (as 85+ is), and its period from `year` to `last_year`."""
    ages = table.column(age_name)
    rows = pd.DataFrame({"age": ages_by_row(ages)})
    rows["open"] = ages.values.str.contains(_OPEN_BAND).to_numpy()[ages.rows]
    if year_name:
        years = table.column(year_name)
        periods = np.array([period_in(text) for text in years.values])
        rows[["year", "last_year"]] = periods[years.rows]
    else:
        year = _year_of_whole_table(table, sheet)
        rows["year"] = year
        rows["last_year"] = year
    return rows


def _year_of_whole_table(table: Table, sheet: str) -> float:
    """Return the year in the name of the sheet, the title or the name of the file, or NO_YEAR."""
    first, last = period_in(sheet)
    if np.isfinite(first):
        return (first + last) // 2  # A sheet for 1980-1982 stands for 1981.
    in_title = re.search(r"\b(19|20)\d\d\b", f"{table.title} {plain(table.name)}")
    return int(in_title[0]) if in_title else NO_YEAR


def ages_by_row(column: Column) -> Floats:
    """Return the whole year of age at which each row's band starts, or NaN if it names none."""
    ages = np.array([_start_of_band(text) for text in column.values])
    if np.isfinite(ages).any() and np.nanmedian(ages) > _LEAST_MEDIAN_OF_DAYS:
        ages = np.round(ages / DAYS_PER_YEAR)
    whole_years = np.floor(np.where(ages <= _OLDEST_AGE, ages, np.nan))
    return np.asarray(whole_years[column.rows])


def usual_width_years(ages: Floats) -> int:
    """Return how many years most bands span, given the age that stands for each."""
    steps = np.diff(np.unique(ages[np.isfinite(ages)]))
    return int(np.median(steps)) if steps.size else 1


def starts_of_bands(middles: Floats) -> Floats:
    """Return the age at which each band starts, given its middle, rounded either way."""
    width = usual_width_years(middles)
    starts = middles - width // 2
    if width % 5 == 0:
        starts = 5 * np.round(starts / 5)
    # An abridged table has infants, and then ages 1 to 4.
    in_first_band = (starts <= 0) & (middles > np.nanmin(middles))
    return np.where(in_first_band, 1, starts.clip(0))


def _start_of_band(text: str) -> float:
    """Return 0 for "<1", 5 for "5-9" and 85 for "Aged over 85"; or NaN."""
    if re.match(r"(?i)(aged?|y_)? ?<", text) or LIFE_TABLE["youngest"].fullmatch(plain(text)):
        return 0.0
    number = re.search(r"\d+(?:[.,]\d+)?(?:[eE][-+]?\d\d?)?", text[:30])
    # A number further into the text belongs to a footnote.
    if number and number.start() < 12:
        return float(number[0].replace(",", "."))
    return np.nan


def read_sexes(
    column: Column, cells: pd.DataFrame, male: str | None, measure_name: str
) -> tuple[list[str], list[str]]:
    """Return the sex of each row, with "" for a row to leave out, and notes on what was assumed.

    `cells` has the `age` and the `value` of each row. `male` is the user's code for men, if any.
    """
    is_total = np.array([_is_both_sexes(word) for word in column.words])
    if is_total.all():
        return [NO_SEX] * len(cells), []
    notes = []
    is_third = _third_sex(column, cells, ~is_total)
    if is_third.any():
        notes.append(f"In the life table, the rows of sex {column.tally(is_third)} are not used.")
    is_total |= is_third
    single_sexes = _only_values(column, ~is_total)

    is_guessed = False
    if male is None and set(map(code_key, single_sexes.words)) == {"0", "1"}:
        male = _code_with_higher_mortality(column, cells, measure_name)
        if male is not None:
            is_guessed = True
            notes.append(
                f"In the life table, sex {male} is read as male, as it has the higher mortality."
            )
    sexes = np.full(len(column.values), np.nan)
    sexes[~is_total] = read_sex(single_sexes, male, None, option="ratetable_male")
    coding_notes = sex_coding(single_sexes, sexes[~is_total])
    if not is_guessed and coding_notes and single_sexes.words[0].isdecimal():
        notes.append(f"Life table: {coding_notes[0]}")
    names = np.array(["" if np.isnan(sex) else SEXES[int(sex)] for sex in sexes], object)
    return names[column.rows].tolist(), notes


def _third_sex(column: Column, cells: pd.DataFrame, among: Bools) -> Bools:
    """Return which of the distinct values are neither male nor female, where there are over two."""
    keys = np.array([code_key(word) for word in column.words])
    among = among & ~column.unknown & [not VALUES["no_sex"].fullmatch(key) for key in keys]
    if len(set(keys[among])) <= 2:
        return np.zeros(among.size, bool)
    sexes = np.array([sex_of(plain(word)) for word in column.words])
    if len(set(sexes[np.isfinite(sexes)])) == 2 or {"m", "f"} <= set(keys):
        return np.asarray(among & np.isnan(sexes) & ~np.isin(keys, ("m", "f")))
    # The rates of both sexes together lie between those of each.
    is_adult = cells["age"].between(40, 79).to_numpy()
    by_code = cells["value"][is_adult].groupby(column.rows[is_adult]).mean()
    in_order = [index for index in by_code.sort_values().index if among[index]]
    return np.isin(np.arange(among.size), in_order[1:2] if len(in_order) == 3 else [])


def _is_both_sexes(word: str) -> bool:
    return not word or bool(VALUES["both_sexes"].fullmatch(plain(word)))


def _only_values(column: Column, kept: Bools) -> Column:
    """Return the column with only the distinct values that are `kept`, and only their rows."""
    kept_rows = column.rows[kept[column.rows]]
    renumbered = np.searchsorted(np.flatnonzero(kept), kept_rows)
    values = column.values[kept].reset_index(drop=True)
    return Column(column.name, values, renumbered, column.labels)


def _code_with_higher_mortality(
    column: Column, cells: pd.DataFrame, measure_name: str
) -> str | None:
    """Return whichever of "0" and "1" has the higher adult mortality, or None if neither has."""
    is_adult = cells["age"].between(40, 79).to_numpy()
    is_zero = column.matches(["0"])[column.rows]
    median_of_zero = cells["value"][is_adult & is_zero].median()
    median_of_one = cells["value"][is_adult & ~is_zero].median()
    if median_of_zero > median_of_one:
        higher, lower = "0", "1"
    elif median_of_one > median_of_zero:
        higher, lower = "1", "0"
    else:  # They are equal, or one has no adults.
        return None
    # A column named "prob" may hold either probability, so its size must agree with its name.
    is_survival = value_kind(plain(measure_name)) == "survival" and median_of_zero > 0.5
    return lower if is_survival else higher
