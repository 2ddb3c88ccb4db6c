"""The parts of an HTML report that follow its slider. Each holds its content at every τ."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from netsurv_core.figures.dragging import Pane, figure_at, still
from netsurv_core.figures.svg import as_svg
from netsurv_core.views.display import table_html
from netsurv_core.views.view import View


@dataclass(frozen=True, eq=False)
class Following:
    """A section of a report. `sentences` and each of `tables` have one version for every τ.

    A section without `sentences` stands still, and its tables have a single version.
    """

    title: str
    answer: str = ""  # This and the notes hold whatever the τ.
    sentences: Sequence[str] = ()
    panes: Sequence[Pane] = ()
    tables: Sequence[Sequence[pd.DataFrame]] = ()
    spans: Sequence[tuple[str, int]] = ()  # Headings over those of the tables.
    notes: Sequence[str] = ()

    @classmethod
    def still(cls, view: View) -> Self:
        table = view.text_table
        return cls(
            title=view.title,
            answer=view.sentence,
            panes=[still(figure, view.title, view.legend) for figure in view.figures],
            tables=[[table]] if len(table) else [],
            notes=[*filter(None, [view.caption]), *map(str, view.notices)],
        )

    def figures_svg(self, place: int, name: str) -> list[tuple[str, str]]:
        """Each figure's heading and drawing, as they stand before any script runs."""
        return [
            (pane.get("heading", ""), as_svg(figure_at(pane, place), f"{name}-{number}"))
            for number, pane in enumerate(self.panes)
        ]

    def tables_html(self, place: int) -> list[str]:
        """As they stand before any script runs."""
        return [table_html(versions[place], self.spans) for versions in self.tables]

    @property
    def for_script(self) -> dict[str, Any]:
        """What report.js is given."""
        tables = list(map(_changing_cells, self.tables))
        return {"sentences": self.sentences, "panes": self.panes, "tables": tables}


@dataclass(frozen=True, eq=False)
class Slider:
    """With a single τ there is nothing to drag."""

    taus: Sequence[float]
    start: float = 0.0  # Where it stands once scripts run. Without them it is at 0.
    plausible: tuple[float, float] | None = None
    marks: dict[str, Any] | None = None

    @property
    def place_of_zero(self) -> int:
        return list(self.taus).index(0)

    @property
    def for_script(self) -> dict[str, Any]:
        return vars(self) | {"marks": self.marks or {}}


def _changing_cells(versions: Sequence[pd.DataFrame]) -> list[tuple[int, int, list[str]]]:
    """The row and the column of each cell that changes with τ, and its text at every τ."""
    texts = np.stack([version.to_numpy(str) for version in versions], axis=-1)
    changes = (texts != texts[..., :1]).any(axis=-1)
    return [
        (row, column, texts[row, column].tolist()) for row, column in np.argwhere(changes).tolist()
    ]
