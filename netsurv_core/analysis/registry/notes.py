"""What there is to say about one row of a registry's table. `wording/registry.py` says it."""

from dataclasses import dataclass

from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.model.quality import Quality, Reason


@dataclass(frozen=True)
class ByPeriodApproach:
    pass


@dataclass(frozen=True)
class NoPatients:
    pass


@dataclass(frozen=True)
class Refused:
    """The design does not suit this cell's patients."""

    cause: str  # As the refusal gives it.


@dataclass(frozen=True)
class TooFewPatients:
    least: int
    ages: str | None  # The band that has too few, if the cell as a whole has enough.
    in_period: bool  # Only those diagnosed in the period were counted.


@dataclass(frozen=True)
class EstimateInDoubt:
    quality: Quality
    reason: Reason | None


@dataclass(frozen=True)
class RangeInDoubt:
    assumption: Assumption
    quality: Quality
    reason: Reason | None


@dataclass(frozen=True)
class AboveOne:
    pass


@dataclass(frozen=True)
class ZeroError:
    pass


@dataclass(frozen=True)
class WidenedInterval:
    pass


@dataclass(frozen=True)
class LogScaleKept:
    pass


# These are for contrasts.


@dataclass(frozen=True)
class NoReference:
    pass


@dataclass(frozen=True)
class InReference:
    """It is the reference's cell that has no figure."""

    cause: "Note"


@dataclass(frozen=True)
class PeriodsOverlap:
    pass


@dataclass(frozen=True)
class StandardsDiffer:
    pass


@dataclass(frozen=True)
class SharesPatients:
    """One of the two periods is by the period approach."""


Note = (
    ByPeriodApproach
    | NoPatients
    | Refused
    | TooFewPatients
    | EstimateInDoubt
    | RangeInDoubt
    | AboveOne
    | ZeroError
    | WidenedInterval
    | LogScaleKept
    | NoReference
    | InReference
    | PeriodsOverlap
    | StandardsDiffer
    | SharesPatients
)
