"""The groups that columns make, and the names and order that a user gives them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import Ints
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.patients.cohort import Cohort
from netsurv_core.reading.patients.levels import round_tertiles
from netsurv_core.reading.patients.variables import Variables
from netsurv_core.settings import enforce_limit

Parts = tuple[str, ...]  # A group's value in each of the crossed columns.
_BETWEEN_PARTS = " / "
_MOST_SUGGESTED_GROUPS = 8


@dataclass(frozen=True, eq=False)
class Grouping:
    """The groups, in order, and which of them each patient is in."""

    parts: tuple[Parts, ...]
    coded: tuple[Parts, ...]  # As the file writes them, where it has value labels.
    index: Ints  # A group per patient.
    values_in_file: Collection[str] = ()  # Also those of rows that are not used.
    given_names: tuple[str, ...] = ()  # Empty until `relabelled` sets them.

    @property
    def originals(self) -> tuple[str, ...]:
        """The name that the file gives each group, such as "male / 2"."""
        return tuple(map(_joined, self.parts))

    @property
    def labels(self) -> tuple[str, ...]:
        """The name that each group is shown under."""
        return self.given_names or self.originals

    @property
    def places(self) -> dict[str, int]:
        """The place of a group, by any name an option may use: its code, value label or label."""
        places = {}
        for names in (map(_joined, self.coded), self.originals, self.labels):
            for place, name in enumerate(names):
                places[name] = place
        return places

    def relabelled(self, pairs: Sequence[str]) -> Self:
        """Return the groups renamed by "old=new" pairs, with the named ones first, in that order.

        "old" is a whole group, or a value of one of the crossed columns.
        """
        ungrouped = self.parts == ((),)
        if ungrouped or not any(pairs):
            return self
        new_names = dict(self._split(pair) for pair in pairs if pair)
        labels, sort_keys = self._labels_and_sort_keys(new_names)
        if repeated := {label for label in labels if labels.count(label) > 1}:
            raise InputError(
                f"Two groups would be called {listing(map(quoted, repeated))}. "
                "Give each its own name."
            )
        order = sorted(range(len(labels)), key=lambda place: sort_keys[place])
        new_place = np.argsort(order)
        return replace(
            self,
            parts=tuple(self.parts[place] for place in order),
            coded=tuple(self.coded[place] for place in order),
            index=new_place[self.index],
            given_names=tuple(labels[place] for place in order),
        )

    def _labels_and_sort_keys(self, new_names: dict[str, str]) -> tuple[list[str], list[list[int]]]:
        """Return each group's new label, and the ranks that it is sorted by.

        The first rank is that of the whole group, and one follows for each column. What was named
        ranks in the order of naming. The rest ranks after it, in its present order.
        """
        rank_of = {old: rank for rank, old in enumerate(new_names)}
        unnamed_rank = len(rank_of)
        values_by_column = [list(dict.fromkeys(column)) for column in zip(*self.parts, strict=True)]
        labels = []
        sort_keys = []
        for parts, coded in zip(self.parts, self.coded, strict=True):
            new_parts = []
            ranks = []
            for part, code, values in zip(parts, coded, values_by_column, strict=True):
                old = code if code in new_names else part
                new_parts.append(new_names.get(old, old))
                ranks.append(rank_of.get(old, unnamed_rank + values.index(part)))
            whole = _joined(coded) if _joined(coded) in new_names else _joined(parts)
            labels.append(new_names.get(whole, _joined(new_parts)))
            sort_keys.append([rank_of.get(whole, unnamed_rank), *ranks])
        return labels, sort_keys

    def _split(self, pair: str) -> tuple[str, str]:
        """Return the old and the new name in "old=new". Either may hold an equals sign itself."""
        for cut, character in enumerate(pair):
            if character != "=":
                continue
            old = pair[:cut].strip()
            new = " ".join(pair[cut + 1 :].split())
            if len(self._columns_holding(old)) > 1:
                raise InputError(
                    f"Both columns hold {quoted(old)}, so name whole groups.",
                    option="label",
                    example=f'"{self.originals[0]}=Name"',
                )
            # A group that a filter has emptied may keep its name, for when the filter is lifted.
            in_file = all(part in self.values_in_file for part in old.split(_BETWEEN_PARTS))
            if new and (old in self.places or in_file):
                return old, new
        raise InputError(
            f"{quoted(pair)} does not give a group a name. The groups are "
            f"{listing(map(quoted, self.originals))}.",
            option="label",
            example=f'"{self.originals[0]}=Name"',
        )

    def _columns_holding(self, value: str) -> set[int]:
        """Return the places of the crossed columns that have this value or code."""
        columns: set[int] = set()
        for parts in (*self.parts, *self.coded):
            columns.update(column for column, part in enumerate(parts) if part == value)
        return columns


def grouping_of(cohort: Cohort, specs: tuple[str, ...], option: str = "group") -> Grouping:
    """Return the groups made by crossing `specs`, such as "sex" and "age:65". No specs make one."""
    variables, rows = cohort.variables, cohort.rows
    groups: list[Parts] = [()]
    group_of_row = np.zeros(rows.size, np.int64)
    values_in_file: set[str] = set()
    for spec in specs:
        name, _ = variables.split(spec, ":")
        labels, level_of_row = variables.levels(spec, option)
        values_in_file.update(labels)
        # One number stands for each pair of a group so far and a level of this column.
        pair_of_row = group_of_row * len(labels) + level_of_row[rows]
        group_of_row, pairs = pd.factorize(pair_of_row, sort=True)
        enforce_limit(
            "MAX_GROUPS",
            pairs.size,
            f"{quoted(name)} makes {pairs.size:,} groups, and the most allowed is {{}}.",
            "Cut it into bands, as in age:55,65,75, or choose another column.",
        )
        present = [divmod(pair, len(labels)) for pair in pairs]
        groups = [(*groups[group], labels[level]) for group, level in present]

    value_labels = [
        variables.table.labels.get(variables.table.find(spec) or "", {}) for spec in specs
    ]
    for label_of_code in value_labels:
        values_in_file.update(label_of_code.keys())
    return Grouping(tuple(groups), _as_coded(groups, value_labels), group_of_row, values_in_file)


def likely_groups(variables: Variables, most: int = 6) -> list[str]:
    """Return the columns worth offering to group by: the sex, and others of a few values."""
    in_other_roles = {
        field.column.name
        for field in variables.fields.values()
        if field.column and field.name != "sex"
    }
    head = variables.table.head(rows=2000, columns=60)
    few = [str(name) for name in head if 2 <= head[name].nunique() <= _MOST_SUGGESTED_GROUPS]
    if variables.sex_in_words:
        few = ["sex" if name == variables.sex_in_words.name else name for name in few]
    return [name for name in few if name not in in_other_roles][:most]


def suggested_grouping(variables: Variables, name: str) -> str:
    """Return a spec: the column as it is, or cut at round tertiles if it has many numbers."""
    if not variables.has_many_values(name):
        return name
    try:
        cuts = round_tertiles(variables.amounts(name))
    except InputError:
        return name
    if not cuts:
        return name
    return f"{name}:{', '.join(f'{cut:.10g}' for cut in cuts)}"


def _as_coded(groups: list[Parts], value_labels: list[Mapping[str, str]]) -> tuple[Parts, ...]:
    """Return the groups with each value label turned back into the file's code for it."""
    codes_by_column = []
    for label_of_code in value_labels:
        codes_by_column.append({label: code for code, label in label_of_code.items()})
    coded = []
    for parts in groups:
        by_column = zip(codes_by_column, parts, strict=True)
        coded.append(tuple(code_of.get(part, part) for code_of, part in by_column))
    return tuple(coded)


def _joined(parts: Sequence[str]) -> str:
    return _BETWEEN_PARTS.join(parts) or "all"
