"""Bias when dependence comes from a hidden risk factor, and so from none of our families.

python -m benchmarks.hidden_factor
"""

import time
from dataclasses import dataclass

import numpy as np

from netsurv_core import Study
from netsurv_core.analysis.misfit import FACTORS, over_factors
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.curves import GroupCurve
from netsurv_core.model.arrays import DAYS_PER_YEAR
from netsurv_core.model.copulas import FAMILIES, make_copula
from netsurv_core.model.curve import Curve
from netsurv_core.model.estimator import solve
from netsurv_core.model.riskset import summarise
from netsurv_core.simulation.cohorts import Arm, World
from tests.made_up import slovenia

FACTORS_TRIED = [
    (0.3, 1.5, 2.5),
    (0.3, 2, 3),
    (0.5, 3, 3),
    (0.5, 8, 8),
    (0.1, 8, 8),
    (0.5, 1 / 3, 3),
]
YEARS, COHORTS = np.array([5.0, 10.0]), 20
ARM = Arm("all", 50_000, 10.0, ages=(55, 80))


@dataclass
class HiddenFactor:
    """Drawn as ranks, so that the life table and the true curve hold for all patients together."""

    share: float
    ratios: tuple[float, float]

    def sample(self, size: int, rng: np.random.Generator) -> list[np.ndarray]:
        has, ranks = rng.random(size) < self.share, []
        for ratio in self.ratios:
            clock = rng.exponential(size=size) / np.where(has, ratio, 1)
            ranks.append(self.share * np.exp(-ratio * clock) + (1 - self.share) * np.exp(-clock))
        return ranks


def bias() -> None:
    days, families = YEARS * DAYS_PER_YEAR, list(FAMILIES)
    print("| share | hazard ratios | τ | " + " | ".join(families) + " |")
    for share, *ratios in FACTORS_TRIED:
        tau = Study.tau(share, ratios)["tau"][0]
        world, errors = World((ARM,), slovenia(), HiddenFactor(share, ratios), 20, 11), []
        taus = {name: 0 if name == "independence" else tau for name in families}
        copulas = [
            make_copula(name, own) for name, own in taus.items() if FAMILIES[name].admits(own)
        ]
        for seed in range(COHORTS):
            risk_set = summarise(world.draw(np.random.default_rng(seed))[0], slovenia(), days.max())
            found = [GroupCurve([Curve(solve(risk_set, own))]).at(days).value for own in copulas]
            errors.append(100 * (np.array(found) - ARM.true_survival(YEARS)))
        cells = " | ".join(f"{five:+.1f}, {ten:+.1f}" for five, ten in np.mean(errors, axis=0))
        noise = np.std(errors, axis=0).max() / COHORTS**0.5
        print(f"| {share} | {ratios[0]:.2g}, {ratios[1]} | {tau:.3f} | {cells} | ±{noise:.2f}")


def cost_of_the_map() -> None:
    def seconds(work, *arguments, **named) -> float:
        study = Study.example()
        study.estimate(tau=0.01, times=10)
        started = time.perf_counter()
        work(study, *arguments, **named)
        return time.perf_counter() - started

    def the_map(study: Study) -> None:
        assumptions = [Assumption("frank", step / 10) for step in range(-6, 7)]
        over_factors(study.fitter, assumptions, FACTORS, np.array([10.0]), tested=False)

    further = min(
        seconds(Study.estimate, "frank", np.linspace(-0.6, 0.6, 117), 10) for _ in range(7)
    )
    ratio = min(seconds(the_map) for _ in range(7)) / further
    print(f"The 13 × 9 map costs {ratio:.2f} times 117 further values of τ ({further:.2f} s).")


if __name__ == "__main__":
    bias()
    cost_of_the_map()
