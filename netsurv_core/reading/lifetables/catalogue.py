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
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.files.table import from_frame
from netsurv_core.reading.lifetables.assembly import read_life_table
from netsurv_core.reading.lifetables.united_nations import PREFIX, approximate_table, code_of
from netsurv_core.settings import bundle_folder, operator_ratetables

OneTable = str | os.PathLike[str] | pd.DataFrame | Source
RateTable = OneTable | Sequence[OneTable] | LifeTable

_COUNTRIES = {
    "slovenia": "SVN",
    "usa": "USA",
    "usa-race": "USA",
    "finland": "FIN",
    "denmark": "DNK",
}


def example_source() -> Source:
    """The example cohort, relsurv's colrec. Its life table is `slovenia`."""
    return Source.from_path(bundle_folder() / "ratetables" / "example" / "colrec.csv")


def named_tables() -> dict[str, tuple[Path, ...]]:
    """In the operator's folder, a file is a table, and so is a subfolder with a file per sex."""
    tables: dict[str, tuple[Path, ...]] = {
        name: (bundle_folder() / "ratetables" / f"{name}.csv",) for name in BUNDLED
    }
    for path in _visible(folder) if (folder := operator_ratetables()) else []:
        name = path.name.partition(".")[0] if path.is_file() else path.name
        files = tuple(_visible(path)) if path.is_dir() else (path,)
        if files:
            tables[path.name if name in tables else name] = files
    return tables


def load_life_table(
    ratetable: RateTable | None, reading: Reading, *, paths: bool = True
) -> LifeTable:
    """A server turns `paths` off: a name from a visitor must never open one of its files."""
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
    only = items[0] if len(items) == 1 and isinstance(items[0], str) else ""
    if name := next((name for name in tables if name.lower() == only.lower()), None):
        if name not in BUNDLED:  # Theirs may need the options that any uploaded table may need.
            return _read_named(name, _stamped(tables[name]), table_options(reading))
        picked = Reading(ratetable_where=reading.ratetable_where)
        return _read_named(name, _stamped(tables[name]), picked)
    if only.lower().startswith(PREFIX):
        return approximate_table(code_of(only[len(PREFIX) :]))
    for item in items:
        if isinstance(item, str) and not (paths and Path(item).expanduser().exists()):
            raise InputError(
                f"The life table {quoted(item)} is neither a file nor one of "
                f"{listing(tables, 20)}. Check its spelling, or try un: and a country."
            )
    return read_life_table(
        [
            from_frame(item, name="life table")
            if isinstance(item, pd.DataFrame)
            else item
            if isinstance(item, Source)
            else Source.from_path(item)
            for item in items
        ],
        reading,
    )


def table_options(reading: Reading) -> Reading:
    chosen = reading.changed()
    return Reading(**{name: chosen[name] for name in chosen if name.startswith("ratetable_")})


def _visible(folder: Path) -> list[Path]:
    return sorted(
        path for path in folder.iterdir() if path.name[0] != "." and path.suffix.lower() != ".md"
    )


def _stamped(paths: tuple[Path, ...]) -> tuple[tuple[Path, int], ...]:
    return tuple((path, path.stat().st_mtime_ns) for path in paths)


@lru_cache(maxsize=16)
def _read_named(name: str, files: tuple[tuple[Path, int], ...], reading: Reading) -> LifeTable:
    table = read_life_table([Source.from_path(path) for path, _ in files], reading)
    if name in BUNDLED:
        stand_in = f"{PREFIX}{_COUNTRIES[name]}"
        table = replace(table, notes=(), corrections=(), full_name=BUNDLED[name], stand_in=stand_in)
    return replace(table, name=name, files=())
