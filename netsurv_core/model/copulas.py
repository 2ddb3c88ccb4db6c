"""Survival copulas of (time to cancer death, time to other death), indexed by Kendall's τ.

A family is one class: its range of τ, its θ, and one kernel. Given u and the cumulative
population hazards H (so v = exp(−H)), the kernel fills the rows of `out`:

    u / C        the weight of a patient at risk
    1 / C₁       the weight of a death
    v·C₂ / C     the factor on the patient's population hazard
    and, for the corrected variance, the *slope* ∂ln/∂ln u of each of those three

C₁ and C₂ are the partial derivatives. Where C = 0 the kernel writes zeros. Values, derivatives
and sampling all follow from the kernel.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, ClassVar

import numpy as np
from numba import types
from numba.core.types.function_type import CompileResultWAP
from numpy.typing import ArrayLike
from scipy.special import spence

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import Floats
from netsurv_core.model.compiling import compiled
from netsurv_core.phrases import listing, quoted

AT_RISK, DEATH, POPULATION, AT_RISK_SLOPE, DEATH_SLOPE, POPULATION_SLOPE = range(6)
ROWS = 6
# Beyond this, exp(θ) overflows in the Frank family.
STRONGEST_TAU = 0.99

FAMILIES: dict[str, type["Copula"]] = {}


@dataclass(frozen=True)
class Copula:
    tau: float = 0.0

    family: ClassVar[str]
    tau_range: ClassVar[tuple[float, float]] = (-STRONGEST_TAU, STRONGEST_TAU)
    description: ClassVar[str]

    def __init_subclass__(cls) -> None:
        FAMILIES[cls.family] = cls

    def __post_init__(self) -> None:
        low, high = self.tau_range
        if not self.admits(self.tau):
            allowed = f"from {low:g} to {high:g}" if low < high else "0 only"
            raise InputError(
                f"{self.family.title()} takes τ {allowed}, not {self.tau:g}. "
                "Choose another τ or another family."
            )

    @classmethod
    def admits(cls, tau: float) -> bool:
        return cls.tau_range[0] <= tau <= cls.tau_range[1]

    @property
    def theta(self) -> float:
        raise NotImplementedError

    @staticmethod
    def weights(theta: float, u: float, hazards: Floats, out: Floats) -> None:
        raise NotImplementedError

    @property
    def kernel(self) -> Any:
        """`weights` as a function pointer, so that one compiled solver serves every family."""
        return _pointer(type(self).weights)

    def value(self, u: ArrayLike, v: ArrayLike) -> Floats:
        return self._evaluate(u, v)[0]

    def derivatives(self, u: ArrayLike, v: ArrayLike) -> tuple[Floats, Floats]:
        """The partial derivatives in u and in v."""
        return self._evaluate(u, v)[1:]

    def sample(self, size: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw pairs (U, V). They are values of survival functions: small means a long life."""
        u, levels = rng.uniform(1e-12, 1 - 1e-12, (2, size))
        return u, _invert_conditional(self.kernel, self.theta, u, levels)

    def _evaluate(self, u: ArrayLike, v: ArrayLike) -> tuple[Floats, Floats, Floats]:
        us, vs = np.broadcast_arrays(np.asarray(u, float), np.asarray(v, float))
        out = _pairwise(self.kernel, self.theta, us.flatten(), -np.log(vs.flatten()))
        out = out.reshape(3, *us.shape)
        possible = out[AT_RISK] > 0
        value = np.divide(us, out[AT_RISK], out=np.zeros(us.shape), where=possible)
        in_u = np.divide(1, out[DEATH], out=np.zeros(us.shape), where=possible)
        return value, in_u, out[POPULATION] * value / vs


class Independence(Copula):
    family = "independence"
    tau_range = (0.0, 0.0)
    description = "The two times are unrelated, as Pohar Perme assumes."

    @property
    def theta(self) -> float:
        return 0.0

    @staticmethod
    @compiled
    def weights(theta: float, u: float, hazards: Floats, out: Floats) -> None:
        for k in range(hazards.size):
            out[AT_RISK, k] = out[DEATH, k] = math.exp(hazards[k])
            out[POPULATION, k] = 1.0
            _slopes(out, k, 1.0, 1.0, 1.0)


class Frank(Copula):
    family = "frank"
    description = "The link is as strong among early deaths as among late ones."

    @property
    def theta(self) -> float:
        return math.copysign(_frank_theta(abs(self.tau)), self.tau)

    @staticmethod
    @compiled
    def weights(theta: float, u: float, hazards: Floats, out: Floats) -> None:
        whole = math.expm1(-theta)
        power_u = math.exp(-theta * u)
        share = math.expm1(-theta * u) / whole
        rest = power_u * math.expm1(-theta * (1 - u)) / whole
        bend_u = -theta * u / (share * whole)
        for k in range(hazards.size):
            v = math.exp(-hazards[k])
            if abs(theta * v) > 0.01:
                power_v = math.exp(-theta * v)
                excess_v = power_v - 1
            else:
                excess_v = math.expm1(-theta * v)
                power_v = excess_v + 1
            # The argument of the logarithm, as two positive terms so that nothing cancels.
            inner = power_v * share + rest
            small = abs(inner - 1) < 0.01
            value = -(math.log1p(share * excess_v) if small else math.log(inner)) / theta
            out[AT_RISK, k] = u / value
            out[DEATH, k] = inner / power_u * (whole / excess_v)
            out[POPULATION, k] = v * power_v * share / (inner * value)
            _slopes(out, k, out[AT_RISK, k] / out[DEATH, k], bend_u, bend_u * (power_u / inner))


class Clayton(Copula):
    family = "clayton"
    description = "The link is strongest among the longest lives."

    @property
    def theta(self) -> float:
        return 2 * self.tau / (1 - self.tau)

    @staticmethod
    @compiled
    def weights(theta: float, u: float, hazards: Floats, out: Floats) -> None:
        log_u = math.log(u)
        power_u = math.exp(theta * log_u)
        for k in range(hazards.size):
            exponent = theta * hazards[k]
            if exponent > 40:  # v^−θ could overflow, and the 1 taken from it no longer counts.
                gap = exponent + theta * log_u
                log_inner = max(gap, 0.0) + math.log1p(math.exp(-abs(gap)))
                out[AT_RISK, k] = math.exp(log_inner / theta)
                out[DEATH, k] = math.exp(log_inner * (1 + 1 / theta))
                out[POPULATION, k] = math.exp(gap - log_inner)
                pull = math.exp(-log_inner)
                _slopes(out, k, pull, 1 + theta, (1 + theta) * pull)
                continue
            excess = power_u * math.expm1(exponent)
            if excess <= -1:
                for row in range(ROWS):
                    out[row, k] = 0.0
                continue
            out[AT_RISK, k] = math.exp(math.log1p(excess) / theta)
            out[DEATH, k] = out[AT_RISK, k] * (1 + excess)
            pull = 1 / (1 + excess)
            out[POPULATION, k] = (power_u + excess) * pull
            _slopes(out, k, pull, 1 + theta, (1 + theta) * pull)


class Gumbel(Copula):
    family = "gumbel"
    tau_range = (0.0, STRONGEST_TAU)
    description = "The link is strongest among the earliest deaths. Positive τ only."

    @property
    def theta(self) -> float:
        return 1 / (1 - self.tau)

    @staticmethod
    @compiled
    def weights(theta: float, u: float, hazards: Floats, out: Floats) -> None:
        excess = -math.log(u)
        for k in range(hazards.size):
            hazard = hazards[k]
            if hazard <= 0:
                out[AT_RISK, k] = out[DEATH, k] = 1.0
                out[POPULATION, k] = 0.0
                _slopes(out, k, 1.0, 1.0, 1.0)
                continue
            # Factoring out the larger hazard keeps every power at or below one.
            larger = max(excess, hazard)
            ratio = (min(excess, hazard) / larger) ** theta
            joint = larger * (1 + ratio) ** (1 / theta)
            excess_part, hazard_part = (ratio, 1.0) if hazard > excess else (1.0, ratio)
            out[AT_RISK, k] = math.exp(joint - excess)
            out[DEATH, k] = out[AT_RISK, k] * (1 + ratio) / excess_part * excess / joint
            out[POPULATION, k] = hazard_part / (1 + ratio) * joint / hazard
            pull = out[AT_RISK, k] / out[DEATH, k]
            _slopes(out, k, pull, 1 + (theta - 1) / excess, (1 + (theta - 1) / joint) * pull)


INDEPENDENCE = Independence()


def family_named(name: str) -> type[Copula]:
    try:
        return FAMILIES[name.strip().lower()]
    except KeyError:
        raise InputError(
            f"There is no copula family {quoted(name)}. The families are {listing(FAMILIES)}."
        ) from None


def make_copula(family: str, tau: float) -> Copula:
    """The copula of a family at Kendall's τ. At τ = 0 every family is independence."""
    kind = family_named(family)
    return INDEPENDENCE if abs(tau) < 1e-12 else kind(float(tau))


def _frank_tau(theta: float) -> float:
    if theta < 0.1:  # The closed form cancels here.
        return theta / 9 - theta**3 / 900 + theta**5 / 52920 - theta**7 / 2721600
    complement = -math.expm1(-theta)
    debye_integral = math.pi**2 / 6 + theta * math.log(complement) - float(spence(complement))
    return 1 - 4 / theta + 4 * debye_integral / theta**2


@lru_cache(maxsize=1024)
def _frank_theta(tau: float) -> float:
    # Bisection, since importing scipy.optimize would slow every start by half a second.
    low, high = 8 * tau, 500.0
    for _ in range(64):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if _frank_tau(middle) < tau else (low, middle)
    return low


@compiled
def _slopes(out: Floats, k: int, pull: float, bend_u: float, pulled_bend_c: float) -> None:
    """The slopes in an Archimedean family, whose generator φ has the bend −s·φ″(s) / φ′(s) at s.

    The pull is ∂ln C / ∂ln u. The last argument is the bend at C, times the pull.
    """
    out[AT_RISK_SLOPE, k] = 1 - pull
    out[DEATH_SLOPE, k] = bend_u - pulled_bend_c
    out[POPULATION_SLOPE, k] = pulled_bend_c - pull


@cache
def _pointer(kernel: Any) -> Any:
    signature = types.void(types.float64, types.float64, types.float64[::1], types.float64[:, ::1])
    return CompileResultWAP(kernel.get_compile_result(signature))


@compiled
def _pairwise(kernel: Any, theta: float, u: Floats, hazards: Floats) -> Floats:
    out, one = np.empty((3, u.size)), np.empty((ROWS, 1))
    for i in range(u.size):
        kernel(theta, u[i], hazards[i : i + 1], one)
        for row in range(3):
            out[row, i] = one[row, 0]
    return out


@compiled
def _invert_conditional(kernel: Any, theta: float, u: Floats, levels: Floats) -> Floats:
    """Solve C₁(u, v) = level by bisection: C₁ is the distribution of V given U = u."""
    v, hazard, out = np.empty(u.size), np.empty(1), np.empty((ROWS, 1))
    for i in range(u.size):
        v[i], step = 0.5, 0.25
        for _ in range(32):
            hazard[0] = -math.log(v[i])
            kernel(theta, u[i], hazard, out)
            too_high = out[AT_RISK, 0] > 0 and out[DEATH, 0] * levels[i] < 1
            v[i] += -step if too_high else step
            step /= 2
    return v
