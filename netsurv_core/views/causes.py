"""The view of the τ that recorded causes of death suggest."""

import numpy as np
import pandas as pd

from netsurv_core.analysis.calibration import ASSUMPTIONS, matching_taus, recorded_table
from netsurv_core.analysis.misfit import FACTORS
from netsurv_core.figures import curves, factors
from netsurv_core.fitting.assumptions import tau_grid
from netsurv_core.options.analysis import Design
from netsurv_core.phrases import percent, signed, years_text
from netsurv_core.reading.patients.causes import read_causes
from netsurv_core.study import Study
from netsurv_core.views import display
from netsurv_core.views.view import View, captioned, curve_times, notices

# τ is suggested for all patients together, followed from diagnosis.
WHOLE_COHORT = dict.fromkeys(set(Design.names()) - {"mask_below", "ratetable_factor"})


@captioned
def suggested_tau(
    whole: Study,
    families: tuple[str, ...],
    horizon: float,
    causes: tuple[str, tuple[str, ...], tuple[str, ...]],
    resamples: int,
    seed: int,
) -> View:
    """`causes` is the column, its codes for other causes, and its codes for an unknown cause."""
    cause, other, unknown = causes
    table = whole.calibrate(
        families,
        horizon,
        cause=cause,
        other_cause=other,
        unknown_cause=unknown,
        resamples=resamples,
        seed=seed,
    )
    first = table.iloc[0]
    found = [
        f"{row['copula'].title()} τ = {signed(row['tau'], 2)} ({signed(row['ci_lower'], 2)} to "
        f"{signed(row['ci_upper'], 2)}{', unstable' * (row['quality'] != 'ok')})"
        for _, row in table.dropna(subset="ci_lower").iterrows()
    ]
    sentence = (
        f"By {years_text(horizon)}, {percent(first['recorded_other'])} of all patients are "
        "recorded as dead of other causes, where independence predicts "
        f"{percent(first['independence_other'])}. "
        + (
            f"That suggests {' or '.join(found)}. {ASSUMPTIONS}"
            if found
            else "No τ of these families matches that."
        )
    )
    span_years = max(horizon, whole.default_years[-1])
    others = read_causes(whole.cohort, *causes)[0]
    recorded = recorded_table(whole.groups, others, np.array(curve_times(whole, span_years, 20)))
    pairs = {
        family: matching_taus(whole.groups, others, 0, family, horizon, FACTORS)
        for family in families
        if first["quality"] != "masked"
    }
    figures = []
    for family in families:
        predicted = whole.crude(
            family,
            tau_grid(family, -0.6, 0.6, 0.1),
            curve_times(whole, span_years, 60),
            resamples=0,
        )
        figures.append(predicted.assign(group=f"Predicted by {family.title()}, τ in steps of 0.1"))
    fan = curves.other_cause_fan(
        pd.concat(figures), pd.concat(recorded.assign(group=f) for f in families)
    )
    shown = display.as_text(
        table.drop(columns="group"),
        **dict.fromkeys(("tau", "ci_lower", "ci_upper"), lambda tau: signed(tau, 2)),
    )
    sentence += (
        " Each pair of τ and factor on the first figure's lines fits those deaths equally well."
    )
    fit = "If the recorded points drift across the fan, no single τ fits all of follow-up."
    return View(
        "Suggested τ",
        sentence,
        (factors.equally_good(FACTORS, pairs), fan),
        table,
        shown,
        (fit, *(n for n in notices(table) if n != ASSUMPTIONS)),
    )


def suggested_range(view: View) -> tuple[float, float] | None:
    """The interval that covers every family's."""
    if view.table is None or view.table["ci_lower"].isna().all():
        return None
    low, high = view.table["ci_lower"].min(), view.table["ci_upper"].max()
    return float(np.floor(low * 100) / 100), float(np.ceil(high * 100) / 100)
