"""How far estimates move with τ: their range, and the differences between two groups."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from netsurv_core.analysis import tables
from netsurv_core.errors import InputError
from netsurv_core.fitting.assumptions import Assumption, tau_grid
from netsurv_core.fitting.curves import Z_95
from netsurv_core.fitting.groups import Groups
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.model.quality import Quality
from netsurv_core.phrases import listing, quoted


def across(families: Sequence[str], low: float, high: float) -> list[Assumption]:
    found = [Assumption(family, tau) for family in families for tau in tau_grid(family, low, high)]
    if not found:
        raise InputError(
            f"{listing(map(str.title, families))} has no τ from {low:g} to {high:g}. "
            "Change the range or the families."
        )
    return found


def ranges(estimates: pd.DataFrame) -> pd.DataFrame:
    """For each group and time, the extremes over every assumption that gives a number."""
    rank = estimates["quality"].map({str(quality): int(quality) for quality in Quality})
    table = (
        estimates.assign(worst=rank, best=rank, undefined=rank == Quality.UNDEFINED)
        .groupby(["group", "time"], sort=False)
        .agg(
            lowest=("net_survival", "min"),
            highest=("net_survival", "max"),
            ci_lower=("ci_lower", "min"),
            ci_upper=("ci_upper", "max"),
            undefined_fits=("undefined", "sum"),
            worst=("worst", "max"),
            best=("best", "min"),
        )
        .reset_index()
    )
    # With some assumptions undefined the range is incomplete: a number, but a doubtful one.
    worst, best = table.pop("worst"), table.pop("best")
    table["quality"] = [str(Quality(q)) for q in np.maximum(best, worst.clip(upper=1))]
    table.attrs["notices"] = estimates.attrs["notices"]
    return table


def differences(
    groups: Groups, assumptions: Sequence[Assumption], years: Floats, pair: Sequence[str]
) -> pd.DataFrame:
    """The second group minus the first, in net survival and in its restricted mean (years)."""
    groups.require_comparison()
    pair = pair or groups.labels
    if len(pair) != 2 or len(set(pair) & set(groups.labels)) != 2:
        raise InputError(
            f"A difference needs two of the groups, {listing(map(quoted, groups.labels))}.",
            option="pair",
            example=",".join(groups.labels[:2]),
        )
    days, blocks = years * DAYS_PER_YEAR, []
    for assumption, curves in zip(assumptions, groups.curves(assumptions, days.max()), strict=True):
        chosen = [curves[groups.labels.index(label)] for label in pair]
        first, second = (curve.at(days) for curve in chosen)
        means = np.array([[curve.restricted_mean(day) for day in days] for curve in chosen])
        measures = {
            "net_survival": (
                second.survival - first.survival,
                np.hypot(first.std_error, second.std_error),
            ),
            "restricted_mean_years": (
                means[1, :, 0] - means[0, :, 0],
                np.sqrt(means[:, :, 1].sum(axis=0).clip(0)),
            ),
        }
        for measure, values in measures.items():
            difference, error = (first.where_given(second.where_given(v)) for v in values)
            blocks.append(
                {
                    "comparison": f"{pair[1]} minus {pair[0]}",
                    "copula": assumption.family,
                    "tau": assumption.tau,
                    "time": years,
                    "measure": measure,
                    "difference": difference,
                    "std_error": error,
                    "ci_lower": difference - Z_95 * error,
                    "ci_upper": difference + Z_95 * error,
                    "quality": np.maximum(first.quality, second.quality),
                    "reason": np.where(
                        first.quality > second.quality, first.reasons, second.reasons
                    ),
                }
            )
    return tables.assemble(blocks, groups.notes)


def tau_pairs(groups: Groups, family: str, taus: Sequence[float], years: Floats) -> pd.DataFrame:
    """The test at every pair of a τ for the first group and a τ for the second."""
    if len(groups.labels) != 2:
        raise InputError("Pairs of τ need exactly two groups. Choose another grouping, or filter.")
    assumptions = [Assumption(family, a, ((1, b),)) for a, b in product(taus, taus)]
    table = tables.tests(groups, assumptions, years).rename(columns={"tau": "tau_first"})
    table.insert(2, "tau_second", np.repeat([each.tau_of(1) for each in assumptions], years.size))
    return table
