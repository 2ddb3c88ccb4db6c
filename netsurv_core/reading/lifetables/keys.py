"""What tells a life table's cells apart: sex, year and age, and perhaps a region or a race."""

import pandas as pd

from netsurv_core.reading.vocabulary import LIFE_TABLE, plain

AXES = ["sex", "year", "age"]
# Put before the name of a possible further key, such as region, to keep it apart from our columns.
KEY_PREFIX = "key:"
_LEAST_CELLS_PER_POPULATION = 20


def further_keys(cells: pd.DataFrame) -> list[str]:
    """Return the columns that it takes to tell apart cells of the same sex, year and age."""
    candidates = [name for name in cells.columns if name.startswith(KEY_PREFIX)]
    # A place is better known by its name than by any of its codes, so that is tried first.
    candidates.sort(key=_names_a_place, reverse=True)
    most_values = max(len(cells) / _LEAST_CELLS_PER_POPULATION, 2)
    keys: list[str] = []
    repeats = cells.duplicated(AXES).sum()
    for name in candidates:
        if repeats and cells[name].nunique() <= most_values:
            repeats_left = cells.duplicated([*AXES, *keys, name]).sum()
            if repeats_left < repeats:
                keys.append(name)
                repeats = repeats_left
    return keys


def _names_a_place(key: str) -> bool:
    return bool(LIFE_TABLE["place"].fullmatch(plain(key.removeprefix(KEY_PREFIX))))
