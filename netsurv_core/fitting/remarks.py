"""What a design did to the patients, as records. `wording/notices.py` has the words for each."""

from dataclasses import dataclass

from netsurv_core.findings import Finding
from netsurv_core.model.standards import Standard


@dataclass(frozen=True)
class Notice:
    """Something that the reader of a result should know. Each kind is a subclass.

    One that holds values is a frozen dataclass too.
    """


@dataclass(frozen=True)
class OwnTau(Notice):
    group: str
    tau: float


@dataclass(frozen=True)
class LifeTableScaled(Notice):
    factor: float


@dataclass(frozen=True)
class OwnFactor(Notice):
    group: str
    factor: float


@dataclass(frozen=True)
class PeriodAnalysed(Notice):
    period: str
    patients_at_risk: float
    mask_below: int


@dataclass(frozen=True)
class OutsideStandard(Notice):
    patients: float
    mask_below: int


@dataclass(frozen=True)
class ClosingDate(Notice):
    iso_date: str
    is_last_exit: bool  # The user gave none.


class SitesShareStandard(Notice):
    """Sites whose standards differ are analysed together, under one."""


@dataclass(frozen=True)
class StandardApplied(Notice):
    standard: Standard
    by_brenner: bool


@dataclass(frozen=True)
class LackNumber(Notice):
    """Patients are left out of the model, as they have no number in this column."""

    column: str
    patients: float
    mask_below: int


@dataclass(frozen=True)
class ModelUsed(Notice):
    adjusted: tuple[tuple[str, int], ...]  # Each column, and its number of levels; 0 for a spline.


@dataclass(frozen=True)
class ModelLacksAge(Notice):
    age_name: str  # Under which it can be added.
    adjust: tuple[str, ...]  # As it is in force.


@dataclass(frozen=True)
class OnlyInOneGroup(Notice):
    """An adjusted column varies in one group alone, as a hand-made interaction does."""

    column: str
    group: str
    adjust: tuple[str, ...]  # Without that column.
    made_of: str | None  # Another adjusted column, which tells its value within that group.


@dataclass(frozen=True)
class UnknownIsReference(Notice):
    column: str
    level: str
    commonest_known: str
    reference_level: tuple[str, ...]  # As it is in force.


@dataclass(frozen=True)
class CopiesPooled(Notice):
    copies: int
    has_original: bool  # If not, a value counts as missing where the copies disagree.


class AveragedOverSurvivors(Notice):
    """Some patients are in the model only because they lived to enter."""


class RatioIsCumulative(Notice):
    """The groups' effect varies with time, so there is no single ratio of hazards."""


@dataclass(frozen=True)
class DividedByOutcome(Notice):
    """Patients are grouped, stratified or adjusted by their status or their follow-up."""

    column: str
    option: str
    others: tuple[str, ...]  # The rest of that option's columns.


@dataclass(frozen=True)
class OfInput(Notice):
    """Something in a column that matters only because the design uses it."""

    finding: Finding
