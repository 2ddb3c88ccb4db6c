"""The screens that follow the slider: what happens to survival, and why the verdict is as it is."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from netsurv_core.analysis.bounds import bounds
from netsurv_core.analysis.differences import largest_allowed_among
from netsurv_core.analysis.tipping import runs_of
from netsurv_core.figures import against_tau, forest, heatmaps
from netsurv_core.figures.dragging import Pane, along_tau, draggable, moving
from netsurv_core.fitting.assumptions import TAU_STEP, Assumption, tau_grid
from netsurv_core.fitting.fitter import Gives
from netsurv_core.phrases import capitalised, copula_name, p_equals, p_value, points, years_text
from netsurv_core.study import Study
from netsurv_core.views import survival
from netsurv_core.views.display import as_text
from netsurv_core.views.view import WIDEST_TAU
from netsurv_core.wording.captions import basis, name_before_p, name_of_test, still_possible
from netsurv_core.wording.conditions import conditions_sentence
from netsurv_core.wording.factors import it_would_take
from netsurv_core.wording.model import ratio_name, ratio_with_interval
from netsurv_core.wording.names import group_name

MOST_CURVES = 4  # More cannot be told apart, with their intervals and their curves at τ = 0.
_HEIGHT_PX = 310
_TITLE_PX = 24
_AT_ZERO = "τ = 0 is the standard analysis. The data cannot tell which τ is right."


def slider_taus(family: str, tau: float) -> tuple[float, ...]:
    return tuple(sorted({*tau_grid(family, -WIDEST_TAU, WIDEST_TAU), tau}))


def first_screen(
    study: Study,
    family: str,
    taus: tuple[float, ...],
    horizon: float,
    horizons: tuple[float, ...],
    alpha: float,
    of_difference: bool = False,
) -> str:
    """The curves beside the heatmap of p or of the difference, whose rows are `horizons`, as JSON.

    With many groups a forest plot stands in for the curves. With one, survival against τ stands in
    for the heatmap.
    """
    if len(study.groups) <= MOST_CURVES:
        key = "Bands are 95% intervals, and dotted lines assume independence."
        versions, at_horizon = survival.curves_at(study, family, taus, horizon)
    else:
        key = "Lines are 95% intervals."
        at_horizon = study.estimate(family, taus, horizon)
        versions = forest.at_each_tau(at_horizon, study.estimate(family, 0, horizon), _HEIGHT_PX)
    captions = survival.sentences(study, family, at_horizon)
    left = moving(versions, "Net survival", _legend(study, key))
    if len(study.groups) == 1:
        return _screen(at_horizon, captions, [left, _survival_pane(study, family, at_horizon)])

    tests = study.logrank(family, taus, sorted({*horizons, horizon}), alpha=alpha)
    captions = _with_ratios(captions, study, family, taus, horizon, with_difference=True)
    if of_difference:
        right = _difference_pane(study, family, taus, tests["horizon"].unique(), horizon)
    else:
        right = _p_pane(study, tests, alpha, horizon)
    return _with_tests(study, tests[tests["horizon"] == horizon], alpha, captions, [left, right])


def comparison(
    study: Study, family: str, taus: tuple[float, ...], horizon: float, alpha: float
) -> str:
    """The difference, or each group's survival, and p, against τ, as JSON for the slider."""
    tests = study.logrank(family, taus, horizon, alpha=alpha)
    if len(study.groups) == 2:
        gaps = study.pairwise(family, taus, horizon, alpha=alpha).assign(time=horizon)
        captions = [_gap_in_words(study, row) for row in gaps.to_dict("records")]
        captions = _with_ratios(captions, study, family, taus, horizon, with_difference=False)
        key = f"The difference for each {family.title()} τ, with its 95% interval."
        figure = against_tau.difference_at(gaps, _HEIGHT_PX)
        left = along_tau(figure, "Difference", _legend(study, key))
    else:
        at_horizon = study.estimate(family, taus, horizon)
        captions = survival.sentences(study, family, at_horizon)
        left = _survival_pane(study, family, at_horizon)
    key = f"The {name_of_test(study.groups)}'s p for each {family.title()} τ."
    figure = against_tau.p_value_at(tests, alpha, left["figure"]["layout"]["height"])
    right = along_tau(figure, "p against τ", _legend(study, key))
    return _with_tests(study, tests, alpha, captions, [left, right])


def tables(
    study: Study, family: str, taus: tuple[float, ...], times: tuple[float, ...], alpha: float
) -> list[list[pd.DataFrame]]:
    """The estimates, and any tests or ratios, as text. Each has a version for every τ."""
    shown = [as_text(study.estimate(family, taus, times))]
    if len(study.groups) > 1 and Gives.RATIOS in study.fitter.gives:
        shown.append(as_text(study.adjusted(family, taus, times[-1])))
    elif len(study.groups) > 1:
        tests = study.logrank(family, taus, times, alpha=alpha)
        shown.append(as_text(tests, p_value=lambda p: p_value(p, alpha)))
    # The rows go by τ first.
    return [
        [table.iloc[rows] for rows in np.split(np.arange(len(table)), len(taus))] for table in shown
    ]


def _p_pane(study: Study, tests: pd.DataFrame, alpha: float, horizon: float) -> Pane:
    key = (
        f"The {name_of_test(study.groups)}'s p for each {tests['copula'].iloc[0].title()} τ and "
        f"horizon. Orange is below α = {alpha:g}; grey is unstable."
    )
    heatmap = heatmaps.of_one_family(tests, alpha, _HEIGHT_PX - _TITLE_PX)
    return {
        **along_tau(heatmap, "p-values", _legend(study, key), horizon),
        "heading": "Orange: the groups differ significantly",
        "other": {"label": "By how much?", "heatmap": "difference"},
    }


def _difference_pane(
    study: Study, family: str, taus: tuple[float, ...], horizons: Iterable[float], horizon: float
) -> Pane:
    """The group that is furthest ahead at the horizon under independence, minus the last."""
    at_horizon = study.estimate(family, 0, horizon)
    survival = at_horizon["net_survival"].where(at_horizon["quality"] == "ok")
    ahead, behind = 0, 1
    if survival.count() > 1 and survival.max() > survival.min():
        ahead, behind = int(survival.argmax()), int(survival.argmin())
    labels = study.groups.labels
    asked = [list(horizons)]
    if Gives.FIT_PER_HORIZON in study.fitter.gives:  # Each rests on the same fit as its test.
        asked = [[years] for years in horizons]
    gaps = pd.concat(
        study.differences(family, taus, times, pair=(labels[behind], labels[ahead]))
        for times in asked
    )
    gaps = gaps[gaps["measure"] == "net_survival"].rename(columns={"time": "horizon"})
    first, last = group_name(study.groups, ahead), group_name(study.groups, behind)
    key = f"Net survival of {first} minus {last}, for each {family.title()} τ and horizon."
    heatmap = heatmaps.of_difference(gaps, _HEIGHT_PX - _TITLE_PX)
    return {
        **along_tau(heatmap, "Difference", _legend(study, key), horizon),
        "heading": f"Green: {first} is ahead of {last}",
        "other": {"label": "Significant?", "heatmap": "p"},
    }


def _survival_pane(study: Study, family: str, at_horizon: pd.DataFrame) -> Pane:
    key = f"The estimate for each {family.title()} τ. Any band is a 95% interval."
    limits = bounds(study.fitter, at_horizon["time"].to_numpy()[:1])
    figure = against_tau.survival_at(at_horizon, limits, _HEIGHT_PX)
    return along_tau(figure, "Net survival against τ", _legend(study, key))


def _gap_in_words(study: Study, row: Mapping[Any, Any]) -> str:
    if np.isnan(row["difference"]):
        gap = row["quality"]
    else:
        interval = f"95% interval {points(row['ci_lower'])} to {points(row['ci_upper'])}"
        if row["quality"] != "ok":
            interval += "; unstable"
        gap = f"{points(row['difference'])} points ({interval})"
    return (
        f"At {years_text(row['time'])}, under {copula_name(row['copula'], row['tau'])}, "
        f"{group_name(study.groups, 1)} minus {group_name(study.groups, 0)} is {gap}."
    )


def _with_ratios(
    captions: list[str],
    study: Study,
    family: str,
    taus: tuple[float, ...],
    horizon: float,
    *,
    with_difference: bool,
) -> list[str]:
    """Add to each τ's caption the ratio of two groups, if the fitter gives one."""
    groups = study.groups
    if len(groups) != 2 or Gives.RATIOS not in study.fitter.gives:
        return captions
    names = f"{group_name(groups, 1)} to {group_name(groups, 0)}"
    texts = []
    ratios = study.adjusted(family, taus, horizon).to_dict("records")
    for caption, row in zip(captions, ratios, strict=True):
        text = f"{capitalised(ratio_name(groups))}, {names}: {ratio_with_interval(row)}"
        if with_difference and not np.isnan(row["difference"]):
            text += f"; difference {points(row['difference'])} points"
        texts.append(f"{caption} {text}.")
    return texts


def _with_tests(
    study: Study, tests: pd.DataFrame, alpha: float, captions: list[str], panes: list[Pane]
) -> str:
    """Add the test to each caption, and mark its tipping points. `tests` has one for each τ."""
    fitter, years = study.ask(tests["horizon"].iloc[0], {})
    findings = []
    for row in tests.to_dict("records"):
        allowed = math.nan
        if row["quality"] == "ok" and row["p_value"] >= alpha:
            allowed = largest_allowed_among(fitter, Assumption(row["copula"], row["tau"]), years)
        findings.append(_test_in_words(study, row, alpha, allowed))
    with_findings = [" ".join(parts) for parts in zip(captions, findings, strict=True)]
    return _screen(tests, with_findings, panes, tipping=_tipping_points(study, tests, alpha))


def _test_in_words(study: Study, row: Mapping[Any, Any], alpha: float, allowed: float) -> str:
    """`allowed` is the largest difference that the intervals leave open, or NaN."""
    if row["quality"] != "ok":
        return f"The test is {row['quality']}: cannot tell."
    text = f"{name_before_p(study.groups)} {p_equals(row['p_value'], alpha)}"
    if row["p_value"] < alpha:
        return f"{text}, significant."
    return f"{text}, not significant, {still_possible(allowed)}."


def _tipping_points(study: Study, tests: pd.DataFrame, alpha: float) -> list[float]:
    """Search only between two neighbouring τ whose tests are ok, and disagree."""
    taus = tests["tau"].tolist()
    family, horizon = tests["copula"].iloc[0], tests["horizon"].iloc[0]
    significant = (tests["p_value"] < alpha).where(tests["quality"] == "ok").to_numpy(float)
    tipping_points = []
    for place in np.flatnonzero(np.abs(np.diff(significant)) == 1):
        crossings = study.tipping(family, taus[place : place + 2], horizon, alpha=alpha)
        tipping_points += crossings.loc[crossings["quality"] == "ok", "tau"].tolist()
    return tipping_points


def _screen(rows: pd.DataFrame, captions: list[str], panes: list[Pane], **marks: object) -> str:
    taus = rows["tau"].tolist()
    meanings = [it_would_take(tau, subject="this τ") if tau else _AT_ZERO for tau in taus]
    return draggable(taus, TAU_STEP, captions, panes, meanings, unstable=_unstable(rows), **marks)


def _unstable(table: pd.DataFrame) -> list[tuple[float, float]]:
    """The stretches of τ in which the rows, one for each τ, are not ok."""
    taus = table["tau"].to_numpy()
    edges = np.concatenate([taus[:1], (taus[1:] + taus[:-1]) / 2, taus[-1:]])
    runs = runs_of((table["quality"] != "ok").to_numpy())
    return [(float(edges[first]), float(edges[last + 1])) for first, last in runs]


def _legend(study: Study, key: str) -> str:
    parts = key, basis(study.groups), conditions_sentence(study.groups)
    return " ".join(filter(None, parts))
