"""Views that help to choose a range of τ without causes of death."""

import numpy as np

from netsurv_core.analysis import factors as reasons
from netsurv_core.analysis.misfit import FACTORS, over_factors
from netsurv_core.figures import factors as figures
from netsurv_core.figures import heatmaps
from netsurv_core.fitting.assumptions import Assumption, tau_grid
from netsurv_core.model.copulas import FAMILIES
from netsurv_core.model.frailty import BEYOND_ONE_FACTOR
from netsurv_core.options.factors import RiskFactor
from netsurv_core.phrases import percent, years_text
from netsurv_core.study import Study
from netsurv_core.views import display, survival
from netsurv_core.views.view import View, captioned

MAP_TAUS = (-0.6, 0.6, 0.1)


def effect(study: Study, factors: tuple[RiskFactor, ...], family: str, horizon: float) -> str:
    """What the factors' τ does to these patients' net survival."""
    ends = reasons.tau_range(factors)
    family = family if all(map(FAMILIES[family].admits, ends)) else "frank"
    table = study.ranges(family, np.clip(ends, -0.99, 0.99).round(4), horizon)
    plain = study.estimate(times=horizon)
    phrases = [
        " to ".join(dict.fromkeys(map(percent, span))) + f", against {percent(reference)}"
        for span, reference in zip(
            table[["lowest", "highest"]].to_numpy(), plain["net_survival"], strict=True
        )
    ]
    return (
        f"{survival.measure_name(study)} {survival.when(study, horizon)} with that "
        f"{family.title()} τ, against Pohar Perme: {survival.per_group(table, phrases)}."
    )


@captioned
def contours(
    study: Study, factors: tuple[RiskFactor, ...], family: str, horizon: float, alpha: float
) -> View:
    share, tipping = float(np.clip(np.mean(factors[0].share), 0.01, 0.99)), []
    sentence = f"Each line is a τ that one factor makes, if {share:.0%} of the patients have it."
    if len(study.groups.labels) > 1 and family != "independence":
        span = -BEYOND_ONE_FACTOR, BEYOND_ONE_FACTOR
        found = study.tipping(family, span, horizon, alpha=alpha)
        tipping = found.loc[found["quality"] == "ok", "tau"].tolist()
        test = f"the {family.title()} test over {years_text(horizon)}"
        sentence += (
            f" Across a tipping line, {test} changes its conclusion."
            if tipping
            else f" No such factor overturns {test}, where that is stable."
        )
    if len(factors) > 1:
        sentence += " The share is the first factor's, and each is marked as if it were alone."
    return View("Hazard ratios and τ", sentence, (figures.contours(share, factors, tipping),))


@captioned
def misfit(
    study: Study, family: str, tau: float, horizon: float, alpha: float, group: str | None
) -> View:
    """The map of that group's net survival; or, with no group, of the test."""
    own, years = study.design.ratetable_factor, np.array([horizon])
    assumptions = [Assumption(family, each) for each in tau_grid(family, *MAP_TAUS)]
    grid = sorted({*FACTORS, own})
    table = over_factors(study.groups, assumptions, grid, years, tested=group is None)
    if group is None:
        what = f"The test's p over {years_text(horizon)}"
        key = f"Orange is below α = {alpha:g}, and grey is unstable."
    else:
        table = table[table["group"] == group]
        whose = f" of {study.groups.name_of(study.groups.labels.index(group))}" * bool(
            study.design.group
        )
        what, key = f"{survival.measure_name(study)}{whose} {survival.when(study, horizon)}", ""
    sentence = (
        f"{what}, for each {family.title()} τ and each factor on the life table. Above 1, the "
        f"patients die of other causes faster than the population. {key}"
    )
    figure = heatmaps.over_tau_and_factor(table, alpha, (tau, own))
    return View(
        "τ and the life table", sentence.strip(), (figure,), table, display.as_text(table[:0])
    )
