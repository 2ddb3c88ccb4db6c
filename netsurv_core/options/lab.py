"""The choices of a simulation study. The defaults are the paper's design."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

from netsurv_core.errors import InputError
from netsurv_core.options.analysis import VARIANCES, Design
from netsurv_core.options.base import Options, option
from netsurv_core.options.parsing import (
    between,
    codes,
    copulas,
    level,
    number,
    numbers,
    whole,
    years,
)
from netsurv_core.phrases import quoted

if TYPE_CHECKING:
    from netsurv_core.model.copulas import Copula

PAPER_COPULAS = ("frank:-0.3", "clayton:-0.3", "independence", "frank:0.3", "clayton:0.3")


# The first group's excess hazard over the second's.
HYPOTHESES = {"H0": 1.0, "H1": 1.2, "H2": 2.0}


def parse_copula(text: str) -> "Copula":
    """As "frank:0.3", or as a page writes it: "Frank τ = 0.3"."""
    family, _, tau = re.sub(r"[\s:τ=]+", ":", text.strip(), count=1).partition(":")
    if not tau and family.strip().lower() != "independence":
        raise InputError(f"{quoted(text)} gives no τ. Write a copula as frank:0.3 or independence.")
    return cast("Copula", copulas().make_copula(family, number(tau or 0)))


def _copulas(value: Any) -> tuple[str, ...]:
    found = dict.fromkeys(map(parse_copula, codes(value)))
    if not found:
        raise InputError("Choose at least one true and one assumed copula, such as frank:0.3.")
    return tuple(f"{c.family}:{c.tau:g}" if c.tau else c.family for c in found)


def _span(least: float, most: float) -> Callable[[Any], tuple[float, float]]:
    def convert(value: Any) -> tuple[float, float]:
        found = [between(least, most)(item) for item in numbers(value)]
        return min(found), max(found)

    return convert


def _scenarios(value: Any) -> tuple[str, ...]:
    if not codes(value) or not set(codes(value)) <= {"1", "2"}:
        raise InputError("The scenarios are 1 (groups alike) and 2 (a younger and an older group).")
    return tuple(dict.fromkeys(codes(value)))


def _hypotheses(value: Any) -> tuple[str, ...]:
    found = [code.upper() for code in codes(value)]
    if not found or not all(c in HYPOTHESES or c.replace(".", "", 1).isdecimal() for c in found):
        raise InputError("A hypothesis is H0, H1, H2, or a hazard ratio such as 1.5.")
    return tuple(
        c if c in HYPOTHESES else f"{between(0.01, 100)(c):g}" for c in dict.fromkeys(found)
    )


@dataclass(frozen=True)
class Lab(Options):
    true: tuple[str, ...] = option(
        "copulas that make the data", PAPER_COPULAS, _copulas, (), "frank:-0.3"
    )
    assumed: tuple[str, ...] = option(
        "copulas that are assumed", PAPER_COPULAS, _copulas, (), "frank:-0.3,independence"
    )
    replicates: int = option("cohorts for each true copula", 200, whole(2), metavar="N")
    seed: int = option("fixes the result", 1, whole(0), metavar="N")
    size: int = option("patients in a cohort", 500, whole(4), metavar="N")
    ages: tuple[float, float] = option("at diagnosis", (35.0, 75.0), _span(0, 110), (), "35,75")
    diagnosed: tuple[float, float] = option(
        "calendar years", (1990.0, 2010.0), _span(1800, 2200), (), "1990,2010"
    )
    mean: float | None = option(
        "mean years to cancer death", None, between(0.05, 1000), (), "YEARS"
    )
    shape: float = option("its Weibull shape; 1 is exponential", 1.0, between(0.1, 10), (), "1")
    censoring: float = option("mean years to loss; 0 for none", 20.0, between(0, 1000), (), "YEARS")
    follow_up: float = option("years until follow-up closes", 15.0, between(0.1, 50), (), "YEARS")
    times: tuple[float, ...] = option("years at which to judge", (), years, metavar="5,10,15")
    scenario: tuple[str, ...] = option(
        "1: groups alike; 2: younger and older", ("1", "2"), _scenarios, (), "1,2"
    )
    hypothesis: tuple[str, ...] = option(
        "H0, H1, H2 or a hazard ratio", tuple(HYPOTHESES), _hypotheses, (), "H0,H1"
    )
    alpha: float = option("the significance level", 0.05, level, metavar="0.05")
    variance: str = option(Design.about("variance")["help"], "paper", choices=VARIANCES)

    @property
    def judged_years(self) -> tuple[float, ...]:
        if self.times and not 0 < min(self.times) <= max(self.times) <= self.follow_up:
            raise InputError(
                f"Choose times above 0 and within the {self.follow_up:g} years of follow-up."
            )
        return self.times or tuple(round(self.follow_up * part / 3, 6) for part in (1, 2, 3))
