"""A view, and the choices that every view derives alike from a study."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import wraps
from typing import Concatenate, ParamSpec

import numpy as np
import pandas as pd

from netsurv_core.analysis.tables import Offer
from netsurv_core.figures.theme import Figure
from netsurv_core.fitting.conditions import in_force
from netsurv_core.options.analysis import METHODS, Question
from netsurv_core.study import Study
from netsurv_core.views.display import as_text

WIDEST_TAU = 0.9
Asked = ParamSpec("Asked")


@dataclass(frozen=True, eq=False)
class View:
    title: str
    sentence: str = ""
    figures: tuple[Figure, ...] = ()
    table: pd.DataFrame | None = None
    shown: pd.DataFrame | None = None  # The table as text, if not simply its formatted columns.
    notices: tuple[str, ...] = ()
    conditions: str = ""  # Every choice in force that changes its numbers.
    basis: str = ""  # The estimator and the life table.

    @property
    def caption(self) -> str:
        return f"Conditions: {self.conditions}." if self.conditions else ""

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
        return replace(made, conditions=in_force(study.groups), basis=basis_of(study))

    return view


def basis_of(study: Study) -> str:
    design = study.design
    estimator = f"{METHODS[design.method]} estimator"
    if design.method == "pohar-perme":
        variance = "published" if design.variance == "paper" else "corrected"
        estimator += (
            ", generalised to dependence (Kendall's τ) between death from the cancer and from "
            f"other causes, with the {variance} variance"
        )
    return f"{estimator}. Life table: {study.cohort.life_table.title}."


def notices(table: pd.DataFrame) -> tuple[str, ...]:
    return tuple(table.attrs.get("notices", ()))


def offers(table: pd.DataFrame) -> tuple[Offer, ...]:
    return tuple(notice for notice in notices(table) if isinstance(notice, Offer))


def horizon_of(study: Study, question: Question) -> float:
    chosen = question.horizon
    return chosen if chosen and chosen > study.design.given else study.default_years[-1]


def times_of(study: Study, question: Question) -> tuple[float, ...]:
    """The times chosen; or else the usual ones before the horizon, and the horizon."""
    horizon = horizon_of(study, question)
    chosen = tuple(years for years in question.times if years >= study.design.given)
    return chosen or (*(years for years in study.default_years if years < horizon), horizon)


def curve_times(study: Study, horizon: float, points: int = 120) -> tuple[float, ...]:
    """Times to draw a curve at; fewer when there are many curves."""
    points = points if len(study.groups.labels) <= 6 else min(points, 60)
    return tuple(np.linspace(study.design.given, horizon, points + 1).round(9).tolist())


def round_times(study: Study, horizon: float, most: int = 12) -> tuple[float, ...]:
    """Round times, for an axis or a heatmap."""
    start = study.design.given
    step = next((s for s in (0.05, 0.1, 0.25, 0.5, 1, 2, 5) if (horizon - start) / s <= most), 10)
    marks = np.arange(math.ceil(start / step - 1e-9), math.floor(horizon / step + 1e-9) + 1) * step
    return tuple(marks.round(9).tolist()) or (horizon,)
