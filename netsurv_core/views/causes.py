"""The view of the τ that recorded causes of death suggest."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from netsurv_core.analysis.calibration import matching_taus
from netsurv_core.analysis.factors import with_independence
from netsurv_core.analysis.misfit import FACTORS
from netsurv_core.analysis.recorded import recorded_table
from netsurv_core.figures import curves, factors
from netsurv_core.figures.theme import Figure
from netsurv_core.fitting.assumptions import tau_grid
from netsurv_core.fitting.estimator import Estimator
from netsurv_core.model.arrays import Floats
from netsurv_core.options.analysis import Design
from netsurv_core.phrases import percent, signed, years_text
from netsurv_core.reading.patients.causes import read_causes
from netsurv_core.study import Study
from netsurv_core.views import display
from netsurv_core.views.view import View, captioned, curve_times
from netsurv_core.wording.notices import SUGGESTION_ASSUMES, notices_of
from netsurv_core.wording.qualities import QUALITIES

# τ is suggested for all patients together, followed from diagnosis.
WHOLE_COHORT = dict.fromkeys(set(Design.names()) - {"mask_below", "ratetable_factor"})


class Coding(NamedTuple):
    """How a file records causes of death."""

    column: str
    other_codes: tuple[str, ...]
    unknown_codes: tuple[str, ...]


@captioned
def suggested_tau(
    whole: Study,
    families: tuple[str, ...],
    horizon: float,
    coding: Coding,
    resamples: int,
    seed: int,
) -> View:
    table = whole.calibrate(
        families,
        horizon,
        cause=coding.column,
        other_cause=coding.other_codes,
        unknown_cause=coding.unknown_codes,
        resamples=resamples,
        seed=seed,
    )
    other_cause, _ = read_causes(whole.cohort, *coding)
    taus_by_family = {}
    if table["quality"].iloc[0] != "masked":
        taus_by_family = {
            family: matching_taus(whole.groups, other_cause, 0, family, horizon, FACTORS)
            for family in families
        }
    figures = (
        factors.equally_good(FACTORS, taus_by_family),
        _recorded_over_predicted(whole, families, horizon, other_cause),
    )
    shown = display.as_text(
        table.drop(columns="group"),
        **dict.fromkeys(("tau", "ci_lower", "ci_upper"), lambda tau: signed(tau, 2)),
    )
    notices = (
        "If the recorded points drift across the fan, no single τ fits all of follow-up.",
        *(notice for notice in notices_of(table) if notice != SUGGESTION_ASSUMES),
    )
    return View("Suggested τ", _sentence(table, horizon), figures, table, shown, notices)


def _sentence(table: pd.DataFrame, horizon: float) -> str:
    suggestions = []
    for row in table.dropna(subset="ci_lower").to_dict("records"):
        interval = f"{signed(row['ci_lower'], 2)} to {signed(row['ci_upper'], 2)}"
        if row["quality"] != "ok":
            interval += ", unstable"
        suggestions.append(f"{row['copula'].title()} τ = {signed(row['tau'], 2)} ({interval})")
    first = table.iloc[0]
    if pd.isna(first["recorded_other"]):
        state = QUALITIES[first["quality"]].in_prose
        return f"The share dead of other causes by {years_text(horizon)} is {state}."
    finding = "No τ of these families could be matched to that."
    if suggestions:
        finding = f"That suggests {' or '.join(suggestions)}. {SUGGESTION_ASSUMES}"
    return (
        f"By {years_text(horizon)}, {percent(first['recorded_other'])} of all patients are "
        "recorded as dead of other causes, where independence predicts "
        f"{percent(first['independence_other'])}. {finding} Each pair of τ and factor on the first "
        "figure's lines fits those deaths equally well."
    )


def _recorded_over_predicted(
    whole: Study, families: tuple[str, ...], horizon: float, other_cause: Floats
) -> Figure:
    """A panel for each family: deaths from other causes as recorded, and under each τ."""
    last_years = max(horizon, whole.groups.usual_years[-1])
    recorded_at = np.array(curve_times(whole, last_years, 20))
    recorded = recorded_table(Estimator.beside(whole.fitter), other_cause, recorded_at)
    predicted = []
    for family in families:
        taus = tau_grid(family, -0.6, 0.6, 0.1)
        table = whole.crude(family, taus, curve_times(whole, last_years, 60), resamples=0)
        predicted.append(table.assign(group=f"Predicted by {family.title()}, τ in steps of 0.1"))
    in_each_panel = pd.concat(recorded.assign(group=family) for family in families)
    return curves.other_cause_fan(pd.concat(predicted), in_each_panel)


def suggested_range(view: View) -> tuple[float, float] | None:
    """The interval that covers every family's, rounded outwards, and τ = 0."""
    if view.table is None or view.table["ci_lower"].isna().all():
        return None
    low, high = view.table["ci_lower"].min(), view.table["ci_upper"].max()
    return with_independence((math.floor(low * 100) / 100, math.ceil(high * 100) / 100))
