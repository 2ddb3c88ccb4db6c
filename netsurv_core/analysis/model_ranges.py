"""The model's tables under independence, each number with its range over τ."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from netsurv_core.analysis.adjusted import adjusted
from netsurv_core.analysis.coefficients import every_term
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.regression.model import Model

_INDEPENDENT = Assumption("frank", 0.0)


def every_ratio(model: Model, assumptions: Sequence[Assumption], horizon: float) -> pd.DataFrame:
    """A row for each level of each column, without the baseline."""
    independent = ratio_rows(model, [_INDEPENDENT], horizon)
    across = ratio_rows(model, assumptions, horizon)
    return with_ranges(independent, across, ["term", "level"], ["hazard_ratio"], len(assumptions))


def ratio_rows(model: Model, assumptions: Sequence[Assumption], horizon: float) -> pd.DataFrame:
    """Those rows under each assumption that has a fit. Subgroups have a table of their own."""
    table = every_term(model, assumptions, np.array([horizon])).table
    covariates = model.groups.model_covariates
    effects = covariates.adjusted if covariates.subgroups else covariates.effects
    is_effect = table["term"].isin([effect.name for effect in effects])
    return table[is_effect & table["knot_time"].isna()].drop(columns="knot_time")


def comparisons(
    model: Model, assumptions: Sequence[Assumption], horizon: float, *, avoidable: bool = False
) -> pd.DataFrame:
    """A row for each further group, and for each of its subgroups."""
    independent, across = (
        adjusted(model, under, np.array([horizon]), avoidable=avoidable).table
        for under in ([_INDEPENDENT], assumptions)
    )
    keys = [name for name in ("group", "level") if name in independent]
    measures = ["avoidable_deaths"] if avoidable else ["hazard_ratio", "difference"]
    return with_ranges(independent, across, keys, measures, len(assumptions))


def with_ranges(
    independent: pd.DataFrame, across: pd.DataFrame, keys: list[str], measures: list[str], taus: int
) -> pd.DataFrame:
    """The rows under independence, with the range of the ok ones among so many `taus`."""
    rows = []
    for row in independent.to_dict("records"):
        at_each_tau = across[(across[keys] == [row[key] for key in keys]).all(axis=1)]
        ends: dict[str, float] = {}
        for measure in measures:
            reliable = at_each_tau.loc[at_each_tau["quality"] == "ok", measure]
            ends |= {f"lowest_{measure}": reliable.min(), f"highest_{measure}": reliable.max()}
        quality = "ok" if (at_each_tau["quality"] == "ok").sum() == taus else "unstable"
        if reliable.empty:
            quality = "masked" if row["quality"] == "masked" else "undefined"
        rows.append(row | ends | {"range_quality": quality})
    added = [f"{end}_{measure}" for measure in measures for end in ("lowest", "highest")]
    columns = [*independent.columns.drop(["copula", "tau"]), *added, "range_quality"]
    return pd.DataFrame(rows, columns=columns)
