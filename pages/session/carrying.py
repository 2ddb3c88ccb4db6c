"""From one file to the next: keep each choice that still applies, and say which do not."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

from netsurv_core import InputError
from netsurv_core.options.analysis import BUNDLED, Design, Question, Reading
from netsurv_core.options.registry import Registry
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.lifetables.catalogue import table_options
from pages.session.files import RateTable

if TYPE_CHECKING:
    from pages.session.visit import Visit

_REPEATED = ("where", "group", "strata", "group_tau", "label", "risk_factor", "by", "margins")


@dataclass(eq=False)
class Earlier:
    columns: list[str]
    reading: Reading
    design: Design
    question: Question
    registry: Registry
    kept: list[str] = field(default_factory=list)
    dropped: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, visit: "Visit") -> Self:
        columns, design = [], visit.design
        if visit.is_example:  # Its groups were not the visitor's idea.
            design = design.but(group=(), label=(), group_tau=())
        with suppress(InputError):
            columns = visit.table().names
        return cls(columns, visit.reading, design, visit.question, visit.registry)

    def about_the_life_table(self, table: RateTable) -> tuple[str, ...]:
        if not table:
            return ()
        names = [BUNDLED.get(table, table)] if isinstance(table, str) else [f.name for f in table]
        return (
            f"The life table is still {listing(map(quoted, names))}. Change it if these patients "
            "come from another population.",
        )

    def carry_into(self, visit: "Visit") -> None:
        """Raises while the new file cannot be analysed, and is then called again."""
        # How one layout is read says nothing of another, even where a column has the same name.
        layout = self.reading.but(where=(), **dict.fromkeys(table_options(self.reading).changed()))
        if layout.changed():
            if same := self._has_the_same_columns(visit, layout):
                visit.choose(**layout.changed())
            (self.kept if same else self.dropped).append("how the columns are read")
            self.reading = table_options(self.reading).but(where=self.reading.where)
        visit.whole_study()
        visit.earlier = None
        for name, value, words in self._choices():
            before = visit.reading, visit.design, visit.question, visit.registry
            try:
                repeated = isinstance(value, list)
                visit.choose(**{name: [*visit.choice(name), *value] if repeated else value})
                _require_sense(visit)
                self.kept.append(words)
            except InputError:
                visit.reading, visit.design, visit.question, visit.registry = before
                self.dropped.append(words)
        told = ("Kept from before", self.kept), ("Dropped, as not suiting this file", self.dropped)
        visit.news += tuple(f"{lead}: {'; '.join(own)}." for lead, own in told if own)

    def _has_the_same_columns(self, visit: "Visit", layout: Reading) -> bool:
        with suppress(InputError):
            return visit.files.table(layout).names == self.columns
        return False

    def _choices(self) -> Iterator[tuple[str, Any, str]]:
        """One at a time. A list is one more value of an option that may be repeated."""
        order = sorted(self.design.words(), key=lambda pair: pair[0] != "group")
        rest = (*self.question.words(), *self.registry.words())
        for name, text in (*self.reading.words(), *order, *rest):
            words = f"{name.replace('_', ' ')} {text or ''}".strip()
            if name in _REPEATED:
                yield name, [text], words.replace("where ", "only ", 1)
            elif name not in Reading.names():
                yield name, True if text is None else text, words


def _require_sense(visit: "Visit") -> None:
    study, question = visit.study(), visit.question
    if visit.registry.changed():
        study.plan(**visit.registry.changed())
    if question.cause:
        study.cohort.table.column(question.cause)
    late = max((question.horizon or 0, *question.times, *question.heatmap_times))
    orphans = (study.design.label and not study.design.group) or (
        not question.cause and question.other_cause + question.unknown_cause
    )
    if late > study.longest_years or orphans or not set(question.pair) <= set(study.groups.places):
        raise InputError("It does not suit these patients.")
