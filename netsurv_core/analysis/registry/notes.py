"""What there is to say about one row of a registry's table. `wording/cell_notes.py` says it."""

from dataclasses import dataclass

from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.remarks import Notice
from netsurv_core.model.quality import Quality, Reason


class ByPeriodApproach(Notice):
    pass


class NoPatients(Notice):
    pass


@dataclass(frozen=True)
class Refused(Notice):
    """The design does not suit this cell's patients."""

    cause: str  # As the refusal gives it.


@dataclass(frozen=True)
class TooFewPatients(Notice):
    least: int
    ages: str | None  # The band that has too few, if the cell as a whole has enough.
    in_period: bool  # Only those diagnosed in the period were counted.


@dataclass(frozen=True)
class EstimateInDoubt(Notice):
    quality: Quality
    reason: Reason | None


@dataclass(frozen=True)
class RangeInDoubt(Notice):
    assumption: Assumption
    quality: Quality
    reason: Reason | None


# These are for contrasts.


class Obstacle(Notice):
    """Two cells cannot be compared, however many patients they have."""


class NoReference(Obstacle):
    pass


@dataclass(frozen=True)
class InReference(Notice):
    """It is the reference's cell that has no figure."""

    cause: Notice


class PeriodsOverlap(Obstacle):
    pass


class StandardsDiffer(Obstacle):
    pass


class SharesPatients(Notice):
    """One of the two periods is by the period approach."""
