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
from netsurv_core.model.variance import advance, guarded

NO_INFORMATION = "nobody died while two groups were at risk together"
_AT_RISK, _EXCESS, _SQUARED, _HEAVIEST, _FEEDBACK = range(5)
_MOST_EDGES = 30_000


@dataclass(frozen=True, eq=False)
class LogRank:
    """A value per horizon; NaN where the quality is undefined."""

    statistics: Floats  # A row for the paper's variance, and one for the corrected.
    scores: Floats  # Z, by horizon and group. A group that does better has fewer excess deaths.
    df: Ints
    quality: Ints
    reasons: list[str]

    @property
    def p_values(self) -> Floats:
        return np.asarray(chdtrc(self.df, self.statistics), float)


def logrank(fits: Sequence[Fit | None], horizon_days: Floats) -> LogRank:
    """The test of all the groups, with no strata."""
    tally = Tally(np.arange(len(fits))[None], horizon_days)
    tally.add(fits)
    return tally.tests()[0]


class Tally:
    """A test within each row of `members`, over the time from `after_days` to each horizon.

    Strata are added one at a time, so that their fits need not be kept.
    """

    def __init__(self, members: Ints, horizon_days: Floats, after_days: float = 0.0) -> None:
        self.members, self.horizon_days = members, horizon_days
        horizons, self._order = np.unique(horizon_days, return_inverse=True)
        self._cut_days = np.append(after_days, horizons)
        self._scores = np.zeros((len(members), horizons.size, members.shape[1]))
        self._covariances = np.zeros((2, *self._scores.shape, members.shape[1]))
        groups = members.max() + 1
        self._doubts: list[list[Doubt]] = [[] for _ in range(groups)]
        self._last_exit_days = np.zeros(groups)
        # Y and the heaviest weight of each group, over the strata so far.
        self._edges, self._weights = np.zeros(1), np.zeros((2, groups, 0))

    def add(self, stratum: Sequence[Fit | None]) -> None:
        present = {group: fit for group, fit in enumerate(stratum) if fit}
        edges = _common_edges(list(present.values()), self._cut_days)
        sums = np.zeros((5, len(stratum), edges.size - 1))
        for group, fit in present.items():
            _on_mesh(fit, edges, sums, group)
            self._doubts[group] += solver_doubts(fit)
            self._last_exit_days[group] = max(self._last_exit_days[group], fit.edge_days[-1])
        cuts = np.searchsorted(edges[1:], self._cut_days + TIME_TOLERANCE_DAYS)
        _add_scores(sums, self.members, cuts, self._scores, self._covariances)
        self._add_weights(edges, sums[[_AT_RISK, _HEAVIEST], : self._weights.shape[1]])

    def tests(self) -> list[LogRank]:
        scores = self._scores.cumsum(axis=1)[:, self._order]
        with np.errstate(over="ignore", invalid="ignore"):
            halves = self._covariances.cumsum(axis=2)[:, :, self._order]
            statistics, ranks = _chi_square(scores, halves + halves.swapaxes(-1, -2))
        tests, (everyone, heaviest) = [], self._weights
        for place, (subset, df) in enumerate(zip(self.members, ranks[0], strict=True)):
            total = everyone[subset].sum(axis=0)
            leverage = heaviest[subset].max(axis=0) / np.where(total > 0, total, 1)
            doubts = [
                *(doubt for group in subset for doubt in self._doubts[group]),
                *leverage_doubts(leverage, self._edges[:-1]),
                Doubt(float(self._last_exit_days[subset].max()), Quality.UNDEFINED, NOBODY),
            ]
            quality, reasons = judge(doubts, self.horizon_days)
            for h in np.flatnonzero((df == 0) & (quality < Quality.UNDEFINED)).tolist():
                quality[h], reasons[h] = Quality.UNDEFINED, NO_INFORMATION
            both = guarded(statistics[:, place], quality, np.fmin)
            tests.append(LogRank(both, scores[place], df, quality, reasons))
        return tests

    def _add_weights(self, edges: Floats, weights: Floats) -> None:
        if self._edges.size > 1:
            common = np.union1d(self._edges, edges)
            if common.size > _MOST_EDGES:  # Leverage is then judged at the end of each day.
                common = np.union1d(common[common % 1 == 0], np.round(self._cut_days, 6))
            earlier, weights = (
                own.take(np.searchsorted(its_edges, common[1:]) - 1, axis=2)
                for its_edges, own in ((self._edges, self._weights), (edges, weights))
            )
            weights[0] += earlier[0]
            np.maximum(weights[1], earlier[1], out=weights[1])
            edges = common
        self._edges, self._weights = edges, weights


def _common_edges(fits: Sequence[Fit], extra_days: Floats) -> Floats:
    edges = np.unique(np.concatenate([np.round(extra_days, 6), *(f.edge_days for f in fits)]))
    return np.asarray(edges[edges <= extra_days.max() + TIME_TOLERANCE_DAYS])


def _on_mesh(fit: Fit, edges: Floats, out: Floats, group: int) -> None:
    """Write Y, J − B, Q, the heaviest weight and k of one group, on a mesh finer than its own."""
    sums = fit.weighted_at_risk, fit.weighted_deaths, fit.weighted_expected, fit.squared_deaths
    _refine(fit.edge_days, *sums, fit.heaviest, fit.feedback, edges, out, group)


@compiled
def _refine(
    own_edges: Floats,
    at_risk: Floats,
    deaths: Floats,
    expected: Floats,
    squared: Floats,
    heaviest: Floats,
    feedback: Floats,
    edges: Floats,
    sums: Floats,
    group: int,
) -> None:
    out, step = sums[:, group], 0
    for fine in range(edges.size - 1):
        if step == at_risk.size:
            return
        part = (edges[fine + 1] - edges[fine]) / (own_edges[step + 1] - own_edges[step])
        out[_AT_RISK, fine], out[_HEAVIEST, fine] = at_risk[step], heaviest[step]
        out[_EXCESS, fine], out[_FEEDBACK, fine] = -expected[step] * part, feedback[step] * part
        if edges[fine + 1] == own_edges[step + 1]:  # Deaths fall at the end of a step.
            out[_EXCESS, fine] += deaths[step]
            out[_SQUARED, fine] = squared[step]
            step += 1


@compiled
def _add_scores(
    sums: Floats, members: Ints, cuts: Ints, scores: Floats, covariances: Floats
) -> None:
    """Add each subset's Z, and half of each of its two Γ, to the span between each two cuts.

    Group l adds (δ_lg − R_g)·Y_l·x_l to Z_g. The corrected Γ also needs `shared`, the covariance
    of each group's error with each Z so far.
    """
    size = members.shape[1]
    share, squared, spread, leak, kept, gain, leaked = np.empty((7, size))
    for test in range(members.shape[0]):
        own, span = members[test], 0
        carried, shared = np.zeros(size), np.zeros((size, size))
        for step in range(cuts[-1]):
            present, total, excess, all_squared, all_spread = 0, 0.0, 0.0, 0.0, 0.0
            for g in range(size):
                at_risk, squared[g] = sums[_AT_RISK, own[g], step], sums[_SQUARED, own[g], step]
                noise = squared[g] / at_risk**2 if squared[g] else 0.0
                kept[g], variance, covariance, carried[g] = advance(
                    carried[g], noise, sums[_FEEDBACK, own[g], step]
                )
                share[g], spread[g] = at_risk, at_risk**2 * variance
                leak[g], gain[g] = at_risk * (1 - kept[g]), at_risk * covariance
                present += at_risk > 0
                total += at_risk
                excess += sums[_EXCESS, own[g], step]
                all_squared += squared[g]
                all_spread += spread[g]
            # A group alone says nothing, but would cancel only up to rounding.
            if present < 2 or step < cuts[0]:
                for g in range(size):
                    for h in range(size):
                        shared[g, h] *= kept[g]
                continue
            while step >= cuts[span + 1]:
                span += 1
            for g in range(size):
                share[g] /= total
                scores[test, span, g] += sums[_EXCESS, own[g], step] - share[g] * excess
            if not all_squared and not leak.any():
                continue
            # Only one of each two mirrored terms is added here: Γ is this plus its transpose.
            paper, corrected = covariances[0, test, span], covariances[1, test, span]
            leaked[:] = 0
            for g in range(size):
                for h in range(size):
                    leaked[h] += leak[g] * shared[g, h]
            for g in range(size):
                own_share, own_leak, own_kept, own_gain = share[g], leak[g], kept[g], gain[g]
                paper_part = own_share * all_squared / 2 - squared[g]
                corrected_part = own_share * all_spread / 2 - spread[g]
                for h in range(size):
                    paper[g, h] += paper_part * share[h]
                for h in range(size):
                    corrected[g, h] += (
                        corrected_part * share[h] + own_share * leaked[h] - own_leak * shared[g, h]
                    )
                    shared[g, h] = own_kept * shared[g, h] - own_gain * share[h]
                paper[g, g] += squared[g] / 2
                corrected[g, g] += spread[g] / 2
                shared[g, g] += own_gain


def _chi_square(scores: Floats, covariances: Floats) -> tuple[Floats, Ints]:
    """Z′Γ⁻Z and the rank of Γ. The generalised inverse drops one group, and any that is silent."""
    # Overflowed sums come with an overwhelming leverage, which voids the result.
    covariances = np.nan_to_num(covariances, nan=0, posinf=0, neginf=0)
    spread = np.sqrt(np.einsum("...gg->...g", covariances).clip(0))
    scale = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 0)
    values, vectors = np.linalg.eigh(covariances * scale[..., :, None] * scale[..., None, :])
    informative = values > 1e-9
    projected = np.einsum("...gk,...g->...k", vectors, scores * scale)
    terms = np.divide(projected**2, values, out=np.zeros_like(values), where=informative)
    return terms.sum(axis=-1), informative.sum(axis=-1)
