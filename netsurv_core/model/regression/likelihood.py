"""The model's log-likelihood, with its first and second derivatives.

With v and λ_P a patient's population survival and hazard, and C the copula at (u, v), a patient who
is alive at exit contributes C. One who dies contributes C·h, where h is the hazard of any death:

    h = e·λ_E + p·λ_P        e = u·C₁ / C        p = v·C₂ / C

A patient who enters late is divided by C at entry. Under independence e = p = 1.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from netsurv_core.model.arrays import DAYS_PER_YEAR, TIME_TOLERANCE_DAYS, Bools, Floats, Ints
from netsurv_core.model.compiling import compiled
from netsurv_core.model.copulas import (
    AT_RISK,
    AT_RISK_SLOPE,
    DEATH,
    DEATH_SLOPE,
    POPULATION,
    POPULATION_SLOPE,
    Copula,
)
from netsurv_core.model.elementary import exp, log
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.model.patients import Patients
from netsurv_core.model.regression.products import products
from netsurv_core.model.regression.terms import Terms

# Outside these, u is 1 or 0 to the computer, and a copula's derivatives are not defined.
LEAST_HAZARD, MOST_HAZARD = 1e-10, 200.0
_BLOCK_PATIENTS = 8192  # So many at a time stay in the processor's cache.


@dataclass(frozen=True, eq=False)
class Span:
    """The part of follow-up that one model describes. Its times count from diagnosis."""

    patients: Patients
    start_days: float
    horizon_days: float

    @cached_property
    def entry_days(self) -> Floats:
        return np.maximum(self.patients.entry_days, self.start_days)

    @cached_property
    def exit_days(self) -> Floats:
        return np.minimum(self.patients.follow_up_days, self.horizon_days)

    @cached_property
    def takes_part(self) -> Bools:
        is_observed = self.exit_days > self.entry_days + TIME_TOLERANCE_DAYS
        return np.asarray((self.patients.weight > 0) & is_observed)

    @cached_property
    def is_followed_from_start(self) -> Bools:
        return self.takes_part & (self.entry_days <= self.start_days + TIME_TOLERANCE_DAYS)

    @cached_property
    def dies(self) -> Bools:
        in_time = self.patients.follow_up_days <= self.horizon_days + TIME_TOLERANCE_DAYS
        return np.asarray(self.takes_part & self.patients.died & in_time)


class Evaluation(NamedTuple):
    log_likelihood: float  # Not finite where the coefficients make a death impossible.
    score: Floats
    information: Floats
    # The deaths that the model puts down to the cancer, summed over each term. So the constant's
    # is their total, and an indicator's is that of its level.
    excess_deaths: Floats


class _Deaths(NamedTuple):
    """What only the patients who die need."""

    slopes: Floats  # Of the terms, in the log of time. Those of `moving` alone: the rest are zero.
    moving: Ints
    clock_years: Floats
    population_rate: Floats  # Per year.


class _Derivatives(NamedTuple):
    """Each patient's log-likelihood, with its derivatives in η = ln Λ and in the slope of η.

    Both are linear in the coefficients. Only those who die have the last three.
    """

    value: Floats
    in_eta: Floats
    twice_in_eta: Floats
    in_slope: Floats  # The second derivative in the slope is minus its square.
    in_both: Floats
    excess_share: Floats  # Of h.


@dataclass(frozen=True, eq=False)
class _Block:
    """Some patients of one group, each at one time: all at entry, all at death, or all censored."""

    group: int
    rows: Ints
    terms: Floats  # A row for each term, and a column for each patient.
    population_hazard: Floats  # Cumulative, since diagnosis.
    sign: int = 1  # −1 at entry.
    deaths: _Deaths | None = None

    def evaluate(
        self, coefficients: Floats, copula: Copula, factor: float, earlier: Floats | None
    ) -> Evaluation:
        terms, deaths, size = self.terms, self.deaths, self.rows.size
        hazard, u = np.empty((2, size))
        before = np.zeros(size) if earlier is None else earlier[self.rows]
        _survive(coefficients @ terms, before, hazard, u)
        population_hazard = factor * self.population_hazard
        weights = copula.weights_of_pairs(u, population_hazard)
        own = _Derivatives(*np.empty((len(_Derivatives._fields), size)))
        _of_being_alive(hazard, u, weights, own)

        score, excess_deaths = np.zeros((2, coefficients.size))
        hessian = np.zeros((coefficients.size, coefficients.size))
        if deaths:
            slopes, moving, clock_years, population_rate = deaths
            curvatures = copula.curvatures(u, population_hazard, weights)
            slope = coefficients[moving] @ slopes
            rate = factor * population_rate
            _add_dying(hazard, slope, clock_years, rate, weights, *curvatures, own)
            score[moving] = slopes @ own.in_slope
            hessian[moving] = products(slopes, own.in_both, terms)
            hessian += hessian.T
            hessian[moving[:, None], moving] -= products(slopes, own.in_slope**2, slopes)
            excess_deaths = terms @ own.excess_share
        score += terms @ own.in_eta
        hessian += products(terms, own.twice_in_eta, terms)
        sign = self.sign
        return Evaluation(sign * own.value.sum(), sign * score, -sign * hessian, excess_deaths)


@compiled
def _survive(eta: Floats, before: Floats, hazard: Floats, u: Floats) -> None:
    """`before` is the excess hazard up to the start of the span."""
    for i in range(eta.size):
        hazard[i] = min(max(exp(eta[i]), LEAST_HAZARD), MOST_HAZARD)
        u[i] = exp(-hazard[i] - before[i])


@compiled
def _of_being_alive(hazard: Floats, u: Floats, weights: Floats, own: _Derivatives) -> None:
    """ln C. Since ln u = −exp(η), its first and second derivatives in η are both −Λ."""
    for i in range(u.size):
        e = weights[AT_RISK, i] / weights[DEATH, i]
        e_slope = weights[AT_RISK_SLOPE, i] - weights[DEATH_SLOPE, i]
        own.value[i] = log(u[i] / weights[AT_RISK, i])
        own.in_eta[i] = -hazard[i] * e
        own.twice_in_eta[i] = -hazard[i] * e * (1 - hazard[i] * e_slope)


@compiled
def _add_dying(
    hazards: Floats,
    slope: Floats,
    clock_years: Floats,
    population_rates: Floats,
    weights: Floats,
    death_curvature: Floats,
    population_curvature: Floats,
    own: _Derivatives,
) -> None:
    """What ln h adds."""
    for i in range(hazards.size):
        # e and p, each with its first and second derivatives in ln u.
        e = weights[AT_RISK, i] / weights[DEATH, i]
        e_slope = weights[AT_RISK_SLOPE, i] - weights[DEATH_SLOPE, i]
        e_first, e_second = e * e_slope, e * (e_slope**2 - e * e_slope - death_curvature[i])
        p, p_slope = weights[POPULATION, i], weights[POPULATION_SLOPE, i]
        p_first, p_second = p * p_slope, p * (p_slope**2 + population_curvature[i])

        hazard, population_rate = hazards[i], population_rates[i]
        rate_per_slope = hazard / clock_years[i]
        excess_rate = rate_per_slope * slope[i]
        h = e * excess_rate + p * population_rate

        # Each of these is a derivative of h, over h.
        e_in_eta = e - hazard * e_first
        in_eta = (e_in_eta * excess_rate - hazard * p_first * population_rate) / h
        in_slope = e * rate_per_slope / h
        in_both = e_in_eta * rate_per_slope / h
        twice_in_eta = (
            (e - 3 * hazard * e_first + hazard**2 * e_second) * excess_rate
            + (hazard**2 * p_second - hazard * p_first) * population_rate
        ) / h

        own.value[i] += log(h)
        own.in_eta[i] += in_eta
        own.twice_in_eta[i] += twice_in_eta - in_eta**2
        own.in_slope[i] = in_slope
        own.in_both[i] = in_both - in_eta * in_slope
        own.excess_share[i] = min(max(in_slope * slope[i], 0.0), 1.0)


@dataclass(frozen=True, eq=False)
class Likelihood:
    """All that does not depend on the assumptions or the coefficients, worked out once."""

    blocks: list[_Block]

    @classmethod
    def of(
        cls,
        span: Span,
        terms: Terms,
        values: Floats,
        group_of_patient: Ints,
        life_table: LifeTable,
    ) -> Self:
        def block(group: int, rows: Ints, days: Floats, sign: int, dies: bool) -> _Block:
            patients, years = span.patients.take(rows), days[rows] / DAYS_PER_YEAR
            clock_days = days[rows] - span.start_days
            at_time = terms.at(clock_days, values[rows]).T.copy()
            cumulative = life_table.cumulative_hazard(patients, years)
            if not dies:
                return _Block(group, rows, at_time, cumulative, sign)
            slopes = terms.slopes_at(clock_days, values[rows]).T.copy()
            rate = life_table.hazard_at(patients, years)
            deaths = _Deaths(slopes, terms.moving, clock_days / DAYS_PER_YEAR, rate)
            return _Block(group, rows, at_time, cumulative, sign, deaths)

        # At the start of the span C does not depend on the coefficients, so it is left out.
        enters_late = span.takes_part & ~span.is_followed_from_start
        kinds = (
            (span.dies, span.exit_days, 1, True),
            (span.takes_part & ~span.dies, span.exit_days, 1, False),
            (enters_late, span.entry_days, -1, False),
        )
        blocks = []
        for group in range(group_of_patient.max() + 1):
            for is_of_kind, days, sign, dies in kinds:
                for rows in in_blocks(np.flatnonzero(is_of_kind & (group_of_patient == group))):
                    blocks.append(block(group, rows, days, sign, dies))
        return cls(blocks)

    @property
    def nbytes(self) -> int:
        return sum(2 * block.terms.nbytes for block in self.blocks)

    def evaluate(
        self,
        coefficients: Floats,
        by_group: Sequence[Copula],
        factors: Sequence[float],
        earlier: Floats | None = None,
    ) -> Evaluation:
        """`factors` has, for each group, what the life table's hazards are multiplied by.

        `earlier` is each patient's cumulative excess hazard before the span starts.
        """
        with np.errstate(all="ignore"):  # A trial step may well be impossible.
            return _total(
                [
                    block.evaluate(
                        coefficients, by_group[block.group], factors[block.group], earlier
                    )
                    for block in self.blocks
                ]
            )


def in_blocks(rows: Ints) -> Iterator[Ints]:
    for start in range(0, rows.size, _BLOCK_PATIENTS):
        yield rows[start : start + _BLOCK_PATIENTS]


def _total(parts: Sequence[Evaluation]) -> Evaluation:
    return Evaluation._make(map(sum, zip(*parts, strict=True)))
