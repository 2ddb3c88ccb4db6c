"""The choices of a registry's table. The defaults are NORDCAN's rules."""

from dataclasses import dataclass
from typing import Any

from netsurv_core.options.base import Options, option
from netsurv_core.options.parsing import codes, several, switch, whole, year_span


def _periods(value: Any) -> tuple[str, ...]:
    spans = sorted({year_span(text) for text in codes(value) if text}, key=lambda span: span[::-1])
    return tuple(f"{first}-{last}" if last > first else str(first) for first, last in spans)


@dataclass(frozen=True)
class Registry(Options):
    by: tuple[str, ...] = option("a column, or bands, to divide by; may be repeated", (), several)
    margins: tuple[str, ...] = option(
        'add rows for "all" of this column, or of site; may be repeated', (), several
    )
    periods: tuple[str, ...] = option(
        "years of diagnosis, both ends in", (), _periods, metavar="2001-2005,2006-2010"
    )
    period_approach: bool = option("use the period approach for the latest period", False, switch)
    all_tumours: bool = option("keep a patient's later tumours at the same site", False, switch)
    max_age: int = option("the oldest age at diagnosis; default: 89", 89, whole(0), metavar="YEARS")
    min_patients: int = option(
        "withhold figures on fewer patients; default: 30", 30, whole(0), metavar="N"
    )
    min_band: int = option(
        "or, if standardised, on fewer in an age band; default: 3", 3, whole(0), metavar="N"
    )
