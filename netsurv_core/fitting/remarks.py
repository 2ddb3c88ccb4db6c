"""What a design did to the patients, as records. `wording/notices.py` has the words for each."""

from dataclasses import dataclass

from netsurv_core.fitting.standards import Standard


@dataclass(frozen=True)
class Notice:
    """Something that the reader of a result should know. Each kind is a subclass."""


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


@dataclass(frozen=True)
class SitesShareStandard(Notice):
    """Sites whose standards differ are analysed together, under one."""


@dataclass(frozen=True)
class StandardApplied(Notice):
    standard: Standard
    by_brenner: bool
