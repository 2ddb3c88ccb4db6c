"""The screens that follow the slider: what happens to survival, and why the verdict is as it is."""

import numpy as np
import pandas as pd

from netsurv_core.analysis.factors import it_would_take
from netsurv_core.analysis.tipping import runs_of
from netsurv_core.figures import against_tau, forest, heatmaps
from netsurv_core.figures.dragging import Pane, along_tau, draggable, moving
from netsurv_core.fitting.assumptions import TAU_STEP, tau_grid
from netsurv_core.fitting.conditions import in_force
from netsurv_core.phrases import copula_name, p_equals, points, years_text
from netsurv_core.study import Study
from netsurv_core.views import survival
from netsurv_core.views.view import WIDEST_TAU, basis_of

MOST_CURVES = 4  # More cannot be told apart, with their intervals and their curves at τ = 0.
_HEIGHT_PX = 345
_AT_ZERO = (
    "Positive τ: the same people are prone to both kinds of death. The curves cannot tell which τ "
    "is right."
)


def slider_taus(family: str, tau: float) -> tuple[float, ...]:
    return tuple(sorted({*tau_grid(family, -WIDEST_TAU, WIDEST_TAU), tau}))


def first_screen(
    study: Study,
    family: str,
    taus: tuple[float, ...],
    horizon: float,
    horizons: tuple[float, ...],
    alpha: float,
) -> str:
    """`horizons` are the heatmap's."""
    if (count := len(study.groups.labels)) <= MOST_CURVES:
        shown = "Bands are 95% intervals, and dotted lines assume independence."
        versions, ends = survival.curves_at(study, family, taus, horizon)
    else:
        shown, ends = "Lines are 95% intervals.", study.estimate(family, taus, horizon)
        versions = forest.at_each_tau(ends, study.estimate(family, 0, horizon), _HEIGHT_PX)
    captions = survival.sentences(study, family, ends)
    left = moving(versions, "Net survival", _legend(study, shown))
    if count == 1:
        right = _survival_pane(study, family, ends)
        return _screen(ends, captions, [left, right])

    tests = study.logrank(family, taus, sorted({*horizons, horizon}), alpha=alpha)
    own = tests[tests["horizon"] == horizon]
    shown = (
        f"The log-rank-type test's p for each {family.title()} τ and horizon. Orange is below "
        f"α = {alpha:g}; grey is unstable."
    )
    heatmap = heatmaps.of_one_family(tests, alpha, _HEIGHT_PX)
    right = along_tau(heatmap, "p-values", _legend(study, shown), horizon)
    return _with_tests(study, own, alpha, captions, [left, right])


def comparison(
    study: Study, family: str, taus: tuple[float, ...], horizon: float, alpha: float
) -> str:
    tests = study.logrank(family, taus, horizon, alpha=alpha)
    if len(study.groups.labels) == 2:
        gaps = study.pairwise(family, taus, horizon, alpha=alpha).assign(time=horizon)
        captions = [_gap_in_words(study, row) for _, row in gaps.iterrows()]
        shown = f"The difference for each {family.title()} τ, with its 95% interval."
        figure = against_tau.difference_at(gaps, _HEIGHT_PX - 40)
        left = along_tau(figure, "Difference", _legend(study, shown))
    else:
        ends = study.estimate(family, taus, horizon)
        captions, left = (
            survival.sentences(study, family, ends),
            _survival_pane(study, family, ends),
        )
    shown = f"The log-rank-type test's p for each {family.title()} τ."
    figure = against_tau.p_value_at(tests, alpha, left["figure"]["layout"]["height"])
    right = along_tau(figure, "p against τ", _legend(study, shown))
    return _with_tests(study, tests, alpha, captions, [left, right])


def _survival_pane(study: Study, family: str, ends: pd.DataFrame) -> Pane:
    shown = f"The estimate for each {family.title()} τ. Any band is a 95% interval."
    figure = against_tau.survival_at(ends, _HEIGHT_PX)
    return along_tau(figure, "Net survival against τ", _legend(study, shown))


def _gap_in_words(study: Study, row: "pd.Series[float]") -> str:
    gap, low, high = (points(row[name]) for name in ("difference", "ci_lower", "ci_upper"))
    quality = str(row["quality"])
    found = f"{gap} points (95% interval {low} to {high}{'; unstable' * (quality != 'ok')})"
    return (
        f"At {years_text(row['time'])}, under {copula_name(str(row['copula']), row['tau'])}, "
        f"{study.groups.name_of(1)} minus {study.groups.name_of(0)} is "
        f"{quality if np.isnan(row['difference']) else found}."
    )


def _with_tests(
    study: Study, tests: pd.DataFrame, alpha: float, captions: list[str], panes: list[Pane]
) -> str:
    """`tests` has one for each τ, at the horizon."""
    taus, first = tests["tau"].tolist(), tests.iloc[0]
    findings = (
        f"Log-rank {p_equals(p, alpha)}, {'' if p < alpha else 'not '}significant."
        if quality == "ok"
        else f"The test is {quality}: cannot tell."
        for p, quality in zip(tests["p_value"], tests["quality"], strict=True)
    )
    captions = [f"{start} {end}" for start, end in zip(captions, findings, strict=True)]
    sides, tipping = (tests["p_value"] < alpha).where(tests["quality"] == "ok"), list[float]()
    for place in np.flatnonzero(np.abs(np.diff(sides.to_numpy(float))) == 1):
        found = study.tipping(
            first["copula"], taus[place : place + 2], first["horizon"], alpha=alpha
        )
        tipping += found.loc[found["quality"] == "ok", "tau"].tolist()
    return _screen(tests, captions, panes, tipping=tipping)


def _screen(rows: pd.DataFrame, captions: list[str], panes: list[Pane], **marks: object) -> str:
    taus = rows["tau"].tolist()
    meanings = [it_would_take(tau).replace("It ", "This τ ") if tau else _AT_ZERO for tau in taus]
    return draggable(taus, TAU_STEP, captions, panes, meanings, unstable=_unstable(rows), **marks)


def _unstable(table: pd.DataFrame) -> list[tuple[float, float]]:
    """The stretches of τ in which the rows, one for each τ, are not ok."""
    taus = table["tau"].to_numpy()
    edges = np.concatenate([taus[:1], (taus[1:] + taus[:-1]) / 2, taus[-1:]])
    runs = runs_of((table["quality"] != "ok").to_numpy())
    return [(float(edges[first]), float(edges[last + 1])) for first, last in runs]


def _legend(study: Study, shown: str) -> str:
    words = in_force(study.groups)
    return f"{shown} {basis_of(study)}" + f" Conditions: {words}." * bool(words)
