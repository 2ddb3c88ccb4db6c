"""The generalised Pohar Perme estimator (Laverny, Grafféo and Giorgi, 2025).

Let u be net survival, H a patient's cumulative population hazard, v = exp(−H), and C the copula at
(u, v), with the partial derivatives C₁ and C₂. Each step of time has four sums:

    Y(u) = Σ u / C                   over those at risk
    B(u) = Σ ΔH · v·C₂ / (C₁·C)      over those at risk
    J(u) = Σ 1 / C₁                  over those who die
    Q(u) = Σ 1 / C₁²                 over those who die

The step's excess hazard x solves x = (J(u) − B(u)) / Y(u), where u is net survival before the step
times exp(−x). The sums run over the stand-ins of a `RiskSet`, in place of the patients.
"""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from netsurv_core.model.arrays import Floats, Ints
from netsurv_core.model.clusters import HAZARD, INCREMENT, SQUARE, WEIGHT
from netsurv_core.model.compiling import compiled, inlined
from netsurv_core.model.copulas import (
    AT_RISK,
    AT_RISK_SLOPE,
    DEATH,
    DEATH_SLOPE,
    POPULATION,
    POPULATION_SLOPE,
    ROWS,
    Copula,
    WeightsKernel,
)
from netsurv_core.model.mesh import day_count, evaluation_point
from netsurv_core.model.riskset import RiskSet

_ROOM_FOR_STAND_INS = 256  # More than any step has.
# A step is solved day by day if population mortality would move u by this share of 1 − u in it.
_LARGEST_MERGED_DRIFT = 0.02
# Deaths enter the first guess at x only below this share of Y. More may carry it past the root.
_LARGEST_GUESSED_DEATHS = 0.02
# At k = −1 the root is about to vanish. The variance is then vast, but must stay a number.
_LOWEST_FEEDBACK = -0.99

# The search for a root.
_MOST_ATTEMPTS = 120
_TOLERANCE = 3e-5  # Times 1 − u, because near u = 1 the weights turn on that.
_NARROWEST_BRACKET = 1e-13
_FIRST_STRIDE = 0.05
_STRIDE_GROWTH = 1.3


@dataclass(frozen=True, eq=False)
class Fit:
    """One group under one copula. Each array has a value for each step of the group's risk set."""

    # These eight are the risk set's own.
    edge_days: Floats
    day_counts: Floats
    patients: Floats
    at_risk: Floats
    deaths: Floats
    reach_days: float
    largest_hazard: Floats
    largest_share: Floats

    weighted_at_risk: Floats  # Y
    weighted_deaths: Floats  # J
    weighted_expected: Floats  # B
    squared_deaths: Floats  # Q
    other_cause_deaths: Floats  # Expected under the copula, unweighted.
    heaviest: Floats  # The largest weight at risk; zero before the first death.
    feedback: Floats  # k = u·∂x/∂u: how far an error in the estimate so far moves this step.
    impossible_from: int  # The first step with a patient whom the copula rules out.
    unsolved_from: int  # The first step with no root. Both are the number of steps if none.
    tau: float  # The copula's.
    # What a `Curve` has worked out from it, by the way in which it was read.
    last_reading: dict[tuple[bool, float], Any] = field(default_factory=dict, init=False)

    @property
    def nbytes(self) -> int:
        """Roughly the memory that it holds, at seventeen arrays once it has been read."""
        return 17 * self.edge_days.nbytes


class SumsByStep(NamedTuple):
    """What an estimator adds to a risk set to make a `Fit`, which explains each field."""

    weighted_at_risk: Floats
    weighted_deaths: Floats
    weighted_expected: Floats
    squared_deaths: Floats
    other_cause_deaths: Floats
    heaviest: Floats
    feedback: Floats


class _Sums(NamedTuple):
    """The sums of one step, at one value of u."""

    at_risk: float  # Y
    deaths: float  # J
    expected: float  # B
    squared_deaths: float  # Q
    other_cause_deaths: float  # Σ ΔH · v·C₂ / C


class _Columns(NamedTuple):
    """Where a step's stand-ins lie: those at risk from `first`, then the deaths up to `end`."""

    first: int
    first_death: int
    end: int


def solve(risk_set: RiskSet, copula: Copula) -> Fit:
    """The fit of a group under a copula, as far as its risk set reaches."""
    # Gumbel's derivative vanishes at u = 1, which would give the first death an infinite weight.
    ceiling = 1 - 0.5 / max(risk_set.size, 1)
    sums = SumsByStep(*np.zeros((len(SumsByStep._fields), risk_set.at_risk.size)))
    impossible_from, unsolved_from = _solve(
        copula.kernel,
        copula.theta,
        risk_set.stand_ins,
        risk_set.first,
        risk_set.first_death,
        risk_set.edge_days,
        risk_set.age_weights,
        risk_set.largest_hazards,
        ceiling,
        np.empty((ROWS, _ROOM_FOR_STAND_INS)),
        sums,
    )
    return fit_from_sums(risk_set, sums, impossible_from, unsolved_from, copula.tau)


def fit_from_sums(
    risk_set: RiskSet, sums: SumsByStep, impossible_from: int, unsolved_from: int, tau: float = 0.0
) -> Fit:
    """A fit that takes over the arrays of `sums`, with no heaviest weight before any death."""
    sums.heaviest[risk_set.before_any_death] = 0
    return Fit(
        edge_days=risk_set.edge_days,
        day_counts=risk_set.day_counts,
        patients=risk_set.patients,
        at_risk=risk_set.at_risk,
        deaths=risk_set.deaths,
        reach_days=risk_set.reach_days,
        largest_hazard=risk_set.largest_hazard,
        largest_share=risk_set.largest_share,
        **sums._asdict(),
        impossible_from=impossible_from,
        unsolved_from=unsolved_from,
        tau=tau,
    )


@compiled
def _solve(
    kernel: WeightsKernel,
    theta: float,
    stand_ins: Floats,
    first: Ints,
    first_death: Ints,
    edge_days: Floats,
    age_weights: Floats,
    largest_hazards: Floats,
    ceiling: float,
    weights: Floats,
    totals: SumsByStep,
) -> tuple[int, int]:
    """Solve the steps in turn, into `totals`. Return `impossible_from` and `unsolved_from`.

    The copula never sees a u above `ceiling`, and its kernel writes in `weights`. The other arrays
    are those of a `RiskSet`.
    """
    steps = first_death.size
    impossible_from = steps
    survival = 1.0
    # Y, and the *drift* B / Y at which population mortality lifts the curve, as last solved.
    at_risk = drift_per_day = 0.0

    for step in range(steps):
        columns = _Columns(first[step], first_death[step], first[step + 1])
        if columns.first_death == columns.first:
            continue  # Nobody is at risk.
        step_days = edge_days[step + 1] - edge_days[step]
        # Close to u = 1 the weights change from one day to the next, so days cannot be merged.
        parts = 1
        if survival < 1 and drift_per_day * step_days > _LARGEST_MERGED_DRIFT * (1 - survival):
            parts = day_count(step_days)
        evaluated_at = evaluation_point(step_days / parts)

        step_drift = 0.0
        for _ in range(parts):
            # The last step predicts x so well that one evaluation usually confirms it.
            x = -drift_per_day * step_days / parts
            if columns.first_death < columns.end and at_risk > 0:
                deaths_only = _Columns(columns.first_death, columns.first_death, columns.end)
                u = min(survival, ceiling)
                deaths = _sums_at(kernel, theta, u, stand_ins, deaths_only, weights).deaths
                if deaths < _LARGEST_GUESSED_DEATHS * at_risk:
                    x += deaths / at_risk
            sums, u, solved = _find_root(
                kernel,
                theta,
                stand_ins,
                columns,
                weights,
                parts,
                survival,
                evaluated_at,
                ceiling,
                x,
            )
            if not solved:
                return impossible_from, step

            at_risk = sums.at_risk
            expected = sums.expected / parts
            survival = min(1.0, survival * math.exp((expected - sums.deaths) / at_risk))
            step_drift += expected / at_risk
            drift_per_day = expected / at_risk / (step_days / parts)
            totals.weighted_at_risk[step] += sums.at_risk / parts
            totals.weighted_deaths[step] += sums.deaths / parts
            totals.weighted_expected[step] += expected
            totals.squared_deaths[step] += sums.squared_deaths / parts
            totals.other_cause_deaths[step] += sums.other_cause_deaths / parts
            if u < ceiling:
                # The parts compound: the step's 1 + k is the product of theirs.
                feedback = _feedback(sums, stand_ins, columns, weights, parts)
                totals.feedback[step] += feedback * (1 + totals.feedback[step])
        # B is restated so that the step's B / Y is the sum of its parts'.
        totals.weighted_expected[step] = step_drift * totals.weighted_at_risk[step]

        # Among patients of one age weight, the heaviest is the one with the largest H.
        for weight_class, age_weight in enumerate(age_weights):
            if largest_hazards[step, weight_class] < 0:
                continue
            hazard = largest_hazards[step, weight_class : weight_class + 1]
            kernel(theta, min(survival, ceiling), hazard, weights)
            if_alive = weights[AT_RISK, 0] * age_weight
            if_dead = weights[DEATH, 0] * age_weight
            if if_alive == 0:
                impossible_from = min(impossible_from, step)
            else:
                # Y was taken in mid-step, but cannot be less than this patient's part of it.
                heaviest = max(if_alive, if_dead) * min(1.0, at_risk / if_alive)
                totals.heaviest[step] = max(totals.heaviest[step], heaviest)
    return impossible_from, steps


@inlined
def _sums_at(
    kernel: WeightsKernel,
    theta: float,
    u: float,
    stand_ins: Floats,
    columns: _Columns,
    weights: Floats,
) -> _Sums:
    """A step's sums at net survival u. It leaves the weights of stand-in i in weights[:, i]."""
    first, first_death, end = columns
    # A kernel takes four values in the time of one, so it is given a few more than are needed.
    kernel(theta, u, stand_ins[HAZARD, first : end + (first - end) % 4], weights)
    at_risk = deaths = expected = squared_deaths = other_cause_deaths = 0.0
    for i in range(first_death - first):
        at_risk += stand_ins[WEIGHT, first + i] * weights[AT_RISK, i]
        other_cause_hazard = stand_ins[INCREMENT, first + i] * weights[POPULATION, i]
        other_cause_deaths += other_cause_hazard
        expected += other_cause_hazard * weights[DEATH, i]
    for i in range(first_death - first, end - first):
        deaths += stand_ins[WEIGHT, first + i] * weights[DEATH, i]
        squared_deaths += stand_ins[SQUARE, first + i] * weights[DEATH, i] * weights[DEATH, i]
    return _Sums(at_risk, deaths, expected, squared_deaths, other_cause_deaths)


@inlined
def _excess_hazard(sums: _Sums, parts: int) -> float:
    """(J − B) / Y, for one of a step's `parts`. Only a step without deaths has several."""
    return (sums.deaths - sums.expected / parts) / sums.at_risk


@inlined
def _feedback(
    sums: _Sums, stand_ins: Floats, columns: _Columns, weights: Floats, parts: int
) -> float:
    """k = u·∂x/∂u, from the weights that gave these sums.

    With ′ for u·∂/∂u, the quotient rule gives k = (J′ − B′ − x·Y′) / Y.
    """
    first, first_death, end = columns
    d_at_risk = d_deaths = d_expected = 0.0  # Y′, J′ and B′.
    for i in range(first_death - first):
        d_at_risk += stand_ins[WEIGHT, first + i] * weights[AT_RISK, i] * weights[AT_RISK_SLOPE, i]
        expected = stand_ins[INCREMENT, first + i] * weights[POPULATION, i] * weights[DEATH, i]
        d_expected += expected * (weights[POPULATION_SLOPE, i] + weights[DEATH_SLOPE, i])
    for i in range(first_death - first, end - first):
        d_deaths += stand_ins[WEIGHT, first + i] * weights[DEATH, i] * weights[DEATH_SLOPE, i]
    x = _excess_hazard(sums, parts)
    feedback = (d_deaths - d_expected / parts - x * d_at_risk) / sums.at_risk
    return feedback if feedback > _LOWEST_FEEDBACK else _LOWEST_FEEDBACK


@inlined
def _find_root(
    kernel: WeightsKernel,
    theta: float,
    stand_ins: Floats,
    columns: _Columns,
    weights: Floats,
    parts: int,
    survival: float,
    evaluated_at: float,
    ceiling: float,
    x: float,
) -> tuple[_Sums, float, bool]:
    """Solve x = (J − B) / Y from a first guess. Return the sums, their u, and whether it worked.

    `survival` is that before the step, and u is taken after the share `evaluated_at` of x. Plain
    iteration can diverge, so this takes secant steps, kept inside the bracket found so far.
    """
    low, high = -math.inf, math.inf
    last_x = x
    last_gap = 0.0
    u = ceiling
    sums = _Sums(0.0, 0.0, 0.0, 0.0, 0.0)
    for attempt in range(_MOST_ATTEMPTS):
        u = min(survival * math.exp(-x * evaluated_at), ceiling)
        sums = _sums_at(kernel, theta, u, stand_ins, columns, weights)
        gap = _excess_hazard(sums, parts) - x
        if math.isfinite(gap + sums.squared_deaths):
            if abs(gap) <= _TOLERANCE * (1 - u) or high - low < _NARROWEST_BRACKET:
                return sums, u, True
        elif sums.at_risk == 0:
            gap = -1.0  # Everyone is impossible at this u, so look at a higher one.
        else:
            break
        if gap > 0:
            low = x
        else:
            high = x

        move = gap if attempt == 0 else gap * (x - last_x) / (last_gap - gap)
        if math.isinf(high - low):
            if u == ceiling and gap < 0:
                move = gap  # A lower x leaves u and the sums as they are, so this is exact.
            else:
                # With no bracket yet, walk out slowly, so as to meet the nearest root first.
                stride = _FIRST_STRIDE * _STRIDE_GROWTH**attempt
                distance = min(abs(move), stride) if move * gap > 0 else stride
                move = math.copysign(distance, gap)
        elif not low < x + move < high or attempt % 4 == 3:
            # Bisecting on every fourth attempt makes sure that the bracket shrinks.
            move = (low + high) / 2 - x
        last_x = x
        last_gap = gap
        x += move
    return sums, u, False
