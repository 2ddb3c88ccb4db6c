"""Assemble a life table from one or more files, and check it."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.options.analysis import RATE_UNITS, Reading
from netsurv_core.phrases import NewReading, counted, listing, quoted
from netsurv_core.reading.files.formats import Contents
from netsurv_core.reading.files.source import Source, enforce_unpacked
from netsurv_core.reading.files.table import Table
from netsurv_core.reading.lifetables.layouts import Cells, is_life_table, read_cells
from netsurv_core.reading.lifetables.rates import choose_unit, to_hazard
from netsurv_core.reading.vocabulary import LIFE_TABLE, plain

_PLACE = ["sex", "year", "age"]


def read_life_table(inputs: Sequence[Source | Table], reading: Reading) -> LifeTable:
    frames, notes, measures, choices = [], [], [], dict[str, tuple[str, ...]]()
    for item in inputs:
        parts = _cells_of(item, reading)
        cells = pd.concat([part.frame for part in parts], ignore_index=True).dropna(subset="value")
        if cells.empty:
            raise InputError(
                f"No row of the life table {quoted(item.name)} has an age, a year, a sex and a "
                "rate that can be read. Check those columns."
            )
        _refuse_cells(cells[cells["value"] < 0], "negative rates")
        unit = reading.ratetable_unit or choose_unit(cells, parts[0].value_name, item.name)
        cells["hazard"] = to_hazard(cells, unit)
        _refuse_cells(cells[cells["hazard"] < 0], "probabilities above 1")
        frames.append(cells.dropna(subset="hazard"))
        measures.append(parts[0].measure)
        choices |= parts[0].choices
        notes += [*parts[0].notes, f"The life table's values are read as {RATE_UNITS[unit]}."]
    cells = _one_row_per_year(pd.concat(frames, ignore_index=True))
    if cells.empty:
        raise InputError("The life table holds nothing but certain death. Check its unit.")
    keys = _further_keys(cells)
    cells[keys] = cells[keys].astype(object).fillna("")
    cells = _without_closing_cells(cells, keys).drop_duplicates([*_PLACE, *keys, "hazard"])
    _refuse_cells(cells[cells.duplicated([*_PLACE, *keys])], "more than one rate")
    table = _to_grid(cells, keys, inputs, notes)
    return replace(
        table,
        measure=listing(dict.fromkeys(measures)),
        choices=choices,
        description=listing(reading.ratetable_where),
    )


def checksum_of(inputs: Sequence[Source | Table]) -> str:
    """The SHA-256 of a file; of several, joined by +."""

    def of_table(table: Table) -> str:
        rows = pd.util.hash_pandas_object(table.frame, index=False).to_numpy()
        return hashlib.sha256(rows.tobytes()).hexdigest()

    return "+".join(sorted(i.checksum if isinstance(i, Source) else of_table(i) for i in inputs))


def _cells_of(item: Source | Table, reading: Reading) -> list[Cells]:
    if isinstance(item, Table):
        return [read_cells(item, "", reading)]
    contents = Contents(item)
    if (sheet := reading.ratetable_sheet) is not None:
        return [read_cells(contents.table(sheet, "ratetable_sheet"), sheet, reading)]
    tables = dict(contents.tables())
    chosen = [name for name in tables if len(tables) > 1 and is_life_table(tables[name])]
    chosen = chosen or list(tables)[:1]
    parts = [read_cells(tables[chosen[0]], chosen[0], reading)]
    with suppress(InputError):  # The first sheet settles which rates to read, if the rest agree.
        alike = reading.but(ratetable_value=parts[0].measure)
        parts += [read_cells(tables[name], name, alike) for name in chosen[1:]]
    parts += [read_cells(tables[name], name, reading) for name in chosen[len(parts) :]]
    # Sheets are pieces of one table if each has its own years or sex, and rivals otherwise.
    covered = pd.concat([part.frame[["sex", "year"]].drop_duplicates() for part in parts])
    if covered.duplicated().any() or len({part.value_name for part in parts}) > 1:
        raise contents.which("has several life tables", "ratetable_sheet")
    return parts


def _one_row_per_year(cells: pd.DataFrame) -> pd.DataFrame:
    """A band such as 1990-1994 covers each of its years, or its middle if alone or overlapping."""
    bands = cells[["year", "last_year"]].drop_duplicates().sort_values("year").to_numpy()
    if len(bands) == 1 or (bands[1:, 0] <= bands[:-1, 1]).any():
        return cells.assign(year=(cells["year"] + cells["last_year"]) // 2)
    years = (cells["last_year"] - cells["year"] + 1).clip(1, 20).astype(int)
    spread = cells.loc[cells.index.repeat(years)]
    return spread.assign(year=spread["year"] + spread.groupby(level=0).cumcount().to_numpy())


def _further_keys(cells: pd.DataFrame) -> list[str]:
    """The columns that it takes to tell apart cells of the same sex, year and age."""
    keys: list[str] = []
    repeats = cells.duplicated(_PLACE).sum()
    names = [name for name in cells.columns if name.startswith("key:")]
    # A place is better known by its name than by any of its codes.
    for name in sorted(names, key=lambda name: not LIFE_TABLE["place"].fullmatch(plain(name[4:]))):
        if repeats and cells[name].nunique() <= max(len(cells) / 20, 2):
            left = cells.duplicated([*_PLACE, *keys, name]).sum()
            keys, repeats = ([*keys, name], left) if left < repeats else (keys, repeats)
    return keys


def _without_closing_cells(cells: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Leave out a zero that stands for no data at the last ages, and an open band within ages."""
    place = [cells[name].to_numpy() for name in ("sex", "year", *keys)]
    oldest = cells["age"].where(cells["hazard"] > 0).groupby(place).transform("max")
    closing = (cells["age"] > oldest) & (oldest >= 84)
    return cells[~(closing | (cells["open"] & (cells["age"] < oldest)))]


def _refuse_cells(cells: pd.DataFrame, finding: str) -> None:
    if len(cells):
        places = [f"{s}, age {a:.0f}, {y:.0f}" for s, y, a in cells[_PLACE].head(4).to_numpy()]
        raise InputError(
            f"The life table has {finding} in {counted(len(cells), 'cell')}, starting with "
            f"{'; '.join(places)}. Correct or remove them."
        )


def _to_grid(
    cells: pd.DataFrame, keys: list[str], inputs: Sequence[Source | Table], notes: list[str]
) -> LifeTable:
    if (cells["year"] == 0).any() and cells["year"].nunique() > 1:
        raise InputError("One of the life tables names no year, but another does. Add the year.")
    population, labels = pd.MultiIndex.from_frame(cells[["sex", *keys]]).factorize()
    years, ages = cells["year"].to_numpy(np.int64), cells["age"].to_numpy(np.int64)
    shape = (len(labels), years.max() - years.min() + 1, ages.max() + 1)
    enforce_unpacked(8 * float(np.prod(shape)))
    grid = np.full(shape, np.nan)
    grid[population, years - years.min(), ages] = cells["hazard"]

    held = np.isfinite(grid[:, :, np.unique(ages)])
    holes = ~held & (np.cumsum(held[:, :, ::-1], axis=2)[:, :, ::-1] > 0)
    if holes.any():
        notes.append(
            f"Empty cells in the life table take the nearest younger age: {holes.sum():,}."
        )
    if ages.size > 1 and (widest := np.diff(np.unique(ages), prepend=ages.min()).max()) > 1:
        notes.append(
            f"The life table has bands of up to {widest} years of age, each with one rate."
        )
    # Each population and year covers the ages from its own youngest to its own oldest.
    given = np.isfinite(grid)
    covered = (given.cumsum(axis=2) > 0) & (given[:, :, ::-1].cumsum(axis=2)[:, :, ::-1] > 0)
    for i, rates in enumerate(grid):
        grid[i] = pd.DataFrame(rates).ffill(axis=1).bfill(axis=1).ffill().bfill()
    return LifeTable(
        hazard_per_year=grid,
        years=np.unique(years),
        age_range=(int(ages.min()), int(ages.max())),
        keys=("sex", *(key.removeprefix("key:") for key in keys)),
        populations=tuple(tuple(map(str, label)) for label in labels),
        name=listing(item.name for item in inputs),
        notes=tuple(dict.fromkeys(notes)),
        corrections=tuple(str(n) for n in dict.fromkeys(notes) if isinstance(n, NewReading)),
        checksum=checksum_of(inputs),
        files=tuple(item.name for item in inputs),
        covered=covered,
    )
