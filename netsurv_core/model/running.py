"""One pass over a fit's steps, which gives its curve and finds where the curve goes wrong."""

import math
from typing import NamedTuple

import numpy as np

from netsurv_core.model.arrays import Floats, Ints
from netsurv_core.model.compiling import brief
from netsurv_core.model.estimator import Fit
from netsurv_core.model.quality import UNDEFINED_LEVERAGE, UNSTABLE_LEVERAGE, Cause, Quality

# How far a curve may rise beyond what population mortality explains, as the log of a ratio.
_UNSTABLE_OVERSHOOT, _UNDEFINED_OVERSHOOT = math.log(1.05), math.log(2.0)

# What can go wrong at a step, in the order in which `_run` looks for it.
FAULTS = (
    (Quality.UNDEFINED, Cause.NOBODY_LEFT),
    (Quality.UNSTABLE, Cause.HEAVY_PATIENT),
    (Quality.UNDEFINED, Cause.OVERWHELMING_PATIENT),
    (Quality.UNSTABLE, Cause.RUNAWAY_CURVE),
    (Quality.UNDEFINED, Cause.RUNAWAY_CURVE),
    (Quality.UNDEFINED, Cause.NEGATIVE_SURVIVAL),
)
NEVER = -1


class Running(NamedTuple):
    """These three have a value for each edge of the steps, starting with zero."""

    log_survival: Floats
    hazard: Floats  # Σx, where x = (J − B) / Y is a step's excess hazard.
    one_death: Floats  # The most that one patient is of those at risk, integrated over days.
    # These two have a value for each step.
    drift: Floats  # B / Y: the population's hazard, which lifts the curve between deaths.
    noise: Floats  # Q / Y²: the variance that the step's deaths add.
    first_steps: Ints  # For each of the `FAULTS`, the first step that has it, or `NEVER`.


def run_through(fit: Fit, exponential: bool) -> Running:
    """Net survival is ∏(1 − x), or exp(−Σx) if `exponential`."""
    steps = fit.at_risk.size
    log_survival, hazard, one_death = np.zeros((3, steps + 1))
    drift, noise = np.zeros((2, steps))
    running = Running(log_survival, hazard, one_death, drift, noise, np.full(len(FAULTS), NEVER))
    _run(
        fit.edge_days,
        fit.day_counts,
        fit.at_risk,
        fit.largest_hazard,
        fit.largest_share,
        fit.weighted_at_risk,
        fit.weighted_deaths,
        fit.weighted_expected,
        fit.squared_deaths,
        fit.heaviest,
        exponential,
        running,
    )
    return running


@brief
def _run(
    edge_days: Floats,
    day_counts: Floats,
    at_risk: Floats,
    largest_hazard: Floats,
    largest_share: Floats,
    weighted_at_risk: Floats,
    weighted_deaths: Floats,
    weighted_expected: Floats,
    squared_deaths: Floats,
    heaviest: Floats,
    exponential: bool,
    running: Running,
) -> None:
    log_survival, hazard, one_death, drift, noise, first_steps = running
    has_started = False
    most_hazard = 0.0
    for step in range(at_risk.size):
        x, leverage = 0.0, 0.0
        y = weighted_at_risk[step]
        if y > 0:
            drift[step] = weighted_expected[step] / y
            noise[step] = squared_deaths[step] / y / y
            x = weighted_deaths[step] / y - drift[step]
            # Ten equal patients have a leverage of 0.1 exactly, whatever rounding says.
            leverage = heaviest[step] / y / (1 + 1e-9)
        days = day_counts[step]  # The product runs day by day.
        log_factor = -x if exponential else days * math.log1p(-min(x / days, 1.0))
        log_survival[step + 1] = log_survival[step] + log_factor
        hazard[step + 1] = hazard[step] + x
        step_days = edge_days[step + 1] - edge_days[step]
        one_death[step + 1] = one_death[step] + largest_share[step] * step_days

        # Leverage is not counted before the first death, when a strong copula can already run
        # away. Under independence nothing can lift the curve above exp(largest H).
        most_hazard = max(most_hazard, largest_hazard[step])
        overshoot = log_survival[step + 1] - most_hazard
        has_started |= at_risk[step] > 0
        faults = (
            has_started and at_risk[step] == 0,
            leverage > UNSTABLE_LEVERAGE,
            leverage > UNDEFINED_LEVERAGE,
            overshoot > _UNSTABLE_OVERSHOOT,
            overshoot > _UNDEFINED_OVERSHOOT,
            not exponential and x > 1 + 1e-9,
        )
        for fault in range(len(faults)):
            if faults[fault] and first_steps[fault] == NEVER:
                first_steps[fault] = step
