"""A registry's forest plot at each τ of a slider, for the page and the HTML report."""

from typing import NamedTuple

from netsurv_core.analysis.registry.contrasts import Contrasts
from netsurv_core.analysis.registry.table import RegistryTable, figures_under, slider_grid
from netsurv_core.figures.dragging import Pane, moving
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.views import contrasts, registry
from netsurv_core.views.view import View
from netsurv_core.wording.contrasts import under
from netsurv_core.wording.registry import summary_under


class MovingForest(NamedTuple):
    view: View  # What holds at every τ.
    pane: Pane
    sentences: list[str]  # One for each τ.


def slider_places(table: RegistryTable) -> dict[Assumption, int]:
    """A slider's assumptions, each with its place in `solved_for`."""
    return {each: table.solved_for.index(each) for each in slider_grid(table.assumptions)}


def of_levels(
    table: RegistryTable, years: float, period: str, by_effect: bool = False
) -> MovingForest:
    rows, places = registry.rows_at(table, years, period), slider_places(table)
    views = [registry.forest(table, years, period, place, by_effect) for place in places.values()]
    sentences = [summary_under(figures_under(rows, place), each) for each, place in places.items()]
    return _moving(views, sentences)


def of_contrasts(compared: Contrasts, years: float, period: str) -> MovingForest:
    rows, places = contrasts.rows_at(compared, years, period), slider_places(compared.table)
    views = [contrasts.forest(compared, years, period, place) for place in places.values()]
    sentences = [
        under(compared, figures_under(rows, place, "difference"), assumption)
        for assumption, place in places.items()
    ]
    return _moving(views, sentences)


def _moving(views: list[View], sentences: list[str]) -> MovingForest:
    first = views[0]
    pane = moving([view.figures[0] for view in views], first.title, first.basis)
    return MovingForest(first, pane, sentences)
