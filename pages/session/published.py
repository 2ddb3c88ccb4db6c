"""The table of published figures that a visitor is testing, and what they have said of it."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.options.analysis import Reading
from netsurv_core.options.published import Publication
from netsurv_core.publication import PublicationTest, table_of
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.files.table import from_frame
from netsurv_core.reading.published.figures import enforce_size, read_published
from netsurv_core.reading.published.layout import heading_of
from pages.session import jobs

MADE_UP, TYPED = "Made-up figures", "Your figures"
_CELLS_FOR_A_FIGURE = 10  # Its own, and at most so many that describe it.
_MANY_ROWS = 500  # These take about a second.
_HEADINGS = ("Country", "Cancer", "Period", "Sex", "Ages", "Years", "Net survival")
_MADE_UP_FIGURES = {
    "Japan": "64.0 (63.2-64.8)",
    "Sweden": "63.6 (62.5-64.7)",
    "United States": "62.3 (61.9-62.7)",
    "United Kingdom": "58.0 (57.5-58.5)",
    "Lithuania": "57.5 (55.6-59.4)",
    "Poland": "53.0 (52.3-53.7)",
}


def _made_up() -> pd.DataFrame:
    alike = "colon", "2010-2014", "both", "icss1", "5"
    rows = [(country, *alike, figure) for country, figure in _MADE_UP_FIGURES.items()]
    return pd.DataFrame(rows, columns=_HEADINGS)


@dataclass(eq=False)
class PublishedWork:
    cells: pd.DataFrame = field(default_factory=_made_up)  # Replaced, and never changed in place.
    name: str = MADE_UP
    asked: Publication = field(default_factory=Publication)
    source: Source | None = None  # An upload whose sheet is still to be chosen.
    version: int = 0  # Counts the tables, so that each gets a grid of its own.
    takes_own_life_table: bool = False  # The one that was uploaded on the Data page.
    # The last question with its answer, since a release of the slider changes neither.
    _last: tuple[tuple[object, ...], PublicationTest] | None = None

    @property
    def is_own(self) -> bool:
        return self.name != MADE_UP

    def open(self, source: Source) -> None:
        """Turn to an upload. What was said of the last table says nothing of this one."""
        self.source, self.name, self.asked = source, source.name, Publication()

    def read_upload(self, sheet: str | None = None) -> None:
        """Put the upload's cells in the grid, or raise InputError."""
        if self.source:
            table = table_of(self.source, Reading().but(sheet=sheet))
            enforce_size(len(table) * len(table.names) // _CELLS_FOR_A_FIGURE)
            columns = {heading_of(table, name): table.column(name) for name in table.names}
            texts = {name: [each.words[row] for row in each.rows] for name, each in columns.items()}
            self.cells, self.source, self.version = pd.DataFrame(texts), None, self.version + 1

    def start_empty(self) -> None:
        self.cells = pd.DataFrame([[""] * len(_HEADINGS)], columns=_HEADINGS)
        self.name, self.asked = TYPED, Publication()
        self.source, self.version = None, self.version + 1

    def edit(self, cells: pd.DataFrame) -> None:
        if not cells.equals(self.cells):
            self.cells, self._last = cells, None
            if not self.is_own:
                self.name = "The made-up table, as you edited it"

    def test(self, assumptions: list[Assumption], life_table: LifeTable | None) -> PublicationTest:
        """Return the cells as read under what was said of them, or raise InputError."""
        if not (self.cells != "").any(axis=None):
            raise InputError("The table is empty. Click its first cell, and type or paste.")
        question = self.version, self.asked, assumptions, life_table
        if self._last is None or self._last[0] != question:
            with jobs.running("Moving the figures", heavy=len(self.cells) > _MANY_ROWS):
                cells = from_frame(self.cells, name=self.name)
                table = read_published(cells, self.asked, life_table)
                test = PublicationTest(table, self.asked, assumptions)
                _ = test.over_range  # It keeps the result.
            self._last = question, test
        return self._last[1]

    def choose(self, **changes: Any) -> None:
        if "sheet" in changes:
            self.read_upload(changes.pop("sheet"))
        self.asked = self.asked.but(**changes)
