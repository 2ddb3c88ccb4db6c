"""The first screen's figures, one at a time, for `Study.plot`."""

from typing import Any

import plotly.graph_objects as go

from netsurv_core.analysis.bounds import bounds
from netsurv_core.analysis.horizons import (
    horizon_of,
    horizons_of,
)
from netsurv_core.errors import InputError
from netsurv_core.figures import against_tau, heatmaps
from netsurv_core.fitting.fitter import Gives
from netsurv_core.options.analysis import Question
from netsurv_core.phrases import copula_name, listing, quoted
from netsurv_core.study import Study
from netsurv_core.views import live, model, ratio_forest, survival

KINDS = ("curves", "heatmap", "tau", "forest", "hazard")
_HEIGHT_PX = 420


def plot(study: Study, kind: str, question: Question) -> Any:
    if kind not in KINDS:
        raise InputError(f"There is no plot {quoted(kind)}. The kinds are {listing(KINDS)}.")
    if len(question.tau) != 1:
        raise InputError('A plot shows one τ. To see them all, use kind="tau".')
    family, tau = question.copula, question.tau[0]
    horizon = horizon_of(study.fitter, question)
    taus = live.slider_taus(family, tau)
    if kind == "curves":
        (figure,) = survival.main_curves(study, family, tau, horizon).figures
        title = f"Net survival under {copula_name(family, tau)}"
    elif kind in ("forest", "hazard") and Gives.RATIOS not in study.fitter.gives:
        raise InputError(f"The plot {quoted(kind)} is of the adjusted model. Give `adjust` too.")
    elif kind == "forest":
        (figure,) = ratio_forest.at_each_tau(study, family, (tau,), horizon, question.plausible)
        title = f"Excess hazard ratios under {copula_name(family, tau)}"
    elif kind == "hazard":
        (figure,) = model.hazards(study, family, tau, horizon).figures
        title = f"Excess hazard under {copula_name(family, tau)}"
    elif kind == "heatmap":
        tests = study.logrank(family, taus, horizons_of(study.fitter, question))
        figure = heatmaps.of_one_family(tests, question.alpha, _HEIGHT_PX)
        title = f"Purple: the groups differ significantly ({family.title()} copula)"
    else:
        fitter, years = study.ask(horizon, {})
        estimates = study.estimate(family, taus, horizon)
        figure = against_tau.survival_at(estimates, bounds(fitter, years), _HEIGHT_PX)
        title = f"Net survival against τ ({family.title()} copula)"
    # A notebook's page may be dark, and these colours of text are for a light one.
    return go.Figure(figure).update_layout(
        title=title,
        template="none",
        paper_bgcolor="white",
        margin_t=90,
        height=max(_HEIGHT_PX, figure["layout"]["height"]) + 60,
    )
