"""How far a number can be trusted, and why."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, IntEnum, auto

import numpy as np

from netsurv_core.model.arrays import TIME_TOLERANCE_DAYS, Bools, Floats, Ints

UNSTABLE_LEVERAGE = 0.1
UNDEFINED_LEVERAGE = 1.0
# Beyond this ratio of the corrected standard error to the paper's, errors feed on themselves.
MOST_AMPLIFICATION = 1.5
# A test is judged in the far tail. At this ratio a true p of 0.01 already comes out as 0.001.
MOST_AMPLIFICATION_IN_A_TEST = 1.25


class Quality(IntEnum):
    """In rising order of gravity. Only the first two come with a number."""

    OK = 0
    UNSTABLE = 1
    UNDEFINED = 2
    MASKED = 3

    def __str__(self) -> str:
        return self.name.lower()


class Cause(Enum):
    """Why a number is not `ok`. `wording/qualities.py` has the words for each."""

    HEAVY_PATIENT = auto()
    OVERWHELMING_PATIENT = auto()
    IMPOSSIBLE_PATIENT = auto()
    NO_SOLUTION = auto()
    NOBODY_LEFT = auto()
    RUNAWAY_CURVE = auto()
    LATE_START = auto()
    THIN_START = auto()
    AMPLIFIED_ERRORS = auto()
    LIFTED_PAST_ONE = auto()
    NO_DEATHS = auto()
    FEW_DEATHS = auto()
    WEIGHTS_FROM_ENTRANTS = auto()
    NEGATIVE_SURVIVAL = auto()
    NO_INFORMATION = auto()
    EMPTY_BAND = auto()
    MASKED = auto()
    UNDEFINED_RESAMPLES = auto()
    NO_MATCHING_TAU = auto()
    # The rest are the regression model's.
    IRREGULAR_LIKELIHOOD = auto()
    NO_CONVERGENCE = auto()
    FEW_DEATHS_FOR_TERMS = auto()
    NO_EXCESS = auto()
    ONLY_IN_ONE_GROUP = auto()
    TOO_MANY_TERMS = auto()
    EXCESS_FROM_TAU = auto()
    LITTLE_EXCESS = auto()
    NEGATIVE_HAZARD = auto()
    POOR_OVERLAP = auto()
    EXTRAPOLATED = auto()


@dataclass(frozen=True)
class Reason:
    cause: Cause
    ages: str | None = None  # The band of an age standard in which it arose.
    group: str | None = None  # The group that a test has it from.
    column: str | None = None  # The covariate that it is about.
    mask_below: int = 0  # The user's threshold, if that is the cause.


Reasons = list[Reason | None]  # One for each time; None where the number is `ok`.


@dataclass(frozen=True)
class Doubt:
    """A reason that holds for every time after `after_days`."""

    after_days: float
    quality: Quality
    reason: Reason


def first_doubt(applies: Bools, start_days: Floats, quality: Quality, cause: Cause) -> list[Doubt]:
    """The doubt that starts with the first step where it applies, if there is one."""
    if not applies.any():
        return []
    return [Doubt(float(start_days[applies.argmax()]), quality, Reason(cause))]


def leverage_doubts(leverage: Floats, start_days: Floats) -> list[Doubt]:
    """`leverage` is, for each step, the heaviest patient's share of the weight at risk."""
    # Ten equal patients have a leverage of 0.1 exactly, whatever rounding says.
    leverage = leverage / (1 + 1e-9)
    heavy = leverage > UNSTABLE_LEVERAGE
    overwhelming = leverage > UNDEFINED_LEVERAGE
    return [
        *first_doubt(heavy, start_days, Quality.UNSTABLE, Cause.HEAVY_PATIENT),
        *first_doubt(overwhelming, start_days, Quality.UNDEFINED, Cause.OVERWHELMING_PATIENT),
    ]


def judge(doubts: Iterable[Doubt], days: Floats) -> tuple[Ints, Reasons]:
    """The worst quality at each time, and its reason."""

    def precedence(doubt: Doubt) -> tuple[Quality, bool, float]:
        # Of two doubts as grave, the earlier one is the cause; but a contradiction must be told.
        return doubt.quality, doubt.reason.cause is Cause.IMPOSSIBLE_PATIENT, -doubt.after_days

    quality = np.zeros(days.size, np.int64)
    reasons: Reasons = [None] * days.size
    last_days = float(days.max())
    in_time = [doubt for doubt in doubts if last_days > doubt.after_days + TIME_TOLERANCE_DAYS]
    for doubt in sorted(in_time, key=precedence):
        times = np.flatnonzero(days > doubt.after_days + TIME_TOLERANCE_DAYS)
        quality[times] = doubt.quality
        for time in times.tolist():
            reasons[time] = doubt.reason
    return quality, reasons


def mark_unstable(quality: Ints, reasons: Reasons, applies: Bools, reason: Reason) -> None:
    """Lower the times that are `ok`, where a doubt applies that need not last as a `Doubt` does."""
    if not applies.any():
        return
    for time in np.flatnonzero(applies & (quality == Quality.OK)):
        quality[time] = Quality.UNSTABLE
        reasons[time] = reason
