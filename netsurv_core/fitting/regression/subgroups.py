"""One group against another within each subgroup, and the test that the subgroups differ."""

from collections.abc import Iterator, Sequence

import numpy as np

from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.measured import Measured
from netsurv_core.fitting.regression import doubts
from netsurv_core.fitting.regression.curves import in_subgroup
from netsurv_core.fitting.regression.fits import ModelFit
from netsurv_core.fitting.regression.model import Model
from netsurv_core.fitting.regression.ratios import log_ratios, minus_the_first
from netsurv_core.model.arrays import Floats, Ints
from netsurv_core.model.logrank import GroupTest
from netsurv_core.model.quality import Cause, Doubt, Quality, Reason, Reasons, judge


def ratios_by_level(groups: Groups, fit: ModelFit, group: int) -> tuple[Measured, Ints, Reasons]:
    """The group's log ratio to the first group in each subgroup, with its quality and reason."""
    covariates = groups.model_covariates
    levels = range(len(covariates.levels.labels))
    judged = [judge(_doubts(groups, fit, group, level), np.zeros(1)) for level in levels]
    qualities = np.concatenate([quality for quality, _ in judged])
    ratios = Measured(np.full(len(levels), np.nan), np.full((len(levels), 1), np.nan))
    if fit.maximum:
        ratios = log_ratios(groups, fit, [covariates.contrast(group, 0, level) for level in levels])
    return ratios, qualities, [reason for _, (reason,) in judged]


def interaction_test(groups: Groups, fits: Sequence[ModelFit], group: int) -> GroupTest:
    """Wald's test that the group's ratio is the same in all subgroups, at each horizon."""
    statistics, qualities, reasons = np.full(len(fits), np.nan), [], []
    levels = len(groups.model_covariates.levels.labels)
    for horizon, fit in enumerate(fits):
        ratios, by_level, reason_by_level = ratios_by_level(groups, fit, group)
        qualities.append(by_level.max())
        reasons.append(reason_by_level[by_level.argmax()])
        if by_level.max() < Quality.UNDEFINED:
            statistics[horizon] = ratios.combined(minus_the_first(levels)).chi_squared
    no_side, df = np.zeros((len(fits), 1)), np.full(len(fits), levels - 1)
    return GroupTest(statistics, no_side, df, np.array(qualities), reasons)


def interaction_tests(
    model: Model, group: int, assumptions: Sequence[Assumption], horizon_days: Floats
) -> Iterator[GroupTest]:
    for fits in model.fits(assumptions, horizon_days):
        yield interaction_test(model.groups, fits, group)


def _doubts(groups: Groups, fit: ModelFit, group: int, level: int) -> list[Doubt]:
    concerned = None, groups.labels[0], groups.labels[group]
    found = [doubt for doubt in fit.doubts if doubt.reason.group in concerned]
    sizes, mask_below = in_subgroup(groups, level).sizes, groups.design.mask_below
    for member in (0, group):
        if sizes[member] < mask_below:
            reason = Reason(Cause.MASKED, mask_below=mask_below)
            found.append(Doubt(doubts.ALWAYS, Quality.MASKED, reason))
        if fit.maximum and (cause := doubts.cause_of(_excess_deaths(groups, fit)[member, level])):
            found.append(doubts.about_excess(cause, groups.labels[member]))
    return found


def _excess_deaths(groups: Groups, fit: ModelFit) -> Floats:
    """By group and subgroup. The first of each has no column, and gets what the others leave."""
    assert fit.terms is not None and fit.maximum is not None
    covariates = groups.model_covariates
    assert covariates.subgroups is not None
    by_column = fit.maximum.excess_deaths[fit.terms.effects]
    cells = np.empty((len(groups), len(covariates.levels.labels)))
    cells[1:, 1:] = by_column[covariates.effects[-1].columns.stop :].reshape(len(groups) - 1, -1)
    cells[1:, 0] = by_column[covariates.effects[0].columns] - cells[1:, 1:].sum(axis=1)
    cells[0, 1:] = by_column[covariates.subgroups.columns] - cells[1:, 1:].sum(axis=0)
    cells[0, 0] = fit.maximum.excess_deaths[0] - cells[1:].sum() - cells[0, 1:].sum()
    return cells
