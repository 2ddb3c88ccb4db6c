"""Whether the model describes the patients: its predicted curves against the estimator's.

The two are compared under independence. Under dependence they would differ even if the model were
right, since its τ is what is left among patients with the same covariates.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from netsurv_core.analysis.notices import LevelsWithoutExcess, ModelParts, SlightlyNegativeHazard
from netsurv_core.analysis.tables import Block, Result, about_fits, assemble
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.columns import Categorical
from netsurv_core.fitting.covariates import MOST_TERMS, count_terms
from netsurv_core.fitting.estimator import Estimator
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.regression import doubts
from netsurv_core.fitting.regression.case_mix import stand_ins
from netsurv_core.fitting.regression.fits import ModelFit
from netsurv_core.fitting.regression.model import Model
from netsurv_core.fitting.remarks import Notice
from netsurv_core.model.arrays import DAYS_PER_YEAR, TIME_TOLERANCE_DAYS, Floats, Ints
from netsurv_core.model.quality import Cause, Quality
from netsurv_core.model.regression.averaging import mean_survival
from netsurv_core.model.regression.terms import TREND_DF

NOTABLE_GAP = 0.02  # The model parts from the estimator by more than this, and leaves its interval.
_TIMES = 40


def model_check(model: Model, horizon: float) -> Result:
    """A row for each group and time, with the estimator's curve and the model's `predicted`."""
    blocks = list(_curves(model, horizon))
    return assemble(blocks, _parting(model.groups, blocks, horizon))


def where_it_parts(model: Model, horizon: float) -> list[Notice]:
    """One notice, if the model parts from the estimator anywhere up to the horizon."""
    return _parting(model.groups, list(_curves(model, horizon)), horizon)


def about_the_model(model: Model, assumptions: Sequence[Assumption], years: Floats) -> list[Notice]:
    """What a reader of these fits should know, beyond their quality."""
    fitted = model.fits(assumptions, years * DAYS_PER_YEAR)
    fits = [fit for by_horizon in fitted for fit in by_horizon]
    notices = [*about_fits(model, years, each_horizon=True), *_without_excess(model.groups, fits)]
    if any(0 < fit.rise <= doubts.HARMLESS_RISE for fit in fits):
        notices.append(SlightlyNegativeHazard(doubts.HARMLESS_RISE))
    for horizon in sorted(years.tolist(), reverse=True):
        if parting := where_it_parts(model, horizon):
            return [*notices, *parting]
    return notices


def _curves(model: Model, horizon: float) -> Iterator[Block]:
    groups = model.groups
    years = np.linspace(groups.design.given, horizon, _TIMES + 1)
    days = years * DAYS_PER_YEAR
    regression = model.regression(days[-1])
    (fit,) = regression.fits([groups.independence])
    (curves,) = Estimator.beside(model).curves([groups.independence], days[-1])
    # Those who enter late are survivors, so they would flatter the prediction.
    rows = regression.sample.rows
    rows = rows[groups.patients.entry_days[rows] <= groups.given_days + TIME_TOLERANCE_DAYS]
    for group, curve in enumerate(curves):
        estimate = curve.at(days)
        members = rows[groups.group[rows] == group]
        predicted = np.full(days.size, np.nan)
        if fit.terms and fit.maximum and members.size:
            patients = stand_ins(groups.model_covariates, members)
            clock_days = days - groups.given_days
            mean = mean_survival(fit.terms, fit.maximum.coefficients, clock_days, patients)
            predicted = estimate.where_given(mean.survival)
        lower, upper = estimate.interval(groups.design.interval)
        before, after = _around_steps(groups, members, days)
        highest, lowest = curve.at(before).value, curve.at(after).value
        yield {
            "group": groups.labels[group],
            "time": years,
            "predicted": predicted,
            "within_a_step": (lowest <= predicted) & (predicted <= highest),
            "net_survival": estimate.value,
            "ci_lower": lower,
            "ci_upper": upper,
            "quality": estimate.quality,
            "reason": estimate.reasons,
        }


def _around_steps(groups: Groups, members: Ints, days: Floats) -> tuple[Floats, Floats]:
    """The times just before the last death up to each day, and at the next death after it.

    Where follow-up is in whole months the estimate is a staircase, which no smooth curve follows.
    """
    patients = groups.patients
    deaths = patients.follow_up_days[members][patients.died[members]]
    steps = np.unique(np.concatenate([days[[0, -1]], deaths.clip(days[0], days[-1])]))
    following = np.searchsorted(steps, days, "right")
    before = (steps[following - 1] - 1).clip(days[0])
    return before, steps[following.clip(max=steps.size - 1)]


def _parting(groups: Groups, blocks: list[Block], horizon: float) -> list[Notice]:
    predicted, estimated, lower, upper, quality = (
        np.array([block[name] for block in blocks])
        for name in ("predicted", "net_survival", "ci_lower", "ci_upper", "quality")
    )
    gaps = np.where(quality == Quality.OK, predicted - estimated, np.nan)
    parts = (np.abs(gaps) > NOTABLE_GAP) & ((predicted < lower) | (predicted > upper))
    parts &= ~np.array([block["within_a_step"] for block in blocks])
    if not parts.any():
        return []
    group, time = np.unravel_index(np.where(parts, np.abs(gaps), 0).argmax(), gaps.shape)
    on_both_sides = ((gaps > NOTABLE_GAP).any(axis=0) & (gaps < -NOTABLE_GAP).any(axis=0)).any()
    notice = ModelParts(
        group=groups.labels[group] if groups.columns else None,
        years=blocks[group]["time"][time],
        horizon=horizon,
        predicted=predicted[group, time],
        estimated=estimated[group, time],
        to_vary=_worth_varying(groups, bool(on_both_sides)),
        varying=groups.design.time_varying,
    )
    return [notice]


def _worth_varying(groups: Groups, on_both_sides: bool) -> str | None:
    """The column whose effect is most likely to vary with time, among those that do not yet.

    If the model is too high in one group while it is too low in another, that is the group's.
    Otherwise it is age's, which nearly always fades after the first year.
    """
    covariates = groups.model_covariates
    of_groups = covariates.effects[0]
    adjusted = sorted(covariates.adjusted, key=lambda effect: not effect.is_age)
    spare_terms = MOST_TERMS - count_terms(covariates.effects, groups.design.df)
    for effect in [of_groups, *adjusted] if on_both_sides else [*adjusted, of_groups]:
        if not effect.varies and 0 < TREND_DF * len(effect.columns) <= spare_terms:
            group_column = groups.design.group[0].partition(":")[0] if groups.design.group else ""
            return group_column if effect is of_groups else effect.name
    return None


def _without_excess(groups: Groups, fits: list[ModelFit]) -> Iterator[Notice]:
    for effect in groups.model_covariates.adjusted:
        if not isinstance(effect.covariate, Categorical):
            continue
        by_fit = [
            doubts.by_level(effect, fit.terms, fit.maximum)
            for fit in fits
            if fit.terms and fit.maximum
        ]
        levels = tuple(
            label
            for level, label in enumerate(effect.covariate.labels)
            if any(causes[level] is Cause.NO_EXCESS for causes in by_fit)
        )
        if levels:
            yield LevelsWithoutExcess(effect.name, levels)
