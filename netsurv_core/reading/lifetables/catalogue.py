"""The life tables that can be chosen by name: the bundled ones, and the operator's."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.options.analysis import BUNDLED, Reading
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.files.source import Source, is_clutter
from netsurv_core.reading.files.table import Table, from_frame
from netsurv_core.reading.lifetables.assembly import read_life_table
from netsurv_core.reading.lifetables.united_nations import PREFIX, approximate_table, code_of
from netsurv_core.settings import bundle_folder, operator_ratetables

OneTable = str | os.PathLike[str] | pd.DataFrame | Source
RateTable = OneTable | Sequence[OneTable] | LifeTable

# For each bundled table, the country whose approximate table goes on where it ends.
_COUNTRY_CODES = {
    "slovenia": "SVN",
    "usa": "USA",
    "usa-race": "USA",
    "finland": "FIN",
    "denmark": "DNK",
}


def exact_table_of(code: str) -> str | None:
    """Return the name of a country's bundled table by sex alone, if it has one."""
    return next((name for name, country in _COUNTRY_CODES.items() if country == code), None)


def example_source() -> Source:
    """Return the example cohort, relsurv's colrec. Its life table is `slovenia`."""
    return Source.from_path(bundle_folder() / "ratetables" / "example" / "colrec.csv")


def named_tables() -> dict[str, tuple[Path, ...]]:
    """Return the files of each table that can be chosen by name.

    In the operator's folder, a file is a table, and so is a subfolder with a file per sex.
    """
    tables: dict[str, tuple[Path, ...]] = {
        name: (bundle_folder() / "ratetables" / f"{name}.csv",) for name in BUNDLED
    }
    folder = operator_ratetables()
    if folder is None:
        return tables
    for path in _data_paths(folder):
        name = path.name.partition(".")[0] if path.is_file() else path.name
        if name in tables:  # The extension then tells the two apart.
            name = path.name
        files = tuple(_data_paths(path)) if path.is_dir() else (path,)
        if files:
            tables[name] = files
    return tables


def _data_paths(folder: Path) -> list[Path]:
    """Return what is in a folder, but for clutter and notes in Markdown."""
    return sorted(
        path
        for path in folder.iterdir()
        if not is_clutter(path.name) and path.suffix.lower() != ".md"
    )


def load_life_table(
    ratetable: RateTable | None, reading: Reading, *, paths: bool = True
) -> LifeTable:
    """Return the life table for a name, for "un:" and a country, or for some files or frames.

    A server turns `paths` off: a name from a visitor must never open one of its files.
    """
    if isinstance(ratetable, LifeTable):
        return ratetable
    items: list[Any] = list(ratetable) if isinstance(ratetable, list | tuple) else [ratetable]
    tables = named_tables()
    if ratetable is None or not items:
        raise InputError(
            f"Which life table describes these patients' population? Give a file, or one of "
            f"{listing(tables, 20)}. For a first look, un: and a country gives an approximate one.",
            option="ratetable",
            example="FILE|un:COUNTRY",
        )
    if len(items) == 1 and isinstance(items[0], str):
        wanted = items[0]
        for name, files in tables.items():
            if name.lower() == wanted.lower():
                return _load_named(name, files, reading)
        if wanted.lower().startswith(PREFIX):
            return approximate_table(code_of(wanted[len(PREFIX) :]))
    for item in items:
        if isinstance(item, str) and not (paths and Path(item).expanduser().exists()):
            raise InputError(
                f"The life table {quoted(item)} is neither a file nor one of "
                f"{listing(tables, 20)}. Check its spelling, or try un: and a country."
            )
    return read_life_table([_as_input(item) for item in items], reading)


def table_options(reading: Reading) -> Reading:
    """Return only those options that bear on how a life table is read."""
    changed = reading.changed()
    return Reading(**{name: changed[name] for name in changed if name.startswith("ratetable_")})


def _as_input(item: OneTable) -> Source | Table:
    if isinstance(item, pd.DataFrame):
        return from_frame(item, name="life table")
    if isinstance(item, Source):
        return item
    return Source.from_path(item)


def _load_named(name: str, files: tuple[Path, ...], reading: Reading) -> LifeTable:
    """Return a named table, which is read again only if its files or its options have changed."""
    if name in BUNDLED:
        options = Reading(ratetable_where=reading.ratetable_where)
    else:  # An operator's table may need the options that any uploaded table may need.
        options = table_options(reading).but(warn_only=reading.warn_only)
    modified_ns = tuple(path.stat().st_mtime_ns for path in files)
    return _read_named(name, files, options, modified_ns)


@lru_cache(maxsize=16)
def _read_named(
    name: str, files: tuple[Path, ...], reading: Reading, _modified_ns: tuple[int, ...]
) -> LifeTable:
    """Read a named table. The times of modification are there only to be in the cache's key."""
    table = read_life_table([Source.from_path(path) for path in files], reading)
    if name in BUNDLED:
        # How a bundled table is read needs no checking by the user.
        stand_in = f"{PREFIX}{_COUNTRY_CODES[name]}"
        table = replace(table, findings=(), full_name=BUNDLED[name], stand_in=stand_in)
    return replace(table, name=name, files=())
