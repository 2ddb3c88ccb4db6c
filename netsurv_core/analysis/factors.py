"""From risk factors to τ, and from τ to the weakest risk factor that could give it."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from netsurv_core.analysis.notices import FactorsTogether, WeakestFactor, WhichFactorsCount
from netsurv_core.analysis.tables import Result
from netsurv_core.errors import InputError
from netsurv_core.fitting.remarks import Notice
from netsurv_core.model import frailty
from netsurv_core.model.arrays import Floats
from netsurv_core.options.factors import RiskFactor, Span

COLUMNS = ["share", "cancer_hazard_ratio", "other_hazard_ratio", "tau"]


def tau_range(factors: Sequence[RiskFactor]) -> Span:
    """The lowest and the highest τ that the factors make together, within their stated ranges."""
    lowest, highest = _extremes(factors)
    return float(frailty.tau_of(lowest)), float(frailty.tau_of(highest))


def plausible_range(factors: Sequence[RiskFactor]) -> Span:
    """That range, rounded outwards. A single τ becomes the range from independence to it."""
    low, high = tau_range(factors)
    if high - low < 1e-9:
        low, high = with_independence((low, high))
    return math.floor(low * 100 + 1e-6) / 100 + 0.0, math.ceil(high * 100 - 1e-6) / 100 + 0.0


def with_independence(span: Span) -> Span:
    """The range, stretched to take in τ = 0. A reader must see the standard analysis in it."""
    return min(span[0], 0.0), max(span[1], 0.0)


def ratetable_factors(factors: Sequence[RiskFactor]) -> Span | None:
    """The range of the factor on the life table, from those with a share in the population."""
    candidates_by_factor = []
    for factor in factors:
        if factor.population:
            corners = product(factor.share, factor.population, factor.other)
            candidates_by_factor.append([frailty.ratetable_factor(*corner) for corner in corners])
    if not candidates_by_factor:
        return None
    return math.prod(map(min, candidates_by_factor)), math.prod(map(max, candidates_by_factor))


def from_factors(factors: Sequence[RiskFactor]) -> Result:
    """A row for each factor alone, and one for all together; two, where a range leaves room."""
    selections: list[Sequence[RiskFactor]] = [[factor] for factor in factors]
    notices: list[Notice] = []
    if len(factors) > 1:
        selections.append(factors)
        notices.append(FactorsTogether())
    rows = []
    for selection in selections:
        lowest, highest = _extremes(selection)
        rows.append(_row(selection, lowest))
        if not np.array_equal(lowest, highest):
            rows.append(_row(selection, highest))
    return Result(pd.DataFrame(rows), (*notices, WhichFactorsCount()))


def _row(factors: Sequence[RiskFactor], values: Floats) -> dict[str, float]:
    """`values` has a share and two hazard ratios for each factor."""
    stated = values[0] if len(factors) == 1 else [np.nan] * 3
    row = dict(zip(COLUMNS, (*stated, float(frailty.tau_of(values))), strict=True))
    on_life_table = [
        frailty.ratetable_factor(share, float(np.mean(factor.population)), other_ratio)
        for factor, (share, _, other_ratio) in zip(factors, values, strict=True)
        if factor.population
    ]
    if on_life_table:
        row["ratetable_factor"] = math.prod(on_life_table)
    return row


def from_taus(taus: Sequence[float]) -> Result:
    """For each τ, the weakest factor that gives it. That is one which half the patients have."""
    rows = []
    for tau in taus:
        if abs(tau) >= 1:
            raise InputError(f"Kendall's τ lies between -1 and 1, and {tau:g} does not.")
        ratio = frailty.weakest_ratio(tau)
        if math.isinf(ratio):
            raise InputError(
                "No single yes-or-no risk factor, however strong, can give a τ this far from 0. "
                "Give a τ between -0.5 and 0.5."
            )
        rows.append((0.5, ratio if tau >= 0 else 1 / ratio, ratio, tau))
    return Result(pd.DataFrame(rows, columns=COLUMNS), tuple(map(WeakestFactor, taus)))


def _extremes(factors: Sequence[RiskFactor]) -> tuple[Floats, Floats]:
    """The factors' shares and hazard ratios at which τ is lowest, and at which it is highest."""
    spans = np.array([[factor.share, factor.cancer, factor.other] for factor in factors])
    lows, highs = spans[..., 0], spans[..., 1]
    return frailty.extreme(lows, highs, -1), frailty.extreme(lows, highs, 1)
