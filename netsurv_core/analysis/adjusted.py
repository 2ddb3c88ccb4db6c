"""The model's comparison of each further group with the first: overall, and in any subgroups."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from netsurv_core.analysis.differences import gap_between
from netsurv_core.analysis.model_check import about_the_model
from netsurv_core.analysis.notices import AvoidableAssumes, PairLacksDifference, ReadTheInteraction
from netsurv_core.analysis.pairwise import Pair, pairs
from netsurv_core.analysis.proportionality import where_it_matters
from netsurv_core.analysis.tables import Block, Result, assemble
from netsurv_core.errors import InputError
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.fitter import Gives
from netsurv_core.fitting.regression.avoidable import avoidable_deaths, can_be_counted
from netsurv_core.fitting.regression.curves import AdjustedCurve, joined
from netsurv_core.fitting.regression.fits import ModelFit
from netsurv_core.fitting.regression.model import Model
from netsurv_core.fitting.regression.ratios import Ratios, ratios_between
from netsurv_core.fitting.regression.subgroups import interaction_test, ratios_by_level
from netsurv_core.fitting.requirements import require_comparison
from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools, Floats
from netsurv_core.model.logrank import GroupTest
from netsurv_core.model.quality import Quality

OVERALL = "all"
AVOIDABLE_COLUMNS = ("avoidable_deaths", "avoidable_ci_lower", "avoidable_ci_upper")
Fits = Sequence[ModelFit]  # One for each horizon.


def adjusted(
    model: Model, assumptions: Sequence[Assumption], years: Floats, *, avoidable: bool = False
) -> Result:
    """A row for each assumption, further group, subgroup if there are any, and horizon."""
    groups = model.groups
    require_comparison(groups)
    if avoidable and not can_be_counted(groups):
        raise InputError(
            "Avoidable deaths are counted among patients who are followed from diagnosis. Leave "
            "out the period, the condition and any late entry."
        )
    with_the_first = [(0, group) for group in range(1, len(groups))]
    compared = list(pairs(model, assumptions, years, with_the_first))
    fitted = dict(zip(assumptions, model.fits(assumptions, years * DAYS_PER_YEAR), strict=True))

    blocks = []
    for pair in compared:
        fits = fitted[pair.assumption]
        for level, block in _blocks(model, pair, fits, years):
            is_given = np.isfinite(block["difference"])
            counts = _avoidable(model, pair, fits, level, is_given) if avoidable else {}
            blocks.append({**block, **counts})

    notices = [
        *about_the_model(model, assumptions, years),
        *where_it_matters(model, float(years.max())),
    ]
    if any(pair.lacks_a_difference for pair in compared):
        notices.append(PairLacksDifference())
    if Gives.SUBGROUPS in model.gives:
        notices.append(ReadTheInteraction())
    if avoidable:
        notices.append(AvoidableAssumes())
    return assemble(blocks, groups.notices, notices)


def _blocks(
    model: Model, pair: Pair, fits: Fits, years: Floats
) -> Iterator[tuple[int | None, Block]]:
    """Each subgroup's place with its rows, and then None with the rows for all patients."""
    groups = model.groups
    if Gives.ONE_RATIO in model.gives:
        ratios = ratios_between(groups, fits, 0, pair.second)
        yield None, _block(model, pair, years, ratios)
        return

    interaction = interaction_test(groups, fits, pair.second)
    labels = groups.model_covariates.levels.labels
    for level, label in enumerate(labels):
        within, ratios = _within(model, pair, fits, years, level)
        yield level, _block(model, within, years, ratios, label, interaction)
    no_ratio = Ratios(np.full(years.size, np.nan), np.full(years.size, np.nan), pair.test.quality)
    overall = f"({OVERALL})" if OVERALL in labels else OVERALL
    yield None, _block(model, pair, years, no_ratio, overall, interaction)


def _within(model: Model, pair: Pair, fits: Fits, years: Floats, level: int) -> tuple[Pair, Ratios]:
    """The same two groups in one subgroup."""
    groups = model.groups
    numbers, qualities, reasons = [], [], []
    estimates: dict[int, list[Any]] = {0: [], pair.second: []}
    for fit, days in zip(fits, years * DAYS_PER_YEAR, strict=True):
        logs, quality, reason = ratios_by_level(groups, fit, pair.second)
        log_ratio = logs.combined(np.eye(quality.size)[[level]])
        statistic = log_ratio.chi_squared if quality[level] < Quality.UNDEFINED else np.nan
        numbers.append(
            (log_ratio.values[0], log_ratio.std_errors[0], log_ratio.quantiles[0], statistic)
        )
        qualities.append(quality[level])
        reasons.append(reason[level])
        case_mix = model.regression(days).sample.case_mix
        for group, by_horizon in estimates.items():
            curve = AdjustedCurve(groups, fit, group, case_mix, level)
            by_horizon.append(curve.at(np.array([days])))

    values, std_errors, quantiles, statistics = np.transpose(numbers)
    test = GroupTest(statistics, pair.test.scores, pair.test.df, np.array(qualities), reasons)
    gap = gap_between(*map(joined, estimates.values()))
    within = Pair(pair.assumption, 0, pair.second, test, test.p_value, None, gap)
    return within, Ratios(values, std_errors, test.quality, quantiles)


def _block(
    model: Model,
    pair: Pair,
    years: Floats,
    ratios: Ratios,
    level: str | None = None,
    interaction: GroupTest | None = None,
) -> Block:
    labels = model.groups.labels
    ratio, lower, upper = (
        np.where(pair.is_tested, values, np.nan) for values in (ratios.values, *ratios.interval)
    )
    block = {
        "group": labels[pair.second],
        "reference": labels[pair.first],
        "copula": pair.assumption.family,
        "tau": pair.assumption.tau,
        "horizon": years,
        "hazard_ratio": ratio,
        "ratio_ci_lower": lower,
        "ratio_ci_upper": upper,
        "p_value": pair.test.p_value,
        **pair.difference_and_quality(),
    }
    if interaction is None:
        return block
    # The test has no quality of its own in the table, so it is given only where it is ok.
    p_value = np.where(interaction.quality == Quality.OK, interaction.p_value, np.nan)
    return {**block, "level": level, "interaction_p_value": p_value}


def _avoidable(model: Model, pair: Pair, fits: Fits, level: int | None, is_given: Bools) -> Block:
    """Only where the difference is given, since they rest on the same estimates."""
    columns = np.full((len(AVOIDABLE_COLUMNS), len(fits)), np.nan)
    for horizon in np.flatnonzero(is_given).tolist():
        deaths = avoidable_deaths(model, fits[horizon], pair.assumption, pair.second, level)
        columns[:, horizon] = np.concatenate([deaths.values, *deaths.interval])
    return dict(zip(AVOIDABLE_COLUMNS, columns, strict=True))
