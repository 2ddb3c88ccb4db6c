"""Views of a simulation study."""

from typing import Any

import numpy as np
import pandas as pd

from netsurv_core.figures import teaching
from netsurv_core.options.analysis import VARIANCES
from netsurv_core.options.lab import Lab, parse_copula
from netsurv_core.phrases import copula_name, percent, signed, years_text
from netsurv_core.simulation.lab import MOST_BORROWED, borrowed_settings
from netsurv_core.simulation.runs import CURVE_POINTS, Simulation, case_of
from netsurv_core.study import Study
from netsurv_core.views.view import View


def _title(names: dict[str, Any]) -> str:
    true, assumed = (
        copula_name(names[f"{p}copula"], names[f"{p}tau"]).replace(" τ =", "")
        for p in ("true_", "")
    )
    return f"true: {true}<br>assumed: <b>{assumed}</b>"


def _undefined(table: pd.DataFrame, lab: Lab) -> tuple[str, ...]:
    most = int(table["undefined"].max())
    return (
        "± is one Monte Carlo standard error; intervals and bands are 95%. Coverage and tests use "
        f"{VARIANCES[lab.variance]}.",
        f"Undefined fits are counted in the table (up to {most} in a row of it) and left out of "
        "the figures."
        if most
        else "No fit was undefined.",
    )


def _basis(simulation: Simulation) -> str:
    world = simulation.settings[0][1]
    return (
        f"Each panel has up to {simulation.lab.replicates:,} simulated cohorts of "
        f"{sum(arm.size for arm in world.arms):,} patients. Life table: {world.life_table.title}."
    )


def _headline(table: pd.DataFrame, time: str) -> tuple[Any, Any]:
    """At the last time: the row where Pohar Perme errs most, and the right copula's beside it."""
    last = table[table[time] == table[time].max()]
    plain = last[(last["tau"] == 0) & (last["true_tau"] != 0)]
    plain = plain if len(plain) else last
    size = plain["bias"].abs() if "bias" in plain else plain["rejection_rate"]
    wrong = plain.iloc[int(size.fillna(-1).argmax())]
    true = (last["true_copula"] == wrong["true_copula"]) & (last["true_tau"] == wrong["true_tau"])
    right = last[true & (last["copula"] == last["true_copula"]) & (last["tau"] == last["true_tau"])]
    return wrong, right.iloc[0] if len(right) and right.index[0] != wrong.name else None


def _assumed(row: Any) -> str:
    return f"assuming {copula_name(row['copula'], row['tau'])}" if row["tau"] else "Pohar Perme"


def estimates(simulation: Simulation) -> View:
    table = simulation.table()
    wrong, right = _headline(table, "time")

    def accuracy(row: Any) -> str:
        return (
            f"is off by {signed(100 * row['bias'], 1)} ± {100 * row['bias_mc_error']:.1f} points, "
            f"and its 95% interval holds the truth in {percent(row['coverage'])} ± "
            f"{percent(row['coverage_mc_error'])} of cohorts"
        )

    sentence = (
        f"If the truth is {copula_name(wrong['true_copula'], wrong['true_tau'])}, then at "
        f"{years_text(wrong['time'])} {_assumed(wrong)} {accuracy(wrong)}."
    )
    if right is not None:
        sentence += f" The right copula {accuracy(right)}."
    cells = {_title(names): draws[:, 0, -CURVE_POINTS:] for names, _, draws in simulation.cells()}
    years = simulation.curve_years
    truth = simulation.settings[0][1].arms[0].true_survival(years)
    figures = tuple(
        teaching.feathers(cells, len(simulation.assumed), years, truth, as_ratio=ratio)
        for ratio in (False, True)
    )
    notices, basis = _undefined(table, simulation.lab), _basis(simulation)
    return View("Simulated estimates", sentence, figures, table, notices=notices, basis=basis)


def tests(simulation: Simulation, case: tuple[Any, ...]) -> View:
    """`case` picks the scenario and hypothesis to draw; the table has them all."""
    table = simulation.table()
    chosen = table[[case_of(row) == case for row in table.to_dict("records")]]
    wrong, right = _headline(chosen, "horizon")
    null = not case or case[1] in ("H0", "1")

    def rate(row: Any) -> str:
        return (
            f"{percent(row['rejection_rate'])} of cohorts ({percent(row['ci_lower'])} to "
            f"{percent(row['ci_upper'])})"
        )

    sentence = (
        f"The groups {'have the same' if null else 'differ in'} net survival. If the truth is "
        f"{copula_name(wrong['true_copula'], wrong['true_tau'])}, then over "
        f"{years_text(wrong['horizon'])} the test "
        f"{'under independence' if not wrong['tau'] else _assumed(wrong)} finds a "
        f"{'false ' * null}difference in {rate(wrong)}."
    )
    if right is not None:
        sentence += f" With the right copula it does in {rate(right)}."
    last = int(np.argmax(simulation.lab.judged_years))
    cells = {
        _title(names): draws[:, 0, last]
        for names, _, draws in simulation.cells()
        if case_of(names) == case
    }
    flat = ("With no true difference, a sound test gives a flat histogram of p-values.",) * null
    return View(
        "Simulated tests",
        sentence,
        (teaching.p_histograms(cells, len(simulation.assumed)),),
        table,
        notices=(*flat, *_undefined(table, simulation.lab)),
        basis=_basis(simulation),
    )


def like_mine(study: Study, lab: Lab, true: str, horizon: float) -> list[Simulation]:
    """Cohorts with these patients' ages, sexes, years and groups, and no true difference."""
    plain = study.using(
        standardise=None, period=None, given=0, group_tau=(), method=None, mask_below=0
    )
    # An excess hazard that gives about the survival of the real cohort.
    supposed, times = parse_copula(true), [horizon / 4, horizon / 2, horizon]
    found = plain.estimate(supposed.family, supposed.tau, times, group=(), strata=()).dropna(
        subset="net_survival"
    )
    survival, years = (
        (found[["net_survival", "time"]].to_numpy()[-1]) if len(found) else (0.5, horizon)
    )
    mean = float(np.clip(years / -np.log(np.clip(survival, 0.02, 0.98)), 0.05, 1000))
    own = lab.but(
        true=true,
        assumed=("independence", true),
        follow_up=horizon,
        times=None,
        mean=mean,
        shape=1,
        censoring=0,
    )
    groups = plain.groups
    settings = borrowed_settings(
        groups.patients, groups.group, groups.labels, own, groups.mortality
    )
    return [
        Simulation(kind, own, settings) for kind in ("estimates", "tests")[: len(groups.labels)]
    ]


def like_mine_design(simulation: Simulation) -> str:
    size = sum(arm.size for arm in simulation.settings[0][1].arms)
    capped = (
        f" (the most simulated is {MOST_BORROWED:,}; a larger cohort rejects falsely more often)"
    )
    return (
        f"Each cohort has {size:,} patients{capped * (size >= MOST_BORROWED - 50)}, drawn from "
        "yours with their ages, sexes, years and groups, and followed for "
        f"{years_text(simulation.lab.follow_up)}. All have the same constant excess hazard, "
        f"{1 / (simulation.lab.mean or 1):.3f} per year, which matches your cohort's net survival "
        "at that τ."
    )
