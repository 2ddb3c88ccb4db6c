"""Views of the regression model: its ratios, how well it fits, and its terms."""

from dataclasses import replace

import pandas as pd

from netsurv_core.analysis.hazards import excess_hazards
from netsurv_core.analysis.model_check import NOTABLE_GAP, model_check
from netsurv_core.analysis.notices import ModelParts
from netsurv_core.figures import curves
from netsurv_core.figures import ratios as ratio_figures
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.regression.model import Model
from netsurv_core.phrases import capitalised, copula_name, points, years_text
from netsurv_core.study import Study
from netsurv_core.views import display
from netsurv_core.views.view import View, captioned, cut_short
from netsurv_core.wording.captions import adjustment
from netsurv_core.wording.model import ratio_name
from netsurv_core.wording.names import group_name
from netsurv_core.wording.notices import notices_of, sentence
from netsurv_core.wording.offers import Offer


@captioned
def ratios(study: Study, family: str, taus: tuple[float, ...], horizon: float) -> View:
    """At independence, and at as many of `taus` as the model admits."""
    groups = study.groups
    least, most = study.fitter.tau_limits(family)
    admitted = sorted({0.0, *(tau for tau in taus if least <= tau <= most)})
    table = study.adjusted(family, admitted, horizon)
    name = capitalised(ratio_name(groups))
    text = (
        f"Each group against {group_name(groups, 0)} over {years_text(horizon)}, "
        f"{adjustment(groups)}. The difference is in net survival at that time."
    )
    rows, difference = table.drop(columns=["reference", "horizon"]), "Points ahead"
    if (table.loc[table["tau"] == 0, "difference"] < 0).all():  # As the headline has it.
        turned = {"ci_lower": -rows["ci_upper"], "ci_upper": -rows["ci_lower"]}
        rows, difference = rows.assign(difference=-rows["difference"], **turned), "Points behind"
    shown = display.as_text(
        rows,
        **dict.fromkeys(("difference", "ci_lower", "ci_upper"), points),
    )
    headings = {
        "Excess hazard ratio": name,
        "Ratio 95% interval": "Its 95% interval",
        "Difference": difference,
    }
    shown = shown.rename(columns=headings)
    return View("Adjusted comparison", text, (), table, shown, notices_of(table))


@captioned
def fit(study: Study, horizon: float) -> View:
    result = model_check(Model.beside(study.fitter), horizon)
    table = result.table
    text = (
        "The model's mean prediction for each group's own patients, over Pohar Perme with its 95% "
        "interval. Both assume independence."
    )
    partings = [notice for notice in result.notices if isinstance(notice, ModelParts)]
    compared = (table["quality"] == "ok") & table["predicted"].notna()
    if not compared[table["time"] > study.design.given].any():
        text += " They cannot be compared here, as one of them is missing or unstable."
    elif not partings:
        text += (
            " Wherever the estimate is stable, the model is within its interval or within "
            f"{100 * NOTABLE_GAP:g} points of it, or runs through one of its steps."
        )
    notices = (*map(sentence, partings), *cut_short(study))
    no_rows = display.as_text(table[:0])  # The table is for downloading only.
    return View("The model's fit", text, (curves.model_fit(table),), table, no_rows, notices)


@captioned
def terms(study: Study, family: str, tau: float, horizon: float) -> View:
    table = study.adjusted(family, tau, horizon, coefficients=True)
    text = f"The model's effects over {years_text(horizon)}, under {copula_name(family, tau)}."
    columns = ["term", "level", "reference", "hazard_ratio", "ratio_ci_lower", "ratio_ci_upper"]
    effects = table.loc[table["knot_time"].isna(), [*columns, "p_value", "quality"]]
    if any(effect.spline for effect in study.groups.model_covariates.effects):
        text += " A number is compared at the knots of its spline."
    if study.design.time_varying:
        text += " An effect that varies is given as the ratio of cumulative hazards at the horizon."
    text += " The download has every coefficient."
    effects["term"] = effects["term"].map(study.design.title_of)
    return View("The model's terms", text, (), table, display.as_text(effects), notices_of(table))


@captioned
def hazards(study: Study, family: str, tau: float, horizon: float) -> View:
    table = excess_hazards(Model.beside(study.fitter), Assumption(family, tau), horizon).table
    text = (
        f"The excess hazard under {copula_name(family, tau)}, had all the patients been in each "
        "group. It is among those still alive, so the curves may draw together though the ratio "
        "holds."
    )
    return View(
        "Excess hazard", text, (ratio_figures.excess_hazards(table),), table, pd.DataFrame()
    )


def without_offers(view: View) -> View:
    """For a page on which the verdict already makes the model's offers."""
    notices = tuple(
        notice
        for notice in view.notices
        if not isinstance(notice, Offer) or "reference_level" in notice.changes
    )
    return replace(view, notices=notices)
