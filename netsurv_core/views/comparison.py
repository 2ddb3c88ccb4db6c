"""Views that compare the groups."""

import pandas as pd

from netsurv_core.analysis.tests import tau_pairs
from netsurv_core.analysis.verdict import Verdict
from netsurv_core.figures import against_tau, curves, heatmaps
from netsurv_core.fitting.assumptions import across, tau_grid
from netsurv_core.options import Question
from netsurv_core.phrases import counted, listing, p_equals, percent, quoted, signed, years_text
from netsurv_core.study import Study
from netsurv_core.views import display
from netsurv_core.views.view import View, curve_times, horizon_of, notices, round_times

Span = tuple[float, float]
NOT_A_TEST = (
    "Picking the smallest p from the heatmap is not a test. Fix the horizon and the range of τ "
    "first, and report the whole range."
)


def horizons_of(study: Study, question: Question) -> tuple[float, ...]:
    given, horizon = study.design.given, horizon_of(study, question)
    chosen = {years for years in question.heatmap_times if years > given}
    return tuple(sorted(chosen or {*round_times(study, horizon), horizon} - {given}))


def _taus(families: tuple[str, ...], span: Span) -> list[float]:
    return sorted({assumption.tau for assumption in across(families, *span)})


def verdict(
    study: Study, families: tuple[str, ...], span: Span, horizon: float, alpha: float
) -> Verdict:
    return study.verdict(families, span, horizon, alpha=alpha)


def heatmap(
    study: Study,
    families: tuple[str, ...],
    span: Span,
    horizons: tuple[float, ...],
    alpha: float,
    tau: float,
) -> View:
    tests = study.logrank(families, _taus(families, span), horizons)
    crossings = tipping_points(study, families, span, horizons, alpha).table
    assert crossings is not None
    strata = f", stratified by {listing(study.design.strata)}" if study.design.strata else ""
    return View(
        "p-values",
        f"Each cell tests equal net survival up to the horizon T{strata}. Orange cells are below "
        f"α = {alpha:g}. {NOT_A_TEST}",
        (heatmaps.over_tau_and_horizon(tests, crossings, alpha, tau),),
        tests,
        display.p_grid(tests),
        ("In the table, † marks an unstable p-value.", *notices(tests)),
    )


def tipping_points(
    study: Study, families: tuple[str, ...], span: Span, horizons: tuple[float, ...], alpha: float
) -> View:
    table = study.tipping(families, span, horizons, alpha=alpha)
    sentence = (
        f"For τ from {signed(span[0])} to {signed(span[1])}, p crosses {alpha:g} at "
        f"{counted(len(table), 'point')} over these horizons. Each is located to ±0.005."
    )
    if erratic := (table["quality"] != "ok").sum():
        sentence += f" Of these, {erratic} lie where the test is unstable, and mean little."
    shown = display.as_text(table, tau=lambda tau: signed(tau, 3))
    return View("Tipping points", sentence, table=table, shown=shown, notices=notices(table)[:4])


def differences(
    study: Study, families: tuple[str, ...], span: Span, horizon: float, pair: tuple[str, ...]
) -> View:
    labels = study.groups.labels
    usable = len(set(pair) & set(labels)) == len(pair) == 2
    instead = ("The pair chosen is not two of the groups, so the first two are shown.",)
    pair, instead_notes = (pair, ()) if usable else (labels[:2], instead * bool(pair))
    table = study.differences(families, _taus(families, span), horizon, pair=pair)
    survival, mean = (table[table["measure"] == name] for name in table["measure"].unique())

    def in_years(value: float) -> str:
        return f"{value:.2f} years".replace("-", "−")

    low, high = survival["difference"].min(), survival["difference"].max()
    sentence = f"There is no difference to give at {years_text(horizon)}."
    if pd.notna(low):
        sentence = (
            f"{quoted(pair[1])} minus {quoted(pair[0])}, across the plausible range: net survival "
            f"at {years_text(horizon)} differs by {signed(100 * low, 1)} to "
            f"{signed(100 * high, 1)} points, and restricted mean net survival by "
            f"{signed(mean['difference'].min(), 2)} to {signed(mean['difference'].max(), 2)} "
            "years. Bands are 95% intervals."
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


def population_mortality(study: Study, horizon: float, times: tuple[float, ...]) -> View:
    sentence = (
        "Expected survival is that of people of the same age, sex and year without the cancer. "
        "The further apart the groups' expected curves, the more a wrong τ can mislead the test."
    )
    figure = curves.expected_survival(study.expected(curve_times(study, horizon, 120)))
    return View("Expected survival", sentence, (figure,), study.expected(times))


def own_tau_estimates(study: Study, family: str, tau: float, times: tuple[float, ...]) -> View:
    table = study.estimate(family, tau, times)
    sentence = "Net survival when each group has its own τ. All other results use one τ for all."
    return View("Estimates with each group's τ", sentence, table=table, notices=notices(table))


def own_taus(
    study: Study, family: str, tau: float, span: Span, horizon: float, alpha: float
) -> View:
    """The test when each group has its own τ; for two groups, over every pair."""
    labels, own = study.groups.labels, dict(study.groups.own_taus)
    taus = [own.get(group, tau) for group in range(len(labels))]
    test = study.logrank(family, tau, horizon)
    p, quality = test["p_value"].iloc[0], test["quality"].iloc[0]
    result = (
        f"the test is {quality}" if pd.isna(p) else p_equals(p) + " (unstable)" * (quality != "ok")
    )
    each = listing(
        f"{signed(value)} in {quoted(label)}" for label, value in zip(labels, taus, strict=True)
    )
    sentence = f"With {family.title()} τ = {each}, over {years_text(horizon)}: {result}."
    caution = (
        "Letting τ differ between groups can give almost any p-value. Do so only with a reason."
    )
    if len(labels) != 2:
        return View("A τ for each group", sentence, table=test, notices=(caution,))
    groups, years = study.ask(horizon, {"group_tau": ()})
    pairs = tau_pairs(groups, family, tau_grid(family, *span, 0.1) or [0.0], years)
    figure = heatmaps.over_tau_pairs(pairs, labels, alpha, (taus[0], taus[1]))
    shown = display.as_text(pairs, tau_first=signed, tau_second=signed)
    shown = shown.rename(columns={"Tau first": "τ, first group", "Tau second": "τ, second group"})
    return View("A τ for each group", sentence, (figure,), pairs, shown, (caution,))
