"""A sample of a table's rows, on which its unused columns are compared with its fields."""

import re
from dataclasses import replace
from functools import cached_property
from itertools import combinations

import numpy as np

from netsurv_core.model.arrays import Bools, Floats, Ints
from netsurv_core.options.analysis import Reading
from netsurv_core.reading.cells.numbers import read_numbers
from netsurv_core.reading.files.table import Column, Table
from netsurv_core.reading.patients import roles
from netsurv_core.reading.patients.fields import Field, origin_of
from netsurv_core.reading.patients.measures import Amounts, Measures, holds_dates, holds_years
from netsurv_core.reading.vocabulary import HINTS, core_words, plain

FEW_CODES = 30  # A column with more distinct values is not taken for a set of codes.
STRAY_SHARE = 0.02  # A share of the rows that errors of recording can explain.
_LONGEST_NAME = 40  # Letters. Every stretch of a name is tried, which a long name would make slow.


class Sample:
    """Some rows of a table. `table`, `values` and every array hold those rows alone."""

    def __init__(
        self, table: Table, fields: dict[str, Field], reading: Reading, rows: Ints
    ) -> None:
        sampled = {name: _in_rows(field, rows, len(table)) for name, field in fields.items()}
        self.table = table.take(rows)
        self.rows = rows  # Their places in the whole table.
        self.measures = Measures(self.table, reading)
        self.fields = fields  # Over all rows.
        self.reading = reading
        self.values = {name: field.values for name, field in sampled.items()}
        self.dead = self.values["status"] == 1
        self.follow_up_days = self.values["follow_up"]
        self.slack_days = sampled["follow_up"].slack_days
        self.origin = origin_of(sampled)
        self.roles_in_use = {field.role for field in fields.values()}
        self.unused_names = unused_names(table, fields, reading)
        # Where the fields were found only by the words of their names, so are the other columns.
        self._goes_by_words = any(
            field.column
            and not getattr(reading, field.role)
            and roles.is_named_by_words_alone(field.column.name, field.role)
            for field in fields.values()
        )
        self._date_parts: dict[tuple[str, str], str | None] = {}

    def is_named(self, name: str, role: str) -> bool:
        """Return whether a column's name is one of those known for a role."""
        by_words = self._goes_by_words and roles.is_named(name, role, core_words)
        return by_words or roles.is_named(name, role)

    def since_diagnosis(self, column: Column) -> Amounts | None:
        """Return the days from diagnosis to a column's dates or times, or None if it holds neither.

        A time is known by its name, or by being filled in for the dead alone.
        """
        named = any(self.is_named(column.name, role) for role in ("death", "entry", "time"))
        # With only two values, a column named "death" is a flag.
        hinted = len(column.values) > 2 and HINTS["span"].search(plain(column.name))
        if named or hinted or holds_dates(column):
            return self.measures.since_diagnosis(column, self.origin)

        filled = ~column.unknown[column.rows]
        living = ~self.dead
        filled_for_dead_alone = (
            share_of(filled, among=self.dead) > 0.5
            and share_of(filled, among=living) < 0.05
            and living.mean() > 0.05
        )
        if not filled_for_dead_alone:
            return None
        times = self.measures.time(column, self.origin.time_unit or "days")
        # A time of death is not before the last contact, as a code for its cause might seem to be.
        if share_of(times.values >= self.follow_up_days, among=filled) > 0.9:
            return times
        return None

    def whole_numbers(self, column: Column) -> Floats | None:
        """Return the number in each row, or None unless every known value is 0, 1, 2, …."""
        numbers = read_numbers(self.table, column, self.reading.decimal)
        known = numbers[~column.unknown]
        if (known % 1 == 0).all() and (known >= 0).all():
            return numbers[column.rows]
        return None

    @cached_property
    def expected_ties(self) -> float:
        """How many pairs of rows would agree in every field, were the fields unrelated."""
        pairs = len(self.table) * (len(self.table) - 1) / 2
        return pairs * float(np.prod([tie_chance(values) for values in self.values.values()]))

    @cached_property
    def bare_years(self) -> list[tuple[str, Column]]:
        """The role and the column of each field that is given as a calendar year alone."""
        return [
            (field.role, field.column)
            for field in self.fields.values()
            if field.column and holds_years(field.column)
        ]

    def date_part(self, year: Column, part: str) -> str | None:
        """Return the unused column that is named like `year`, but for a "month" or a "day"."""
        key = (year.name, part)
        if key not in self._date_parts:
            year_stems = _stems(year.name, "year") or {_squeezed(plain(year.name))}
            alike = (name for name in self.unused_names if _stems(name, part) & year_stems)
            self._date_parts[key] = next(alike, None)
        return self._date_parts[key]


def tie_chance(values: Floats | Ints) -> float:
    """Return the chance that two rows, drawn at random, hold the same value."""
    _, counts = np.unique(values, return_counts=True)
    return float((counts * (counts - 1)).sum() / max(values.size * (values.size - 1), 1))


def share_of(marked: Bools, *, among: Bools) -> float:
    """Return the share of the rows in `among` that are marked, or 0 if there are none."""
    return float((marked & among).sum() / max(among.sum(), 1))


def _in_rows(field: Field, rows: Ints, table_length: int) -> Field:
    """Return a field with the values and the slack of the given rows alone."""
    slack_days = np.broadcast_to(field.slack_days, table_length)
    return replace(field, values=field.values[rows], slack_days=slack_days[rows])


def unused_names(table: Table, fields: dict[str, Field], reading: Reading) -> list[str]:
    """Return the columns that supply no field, and that the user has not asked to ignore."""
    accounted_for = {table.find(name) for name in reading.ignore}
    for field in fields.values():
        if field.column:
            accounted_for.add(field.column.name)
            accounted_for.update(field.column.name.split("+"))  # A date in parts: "year+month".
    return [name for name in table.names if name not in accounted_for]


def _stems(name: str, part: str) -> set[str]:
    """Return what may be left of a name without its word for a "year", a "month" or a "day".

    The word may be run together with the rest, so "dx_year" and "dxmm" both leave "dx".
    """
    words = plain(name)[:_LONGEST_NAME]
    pattern = HINTS[part]
    if not pattern.search(words):
        return set()
    return {
        _squeezed(words[:start] + words[end:])
        for start, end in combinations(range(len(words) + 1), 2)
        if pattern.fullmatch(words, start, end)
    }


def _squeezed(words: str) -> str:
    """Return the words without spaces, and without linking words such as "of"."""
    return re.sub(r"\b(of|de|du|di|at)\b| ", "", words)
