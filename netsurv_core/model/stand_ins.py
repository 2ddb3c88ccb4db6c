"""A published figure under a copula, from its life table alone.

The share of patients alive is a fact. A figure S, published under independence, says that it is
S·Σ wᵢvᵢ, over stand-ins with shares wᵢ and population survival vᵢ. Under a copula C, net survival
is therefore the root u of Σ wᵢ·C(u, vᵢ) = S·Σ wᵢvᵢ.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netsurv_core.model.arrays import Floats, Ints
from netsurv_core.model.compiling import compiled
from netsurv_core.model.copulas import AT_RISK, DEATH, ROWS, Copula, WeightsKernel
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.model.patients import Patients

_SPREAD_OF_AGES_YEARS = 12  # The standard deviation of age at diagnosis, in most cancers.
_TOLERANCE = 1e-7
_MOST_STEPS = 60


class StandIns(NamedTuple):
    """One for each sex and whole age."""

    shares: Floats
    hazards: Floats  # The population's, summed from diagnosis to the figure's time.


def stand_ins(
    table: LifeTable,
    share_by_population: dict[int, float],
    ages: range,
    diagnosis_year: float,
    years: float,
    mean_age: float | None = None,
) -> StandIns:
    """Without a mean age, the shares follow the life table's survivors in that calendar year."""
    age_years = np.array(ages) + 0.5
    calendar_row = int(
        np.clip(diagnosis_year - table.first_year, 0, table.hazard_per_year.shape[1] - 1)
    )
    shares, hazards = [], []
    for population, share in share_by_population.items():
        if mean_age is None:
            rates = table.hazard_per_year[population, calendar_row].take(ages, mode="clip")
            by_age = np.exp(rates / 2 - np.cumsum(rates))  # At the middle of each age.
        else:
            by_age = _bell(age_years, mean_age)
        shares.append(share * by_age / by_age.sum())
        ones = np.ones(len(ages))
        people = Patients.of(ones, 0 * ones, age_years, diagnosis_year * ones, population * ones)
        hazards.append(table.cumulative_hazard(people, years * ones))
    return StandIns(np.concatenate(shares), np.concatenate(hazards))


def _bell(age_years: Floats, mean_age: float) -> Floats:
    """Normal weights, cut to these ages, and placed so that they have this mean."""
    low, high = age_years[0] - 200, age_years[-1] + 200
    while True:
        centre = (low + high) / 2
        weights = np.exp(-0.5 * ((age_years - centre) / _SPREAD_OF_AGES_YEARS) ** 2)
        if high - low < _TOLERANCE:
            return np.asarray(weights)
        if np.average(age_years, weights=weights) < mean_age:
            low = centre
        else:
            high = centre


def moved(
    copulas: Sequence[Copula], survival: Floats, of_each: Sequence[StandIns]
) -> tuple[Floats, Floats]:
    """Return u and du/dS, with a row for each copula and a column for each of `survival`."""
    shares, hazards = (np.concatenate(arrays) for arrays in zip(*of_each, strict=True))
    bounds = np.cumsum([0, *(each.shares.size for each in of_each)], dtype=np.int64)
    roots = np.tile(survival, (len(copulas), 1))
    slopes = np.ones_like(roots)
    room = np.empty((ROWS, np.diff(bounds).max()))  # For the kernel to write in.
    for row, copula in enumerate(copulas):
        if copula.tau:
            roots[row] = roots[max(row - 1, 0)]  # The neighbouring τ is a close start.
            arrays = survival, bounds, shares, hazards, roots[row], slopes[row]
            _solve(copula.kernel, copula.theta, *arrays, room)
    return roots, slopes


@compiled
def _solve(
    kernel: WeightsKernel,
    theta: float,
    survival: Floats,
    bounds: Ints,
    shares: Floats,
    hazards: Floats,
    roots: Floats,
    slopes: Floats,
    weights: Floats,
) -> None:
    """Newton's method from `roots`, which halves its bracket whenever a step would leave it."""
    for figure in range(survival.size):
        if not 0 < survival[figure] < 1:
            continue
        start, stop = bounds[figure], bounds[figure + 1]
        expected = 0.0
        for i in range(start, stop):
            expected += shares[i] * np.exp(-hazards[i])
        u, low, high = roots[figure], 0.0, 1.0
        for _ in range(_MOST_STEPS):
            kernel(theta, u, hazards[start:stop], weights)
            alive, derivative = 0.0, 1e-300
            for i in range(start, stop):
                if weights[AT_RISK, i - start] > 0:
                    alive += shares[i] * u / weights[AT_RISK, i - start]
                    derivative += shares[i] / weights[DEATH, i - start]
            step = (survival[figure] * expected - alive) / derivative
            slopes[figure] = expected / derivative
            if abs(step) < _TOLERANCE:
                break
            if step > 0:
                low = u
            else:
                high = u
            u = u + step if low < u + step < high else (low + high) / 2
        roots[figure] = u
