"""From risk factors to τ, and from τ to the weakest risk factor that could give it."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.model import frailty
from netsurv_core.model.arrays import Floats
from netsurv_core.options.factors import ILLUSTRATION, RiskFactor, Span, written
from netsurv_core.phrases import signed

COLUMNS = ["share", "cancer_hazard_ratio", "other_hazard_ratio", "tau"]
WHAT_COUNTS = (
    "Age, sex and whatever you group or stratify by do not count: τ holds within each group, "
    "stratum and age band. So a factor that you stratify by leaves less dependence to allow for."
)


def tau_range(factors: Sequence[RiskFactor]) -> Span:
    low, high = (float(frailty.tau_of(own)) for own in _extremes(factors))
    return low, high


def plausible_range(factors: Sequence[RiskFactor]) -> Span:
    """Rounded outwards. A single τ becomes the range from independence to it."""
    low, high = tau_range(factors)
    if high - low < 1e-9:
        low, high = min(low, 0), max(high, 0)
    return math.floor(low * 100 + 1e-6) / 100 + 0.0, math.ceil(high * 100 - 1e-6) / 100 + 0.0


def ratetable_factors(factors: Sequence[RiskFactor]) -> Span | None:
    """From those whose share in the population is known."""
    each = [
        [frailty.ratetable_factor(*ends) for ends in product(own.share, own.population, own.other)]
        for own in factors
        if own.population
    ]
    return (math.prod(map(min, each)), math.prod(map(max, each))) if each else None


def from_factors(factors: Sequence[RiskFactor]) -> pd.DataFrame:
    """A row for each factor alone, and one for all together; two, where a range leaves room."""
    rows = []
    for chosen in [*([own] for own in factors), *[factors] * (len(factors) > 1)]:
        ends = _extremes(chosen)
        for own in ends[: 1 if np.array_equal(ends[0], ends[1]) else 2]:
            values = own[0] if len(chosen) == 1 else [np.nan] * 3
            row = dict(zip(COLUMNS, (*values, float(frailty.tau_of(own))), strict=True))
            known = [(f, at) for f, at in zip(chosen, own, strict=True) if f.population]
            if known:
                row["ratetable_factor"] = math.prod(
                    frailty.ratetable_factor(at[0], float(np.mean(f.population or ())), at[2])
                    for f, at in known
                )
            rows.append(row)
    table = pd.DataFrame(rows)
    together = "Rows with no share are for all the factors together, taken as independent."
    table.attrs["notices"] = (*[together] * (len(factors) > 1), WHAT_COUNTS)
    return table


def from_taus(taus: Sequence[float]) -> pd.DataFrame:
    rows = []
    for tau in taus:
        if abs(tau) >= 1:
            raise InputError(f"Kendall's τ lies between -1 and 1, and {tau:g} does not.")
        if math.isinf(ratio := frailty.weakest_ratio(tau)):
            raise InputError(f"{it_would_take(tau)} Give a τ between -0.5 and 0.5.")
        rows.append((0.5, ratio if tau >= 0 else 1 / ratio, ratio, tau))
    table = pd.DataFrame(rows, columns=COLUMNS)
    table.attrs["notices"] = tuple(f"τ = {signed(tau)}: {it_would_take(tau)}" for tau in taus)
    return table


def it_would_take(tau: float) -> str:
    if not tau:
        return "Independence takes no shared risk factor at all."
    if math.isinf(ratio := frailty.weakest_ratio(tau)):
        return "No single yes-or-no risk factor, however strong, can give a τ this far from 0."
    by = f"{ratio:.{2 if ratio < 2 else 1 if ratio < 20 else 0}f}"
    if tau > 0:
        change = f"multiplies both hazards by {by}, or one of them by more"
    else:
        change = f"multiplies one hazard by {by} and divides the other by {by}, or more for either"
    return f"It would take an unmeasured factor that {change}."


def reasoning(factors: Sequence[RiskFactor], plausible: Span) -> str:
    """For a methods paragraph. It claims the range only if that is still the one adopted."""

    def described(own: RiskFactor) -> str:
        share = written((100 * own.share[0], 100 * own.share[1]), " to ")
        name = f"{own.name}, " if own.name else ""
        return (
            f"{name}present in {share}% of patients, with hazard ratios of "
            f"{written(own.cancer, ' to ')} for the cancer and {written(own.other, ' to ')} for "
            "other causes"
        )

    several = len(factors) > 1
    kind = (
        f"{len(factors)} independent unmeasured risk factors"
        if several
        else "an unmeasured risk factor"
    )
    start = (
        "That range was chosen to cover"
        if plausible == plausible_range(factors)
        else "For comparison, we calculated"
    )
    made_up = any(str(own).endswith(ILLUSTRATION.partition("=")[2]) for own in factors)
    return (
        f"{start} the τ of {in_words(tau_range(factors))} that follows from {kind} "
        f"({'; '.join(map(described, factors))}{'; illustrative values' * made_up})."
    )


def in_words(span: Span, digits: int = 3) -> str:
    return " to ".join(dict.fromkeys(signed(end, digits) for end in span))


def _extremes(factors: Sequence[RiskFactor]) -> list[Floats]:
    ends = np.array([[own.share, own.cancer, own.other] for own in factors])
    return [frailty.extreme(ends[..., 0], ends[..., 1], sign) for sign in (-1, 1)]
