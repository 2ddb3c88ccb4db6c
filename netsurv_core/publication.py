"""The entry point for published figures, which need no patients."""

import os
import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from netsurv_core.analysis.published.gaps import Gaps, gaps_of
from netsurv_core.analysis.published.levels import Levels, levels_of
from netsurv_core.errors import DataWarning, InputError, UnstableWarning
from netsurv_core.fitting.assumptions import Assumption, across, crossed
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.options import parsing
from netsurv_core.options.analysis import Question, Reading
from netsurv_core.options.base import reject_unknown
from netsurv_core.options.published import FOR_THE_FILES, Publication
from netsurv_core.reading.files.formats import Contents
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.files.table import Table, from_frame
from netsurv_core.reading.lifetables.catalogue import RateTable, load_life_table
from netsurv_core.reading.published.figures import PublishedTable, read_published
from netsurv_core.wording import published as words

Given = pd.DataFrame | str | os.PathLike[str] | Source | None


def published(
    frame_or_path: Given = None,
    *,
    ratetable: RateTable | None = None,
    copula: parsing.Names = "frank",
    tau: parsing.Numbers | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Return what published net survival would be under dependence. It is an approximation.

    Give one figure as options, or a table of them. The options are those of `netsurv published`:

        published(figure=60, country="Poland", period="2010-2014", sex="both", ages="icss1", time=5)

    There is a row for each figure, family and τ, by default −0.3, 0 and 0.3. With `contrast` there
    is one for each gap. `attrs["notices"]` says how the table was read, and what it comes to.
    """
    reject_unknown(options, [*Publication.names(), *FOR_THE_FILES])
    test = PublicationTest.of(frame_or_path, ratetable, copula, tau, options)
    frame = test.frame
    for sentence in words.left_out(test.table):
        warnings.warn(sentence, DataWarning, stacklevel=2)
    if (frame["quality"] != "ok").any():
        message = "Some results are unstable or undefined: see the columns quality and note."
        warnings.warn(message, UnstableWarning, stacklevel=2)
    return frame


@dataclass(frozen=True, eq=False)
class PublicationTest:
    """A table of published figures, with the question that is put to it."""

    table: PublishedTable
    asked: Publication
    assumptions: list[Assumption]

    @classmethod
    def of(
        cls,
        given: Given,
        ratetable: RateTable | None,
        copula: parsing.Names,
        tau: parsing.Numbers | None,
        options: dict[str, Any],
    ) -> "PublicationTest":
        asked, reading = Publication.picked_from(options), Reading.picked_from(options)
        if given is None:
            table, asked = _one_figure(asked)
        else:
            table = table_of(given, reading)
        name = ratetable[0] if isinstance(ratetable, list) and len(ratetable) == 1 else ratetable
        life_table: LifeTable | str | None = table.find(name) if isinstance(name, str) else None
        if life_table is None and ratetable is not None:
            life_table = load_life_table(ratetable, reading)
        assumptions = usual_assumptions(copula) if tau is None else crossed(copula, tau)
        return cls(read_published(table, asked, life_table), asked, assumptions)

    @cached_property
    def over_range(self) -> Levels:
        """Independence, every τ that was asked for, and a grid between."""
        families = list(dict.fromkeys(each.family for each in self.assumptions))
        taus = [0.0, *(each.tau for each in self.assumptions)]
        grid = {*across(families, min(taus), max(taus)), *self.assumptions}
        in_order = sorted(grid, key=lambda each: (families.index(each.family), each.tau))
        return levels_of(self.table, in_order)

    @cached_property
    def gaps(self) -> Gaps | None:
        if self.asked.contrast:
            return gaps_of(self.over_range, self.asked.contrast, self.asked.reference)
        if self.asked.reference:
            raise InputError(
                "A reference needs a column to compare by.", option="contrast", example="COL"
            )
        return None

    @property
    def frame(self) -> pd.DataFrame:
        return words.tidy_gaps(self.gaps) if self.gaps else self.frame_of_levels

    @property
    def frame_of_levels(self) -> pd.DataFrame:
        return words.tidy(levels_of(self.table, self.assumptions))


def usual_assumptions(
    copula: parsing.Names, plausible: tuple[float, float] = Question.plausible
) -> list[Assumption]:
    """Independence, and the ends of a range as far as each family goes."""
    assumptions = []
    for family in parsing.families(copula):
        taus = [each.tau for each in across([family], min(*plausible, 0), max(*plausible, 0))]
        assumptions += [Assumption(family, tau) for tau in sorted({taus[0], 0.0, taus[-1]})]
    return assumptions


def table_of(given: pd.DataFrame | str | os.PathLike[str] | Source, reading: Reading) -> Table:
    if isinstance(given, pd.DataFrame):
        has_named_index = any(given.index.names)
        return from_frame(given.reset_index() if has_named_index else given)
    contents = Contents(
        given if isinstance(given, Source) else Source.from_path(given), reading.encoding
    )
    sheets = reading.sheet or contents.names
    if len(sheets) != 1:
        raise contents.which("has several sheets or files", "sheet")
    return contents.table(sheets[0])


def _one_figure(asked: Publication) -> tuple[Table, Publication]:
    """The figure as a table of one row, so that it is read as any other."""
    if len(asked.figure) != 1:
        raise InputError(
            "Give one published figure, or a file with a table of them.",
            option="figure",
            example="60",
        )
    cells = {
        "published": asked.figure[0],
        "limits": asked.limits,
        "standard error": asked.std_error,
    }
    frame = pd.DataFrame([{name: text for name, text in cells.items() if text}])
    return from_frame(frame, name="the figure"), asked.but(
        figure="published", limits=None, std_error=None
    )
