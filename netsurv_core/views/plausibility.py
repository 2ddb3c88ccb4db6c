"""Views that help to choose a range of τ without causes of death."""

import numpy as np

from netsurv_core.analysis.factors import tau_range
from netsurv_core.analysis.literature import FROM_RECORDED_CAUSES, FROM_RISK_FACTORS
from netsurv_core.analysis.misfit import FACTORS, over_factors
from netsurv_core.figures import factors as figures
from netsurv_core.figures import heatmaps
from netsurv_core.fitting.assumptions import Assumption, tau_grid
from netsurv_core.model.copulas import FAMILIES, STRONGEST_TAU
from netsurv_core.model.frailty import BEYOND_ONE_FACTOR
from netsurv_core.options.analysis import Question
from netsurv_core.options.factors import RiskFactor
from netsurv_core.phrases import percent, signed, years_text
from netsurv_core.study import Study
from netsurv_core.views import display
from netsurv_core.views.view import View, captioned
from netsurv_core.wording.captions import (
    independent_name,
    measure_at,
    measure_name,
    per_group,
    when,
)
from netsurv_core.wording.factors import EQUALLY_COMMON, span_text
from netsurv_core.wording.names import group_name
from netsurv_core.wording.qualities import in_prose, range_in_prose

MAP_TAUS = (-0.6, 0.6, 0.1)


def among_others(plausible: tuple[float, float]) -> View:
    """The range in force, on one axis with what risk factors and recorded causes suggest."""
    spans = {"Known risk factors": FROM_RISK_FACTORS, "Recorded causes": FROM_RECORDED_CAUSES}
    default = Question().plausible
    if plausible == default:
        spans["Your range: the default"] = default
    else:
        spans |= {"The default": default, "Your range": plausible}
    sentence = (
        f"Known risk factors give τ up to about {FROM_RISK_FACTORS[1]:g}, but they count only the "
        f"factors that someone has named. Recorded causes of death gave up to "
        f"{FROM_RECORDED_CAUSES[1]:g} in teaching cohorts, but they also take in miscoded causes "
        f"and a life table that does not fit. The default, {span_text(default)}, is a "
        "deliberately wide convention, and no estimate."
    )
    return View("Ranges of τ", sentence, (figures.spans_of_tau(spans),))


def effect(study: Study, factors: tuple[RiskFactor, ...], family: str, horizon: float) -> str:
    """What the factors' τ does to these patients' net survival."""
    span = tau_range(factors)
    least, _ = study.fitter.tau_limits(family)
    if span[0] < least or not all(map(FAMILIES[family].admits, span)):
        family = "frank"
    ranges = study.ranges(family, np.clip(span, -STRONGEST_TAU, STRONGEST_TAU).round(4), horizon)
    independent = study.estimate(times=horizon)
    values = [
        f"{range_in_prose(span['lowest'], span['highest'], span['quality'])}, against "
        f"{in_prose(percent(row['net_survival']), row['quality'])}"
        for span, row in zip(ranges.to_dict("records"), independent.to_dict("records"), strict=True)
    ]
    by_group = per_group(study.groups.labels, values)
    at_zero = independent_name(study.groups, "independence")
    return (
        f"{measure_at(study.groups, horizon)} with that {family.title()} τ, against {at_zero}: "
        f"{by_group}."
    )


@captioned
def contours(
    study: Study, factors: tuple[RiskFactor, ...], family: str, horizon: float, alpha: float
) -> View:
    """The map from a factor's two hazard ratios to τ, with the τ at which the test tips."""
    share = float(np.clip(np.mean(factors[0].share), 0.01, 0.99))
    tipping = []
    sentence = f"Each line is a τ that one factor makes, if {share:.0%} of the patients have it."
    if len(study.groups) > 1 and family != "independence":
        span = -BEYOND_ONE_FACTOR, BEYOND_ONE_FACTOR
        crossings = study.tipping(family, span, horizon, alpha=alpha)
        tipping = crossings.loc[crossings["quality"] == "ok", "tau"].tolist()
        test = f"the {family.title()} test over {years_text(horizon)}"
        searched = study.logrank(family, tau_grid(family, *span), horizon)
        stable_taus = searched.loc[searched["quality"] == "ok", "tau"]
        if tipping:
            sentence += f" Across a tipping line, {test} changes its conclusion."
        elif stable_taus.empty:
            sentence += f" We cannot tell which would overturn {test}, as it is nowhere stable."
        else:
            sentence += (
                f" No factor that makes a τ from {signed(stable_taus.min())} to "
                f"{signed(stable_taus.max())} overturns {test}, where that is stable."
            )
        sentence += f" {EQUALLY_COMMON}"
    if len(factors) > 1:
        sentence += " The share is the first factor's, and each is marked as if it were alone."
    return View("Hazard ratios and τ", sentence, (figures.contours(share, factors, tipping),))


@captioned
def misfit(
    study: Study, family: str, tau: float, horizon: float, alpha: float, group: str | None
) -> View:
    """The map of that group's net survival; or, with no group, of the test."""
    groups = study.groups
    in_force = study.design.ratetable_factor
    assumptions = [Assumption(family, value) for value in tau_grid(family, *MAP_TAUS)]
    factors = sorted({*FACTORS, in_force})
    years = np.array([horizon])
    table = over_factors(study.fitter, assumptions, factors, years, tested=group is None)
    if group is None:
        what = f"The test's p over {years_text(horizon)}"
    else:
        table = table[table["group"] == group]
        whose = f" of {group_name(groups, groups.labels.index(group))}" if groups.columns else ""
        what = f"{measure_name(groups)}{whose} {when(study.design, horizon)}"
    sentence = (
        f"{what}, for each {family.title()} τ and each factor on the life table. Above 1, the "
        "patients die of other causes faster than the population."
    )
    if group is None:
        sentence += f" Purple is below α = {alpha:g}, and a dot is unstable."
    figure = heatmaps.over_tau_and_factor(table, alpha, (tau, in_force))
    no_rows = display.as_text(table[:0])  # The table is for downloading only.
    return View("τ and the life table", sentence, (figure,), table, no_rows)
