"""Views of a simulation study."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netsurv_core.figures import teaching
from netsurv_core.options.analysis import VARIANCES
from netsurv_core.options.lab import (
    MEAN_YEARS_RANGE,
    Lab,
    hazard_ratio_of,
    parse_copula,
    scenario_title,
)
from netsurv_core.phrases import copula_name, percent, signed, years_text
from netsurv_core.simulation.cohorts import World
from netsurv_core.simulation.lab import MOST_BORROWED, borrowed_settings
from netsurv_core.simulation.runs import CURVE_POINTS, Simulation, hypothesis_of
from netsurv_core.study import Study
from netsurv_core.views.view import View

_SHORT_SCENARIOS = {1: "same ages", 2: "unequal ages"}
_ROUNDING_PATIENTS = 50  # Each group's size is rounded, so a capped cohort may fall a little short.


class _Headline(NamedTuple):
    """The rows of a simulation's table that its sentence is about."""

    worst: Any  # Where Pohar Perme errs most; or any copula, if it was not wrongly assumed.
    # Each of these differs from it in one respect, and is None if there is no such row.
    right: Any  # The true copula is assumed.
    other_ages: Any  # The other scenario.


def estimates(simulation: Simulation) -> View:
    """Return the view of how far the estimates of net survival fall from the truth."""
    table = simulation.table()
    worst, right, _ = _headline(table, "time")
    sentence = (
        f"If the truth is {copula_name(worst['true_copula'], worst['true_tau'])}, then at "
        f"{years_text(worst['time'])} {_assumption(worst, 'Pohar Perme')} {_accuracy(worst)}."
    )
    if right is not None:
        sentence += f" The right copula {_accuracy(right)}."
    # Draws are replicate × quantity × time. Survival is the first quantity; its curve comes last.
    curves_by_panel = {
        _panel_title(names): draws[:, 0, -CURVE_POINTS:] for names, _, draws in simulation.cells()
    }
    years = simulation.curve_years
    truth = _first_world(simulation).arms[0].true_survival(years)
    figures = tuple(
        teaching.feathers(curves_by_panel, len(simulation.assumed), years, truth, as_ratio=as_ratio)
        for as_ratio in (False, True)
    )
    return View(
        "Simulated estimates",
        sentence,
        figures,
        table,
        notices=_notices(table, simulation.lab),
        basis=_basis(simulation),
    )


def tests(simulation: Simulation, hypothesis: str) -> View:
    """Return the view of how often the test rejects.

    It draws every scenario under one hypothesis. The table has them all.
    """
    table = simulation.table()
    rows = table[[hypothesis_of(row) == hypothesis for row in table.to_dict("records")]]
    groups_are_alike = hazard_ratio_of(hypothesis) == 1
    sentence = _test_sentence(_headline(rows, "horizon"), groups_are_alike)
    # Draws are replicate × quantity × horizon, and the p-value is the only quantity.
    last_horizon = int(np.argmax(simulation.lab.judged_years))
    p_values_by_panel = {
        _panel_title(names): draws[:, 0, last_horizon]
        for names, _, draws in simulation.cells()
        if hypothesis_of(names) == hypothesis
    }
    notices = _notices(table, simulation.lab)
    if groups_are_alike:
        flat = "With no true difference, a sound test gives a flat histogram of p-values."
        notices = (flat, *notices)
    return View(
        "Simulated tests",
        sentence,
        (teaching.p_histograms(p_values_by_panel, len(simulation.assumed)),),
        table,
        notices=notices,
        basis=_basis(simulation),
    )


def like_mine(study: Study, lab: Lab, true: str, horizon: float) -> list[Simulation]:
    """Return simulations, not yet run, of cohorts like the study's under the copula `true`.

    They have these patients' ages, sexes, years and groups, and no true difference. The first is of
    estimates. With several groups there is a second, of tests.
    """
    unadjusted = study.using(
        standardise=None,
        period=None,
        given=0,
        group_tau=(),
        group_factor=(),
        method=None,
        mask_below=0,
    )
    matching_lab = lab.but(
        true=true,
        assumed=("independence", true),
        follow_up=horizon,
        times=None,
        mean=_matching_mean_years(unadjusted, true, horizon),
        shape=1,
        censoring=0,
    )
    groups = unadjusted.groups
    settings = borrowed_settings(
        groups.patients, groups.group, groups.labels, matching_lab, groups.mortality
    )
    simulations = [Simulation("estimates", matching_lab, settings)]
    if len(groups.labels) > 1:
        simulations.append(Simulation("tests", matching_lab, settings))
    return simulations


def like_mine_design(simulation: Simulation) -> str:
    """Return the note that says how the cohorts of `like_mine` are made."""
    size = _cohort_size(simulation)
    patients = f"{size:,} patients"
    if size >= MOST_BORROWED - _ROUNDING_PATIENTS:
        patients += (
            f" (the most simulated is {MOST_BORROWED:,}; "
            "a larger cohort rejects falsely more often)"
        )
    excess_hazard = 1 / (simulation.lab.mean or 1)
    return (
        f"Each cohort has {patients}, drawn from yours with their ages, sexes, years and groups, "
        f"and followed for {years_text(simulation.lab.follow_up)}. All have the same constant "
        f"excess hazard, {excess_hazard:.3f} per year, which matches your cohort's net survival at "
        "that τ."
    )


def _matching_mean_years(study: Study, copula_text: str, horizon: float) -> float:
    """Return the mean of the exponential time to cancer death that gives the study's survival.

    They are matched at the horizon, or at a half or a quarter of it if the estimate ends sooner.
    """
    copula = parse_copula(copula_text)
    times = [horizon / 4, horizon / 2, horizon]
    estimated = study.estimate(copula.family, copula.tau, times, group=(), strata=())
    defined = estimated.dropna(subset="net_survival")
    if len(defined):
        survival, years = defined[["net_survival", "time"]].to_numpy()[-1]
    else:
        survival = 0.5
        years = horizon
    # A survival of 0, or of 1 and above, has no such mean.
    cumulative_hazard = -np.log(np.clip(survival, 0.02, 0.98))
    return float(np.clip(years / cumulative_hazard, *MEAN_YEARS_RANGE))


def _headline(table: pd.DataFrame, time_column: str) -> _Headline:
    """Return the rows to speak of, which are both at the table's last time."""
    rows = table[table[time_column] == table[time_column].max()]
    wrongly_independent = rows[(rows["tau"] == 0) & (rows["true_tau"] != 0)]
    candidates = wrongly_independent if len(wrongly_independent) else rows
    error = candidates["bias"].abs() if "bias" in candidates else candidates["rejection_rate"]
    worst = candidates.iloc[int(error.fillna(-1).argmax())]  # An undefined error comes last.
    has_same_truth = (rows["true_copula"] == worst["true_copula"]) & (
        rows["true_tau"] == worst["true_tau"]
    )
    rows = rows[has_same_truth].drop(index=worst.name)
    assumes_truth = (rows["copula"] == rows["true_copula"]) & (rows["tau"] == rows["true_tau"])
    if "scenario" not in rows:
        return _Headline(worst, right=_first_of(rows[assumes_truth]), other_ages=None)
    has_same_scenario = rows["scenario"] == worst["scenario"]
    has_same_assumption = (rows["copula"] == worst["copula"]) & (rows["tau"] == worst["tau"])
    return _Headline(
        worst,
        right=_first_of(rows[assumes_truth & has_same_scenario]),
        other_ages=_first_of(rows[has_same_assumption]),
    )


def _first_of(rows: pd.DataFrame) -> Any:
    return rows.iloc[0] if len(rows) else None


def _test_sentence(headline: _Headline, groups_are_alike: bool) -> str:
    worst, right, other_ages = headline
    groups = scenario_title(worst["scenario"]).capitalize() if "scenario" in worst else "The groups"
    relation = "have the same" if groups_are_alike else "differ in"
    finding = "a false difference" if groups_are_alike else "a difference"
    test = f"the test {_assumption(worst, 'under independence')}"
    sentence = (
        f"{groups} {relation} net survival. If the truth is "
        f"{copula_name(worst['true_copula'], worst['true_tau'])}, then over "
        f"{years_text(worst['horizon'])} {test} finds {finding} in {_rejection_rate(worst)}."
    )
    if right is not None:
        sentence += f" With the right copula it does in {_rejection_rate(right)}."
    if other_ages is not None:
        sentence += (
            f" With {scenario_title(other_ages['scenario'])}, {test} does in "
            f"{_rejection_rate(other_ages)}."
        )
    return sentence


def _assumption(row: Any, if_independent: str) -> str:
    if row["tau"]:
        return f"assuming {copula_name(row['copula'], row['tau'])}"
    return if_independent


def _accuracy(row: Any) -> str:
    if np.isnan(row["bias"]):
        return f"is undefined in {row['undefined']:,} of {row['replicates']:,} cohorts"
    coverage = percent(row["coverage"])
    if row["coverage_mc_error"]:  # It is zero if all or none cover, which is no certainty.
        coverage += f" ± {percent(row['coverage_mc_error'])}"
    return (
        f"is off by {signed(100 * row['bias'], 1)} ± {100 * row['bias_mc_error']:.1f} points, "
        f"and its 95% interval holds the truth in {coverage} of {_cohorts(row)}"
    )


def _rejection_rate(row: Any) -> str:
    if np.isnan(row["rejection_rate"]):
        return f"an unknown share, as it is undefined in {row['undefined']:,} cohorts"
    return (
        f"{percent(row['rejection_rate'])} of {_cohorts(row)} ({percent(row['ci_lower'])} to "
        f"{percent(row['ci_upper'])})"
    )


def _cohorts(row: Any) -> str:
    """Those that a share is of."""
    if not row["undefined"]:
        return "cohorts"
    defined = row["replicates"] - row["undefined"]
    return f"the {defined:,} cohorts, out of {row['replicates']:,}, where it is defined"


def _panel_title(names: dict[str, Any]) -> str:
    true = _short_copula_name(names["true_copula"], names["true_tau"])
    assumed = _short_copula_name(names["copula"], names["tau"])
    title = f"true: {true}<br>assumed: <b>{assumed}</b>"
    if "scenario" in names:
        return f"{_SHORT_SCENARIOS[names['scenario']]}; {title}"
    return title


def _short_copula_name(family: str, tau: float) -> str:
    """Return a name that fits over a narrow panel, such as "Frank 0.3"."""
    if tau == 0:
        return "independence"
    return f"{family.title()} {signed(tau)}"


def _notices(table: pd.DataFrame, lab: Lab) -> tuple[str, ...]:
    """Return the notes on the Monte Carlo error, and on fits that were undefined."""
    errors = (
        "± is one Monte Carlo standard error; intervals and bands are 95%. Coverage and tests use "
        f"{VARIANCES[lab.variance]}."
    )
    most_undefined = int(table["undefined"].max())
    if not most_undefined:
        return errors, "No fit was undefined."
    undefined = (
        f"Undefined fits are counted in the table (up to {most_undefined} in a row of it) and left "
        "out of the figures."
    )
    return errors, undefined


def _basis(simulation: Simulation) -> str:
    """Return the caption that says what the figures rest on."""
    life_table = _first_world(simulation).life_table
    return (
        f"Each panel has up to {simulation.lab.replicates:,} simulated cohorts of "
        f"{_cohort_size(simulation):,} patients. Life table: {life_table.title}."
    )


def _cohort_size(simulation: Simulation) -> int:
    return sum(arm.size for arm in _first_world(simulation).arms)


def _first_world(simulation: Simulation) -> World:
    """Return one of the simulated worlds. They all have the same size and life table."""
    _, world = simulation.settings[0]
    return world
