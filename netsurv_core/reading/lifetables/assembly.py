"""Assemble a life table from one or more files, and check it."""

import hashlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.findings import Finding
from netsurv_core.model.arrays import Bools, Floats, Ints
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.options.analysis import RATE_UNITS, Reading
from netsurv_core.phrases import counted, listing, quoted
from netsurv_core.reading.files.formats import Contents
from netsurv_core.reading.files.source import Source, enforce_unpacked
from netsurv_core.reading.files.table import Table
from netsurv_core.reading.lifetables.axes import NO_YEAR
from netsurv_core.reading.lifetables.keys import AXES, KEY_PREFIX, further_keys
from netsurv_core.reading.lifetables.layouts import Cells, is_life_table, read_cells
from netsurv_core.reading.lifetables.questions import doubts
from netsurv_core.reading.lifetables.rates import choose_unit, to_hazard

_LONGEST_PERIOD_YEARS = 20
_LEAST_LAST_AGE = 84  # A zero rate after this age, with no other after it, stands for no data.


class _Grid(NamedTuple):
    """The rates as an array of population × calendar year × age from 0."""

    hazard_per_year: Floats  # NaN where the files give none.
    populations: tuple[tuple[str, ...], ...]
    years: Ints  # Those that the files give, in order.
    ages: Ints  # Likewise.


def read_life_table(inputs: Sequence[Source | Table], reading: Reading) -> LifeTable:
    """Return the life table that some files make up together, such as one for each sex."""
    frames = []
    measures = []
    findings: list[Finding] = []
    choices: dict[str, tuple[str, ...]] = {}
    for item in inputs:
        sheets = _read_sheets(item, reading)
        cells, unit = _with_hazards(sheets, item.name, reading)
        for question in doubts(cells, unit, item.name, reading):
            if not reading.warn_only:
                raise question
            findings.append(question.finding.as_warning())
        frames.append(cells)
        measures.append(sheets[0].measure)
        choices |= sheets[0].choices
        findings += sheets[0].findings
        findings.append(Finding("note", f"The life table's values are read as {RATE_UNITS[unit]}."))

    cells = _one_row_per_year(pd.concat(frames, ignore_index=True))
    if cells.empty:
        raise InputError("The life table holds nothing but certain death. Check its unit.")
    keys = further_keys(cells)
    cells[keys] = cells[keys].astype(object).fillna("")
    cells = _without_closing_cells(cells, keys).drop_duplicates([*AXES, *keys, "hazard"])
    _refuse_cells(cells[cells.duplicated([*AXES, *keys])], "more than one rate")

    grid = _to_grid(cells, keys)
    findings += _notes_on_gaps(grid)
    covered = _covered(grid.hazard_per_year)
    _fill_gaps(grid.hazard_per_year)
    return LifeTable(
        hazard_per_year=grid.hazard_per_year,
        years=grid.years,
        age_range=(int(grid.ages[0]), int(grid.ages[-1])),
        keys=("sex", *(key.removeprefix(KEY_PREFIX) for key in keys)),
        populations=grid.populations,
        name=listing(item.name for item in inputs),
        findings=tuple(findings),
        checksum="+".join(sorted(map(_checksum, inputs))),
        files=tuple(item.name for item in inputs),
        covered=covered,
        measure=listing(dict.fromkeys(measures)),
        choices=choices,
        description=listing(reading.ratetable_where),
    )


def _read_sheets(item: Source | Table, reading: Reading) -> list[Cells]:
    """Return the cells of each sheet of a file that is a piece of the life table."""
    if isinstance(item, Table):
        return [read_cells(item, "", reading)]
    contents = Contents(item, reading.ratetable_encoding)
    if (name := reading.ratetable_sheet) is not None:
        return [read_cells(contents.table(name, "ratetable_sheet"), name, reading)]

    tables = dict(contents.tables())
    first_name, *other_names = _life_table_sheets(tables)
    first = read_cells(tables[first_name], first_name, reading)
    try:  # The first sheet settles which rates to read, if all the others have those too.
        like_first = reading.but(ratetable_value=first.measure)
        others = [read_cells(tables[name], name, like_first) for name in other_names]
    except InputError:
        others = [read_cells(tables[name], name, reading) for name in other_names]
    sheets = [first, *others]

    # Sheets are pieces of one table if each has its own years or sex, and rivals otherwise.
    covered = pd.concat([sheet.frame[["sex", "year"]].drop_duplicates() for sheet in sheets])
    if covered.duplicated().any() or len({sheet.value_name for sheet in sheets}) > 1:
        raise contents.which("has several life tables", "ratetable_sheet")
    return sheets


def _life_table_sheets(tables: dict[str, Table]) -> list[str]:
    """Return the names of the sheets that are life tables; or the first, for its refusal."""
    names = list(tables)
    if len(names) == 1:
        return names
    return [name for name in names if is_life_table(tables[name])] or names[:1]


def _with_hazards(
    sheets: list[Cells], file_name: str, reading: Reading
) -> tuple[pd.DataFrame, str]:
    """Return one file's cells with a `hazard` per year, and the unit that its values were in."""
    cells = pd.concat([sheet.frame for sheet in sheets], ignore_index=True).dropna(subset="value")
    if cells.empty:
        raise InputError(
            f"No row of the life table {quoted(file_name)} has an age, a year, a sex and a "
            "rate that can be read. Check those columns."
        )
    _refuse_cells(cells[cells["value"] < 0], "negative rates")
    unit = reading.ratetable_unit or choose_unit(cells, sheets[0].value_name, file_name)
    cells["hazard"] = to_hazard(cells, unit)
    fault = "survivors who grow in number" if unit == "survivors" else "probabilities above 1"
    _refuse_cells(cells[cells["hazard"] < 0], fault)
    return cells.dropna(subset="hazard"), unit


def _one_row_per_year(cells: pd.DataFrame) -> pd.DataFrame:
    """Return the cells with a period such as 1990-1994 repeated for each of its years.

    A period that is alone, or among periods that overlap, stands for its middle year only.
    """
    periods = cells[["year", "last_year"]].drop_duplicates().sort_values("year")
    starts, ends = periods.to_numpy().T
    if len(periods) == 1 or (starts[1:] <= ends[:-1]).any():
        return cells.assign(year=(cells["year"] + cells["last_year"]) // 2)
    lengths = (cells["last_year"] - cells["year"] + 1).clip(1, _LONGEST_PERIOD_YEARS).astype(int)
    repeated = cells.loc[cells.index.repeat(lengths)]
    years_into_period = repeated.groupby(level=0).cumcount().to_numpy()
    return repeated.assign(year=repeated["year"] + years_into_period)


def _without_closing_cells(cells: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Return the cells without zeros at the last ages, or a band such as 85+ beside single ages."""
    population_and_year = [cells[name].to_numpy() for name in ("sex", "year", *keys)]
    ages_with_deaths = cells["age"].where(cells["hazard"] > 0)
    last_age = ages_with_deaths.groupby(population_and_year).transform("max")
    is_no_data = (cells["age"] > last_age) & (last_age >= _LEAST_LAST_AGE)
    is_summary = cells["open"] & (cells["age"] < last_age)
    return cells[~(is_no_data | is_summary)]


def _refuse_cells(faulty: pd.DataFrame, finding: str) -> None:
    """Refuse the life table if any cells are `faulty`, and name the first few."""
    if len(faulty):
        first_few = faulty[AXES].head(4).to_numpy()
        places = [f"{sex}, age {age:.0f}, {year:.0f}" for sex, year, age in first_few]
        raise InputError(
            f"The life table has {finding} in {counted(len(faulty), 'cell')}, starting with "
            f"{'; '.join(places)}. Correct or remove them, or name its columns by hand."
        )


def _to_grid(cells: pd.DataFrame, keys: list[str]) -> _Grid:
    if (cells["year"] == NO_YEAR).any() and cells["year"].nunique() > 1:
        raise InputError("One of the life tables names no year, but another does. Add the year.")
    population, labels = pd.MultiIndex.from_frame(cells[["sex", *keys]]).factorize()
    year = cells["year"].to_numpy(np.int64)
    age = cells["age"].to_numpy(np.int64)
    shape = (len(labels), year.max() - year.min() + 1, age.max() + 1)
    enforce_unpacked(8 * float(np.prod(shape)))
    hazard = np.full(shape, np.nan)
    hazard[population, year - year.min(), age] = cells["hazard"]
    populations = tuple(tuple(map(str, label)) for label in labels)
    return _Grid(hazard, populations, np.unique(year), np.unique(age))


def _notes_on_gaps(grid: _Grid) -> list[Finding]:
    """Return notes on the ages that will borrow a rate: empty cells, and the insides of bands."""
    notes = []
    given = np.isfinite(grid.hazard_per_year[:, :, grid.ages])
    holes = ~given & _at_this_age_or_older(given)
    if holes.any():
        notes.append(
            Finding(
                "note",
                f"Empty cells in the life table take the nearest younger age: {holes.sum():,}.",
            )
        )
    widest = np.diff(grid.ages).max(initial=0)
    if widest > 1:
        notes.append(
            Finding(
                "note",
                f"The life table has bands of up to {widest} years of age, each with one rate.",
            )
        )
    return notes


def _covered(hazard: Floats) -> Bools:
    """Return which cells lie between the youngest and oldest age given for their own year."""
    given = np.isfinite(hazard)
    at_this_age_or_younger = given.cumsum(axis=2) > 0
    return at_this_age_or_younger & _at_this_age_or_older(given)


def _at_this_age_or_older(given: Bools) -> Bools:
    """Return, for each cell, whether a rate is given for it or for some older age."""
    return given[:, :, ::-1].cumsum(axis=2)[:, :, ::-1] > 0


def _fill_gaps(hazard: Floats) -> None:
    """Fill each gap in place: from a younger age, or else an older one, or else another year."""
    for population, by_year_and_age in enumerate(hazard):
        along_ages = pd.DataFrame(by_year_and_age).ffill(axis=1).bfill(axis=1)
        hazard[population] = along_ages.ffill().bfill()  # An earlier year before a later one.


def _checksum(item: Source | Table) -> str:
    """Return the SHA-256 of a file's bytes, or of the cells of a table that came from no file."""
    if isinstance(item, Source):
        return item.checksum
    row_hashes = pd.util.hash_pandas_object(item.frame, index=False).to_numpy()
    return hashlib.sha256(row_hashes.tobytes()).hexdigest()
