"""How numbers, names and lists are written for people."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

_NEAR_ALPHA = 1.25  # A p within this ratio of α gets a further digit.
_DIRECTION_CONTROLS = re.compile("[\u200e\u200f\u202a-\u202e\u2066-\u2069]")


def listing(items: Iterable[object], most: int = 8) -> str:
    """Join items for a sentence, as in "a, b and 3 more"."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def listing_apart(items: Sequence[str], most: int) -> str:
    """Join items that hold commas or "and" themselves, as in "a; b; and 3 more"."""
    if len(items) > most:
        items = [*items[:most], f"and {len(items) - most:,} more"]
    return "; ".join(items)


def shortened(value: object) -> str:
    """A name or value from a file, on one line and cut to a length that suits a message."""
    text = " ".join(str(value).split())
    return f"{text[:57]}…" if len(text) > 60 else text


def isolated(text: str) -> str:
    """Text from a file, which cannot turn the order of the words and numbers round it.

    Left-to-right marks do that wherever text is shown. Word lacks Unicode's newer isolates.
    """
    text = _DIRECTION_CONTROLS.sub("", text)
    if any(unicodedata.bidirectional(letter) in ("R", "AL", "AN") for letter in text):
        return f"\N{LEFT-TO-RIGHT MARK}{text}\N{LEFT-TO-RIGHT MARK}"
    return text


def quoted(value: object) -> str:
    return f'"{shortened(value)}"'


def capitalised(text: str) -> str:
    """With a capital first letter. Unlike `str.capitalize`, it leaves the others as they are."""
    return text[:1].upper() + text[1:]


def counted(number: float, noun: str) -> str:
    return f"{number:,.10g} {noun}{'' if number == 1 else 's'}"


def percent(share: float) -> str:
    return "–" if math.isnan(share) else f"{share:.1%}".replace("-", "−")


def points(share: float) -> str:
    """A difference of two shares, in percentage points."""
    if math.isnan(share):
        return "–"
    return f"{round(100 * share, 1) + 0.0:.1f}".replace("-", "−")


def ratio_text(ratio: float) -> str:
    """Two decimals; or three, where two would make a ratio look like exactly 1, or 0."""
    if math.isnan(ratio):
        return "–"
    return f"{ratio:.3f}" if f"{ratio:.2f}" in ("0.00", "1.00") else f"{ratio:,.2f}"


def p_is_tiny(p: float, alpha: float = 0.05) -> bool:
    """Whether "< 0.001" says enough: it must not hide on which side of a small α the p lies."""
    return p < 0.001 < 2 * alpha and p < alpha / _NEAR_ALPHA


def p_value(p: float, alpha: float = 0.05, digits: int = 2) -> str:
    """Two significant digits; near α three, or as many as show its side."""
    if math.isnan(p):
        return "–"
    if p_is_tiny(p, alpha):
        return "< 0.001"
    if alpha / _NEAR_ALPHA < p < alpha * _NEAR_ALPHA:
        digits = 3
    while (float(f"{p:#.{digits}g}") < alpha) != (p < alpha):
        digits += 1
    return f"{p:#.{digits}g}"


def p_equals(p: float, alpha: float = 0.05) -> str:
    """As in "p = 0.021" or "p < 0.001"."""
    return "p < 0.001" if p_is_tiny(p, alpha) else f"p = {p_value(p, alpha)}"


def signed(number: float, digits: int = 4) -> str:
    """A short number with a true minus sign."""
    return f"{round(number, digits) + 0.0:g}".replace("-", "−")


def years_text(years: float) -> str:
    return counted(round(years, 2), "year")


def from_to(low: str, high: str) -> str:
    """As in "1.2 to 3.4"; or one value, if both ends read the same."""
    return low if low == high else f"{low} to {high}"


def family_names(families: Iterable[str]) -> str:
    return listing(family.title() for family in families)


def copula_name(family: str, tau: float) -> str:
    return "independence" if tau == 0 else f"{family.title()} τ = {signed(tau)}"


def column_title(spec: str) -> str:
    """A column as a sentence names it: "tumour size" for tumour_size, and so for its bands."""
    name = re.sub(r":[-\d., ]+$", "", spec)
    return "site" if name == "icd10_site" else " ".join(name.replace("_", " ").split()) or name


def column_titles(specs: Iterable[str]) -> str:
    return listing(map(column_title, specs), 60)
