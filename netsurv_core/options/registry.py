"""The choices of a registry's table. The defaults are close to NORDCAN's rules."""

from dataclasses import dataclass
from typing import Any

from netsurv_core.options.analysis import MOST_COLUMNS
from netsurv_core.options.base import Control, Options, option
from netsurv_core.options.parsing import THRESHOLD, codes, several, switch, year_span


def _periods(value: Any) -> tuple[str, ...]:
    """Each period once, as "2001-2005" or "2001", with the one that ends latest last."""
    spans = {year_span(text) for text in codes(value) if text}
    in_order = sorted(spans, key=lambda span: (span[1], span[0]))
    return tuple(f"{first}-{last}" if last > first else str(first) for first, last in in_order)


@dataclass(frozen=True)
class Registry(Options):
    by: tuple[str, ...] = option(
        "a column, or bands, to divide by; may be repeated",
        default=(),
        convert=several,
        most_items=MOST_COLUMNS,
        control=Control("Divide by", placeholder="Nothing"),
    )
    margins: tuple[str, ...] = option(
        'add rows for "all" of this column, or of site; may be repeated',
        default=(),
        convert=several,
        most_items=MOST_COLUMNS,
        control=Control("Add rows for all of", placeholder="Nothing"),
    )
    periods: tuple[str, ...] = option(
        "years of diagnosis, both ends in",
        default=(),
        convert=_periods,
        metavar="2001-2005,2006-2010",
        control=Control("Periods of diagnosis", placeholder="as in 2006-2010, 2011-2015"),
    )
    period_approach: bool = option(
        "use the period approach for the latest period",
        default=False,
        convert=switch,
        control=Control(
            "Period approach for the latest period",
            "Counts the time at risk in those years, of patients diagnosed then or earlier.",
        ),
    )
    contrast: str | None = option(
        "what to compare: period, or a column that divides the table; by default the periods",
        metavar="period|COL",
    )
    reference: str | None = option(
        "the level that the others are compared with, or previous; by default the first",
        metavar="LEVEL",
        control=Control("Against"),
    )
    all_tumours: bool = option(
        "keep a patient's later tumours at the same site",
        default=False,
        convert=switch,
        control=Control("Keep later tumours too"),
    )
    max_age: int = option(
        "the oldest age at diagnosis; default: 89",
        default=89,
        convert=THRESHOLD,
        metavar="YEARS",
        control=Control("Oldest age at diagnosis", least=0),
    )
    min_patients: int = option(
        "withhold figures on fewer patients; default: 30",
        default=30,
        convert=THRESHOLD,
        metavar="N",
        control=Control("Fewest patients in a figure", least=0),
    )
    min_band: int = option(
        "or, if standardised, on fewer in an age band; default: 3",
        default=3,
        convert=THRESHOLD,
        metavar="N",
        control=Control("Fewest in an age band", least=0),
    )
