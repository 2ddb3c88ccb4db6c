"""The model's ratios, or its subgroups, as a forest plot at each τ of the slider."""

import numpy as np
import pandas as pd

from netsurv_core.analysis import model_ranges
from netsurv_core.analysis.adjusted import adjusted
from netsurv_core.figures import ratios
from netsurv_core.figures.theme import Figure
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.fitter import Gives
from netsurv_core.fitting.regression.model import Model
from netsurv_core.phrases import capitalised
from netsurv_core.study import Study
from netsurv_core.wording.model import ratio_name
from netsurv_core.wording.names import bare_name
from netsurv_core.wording.paper import subgroup_name

_NUMBERS = ["hazard_ratio", "ratio_ci_lower", "ratio_ci_upper"]


def at_each_tau(
    study: Study, family: str, taus: tuple[float, ...], horizon: float, span: tuple[float, float]
) -> list[Figure]:
    """The figures have the same axes, and the same band over the plausible `span` of τ."""
    model = Model.beside(study.fitter)
    within = model.tau_grid(family, *span)
    every_tau = sorted({0.0, *taus, *within})
    assumptions = [Assumption(family, tau) for tau in every_tau]
    if Gives.SUBGROUPS in model.gives:
        table, title = _of_subgroups(study, model, assumptions, horizon)
    else:
        table = model_ranges.ratio_rows(model, assumptions, horizon)
        parts = zip(table["term"], table["level"], table["reference"], strict=True)
        names = [
            f"{study.design.title_of(term)}: {one} against {other}" for term, one, other in parts
        ]
        table, title = table.assign(name=names), "Excess hazard ratio"

    rows = pd.Index(table["name"].unique(), name="name")
    plausible = table[table["tau"].isin(within) & (table["quality"] == "ok")].groupby("name")
    band = plausible["hazard_ratio"].agg(lowest="min", highest="max").reindex(rows)
    is_whole = plausible.size().reindex(rows) == len(within)
    band["quality"] = np.where(is_whole, "ok", "unstable")
    reliable = table.loc[table["tau"].isin([0, *within]) & (table["quality"] == "ok"), _NUMBERS]
    ends = reliable.to_numpy().min(initial=1), reliable.to_numpy().max(initial=1)

    # Where the model has no fit, its rows are missing.
    wanted = pd.MultiIndex.from_product([taus, rows], names=["tau", "name"])
    fitted = table.set_index(["tau", "name"]).reindex(wanted)
    shown = fitted[_NUMBERS].assign(estimate_quality=fitted["quality"]).join(band).reset_index()
    return [
        ratios.ratio_forest(at_tau, ends, title) for _, at_tau in shown.groupby("tau", sort=False)
    ]


def _of_subgroups(
    study: Study, model: Model, assumptions: list[Assumption], horizon: float
) -> tuple[pd.DataFrame, str]:
    groups = study.groups
    table = adjusted(model, assumptions, np.array([horizon])).table
    table = table[table["level"].isin(groups.model_covariates.levels.labels)]
    names = [subgroup_name(groups, level) for level in table["level"]]
    whose = bare_name(groups, 1)
    if len(groups) > 2:
        names = [f"{group}, {name}" for group, name in zip(table["group"], names, strict=True)]
        whose = "each group"
    title = f"{capitalised(ratio_name(groups))}, {whose} to {bare_name(groups, 0)}"
    return table.assign(name=names), title
