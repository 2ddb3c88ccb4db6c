"""The sentence for each kind of notice."""

import math
from collections.abc import Mapping
from functools import singledispatch

import pandas as pd

from netsurv_core.analysis import notices
from netsurv_core.analysis.tables import Result
from netsurv_core.fitting import remarks
from netsurv_core.model.quality import Cause
from netsurv_core.phrases import copula_name, counted, listing, p_equals, quoted, signed, years_text
from netsurv_core.wording import model, paper
from netsurv_core.wording.conditions import not_used
from netsurv_core.wording.factors import WHAT_COUNTS, it_would_take
from netsurv_core.wording.names import standard_name
from netsurv_core.wording.offers import Offer, Worded, offer_variance
from netsurv_core.wording.qualities import way_on, why

SUGGESTION_ASSUMES = (
    "This is a suggestion. It holds only if the causes of death are recorded correctly, and if "
    "the life table suits these patients. Deaths wrongly put down to the cancer, or patients "
    "healthier than the population, raise it."
)

# The notices that hold no values.
_FIXED_SENTENCES: dict[type[remarks.Notice], str] = {
    remarks.SitesShareStandard: "Sites that differ in their standard take ICSS 1 together.",
    notices.FurtherDoubts: "Further results are marked in the quality column.",
    notices.SurvivalAboveOne: (
        "Net survival above 100% means fewer deaths than this τ and life table expect from other "
        "causes alone. Either may not suit these patients."
    ),
    notices.ZeroStandardError: (
        "Before a group's first death, and once all have died, the formula gives a standard error "
        "of zero. That does not mean that the estimate is certain."
    ),
    notices.WidenedInterval: (
        "Where an estimate rests on very few deaths, its interval is widened to the exact Poisson "
        "limit. It then reaches lower than the standard error alone would say."
    ),
    notices.LogScaleKept: (
        "Just under 100% a log-log interval would run from 0 to 1, so the log scale is used there."
    ),
    notices.BoundsGiven: (
        "The bounds hold under any dependence, whatever its family and τ. They are estimates too, "
        "and still trust the life table."
    ),
    notices.NoBounds: (
        "There are no bounds under any dependence with late entry, a period, a condition or a "
        "model."
    ),
    notices.NegativeCancerDeaths: (
        "A negative probability of death from the cancer means fewer deaths than this τ and life "
        "table expect from other causes alone. Read it as none."
    ),
    notices.FromSeveralFits: (
        "Each horizon has a fit of the model up to there. So an early one differs from what a "
        "longer fit gives for that time."
    ),
    notices.ReadTheInteraction: paper.READ_THE_INTERACTION,
    notices.AvoidableAssumes: paper.AVOIDABLE_ASSUMES,
    notices.UnderIndependenceOnly: "Proportional hazards are tested under independence alone.",
    notices.StratifiedByBands: "The test is stratified by the age bands of the standard.",
    notices.PairLacksDifference: (
        "A difference is empty where one of its groups has no estimate at the horizon."
    ),
    notices.SuggestionAssumes: SUGGESTION_ASSUMES,
    notices.FactorsTogether: (
        "Rows with no share are for all the factors together, taken as independent."
    ),
    notices.WhichFactorsCount: WHAT_COUNTS,
    remarks.AveragedOverSurvivors: (
        "Some patients count only because they lived to enter. They may be fitter than those "
        "diagnosed, which raises the adjusted curves, but not their ratio."
    ),
    remarks.RatioIsCumulative: (
        "The groups' effect varies with time. So their ratio is that of the cumulative excess "
        "hazards at the horizon, and the test is of that ratio."
    ),
    notices.HowToReadCoefficients: (
        "A coefficient is a log ratio of cumulative excess hazards: of a level, or of a value at a "
        "knot, against the reference. With a knot_time it is the change in that log from the first "
        "knot in time; the effect's own row then holds at the horizon. The baseline's first row is "
        "the log of the hazard itself."
    ),
}


def with_notices(result: Result) -> pd.DataFrame:
    """The table as users get it, with its notices as sentences in `attrs["notices"]`."""
    worded = tuple(map(sentence, result.notices))
    result.table.attrs["notices"] = tuple(map(str, worded))
    result.table.attrs["worded_notices"] = worded
    return result.table


def notices_of(table: pd.DataFrame) -> tuple[Worded, ...]:
    """The notices of such a table, in which an offer still has its button."""
    return tuple(table.attrs["worded_notices"])


def offers_of(table: pd.DataFrame) -> tuple[Offer, ...]:
    return tuple(notice for notice in notices_of(table) if isinstance(notice, Offer))


@singledispatch
def sentence(notice: remarks.Notice) -> Worded:
    """A notice in words. Each kind registers its own, here or beside its topic."""
    raise NotImplementedError(type(notice))


def always(sentences: Mapping[type[remarks.Notice], str]) -> None:
    """Register the words of some notices that hold no values."""
    for kind in sentences:
        sentence.register(kind, lambda notice: sentences[type(notice)])


always(_FIXED_SENTENCES)
sentence.register(model.model_used)
sentence.register(model.lacks_age)
sentence.register(model.parts)
sentence.register(model.without_excess)
sentence.register(model.slightly_negative)
sentence.register(paper.not_proportional)
sentence.register(paper.only_in_one_group)
sentence.register(paper.unknown_is_reference)
sentence.register(paper.copies_pooled)


@sentence.register
def _not_used(notice: notices.NotUsed) -> str:
    return " ".join(not_used("This result", notice.design, notice.names))


@sentence.register
def _of_input(notice: remarks.OfInput) -> str:
    return str(notice.finding)


@sentence.register
def _lack_number(notice: remarks.LackNumber) -> str:
    patients = _patients(notice.patients, notice.mask_below)
    return f"Left out of the model, with no number in {quoted(notice.column)}: {patients}."


@sentence.register
def _divided_by_outcome(notice: remarks.DividedByOutcome) -> Offer:
    finding = (
        f"{quoted(notice.column)} tells how follow-up ended, which is not known at diagnosis. "
        "Dividing patients by it makes their survival meaningless."
    )
    return Offer(finding, finding, "Leave it out", {notice.option: notice.others})


@sentence.register
def _from_one_fit(notice: notices.FromOneFit) -> str:
    return f"All these times are read from one fit of the model, over {years_text(notice.horizon)}."


@sentence.register
def _own_tau(notice: remarks.OwnTau) -> str:
    return f"Group {quoted(notice.group)} has its own τ, {notice.tau:g}."


@sentence.register
def _life_table_scaled(notice: remarks.LifeTableScaled) -> str:
    return f"The life table's hazards are multiplied by {notice.factor:g}."


@sentence.register
def _own_factor(notice: remarks.OwnFactor) -> str:
    return f"Group {quoted(notice.group)} has its own factor on the life table, {notice.factor:g}."


@sentence.register
def _difference_not_stratified(notice: notices.DifferenceNotStratified) -> str:
    return (
        f"Only the test is stratified by {listing(notice.strata)}. The differences are between "
        "whole groups, and are not adjusted for that."
    )


@sentence.register
def _period_analysed(notice: remarks.PeriodAnalysed) -> str:
    patients = _patients(notice.patients_at_risk, notice.mask_below)
    return f"Period analysis: {patients} at risk at some time in {notice.period}."


@sentence.register
def _outside_standard(notice: remarks.OutsideStandard) -> str:
    patients = _patients(notice.patients, notice.mask_below)
    return f"Left out as outside the age bands of the standard: {patients}."


@sentence.register
def _closing_date(notice: remarks.ClosingDate) -> str:
    source = ", the last exit" if notice.is_last_exit else ""
    return f"Hakulinen's closing date is {notice.iso_date}{source}."


@sentence.register
def _standard_applied(notice: remarks.StandardApplied) -> str:
    standard = notice.standard
    if not standard.standardises:
        return f"Not age-standardised: the standard has one band, {standard.bands[0].label}."
    how = ", by Brenner's weights" if notice.by_brenner else ""
    return f"Age-standardised to {standard_name(standard)}{how}."


@sentence.register
def _doubtful_result(notice: notices.DoubtfulResult) -> Worded:
    quality = str(notice.quality).title()
    finding = f"{quality} (for example {_place(notice.place)}): {why(notice.reason)}."
    advice = way_on(notice.reason)
    text = f"{finding} {advice}" if advice else finding
    if notice.reason.cause is Cause.WEIGHTS_FROM_ENTRANTS:
        return Offer(text, finding, "Solve each age band", {"weighting": None})
    return text


@sentence.register
def _empty_band(notice: notices.EmptyBand) -> Offer:
    finding = f"The age band {notice.ages} is empty or runs out of patients."
    if notice.merged.standardises:
        text = f"{finding} To merge it with its neighbour, standardise by {notice.merged}"
        changes = {"standardise": str(notice.merged)}
        return Offer(text, text, "Merge it with its neighbour", changes)
    text = (
        f"{finding} One band would be left after merging, so shorten the horizon or do not "
        "standardise."
    )
    return Offer(text, text, "Do not standardise", {"standardise": None})


@sentence.register
def _no_test_in_stretches(notice: notices.NoTestInStretches) -> str:
    stretches = " and ".join(
        f"τ from {signed(low, 2)} to {signed(high, 2)}" for low, high in notice.stretches
    )
    return (
        f"{notice.family.title()} at {years_text(notice.horizon)}: there is no test at "
        f"{stretches}, so no crossing is sought there."
    )


@sentence.register
def _other_standard_error(notice: notices.OtherStandardError) -> Offer:
    change = f"{abs(notice.ratio - 1):.0%} {'larger' if notice.ratio > 1 else 'smaller'}"
    finding = f"the standard error is up to {change} ({_place(notice.place)})"
    return offer_variance(notice.other, finding)


@sentence.register
def _other_side_of_alpha(notice: notices.OtherSideOfAlpha) -> Offer:
    alpha = notice.alpha
    finding = (
        f"{p_equals(notice.other_p_value, alpha)}, on the other side of α = {alpha:g} from "
        f"{p_equals(notice.p_value, alpha)} (for example {_place(notice.place)})"
    )
    return offer_variance(notice.other, finding)


@sentence.register
def _other_side_of_zero(notice: notices.OtherSideOfZero) -> Offer:
    verb = "includes" if notice.other_includes_zero else "excludes"
    finding = f"an interval {verb} zero (for example {_place(notice.place)})"
    return offer_variance(notice.other, finding)


@sentence.register
def _causes_read(notice: notices.CausesRead) -> str:
    return notice.note


@sentence.register
def _rests_on_life_table(notice: notices.SuggestionRestsOnLifeTable) -> str:
    return (
        "The recorded deaths cannot tell τ from a life table that does not fit. With 10% lower "
        f"mortality than the table's, they give {_suggested(notice.tau_if_lower)} for "
        f"{_which(notice.suggestion)}; with 10% higher, {_suggested(notice.tau_if_higher)}."
    )


@sentence.register
def _rests_on_rounding(notice: notices.SuggestionRestsOnRounding) -> Offer:
    if notice.midpoint:
        way, button = "as given, without --midpoint", "Take them as given"
    else:
        way, button = "at their midpoint (--midpoint)", "Take midpoints"
    text = (
        "Rounding moves the suggestion. With the file's whole ages, years or months taken "
        f"{way}, {_which(notice.suggestion)} is {_suggested(notice.tau_otherwise)}, not "
        f"{_suggested(notice.suggestion.tau)}."
    )
    return Offer(text, text, button, {"midpoint": not notice.midpoint})


@sentence.register
def _weakest_factor(notice: notices.WeakestFactor) -> str:
    return f"τ = {signed(notice.tau)}: {it_would_take(notice.tau)}"


def _patients(count: float, mask_below: int) -> str:
    if count < mask_below:
        return f"fewer than {mask_below} patients"
    return counted(count, "patient")


def _place(place: notices.Place) -> str:
    parts = []
    if place.group not in (None, "all"):
        parts.append(f"group {quoted(place.group)}")
    if place.pair:
        parts.append(" against ".join(map(quoted, place.pair)))
    if place.copula:
        parts.append(copula_name(*place.copula))
    parts.append(f"at {years_text(place.years)}")
    return ", ".join(parts)


def _which(suggestion: notices.Suggestion) -> str:
    which = f"{suggestion.family.title()} τ at {years_text(suggestion.horizon)}"
    return which if suggestion.group is None else f"{which} in {quoted(suggestion.group)}"


def _suggested(tau: float) -> str:
    return "no stable value" if math.isnan(tau) else signed(tau, 2)
