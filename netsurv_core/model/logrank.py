"""The log-rank-type test of equal net survival in k groups, with strata, at every horizon."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from netsurv_core.model.arrays import TIME_TOLERANCE_DAYS, Floats, Ints
from netsurv_core.model.curve import solver_doubts
from netsurv_core.model.estimator import Fit
from netsurv_core.model.quality import NOBODY, Doubt, Quality, judge, leverage_doubts

NO_INFORMATION = "nobody died while two groups were at risk together"


@dataclass(frozen=True, eq=False)
class LogRank:
    """A value per horizon; NaN where the quality is undefined."""

    statistic: Floats
    df: Ints
    p_value: Floats
    quality: Ints
    reasons: list[str]


def logrank(
    strata: Sequence[Sequence[Fit | None]], horizon_days: Floats, after_days: float = 0.0
) -> LogRank:
    """Test fits laid out as stratum × group, over the time from `after_days` to each horizon."""
    fits = [fit for stratum in strata for fit in stratum if fit is not None]
    edges = _common_edges(fits, np.append(horizon_days, after_days))
    horizons, order = np.unique(horizon_days, return_inverse=True)
    cuts = np.searchsorted(edges[1:], np.append(after_days, horizons) + TIME_TOLERANCE_DAYS)

    groups = len(strata[0])
    scores, covariances = (
        np.zeros((horizons.size, groups)),
        np.zeros((horizons.size, groups, groups)),
    )
    everyone, heaviest = np.zeros((2, edges.size - 1))
    for stratum in strata:
        at_risk, excess, squared, weights = np.stack([_on_mesh(f, edges) for f in stratum], axis=1)
        total = at_risk.sum(axis=0)
        everyone += total
        heaviest = np.maximum(heaviest, weights.max(axis=0))
        share = at_risk / np.where(total > 0, total, 1)
        for h in range(horizons.size):
            span = slice(cuts[h], cuts[h + 1])
            score, covariance = _score(share[:, span], excess[:, span], squared[:, span])
            scores[h] += score
            covariances[h] += covariance

    statistic, df = _chi_square(scores.cumsum(axis=0)[order], covariances.cumsum(axis=0)[order])
    doubts = [
        *(doubt for fit in fits for doubt in solver_doubts(fit)),
        *leverage_doubts(heaviest / np.where(everyone > 0, everyone, 1), edges[:-1]),
        Doubt(max(float(fit.edge_days[-1]) for fit in fits), Quality.UNDEFINED, NOBODY),
    ]
    quality, reasons = judge(doubts, horizon_days)
    for h in np.flatnonzero((df == 0) & (quality < Quality.UNDEFINED)).tolist():
        quality[h], reasons[h] = Quality.UNDEFINED, NO_INFORMATION
    statistic[quality == Quality.UNDEFINED] = np.nan
    return LogRank(statistic, df, np.asarray(chdtrc(df, statistic), float), quality, reasons)


def _common_edges(fits: Sequence[Fit], extra_days: Floats) -> Floats:
    edges = np.unique(np.concatenate([np.round(extra_days, 6), *(f.edge_days for f in fits)]))
    return np.asarray(edges[edges <= extra_days.max() + TIME_TOLERANCE_DAYS])


def _on_mesh(fit: Fit | None, edges: Floats) -> Floats:
    """Y, J − B, Q and the heaviest weight of one group, on a mesh finer than its own."""
    out = np.zeros((4, edges.size - 1))
    if fit is not None:
        count = np.searchsorted(edges, fit.edge_days[-1], side="right") - 1
        ends = edges[1 : count + 1]
        step = np.searchsorted(fit.edge_days[1:], ends)
        last = ends == fit.edge_days[step + 1]
        part = np.diff(edges[: count + 1]) / np.diff(fit.edge_days)[step]
        out[0, :count] = fit.weighted_at_risk[step]
        out[1, :count] = fit.weighted_deaths[step] * last - fit.weighted_expected[step] * part
        out[2, :count] = fit.squared_deaths[step] * last
        out[3, :count] = fit.heaviest[step]
    return out


def _score(share: Floats, excess: Floats, squared: Floats) -> tuple[Floats, Floats]:
    """Z and Γ from arrays of group × step."""
    with np.errstate(over="ignore", invalid="ignore"):
        cross = share @ squared.T
        covariance = np.diag(squared.sum(axis=1)) - cross - cross.T
        covariance += (share * squared.sum(axis=0)) @ share.T
        # A group that is alone at risk says nothing, but its terms cancel only up to rounding.
        silent = np.diag(covariance) <= 1e-12 * squared.sum(axis=1)
        covariance[silent] = covariance[:, silent] = 0
        return excess.sum(axis=1) - share @ excess.sum(axis=0), covariance


def _chi_square(scores: Floats, covariances: Floats) -> tuple[Floats, Ints]:
    """Z′Γ⁻Z and the rank of Γ. The generalised inverse drops one group, and any that is silent."""
    # Overflowed sums come with an overwhelming leverage, which voids the result.
    covariances = np.nan_to_num(covariances, nan=0, posinf=0, neginf=0)
    spread = np.sqrt(np.einsum("hgg->hg", covariances).clip(0))
    scale = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 0)
    values, vectors = np.linalg.eigh(covariances * scale[:, :, None] * scale[:, None, :])
    informative = values > 1e-9
    with np.errstate(over="ignore", invalid="ignore"):
        projected = np.einsum("hgk,hg->hk", vectors, scores * scale)
        terms = np.divide(projected**2, values, out=np.zeros_like(values), where=informative)
    return terms.sum(axis=1), informative.sum(axis=1)
