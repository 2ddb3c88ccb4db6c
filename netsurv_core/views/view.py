"""A view, and the choices that every view derives alike from a study."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import wraps
from typing import Concatenate, ParamSpec

import pandas as pd

from netsurv_core.figures import theme
from netsurv_core.figures.theme import Figure
from netsurv_core.study import Study
from netsurv_core.views.display import as_text
from netsurv_core.wording.captions import basis
from netsurv_core.wording.conditions import conditions_sentence
from netsurv_core.wording.offers import Worded

WIDEST_TAU = 0.9
Asked = ParamSpec("Asked")


@dataclass(frozen=True, eq=False)
class View:
    """One result, ready for a page or a report to lay out."""

    title: str
    sentence: str = ""
    figures: tuple[Figure, ...] = ()
    table: pd.DataFrame | None = None
    shown: pd.DataFrame | None = None  # The table as text, if not simply its formatted columns.
    notices: tuple[Worded, ...] = ()
    printed: pd.DataFrame | None = None  # The table for Word, if that needs a narrower one.
    caption: str = ""  # Every choice in force that changes its numbers.
    basis: str = ""  # The estimator and the life table.

    @property
    def legend(self) -> str:
        """What a figure needs to stand alone."""
        return " ".join(filter(None, (self.sentence, self.basis, self.caption)))

    @property
    def text_table(self) -> pd.DataFrame:
        if self.shown is not None:
            return self.shown
        return pd.DataFrame() if self.table is None else as_text(self.table)


def captioned(
    make: Callable[Concatenate[Study, Asked], View],
) -> Callable[Concatenate[Study, Asked], View]:
    """Have a view carry the conditions of its study, so that no caption can leave one out."""

    @wraps(make)
    def view(study: Study, /, *asked: Asked.args, **named: Asked.kwargs) -> View:
        made = make(study, *asked, **named)
        caption = conditions_sentence(study.groups)
        if made.table is not None:  # It knows which of them acted on it.
            caption = made.table.attrs.get("conditions", caption)
        return replace(made, caption=caption, basis=basis(study.groups))

    return view


def cut_short(study: Study) -> tuple[str, ...]:
    """A notice for a figure with a panel per group, if there are too many groups to draw."""
    if len(study.groups) <= theme.MOST_PANELS:
        return ()
    return (f"The figure shows the first {theme.MOST_PANELS} groups.",)


def curve_times(study: Study, horizon: float, points: int = 120) -> tuple[float, ...]:
    """Times to draw a curve at; fewer when there are many curves."""
    if len(study.groups) > 6:
        points = min(points, 60)
    return tuple(study.fitter.curve_years(horizon, points).round(9).tolist())
