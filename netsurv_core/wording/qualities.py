"""All the words for a number that is not `ok`: its mark, its name in prose, and its reasons."""

import math
from typing import NamedTuple

from netsurv_core.model.quality import Cause, Quality, Reason
from netsurv_core.phrases import from_to, percent, quoted


class QualityWords(NamedTuple):
    in_prose: str
    mark: str  # In a published table.
    footnote: str  # What that mark means.


# By the name that a table's `quality` column has.
QUALITIES = {
    str(Quality.UNSTABLE): QualityWords(
        "unstable",
        "†",
        "Unstable, or a range with an unstable or undefined estimate in it: it rests on too few "
        "patients, or this dependence magnifies chance, or the data contradict the copula.",
    ),
    str(Quality.UNDEFINED): QualityWords(
        "not estimable",
        "‡",
        "Not estimable: too few patients are at risk, or the data allow no estimate under this "
        "assumption.",
    ),
    str(Quality.MASKED): QualityWords(
        "withheld", "§", "Withheld, because it rests on too few patients."
    ),
}

_CAUSES = {
    Cause.HEAVY_PATIENT: "one patient carries over a tenth of the weight",
    Cause.OVERWHELMING_PATIENT: "one patient outweighs everyone at risk",
    Cause.IMPOSSIBLE_PATIENT: (
        "the data contradict this copula, which rules out a patient who is still alive"
    ),
    Cause.NO_SOLUTION: "the estimating equation has no solution",
    Cause.NOBODY_LEFT: "nobody is left at risk",
    Cause.RUNAWAY_CURVE: "the curve has risen further than population mortality can explain",
    Cause.LATE_START: "nobody is at risk at the start of the curve",
    Cause.THIN_START: "the curve starts from too few patients",
    Cause.AMPLIFIED_ERRORS: "under this copula a chance error in the estimate feeds on itself",
    Cause.LIFTED_PAST_ONE: "under this copula the curve has risen clearly above 100%",
    Cause.NO_DEATHS: "nobody has died, although the life table expects deaths",
    Cause.FEW_DEATHS: "there are too few deaths for the test to judge chance",
    Cause.WEIGHTS_FROM_ENTRANTS: (
        "with late entry, Brenner's weights go by the ages of those who lived to enter"
    ),
    Cause.NEGATIVE_SURVIVAL: "the weighted deaths exceed everyone at risk",
    Cause.NO_INFORMATION: "nobody died while two groups were at risk together",
    Cause.EMPTY_BAND: "there is nobody of ages {reason.ages}",
    Cause.MASKED: "it rests on fewer than {reason.mask_below} patients",
    Cause.UNDEFINED_RESAMPLES: "many resamples are undefined",
    Cause.NO_MATCHING_TAU: "no τ of this family gives the recorded probability",
    Cause.IRREGULAR_LIKELIHOOD: "the model cannot be fitted under Clayton with a negative τ",
    Cause.NO_CONVERGENCE: "the model's fit does not converge",
    Cause.FEW_DEATHS_FOR_TERMS: "there are too few excess deaths for the model's number of terms",
    Cause.NO_EXCESS: "there are no more deaths than the life table expects",
    Cause.LITTLE_EXCESS: "the excess deaths are too few to be told well from the expected ones",
    Cause.EXCESS_FROM_TAU: (
        "under independence the model has no fit, or few of the deaths are excess ones, so those "
        "that it finds here come mostly from τ"
    ),
    Cause.NEGATIVE_HAZARD: "the model's excess hazard turns negative, so that its curves rise",
    Cause.POOR_OVERLAP: ("the values of {column} hardly overlap with those of the other patients"),
    Cause.ONLY_IN_ONE_GROUP: "{column} varies in only one group, and takes up part of its effect",
    Cause.TOO_MANY_TERMS: "the model would have more terms than are allowed",
    Cause.EXTRAPOLATED: "too few patients are still followed, so the model is extrapolating",
}

# What the user can do, where a shorter horizon is not the answer.
_WAYS_ON = {
    Cause.LATE_START: "At τ = 0, you can condition on the time by which patients have entered.",
    Cause.THIN_START: (
        "Merge small groups or age bands. With late entry, and at τ = 0, you can condition on a "
        "time by which more have entered."
    ),
    Cause.AMPLIFIED_ERRORS: "Try another family, or a weaker τ.",
    Cause.LIFTED_PAST_ONE: "Try another family, and check that the life table suits the patients.",
    Cause.NO_DEATHS: "Check that deaths are recorded for these patients, or merge small groups.",
    Cause.FEW_DEATHS: "Leave out or merge that group, or take a longer horizon.",
    Cause.WEIGHTS_FROM_ENTRANTS: "Solve each age band instead, with --weighting bands.",
    Cause.IRREGULAR_LIKELIHOOD: "Use Frank or Gaussian for a negative τ.",
    Cause.NO_CONVERGENCE: "Try fewer terms, fewer degrees of freedom, or a weaker τ.",
    Cause.FEW_DEATHS_FOR_TERMS: "Adjust for less, or take fewer degrees of freedom.",
    Cause.NO_EXCESS: "Leave out or merge that group, or take a longer horizon.",
    Cause.LITTLE_EXCESS: "Leave out or merge that group, or take a longer horizon.",
    Cause.NEGATIVE_HAZARD: (
        "Try a shorter horizon or fewer time-varying effects, and check that the life table suits "
        "the patients."
    ),
    Cause.POOR_OVERLAP: "Filter the patients to the values that the groups share.",
}


def way_on(reason: Reason | None) -> str | None:
    return _WAYS_ON.get(reason.cause) if reason else None


def why(reason: Reason | None) -> str:
    """A clause, such as "nobody is left at risk"."""
    if reason is None:
        return ""
    clause = _CAUSES[reason.cause].format(reason=reason, column=quoted(reason.column))
    if reason.ages and reason.cause is not Cause.EMPTY_BAND:
        return f"in ages {reason.ages}, {clause}"
    if reason.group is not None:
        return f"in group {quoted(reason.group)}, {clause}"
    return clause


def has_number(quality: str) -> bool:
    return quality in ("ok", "unstable")


def in_prose(number: str, quality: str) -> str:
    """A number for a sentence: as it is, with a warning, or with words in its place."""
    if quality == "ok":
        return number
    words = QUALITIES[quality].in_prose
    return f"{number} ({words})" if has_number(quality) else words


def range_in_prose(lowest: float, highest: float, quality: str) -> str:
    """A range of survival for a sentence. An end that could not be computed is named as such."""
    if not has_number(quality):
        return QUALITIES[quality].in_prose
    if math.isnan(lowest) and math.isnan(highest):
        return "not estimable at either end"
    if math.isnan(lowest):
        return f"at most {percent(highest)}, with no estimate of the lower end (unstable)"
    if math.isnan(highest):
        return f"at least {percent(lowest)}, with no estimate of the upper end (unstable)"
    span = from_to(percent(lowest), percent(highest))
    return span if quality == "ok" else f"{span} (partly unstable)"


def marked(number: str, quality: str) -> str:
    """A number for a published table: as it is, with a mark, or with a dash in its place."""
    if quality == "ok":
        return number
    return f"{number if has_number(quality) else '–'} {QUALITIES[quality].mark}"


def footnotes_for(qualities: set[str]) -> list[str]:
    """What each mark means, for a table in which these qualities occur."""
    return [
        f"{words.mark} {words.footnote}" for name, words in QUALITIES.items() if name in qualities
    ]
