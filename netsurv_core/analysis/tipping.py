"""Every τ at which the p-value crosses α."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import chdtri

from netsurv_core.errors import InputError
from netsurv_core.fitting.assumptions import Assumption, tau_grid
from netsurv_core.fitting.groups import Groups
from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from netsurv_core.model.quality import Quality
from netsurv_core.phrases import signed, years_text

TAU_RESOLUTION = 0.005
COLUMNS = ["copula", "horizon", "tau", "significant", "quality"]


def tipping_points(
    groups: Groups, families: Sequence[str], span: tuple[float, float], years: Floats, alpha: float
) -> pd.DataFrame:
    if len(groups.own_taus) == len(groups.labels):
        raise InputError("Every group has its own τ, so there is none to vary. Free at least one.")
    rows, notices = [], list(groups.notes)
    for family in families:
        if not (grid := tau_grid(family, *span)):
            continue
        taus, margins, quality = _search(groups, family, grid, years * DAYS_PER_YEAR, alpha)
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
    table.attrs["notices"] = tuple(notices)
    return table


def _search(
    groups: Groups, family: str, fresh: list[float], days: Floats, alpha: float
) -> tuple[Floats, Floats, Ints]:
    """Halve every interval of τ that may hide a crossing. The margin is positive where p < α."""
    found: dict[float, tuple[Floats, Ints]] = {}
    while True:
        tests = groups.tests([Assumption(family, tau) for tau in fresh], days)
        for tau, test in zip(fresh, tests, strict=True):
            critical = chdtri(test.df.clip(1), alpha)
            found[tau] = np.sqrt(test.statistic) - np.sqrt(critical), test.quality
        taus = np.array(sorted(found))
        margins = np.array([found[tau][0] for tau in taus])
        halve = _suspect(margins).any(axis=1) & (np.diff(taus) > TAU_RESOLUTION)
        if not halve.any():
            return taus, margins, np.array([found[tau][1] for tau in taus])
        fresh = np.round((taus[:-1] + taus[1:])[halve] / 2, 10).tolist()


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


def _runs(taus: Floats, marked: Bools) -> str:
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
    return " and ".join(
        f"τ from {signed(taus[a], 2)} to {signed(taus[b - 1], 2)}" for a, b in edges
    )
