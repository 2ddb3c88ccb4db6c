"""The quantities that a life table holds, such as q(x) and l(x), and their values."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import Bools, Floats
from netsurv_core.options.analysis import Reading
from netsurv_core.phrases import quoted
from netsurv_core.reading.cells.numbers import read_numbers
from netsurv_core.reading.files.table import Column, Table
from netsurv_core.reading.lifetables.headings import Heading, value_kind
from netsurv_core.reading.lifetables.rates import RATE_KINDS
from netsurv_core.reading.vocabulary import plain

_UNUSED_KINDS = (None, "other")  # Neither rates, nor anything to check rates against.
_NAMED_RATE_KINDS = set(RATE_KINDS) - {"unnamed"}
_MOST_INDICATORS = 30
_RATE_IN_TITLE = r"\b(?:mx|qx|px|death rates?|hazards?|probability of (?:death|dying))\b"
# Eurostat writes a colon for no value, and a flag after a value.
_EUROSTAT_MARKS = r"^:.*|(?<=\d) [a-z]{1,3}$"


@dataclass(frozen=True, eq=False)
class Measure:
    """One quantity, such as q(x): perhaps a column per sex or year, perhaps some rows only."""

    words: str  # Its name, in plain words.
    columns: dict[str, Heading]
    rows: Bools | None = None  # None for all of them.
    denominators: dict[str, str] = field(default_factory=dict)  # Of columns that count deaths.

    @property
    def kind(self) -> str:
        return value_kind(self.words) or "unnamed"

    @property
    def has_column_per_sex(self) -> bool:
        return any(heading.sex for heading in self.columns.values())


def has_rates(measures: dict[str, Measure]) -> bool:
    return any(measure.kind in RATE_KINDS for measure in measures.values())


def find_measures(table: Table, headings: dict[str, Heading], axes: set[str]) -> dict[str, Measure]:
    """Return the table's measures, by the names that the file gives them.

    `axes` names the columns of age, year and sex.
    """
    measures = _without_totals(_measures_by_heading(table, headings, axes))
    for measure in measures.values():
        if measure.kind == "unnamed":
            return _measures_by_indicator(table, measure, axes) or measures
    return measures


def _measures_by_heading(
    table: Table, headings: dict[str, Heading], axes: set[str]
) -> dict[str, Measure]:
    """Return the columns of numbers, grouped by the measure that their headings name."""
    measures: dict[str, Measure] = {}
    for name, heading in headings.items():
        is_only_sex_or_year = not heading.words and (heading.sex or heading.years)
        may_hold_values = is_only_sex_or_year or heading.kind not in _UNUSED_KINDS
        if may_hold_values and name not in axes and _has_numbers(table.column(name)):
            measure = measures.setdefault(heading.measure, Measure(heading.words, {}))
            measure.columns[name] = heading
    return measures


def _has_numbers(column: Column) -> bool:
    return bool(column.values.str.contains(r"\d").any())


def _without_totals(measures: dict[str, Measure]) -> dict[str, Measure]:
    """Return the measures without any column for both sexes, where its kind is also by sex."""
    kinds_by_sex = {measure.kind for measure in measures.values() if measure.has_column_per_sex}
    kept = {}
    for name, measure in measures.items():
        if measure.has_column_per_sex:
            columns = {
                column: heading for column, heading in measure.columns.items() if heading.sex
            }
            kept[name] = replace(measure, columns=columns)
        elif measure.kind not in kinds_by_sex:
            kept[name] = measure
    return kept


def _measures_by_indicator(table: Table, unnamed: Measure, axes: set[str]) -> dict[str, Measure]:
    """Return the measures named by a column that says what each row's values are, if one does."""
    for name in table.names:
        if name in unnamed.columns or name in axes:
            continue
        column = table.column(name)
        if len(column.words) > _MOST_INDICATORS:
            continue
        kinds = [value_kind(plain(word)) for word in column.words]
        if _NAMED_RATE_KINDS.intersection(kinds):
            return {
                word: Measure(plain(word), unnamed.columns, np.asarray(column.rows == index))
                for index, word in enumerate(column.words)
                if kinds[index] not in _UNUSED_KINDS
            }
    return {}


def stack_columns(
    table: Table, measure: Measure, row_keys: pd.DataFrame, reading: Reading
) -> pd.DataFrame:
    """Return `row_keys` with a `value`, once for each of the measure's columns, end to end.

    `row_keys` has the age, years and sex of each row. A column's heading overrides the last two.
    """
    in_measure = np.ones(len(table), bool) if measure.rows is None else measure.rows
    pieces = []
    for name, heading in measure.columns.items():
        used_rows = in_measure & row_keys["age"].notna().to_numpy()
        strict = used_rows & (measure.kind in RATE_KINDS)
        values = _numbers(table, name, reading, strict)
        if denominator := measure.denominators.get(name):
            people = _numbers(table, denominator, reading, strict)
            values = values / np.where(people > 0, people, np.nan)
        piece = row_keys.assign(value=np.where(in_measure, values, np.nan))
        if heading.years:
            piece["year"], piece["last_year"] = heading.years
        if heading.sex:
            piece["sex"] = heading.sex
        pieces.append(piece)
    return pd.concat(pieces, ignore_index=True)


def _numbers(table: Table, name: str, reading: Reading, strict_rows: Bools) -> Floats:
    """Return a column's number in each row. Text in any of `strict_rows` is refused."""
    column = table.column(name)
    column = replace(column, values=column.values.str.replace(_EUROSTAT_MARKS, "", regex=True))
    values = read_numbers(table, column, reading.decimal or _decimal_mark_of_rates(column))
    _refuse_text(table, column, values, strict_rows)
    return values[column.rows]


def _decimal_mark_of_rates(column: Column) -> str:
    """Return "comma" if some value has a comma that cannot separate thousands, or else "point"."""
    # Only rates per 100,000 run into thousands, and any other table has values below one.
    has_comma = column.values.str.fullmatch(r"\d+,\d+")
    may_be_thousands = column.values.str.fullmatch(r"[1-9]\d{0,2},\d{3}")
    return "comma" if (has_comma & ~may_be_thousands).any() else "point"


def _refuse_text(table: Table, column: Column, values: Floats, used_rows: Bools) -> None:
    """Refuse the first cell in the used rows that is neither a number nor missing."""
    is_text = (np.isnan(values) & ~column.unknown)[column.rows]
    rows = np.flatnonzero(is_text & used_rows)
    if rows.size:
        raise InputError(
            f"In {quoted(table.name)}, column {quoted(column.name)} holds "
            f"{quoted(column.shown(column.rows[rows[0]]))} in row {rows[0] + 1:,}, which is not a "
            "number. Correct it, or leave the cell empty."
        )


def name_of_values(table: Table, measure: Measure) -> str:
    """Return the words that say what the values are: from their heading, or else the title."""
    if measure.kind != "unnamed":
        return measure.words
    hints = re.findall(_RATE_IN_TITLE, plain(f"{table.title} {table.name}"))
    hinted_kinds = {value_kind(hint) for hint in hints}
    return hints[0] if len(hinted_kinds) == 1 else "value"
