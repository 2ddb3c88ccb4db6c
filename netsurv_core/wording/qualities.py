"""All the words for a number that is not `ok`: its mark, its name in prose, and its reasons."""

from typing import NamedTuple

from netsurv_core.model.quality import Cause, Quality, Reason


class QualityWords(NamedTuple):
    in_prose: str
    mark: str  # In a published table.
    footnote: str  # What that mark means.


# By the name that a table's `quality` column has.
QUALITIES = {
    str(Quality.UNSTABLE): QualityWords(
        "unstable",
        "†",
        "Unstable, or a range with an unstable or undefined estimate in it: one patient carries "
        "over a tenth of the weight, or the data contradict the copula.",
    ),
    str(Quality.UNDEFINED): QualityWords(
        "not estimable",
        "‡",
        "Not estimable: too few patients remain at risk under this assumption.",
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
    Cause.NEGATIVE_SURVIVAL: "the weighted deaths exceed everyone at risk",
    Cause.NO_INFORMATION: "nobody died while two groups were at risk together",
    Cause.EMPTY_BAND: "there is nobody of ages {reason.ages}",
    Cause.MASKED: "it rests on fewer than {reason.mask_below} patients",
    Cause.UNDEFINED_RESAMPLES: "many resamples are undefined",
    Cause.NO_MATCHING_TAU: "no τ of this family gives the recorded probability",
}


def why(reason: Reason | None) -> str:
    """A clause, such as "nobody is left at risk"."""
    if reason is None:
        return ""
    clause = _CAUSES[reason.cause].format(reason=reason)
    if reason.ages and reason.cause is not Cause.EMPTY_BAND:
        return f"in ages {reason.ages}, {clause}"
    return clause


def has_number(quality: str) -> bool:
    return quality in ("ok", "unstable")


def in_prose(number: str, quality: str) -> str:
    """A number for a sentence: as it is, with a warning, or with words in its place."""
    if quality == "ok":
        return number
    words = QUALITIES[quality].in_prose
    return f"{number} ({words})" if has_number(quality) else words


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
