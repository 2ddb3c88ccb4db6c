"""A registry's changes and gaps: the answer in a sentence, over a forest plot."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from netsurv_core.analysis.registry.contrasts import Contrasts, comparable
from netsurv_core.analysis.registry.plan import Plan
from netsurv_core.analysis.registry.table import figures_under
from netsurv_core.figures import registry as figures
from netsurv_core.figures import theme
from netsurv_core.phrases import points
from netsurv_core.reading.patients.sites import SITE
from netsurv_core.views.registry import MOST_ROWS, about_length, named
from netsurv_core.views.view import View
from netsurv_core.wording import contrasts as words
from netsurv_core.wording import registry
from netsurv_core.wording.qualities import QUALITIES, has_number, in_prose


def offered(plan: Plan) -> list[str]:
    """What is worth comparing unasked: the periods, and every key but the site."""
    of_sites = [key.heading for key in plan.keys if key.spec == SITE]
    return [name for name in comparable(plan) if name not in of_sites]


def periods_in(contrasts: Contrasts) -> list[str]:
    """The labels of the periods that have rows, in order."""
    return list(contrasts.rows["period"].unique().tolist())


def rows_at(contrasts: Contrasts, years: float, period: str) -> pd.DataFrame:
    rows = contrasts.rows
    return named(contrasts.table, rows[(rows["time"] == years) & (rows["period"] == period)])


def forest(contrasts: Contrasts, years: float, period: str, place: int = 0) -> View:
    """Its dots are under the assumption at that `place` among the table's `solved_for`."""
    table = contrasts.table
    rows = rows_at(contrasts, years, period)
    shown = figures_under(rows, place, "difference")[:MOST_ROWS]
    beside = [_range_and_finding(contrasts, row) for row in shown.to_dict("records")]
    measure = registry.measure(table.plan.design, years)
    way = theme.text(words.which_way(contrasts, rows))
    figure = figures.differences(shown, beside, f"{measure}: {way}, in points")
    return View(
        words.title(contrasts),
        words.answer(contrasts, rows),
        (figure,),
        notices=about_length(rows),
        basis=" ".join([*registry.how_made(table), *words.how_made(contrasts)]),
    )


def _range_and_finding(contrasts: Contrasts, row: Mapping[Any, Any]) -> str:
    quality = row["quality"]
    if not has_number(quality):
        return QUALITIES[quality].in_prose
    if row["finding"] is None:
        return "no range"
    span = f"{points(row['lowest'])} to {points(row['highest'])}"
    return f"{span}: {in_prose(words.finding_text(contrasts, row['finding']), quality)}"
