"""A filter as it is typed: a column, a sign, and the values that it is compared with."""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from netsurv_core.errors import InputError
from netsurv_core.options.parsing import codes, in_quotes, joined
from netsurv_core.phrases import quoted

SIGNS = ("=", "!=", "<", "<=", ">", ">=")
SIGN_CHARACTERS = tuple("=!<>≤≥≠")
HOW_TO_WRITE = "Write values as 1,2, a range as 50..74, or a comparison as >=50."
# Every run of characters that could be meant as a sign, so that none is taken for part of a name.
_SIGN = re.compile(r"[!~^]?\s*=\s*?=?|[<>]\s*[=<>]*|[≤≥≠]=?")
_RANGE = re.compile(r"(?P<low>[-\d.]*?)\s*\.\.\s*(?P<high>[-\d.]*)")
_RANGE_IN_WORDS = re.compile(r"(?P<low>\d+(?:\.\d+)?)\s*(?:[-–]|to)\s*(?P<high>\d+(?:\.\d+)?)")


class Filter(NamedTuple):
    """One condition that a row must meet, such as stage>=2."""

    typed: str
    name: str
    sign: str  # One of `SIGNS`.
    wanted: str  # Codes with commas between them, a range, or the number to compare with.

    @property
    def codes(self) -> tuple[str, ...]:
        return codes(self.wanted)

    @property
    def ends(self) -> tuple[str, str] | None:
        """The ends of a range such as "50..74", or None. An open end is empty."""
        ends = _RANGE.fullmatch(self.wanted)
        return (ends["low"], ends["high"]) if ends else None

    @property
    def is_by_order(self) -> bool:
        return self.sign not in ("=", "!=")

    def as_range(self) -> "Filter":
        """Return the filter with "50-74" or "50 to 74" taken as a range, and not as a code."""
        ends = _RANGE_IN_WORDS.fullmatch(self.wanted)
        return self._replace(wanted=f"{ends['low']}..{ends['high']}") if ends else self


def as_wanted(values: Iterable[str]) -> str:
    """Return values as a filter lists them. In quotes, "<2 cm" is not taken for a comparison."""
    return ",".join(
        in_quotes(value) if value.startswith(SIGN_CHARACTERS) else joined([value])
        for value in values
    )


def parse_filter(typed: str, names: Collection[str], option: str = "where") -> Filter:
    """Return the parts of a filter. A column may have a sign in its name, so `names` are needed."""
    in_lower_case = {name.casefold() for name in names}
    marks = list(_SIGN.finditer(typed))
    if not marks or typed in names:
        raise InputError(
            f"The filter {quoted(typed)} names no values.", option=option, example="COLUMN=VALUE"
        )
    after_a_name = [
        mark for mark in marks if typed[: mark.start()].strip().casefold() in in_lower_case
    ]
    mark = after_a_name[-1] if after_a_name else marks[0]
    sign = "".join(mark[0].split()).replace("==", "=")
    if sign not in SIGNS:
        raise InputError(
            f"The filter {quoted(typed)} has the sign {sign}, which is not known. "
            f"Use one of {' '.join(SIGNS)}."
        )
    return Filter(typed, typed[: mark.start()].strip(), sign, typed[mark.end() :].strip())
