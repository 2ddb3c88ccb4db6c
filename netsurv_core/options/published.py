"""What must be known of a published figure. Each is a table's column, or one value for all rows."""

from dataclasses import dataclass
from typing import Any

from netsurv_core.options.analysis import Reading
from netsurv_core.options.base import Control, Options, option
from netsurv_core.options.parsing import several

# The options of `Reading` that bear on a published table's file, or on its life table's.
FOR_THE_FILES = [
    "sheet",
    "encoding",
    *(name for name in Reading.names() if name.startswith("ratetable_")),
]


def _pair(value: Any) -> str:
    return ",".join(several(value))


@dataclass(frozen=True)
class Publication(Options):
    figure: tuple[str, ...] = option(
        "net survival as it was published, or its column; may be repeated for columns",
        default=(),
        convert=several,
        metavar="60|COL",
        control=Control("Column of figures"),
    )
    limits: str | None = option(
        "its 95% interval, in the figure's unit; or one column, or two",
        convert=_pair,
        metavar="58.1,61.9|COL",
    )
    std_error: str | None = option("its standard error, in the figure's unit", metavar="1.0|COL")
    time: str | None = option(
        "years after diagnosis",
        metavar="5|COL",
        control=Control("Years after diagnosis", placeholder="as in 5"),
    )
    ages: str | None = option(
        "a range such as 65-74 or 75+; or, if age-standardised, icss1, icss2, icss3, prostate, or "
        "site for each cancer's usual standard",
        metavar="icss1|COL",
        control=Control("Ages", placeholder="as in 65-74"),
    )
    mean_age: str | None = option(
        "the patients' mean age, for a figure of all ages that is not standardised",
        metavar="68|COL",
        control=Control("Mean age at diagnosis", placeholder="as in 68"),
    )
    period: str | None = option(
        "the years of diagnosis",
        metavar="2010-2014|COL",
        control=Control("Years of diagnosis", placeholder="as in 2010-2014"),
    )
    sex: str | None = option("male, female or both", metavar="both|COL", control=Control("Sex"))
    women: str | None = option(
        "the share of women, where the sex is both; default: 0.5", metavar="0.44|COL"
    )
    country: tuple[str, ...] = option(
        "whose life table applies; PLACE=COUNTRY settles one place, and may be repeated",
        default=(),
        convert=several,
        metavar="Poland|COL",
        control=Control("Country", placeholder="as in Poland"),
    )
    where: tuple[str, ...] = option(
        "keep these rows, or with != leave them out; may be repeated",
        default=(),
        convert=several,
        metavar="COL=A,B",
    )
    contrast: str | None = option("give the gaps between the levels of this column")
    reference: str | None = option(
        "the level that the others are compared with, or previous; by default the first",
        metavar="LEVEL",
    )
