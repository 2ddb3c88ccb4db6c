"""The fan of curves over all τ, with the older estimators laid over it."""

import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.figures import curves
from netsurv_core.fitting.assumptions import tau_grid
from netsurv_core.fitting.requirements import require_estimator
from netsurv_core.options.analysis import METHODS
from netsurv_core.phrases import listing, signed, years_text
from netsurv_core.study import Study
from netsurv_core.views.view import WIDEST_TAU, View, captioned, curve_times, cut_short
from netsurv_core.wording.captions import independent_name

OVERLAYS = {
    **{name: title for name, title in METHODS.items() if name != "pohar-perme"},
    "observed": "Observed survival",
    "expected": "Expected survival",
}
_MODERATE_TAU = 0.3


@captioned
def fan(study: Study, family: str, horizon: float, overlay: tuple[str, ...]) -> View:
    times = curve_times(study, horizon)
    table = study.estimate(family, tau_grid(family, -WIDEST_TAU, WIDEST_TAU, 0.1), times)
    overlays, refusals = {}, []
    for name in overlay:
        if name not in OVERLAYS:
            raise InputError(f"There is no overlay {name!r}. The choices are {listing(OVERLAYS)}.")
        try:
            overlays[name] = _overlay(study, name, times)
        except InputError as refusal:
            refusals.append(refusal.message)

    sentence = f"One curve for each {family.title()} τ, in steps of 0.1. Faded parts are unstable."
    by_estimator = None
    if older := {name: curve for name, curve in overlays.items() if name in METHODS}:
        by_estimator = _at_horizon({"pohar-perme": table[table["tau"] == 0], **older}, times[-1])
        moderate = table[(table["time"] == times[-1]) & (table["tau"].abs() <= _MODERATE_TAU)]
        between_estimators = _widest_spread(by_estimator)
        between_taus = _widest_spread(moderate)
        if pd.notna(between_estimators) and pd.notna(between_taus):
            sentence += (
                f" At {years_text(horizon)} the estimators differ by up to "
                f"{between_estimators * 100:.1f} points; τ from {signed(moderate['tau'].min())} to "
                f"{_MODERATE_TAU} moves the estimate by up to {between_taus * 100:.1f} points."
            )
    named = {OVERLAYS[name]: curve for name, curve in overlays.items()}
    figure = curves.fan(table, named, independent_name(study.groups))
    return View("All τ", sentence, (figure,), by_estimator, notices=(*refusals, *cut_short(study)))


def _overlay(study: Study, name: str, times: tuple[float, ...]) -> pd.DataFrame:
    require_estimator(study.design, f"curve of {OVERLAYS[name]}")
    if name in METHODS:
        return study.estimate(times=times, method=name, exponential=False)
    return study.expected(times).rename(columns={f"{name}_survival": "net_survival"})


def _at_horizon(by_method: dict[str, pd.DataFrame], horizon: float) -> pd.DataFrame:
    rows = pd.concat(
        table[table["time"] == horizon].assign(copula=METHODS[method])
        for method, table in by_method.items()
    )
    return rows.rename(columns={"copula": "estimator"}).drop(columns="tau")


def _widest_spread(estimates: pd.DataFrame) -> float:
    """The largest gap between two estimates for the same group."""
    by_group = estimates.groupby("group")["net_survival"]
    return float((by_group.max() - by_group.min()).max())
