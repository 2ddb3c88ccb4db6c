"""What is assumed about dependence: a family and a τ, and perhaps a τ for each group."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.model.copulas import Copula, family_named, make_copula
from netsurv_core.options import parsing
from netsurv_core.options.parsing import Names, Numbers
from netsurv_core.phrases import family_names

TAU_STEP = 0.05


@dataclass(frozen=True)
class Assumption:
    family: str
    tau: float
    own_taus: tuple[tuple[int, float], ...] = ()  # Of the groups that differ, by their place.

    def tau_of(self, group: int) -> float:
        return dict(self.own_taus).get(group, self.tau)

    def copula_of(self, group: int) -> Copula:
        return make_copula(self.family, self.tau_of(group))


def crossed(copula: Names, tau: Numbers) -> list[Assumption]:
    """Each family at each τ. Among several families, each takes the τ that it admits."""
    families = parsing.families(copula)
    taus = parsing.numbers(tau)
    if len(families) == 1:
        return [Assumption(families[0], value) for value in taus]
    assumptions = []
    for family in families:
        admitted = [0.0] if family == "independence" else filter(family_named(family).admits, taus)
        assumptions += [Assumption(family, value) for value in admitted]
    for value in set(taus) - {assumption.tau for assumption in assumptions}:
        make_copula(families[0], value)  # No family admits it, so this refuses it.
    return assumptions


def tau_grid(family: str, low: float, high: float, step: float = TAU_STEP) -> list[float]:
    """The ends of a range and the multiples of the step between, as far as the family goes."""
    least, most = family_named(family).tau_range
    low = max(low, least)
    high = min(high, most)
    if low > high:
        return []
    inner = np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step
    # Adding zero turns −0.0 into 0.0.
    return sorted({round(float(tau), 10) + 0.0 for tau in (low, *inner, high)})


def across(
    families: Sequence[str],
    low: float,
    high: float,
    grid: Callable[[str, float, float], list[float]] = tau_grid,
    where: str = "",
) -> list[Assumption]:
    """Each family at each τ of its grid over a range."""
    assumptions = [
        Assumption(family, tau) for family in families for tau in grid(family, low, high)
    ]
    if not assumptions:
        raise InputError(
            f"{family_names(families)} has no τ from {low:g} to {high:g}{where}. "
            "Change the range or the families."
        )
    return assumptions


def taus_across(families: Sequence[str], low: float, high: float) -> list[float]:
    """Every τ that any of the families has on its grid over a range, in order."""
    return sorted({assumption.tau for assumption in across(families, low, high)})
