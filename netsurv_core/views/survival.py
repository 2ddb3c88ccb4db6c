"""Views of net survival."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from netsurv_core.analysis.horizons import (
    round_times,
)
from netsurv_core.figures import against_tau, curves, net_survival
from netsurv_core.figures.theme import Figure
from netsurv_core.fitting.assumptions import taus_across
from netsurv_core.model.arrays import Floats
from netsurv_core.phrases import (
    copula_name,
    isolated,
    listing,
    percent,
    points,
    quoted,
    signed,
    years_text,
)
from netsurv_core.study import Study
from netsurv_core.views.display import as_text, with_interval
from netsurv_core.views.view import View, captioned, curve_times, cut_short
from netsurv_core.wording import captions
from netsurv_core.wording.captions import (
    bounds_text,
    estimate_text,
    independent_name,
    measure_at,
    measure_name,
    per_group,
    tau_scope,
)
from netsurv_core.wording.names import bare_name
from netsurv_core.wording.notices import notices_of
from netsurv_core.wording.qualities import marked, range_in_prose


def curves_at(
    study: Study,
    family: str,
    taus: Sequence[float],
    horizon: float,
    plausible: tuple[float, float] | None = None,
) -> tuple[list[Figure], pd.DataFrame]:
    """The figure at each τ, and the estimates at the horizon."""
    times = curve_times(study, horizon)
    table = study.estimate(family, taus, times)
    independent = study.estimate(family, 0, times)
    at_risk = study.estimate(family, 0, round_times(study.fitter, horizon, 6))
    labels = [bare_name(study.groups, group) for group in range(len(study.groups))]
    figures = net_survival.at_each_tau(table, independent, at_risk, labels, plausible)
    return figures, table[table["time"] == times[-1]]


def sentences(study: Study, family: str, at_horizon: pd.DataFrame) -> list[str]:
    """A sentence for each τ in `at_horizon`, which has the estimates at one time."""
    horizon = float(at_horizon["time"].iloc[0])
    labels = study.groups.labels
    independent = study.estimate(family, 0, horizon)
    at_zero = ", ".join(
        f"{percent(share)} unstable" if quality == "unstable" else percent(share)
        for share, quality in zip(independent["net_survival"], independent["quality"], strict=True)
    )
    # A row for each τ, and a column for each group.
    taus, survival, qualities = (
        at_horizon[name].to_numpy().reshape(-1, len(labels))
        for name in ("tau", "net_survival", "quality")
    )
    measure = measure_at(study.groups, horizon)
    texts = []
    for tau, shares, quality in zip(taus[:, 0], survival, qualities.tolist(), strict=True):
        if len(labels) > captions.GROUPS_IN_A_SENTENCE:
            levels = _extremes(labels, shares, quality)
        else:
            levels = per_group(labels, list(map(estimate_text, map(percent, shares), quality)))
            if tau:
                levels += f" ({independent_name(study.groups, 'at τ = 0')}: {at_zero})"
        texts.append(f"{measure}, under {copula_name(family, tau)}: {levels}.")
    return texts


def _extremes(labels: Sequence[str], survival: Floats, qualities: Sequence[str]) -> str:
    reliable = [group for group, quality in enumerate(qualities) if quality == "ok"]
    if not reliable:
        return "no group's estimate is stable"
    reliable.sort(key=lambda group: survival[group])
    lowest, highest = (
        f"{percent(survival[group])} in {isolated(quoted(labels[group]))}"
        for group in (reliable[0], reliable[-1])
    )
    text = f"from {lowest} to {highest}"
    if left_out := len(labels) - len(reliable):
        text += f", leaving out {left_out} unstable or undefined"
    return text


@captioned
def main_curves(study: Study, family: str, tau: float, horizon: float) -> View:
    figures, at_horizon = curves_at(study, family, [tau], horizon)
    return View("Net survival", sentences(study, family, at_horizon)[0], tuple(figures))


@captioned
def estimates(
    study: Study,
    family: str,
    taus: tuple[float, ...],
    times: tuple[float, ...],
    remarks: tuple[str, ...] = (),
) -> View:
    table = study.estimate(family, (*taus, 0.0), times)
    measure = measure_name(study.groups)
    sentence = f"{measure} at {listing(map(signed, times))} years since diagnosis."
    if any(taus):
        sentence += captions.rows_at_zero(study.groups)
    return View("Estimates", sentence, table=table, notices=(*remarks, *notices_of(table)))


@captioned
def plausible_range(
    study: Study, families: tuple[str, ...], span: tuple[float, float], times: tuple[float, ...]
) -> View:
    table = study.ranges(families, span, times)
    taus = taus_across(families, *span)
    last = table[table["time"] == max(times)]
    spans = [
        range_in_prose(row["lowest"], row["highest"], row["quality"])
        for row in last.to_dict("records")
    ]
    sentence = (
        f"{measure_at(study.groups, max(times))}, for {tau_scope(taus, families)}: "
        f"{per_group(study.groups.labels, spans)}."
    )
    if last["lower_bound"].notna().any():
        limits = [bounds_text(row) for row in last.to_dict("records")]
        sentence += f" Under any dependence at all: {per_group(study.groups.labels, limits)}."
    sentence += " The table's interval is the envelope of the 95% intervals."
    figure = against_tau.survival_panels(study.estimate(families, taus, times), table)
    return View("Plausible range", sentence, (figure,), table, notices=notices_of(table))


@captioned
def crude(
    study: Study,
    family: str,
    tau: float,
    horizon: float,
    times: tuple[float, ...],
    resamples: int,
    seed: int,
) -> View:
    over_time = study.crude(family, tau, curve_times(study, horizon), resamples=0)
    table = study.crude(family, (tau, 0.0), times, resamples=resamples, seed=seed)
    last = over_time[over_time["time"] == over_time["time"].max()]
    fates = [_of_a_hundred(shares) for shares in last[["cancer", "other", "alive"]].to_numpy()]
    by_group = per_group(study.groups.labels, list(map(estimate_text, fates, last["quality"])))
    who = f" who survive {years_text(study.design.given)}" if study.design.given else ""
    sentence = (
        f"Of 100 patients like these{who}, {years_text(horizon)} after diagnosis and under "
        f"{copula_name(family, tau)}: {by_group}. τ moves the split between the causes, never the "
        "number alive."
    )
    notices = (*notices_of(table), *cut_short(study))
    figure = curves.crude_stack(over_time)
    printed = _crude_in_print(table) if resamples else None
    return View("Crude probabilities", sentence, (figure,), table, notices=notices, printed=printed)


def _crude_in_print(table: pd.DataFrame) -> pd.DataFrame:
    cells = as_text(table[["group", "copula", "tau", "time"]])
    rows = table.to_dict("records")
    for cause, name in (("cancer", "the cancer"), ("other", "other causes")):
        cells[f"Dead of {name}, % (95% CI)"] = [with_interval(row, cause) for row in rows]
    cells["Alive, %"] = [marked(points(row["alive"]), row["quality"]) for row in rows]
    return cells


def _of_a_hundred(shares: Floats) -> str:
    if np.isnan(shares).any():
        return "–"
    # The largest remainders are rounded up, so that the three add up to 100.
    counts = np.floor(100 * shares)
    by_remainder = np.argsort(counts - 100 * shares)
    counts[by_remainder[: round(100 - counts.sum())]] += 1
    cancer, other, alive = counts
    return (
        f"{cancer:.0f} die of the cancer, {other:.0f} die of other causes and {alive:.0f} are alive"
    )
