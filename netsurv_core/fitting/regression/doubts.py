"""When a fit of the model is not to be trusted. The limits are tested in benchmarks/promise.py."""

from collections.abc import Sequence

import numpy as np

from netsurv_core.fitting.columns import Categorical
from netsurv_core.fitting.covariates import Effect
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.remarks import OnlyInOneGroup
from netsurv_core.model.arrays import Bools, Ints
from netsurv_core.model.quality import Cause, Doubt, Quality, Reason
from netsurv_core.model.regression.averaging import mean_rise
from netsurv_core.model.regression.likelihood import Span
from netsurv_core.model.regression.newton import Maximum
from netsurv_core.model.regression.terms import Terms

FEWEST_DEATHS_PER_TERM = 2  # With fewer, no fit is tried.
_EXCESS_DEATHS_PER_TERM = 3
_NO_EXCESS_DEATHS = 0.1  # A level with fewer has a coefficient on its way to −∞.
FEWEST_AT_RISK = 10
_FEWEST_EXCESS_DEATHS = 10  # In a group.
_LEAST_SHARE_OF_EXCESS = 0.1  # Among all the deaths, for a positive τ.
HARMLESS_RISE = 0.005
_SHARE_FROM_START, _PLENTY_FROM_START = 0.1, 500
_MOST_OUTSIDE = 1 / 3  # The share of all patients whose like a group may lack.
ALWAYS = -1.0  # As the time after which a doubt holds.


def undefined(cause: Cause, group: str | None = None) -> Doubt:
    return Doubt(ALWAYS, Quality.UNDEFINED, Reason(cause, group=group))


def unstable(cause: Cause, group: str | None = None, column: str | None = None) -> Doubt:
    return Doubt(ALWAYS, Quality.UNSTABLE, Reason(cause, group=group, column=column))


def of_sample(groups: Groups, span: Span) -> tuple[Doubt, ...]:
    """The doubts that hold whatever the copula."""
    doubts = []
    if span.is_followed_from_start.sum() < FEWEST_AT_RISK:
        has_any = span.is_followed_from_start.any()
        doubts.append(unstable(Cause.THIN_START if has_any else Cause.LATE_START))
    for remark in groups.remarks:
        if isinstance(remark, OnlyInOneGroup):
            doubts.append(unstable(Cause.ONLY_IN_ONE_GROUP, column=remark.column))
    for group, label in enumerate(groups.labels):
        members = span.takes_part & (groups.group == group)
        if not members.any():
            doubts.append(undefined(Cause.NOBODY_LEFT, label))
            continue
        for effect in groups.model_covariates.adjusted:
            if _share_unlike(effect, members, span.takes_part) > _MOST_OUTSIDE:
                doubts.append(unstable(Cause.POOR_OVERLAP, label, effect.name))
    return tuple(doubts)


def has_thin_start(span: Span) -> bool:
    """Whether too few are followed from the start for a positive τ.

    That τ ties each later hazard to survival so far, which those few then have to supply.
    """
    enough = min(_SHARE_FROM_START * span.takes_part.sum(), _PLENTY_FROM_START)
    return bool(span.is_followed_from_start.sum() < enough)


def of_fit(groups: Groups, rows: Ints, terms: Terms, maximum: Maximum) -> tuple[float, list[Doubt]]:
    """How far a negative hazard makes net survival rise; and the doubts about one fit."""
    covariates = groups.model_covariates
    causes = zip(groups.labels, by_level(covariates.effects[0], terms, maximum), strict=True)
    doubts = [about_excess(cause, label) for label, cause in causes if cause]
    if maximum.excess_deaths[0] < _EXCESS_DEATHS_PER_TERM * terms.size:
        doubts.append(unstable(Cause.FEW_DEATHS_FOR_TERMS))
    rise = mean_rise(terms, maximum.coefficients, covariates.values, rows)
    if rise > HARMLESS_RISE:
        doubts.append(unstable(Cause.NEGATIVE_HAZARD))
    return rise, doubts


def about_the_start(doubts: Sequence[Doubt]) -> tuple[Doubt, ...]:
    """Of the doubts about the model before a condition, those that the one after it inherits."""
    causes = Cause.THIN_START, Cause.LATE_START
    return tuple(doubt for doubt in doubts if doubt.reason.cause in causes)


def about_positive_tau(under_independence: Maximum | None, deaths: int) -> list[Doubt]:
    """The doubt, if any, that a fit under a positive τ takes from the fit under independence.

    That τ turns expected deaths into excess ones. Where the cancer hardly kills, those are all that
    the model then has, and a chance error in them feeds on itself.
    """
    enough = _LEAST_SHARE_OF_EXCESS * deaths
    if under_independence and under_independence.excess_deaths[0] >= enough:
        return []
    return [unstable(Cause.EXCESS_FROM_TAU)]


def by_level(effect: Effect, terms: Terms, maximum: Maximum) -> list[Cause | None]:
    """For each level of a category: whether it has no excess deaths, or too few."""
    in_further_levels = maximum.excess_deaths[terms.effects][list(effect.columns)]
    in_first_level = maximum.excess_deaths[0] - in_further_levels.sum()
    return list(map(cause_of, (in_first_level, *in_further_levels)))


def cause_of(excess_deaths: float) -> Cause | None:
    if excess_deaths < _NO_EXCESS_DEATHS:
        return Cause.NO_EXCESS
    return Cause.LITTLE_EXCESS if excess_deaths < _FEWEST_EXCESS_DEATHS else None


def about_excess(cause: Cause, group: str | None = None) -> Doubt:
    return undefined(cause, group) if cause is Cause.NO_EXCESS else unstable(cause, group)


def _share_unlike(effect: Effect, members: Bools, everybody: Bools) -> float:
    """The share of all patients who have a level that no member has, or a number beyond theirs."""
    covariate = effect.covariate
    if isinstance(covariate, Categorical):
        is_held = np.bincount(covariate.level[members], minlength=len(covariate.labels)) > 0
        return float(1 - is_held[covariate.level[everybody]].mean())
    lowest, highest = np.quantile(covariate.amounts[members], [0.01, 0.99])
    amounts = covariate.amounts[everybody]
    return float(((amounts < lowest) | (amounts > highest)).mean())
