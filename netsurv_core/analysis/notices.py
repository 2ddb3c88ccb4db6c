"""What an analysis wants its reader to know. `wording/notices.py` has the words for each."""

from dataclasses import dataclass

from netsurv_core.fitting.remarks import Notice
from netsurv_core.model.quality import Quality, Reason
from netsurv_core.model.standards import Standard
from netsurv_core.options.analysis import Design


@dataclass(frozen=True)
class Place:
    """Which result in a table is meant. Whatever does not apply to that table is None."""

    years: float
    group: str | None = None
    pair: tuple[str, str] | None = None
    copula: tuple[str, float] | None = None  # A family and its τ.


# Any table.


@dataclass(frozen=True)
class DoubtfulResult(Notice):
    """The first result of a group that has this quality for this reason."""

    quality: Quality
    reason: Reason
    place: Place


class FurtherDoubts(Notice):
    """There are too many to list."""


@dataclass(frozen=True)
class NotUsed(Notice):
    """Some choices were made that cannot act on this result."""

    design: Design
    names: tuple[str, ...]


# Estimates and tests.


@dataclass(frozen=True)
class EmptyBand(Notice):
    ages: str
    merged: Standard  # With that band joined to its neighbour.


class SurvivalAboveOne(Notice):
    pass


class ZeroStandardError(Notice):
    pass


class WidenedInterval(Notice):
    """An interval allows for there being few deaths."""


class LogScaleKept(Notice):
    """A log-log interval was asked for, where it has no meaning."""


class NegativeCancerDeaths(Notice):
    """A crude probability of death from the cancer is below zero."""


class StratifiedByBands(Notice):
    pass


@dataclass(frozen=True)
class DifferenceNotStratified(Notice):
    strata: tuple[str, ...]


class BoundsGiven(Notice):
    pass


class NoBounds(Notice):
    pass


class PairLacksDifference(Notice):
    """Two groups were tested, but one of them has no estimate at the horizon."""


@dataclass(frozen=True)
class NoTestInStretches(Notice):
    family: str
    horizon: float
    stretches: tuple[tuple[float, float], ...]  # Of τ.


# The regression model.


@dataclass(frozen=True)
class FromOneFit(Notice):
    """Estimates at several times are read from the model over the longest."""

    horizon: float


class FromSeveralFits(Notice):
    """Each horizon has a model of its own."""


@dataclass(frozen=True)
class ModelParts(Notice):
    """Where the model's prediction is furthest from the estimator's curve."""

    group: str | None  # None if there is only one.
    years: float
    horizon: float
    predicted: float
    estimated: float
    to_vary: str | None  # A column whose effect could be let vary with time.
    varying: tuple[str, ...]  # Those whose effects do.


@dataclass(frozen=True)
class LevelsWithoutExcess(Notice):
    column: str
    levels: tuple[str, ...]


@dataclass(frozen=True)
class SlightlyNegativeHazard(Notice):
    most_rise: float


class HowToReadCoefficients(Notice):
    pass


# The variance that is not in force tells another story.


@dataclass(frozen=True)
class OtherVariance(Notice):
    other: str  # A key of `options.analysis.VARIANCES`.


@dataclass(frozen=True)
class OtherStandardError(OtherVariance):
    ratio: float  # To the one in force.
    place: Place


@dataclass(frozen=True)
class OtherSideOfAlpha(OtherVariance):
    p_value: float
    other_p_value: float
    alpha: float
    place: Place


@dataclass(frozen=True)
class OtherSideOfZero(OtherVariance):
    other_includes_zero: bool
    place: Place


# τ from recorded causes of death.


class SuggestionAssumes(Notice):
    """A suggested τ trusts the recorded causes and the life table."""


@dataclass(frozen=True)
class CausesRead(Notice):
    """How the column of causes was read. Like all notes on reading, it comes in words."""

    note: str


@dataclass(frozen=True)
class Suggestion:
    """A τ that recorded causes suggest."""

    family: str
    horizon: float
    group: str | None  # None if there is only one.
    tau: float


@dataclass(frozen=True)
class SuggestionRestsOnLifeTable(Notice):
    suggestion: Suggestion
    tau_if_lower: float  # With 10% lower mortality; NaN if there is no stable one.
    tau_if_higher: float


@dataclass(frozen=True)
class SuggestionRestsOnRounding(Notice):
    suggestion: Suggestion
    midpoint: bool  # As it is in force.
    tau_otherwise: float


# τ from risk factors.


class FactorsTogether(Notice):
    """Some rows are for all the factors at once."""


class WhichFactorsCount(Notice):
    pass


@dataclass(frozen=True)
class WeakestFactor(Notice):
    """The weakest risk factor that could give this τ."""

    tau: float


@dataclass(frozen=True)
class HazardsNotProportional(Notice):
    """A column fails the test, and a trend for it moves a comparison, from and to these values."""

    column: str
    p_value: float
    group: str
    reference: str
    differences: tuple[float, float]
    ratios: tuple[float, float]
    turns: bool  # The test's finding changes.
    varying: tuple[str, ...]  # The option, as it is in force.


class UnderIndependenceOnly(Notice):
    """The tests of proportional hazards are at τ = 0, whatever was asked for."""


class ReadTheInteraction(Notice):
    """Only the test of interaction says whether subgroups differ."""


class AvoidableAssumes(Notice):
    """What a count of avoidable deaths means."""
