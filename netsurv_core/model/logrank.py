"""The log-rank-type test of equal net survival in k groups, with strata, at every horizon."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from netsurv_core.model.arrays import TIME_TOLERANCE_DAYS, Bools, Floats, Ints
from netsurv_core.model.compiling import brief, compiled, inlined
from netsurv_core.model.curve import solver_doubts, start_doubts
from netsurv_core.model.estimator import Fit
from netsurv_core.model.quality import (
    MOST_AMPLIFICATION_IN_A_TEST,
    UNSTABLE_LEVERAGE,
    Cause,
    Doubt,
    Quality,
    Reason,
    Reasons,
    judge,
    leverage_doubts,
    mark_unstable,
)
from netsurv_core.model.special import special
from netsurv_core.model.variance import advance, reportable

# The rows of a stratum's sums: Y, J − B, Q, the heaviest weight, and k.
_AT_RISK, _EXCESS, _SQUARED, _HEAVIEST, _FEEDBACK = range(5)
_MOST_EDGES = 30_000
# The variance counts only the deaths that happened. So a group with fewer than this, and under
# half of those expected, seems more certain than it is.
FEWEST_DEATHS = 10
_BEYOND_DOUBT = 0.001  # Any smaller p is shown alike.


@dataclass(frozen=True, eq=False)
class GroupTest:
    """A χ² test that the groups are alike, with a value per horizon; NaN where it is undefined."""

    statistic: Floats
    scores: Floats  # Z, by horizon and group. A group that does better has fewer excess deaths.
    df: Ints
    quality: Ints
    reasons: Reasons
    other_statistic: Floats | None = None  # Under the variance that is not in force, if any.

    @property
    def p_value(self) -> Floats:
        return np.asarray(special().chdtrc(self.df, self.statistic), float)

    @property
    def under_other_variance(self) -> Self | None:
        if self.other_statistic is None:
            return None
        return replace(self, statistic=self.other_statistic, other_statistic=self.statistic)


def logrank(fits: Sequence[Fit | None], horizon_days: Floats, variance: str = "paper") -> GroupTest:
    """The test of all the groups, with no strata."""
    tally = Tally(np.arange(len(fits))[None], horizon_days)
    tally.add(fits)
    return tally.tests(variance)[0]


class Tally:
    """A test within each row of `members`, over the time from `after_days` to each horizon.

    Strata are added one at a time, so that their fits need not be kept.
    """

    def __init__(
        self,
        members: Ints,
        horizon_days: Floats,
        after_days: float = 0.0,
        labels: Sequence[str] = (),
    ) -> None:
        self.members = members
        self.horizon_days = horizon_days
        horizons, self._order = np.unique(horizon_days, return_inverse=True)
        # Scores and covariances are kept for each span between two cuts, and summed at the end.
        self._cut_days = np.append(after_days, horizons)
        self._scores = np.zeros((len(members), horizons.size, members.shape[1]))
        self._covariances = np.zeros((2, *self._scores.shape, members.shape[1]))
        groups = members.max() + 1
        self._doubts: list[list[Doubt]] = [[] for _ in range(groups)]
        self._labels = labels or [str(group + 1) for group in range(groups)]
        self._last_exit_days = np.zeros(groups)
        # Each group's deaths up to each cut: as a count, and by their weights.
        self._deaths = np.zeros((groups, self._cut_days.size))
        self._weighted_deaths = np.zeros_like(self._deaths)
        # Y and the heaviest weight of each group, over the strata so far.
        self._edges = np.zeros(1)
        self._weights = np.zeros((2, groups, 0))

    def add(self, stratum: Sequence[Fit | None]) -> None:
        """Add one stratum: a fit for each group, or None for a group that it lacks."""
        present = {group: fit for group, fit in enumerate(stratum) if fit}
        edges = _common_edges(list(present.values()), self._cut_days)
        sums = np.zeros((5, len(stratum), edges.size - 1))
        for group, fit in present.items():
            _on_mesh(fit, edges, sums, group)
            self._doubts[group] += [*solver_doubts(fit), *self._start_doubts(fit, group)]
            edge_days, cut_days = fit.edge_days, self._cut_days
            _add_totals(edge_days, fit.deaths, cut_days, self._deaths[group])
            _add_totals(edge_days, fit.weighted_deaths, cut_days, self._weighted_deaths[group])
            self._last_exit_days[group] = max(self._last_exit_days[group], fit.edge_days[-1])
        cuts = np.searchsorted(edges[1:], self._cut_days + TIME_TOLERANCE_DAYS)
        size = self.members.shape[1]
        room = np.empty((8 + size, size))
        _add_scores(sums, self.members, cuts, self._scores, self._covariances, room)
        self._add_weights(edges, sums[[_AT_RISK, _HEAVIEST], : self._weights.shape[1]])

    def tests(self, variance: str) -> list[GroupTest]:
        """The test of each row of `members`, over the strata added so far."""
        scores = self._scores.cumsum(axis=1)[:, self._order]
        with np.errstate(over="ignore", invalid="ignore"):
            halves = self._covariances.cumsum(axis=2)[:, :, self._order]
            paper, corrected = np.einsum("...gg->...g", halves)
            amplified = (corrected > MOST_AMPLIFICATION_IN_A_TEST**2 * paper).any(axis=-1)
            statistics, ranks = _chi_square(scores, halves + halves.swapaxes(-1, -2))
        tests = []
        for place, (groups, df) in enumerate(zip(self.members, ranks[0], strict=True)):
            quality, reasons = judge(self._doubts_about(groups), self.horizon_days)
            for horizon in np.flatnonzero((df == 0) & (quality < Quality.UNDEFINED)).tolist():
                quality[horizon] = Quality.UNDEFINED
                reasons[horizon] = Reason(Cause.NO_INFORMATION)
            too_few = self._too_few_deaths(groups, scores[place], 2 * paper[place], df)
            for column in np.flatnonzero(too_few.any(axis=0)):
                reason = Reason(Cause.FEW_DEATHS, group=self._labels[groups[column]])
                mark_unstable(quality, reasons, too_few[:, column], reason)
            mark_unstable(quality, reasons, amplified[place], Reason(Cause.AMPLIFIED_ERRORS))
            in_force, other = reportable(statistics[:, place], quality, variance, np.fmin)
            tests.append(GroupTest(in_force, scores[place], df, quality, reasons, other))
        return tests

    def _start_doubts(self, fit: Fit, group: int) -> list[Doubt]:
        """Under dependence the weights lean on the group's curve, so its start must be known."""
        # A cell that never has ten patients is too small a part of the test to matter.
        if not fit.tau or fit.patients.max() < 1 / UNSTABLE_LEVERAGE:
            return []
        return [
            Doubt(0.0, Quality.UNSTABLE, replace(doubt.reason, group=self._labels[group]))
            for doubt in start_doubts(fit)
        ]

    def _too_few_deaths(self, groups: Ints, scores: Floats, variances: Floats, df: Ints) -> Bools:
        """By horizon and group, like the scores and their variances."""

        def since_start(totals: Floats) -> Floats:
            return np.asarray((totals[groups, 1:] - totals[groups, :1]).T[self._order])

        deaths = since_start(self._deaths)
        weighted_deaths = since_start(self._weighted_deaths)
        # A score is a group's deaths minus those expected of it.
        too_few = (deaths < FEWEST_DEATHS) & (np.abs(scores) > weighted_deaths)
        if not too_few.any():
            return too_few
        # It does not matter if one group stands out even with the variance of the missing deaths.
        with np.errstate(all="ignore"):
            mean_weight = weighted_deaths.sum(axis=1) / deaths.sum(axis=1)
            missing = mean_weight * np.abs(scores * too_few).sum(axis=1)
            least_statistic = (scores**2 / (variances + missing[:, None])).max(axis=1)
        stands_out = least_statistic > special().chdtri(df.clip(1), _BEYOND_DOUBT)
        return np.asarray(too_few & ~stands_out[:, None])

    def _doubts_about(self, groups: Ints) -> list[Doubt]:
        # Leverage is over all the groups, so that a small one running out does not void the test.
        at_risk, heaviest = self._weights
        total = at_risk[groups].sum(axis=0)
        leverage = heaviest[groups].max(axis=0) / np.where(total > 0, total, 1)
        last_exit_days = float(self._last_exit_days[groups].max())
        return [
            *(doubt for group in groups for doubt in self._doubts[group]),
            *leverage_doubts(leverage, self._edges[:-1]),
            Doubt(last_exit_days, Quality.UNDEFINED, Reason(Cause.NOBODY_LEFT)),
        ]

    def _add_weights(self, edges: Floats, weights: Floats) -> None:
        """Join a stratum's Y and heaviest weight to those so far, on a mesh that suits both."""
        if self._edges.size > 1:
            common = np.union1d(self._edges, edges)
            if common.size > _MOST_EDGES:  # Leverage is then judged at the end of each day.
                common = np.union1d(common[common % 1 == 0], np.round(self._cut_days, 6))
            earlier = self._weights.take(np.searchsorted(self._edges, common[1:]) - 1, axis=2)
            weights = weights.take(np.searchsorted(edges, common[1:]) - 1, axis=2)
            weights[0] += earlier[0]
            np.maximum(weights[1], earlier[1], out=weights[1])
            edges = common
        self._edges = edges
        self._weights = weights


@brief
def _add_totals(edge_days: Floats, values: Floats, cut_days: Floats, totals: Floats) -> None:
    """Add to each total the values of the steps that end by its cut. The cuts rise."""
    total, step = 0.0, 0
    for cut in range(cut_days.size):
        while step < values.size and edge_days[step + 1] < cut_days[cut] + TIME_TOLERANCE_DAYS:
            total += values[step]
            step += 1
        totals[cut] += total


def _common_edges(fits: Sequence[Fit], extra_days: Floats) -> Floats:
    """The mesh that has every edge of every fit, and `extra_days`, up to the last of those."""
    edges = np.concatenate([np.round(extra_days, 6), *(fit.edge_days for fit in fits)])
    edges.sort(kind="stable")  # It merges runs that are in order already.
    is_new = np.append(True, edges[1:] != edges[:-1])
    return np.asarray(edges[is_new & (edges <= extra_days.max() + TIME_TOLERANCE_DAYS)])


def _on_mesh(fit: Fit, edges: Floats, out: Floats, group: int) -> None:
    """Write Y, J − B, Q, the heaviest weight and k of one group, on a mesh finer than its own."""
    sums = fit.weighted_at_risk, fit.weighted_deaths, fit.weighted_expected, fit.squared_deaths
    _refine(fit.edge_days, *sums, fit.heaviest, fit.feedback, edges, out, group)


@brief
def _refine(
    fit_edges: Floats,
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
    """Share out each of a fit's steps among the finer steps that make it up."""
    out = sums[:, group]
    step = 0
    for fine in range(edges.size - 1):
        if step == at_risk.size:
            return
        part = (edges[fine + 1] - edges[fine]) / (fit_edges[step + 1] - fit_edges[step])
        out[_AT_RISK, fine], out[_HEAVIEST, fine] = at_risk[step], heaviest[step]
        out[_EXCESS, fine], out[_FEEDBACK, fine] = -expected[step] * part, feedback[step] * part
        if edges[fine + 1] == fit_edges[step + 1]:  # Deaths fall at the end of a step.
            out[_EXCESS, fine] += deaths[step]
            out[_SQUARED, fine] = squared[step]
            step += 1


class _Step(NamedTuple):
    """What one step holds for each group of a test. The letters are those of `_add_scores`."""

    share: Floats  # R.
    squared: Floats  # Q.
    spread: Floats  # V.
    kept: Floats  # a.
    leak: Floats  # Y·(1 − a): how much of the group's error passes into Y·x.
    gain: Floats  # G.
    leaked: Floats  # Σ_l leak_l·C_lh, for each h.
    carried: Floats  # P, the variance of the group's error. It goes on from step to step.
    shared: Floats  # C. So does this.


@compiled
def _add_scores(
    sums: Floats, members: Ints, cuts: Ints, scores: Floats, covariances: Floats, room: Floats
) -> None:
    """Add each subset's Z, and half of each of its two Γ, to the span between each two cuts.

    In a step, group l has the excess deaths Y_l·x_l and the share R_l of the weight at risk. With
    A_lg = δ_lg − R_g, and sums over l, the step adds

        to Z_g                  Σ A_lg·Y_l·x_l
        to the paper's Γ_gh     Σ A_lg·A_lh·Q_l
        to the corrected Γ_gh   Σ A_lg·A_lh·V_l − Σ Y_l·(1 − a_l)·(A_lg·C_lh + A_lh·C_lg)

    Q is the paper's variance of Y·x, and V the corrected one. The share a of a group's error
    outlasts the step (see variance.py). C_lh is the covariance of that error with Z_h so far. It
    becomes a_l·C_lh + A_lh·G_l, where G is the covariance of Y·x with the error after the step.
    Of each two mirrored terms only one is added: Γ is the result plus its transpose.
    """
    now = _Step(room[0], room[1], room[2], room[3], room[4], room[5], room[6], room[7], room[8:])
    for test in range(members.shape[0]):
        groups, span = members[test], 0
        for g in range(groups.size):
            now.carried[g] = 0.0
            for h in range(groups.size):
                now.shared[g, h] = 0.0
        for step in range(cuts[-1]):
            present, adds_variance = _enter_step(now, sums, groups, step)
            # A group alone says nothing, but would cancel only up to rounding.
            if present < 2 or step < cuts[0]:
                for g in range(groups.size):
                    for h in range(groups.size):
                        now.shared[g, h] *= now.kept[g]
                continue
            while step >= cuts[span + 1]:
                span += 1
            _add_to_z(now, sums, groups, step, scores[test, span])
            if adds_variance:
                _add_to_papers_gamma(now, covariances[0, test, span])
                _add_to_corrected_gamma(now, covariances[1, test, span])


@inlined
def _enter_step(now: _Step, sums: Floats, groups: Ints, step: int) -> tuple[int, bool]:
    """Fill in the step. Return how many groups are at risk, and whether it adds any variance."""
    present, adds_variance = 0, False
    for g in range(groups.size):
        at_risk, squared = sums[_AT_RISK, groups[g], step], sums[_SQUARED, groups[g], step]
        noise = squared / at_risk**2 if squared else 0.0
        moved = advance(now.carried[g], noise, sums[_FEEDBACK, groups[g], step])
        now.squared[g], now.spread[g] = squared, at_risk**2 * moved.variance
        now.kept[g], now.carried[g] = moved.kept, moved.carried
        now.leak[g], now.gain[g] = at_risk * (1 - moved.kept), at_risk * moved.covariance
        present += at_risk > 0
        adds_variance |= (squared != 0) | (now.leak[g] != 0)
    return present, adds_variance


@inlined
def _add_to_z(now: _Step, sums: Floats, groups: Ints, step: int, scores: Floats) -> None:
    """A group's excess deaths, minus its share of them all. This also sets the shares."""
    at_risk, excess = 0.0, 0.0
    for g in range(groups.size):
        at_risk += sums[_AT_RISK, groups[g], step]
        excess += sums[_EXCESS, groups[g], step]
    for g in range(groups.size):
        now.share[g] = sums[_AT_RISK, groups[g], step] / at_risk
        scores[g] += sums[_EXCESS, groups[g], step] - now.share[g] * excess


@inlined
def _add_to_papers_gamma(now: _Step, half: Floats) -> None:
    """Half of Σ A_lg·A_lh·Q_l, which is (R_g·ΣQ / 2 − Q_g)·R_h + δ_gh·Q_g / 2."""
    size, all_squared = now.share.size, 0.0
    for g in range(size):
        all_squared += now.squared[g]
    for g in range(size):
        part = now.share[g] * all_squared / 2 - now.squared[g]
        for h in range(size):
            half[g, h] += part * now.share[h]
        half[g, g] += now.squared[g] / 2


@inlined
def _add_to_corrected_gamma(now: _Step, half: Floats) -> None:
    """The same with V in place of Q, less what leaks from earlier steps. This also moves C on."""
    size, all_spread = now.share.size, 0.0
    for g in range(size):
        all_spread += now.spread[g]
        now.leaked[g] = 0.0
    for g in range(size):
        for h in range(size):
            now.leaked[h] += now.leak[g] * now.shared[g, h]
    for g in range(size):
        # Read once, since the compiler cannot know that the loop leaves them alone.
        share, leak, kept, gain = now.share[g], now.leak[g], now.kept[g], now.gain[g]
        part = share * all_spread / 2 - now.spread[g]
        for h in range(size):
            half[g, h] += part * now.share[h] + share * now.leaked[h] - leak * now.shared[g, h]
            now.shared[g, h] = kept * now.shared[g, h] - gain * now.share[h]
        half[g, g] += now.spread[g] / 2
        now.shared[g, g] += gain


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
