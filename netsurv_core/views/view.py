"""A view, and the choices that every view derives alike from a study."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import wraps
from typing import Concatenate, ParamSpec

import numpy as np
import pandas as pd

from netsurv_core.figures import theme
from netsurv_core.figures.theme import Figure
from netsurv_core.fitting.fitter import Gives
from netsurv_core.options.analysis import Question
from netsurv_core.study import Study
from netsurv_core.views.display import as_text
from netsurv_core.wording.captions import basis
from netsurv_core.wording.conditions import conditions_sentence
from netsurv_core.wording.offers import Worded

WIDEST_TAU = 0.9
_ROUND_STEPS_YEARS = (0.05, 0.1, 0.25, 0.5, 1, 2, 5)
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
        return replace(made, caption=conditions_sentence(study.groups), basis=basis(study.groups))

    return view


def cut_short(study: Study) -> tuple[str, ...]:
    """A notice for a figure with a panel per group, if there are too many groups to draw."""
    if len(study.groups) <= theme.MOST_PANELS:
        return ()
    return (f"The figure shows the first {theme.MOST_PANELS} groups.",)


def horizon_of(study: Study, question: Question) -> float:
    """The horizon chosen, if it suits the design; or else the last of the usual times."""
    chosen = question.horizon
    return chosen if chosen and chosen > study.design.given else study.default_years[-1]


def times_of(study: Study, question: Question) -> tuple[float, ...]:
    """The times chosen; or else the usual ones before the horizon, and the horizon."""
    horizon = horizon_of(study, question)
    chosen = tuple(years for years in question.times if years >= study.design.given)
    if chosen and Gives.FIT_PER_HORIZON not in study.fitter.gives:  # Such a fit ends there.
        return chosen
    return (*(years for years in chosen or study.default_years if years < horizon), horizon)


def curve_times(study: Study, horizon: float, points: int = 120) -> tuple[float, ...]:
    """Times to draw a curve at; fewer when there are many curves."""
    if len(study.groups) > 6:
        points = min(points, 60)
    return tuple(study.fitter.curve_years(horizon, points).round(9).tolist())


def round_times(study: Study, horizon: float, most: int = 12) -> tuple[float, ...]:
    """Round times up to the horizon, for an axis or a heatmap."""
    start = study.design.given
    step = next((step for step in _ROUND_STEPS_YEARS if (horizon - start) / step <= most), 10)
    first, last = math.ceil(start / step - 1e-9), math.floor(horizon / step + 1e-9)
    return tuple((np.arange(first, last + 1) * step).round(9).tolist()) or (horizon,)
