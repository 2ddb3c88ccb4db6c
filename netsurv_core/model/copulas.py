"""Survival copulas of (time to cancer death, time to other death), indexed by Kendall's τ.

A family is one subclass of `Copula`. Defining it registers it in `FAMILIES`, from which the flags,
the menus and the lessons take their choices.

Its `weigh` is given θ, net survival u, and a cumulative population hazard H, so that v = exp(−H).
With C₁ and C₂ the partial derivatives of C(u, v), it fills one column of `out`:

    AT_RISK      u / C        the weight of a patient at risk
    DEATH        1 / C₁       the weight of a death
    POPULATION   v·C₂ / C     the factor on the patient's population hazard

Three more rows, for the corrected variance, hold the *slope* ∂ln/∂ln u of each of those. Where
C = 0 it writes zeros. Values, derivatives and sampling all follow from these rows.

Two kernels are made from it: `weights`, for one u with many H, and `paired_weights`, for a u with
each H. The compiler takes four columns at a time, and works out only once what they share.

The regression model needs one derivative more, which `curvatures` gives.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, ClassVar, NamedTuple, cast

import numba.experimental.function_type  # Lets a kernel be passed to another.
import numpy as np
from numba import types
from numba.core.types.function_type import CompileResultWAP
from numpy.typing import ArrayLike

from netsurv_core.errors import InputError
from netsurv_core.model import normal
from netsurv_core.model.arrays import Floats
from netsurv_core.model.compiling import RUNS_AS_PYTHON, compiled, inlined
from netsurv_core.model.elementary import exp, expm1, log, log1p, log_near_one
from netsurv_core.model.special import special
from netsurv_core.phrases import listing, quoted

ROWS = 6
AT_RISK, DEATH, POPULATION, AT_RISK_SLOPE, DEATH_SLOPE, POPULATION_SLOPE = range(ROWS)
Weigh = Callable[[float, float, float, Floats, int], None]
WeightsKernel = Callable[[float, float, Floats, Floats], None]
PairsKernel = Callable[[float, Floats, Floats, Floats], None]

# Beyond this, exp(θ) overflows in the Frank family.
STRONGEST_TAU = 0.99
_NEGLIGIBLE_TAU = 1e-12
_VAST_LOG = 40.0  # Beside a number with this log, 1 does not count.
# The Gaussian family holds its normal scores finite, and its weights within what can be squared.
_LEAST_HAZARD, _MOST_HAZARD = 1e-16, 600.0
_LOWEST_SCORE = -25.0

FAMILIES: dict[str, type["Copula"]] = {}


class _Evaluated(NamedTuple):
    value: Floats  # C
    in_u: Floats  # C₁
    in_v: Floats  # C₂


def _for_one_u(weigh: Weigh) -> WeightsKernel:
    def weights(theta: float, u: float, hazards: Floats, out: Floats) -> None:
        for k in range(hazards.size):
            weigh(theta, u, hazards[k], out, k)

    weights.__qualname__ = f"{weigh.__qualname__}_for_one_u"  # It names the file in the cache.
    return compiled(weights)


def _for_pairs(weigh: Weigh) -> PairsKernel:
    def weights(theta: float, us: Floats, hazards: Floats, out: Floats) -> None:
        for k in range(hazards.size):
            weigh(theta, us[k], hazards[k], out, k)

    weights.__qualname__ = f"{weigh.__qualname__}_for_pairs"
    return compiled(weights)


@dataclass(frozen=True)
class Copula:
    """A family's copula at one τ.

    A family gives the class attributes, `theta` and `weigh`; and `bend` if it is Archimedean, or
    else its own `curvatures`. In place of `weigh` it may give `weights` and `weights_of_pairs`.
    """

    tau: float = 0.0

    family: ClassVar[str]  # The name that users type, in lower case.
    tau_range: ClassVar[tuple[float, float]] = (-STRONGEST_TAU, STRONGEST_TAU)
    # The regression model needs C above 0 everywhere, or its likelihood is not regular.
    least_tau_in_a_model: ClassVar[float] = -STRONGEST_TAU
    description: ClassVar[str]  # A sentence for the menus.
    formula: ClassVar[str]  # C(u, v) in LaTeX, without dollar signs.
    weights: ClassVar[Any]  # These two are compiled: a `WeightsKernel`, and a `PairsKernel`.
    paired_weights: ClassVar[Any]

    def __init_subclass__(cls) -> None:
        FAMILIES[cls.family] = cls
        if "weigh" in vars(cls):
            cls.weights = staticmethod(_for_one_u(cls.weigh))
            cls.paired_weights = staticmethod(_for_pairs(cls.weigh))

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
        """Whether the family has a copula with this τ."""
        low, high = cls.tau_range
        return low <= tau <= high

    @property
    def theta(self) -> float:
        """The family's own parameter θ at this τ."""
        raise NotImplementedError

    @staticmethod
    def weigh(theta: float, u: float, hazard: float, out: Floats, k: int) -> None:
        """Fill out[:, k] with the rows that the top of this file lists."""
        raise NotImplementedError

    def bend(self, s: Floats) -> tuple[Floats | float, Floats | float]:
        """−s·φ″(s) / φ′(s), for the family's generator φ; and the derivative of that in ln s."""
        raise NotImplementedError

    def curvatures(self, u: Floats, hazards: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """The derivatives in ln u of the rows DEATH_SLOPE and POPULATION_SLOPE of `weights`."""
        elasticity, elasticity_change = _elasticity(weights)
        _, change_at_u = self.bend(u)
        bend_c, change_at_c = self.bend(u / weights[AT_RISK])
        scaled_bend_change = change_at_c * elasticity**2 + bend_c * elasticity_change
        return change_at_u - scaled_bend_change, scaled_bend_change - elasticity_change

    def weights_of_pairs(self, u: Floats, hazards: Floats) -> Floats:
        """The kernel's rows, with a column for each pair of u[i] and hazards[i]."""
        weights = np.empty((ROWS, u.size))
        type(self).paired_weights(self.theta, u, hazards, weights)
        return weights

    @property
    def kernel(self) -> WeightsKernel:
        """`weights` as a function pointer, so that one compiled solver serves every family."""
        return type(self).weights if RUNS_AS_PYTHON else _function_pointer(type(self).weights)

    def value(self, u: ArrayLike, v: ArrayLike) -> Floats:
        """C(u, v)."""
        return self._evaluate(u, v).value

    def derivatives(self, u: ArrayLike, v: ArrayLike) -> tuple[Floats, Floats]:
        """The partial derivatives in u and in v."""
        evaluated = self._evaluate(u, v)
        return evaluated.in_u, evaluated.in_v

    def sample(self, size: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw pairs (U, V). They are values of survival functions: small means a long life."""
        u, levels = rng.uniform(1e-12, 1 - 1e-12, (2, size))
        v = np.empty(size)
        _invert_conditional(self.kernel, self.theta, u, levels, np.empty((ROWS, 1)), v)
        return u, v

    def _evaluate(self, u: ArrayLike, v: ArrayLike) -> _Evaluated:
        """C and its derivatives, worked back from the kernel's weights."""
        us, vs = np.broadcast_arrays(np.asarray(u, float), np.asarray(v, float))
        weights = self.weights_of_pairs(us.flatten(), -np.log(vs.flatten()))
        weights = weights.reshape(ROWS, *us.shape)
        possible = weights[AT_RISK] > 0
        value = np.divide(us, weights[AT_RISK], out=np.zeros(us.shape), where=possible)
        in_u = np.divide(1, weights[DEATH], out=np.zeros(us.shape), where=possible)
        return _Evaluated(value, in_u, in_v=weights[POPULATION] * value / vs)


class Independence(Copula):
    family = "independence"
    tau_range = (0.0, 0.0)
    description = "The two times are unrelated, as Pohar Perme assumes."
    formula = "uv"

    @property
    def theta(self) -> float:
        return 0.0

    def bend(self, s: Floats) -> tuple[float, float]:
        return 1.0, 0.0

    @staticmethod
    @inlined
    def weigh(theta: float, u: float, hazard: float, out: Floats, k: int) -> None:
        out[AT_RISK, k] = out[DEATH, k] = exp(hazard)
        out[POPULATION, k] = 1.0
        _slopes(out, k, 1.0, 1.0, 1.0)


class Frank(Copula):
    family = "frank"
    description = "The link is as strong among early deaths as among late ones."
    formula = r"-\frac1\theta \ln(1 + (e^{-\theta u} - 1)(e^{-\theta v} - 1) / (e^{-\theta} - 1))"

    @property
    def theta(self) -> float:
        return math.copysign(_frank_theta(abs(self.tau)), self.tau)

    def bend(self, s: Floats) -> tuple[Floats, Floats]:
        bend, change = np.empty((2, s.size))
        _frank_bend(self.theta, s, bend, change)
        return bend, change

    @staticmethod
    @inlined
    def weigh(theta: float, u: float, hazard: float, out: Floats, k: int) -> None:
        # C = −ln(inner) / θ, where inner = 1 + share·(e^−θv − 1).
        denominator = expm1(-theta)
        power_u = exp(-theta * u)
        share = expm1(-theta * u) / denominator
        rest = power_u * expm1(-theta * (1 - u)) / denominator  # 1 − share.
        bend_u = -theta * u / (share * denominator)
        v = exp(-hazard)
        power_v, power_v_minus_1 = exp(-theta * v), expm1(-theta * v)
        inner = power_v * share + rest  # As two positive terms, so that nothing cancels.
        # Divisions are slow, so each of these two serves several rows.
        per_c = -theta / log_near_one(inner, share * power_v_minus_1)
        per_inner = 1 / inner
        in_u = power_u * per_inner * (power_v_minus_1 * (1 / denominator))  # C₁
        out[AT_RISK, k] = u * per_c
        out[DEATH, k] = 1 / in_u
        out[POPULATION, k] = v * (power_v * share * per_inner) * per_c
        _slopes(out, k, u * per_c * in_u, bend_u, bend_u * (power_u * per_inner))


class Clayton(Copula):
    family = "clayton"
    least_tau_in_a_model = 0.0
    description = "The link is strongest among the longest lives."
    formula = r"\max(u^{-\theta} + v^{-\theta} - 1,\ 0)^{-1/\theta}"

    @property
    def theta(self) -> float:
        return 2 * self.tau / (1 - self.tau)

    def bend(self, s: Floats) -> tuple[float, float]:
        return 1 + self.theta, 0.0

    @staticmethod
    @inlined
    def weigh(theta: float, u: float, hazard: float, out: Floats, k: int) -> None:
        # u / C = inner^(1/θ), where inner = 1 + u^θ·(v^−θ − 1).
        # Once (u/v)^θ is vast, ln(inner) just rises with its log. That part is kept apart, or
        # it could overflow.
        log_ratio = theta * (log(u) + hazard)
        beyond = max(log_ratio - _VAST_LOG, 0.0)
        ratio = exp(log_ratio - beyond)
        inner_minus_1 = -ratio * expm1(-theta * hazard)
        at_risk = exp((log1p(inner_minus_1) + beyond) / theta)
        elasticity = exp(-beyond) / (1 + inner_minus_1)
        death, population, bend = at_risk / elasticity, ratio / (1 + inner_minus_1), 1 + theta
        if theta < 0 and not at_risk * death > 0:  # C = 0, and these values make every row zero.
            at_risk = death = population = 0.0
            elasticity = bend = 1.0
        out[AT_RISK, k] = at_risk
        out[DEATH, k] = death
        out[POPULATION, k] = population
        _slopes(out, k, elasticity, bend, bend * elasticity)


class Gumbel(Copula):
    family = "gumbel"
    tau_range = (0.0, STRONGEST_TAU)
    description = "The link is strongest among the earliest deaths. Positive τ only."
    formula = r"\exp\left(-((-\ln u)^\theta + (-\ln v)^\theta)^{1/\theta}\right)"

    @property
    def theta(self) -> float:
        return 1 / (1 - self.tau)

    def bend(self, s: Floats) -> tuple[Floats, Floats]:
        hazard = -np.log(s)
        return 1 + (self.theta - 1) / hazard, (self.theta - 1) / hazard**2

    @staticmethod
    @inlined
    def weigh(theta: float, u: float, hazard: float, out: Floats, k: int) -> None:
        # C = exp(−joint), where joint^θ = excess^θ + H^θ.
        excess = -log(u)  # The cumulative excess hazard.
        bend_u = 1 + (theta - 1) / excess
        hazard = max(hazard, _LEAST_HAZARD)
        # Factoring out the larger hazard keeps every power at or below one.
        larger = max(excess, hazard)
        ratio = exp(theta * log(min(excess, hazard) / larger))
        joint = larger * exp(log(1 + ratio) / theta)
        excess_part, hazard_part = (ratio, 1.0) if hazard > excess else (1.0, ratio)
        elasticity = excess_part / (1 + ratio) * joint / excess
        at_risk = exp(joint - excess)
        out[AT_RISK, k] = at_risk
        out[DEATH, k] = at_risk / elasticity
        out[POPULATION, k] = hazard_part / (1 + ratio) * joint / hazard
        bend_c = 1 + (theta - 1) / joint
        _slopes(out, k, elasticity, bend_u, bend_c * elasticity)


class Gaussian(Copula):
    family = "gaussian"
    description = "The link is that of two correlated normal scores, and fades at both extremes."
    formula = r"\Phi_2(\Phi^{-1}(u),\ \Phi^{-1}(v);\ \theta)"

    @property
    def theta(self) -> float:
        return math.sin(math.pi * self.tau / 2)

    def weights_of_pairs(self, u: Floats, hazards: Floats) -> Floats:
        weights = np.empty((ROWS, u.size))
        _weigh_one_by_one(self.kernel, self.theta, u, hazards, np.empty((ROWS, 1)), weights)
        return weights

    def curvatures(self, u: Floats, hazards: Floats, weights: Floats) -> tuple[Floats, Floats]:
        # The names are those of `weights`, below.
        theta, spread = self.theta, math.sqrt(1 - self.theta**2)
        x = special().ndtri_exp(np.log(u))
        y = special().ndtri_exp(-hazards.clip(_LEAST_HAZARD, _MOST_HAZARD))
        score_u, score_v = (y - theta * x) / spread, (x - theta * y) / spread
        rate = u * np.exp(x**2 / 2) * math.sqrt(2 * math.pi) / spread
        rate_slope = 1 + x * rate * spread
        elasticity, elasticity_change = _elasticity(weights)
        death_slope = weights[DEATH_SLOPE]
        in_v_slope = weights[POPULATION_SLOPE] + elasticity
        return (
            death_slope * (rate_slope + theta * rate * score_u + death_slope),
            in_v_slope * (rate_slope - rate * score_v - in_v_slope) - elasticity_change,
        )

    @staticmethod
    @compiled
    def weights(theta: float, u: float, hazards: Floats, out: Floats) -> None:
        # x and y are the normal scores of u and v. C₁ = Φ(score_u), and C₂ = Φ(score_v).
        x = _normal_score(-log(u))
        per_spread = 1 / math.sqrt(1 - theta**2)  # The spread is either score's, given the other.
        rate = u / normal.density(x) * per_spread  # ∂x/∂ln u, in units of that spread.
        # `out` holds v, y and C meanwhile.
        vs, ys, values = out[0, : hazards.size], out[1, : hazards.size], out[2, : hazards.size]
        for k in range(hazards.size):
            vs[k], ys[k] = exp(-hazards[k]), _normal_score(hazards[k])
        normal.bivariate_cdfs(x, ys, u, vs, theta, values)
        for k in range(hazards.size):
            v, y, c = out[0, k], out[1, k], out[2, k]
            score_u = max((y - theta * x) * per_spread, _LOWEST_SCORE)
            score_v = max((x - theta * y) * per_spread, _LOWEST_SCORE)
            in_u, in_v = normal.cdf(score_u), normal.cdf(score_v)
            elasticity = u * in_u / c
            # If both scores are at their floor, C is as good as 0.
            out[AT_RISK, k] = u / c if max(score_u, score_v) > _LOWEST_SCORE else math.inf
            out[DEATH, k] = 1 / in_u
            out[POPULATION, k] = v * in_v / c
            out[AT_RISK_SLOPE, k] = 1 - elasticity
            out[DEATH_SLOPE, k] = theta * rate * normal.density(score_u) / in_u
            out[POPULATION_SLOPE, k] = rate * normal.density(score_v) / in_v - elasticity
        for k in range(hazards.size):
            if not 0 < out[AT_RISK, k] < math.inf:
                _rule_out(out, k)


INDEPENDENCE = Independence()


def dependent_families() -> dict[str, type[Copula]]:
    """Every family but independence, by name."""
    return {name: family for name, family in FAMILIES.items() if family is not Independence}


def family_named(name: str) -> type[Copula]:
    """The family that a user means by this name. An unknown name is refused."""
    try:
        return FAMILIES[name.strip().lower()]
    except KeyError:
        raise InputError(
            f"There is no copula family {quoted(name)}. The families are {listing(FAMILIES)}."
        ) from None


def make_copula(family: str, tau: float) -> Copula:
    """The copula of a family at Kendall's τ. At τ = 0 every family is independence."""
    family_class = family_named(family)
    if abs(tau) < _NEGLIGIBLE_TAU:
        return INDEPENDENCE
    return family_class(float(tau))


def _elasticity(weights: Floats) -> tuple[Floats, Floats]:
    """∂ln C / ∂ln u, and the derivative of that in ln u."""
    elasticity = weights[AT_RISK] / weights[DEATH]
    return elasticity, elasticity * (weights[AT_RISK_SLOPE] - weights[DEATH_SLOPE])


@compiled
def _frank_bend(theta: float, s: Floats, bend: Floats, change: Floats) -> None:
    for i in range(s.size):
        scaled = theta * s[i]
        bend[i] = -scaled / expm1(-scaled)
        change[i] = bend[i] * (1 - bend[i] + scaled)


def _frank_tau(theta: float) -> float:
    """Kendall's τ at a positive θ: 1 − 4/θ + (4/θ²)·∫ t / (eᵗ − 1) dt, from 0 to θ."""
    if theta < 0.1:  # The closed form cancels here, so take its series.
        return theta / 9 - theta**3 / 900 + theta**5 / 52920 - theta**7 / 2721600
    complement = -math.expm1(-theta)
    debye_integral = (
        math.pi**2 / 6 + theta * math.log(complement) - float(special().spence(complement))
    )
    return 1 - 4 / theta + 4 * debye_integral / theta**2


@lru_cache(maxsize=1024)
def _frank_theta(tau: float) -> float:
    """The θ that gives a positive τ."""
    # Bisection, since importing scipy.optimize would slow every start by half a second.
    low = 8 * tau  # θ is never below 9τ.
    high = 500.0  # The strongest τ needs about 400.
    for _ in range(64):
        middle = math.sqrt(low * high)
        if _frank_tau(middle) < tau:
            low = middle
        else:
            high = middle
    return low


@inlined
def _normal_score(hazard: float) -> float:
    """Φ⁻¹ of the survival that a cumulative hazard leaves."""
    return normal.quantile_of_log(-min(max(hazard, _LEAST_HAZARD), _MOST_HAZARD))


@inlined
def _slopes(out: Floats, k: int, elasticity: float, bend_u: float, scaled_bend_c: float) -> None:
    """Fill in the three slopes of column k, for an Archimedean family with the generator φ.

    The elasticity is ∂ln C / ∂ln u, which is u·C₁ / C. The *bend* at s is −s·φ″(s) / φ′(s).
    `bend_u` is the bend at u, and `scaled_bend_c` is the bend at C times the elasticity.
    """
    out[AT_RISK_SLOPE, k] = 1 - elasticity
    out[DEATH_SLOPE, k] = bend_u - scaled_bend_c
    out[POPULATION_SLOPE, k] = scaled_bend_c - elasticity


@inlined
def _rule_out(out: Floats, k: int) -> None:
    """Mark column k as one where C = 0."""
    for row in range(ROWS):
        out[row, k] = 0.0


@cache
def _function_pointer(weights: Any) -> WeightsKernel:
    """A family's compiled `weights`, in a form that has the same Numba type for every family."""
    signature = types.void(types.float64, types.float64, types.float64[::1], types.float64[:, ::1])
    pointer: Any = CompileResultWAP(weights.get_compile_result(signature))
    pointer._numba_type_ = numba.typeof(pointer)  # Or Numba would work it out at every call.
    return cast("WeightsKernel", pointer)


@compiled
def _weigh_one_by_one(
    kernel: WeightsKernel, theta: float, u: Floats, hazards: Floats, column: Floats, weights: Floats
) -> None:
    """`column` is room for the kernel to write in."""
    for i in range(u.size):
        kernel(theta, u[i], hazards[i : i + 1], column)
        for row in range(ROWS):
            weights[row, i] = column[row, 0]


@compiled
def _invert_conditional(
    kernel: WeightsKernel, theta: float, u: Floats, levels: Floats, weights: Floats, v: Floats
) -> None:
    """For each u, find the v at which C₁(u, v) = level. C₁ is the distribution of V given U = u."""
    for i in range(u.size):
        v[i] = 0.5
        step = 0.25
        for _ in range(32):  # Bisection, to about ten digits.
            tried = v[i]
            v[i] = -math.log(tried)  # The kernel takes its hazards in an array.
            kernel(theta, u[i], v[i : i + 1], weights)
            too_high = weights[AT_RISK, 0] > 0 and weights[DEATH, 0] * levels[i] < 1
            v[i] = tried - step if too_high else tried + step
            step /= 2
