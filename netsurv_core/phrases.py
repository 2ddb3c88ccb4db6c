"""How numbers, names and lists are written for people."""

import math
from collections.abc import Iterable


def listing(items: Iterable[object], most: int = 8) -> str:
    """Join items for a sentence, as in "a, b and 3 more"."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def quoted(value: object) -> str:
    """Quote a name or value from a file, cut to a length that suits a message."""
    text = " ".join(str(value).split())
    return f'"{text[:57]}…"' if len(text) > 60 else f'"{text}"'


def counted(number: float, noun: str) -> str:
    return f"{number:,.10g} {noun}{'' if number == 1 else 's'}"


def percent(share: float) -> str:
    return "–" if math.isnan(share) else f"{share:.1%}".replace("-", "−")


def points(share: float) -> str:
    """A difference of two shares, in percentage points."""
    return f"{round(100 * share, 1) + 0.0:.1f}".replace("-", "−")


def p_value(p: float, alpha: float = 0.05, digits: int = 2) -> str:
    """Two significant digits; near α three, or as many as show its side."""
    if math.isnan(p) or (p < 0.001 < 2 * alpha and p < alpha / 1.25):
        return "–" if math.isnan(p) else "< 0.001"
    digits = 3 if alpha / 1.25 < p < alpha * 1.25 else digits
    while (float(text := f"{p:#.{digits}g}") < alpha) != (p < alpha):
        digits += 1
    return text


def p_equals(p: float, alpha: float = 0.05) -> str:
    text = p_value(p, alpha)
    return f"p {'' if text[0] == '<' else '= '}{text}"


def signed(number: float, digits: int = 4) -> str:
    """A short number with a true minus sign."""
    return f"{round(number, digits) + 0.0:g}".replace("-", "−")


def years_text(years: float) -> str:
    return counted(round(years, 2), "year")


def copula_name(family: str, tau: float) -> str:
    return "independence" if tau == 0 else f"{family.title()} τ = {signed(tau)}"


class NewReading(str):
    """A note on something that version 0.1.0 overlooked, so that its saved analyses can be told."""
