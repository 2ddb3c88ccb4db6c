"""One cell of a published table. Each reader refuses what it cannot read, and names the cure."""

import re
from typing import NamedTuple

from netsurv_core.errors import InputError
from netsurv_core.model.standards import Standard
from netsurv_core.phrases import quoted
from netsurv_core.reading.cells.coding import FEMALE, MALE, sex_of
from netsurv_core.reading.files.table import UNKNOWN
from netsurv_core.reading.vocabulary import plain

OLDEST_AGE = 99  # Where an open range ends.
ALL_AGES, USUAL_STANDARD = "15-99", "site"
_LONGEST_FOLLOW_UP_YEARS = 50

_NUMBER = r"-?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?|\.\d+"
_TO = r"\s*(?:-|to)\s*"
_INTERVAL = rf"(?P<lower>{_NUMBER})\s*%?(?:{_TO}|\s*[,;]\s*)(?P<upper>{_NUMBER})\s*%?"
_LIMITS = re.compile(rf"[(\[]?\s*(?:95 ?% ?CI[:,]?\s*)?{_INTERVAL}\s*[)\]]?", re.IGNORECASE)
_FIGURE = re.compile(rf"(?P<value>{_NUMBER})\s*(?P<percent>%)?\s*(?P<limits>[(\[].*)?")
_FOOTNOTE = re.compile(
    r"[*†‡§¶‖#⁰¹²³⁴-⁹ᵃ-ᶻ]+|\[(?:\d{1,2}|[a-z]|note \d+)\]|(?<=[\d)%])\s?[a-f]\b(?![-+]\d)"
)
_PERIOD = re.compile(r"\b((?:19|20)\d\d)(?:\s*(?:-|to|/|:)\s*(\d{4}|\d\d))?\b")
_COUNTS = {"one": "1", "two": "2", "three": "3", "five": "5", "ten": "10", "fifteen": "15"}
_TIME = re.compile(
    rf"(?<![\d.,-])(\d{{1,3}}(?:[.,]\d+)?|{'|'.join(_COUNTS)})[\s_-]*(y|yrs?|years?|mo|months?)\b"
)
_AGE_RANGE = re.compile(
    rf"(\d{{1,2}}){_TO}(\d{{1,3}})|(?:≥|>=)\s*(\d\d?)|(\d\d?)\s*(?:\+|(?:and|or) o\w+)"
)
_BOTH_SEXES = re.compile(r"both|both sexes|persons|all persons|all|total|men and women")


class Value(NamedTuple):
    """A figure as it is written, in per cent or as a proportion."""

    number: float
    has_percent_sign: bool
    bracket: str  # Its interval, or if the heading says so, its standard error.
    has_footnote: bool


def tidied(text: str) -> str:
    """Return the text without its footnote marks, and with plain dashes and points."""
    text = re.sub("[‐‑‒–—−]", "-", _FOOTNOTE.sub("", text))
    return " ".join(re.sub(r"(?<=\d)[·∙•](?=\d)", ".", text).split())


def is_suppressed(text: str) -> bool:
    """Whether a cell holds only a sign that stands for no figure."""
    bare = tidied(text).lower()
    return bare in (*UNKNOWN, "x", "ne", "n.a.") or not re.search(r"[^\W_]", bare)


def is_interval(text: str) -> bool:
    """Whether a cell holds only an interval. Without brackets, 58,9 is one number."""
    bare = tidied(text)
    return bool(_LIMITS.fullmatch(bare)) and not re.fullmatch(_NUMBER, bare)


def _refusal(text: str, what: str, example: str) -> InputError:
    return InputError(f"{quoted(text)} is not {what}. Write it as {example}.")


def number(text: str) -> float:
    bare = tidied(text).strip("()% ")
    if not re.fullmatch(_NUMBER, bare):
        raise _refusal(text, "a number", "1.2")
    return float(bare.replace(",", "."))


def limits(text: str) -> tuple[float, float]:
    match = _LIMITS.fullmatch(tidied(text))
    if not match:
        raise _refusal(text, "an interval", "57.1-60.7")
    return number(match["lower"]), number(match["upper"])


def value(text: str) -> Value:
    match = _FIGURE.fullmatch(tidied(text))
    if not match:
        raise _refusal(text, "a figure", "58.9, or as 58.9 (57.1-60.7)")
    return Value(
        number(match["value"]), "%" in text, match["limits"] or "", bool(_FOOTNOTE.search(text))
    )


def period(text: str) -> tuple[int, int]:
    """Return the first and the last year of diagnosis."""
    if match := _PERIOD.fullmatch(tidied(text)):
        first, last = int(match[1]), int(match[2] or match[1])
        if last < 100:  # As in 2010-14, or 1999-03.
            last = first + (last - first) % 100
        if 0 <= last - first <= _LONGEST_FOLLOW_UP_YEARS:
            return first, last
    raise _refusal(text, "a period of diagnosis", "2010-2014")


def time(text: str) -> float:
    """Return years after diagnosis."""
    bare = tidied(text).lower()
    is_a_list = re.match(r"[1-9]\d*,", bare)  # 1,5 is more likely two times than one.
    if is_a_list:
        raise _refusal(text, "one time", "5, or as 1.5")
    if match := _TIME.fullmatch(f"{bare} years" if re.fullmatch(_NUMBER, bare) else bare):
        years = number(_COUNTS.get(match[1], match[1])) / (12 if match[2].startswith("mo") else 1)
        if 0 < years <= _LONGEST_FOLLOW_UP_YEARS:
            return years
    raise _refusal(text, f"a time of up to {_LONGEST_FOLLOW_UP_YEARS} years", "5, or as 60 months")


def sex(text: str) -> str:
    words = plain(tidied(text))
    if _BOTH_SEXES.fullmatch(words):
        return "both"
    code = {"m": MALE, "f": FEMALE}.get(words, sex_of(words))
    if code not in (MALE, FEMALE):
        raise _refusal(text, "a sex", "male, female or both")
    return "male" if code == MALE else "female"


def is_standardised(text: str) -> bool | None:
    """Return None if the words do not say."""
    words = plain(text)
    if re.search(r"\b(non|not|un) ?(age )?standardi", words):
        return False
    return True if re.search(r"standardi[sz]ed|\basns\b", words) else None


def yes_or_no(text: str) -> bool:
    """Read a cell of a column that says whether each figure is standardised."""
    answers = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}
    answer = answers.get(plain(text), is_standardised(text))
    if answer is None:
        raise _refusal(text, "an answer to whether it is standardised", "yes or no")
    return answer


def ages(text: str) -> str:
    """Return a range such as "75-99", the name or the bands of a standard, or USUAL_STANDARD."""
    bare = re.sub(r"\b(aged?|years?|yrs?)\b", "", tidied(text).lower()).strip()
    joined = re.sub(r"[\s-]", "", bare)
    if joined in ("icss1", "icss2", "icss3", "prostate", USUAL_STANDARD):
        return joined
    if re.search(r"[\d+]=", joined):
        try:
            Standard.parse(bare)
        except InputError as refusal:  # It names the option of the other commands.
            raise InputError(refusal.message) from None
        return bare
    if is_standardised(text):
        return USUAL_STANDARD
    if joined in ("all", "allages", "total", "adults"):
        return ALL_AGES
    if match := _AGE_RANGE.fullmatch(bare):
        first = int(match[1] or match[3] or match[4])
        last = min(int(match[2] or OLDEST_AGE), OLDEST_AGE)
        if first <= last:
            return f"{first}-{last}"
    raise _refusal(text, "a range of ages or a standard", "65-74, 75+ or icss1")


def in_heading(heading: str) -> dict[str, str]:
    """Return what a heading such as "5-year survival, men, 2010-14" says, as cells would say it."""
    rest = tidied(heading).lower()
    said = {}
    # Each is taken out once it is found: 2010-14 is no range of ages, and 15-44 years no time.
    for name, pattern in (("period", _PERIOD), ("ages", _AGE_RANGE), ("time", _TIME)):
        if match := pattern.search(rest):
            said[name] = match[0]
            rest = rest.replace(match[0], " ")
    words = plain(rest)
    sexes = {
        sex(word) for word in words.split() if len(word) > 2 and sex_of(word) in (MALE, FEMALE)
    }
    if len(sexes) > 1 or re.search(r"\b(persons|both sexes)\b", words):
        said["sex"] = "both"
    elif sexes:
        said["sex"] = sexes.pop()
    if standard := re.search(r"icss ?[123]", words):
        said["ages"] = standard[0]
    return said
