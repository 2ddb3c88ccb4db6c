"""The log-rank-type test of equal net survival in k groups, with strata, at every horizon."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from netsurv_core.model.arrays import TIME_TOLERANCE_DAYS, Floats, Ints
from netsurv_core.model.compiling import compiled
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
        sums = np.zeros((4, groups, edges.size - 1))
        for group, fit in enumerate(stratum):
            _on_mesh(fit, edges, sums, group)
        at_risk, excess, squared, weights = sums
        everyone += at_risk.sum(axis=0)
        heaviest = np.maximum(heaviest, weights.max(axis=0))
        _add_scores(at_risk, excess, squared, cuts, scores, covariances)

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


def _on_mesh(fit: Fit | None, edges: Floats, out: Floats, group: int) -> None:
    """Write Y, J − B, Q and the heaviest weight of one group, on a mesh finer than its own."""
    if fit is not None:
        sums = fit.weighted_at_risk, fit.weighted_deaths, fit.weighted_expected, fit.squared_deaths
        _refine(fit.edge_days, *sums, fit.heaviest, edges, out, group)


@compiled
def _refine(
    own_edges: Floats,
    at_risk: Floats,
    deaths: Floats,
    expected: Floats,
    squared: Floats,
    heaviest: Floats,
    edges: Floats,
    sums: Floats,
    group: int,
) -> None:
    out, step = sums[:, group], 0
    for fine in range(edges.size - 1):
        if step == at_risk.size:
            return
        part = (edges[fine + 1] - edges[fine]) / (own_edges[step + 1] - own_edges[step])
        out[0, fine], out[1, fine], out[3, fine] = (
            at_risk[step],
            -expected[step] * part,
            heaviest[step],
        )
        if edges[fine + 1] == own_edges[step + 1]:  # Deaths fall at the end of a step.
            out[1, fine] += deaths[step]
            out[2, fine] = squared[step]
            step += 1


@compiled
def _add_scores(
    at_risk: Floats,
    excess: Floats,
    squared: Floats,
    cuts: Ints,
    scores: Floats,
    covariances: Floats,
) -> None:
    """Add Z and Γ, from arrays of group × step, to the span between each two cuts."""
    groups = at_risk.shape[0]
    for span in range(cuts.size - 1):
        for step in range(cuts[span], cuts[span + 1]):
            present, total, all_excess, all_squared = 0, 0.0, 0.0, 0.0
            for g in range(groups):
                present += at_risk[g, step] > 0
                total += at_risk[g, step]
                all_excess += excess[g, step]
                all_squared += squared[g, step]
            if present < 2:  # A group alone says nothing, but would cancel only up to rounding.
                continue
            for g in range(groups):
                share = at_risk[g, step] / total
                scores[span, g] += excess[g, step] - share * all_excess
                covariances[span, g, g] += squared[g, step]
                for h in range(groups if all_squared else 0):
                    other = at_risk[h, step] / total
                    covariances[span, g, h] += (
                        share * (other * all_squared - squared[h, step]) - other * squared[g, step]
                    )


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
