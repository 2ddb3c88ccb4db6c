"""Every τ at which the p-value crosses α."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from scipy.special import chdtri

from netsurv_core.analysis.tests import test_block
from netsurv_core.analysis.variances import where_tests_differ
from netsurv_core.errors import InputError
from netsurv_core.fitting.assumptions import Assumption, tau_grid
from netsurv_core.fitting.groups import Groups
from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools, Floats
from netsurv_core.model.logrank import LogRank
from netsurv_core.model.quality import Quality
from netsurv_core.phrases import signed, years_text

TAU_RESOLUTION = 0.005
COLUMNS = ["copula", "horizon", "tau", "significant", "quality"]


def require_free_tau(groups: Groups) -> None:
    if len(groups.own_taus) == len(groups.labels):
        raise InputError("Every group has its own τ, so there is none to vary. Free at least one.")


def tipping_points(
    groups: Groups, families: Sequence[str], span: tuple[float, float], years: Floats, alpha: float
) -> pd.DataFrame:
    require_free_tau(groups)
    rows, compared, notices, own = [], [], list(groups.notes), groups.variance_row
    for family in families:
        if not (grid := tau_grid(family, *span)):
            continue
        found = search(groups, family, grid, years, lambda test: margin_of(test, alpha)[own])
        taus, quality = np.array(list(found)), np.array([test.quality for test in found.values()])
        margins = np.array([margin_of(test, alpha)[own] for test in found.values()])
        compared += [
            (test_block(groups, Assumption(family, tau), years, test), test.p_values)
            for tau, test in found.items()
        ]
        for horizon, margin, rank in zip(years, margins.T, quality.T, strict=True):
            for i in np.flatnonzero(_crosses(margin)):
                tau = taus[i] + (taus[i + 1] - taus[i]) * margin[i] / (margin[i] - margin[i + 1])
                side = "above" if margin[i + 1] > 0 else "below"
                rows.append(
                    (family, horizon, round(tau, 4), side, str(Quality(max(rank[i : i + 2]))))
                )
            if (missing := np.isnan(margin)).any():
                notices.append(
                    f"{family.title()} at {years_text(horizon)}: there is no test at "
                    f"{_runs(taus, missing)}, so no crossing is sought there."
                )
    table = pd.DataFrame(rows, columns=COLUMNS)
    table.attrs["notices"] = (*where_tests_differ(groups, compared, alpha), *notices)
    return table


def margin_of(test: LogRank, alpha: float) -> Floats:
    """By variance and horizon: positive where p < α, and nearly straight in τ."""
    return np.asarray(np.sqrt(test.statistics) - np.sqrt(chdtri(test.df.clip(1), alpha)))


def search(
    groups: Groups,
    family: str,
    fresh: list[float],
    years: Floats,
    margins_of: Callable[[LogRank], Floats],
) -> dict[float, LogRank]:
    """Tests in order of τ. Each interval is halved while a margin may change sign or end in it."""
    found: dict[float, LogRank] = {}
    while fresh:
        tests = groups.tests([Assumption(family, tau) for tau in fresh], years * DAYS_PER_YEAR)
        found = dict(sorted((found | dict(zip(fresh, tests, strict=True))).items()))
        taus, margins = np.array(list(found)), np.array(list(map(margins_of, found.values())))
        halve = _suspect(margins).any(axis=1) & (np.diff(taus) > TAU_RESOLUTION)
        fresh = np.round((taus[:-1] + taus[1:])[halve] / 2, 10).tolist()
    return found


def _crosses(margins: Floats) -> Bools:
    return np.asarray(
        ((margins[:-1] > 0) != (margins[1:] > 0)) & np.isfinite(np.diff(margins, axis=0))
    )


def _suspect(margins: Floats) -> Bools:
    suspect = _crosses(margins) | (np.isnan(margins[:-1]) != np.isnan(margins[1:]))
    # A peak or dip that comes close to α may cross it twice between two grid points.
    rise = np.diff(margins, axis=0)
    turns = (rise[:-1] * rise[1:] < 0) & (
        np.abs(margins[1:-1]) < np.abs(rise[:-1]) + np.abs(rise[1:])
    )
    suspect[:-1] |= turns
    suspect[1:] |= turns
    return np.asarray(suspect)


def runs_of(marked: Bools) -> list[tuple[int, int]]:
    """The first and the last place of each run of marks."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
    return [(first, after - 1) for first, after in edges.tolist()]


def _runs(taus: Floats, marked: Bools) -> str:
    return " and ".join(
        f"τ from {signed(taus[a], 2)} to {signed(taus[b], 2)}" for a, b in runs_of(marked)
    )
