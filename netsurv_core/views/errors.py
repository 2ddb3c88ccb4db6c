"""Views of the standard errors: the paper's, the corrected, and the bootstrap's."""

import pandas as pd

from netsurv_core.figures import against_tau, curves
from netsurv_core.fitting.assumptions import tau_grid
from netsurv_core.options.analysis import CORRECTION, VARIANCES
from netsurv_core.phrases import years_text
from netsurv_core.study import Study
from netsurv_core.views.display import as_text
from netsurv_core.views.view import WIDEST_TAU, View, captioned, curve_times, cut_short
from netsurv_core.wording.notices import notices_of

_KEYS = ["group", "copula", "tau", "time"]


def _with_both_variances(
    table: pd.DataFrame, study: Study, family: str, taus: list[float], times: list[float]
) -> pd.DataFrame:
    """Add both standard errors to the rows of an estimate at these τ and times."""
    for name in VARIANCES:
        std_errors = study.estimate(family, taus, times, variance=name)["std_error"]
        table = table.assign(**{f"{name}_std_error": std_errors.to_numpy()})
    return table


@captioned
def standard_errors(study: Study, family: str, horizon: float) -> View:
    taus = tau_grid(family, -WIDEST_TAU, WIDEST_TAU, 0.1)
    over_time = study.estimate(family, taus, curve_times(study, horizon))
    at_horizon = study.estimate(family, taus, horizon)
    table = _with_both_variances(at_horizon[_KEYS], study, family, taus, [horizon])
    table = table.assign(quality=at_horizon["quality"])
    sentence = (
        f"The standard error for each {family.title()} τ: at {years_text(horizon)} under both "
        f"variances, and over time under {VARIANCES[study.design.variance]}. It measures chance "
        "alone, not the doubt about τ."
    )
    jump = "A sudden jump over time is the death of one heavily weighted patient."
    figures = against_tau.standard_errors(table), curves.standard_errors(over_time)
    return View(
        "Standard errors", sentence, figures, table, notices=(CORRECTION, jump, *cut_short(study))
    )


@captioned
def bootstrap(
    study: Study,
    family: str,
    span: tuple[float, float],
    horizon: float,
    times: tuple[float, ...],
    resamples: int,
    seed: int,
) -> View:
    taus = tau_grid(family, *span, 0.1) or [0.0]
    grid = sorted({*curve_times(study, horizon, 40)[1:], *times})
    resampled = study.bootstrap(family, taus, grid, resamples=resamples, seed=seed)
    table = _with_both_variances(resampled, study, family, taus, grid)
    reliable = table[(table["quality"] == "ok") & table["ratio"].notna()]

    def over_bootstrap(variance: str) -> str:
        ratios = reliable[f"{variance}_std_error"] / reliable["bootstrap_std_error"]
        return f"{ratios.min():.2f} to {ratios.max():.2f}"

    if reliable.empty:
        sentence = f"No estimate is stable enough to compare with {resamples} bootstrap resamples."
    else:
        sentence = (
            "Where estimates are stable, the paper's standard error is "
            f"{over_bootstrap('paper')} times that of {resamples} bootstrap resamples, and the "
            f"corrected one {over_bootstrap('corrected')} times. Below 1, intervals are too narrow."
        )
    if lost := table["undefined_resamples"].max():
        sentence += f" Up to {lost} resamples were undefined, and are left out."
    figures = (
        against_tau.standard_errors(table[(table["time"] - horizon).abs() < 1e-6]),
        curves.bootstrap_ratios(table, "ratio", f"{study.design.variance.title()} / bootstrap"),
        curves.bootstrap_ratios(table, "recentred_ratio", "The same, relative to τ = 0"),
    )
    table = table[table["time"].isin(times)]
    errors = [f"{name}_std_error" for name in (*VARIANCES, "bootstrap")]
    shown = as_text(table[[*_KEYS, *errors, "net_survival", "ci_lower", "ci_upper", "quality"]])
    notices = (CORRECTION, *notices_of(resampled), *cut_short(study))
    return View("Bootstrap", sentence, figures, table, shown, notices)
