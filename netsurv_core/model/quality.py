"""How far a number can be trusted, and why."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from netsurv_core.model.arrays import TIME_TOLERANCE_DAYS, Bools, Floats, Ints

UNSTABLE_LEVERAGE = 0.1
UNDEFINED_LEVERAGE = 1.0


class Quality(IntEnum):
    OK = 0
    UNSTABLE = 1
    UNDEFINED = 2
    MASKED = 3

    def __str__(self) -> str:
        return self.name.lower()


@dataclass(frozen=True)
class Doubt:
    """A reason that holds for every time after `after_days`."""

    after_days: float
    quality: Quality
    reason: str


HEAVY = "one patient carries over a tenth of the weight"
OVERWHELMING = "one patient outweighs everyone at risk"
IMPOSSIBLE = "the data contradict this copula, which rules out a patient who is still alive"
UNSOLVED = "the estimating equation has no solution"
NOBODY = "nobody is left at risk"


def first_doubt(applies: Bools, start_days: Floats, quality: Quality, reason: str) -> list[Doubt]:
    """The doubt that starts with the first step where it applies, if there is one."""
    return [Doubt(float(start_days[applies.argmax()]), quality, reason)] if applies.any() else []


def leverage_doubts(leverage: Floats, start_days: Floats) -> list[Doubt]:
    # Ten equal patients have a leverage of 0.1 exactly, whatever rounding says.
    leverage = leverage / (1 + 1e-9)
    return [
        *first_doubt(leverage > UNSTABLE_LEVERAGE, start_days, Quality.UNSTABLE, HEAVY),
        *first_doubt(leverage > UNDEFINED_LEVERAGE, start_days, Quality.UNDEFINED, OVERWHELMING),
    ]


def judge(doubts: Iterable[Doubt], days: Floats) -> tuple[Ints, list[str]]:
    """The worst quality at each time, and its reason."""
    quality, reasons = np.zeros(days.size, np.int64), np.full(days.size, "", object)
    # Of two doubts as grave, the earlier one is the cause; but a contradiction must be told.
    for doubt in sorted(doubts, key=lambda d: (d.quality, IMPOSSIBLE in d.reason, -d.after_days)):
        applies = days > doubt.after_days + TIME_TOLERANCE_DAYS
        quality[applies], reasons[applies] = doubt.quality, doubt.reason
    return quality, list(reasons)
