"""Views that compare the groups."""

import pandas as pd

from netsurv_core.analysis import pairwise
from netsurv_core.analysis.differences import behind_and_ahead, two_groups
from netsurv_core.analysis.extremes import with_extremes
from netsurv_core.analysis.ranges import range_of_column
from netsurv_core.analysis.tests import tau_pairs
from netsurv_core.analysis.verdict.comparisons import PairComparison, compare_pairs
from netsurv_core.analysis.verdict.conclusion import Conclusion, conclude
from netsurv_core.analysis.verdict.level import Level
from netsurv_core.figures import against_tau, curves, forest, heatmaps
from netsurv_core.fitting.assumptions import Assumption, tau_grid, taus_across
from netsurv_core.model.quality import Quality
from netsurv_core.options.base import Asks
from netsurv_core.phrases import (
    counted,
    from_to,
    listing,
    p_equals,
    p_value,
    percent,
    points,
    signed,
    years_text,
)
from netsurv_core.study import Study
from netsurv_core.views import display
from netsurv_core.views.view import View, captioned, curve_times
from netsurv_core.wording.captions import how_each_horizon_is_tested
from netsurv_core.wording.conditions import not_used
from netsurv_core.wording.factors import EQUALLY_COMMON, it_would_take
from netsurv_core.wording.names import group_name
from netsurv_core.wording.notices import notices_of, offers_of
from netsurv_core.wording.offers import Worded
from netsurv_core.wording.qualities import QUALITIES
from netsurv_core.wording.verdict.sizes import SIGNIFICANCE_IN_A_TABLE, pair_name

Span = tuple[float, float]
NOT_A_TEST = (
    "Picking the smallest p from the heatmap is not a test. Fix the horizon and the range of τ "
    "first, and report the whole range."
)
_MOST_TIPPING_NOTICES = 4
_MEASURES = {"net_survival": "net survival", "restricted_mean_years": "restricted mean"}


def conclusion(
    study: Study,
    families: tuple[str, ...],
    span: Span,
    horizon: float,
    alpha: float,
    brief: bool = False,
) -> Conclusion | Level:
    """What `Study.verdict` puts into words. A page or a manuscript words it for itself."""
    return conclude(study.fitter, families, span, horizon, alpha, brief=brief)


@captioned
def heatmap(
    study: Study,
    families: tuple[str, ...],
    span: Span,
    horizons: tuple[float, ...],
    alpha: float,
    tau: float,
) -> View:
    tests = study.logrank(families, taus_across(families, *span), horizons, alpha=alpha)
    crossings = study.tipping(families, span, horizons, alpha=alpha)
    how = how_each_horizon_is_tested(study.groups)
    key = f"In the table, {QUALITIES['unstable'].mark} marks an unstable p-value."
    return View(
        "p-values",
        f"Each cell tests equal net survival up to the horizon{how}. Purple cells are below "
        f"α = {alpha:g}; dotted ones are unstable, and tell nothing.",
        (heatmaps.over_tau_and_horizon(tests, crossings, alpha, tau),),
        tests,
        display.p_grid(tests, alpha),
        (NOT_A_TEST, key, *notices_of(tests)),
    )


@captioned
def tipping_points(
    study: Study, families: tuple[str, ...], span: Span, horizons: tuple[float, ...], alpha: float
) -> View:
    table = study.tipping(families, span, horizons, alpha=alpha)
    reliable = table[table["quality"] == "ok"]
    sentence = (
        f"For τ from {signed(span[0])} to {signed(span[1])}, p crosses {alpha:g} at "
        f"{counted(len(reliable), 'point')} over these horizons. Each is located to ±0.005."
    )
    tests = study.logrank(families, taus_across(families, *span), horizons, alpha=alpha)
    if (tests["quality"] != "ok").all():
        sentence = "No test in this range is stable, so we cannot tell where p crosses α."
    elif len(reliable) < len(table) or (tests["quality"] != "ok").any():
        sentence += " Where the test is not stable we cannot tell, and no crossing is shown."
    shown = display.as_text(reliable, tau=lambda tau: signed(tau, 3))
    shown["In risk factors"] = [it_would_take(round(tau, 3)) for tau in reliable["tau"]]
    notices = notices_of(table)[:_MOST_TIPPING_NOTICES]
    if len(reliable):
        notices = (f"The last column reads each τ as a risk factor. {EQUALLY_COMMON}", *notices)
    return View("Tipping points", sentence, table=table, shown=shown, notices=notices)


@captioned
def differences(
    study: Study, families: tuple[str, ...], span: Span, horizon: float, pair: tuple[str, ...]
) -> View:
    chosen = two_groups(study.groups, pair)
    about_pair = []
    if pair and not chosen:
        about_pair.append("The pair chosen is not two of the groups, so the first two are shown.")
    if pair and chosen:
        behind, ahead = map(study.groups.labels.index, chosen)
    else:
        behind, ahead = behind_and_ahead(study.fitter, horizon, (0, 1))
    pair = chosen or study.groups.labels[:2]
    searched = (assumption.tau for assumption in _searched(study, families, span, horizon))
    taus = sorted({*taus_across(families, *span), *searched})
    table = study.differences(families, taus, horizon, pair=pair)
    # The download keeps the command's order of the groups, and names it in a column.
    facing = [study.groups.labels[group] for group in (behind, ahead)]
    as_worded = study.differences(families, taus, horizon, pair=facing)
    survival_rows = as_worded[as_worded["measure"] == "net_survival"]
    mean_rows = as_worded[as_worded["measure"] == "restricted_mean_years"]
    survival = range_of_column(survival_rows, "difference", count_unstable=False)
    mean = range_of_column(mean_rows, "difference", count_unstable=False)
    if survival.quality == Quality.MASKED:
        sentence = f"The difference at {years_text(horizon)} is withheld."
    elif survival.is_empty:
        sentence = f"No estimate of the difference at {years_text(horizon)} is stable."
    else:
        sentence = (
            f"For {group_name(study.groups, ahead)} minus {group_name(study.groups, behind)}, "
            "across the plausible range"
            f"{', where stable' if survival.is_partial else ''}: net survival "
            f"at {years_text(horizon)} differs by {signed(100 * survival.lowest, 1)} to "
            f"{signed(100 * survival.highest, 1)} points, and restricted mean net survival by "
            f"{signed(mean.lowest, 2)} to {signed(mean.highest, 2)} years."
        )

    def in_years(value: float) -> str:
        return f"{display.fixed(2)(value)} years"

    shown = pd.concat(
        display.as_text(
            rows.drop(columns=["comparison", "time"]),
            measure=_MEASURES.__getitem__,
            **dict.fromkeys(("difference", "std_error", "ci_lower", "ci_upper"), write),
        )
        for rows, write in ((survival_rows, percent), (mean_rows, in_years))
    )
    figure = against_tau.difference_panels(as_worded)
    return View("Differences", sentence, (figure,), table, shown, (*about_pair, *notices_of(table)))


@captioned
def pairs(
    study: Study, families: tuple[str, ...], span: Span, horizon: float, alpha: float
) -> View:
    """Each group's interval and its range over τ; and what becomes of each pair."""
    fitter, years = study.ask(horizon, {})
    over_tau = pairwise.pairs(fitter, _searched(study, families, span, horizon), years)
    comparisons = compare_pairs(over_tau, alpha)
    shown = pd.DataFrame(_row_of_pair(study, pair, alpha) for pair in comparisons)
    sentence = (
        f"Each group at {years_text(horizon)}: the estimate under independence with its 95% "
        f"interval, and its range for τ from {signed(span[0])} to {signed(span[1])}. Each pair is "
        "tested on its own, with Holm's adjustment, and only its stable results are counted. A "
        "pair that is not significant may still differ by as much as its intervals allow."
    )
    taus = taus_across(families, *span)
    figure = forest.groups(
        study.estimate(families[0], 0, horizon), study.estimate(families, taus, horizon)
    )
    table = study.pairwise(families, taus, horizon, alpha=alpha)
    return View("Pairs of groups", sentence, (figure,), table, shown, notices_of(table))


def _searched(
    study: Study, families: tuple[str, ...], span: Span, horizon: float
) -> list[Assumption]:
    """The same τ as a verdict's ranges rest on."""
    fitter, years = study.ask(horizon, {})
    return with_extremes(fitter, fitter.across(families, *span), years)


def _row_of_pair(study: Study, pair: PairComparison, alpha: float) -> dict[str, str]:
    p_values = pair.p_values
    lead = pair.lead_of(pair.order[0])
    return {
        "Pair": pair_name(study.groups, pair),
        "Across the range": SIGNIFICANCE_IN_A_TABLE[pair.significance],
        "Adjusted p": from_to(p_value(p_values.lowest, alpha), p_value(p_values.highest, alpha)),
        "First minus second (points)": (
            "–" if lead.is_empty else from_to(points(lead.lowest), points(lead.highest))
        ),
        "Stable 95% intervals allow": points(pair.largest_allowed),
    }


@captioned
def population_mortality(study: Study, horizon: float, times: tuple[float, ...]) -> View:
    sentence = (
        "Expected survival is that of people of the same age, sex and year without the cancer. "
        "Groups that are far apart here tend to be moved differently by τ. Close curves are no "
        "guarantee against that: see how far the difference itself moves."
    )
    figure = curves.expected_survival(study.expected(curve_times(study, horizon)))
    table = study.expected(times)
    idle = not_used("This result", study.design, study.design.idle_in(Asks.EXPECTED))
    return View("Expected survival", sentence, (figure,), table, notices=tuple(idle))


@captioned
def own_tau_estimates(study: Study, family: str, tau: float, times: tuple[float, ...]) -> View:
    table = study.estimate(family, tau, times)
    sentence = "Net survival when each group has its own τ. All other results use one τ for all."
    return View("Estimates with each group's τ", sentence, table=table, notices=notices_of(table))


@captioned
def own_taus(
    study: Study, family: str, tau: float, span: Span, horizon: float, alpha: float
) -> View:
    """The test when each group has its own τ; for two groups, over every pair."""
    labels = study.groups.labels
    taus = [dict(study.groups.own_taus).get(group, tau) for group in range(len(labels))]
    test = study.logrank(family, tau, horizon, alpha=alpha)
    quality = test["quality"].iloc[0]
    if quality == "ok":
        result = p_equals(test["p_value"].iloc[0], alpha)
    else:
        result = f"the test is {quality}, so we cannot tell"
    by_group = listing(
        f"{signed(value)} in {group_name(study.groups, group)}" for group, value in enumerate(taus)
    )
    sentence = f"With {family.title()} τ = {by_group}, over {years_text(horizon)}: {result}."
    notices: tuple[Worded, ...] = (
        "Letting τ differ between groups can give almost any p-value. Do so only with a reason.",
        *offers_of(test),
    )
    if len(labels) != 2:
        return View("A τ for each group", sentence, table=test, notices=notices)
    fitter, years = study.ask(horizon, {"group_tau": ()})
    table = tau_pairs(fitter, family, tau_grid(family, *span, 0.1) or [0.0], years)
    figure = heatmaps.over_tau_pairs(table, labels, alpha, (taus[0], taus[1]))
    return View("A τ for each group", sentence, (figure,), table, notices=notices)
