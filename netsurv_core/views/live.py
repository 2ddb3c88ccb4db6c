"""The screens that follow the slider: what happens to survival, and why the verdict is as it is."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from netsurv_core.analysis.bounds import bounds
from netsurv_core.analysis.differences import (
    behind_and_ahead,
    contradicts,
    differences,
    gap_between,
    largest_allowed,
)
from netsurv_core.analysis.tipping import runs_of
from netsurv_core.figures import against_tau, forest, heatmaps
from netsurv_core.figures.dragging import Pane, along_tau, draggable, moving
from netsurv_core.figures.net_survival import MOST_LABELLED
from netsurv_core.fitting.assumptions import Assumption, crossed, tau_grid
from netsurv_core.fitting.fitter import Gives
from netsurv_core.model.arrays import DAYS_PER_YEAR
from netsurv_core.options.analysis import Question
from netsurv_core.phrases import capitalised, copula_name, p_equals, p_value, points, years_text
from netsurv_core.study import Study
from netsurv_core.views import ratio_forest, survival
from netsurv_core.views.display import as_text
from netsurv_core.views.view import WIDEST_TAU
from netsurv_core.wording.captions import (
    basis,
    independent_name,
    name_before_p,
    name_of_test,
    still_possible,
    tau_scope,
    whole_span,
)
from netsurv_core.wording.conditions import conditions_sentence
from netsurv_core.wording.factors import what_tau_means
from netsurv_core.wording.model import ratio_name, ratio_with_interval
from netsurv_core.wording.names import group_name

_HEIGHT_PX, _COMPARISON_PX = 404, 340
_TITLE_PX = 24


def slider_taus(family: str, tau: float, plausible: Sequence[float] = ()) -> tuple[float, ...]:
    ends = tau_grid(family, *plausible) if plausible else []
    return tuple(sorted({*tau_grid(family, -WIDEST_TAU, WIDEST_TAU), tau, *ends}))


def first_screen(
    study: Study,
    family: str,
    taus: tuple[float, ...],
    horizon: float,
    horizons: tuple[float, ...],
    alpha: float,
    of_difference: bool = False,
    plausible: tuple[float, float] = Question.plausible,
) -> str:
    """The curves beside the heatmap of p or of the difference, whose rows are `horizons`, as JSON.

    With many groups a forest plot stands in for the curves. With one, survival against τ stands in
    for the heatmap.
    """
    key = (
        "Whiskers are 95% intervals. Bands are how far the estimates move if the causes are "
        f"linked, with {tau_scope(plausible, [family])}."
    )
    if len(study.groups) <= MOST_LABELLED:
        key += " Dotted lines assume independence."
        versions, at_horizon = survival.curves_at(study, family, taus, horizon, plausible)
    else:
        at_horizon = study.estimate(family, taus, horizon)
        independent = study.estimate(family, 0, horizon)
        versions = forest.at_each_tau(at_horizon, independent, plausible, _HEIGHT_PX)
    captions = survival.sentences(study, family, at_horizon)
    left = moving(versions, "Net survival", _legend(study, key))
    if len(study.groups) == 1:
        return _screen(
            study, at_horizon, captions, [left, _survival_pane(study, family, at_horizon)]
        )

    tests = study.logrank(family, taus, sorted({*horizons, horizon}), alpha=alpha)
    captions = _with_ratios(captions, study, family, taus, horizon)
    if of_difference:
        right = _difference_pane(study, family, taus, tests["horizon"].unique(), horizon)
    else:
        right = _p_pane(study, tests, alpha, horizon)
    return _with_tests(study, tests[tests["horizon"] == horizon], alpha, captions, [left, right])


def comparison(
    study: Study,
    family: str,
    taus: tuple[float, ...],
    horizon: float,
    alpha: float,
    plausible: tuple[float, float] = Question.plausible,
) -> str:
    """The difference, or each group's survival, and p, against τ, as JSON for the slider.

    A model's ratios come first, beside the difference or the test of interaction.
    """
    tests = study.logrank(family, taus, horizon, alpha=alpha)
    if len(study.groups) == 2:
        behind, ahead = behind_and_ahead(study.fitter, horizon, (0, 1))
        gaps = _gaps(study, family, taus, [horizon], (behind, ahead))
        names = group_name(study.groups, ahead), group_name(study.groups, behind)
        captions = [_gap_in_words(row, *names) for row in gaps.to_dict("records")]
        captions = _with_ratios(captions, study, family, taus, horizon)
        key = f"The difference for each {family.title()} τ, with its 95% interval."
        figure = against_tau.difference_at(gaps, _COMPARISON_PX)
        left = along_tau(figure, "Difference", _legend(study, key))
    else:
        at_horizon = study.estimate(family, taus, horizon)
        captions = survival.sentences(study, family, at_horizon)
        left = _survival_pane(study, family, at_horizon)
    key = f"The {name_of_test(study.groups)}'s p for each {family.title()} τ."
    figure = against_tau.p_value_at(tests, alpha, left["figure"]["layout"]["height"])
    right = along_tau(figure, "p against τ", _legend(study, key))
    if Gives.SUBGROUPS in study.fitter.gives and len(study.groups) == 2:
        left, captions = _interaction_pane(study, family, taus, horizon, alpha, captions)
    if Gives.RATIOS in study.fitter.gives:
        left, right = ratios_pane(study, family, taus, horizon, plausible), left
    return _with_tests(study, tests, alpha, captions, [left, right])


def ratios_pane(
    study: Study, family: str, taus: tuple[float, ...], horizon: float, span: tuple[float, float]
) -> Pane:
    key = (
        f"Ratios over {years_text(horizon)}. Lines are 95% intervals. Bands are how far the ratios "
        f"move if the causes are linked, with {tau_scope(span, [family])}."
    )
    versions = ratio_forest.at_each_tau(study, family, taus, horizon, span)
    return moving(versions, "Excess hazard ratios", _legend(study, key))


def _interaction_pane(
    study: Study,
    family: str,
    taus: tuple[float, ...],
    horizon: float,
    alpha: float,
    captions: list[str],
) -> tuple[Pane, list[str]]:
    """The test of interaction against τ, and the captions with its p."""
    rows = study.adjusted(family, taus, horizon).drop_duplicates("tau")
    p_values = rows["interaction_p_value"]
    tests = rows.assign(p_value=p_values, quality=np.where(p_values.isna(), "unstable", "ok"))
    findings = ["cannot tell" if np.isnan(p) else p_equals(p, alpha) for p in p_values]
    key = f"The p of the test of interaction, for each {family.title()} τ."
    figure = against_tau.p_value_at(tests, alpha, _COMPARISON_PX - _TITLE_PX)
    pane = along_tau(figure, "Interaction", _legend(study, key))
    pairs = zip(findings, captions, strict=True)
    texts = [f"Test of interaction: {finding}. {caption}" for finding, caption in pairs]
    return pane | {"heading": "Does the ratio differ between the subgroups?"}, texts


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
        f"horizon. Purple is below α = {alpha:g}; a dot is unstable or undefined."
    )
    heatmap = heatmaps.of_one_family(tests, alpha, _HEIGHT_PX - _TITLE_PX)
    at_horizon = tests[tests["horizon"] == horizon].to_dict("records")
    labels = [
        p_equals(row["p_value"], alpha) if row["quality"] == "ok" else "cannot tell"
        for row in at_horizon
    ]
    return {
        **along_tau(heatmap, "p-values", _legend(study, key), horizon, labels),
        "heading": f"Purple: the groups differ (p < {alpha:g})",
        "other": {"label": "By how much?", "heatmap": "difference"},
    }


def _difference_pane(
    study: Study, family: str, taus: tuple[float, ...], horizons: Iterable[float], horizon: float
) -> Pane:
    """The group that is furthest ahead at the horizon under independence, minus the last."""
    behind, ahead = behind_and_ahead(study.fitter, horizon, range(len(study.groups)))
    gaps = _gaps(study, family, taus, horizons, (behind, ahead)).rename(columns={"time": "horizon"})
    first, last = group_name(study.groups, ahead), group_name(study.groups, behind)
    key = f"Net survival of {first} minus {last}, for each {family.title()} τ and horizon."
    heatmap = heatmaps.of_difference(gaps, _HEIGHT_PX - _TITLE_PX)
    return {
        **along_tau(heatmap, "Difference", _legend(study, key), horizon),
        "heading": f"Purple: {first} is ahead of {last}",
        "other": {"label": "Significant?", "heatmap": "p"},
    }


def _survival_pane(study: Study, family: str, at_horizon: pd.DataFrame) -> Pane:
    key = f"The estimate for each {family.title()} τ. Whiskers are 95% intervals."
    limits = bounds(study.fitter, at_horizon["time"].to_numpy()[:1])
    figure = against_tau.survival_at(at_horizon, limits, _HEIGHT_PX)
    return along_tau(figure, "Net survival against τ", _legend(study, key))


def _gaps(
    study: Study,
    family: str,
    taus: tuple[float, ...],
    horizons: Iterable[float],
    pair: tuple[int, int],
) -> pd.DataFrame:
    """The second of the pair minus the first, in net survival."""
    labels = [study.groups.labels[group] for group in pair]
    asked = [list(horizons)]
    if Gives.FIT_PER_HORIZON in study.fitter.gives:  # Each rests on the same fit as its test.
        asked = [[years] for years in horizons]
    assumptions = crossed(family, taus)
    return pd.concat(
        differences(study.fitter, assumptions, np.array(times), labels, with_means=False).table
        for times in asked
    )


def _gap_in_words(row: Mapping[Any, Any], ahead: str, behind: str) -> str:
    if np.isnan(row["difference"]):
        gap = row["quality"]
    else:
        interval = f"95% interval {points(row['ci_lower'])} to {points(row['ci_upper'])}"
        if row["quality"] != "ok":
            interval += "; unstable"
        gap = f"{points(row['difference'])} points ({interval})"
    under = copula_name(row["copula"], row["tau"])
    return (
        f"At {years_text(row['time'])}, under {under}, the lead of {ahead} over {behind} is {gap}."
    )


def _with_ratios(
    captions: list[str], study: Study, family: str, taus: tuple[float, ...], horizon: float
) -> list[str]:
    """Add to each τ's caption the ratio of two groups, if the fitter gives one."""
    groups = study.groups
    if len(groups) != 2 or Gives.ONE_RATIO not in study.fitter.gives:
        return captions
    name = f"{capitalised(ratio_name(groups))}, {group_name(groups, 1)} to {group_name(groups, 0)}"
    ratios = study.adjusted(family, taus, horizon).to_dict("records")
    return [
        f"{caption} {name}: {ratio_with_interval(row)}."
        for caption, row in zip(captions, ratios, strict=True)
    ]


def _with_tests(
    study: Study, tests: pd.DataFrame, alpha: float, captions: list[str], panes: list[Pane]
) -> str:
    """Add the test to each caption, and mark its tipping points. `tests` has one for each τ."""
    findings = [_test_in_words(study, row, alpha) for row in tests.to_dict("records")]
    with_findings = [" ".join(parts) for parts in zip(captions, findings, strict=True)]
    return _screen(study, tests, with_findings, panes, tipping=_tipping_points(study, tests, alpha))


def _test_in_words(study: Study, row: Mapping[Any, Any], alpha: float) -> str:
    if row["quality"] != "ok":
        return f"The test is {row['quality']}: cannot tell."
    is_significant = row["p_value"] < alpha
    text = f"{name_before_p(study.groups)} {p_equals(row['p_value'], alpha)}"
    text += ", significant" if is_significant else ", not significant"
    if is_significant and len(study.groups) > 2:
        return f"{text}."

    days = np.array([row["horizon"] * DAYS_PER_YEAR])
    (estimates,) = study.fitter.at_horizons([Assumption(row["copula"], row["tau"])], days)
    gaps = [gap_between(*pair) for pair in combinations(estimates, 2)]
    if len(gaps) == 1 and contradicts(gaps[0], is_significant):
        span = whole_span(study.design, row["horizon"])
        return f"{text}: unlike the gap's interval, it weighs {span}."
    if is_significant:
        return f"{text}."
    return f"{text}, {still_possible(np.fmax.reduce([largest_allowed(gap)[0] for gap in gaps]))}."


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


def _screen(
    study: Study, rows: pd.DataFrame, captions: list[str], panes: list[Pane], **marks: object
) -> str:
    taus = rows["tau"].tolist()
    standard = independent_name(study.groups, "the usual model")
    meanings = [what_tau_means(tau, standard) for tau in taus]
    return draggable(taus, captions, panes, meanings, unstable=_unstable(rows), **marks)


def _unstable(table: pd.DataFrame) -> list[tuple[float, float]]:
    """The stretches of τ in which the rows, one for each τ, are not ok."""
    taus = table["tau"].to_numpy()
    edges = np.concatenate([taus[:1], (taus[1:] + taus[:-1]) / 2, taus[-1:]])
    runs = runs_of((table["quality"] != "ok").to_numpy())
    return [(float(edges[first]), float(edges[last + 1])) for first, last in runs]


def _legend(study: Study, key: str) -> str:
    parts = key, basis(study.groups), conditions_sentence(study.groups)
    return " ".join(filter(None, parts))
