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

from netsurv_core.model import copulas
from netsurv_core.model.arrays import DAYS_PER_YEAR, TIME_TOLERANCE_DAYS, Bools, Floats, Ints
from netsurv_core.model.copulas import Copula
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.model.patients import Patients
from netsurv_core.model.regression.terms import Terms

# Outside these, u is 1 or 0 to the computer, and a copula's derivatives are not defined.
_LEAST_HAZARD, _MOST_HAZARD = 1e-10, 200.0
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


class _Factor(NamedTuple):
    """e or p, with its first and second derivatives in ln u."""

    value: Floats
    first: Floats
    second: Floats


@dataclass(frozen=True, eq=False)
class _Block:
    """Some patients of one group, each at one time: all at entry, all at death, or all censored."""

    group: int
    rows: Ints
    terms: Floats
    population_hazard: Floats  # Cumulative, since diagnosis.
    sign: int = 1  # −1 at entry.
    slopes: Floats | None = None  # These last three are for deaths.
    clock_years: Floats | None = None
    population_rate: Floats | None = None  # Per year.

    def evaluate(self, coefficients: Floats, copula: Copula, earlier: Floats | None) -> Evaluation:
        # The derivatives are taken in η, which is ln Λ, and in its slope. Both are linear in the
        # coefficients. Since ln u = −exp(η), its first and second derivatives in η are both −Λ.
        hazard = np.exp(self.terms @ coefficients).clip(_LEAST_HAZARD, _MOST_HAZARD)
        u = np.exp(-hazard if earlier is None else -hazard - earlier[self.rows])
        weights = copula.weights_of_pairs(u, self.population_hazard)
        e = weights[copulas.AT_RISK] / weights[copulas.DEATH]
        e_slope = weights[copulas.AT_RISK_SLOPE] - weights[copulas.DEATH_SLOPE]

        log_likelihood = np.log(u / weights[copulas.AT_RISK]).sum()
        in_eta = -hazard * e
        twice_in_eta = in_eta * (1 - hazard * e_slope)
        of_survival = Evaluation(
            log_likelihood=self.sign * float(log_likelihood),
            score=self.sign * in_eta @ self.terms,
            information=-self.sign * (self.terms.T * twice_in_eta) @ self.terms,
            excess_deaths=np.zeros(coefficients.size),
        )
        if self.slopes is None:
            return of_survival

        death_curvature, population_curvature = copula.curvatures(
            u, self.population_hazard, weights
        )
        p, p_slope = weights[copulas.POPULATION], weights[copulas.POPULATION_SLOPE]
        on_excess = _Factor(e, e * e_slope, e * (e_slope**2 - e * e_slope - death_curvature))
        on_population = _Factor(p, p * p_slope, p * (p_slope**2 + population_curvature))
        return _total([of_survival, self._of_dying(coefficients, hazard, on_excess, on_population)])

    def _of_dying(self, coefficients: Floats, hazard: Floats, e: _Factor, p: _Factor) -> Evaluation:
        """What ln h adds."""
        terms, slopes, population_rate = self.terms, self.slopes, self.population_rate
        assert slopes is not None and population_rate is not None and self.clock_years is not None
        rate_per_slope = hazard / self.clock_years
        excess_rate = rate_per_slope * (slopes @ coefficients)
        h = e.value * excess_rate + p.value * population_rate

        # Each of these is a derivative of h, over h.
        e_in_eta = e.value - hazard * e.first
        in_eta = (e_in_eta * excess_rate - hazard * p.first * population_rate) / h
        in_slope = e.value * rate_per_slope / h
        in_both = e_in_eta * rate_per_slope / h
        twice_in_eta = (
            (e.value - 3 * hazard * e.first + hazard**2 * e.second) * excess_rate
            + (hazard**2 * p.second - hazard * p.first) * population_rate
        ) / h

        mixed = (terms.T * (in_eta * in_slope - in_both)) @ slopes
        information = (terms.T * (in_eta**2 - twice_in_eta)) @ terms + mixed + mixed.T
        information += (slopes.T * in_slope**2) @ slopes
        return Evaluation(
            log_likelihood=float(np.log(h).sum()),
            score=in_eta @ terms + in_slope @ slopes,
            information=information,
            excess_deaths=(e.value * excess_rate / h).clip(0, 1) @ terms,
        )


@dataclass(frozen=True, eq=False)
class Likelihood:
    """All that does not depend on the copula or the coefficients, worked out once."""

    blocks: list[_Block]

    @classmethod
    def of(
        cls,
        span: Span,
        terms: Terms,
        values: Floats,
        group_of_patient: Ints,
        life_table: LifeTable,
        factors: Sequence[float],
    ) -> Self:
        """`factors` has, for each group, what the life table's hazards are multiplied by."""

        def block(group: int, rows: Ints, days: Floats, sign: int, dies: bool) -> _Block:
            patients, years = span.patients.take(rows), days[rows] / DAYS_PER_YEAR
            clock_days = days[rows] - span.start_days
            at_time = terms.at(clock_days, values[rows])
            cumulative = factors[group] * life_table.cumulative_hazard(patients, years)
            if not dies:
                return _Block(group, rows, at_time, cumulative, sign)
            slopes = terms.slopes_at(clock_days, values[rows])
            rate = factors[group] * life_table.hazard_at(patients, years)
            clock_years = clock_days / DAYS_PER_YEAR
            return _Block(group, rows, at_time, cumulative, sign, slopes, clock_years, rate)

        # At the start of the span C does not depend on the coefficients, so it is left out.
        enters_late = span.takes_part & ~span.is_followed_from_start
        kinds = (
            (span.dies, span.exit_days, 1, True),
            (span.takes_part & ~span.dies, span.exit_days, 1, False),
            (enters_late, span.entry_days, -1, False),
        )
        blocks = []
        for group in range(len(factors)):
            for is_of_kind, days, sign, dies in kinds:
                for rows in in_blocks(np.flatnonzero(is_of_kind & (group_of_patient == group))):
                    blocks.append(block(group, rows, days, sign, dies))
        return cls(blocks)

    @property
    def nbytes(self) -> int:
        return sum(3 * block.terms.nbytes for block in self.blocks)

    def evaluate(
        self, coefficients: Floats, by_group: Sequence[Copula], earlier: Floats | None = None
    ) -> Evaluation:
        """`earlier` is each patient's cumulative excess hazard before the span starts."""
        with np.errstate(all="ignore"):  # A trial step may well be impossible.
            return _total(
                [
                    block.evaluate(coefficients, by_group[block.group], earlier)
                    for block in self.blocks
                ]
            )


def in_blocks(rows: Ints) -> Iterator[Ints]:
    for start in range(0, rows.size, _BLOCK_PATIENTS):
        yield rows[start : start + _BLOCK_PATIENTS]


def _total(parts: Sequence[Evaluation]) -> Evaluation:
    return Evaluation._make(map(sum, zip(*parts, strict=True)))
