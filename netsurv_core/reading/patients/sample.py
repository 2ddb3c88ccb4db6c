"""A sample of the rows, on which unused columns are judged."""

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
from netsurv_core.reading.patients.measures import (
    Amounts,
    Measures,
    holds_dates,
    holds_years,
)
from netsurv_core.reading.vocabulary import HINTS, plain


class Sample:
    def __init__(
        self, table: Table, fields: dict[str, Field], reading: Reading, rows: Ints
    ) -> None:
        def own(values: Floats | float) -> Floats:
            return np.broadcast_to(values, fields["status"].values.shape)[rows]

        self.table, self.fields, self.reading = table, fields, reading
        self.values = {name: own(each.values) for name, each in fields.items()}
        self.days, self.dead = self.values["follow_up"], self.values["status"] == 1
        self.slack_days = own(fields["follow_up"].slack_days)
        self.roles = {each.role for each in fields.values()}
        self.origin = origin_of(
            {
                name: replace(each, values=self.values[name], slack_days=own(each.slack_days))
                for name, each in fields.items()
            }
        )
        used = [each.column.name for each in fields.values() if each.column]
        aside = {*used, *"+".join(used).split("+"), *map(table.find, reading.ignore)}
        self._parts: dict[tuple[str, str], str | None] = {}
        self.unused = [name for name in table.names if name not in aside]

    def since_diagnosis(self, column: Column) -> Amounts | None:
        """None unless it is a date, or a time by its name or by whom it is filled in for."""
        measures = Measures(self.table, self.reading)
        named = any(roles.is_named(column.name, role) for role in ("death", "entry", "time"))
        spans = len(column.values) > 2 and HINTS["span"].search(plain(column.name))
        if named or spans or holds_dates(column):
            return measures.since_diagnosis(column, self.origin)
        given = ~column.unknown[column.rows]
        if (
            share_of(given, self.dead) > 0.5
            and share_of(given, ~self.dead) < 0.05 < (~self.dead).mean()
        ):
            found = measures.time(column, self.origin.time_unit or "days")
            return found if share_of(found.values >= self.days, given) > 0.9 else None
        return None

    def whole_numbers(self, column: Column) -> Floats | None:
        """By row, if it holds nothing else."""
        numbers = read_numbers(self.table, column, self.reading.decimal)
        known = numbers[~column.unknown]
        return numbers[column.rows] if (known % 1 == 0).all() and (known >= 0).all() else None

    @cached_property
    def chance_of_a_tie(self) -> float:
        """That two patients agree in every role, were the roles unrelated."""
        return float(np.prod([tie_chance(values) for values in self.values.values()]))

    @cached_property
    def bare_years(self) -> list[Field]:
        return [own for own in self.fields.values() if own.column and holds_years(own.column)]

    def part_of(self, year: Column, part: str) -> str | None:
        """The column that is named like this year, but for a month or a day."""
        if (key := (year.name, part)) not in self._parts:
            stems = _stems(year.name, "year") or {_stem(plain(year.name))}
            self._parts[key] = next((n for n in self.unused if _stems(n, part) & stems), None)
        return self._parts[key]


def _stem(words: str) -> str:
    return re.sub(r"\b(of|de|du|di|at)\b| ", "", words)


def _stems(name: str, part: str) -> set[str]:
    """What may be left of a name without its word for a year, a month or a day."""
    words, pattern = plain(name)[:40], HINTS[part]
    spans = combinations(range(len(words) + 1), 2) if pattern.search(words) else ()
    return {_stem(words[:a] + words[b:]) for a, b in spans if pattern.fullmatch(words, a, b)}


def tie_chance(values: Floats | Ints) -> float:
    counts = np.unique(values, return_counts=True)[1]
    return float((counts * (counts - 1)).sum() / max(values.size * (values.size - 1), 1))


def share_of(part: Bools, whole: Bools) -> float:
    return float((part & whole).sum() / max(whole.sum(), 1))
