"""Views of net survival."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.figures import against_tau, curves, theme
from netsurv_core.figures.theme import Figure
from netsurv_core.fitting.assumptions import across, tau_grid
from netsurv_core.model.arrays import Floats
from netsurv_core.options.analysis import METHODS
from netsurv_core.phrases import copula_name, listing, percent, quoted, signed, years_text
from netsurv_core.study import Study
from netsurv_core.views.view import WIDEST_TAU, View, captioned, curve_times, notices, round_times

OVERLAYS = {
    **{name: title for name, title in METHODS.items() if name != "pohar-perme"},
    "observed": "Observed survival",
    "expected": "Expected survival",
}
_GROUPS_IN_A_SENTENCE = 4


def measure_name(study: Study) -> str:
    design, standard = study.design, study.groups.standard
    name = "Net survival"
    if standard and standard.standardises:
        name = f"Age-standardised net survival ({standard.title})"
    method = f" by {METHODS[design.method]}" * (design.method != "pohar-perme")
    return name + method + (f" for the period {design.period}" if design.period else "")


def when(study: Study, years: float) -> str:
    if given := study.design.given:
        return f"for {years_text(years - given)} more, given {years_text(given)} survived"
    return f"at {years_text(years)}"


def per_group(rows: theme.Rows, phrases: list[str]) -> str:
    single = list(rows["group"]) == ["all"]
    # A label with digits would run into the number after it.
    numbered = any(character.isdigit() for label in rows["group"] for character in label)
    parts = [
        ("" if single else f"{quoted(group)} has " if numbered else f"{group} ")
        + (
            f"no estimate ({quality})"
            if "–" in phrase[:1]
            else phrase + " (unstable)" * (quality == "unstable")
        )
        for group, quality, phrase in zip(rows["group"], rows["quality"], phrases, strict=True)
    ]
    more = len(parts) - _GROUPS_IN_A_SENTENCE
    return "; ".join(parts[:_GROUPS_IN_A_SENTENCE]) + f"; and {more} more" * (more > 0)


def curves_at(
    study: Study, family: str, taus: Sequence[float], horizon: float
) -> tuple[list[Figure], pd.DataFrame]:
    """The figure at each τ, and the estimates at the horizon."""
    times = curve_times(study, horizon)
    table, reference = study.estimate(family, taus, times), study.estimate(family, 0, times)
    at_risk = study.estimate(family, 0, round_times(study, horizon, 6))
    figures = curves.net_survival(table, reference, at_risk, METHODS[study.design.method])
    return figures, table[table["time"] == times[-1]]


def sentences(study: Study, family: str, ends: pd.DataFrame) -> list[str]:
    """For each τ in `ends`, which has the estimates at one time."""
    horizon, count = float(ends["time"].iloc[0]), len(study.groups.labels)
    plain = study.estimate(family, 0, horizon)
    columns = {name: ends[name].to_numpy().reshape(-1, count) for name in ends.columns}
    beside = ", ".join(
        percent(share) + " unstable" * (quality == "unstable")
        for share, quality in zip(plain["net_survival"], plain["quality"], strict=True)
    )
    found = []
    for place, tau in enumerate(columns["tau"][:, 0]):
        rows = {name: column[place] for name, column in columns.items()}
        if count > _GROUPS_IN_A_SENTENCE:
            own = _extremes(rows)
        else:
            own = per_group(rows, list(map(percent, rows["net_survival"])))
            own += f" (Pohar Perme: {beside})" * bool(tau)
        assumed = copula_name(family, tau)
        found.append(f"{measure_name(study)} {when(study, horizon)}, under {assumed}: {own}.")
    return found


def _extremes(rows: theme.Rows) -> str:
    sound = np.flatnonzero(rows["quality"] == "ok")
    if not sound.size:
        return "no group's estimate is stable"
    order = sound[np.argsort(rows["net_survival"][sound])]
    ends = (
        f"{percent(rows['net_survival'][g])} in {quoted(rows['group'][g])}" for g in order[[0, -1]]
    )
    rest = len(rows["group"]) - sound.size
    return f"from {' to '.join(ends)}" + f", leaving out {rest} unstable or undefined" * bool(rest)


@captioned
def main_curves(study: Study, family: str, tau: float, horizon: float) -> View:
    figures, ends = curves_at(study, family, [tau], horizon)
    return View("Net survival", sentences(study, family, ends)[0], tuple(figures))


@captioned
def estimates(study: Study, family: str, taus: tuple[float, ...], times: tuple[float, ...]) -> View:
    table = study.estimate(family, tuple(dict.fromkeys((*taus, 0.0))), times)
    sentence = f"{measure_name(study)} at {listing(map(signed, times))} years since diagnosis."
    beside = " The rows at τ = 0 are Pohar Perme." * any(taus)
    return View("Estimates", sentence + beside, table=table, notices=notices(table))


@captioned
def fan(study: Study, family: str, horizon: float, overlay: tuple[str, ...]) -> View:
    times = curve_times(study, horizon, 120)
    table = study.estimate(family, tau_grid(family, -WIDEST_TAU, WIDEST_TAU, 0.1), times)
    others, refused = {}, []
    for name in overlay:
        if name not in OVERLAYS:
            raise InputError(f"There is no overlay {name!r}. The choices are {listing(OVERLAYS)}.")
        try:
            if name in METHODS:
                others[OVERLAYS[name]] = study.estimate(times=times, method=name, exponential=False)
            else:
                others[OVERLAYS[name]] = study.expected(times).rename(
                    columns={f"{name}_survival": "net_survival"}
                )
        except InputError as refusal:
            refused.append(refusal.message)
    sentence = f"One curve for each {family.title()} τ, in steps of 0.1. Faded parts are unstable."
    older = {name: others[METHODS[name]] for name in overlay if METHODS.get(name) in others}
    ends = None
    if older:
        every = {"pohar-perme": table[table["tau"] == 0], **older}
        ends = pd.concat(
            t[t["time"] == times[-1]].assign(copula=METHODS[n]) for n, t in every.items()
        )
        ends = ends.rename(columns={"copula": "estimator"}).drop(columns="tau")
        moderate = table[(table["time"] == times[-1]) & (table["tau"].abs() < 0.31)]
        by_method, by_tau = (
            t.groupby("group")["net_survival"].agg(lambda s: s.max() - s.min()).max()
            for t in (ends, moderate)
        )
        if pd.notna(by_method) and pd.notna(by_tau):
            sentence += (
                f" At {years_text(horizon)} the estimators differ by up to {by_method * 100:.1f} "
                f"points; τ from {signed(moderate['tau'].min())} to 0.3 moves the estimate by up "
                f"to {by_tau * 100:.1f} points."
            )
    return View(
        "All τ", sentence, (curves.fan(table, others),), ends, notices=(*refused, *cut_short(study))
    )


def cut_short(study: Study) -> tuple[str, ...]:
    many = len(study.groups.labels) > theme.MOST_PANELS
    return (f"The figure shows the first {theme.MOST_PANELS} groups.",) * many


@captioned
def plausible_range(
    study: Study, families: tuple[str, ...], span: tuple[float, float], times: tuple[float, ...]
) -> View:
    table = study.ranges(families, span, times)
    taus = sorted({assumption.tau for assumption in across(families, *span)})
    rows = table[table["time"] == max(times)]
    phrases = [
        f"{percent(low)} to {percent(high)}" for low, high in rows[["lowest", "highest"]].to_numpy()
    ]
    sentence = (
        f"{measure_name(study)} {when(study, max(times))}, for τ from {signed(taus[0])} to "
        f"{signed(taus[-1])} ({listing(map(str.title, families))}): {per_group(rows, phrases)}. "
        "The table's interval is the envelope of the 95% intervals."
    )
    figure = against_tau.survival(study.estimate(families, taus, times))
    return View("Plausible range", sentence, (figure,), table, notices=notices(table))


def how_far(
    study: Study, families: tuple[str, ...], span: tuple[float, float], horizon: float
) -> str:
    """The verdict where there is nobody to compare. Only stable estimates shape it."""
    taus = sorted({assumption.tau for assumption in across(families, *span)})
    table = study.estimate(families, taus, horizon)
    sound = table.loc[table["quality"] == "ok", "net_survival"]
    scope = f"τ from {signed(taus[0])} to {signed(taus[-1])} ({listing(map(str.title, families))})"
    if sound.empty:
        kinds = " or ".join(table["quality"].unique())
        return f"Net survival {when(study, horizon)} is {kinds} for every {scope}: cannot tell."
    doubt = ", where it is stable" * (len(sound) < len(table))
    return (
        f"For {scope}, net survival {when(study, horizon)} runs from {percent(sound.min())} to "
        f"{percent(sound.max())}{doubt}."
    )


def _of_a_hundred(shares: Floats) -> str:
    if np.isnan(shares).any():
        return "–"
    # The largest remainders are rounded up, so that the three add up to 100.
    whole = np.floor(100 * shares)
    whole[np.argsort(whole - 100 * shares)[: round(100 - whole.sum())]] += 1
    return "{:.0f} die of the cancer, {:.0f} die of other causes and {:.0f} are alive".format(
        *whole
    )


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
    over_time = study.crude(family, tau, curve_times(study, horizon, 120), resamples=0)
    table = study.crude(
        family, tuple(dict.fromkeys((tau, 0.0))), times, resamples=resamples, seed=seed
    )
    rows = over_time[over_time["time"] == over_time["time"].max()]
    phrases = [_of_a_hundred(shares) for shares in rows[["cancer", "other", "alive"]].to_numpy()]
    sentence = (
        f"Of 100 patients like these, {years_text(horizon)} after diagnosis and under "
        f"{copula_name(family, tau)}: {per_group(rows, phrases)}. τ moves the split between the "
        "causes, never the number alive."
    )
    return View(
        "Crude probabilities",
        sentence,
        (curves.crude_stack(over_time),),
        table,
        notices=(*notices(table), *cut_short(study)),
    )
