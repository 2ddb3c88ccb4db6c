"""Every coefficient of the model."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from netsurv_core.analysis.model_check import about_the_model
from netsurv_core.analysis.notices import HowToReadCoefficients
from netsurv_core.analysis.tables import Block, Result, assemble
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.columns import Categorical
from netsurv_core.fitting.covariates import Effect
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.measured import Measured
from netsurv_core.fitting.regression import doubts
from netsurv_core.fitting.regression.fits import ModelFit
from netsurv_core.fitting.regression.model import Model
from netsurv_core.fitting.regression.ratios import Ratios
from netsurv_core.fitting.regression.subgroups import ratios_by_level
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.model.quality import Cause, Doubt, Quality, Reason, judge
from netsurv_core.model.regression.terms import Terms

BASELINE = "(baseline)"


class _Term(NamedTuple):
    """What one coefficient is of."""

    name: str
    level: str = ""  # A category, or the value at a knot.
    reference: str = ""  # What that is compared with.
    years: float = np.nan  # The knot in time, for the baseline and for a trend.
    doubts: tuple[Doubt, ...] = ()


def every_term(model: Model, assumptions: Sequence[Assumption], years: Floats) -> Result:
    """A row for each assumption, horizon and term. A model that has no fit has a single row."""
    fitted = model.fits(assumptions, years * DAYS_PER_YEAR)
    blocks = [
        _rows(model.groups, assumption, horizon, fit)
        for assumption, fits in zip(assumptions, fitted, strict=True)
        for horizon, fit in zip(years, fits, strict=True)
    ]
    notices = [HowToReadCoefficients(), *about_the_model(model, assumptions, years)]
    return assemble(blocks, model.groups.notices, notices)


def _rows(groups: Groups, assumption: Assumption, horizon: float, fit: ModelFit) -> Block:
    terms = [_Term(BASELINE)]
    measured = Measured(np.full(1, np.nan), np.full((1, 1), np.nan))
    if fit.terms and fit.maximum:
        terms = list(_terms(groups, fit, fit.terms))
        measured = fit.coefficients(groups)
    of_all_terms = [doubt for doubt in fit.doubts if doubt.reason.group is None]
    if groups.sizes.sum() < groups.design.mask_below:
        of_all_terms.append(_masked(groups))
    judged = [judge([*of_all_terms, *term.doubts], np.zeros(1)) for term in terms]
    quality = np.concatenate([quality for quality, _ in judged])
    numbers = measured.values, measured.std_errors, measured.p_values
    values, std_errors, p_values = np.where(quality < Quality.UNDEFINED, numbers, np.nan)
    is_an_effect = np.isnan([term.years for term in terms])
    ratios = Ratios(np.where(is_an_effect, values, np.nan), std_errors, quality, measured.quantiles)
    lower, upper = ratios.interval
    return {
        "term": np.array([term.name for term in terms], object),
        "level": np.array([term.level for term in terms], object),
        "reference": np.array([term.reference for term in terms], object),
        "knot_time": [term.years for term in terms],
        "copula": assumption.family,
        "tau": assumption.tau,
        "horizon": horizon,
        "coefficient": values,
        "std_error": std_errors,
        "hazard_ratio": ratios.values,
        "ratio_ci_lower": lower,
        "ratio_ci_upper": upper,
        "p_value": p_values,
        "quality": quality,
        "reason": [reason for _, (reason,) in judged],
    }


def _terms(groups: Groups, fit: ModelFit, terms: Terms) -> Iterator[_Term]:
    """In the order of the coefficients."""
    effects = groups.model_covariates.effects
    of_effects = [_of_effect(groups, fit, effect) for effect in effects]

    def knot_years(log_days: Floats) -> Floats:
        return groups.design.given + np.exp(log_days) / DAYS_PER_YEAR

    # The constant is that of a patient in the first level of everything.
    first_knot, *further_knots = knot_years(terms.baseline.knots)
    of_references = [doubt for effect in effects for doubt in _of_levels(groups, fit, effect)[0]]
    yield _Term(BASELINE, years=first_knot, doubts=tuple(of_references))
    for years in further_knots:
        yield _Term(BASELINE, years=years)
    for of_effect in of_effects:
        yield from of_effect
    if subgroups := groups.model_covariates.subgroups:
        yield from _products(groups, fit, of_effects[0], of_effects[effects.index(subgroups)])
    for effect, of_effect in zip(effects, of_effects, strict=True):
        for term in of_effect if effect.varies else ():
            for years in knot_years(terms.trend.knots[1:]):
                yield term._replace(years=years)


def _products(
    groups: Groups, fit: ModelFit, of_groups: list[_Term], of_levels: list[_Term]
) -> Iterator[_Term]:
    """How far each group's log ratio in a subgroup is from that in the first subgroup."""
    for group, one in enumerate(of_groups, start=1):
        _, qualities, reasons = ratios_by_level(groups, fit, group)
        for level, other in enumerate(of_levels, start=1):
            worst = max((0, level), key=lambda place: qualities[place])
            reason = reasons[worst]
            term_doubts = (
                (Doubt(doubts.ALWAYS, Quality(qualities[worst]), reason),) if reason else ()
            )
            name, label = f"{one.name} × {other.name}", f"{one.level} × {other.level}"
            yield _Term(name, label, f"{one.level} × {other.reference}", doubts=term_doubts)


def _of_effect(groups: Groups, fit: ModelFit, effect: Effect) -> list[_Term]:
    if isinstance(effect.covariate, Categorical):
        reference, *levels = effect.covariate.labels
    else:
        assert effect.spline is not None
        knots = effect.spline.knots
        decimals = max(2 - math.floor(math.log10(np.ptp(knots))), 0)
        reference, *levels = (f"{knot:.{decimals}f}" for knot in knots)
    of_reference, *of_levels = _of_levels(groups, fit, effect)
    return [
        _Term(effect.name, level, reference, doubts=(*of_reference, *of_level))
        for level, of_level in zip(levels, of_levels, strict=True)
    ]


def _of_levels(groups: Groups, fit: ModelFit, effect: Effect) -> list[list[Doubt]]:
    """The doubts about each level of an effect, the first included."""
    by_level: list[list[Doubt]] = [[] for _ in range(len(effect.columns) + 1)]
    covariate = effect.covariate
    if not isinstance(covariate, Categorical):
        return by_level
    assert fit.terms is not None and fit.maximum is not None
    sizes = np.bincount(covariate.level, groups.patients.weight, len(by_level))
    for level, cause in enumerate(doubts.by_level(effect, fit.terms, fit.maximum)):
        if cause:
            by_level[level].append(doubts.about_excess(cause))
        if sizes[level] < groups.design.mask_below:
            by_level[level].append(_masked(groups))
    return by_level


def _masked(groups: Groups) -> Doubt:
    reason = Reason(Cause.MASKED, mask_below=groups.design.mask_below)
    return Doubt(doubts.ALWAYS, Quality.MASKED, reason)
