"""The difference between two groups, in net survival and in its restricted mean."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from netsurv_core.analysis.notices import DifferenceNotStratified
from netsurv_core.analysis.tables import Result, about_fits, assemble, require_room_for_rows
from netsurv_core.analysis.variances import where_errors_differ, where_intervals_differ
from netsurv_core.errors import InputError
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.curves import Estimates
from netsurv_core.fitting.fitter import Fitter
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.remarks import Notice
from netsurv_core.fitting.requirements import require_comparison
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.model.quality import Quality
from netsurv_core.phrases import listing, quoted


def differences(
    fitter: Fitter,
    assumptions: Sequence[Assumption],
    years: Floats,
    pair: Sequence[str],
    *,
    with_means: bool = True,
) -> Result:
    """The second group minus the first, in net survival and in its restricted mean (years)."""
    groups = fitter.groups
    require_comparison(groups)
    pair = two_groups(groups, pair)
    if not pair:
        raise InputError(
            f"A difference needs two of the groups, {listing(map(quoted, groups.labels))}.",
            option="pair",
            example=",".join(groups.labels[:2]),
        )
    days = years * DAYS_PER_YEAR
    require_room_for_rows(2 * len(assumptions) * years.size)
    blocks = []
    for assumption, curves in zip(assumptions, fitter.curves(assumptions, days.max()), strict=True):
        first, second = (curves[groups.labels.index(label)] for label in pair)
        measures = {"net_survival": gap_between(first.at(days), second.at(days))}
        if with_means:
            means = first.restricted_mean(days), second.restricted_mean(days)
            measures["restricted_mean_years"] = gap_between(*means)
        for measure, gap in measures.items():
            lower, upper = gap.plain_interval
            block = {
                "comparison": f"{pair[1]} minus {pair[0]}",
                "copula": assumption.family,
                "tau": assumption.tau,
                "time": years,
                "measure": measure,
                "difference": gap.value,
                "std_error": gap.std_error,
                "ci_lower": lower,
                "ci_upper": upper,
                "quality": gap.quality,
                "reason": gap.reasons,
                "estimates": gap,
            }
            blocks.append(block)
    # One notice about the other variance is enough, and a change of conclusion matters more.
    variance = where_intervals_differ(groups, blocks) or where_errors_differ(groups, blocks)
    fits = about_fits(fitter, years, each_horizon=False)
    return assemble(blocks, [*groups.notices, *fits, *about_strata(groups), *variance])


def two_groups(groups: Groups, names: Sequence[str]) -> tuple[str, ...]:
    """The labels of the two groups that are named; or none, if the names are anything else."""
    labels = groups.labels_of(names) or groups.labels
    return labels if len(labels) == len(set(labels) & set(groups.labels)) == 2 else ()


def about_strata(groups: Groups) -> list[Notice]:
    """The notice for a table of differences that will be read beside a stratified test."""
    return [DifferenceNotStratified(groups.design.strata)] if groups.design.strata else []


def gap_between(first: Estimates, second: Estimates) -> Estimates:
    """The second minus the first, with the worse of their qualities."""
    reasons = list(second.reasons)
    for time in np.flatnonzero(first.quality > second.quality):
        reasons[time] = first.reasons[time]
    std_error, quantile = second.error_against(first)
    other_std_error = None
    if first.other_std_error is not None and second.other_std_error is not None:
        other_std_error = np.hypot(first.other_std_error, second.other_std_error)
    return replace(
        second,
        value=second.value - first.value,
        std_error=std_error,
        quantile=quantile,
        other_std_error=other_std_error,
        quality=np.maximum(first.quality, second.quality),
        reasons=reasons,
        allowance_below=np.hypot(second.allowance_below, first.allowance_above),
        allowance_above=np.hypot(second.allowance_above, first.allowance_below),
        loadings=None,
    )


def contradicts(gap: Estimates, is_significant: bool) -> bool:
    """Whether a reliable difference at one time, by its interval, says otherwise than a test."""
    return bool(gap.quality[0] == Quality.OK and gap.excludes_zero[0] != is_significant)


def behind_and_ahead(fitter: Fitter, horizon: float, among: Sequence[int]) -> tuple[int, int]:
    """The last and the first of some groups under independence, by the reliable ones if two are.

    Every sentence and figure takes the one ahead minus the one behind.
    """
    days = np.array([horizon * DAYS_PER_YEAR])
    (estimates,) = fitter.at_horizons([fitter.groups.independence], days)
    reliable = [group for group in among if estimates[group].quality[0] == Quality.OK]
    considered = reliable if len(reliable) > 1 else among
    ranked = sorted(considered, key=lambda group: -np.nan_to_num(estimates[group].value[0]))
    return ranked[-1], ranked[0]


def largest_allowed(gap: Estimates) -> Floats:
    """How far from zero the interval of a difference reaches; NaN unless it is ok."""
    reach = np.abs(gap.plain_interval).max(axis=0)
    return np.where(gap.quality == Quality.OK, reach, np.nan)
