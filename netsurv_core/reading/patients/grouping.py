"""The groups that columns make, and the names and order that a user gives them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import Ints
from netsurv_core.phrases import listing, quoted

Parts = tuple[str, ...]  # A group's value in each of the crossed columns.
_BETWEEN_PARTS = " / "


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


def _joined(parts: Sequence[str]) -> str:
    return _BETWEEN_PARTS.join(parts) or "all"
