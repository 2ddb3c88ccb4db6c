"""The groups that columns make, and the names and order that a user gives them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import Ints
from netsurv_core.phrases import listing, quoted

Parts = tuple[str, ...]  # A value of each column.


@dataclass(frozen=True, eq=False)
class Grouping:
    parts: tuple[Parts, ...]
    coded: tuple[Parts, ...]  # As the file writes them, where it has value labels.
    index: Ints  # A group per patient.
    elsewhere: Collection[str] = ()  # The values in every row of the file, used or not.
    given: tuple[str, ...] = ()  # The names after `relabelled`.

    @property
    def originals(self) -> tuple[str, ...]:
        return tuple(map(_joined, self.parts))

    @property
    def labels(self) -> tuple[str, ...]:
        return self.given or self.originals

    @property
    def places(self) -> dict[str, int]:
        """An option may name a group by its code, by its value label or by its given name."""
        every = (map(_joined, self.coded), self.originals, self.labels)
        return {name: place for names in every for place, name in enumerate(names)}

    def relabelled(self, pairs: Sequence[str]) -> Self:
        """Each "old=new" names a group, or a value of a crossed column. Named ones come first."""
        names = dict(self._split(pair) for pair in pairs if pair and self.parts != ((),))
        if not names:
            return self
        ranks = {old: rank for rank, old in enumerate(names)}
        seen = [list(dict.fromkeys(column)) for column in zip(*self.parts, strict=True)]
        labels, keys = [], []
        for parts, coded in zip(self.parts, self.coded, strict=True):
            olds = [c if c in names else p for p, c in zip(parts, coded, strict=True)]
            whole = next((own for own in map(_joined, (coded, parts)) if own in names), None)
            labels.append(names[whole] if whole else _joined([names.get(o, o) for o in olds]))
            within = (
                ranks.get(old, len(ranks) + values.index(part))
                for old, part, values in zip(olds, parts, seen, strict=True)
            )
            keys.append((ranks[whole] if whole else len(ranks), *within))
        if twice := {label for label in labels if labels.count(label) > 1}:
            raise InputError(
                f"Two groups would be called {listing(map(quoted, twice))}. Give each its own name."
            )
        order = sorted(range(len(keys)), key=keys.__getitem__)
        return replace(
            self,
            parts=tuple(self.parts[place] for place in order),
            coded=tuple(self.coded[place] for place in order),
            index=np.argsort(order)[self.index],
            given=tuple(labels[place] for place in order),
        )

    def _split(self, pair: str) -> tuple[str, str]:
        """Either side may hold an equals sign of its own."""
        for cut in (place for place, character in enumerate(pair) if character == "="):
            old, new = pair[:cut].strip(), " ".join(pair[cut + 1 :].split())
            columns = {i for own in self.parts + self.coded for i, p in enumerate(own) if p == old}
            if len(columns) > 1:
                raise InputError(
                    f"Both columns hold {quoted(old)}, so name whole groups.",
                    option="label",
                    example=f'"{self.originals[0]}=Name"',
                )
            if new and (old in self.places or set(old.split(" / ")) <= set(self.elsewhere)):
                return old, new
        raise InputError(
            f"{quoted(pair)} does not give a group a name. The groups are "
            f"{listing(map(quoted, self.originals))}.",
            option="label",
            example=f'"{self.originals[0]}=Name"',
        )


def _joined(parts: Sequence[str]) -> str:
    return " / ".join(parts) or "all"
