"""Views that compare the groups."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from netsurv_core.analysis import pairwise
from netsurv_core.analysis import verdict as verdicts
from netsurv_core.analysis.factors import it_would_take
from netsurv_core.analysis.tests import tau_pairs
from netsurv_core.analysis.verdict import Verdict
from netsurv_core.analysis.verdict.sizes import contests
from netsurv_core.figures import against_tau, curves, forest, heatmaps
from netsurv_core.fitting.assumptions import across, tau_grid
from netsurv_core.options.analysis import Question
from netsurv_core.phrases import (
    counted,
    listing,
    p_equals,
    p_value,
    percent,
    points,
    quoted,
    signed,
    years_text,
)
from netsurv_core.study import Study
from netsurv_core.views import display
from netsurv_core.views.view import (
    View,
    captioned,
    curve_times,
    horizon_of,
    notices,
    offers,
    round_times,
)

Span = tuple[float, float]
NOT_A_TEST = (
    "Picking the smallest p from the heatmap is not a test. Fix the horizon and the range of τ "
    "first, and report the whole range."
)


def horizons_of(study: Study, question: Question) -> tuple[float, ...]:
    given, horizon = study.design.given, horizon_of(study, question)
    chosen = {years for years in question.heatmap_times if years > given}
    return tuple(sorted(chosen or {*round_times(study, horizon), horizon} - {given}))


def clickable_horizons(study: Study, question: Question) -> tuple[float, ...]:
    """These reach past a shorter horizon, so that a click can lengthen it again."""
    longest = max(horizon_of(study, question), study.default_years[-1])
    return horizons_of(study, question.but(horizon=longest))


def _taus(families: tuple[str, ...], span: Span) -> list[float]:
    return sorted({assumption.tau for assumption in across(families, *span)})


def verdict(
    study: Study, families: tuple[str, ...], span: Span, horizon: float, alpha: float
) -> Verdict:
    return study.verdict(families, span, horizon, alpha=alpha)


def brief_verdict(
    study: Study, families: tuple[str, ...], span: Span, horizon: float, alpha: float
) -> Verdict:
    return verdicts.verdict(study.groups, families, span, horizon, alpha, brief=True)


@captioned
def heatmap(
    study: Study,
    families: tuple[str, ...],
    span: Span,
    horizons: tuple[float, ...],
    alpha: float,
    tau: float,
) -> View:
    tests = study.logrank(families, _taus(families, span), horizons, alpha=alpha)
    crossings = tipping_points(study, families, span, horizons, alpha).table
    assert crossings is not None
    strata = f", stratified by {listing(study.design.strata)}" if study.design.strata else ""
    return View(
        "p-values",
        f"Each cell tests equal net survival up to the horizon T{strata}. Orange cells are below "
        f"α = {alpha:g}; grey ones are unstable, and tell nothing.",
        (heatmaps.over_tau_and_horizon(tests, crossings, alpha, tau),),
        tests,
        display.p_grid(tests, alpha),
        (NOT_A_TEST, "In the table, † marks an unstable p-value.", *notices(tests)),
    )


@captioned
def tipping_points(
    study: Study, families: tuple[str, ...], span: Span, horizons: tuple[float, ...], alpha: float
) -> View:
    table = study.tipping(families, span, horizons, alpha=alpha)
    sound = table[table["quality"] == "ok"]
    sentence = (
        f"For τ from {signed(span[0])} to {signed(span[1])}, p crosses {alpha:g} at "
        f"{counted(len(sound), 'point')} over these horizons. Each is located to ±0.005."
    )
    if len(sound) < len(table):
        sentence += " Where the test is unstable we cannot tell, and its crossings are not shown."
    shown = display.as_text(sound, tau=lambda tau: signed(tau, 3))
    shown["In risk factors"] = [it_would_take(round(tau, 3)) for tau in sound["tau"]]
    return View("Tipping points", sentence, table=table, shown=shown, notices=notices(table)[:4])


@captioned
def differences(
    study: Study, families: tuple[str, ...], span: Span, horizon: float, pair: tuple[str, ...]
) -> View:
    labels, pair = study.groups.labels, study.groups.labels_of(pair)
    usable = len(set(pair) & set(labels)) == len(pair) == 2
    instead = ("The pair chosen is not two of the groups, so the first two are shown.",)
    pair, instead_notes = (pair, ()) if usable else (labels[:2], instead * bool(pair))
    table = study.differences(families, _taus(families, span), horizon, pair=pair)
    survival, mean = (table[table["measure"] == name] for name in table["measure"].unique())

    def in_years(value: float) -> str:
        return f"{value:.2f} years".replace("-", "−")

    sound = survival["quality"].to_numpy() == "ok"
    low, high = survival["difference"][sound].agg(["min", "max"])
    least, most = mean["difference"][sound].agg(["min", "max"])
    sentence = f"No estimate of the difference at {years_text(horizon)} is stable."
    if pd.notna(low):
        sentence = (
            f"{quoted(pair[1])} minus {quoted(pair[0])}, across the plausible range"
            f"{'' if sound.all() else ', where stable'}: net survival "
            f"at {years_text(horizon)} differs by {signed(100 * low, 1)} to "
            f"{signed(100 * high, 1)} points, and restricted mean net survival by "
            f"{signed(least, 2)} to {signed(most, 2)} years. Bands are 95% intervals."
        )
    numeric = ("difference", "std_error", "ci_lower", "ci_upper")
    shown = pd.concat(
        display.as_text(
            rows.drop(columns=["comparison", "time"]),
            measure=lambda m: m.replace("_", " ").removesuffix(" years"),
            **dict.fromkeys(numeric, write),
        )
        for rows, write in ((survival, percent), (mean, in_years))
    )
    return View(
        "Differences",
        sentence,
        (against_tau.differences(table),),
        table,
        shown,
        (*instead_notes, *notices(table)),
    )


@captioned
def pairs(
    study: Study, families: tuple[str, ...], span: Span, horizon: float, alpha: float
) -> View:
    """Each group's interval and its range over τ; and what becomes of each pair."""
    groups, years = study.ask(horizon, {})
    every = contests(groups, list(pairwise.pairs(groups, across(families, *span), years)), alpha)
    table = study.pairwise(families, _taus(families, span), horizon, alpha=alpha)

    written = partial(p_value, alpha=alpha)

    def extent(values: list[float], write: Callable[[float], str]) -> str:
        ends = [write(min(values)), write(max(values))] if values else ["–"]
        return " to ".join(dict.fromkeys(ends))

    shown = pd.DataFrame(
        {
            "Pair": own.name,
            "Across the range": own.finding,
            "Adjusted p": extent([own.p_value(pair) for pair in own.sound], written),
            "First minus second (points)": extent(own.leads, points),
        }
        for own in every
    )
    sentence = (
        f"Each group at {years_text(horizon)}: the estimate under independence with its 95% "
        f"interval, and its range for τ from {signed(span[0])} to {signed(span[1])}. Each pair is "
        "tested on its own, with Holm's adjustment. Only stable results are counted."
    )
    figure = forest.groups(
        study.estimate(families[0], 0, horizon),
        study.estimate(families, _taus(families, span), horizon),
    )
    return View("Pairs of groups", sentence, (figure,), table, shown, notices(table))


@captioned
def population_mortality(study: Study, horizon: float, times: tuple[float, ...]) -> View:
    sentence = (
        "Expected survival is that of people of the same age, sex and year without the cancer. "
        "The further apart the groups' expected curves, the more a wrong τ can mislead the test."
    )
    figure = curves.expected_survival(study.expected(curve_times(study, horizon, 120)))
    return View("Expected survival", sentence, (figure,), study.expected(times))


@captioned
def own_tau_estimates(study: Study, family: str, tau: float, times: tuple[float, ...]) -> View:
    table = study.estimate(family, tau, times)
    sentence = "Net survival when each group has its own τ. All other results use one τ for all."
    return View("Estimates with each group's τ", sentence, table=table, notices=notices(table))


@captioned
def own_taus(
    study: Study, family: str, tau: float, span: Span, horizon: float, alpha: float
) -> View:
    """The test when each group has its own τ; for two groups, over every pair."""
    labels, own = study.groups.labels, dict(study.groups.own_taus)
    taus = [own.get(group, tau) for group in range(len(labels))]
    test = study.logrank(family, tau, horizon, alpha=alpha)
    p, quality = test["p_value"].iloc[0], test["quality"].iloc[0]
    result = p_equals(p, alpha) if quality == "ok" else f"the test is {quality}, so we cannot tell"
    each = listing(
        f"{signed(value)} in {quoted(label)}" for label, value in zip(labels, taus, strict=True)
    )
    sentence = f"With {family.title()} τ = {each}, over {years_text(horizon)}: {result}."
    caution = (
        "Letting τ differ between groups can give almost any p-value. Do so only with a reason."
    )
    if len(labels) != 2:
        return View("A τ for each group", sentence, table=test, notices=(caution, *offers(test)))
    groups, years = study.ask(horizon, {"group_tau": ()})
    pairs = tau_pairs(groups, family, tau_grid(family, *span, 0.1) or [0.0], years)
    figure = heatmaps.over_tau_pairs(pairs, labels, alpha, (taus[0], taus[1]))
    shown = display.as_text(pairs, tau_first=signed, tau_second=signed)
    shown = shown.rename(columns={"Tau first": "τ, first group", "Tau second": "τ, second group"})
    return View("A τ for each group", sentence, (figure,), pairs, shown, (caution, *offers(test)))
