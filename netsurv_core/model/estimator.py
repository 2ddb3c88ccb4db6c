"""The generalised Pohar Perme estimator (Laverny, Grafféo and Giorgi, 2025).

Each step solves x = (J(u) − B(u)) / Y(u) with u = state·exp(−x); docs/method.md defines the sums.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from netsurv_core.model.arrays import Floats, Ints
from netsurv_core.model.clusters import HAZARD, INCREMENT, SQUARE, WEIGHT
from netsurv_core.model.compiling import compiled
from netsurv_core.model.copulas import (
    AT_RISK,
    AT_RISK_SLOPE,
    DEATH,
    DEATH_SLOPE,
    POPULATION,
    POPULATION_SLOPE,
    ROWS,
    Copula,
)
from netsurv_core.model.mesh import day_count, evaluation_point
from netsurv_core.model.riskset import RiskSet

_Sums = tuple[float, float, float, float, float]


@dataclass(frozen=True, eq=False)
class Fit:
    """One group under one copula: a value per step of its risk set."""

    edge_days: Floats
    day_counts: Floats
    patients: Floats
    at_risk: Floats
    deaths: Floats
    reach_days: float
    largest_hazard: Floats
    weighted_at_risk: Floats  # Y
    weighted_deaths: Floats  # J
    weighted_expected: Floats  # B
    squared_deaths: Floats  # Q
    other_cause_deaths: Floats  # Expected under the copula, unweighted.
    heaviest: Floats  # The largest weight at risk; zero before the first death.
    feedback: Floats  # k = u·∂x/∂u: how far an error in the estimate so far moves this step.
    impossible_from: int  # The first step with a patient whom the copula rules out.
    unsolved_from: int  # The first step with no root. Both are the number of steps if none.

    @property
    def nbytes(self) -> int:
        return 12 * self.edge_days.nbytes


def solve(risk_set: RiskSet, copula: Copula) -> Fit:
    # Gumbel's derivative vanishes at u = 1, which would give the first death an infinite weight.
    ceiling = 1 - 0.5 / max(risk_set.size, 1)
    sums, impossible_from, unsolved_from = _solve(
        copula.kernel,
        copula.theta,
        risk_set.stand_ins,
        risk_set.first,
        risk_set.first_death,
        risk_set.edge_days,
        risk_set.age_weights,
        risk_set.largest_hazards,
        ceiling,
    )
    return fit_from_sums(risk_set, sums, impossible_from, unsolved_from)


def fit_from_sums(risk_set: RiskSet, sums: Floats, impossible_from: int, unsolved_from: int) -> Fit:
    """Build a fit from the rows Y, J, B, Q, other-cause deaths, heaviest weight and k."""
    at_risk, deaths, expected, squared, other_cause, heaviest, feedback = sums
    heaviest[risk_set.before_any_death] = 0
    return Fit(
        edge_days=risk_set.edge_days,
        day_counts=risk_set.day_counts,
        patients=risk_set.patients,
        at_risk=risk_set.at_risk,
        deaths=risk_set.deaths,
        reach_days=risk_set.reach_days,
        largest_hazard=risk_set.largest_hazard,
        weighted_at_risk=at_risk,
        weighted_deaths=deaths,
        weighted_expected=expected,
        squared_deaths=squared,
        other_cause_deaths=other_cause,
        heaviest=heaviest,
        feedback=feedback,
        impossible_from=impossible_from,
        unsolved_from=unsolved_from,
    )


@compiled
def _solve(
    kernel: Any,
    theta: float,
    stand_ins: Floats,
    first: Ints,
    first_death: Ints,
    edges: Floats,
    age_weights: Floats,
    largest_hazards: Floats,
    ceiling: float,
) -> tuple[Floats, int, int]:
    steps = first_death.size
    out, weights = np.zeros((7, steps)), np.empty((ROWS, 256))
    impossible_from = steps
    state, drift_per_day, last_at_risk = 1.0, 0.0, 0.0
    for step in range(steps):
        begin, split, end = first[step], first_death[step], first[step + 1]
        if split == begin:
            continue
        length = edges[step + 1] - edges[step]
        # Close to u = 1 the weights change from one day to the next, so days cannot be merged.
        hurried = state < 1 and drift_per_day * length > 0.02 * (1 - state)
        parts = day_count(length) if hurried else 1
        seen = evaluation_point(length / parts)
        drift = 0.0
        for _ in range(parts):
            # The last step predicts x so well that one evaluation usually confirms it.
            x = -drift_per_day * length / parts
            if split < end and last_at_risk > 0:
                u = min(state, ceiling)
                deaths = _sums(kernel, theta, u, stand_ins, split, split, end, weights)[1]
                x += deaths / last_at_risk if deaths < 0.02 * last_at_risk else 0.0
            sums, u, solved = _find_root(
                kernel, theta, stand_ins, begin, split, end, weights, parts, state, seen, ceiling, x
            )
            if not solved:
                return out, impossible_from, step
            last_at_risk, deaths, expected = sums[0], sums[1], sums[2] / parts
            if u < ceiling:
                feedback = _feedback(sums, stand_ins, begin, split, end, weights, parts)
                out[6, step] += feedback * (1 + out[6, step])
            state = min(1.0, state * math.exp((expected - deaths) / last_at_risk))
            drift += expected / last_at_risk
            drift_per_day = expected / last_at_risk / (length / parts)
            for row in range(5):
                out[row, step] += sums[row] / parts
        out[2, step] = drift * out[0, step]

        for kind, age_weight in enumerate(age_weights):
            if largest_hazards[step, kind] < 0:
                continue
            kernel(theta, min(state, ceiling), largest_hazards[step, kind : kind + 1], weights)
            own, dying = weights[AT_RISK, 0] * age_weight, weights[DEATH, 0] * age_weight
            if own == 0:
                impossible_from = min(impossible_from, step)
            else:
                # Y was taken in mid-step, but cannot be less than this patient's part of it.
                out[5, step] = max(out[5, step], max(own, dying) * min(1.0, last_at_risk / own))
    return out, impossible_from, steps


@compiled
def _sums(
    kernel: Any,
    theta: float,
    u: float,
    stand_ins: Floats,
    begin: int,
    split: int,
    end: int,
    weights: Floats,
) -> _Sums:
    """Y, J, B, Q and the expected deaths from other causes, at net survival u."""
    kernel(theta, u, stand_ins[HAZARD, begin:end], weights)
    at_risk = deaths = expected = squared = other_cause = 0.0
    for k in range(split - begin):
        at_risk += stand_ins[WEIGHT, begin + k] * weights[AT_RISK, k]
        hazard = stand_ins[INCREMENT, begin + k] * weights[POPULATION, k]
        other_cause += hazard
        expected += hazard * weights[DEATH, k]
    for k in range(split - begin, end - begin):
        deaths += stand_ins[WEIGHT, begin + k] * weights[DEATH, k]
        squared += stand_ins[SQUARE, begin + k] * weights[DEATH, k] * weights[DEATH, k]
    return at_risk, deaths, expected, squared, other_cause


@compiled
def _feedback(
    sums: _Sums, stand_ins: Floats, begin: int, split: int, end: int, weights: Floats, parts: int
) -> float:
    """k = u·∂x/∂u, from the weights that gave these sums."""
    at_risk = deaths = expected = 0.0
    for k in range(split - begin):
        at_risk += stand_ins[WEIGHT, begin + k] * weights[AT_RISK, k] * weights[AT_RISK_SLOPE, k]
        term = stand_ins[INCREMENT, begin + k] * weights[POPULATION, k] * weights[DEATH, k]
        expected += term * (weights[POPULATION_SLOPE, k] + weights[DEATH_SLOPE, k])
    for k in range(split - begin, end - begin):
        deaths += stand_ins[WEIGHT, begin + k] * weights[DEATH, k] * weights[DEATH_SLOPE, k]
    x = (sums[1] - sums[2] / parts) / sums[0]
    feedback = (deaths - expected / parts - x * at_risk) / sums[0]
    # At −1 the root is about to vanish. The variance is then vast, but must stay a number.
    return feedback if feedback > -0.99 else -0.99


@compiled
def _find_root(
    kernel: Any,
    theta: float,
    stand_ins: Floats,
    begin: int,
    split: int,
    end: int,
    weights: Floats,
    parts: int,
    state: float,
    seen: float,
    ceiling: float,
    x: float,
) -> tuple[_Sums, float, bool]:
    """Secant steps from x, kept inside the bracket found so far. Plain iteration can diverge."""
    low, high = -math.inf, math.inf
    last_x, last_gap, u = x, 0.0, ceiling
    sums = (0.0, 0.0, 0.0, 0.0, 0.0)
    for attempt in range(120):
        u = min(state * math.exp(-x * seen), ceiling)
        sums = _sums(kernel, theta, u, stand_ins, begin, split, end, weights)
        gap = (sums[1] - sums[2] / parts) / sums[0] - x
        if math.isfinite(gap + sums[3]):
            # Near u = 1 the weights turn on 1 − u, so that sets the scale.
            if abs(gap) <= 3e-5 * (1 - u) or high - low < 1e-13:
                return sums, u, True
        elif sums[0] == 0:
            gap = -1.0  # Everyone is impossible at this u, so look higher.
        else:
            break
        if gap > 0:
            low = x
        else:
            high = x
        move = gap if attempt == 0 else gap * (x - last_x) / (last_gap - gap)
        if math.isinf(high - low):
            # Walk out slowly, so as to meet the nearest root first.
            stride = 0.05 * 1.3**attempt
            move = math.copysign(min(abs(move) if move * gap > 0 else stride, stride), gap)
            move = gap if u == ceiling and gap < 0 else move
        elif not low < x + move < high or attempt % 4 == 3:
            move = (low + high) / 2 - x
        last_x, last_gap, x = x, gap, x + move
    return sums, u, False
