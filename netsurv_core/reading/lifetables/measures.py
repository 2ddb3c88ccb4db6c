"""The quantities that a life table holds, such as q(x) and l(x), and their values."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import Bools, Floats
from netsurv_core.options.analysis import Reading
from netsurv_core.phrases import quoted
from netsurv_core.reading.cells.numbers import read_numbers
from netsurv_core.reading.files.table import Column, Table
from netsurv_core.reading.lifetables.headings import (
    Heading,
    value_kind,
)
from netsurv_core.reading.lifetables.rates import RATE_KINDS
from netsurv_core.reading.vocabulary import (
    plain,
)


@dataclass(frozen=True, eq=False)
class Measure:
    """One quantity, such as q(x): perhaps a column per sex or year, perhaps some rows only."""

    words: str
    columns: dict[str, Heading]
    rows: Bools | None = None

    @property
    def kind(self) -> str:
        return value_kind(self.words) or "unnamed"


def find_measures(table: Table, about: dict[str, Heading], axes: set[str]) -> dict[str, Measure]:
    found: dict[str, Measure] = {}
    for name, heading in about.items():
        spread = not heading.words and (heading.sex or heading.years)
        wanted = spread or heading.kind not in (None, "other")
        if wanted and name not in axes and _has_numbers(table.column(name)):
            measure = found.setdefault(heading.measure, Measure(heading.words, {}))
            measure.columns[name] = heading
    for key, own in found.items():
        if any(heading.sex for heading in own.columns.values()):  # The others are totals.
            found[key] = replace(own, columns={n: h for n, h in own.columns.items() if h.sex})
    by_sex = {own.kind for own in found.values() if next(iter(own.columns.values())).sex}
    found = {
        key: own
        for key, own in found.items()
        if next(iter(own.columns.values())).sex or own.kind not in by_sex
    }
    # Where the values have no name, a column may say what those of each row are.
    if nameless := next((own for own in found.values() if own.kind == "unnamed"), None):
        for name in (n for n in table.names if n not in nameless.columns and n not in axes):
            column = table.column(name)
            kinds = [value_kind(plain(word)) for word in column.words[:31]]
            if len(kinds) <= 30 and set(kinds) & set(RATE_KINDS[:-1]):
                return {
                    word: Measure(plain(word), nameless.columns, np.asarray(column.rows == i))
                    for i, word in enumerate(column.words)
                    if kinds[i] not in (None, "other")
                }
    return found


def _has_numbers(column: Column) -> bool:
    return bool(column.values.str.contains(r"\d").any())


def stack_columns(
    table: Table, measure: Measure, base: pd.DataFrame, reading: Reading
) -> pd.DataFrame:
    pieces, wanted = [], np.ones(len(table), bool) if measure.rows is None else measure.rows
    for name, heading in measure.columns.items():
        own = table.column(name)
        # Eurostat writes a flag after a value, and a colon for none.
        bare = own.values.str.replace(r"^:.*|(?<=\d) [a-z]{1,3}$", "", regex=True)
        column = Column(name, bare, own.rows, own.labels)
        values = read_numbers(table, column, reading.decimal or _rate_decimal(column))
        if measure.kind in RATE_KINDS:
            _refuse_text(table, column, values, wanted & base["age"].notna().to_numpy())
        piece = base.assign(value=np.where(wanted, values[column.rows], np.nan))
        if heading.years:
            piece["year"], piece["last_year"] = heading.years
        pieces.append(piece.assign(sex=heading.sex) if heading.sex else piece)
    return pd.concat(pieces, ignore_index=True)


def name_of_values(table: Table, own: str) -> str:
    if value_kind(own) not in (None, "unnamed"):
        return own
    context = plain(f"{table.title} {table.name}")
    hints = re.findall(
        r"\b(?:mx|qx|px|death rates?|hazards?|probability of (?:death|dying))\b", context
    )
    return hints[0] if len({value_kind(hint) for hint in hints}) == 1 else "value"


def _rate_decimal(column: Column) -> str:
    # Only rates per 100,000 run into thousands, and any other table has values below one.
    thousands = column.values.str.fullmatch(r"[1-9]\d{0,2},\d{3}")
    return "comma" if (column.values.str.fullmatch(r"\d+,\d+") & ~thousands).any() else "point"


def _refuse_text(table: Table, column: Column, values: Floats, used: Bools) -> None:
    unread = (np.isnan(values) & ~column.unknown)[column.rows]
    if (rows := np.flatnonzero(unread & used)).size:
        raise InputError(
            f"In {quoted(table.name)}, column {quoted(column.name)} holds "
            f"{quoted(column.shown(column.rows[rows[0]]))} in row {rows[0] + 1:,}, which is not a "
            "number. Correct it, or leave the cell empty."
        )
