"""What each column of a life table stands for, however its heading is spread out or packed."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from netsurv_core.reading.cells.coding import SEXES, sex_of
from netsurv_core.reading.files.table import Table
from netsurv_core.reading.vocabulary import (
    LIFE_TABLE,
    MEASURES,
    VALUES,
    name_words,
    plain,
    without_repeat_number,
)

# 2001, X2001, 2001.0, 2001-07-01, 2000-2004, 2000/04, 1959+
_PERIOD = (
    r"[A-Za-z]?(?P<first>\d{4})"
    r"(?:\.0|-\d\d-\d\d|\s*(?:[-–/_]|to)\s*(?P<last>\d{4}|\d\d))?"
    r"(?P<territory>[-+])?"
)
_SEX_BY_INITIAL = {"m": "male", "h": "male", "f": "female", "w": "female"}
_MOST_ROWS_BELOW_HEADER = 4  # So many rows of a heading may have been read as data.


@dataclass(frozen=True)
class Heading:
    """What the name of a column, and the cells above it, say that it holds."""

    words: str  # The quantity, in plain words and without any sex. Empty if it names none.
    measure: str  # The same, as the file writes it.
    sex: str | None
    years: tuple[float, float] | None  # The first and the last.
    is_total: bool  # It is for both sexes together.

    @property
    def kind(self) -> str | None:
        return value_kind(self.words)


def value_kind(words: str) -> str | None:
    """Return the kind of quantity that plain words name, such as "hazard" for "mx", or None."""
    for kind, pattern in MEASURES:
        if pattern.fullmatch(words):
            return kind
    return None


def period_in(text: str) -> tuple[float, float]:
    """Return the first and the last year of a year or a period, or two NaNs for any other text."""
    period = re.fullmatch(_PERIOD, text.strip())
    # Where borders changed, "1959-" is the territory before and "1959+" the one after.
    if not period or period["territory"] == "-":
        return np.nan, np.nan
    first = int(period["first"])
    if not 1700 <= first < 2200:
        return np.nan, np.nan
    if period["last"] is None:
        return first, first
    if len(period["last"]) == 4:
        return first, int(period["last"])
    return first, first + (int(period["last"]) - first) % 100  # 1998-02 ends in 2002.


def sex_in(text: str, *, initials: bool = False) -> str | None:
    """Return the sex that a text mentions, or None if it mentions neither or both.

    With `initials`, a lone letter such as M counts too.
    """
    # The Human Mortality Database names its files mltper and fltper.
    words = plain(text.replace("mltper", " male ").replace("fltper", " female ")).split()
    sexes = {SEXES[int(sex)] for sex in map(sex_of, words) if not math.isnan(sex)}
    if initials and not sexes:
        # R's tables of the UN's rates are named mxM and mxF.
        words = plain(re.sub(r"(?<=[a-z])(?=[MF]\b)", " ", text)).split()
        sexes = {_SEX_BY_INITIAL[word] for word in words if word in _SEX_BY_INITIAL}
    return sexes.pop() if len(sexes) == 1 else None


def column_named(table: Table, role: str) -> str | None:
    """Return the first column whose heading fits `role`, a key of the vocabulary's [life_table]."""
    pattern = LIFE_TABLE[role]
    for name in table.names:
        if pattern.fullmatch(plain(name)):
            return name
    # In a heading of several rows, the name may stand in an upper one, over a blank.
    for name in filter(is_nameless, table.names[:2]):
        if any(pattern.fullmatch(plain(cell)) for cell in table.above.get(name, ())):
            return name
    return None


def is_nameless(name: str) -> bool:
    """Return whether a name is the one given to a column that has none, such as "(column 3)"."""
    return bool(re.fullmatch(r"\(column \d+\)", name))


def read_headings(table: Table) -> dict[str, Heading]:
    """Return what each column holds, by its name."""
    has_m_and_f = {"m", "f"} <= {name_words(name) for name in table.names}
    return {
        name: _read_heading(_as_written(name), table.above.get(name, ()), has_m_and_f)
        for name in table.names
    }


def _read_heading(name: str, above: Sequence[str], has_m_and_f: bool) -> Heading:
    """Return what a column holds, going by its name and then by each cell above it."""
    cells = [name, *reversed(above)]
    sex = next(filter(None, map(sex_in, cells)), None)
    # A column "m" is a death rate, unless there is also a column "f".
    if has_m_and_f and plain(name) in ("m", "f"):
        sex = _SEX_BY_INITIAL[plain(name)]
        cells[0] = ""
    periods = [period_in(cell) for cell in cells if _is_period(cell)]
    words, measure = _quantity_in(cells)
    if sex:
        measure = " ".join(word for word in re.split(r"[\s_]+", measure) if not sex_in(word))
    return Heading(
        words=words,
        measure=measure,
        sex=sex,
        years=periods[0] if periods else None,
        is_total=not sex and any(VALUES["both_sexes"].fullmatch(plain(cell)) for cell in cells),
    )


def _quantity_in(cells: list[str]) -> tuple[str, str]:
    """Return the quantity that a heading names, in plain words and as written; or "" twice.

    `cells` go upwards from the column's name. The first to name a known quantity counts.
    """
    words_by_cell = [_words_without_sex(cell) for cell in cells]
    lowest = words_by_cell[0]
    # A count, such as "deaths", stays one even under a heading that speaks of rates.
    if lowest and LIFE_TABLE["not_keys"].fullmatch(lowest):
        level = 0
    else:
        level = next((i for i, words in enumerate(words_by_cell) if value_kind(words)), 0)
    if not words_by_cell[level] or _is_period(cells[level]):
        return "", ""
    return words_by_cell[level], cells[level]


def _words_without_sex(text: str) -> str:
    return " ".join(word for word in plain(text).split() if math.isnan(sex_of(word)))


def _is_period(text: str) -> bool:
    first_year, _ = period_in(text)
    return not math.isnan(first_year)


def _as_written(name: str) -> str:
    """Return a column's name as it stood in the file, before it was made unique."""
    return "" if is_nameless(name) else without_repeat_number(name)


def tidied(table: Table) -> Table:
    """Return the table with a column for each key, and with all of its heading above the data."""
    table = _unpack_keys(table)
    table = _lift_heading_rows(table)
    return _add_section_columns(table)


def _unpack_keys(table: Table) -> Table:
    """Split a first column that packs several keys, as Eurostat's "sex,age,geo\\TIME_PERIOD"."""
    first, *others = table.names
    keys = first.partition("\\")[0].split(",")
    if len(keys) < 3 or not (table.frame[first].str.count(",") == len(keys) - 1).all():
        return table
    key_columns = table.frame[first].str.split(",", expand=True).set_axis(keys, axis=1)
    return table.with_frame(pd.concat([key_columns, table.frame[others]], axis=1))


def _lift_heading_rows(table: Table) -> Table:
    """Move any rows of words at the top of the data into the heading."""
    head = table.head(_MOST_ROWS_BELOW_HEADER)
    count = 0
    while count < len(head) and _is_heading_row(head.iloc[count]):
        count += 1
    if count in (0, len(table)):
        return table
    names = [_as_written(name) for name in table.names]
    heading = pd.DataFrame([names, *head[:count].to_numpy()], columns=table.names)
    # A merged cell is written once, at its left end.
    heading = heading.mask(heading == "").ffill(axis=1).fillna("")
    above = {name: [*table.above.get(name, ()), *heading[name]] for name in table.names}
    return replace(table.take(np.arange(count, len(table))), above=above)


def _is_heading_row(row: "pd.Series[str]") -> bool:
    """Return whether a row has text beyond its first cell, and no number or age such as Y5."""
    return bool(row.iloc[1:].ne("").any() and not row.str.match(r"[-<.]?\d|Y\w").any())


def _add_section_columns(table: Table) -> Table:
    """Add a column for any period or sex that stands alone in its row, over the rows below it."""
    frame = table.frame
    if len(table.names) < 2:
        return table
    first, second = table.names[:2]
    candidates = frame[frame[second] == ""]
    if candidates.empty:
        return table
    titles = candidates[first][(candidates != "").sum(axis=1) == 1]
    titles_by_key = {
        "period": titles[[_is_period(title) for title in titles]],
        "sex": titles[[not math.isnan(sex_of(plain(title))) for title in titles]],
    }
    for key, section_titles in titles_by_key.items():
        if len(section_titles) and not table.find(key):
            frame = frame.assign(**{key: section_titles.reindex(frame.index).ffill().fillna("")})
    return table.with_frame(frame)
