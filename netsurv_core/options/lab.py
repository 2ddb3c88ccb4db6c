"""The choices of a simulation study. The defaults are the paper's design."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

from netsurv_core.errors import InputError
from netsurv_core.options.analysis import VARIANCES, Design
from netsurv_core.options.base import Options, option
from netsurv_core.options.parsing import (
    SEED,
    Whole,
    between,
    codes,
    copulas,
    level,
    number,
    numbers,
    years,
)
from netsurv_core.phrases import quoted

if TYPE_CHECKING:
    from netsurv_core.model.copulas import Copula

PAPER_COPULAS = ("frank:-0.3", "clayton:-0.3", "independence", "frank:0.3", "clayton:0.3")
_MOST_CASES = 200
MEAN_YEARS_RANGE = (0.05, 1000)  # Of the time to cancer death.
# The first group's excess hazard over the second's.
HYPOTHESES = {"H0": 1.0, "H1": 1.2, "H2": 2.0}
SCENARIOS = {"1": "groups of the same ages", "2": "a younger and an older group"}


def hazard_ratio_of(hypothesis: str) -> float:
    """Return the ratio that a hypothesis stands for. It is a name, or the ratio itself."""
    return HYPOTHESES[hypothesis] if hypothesis in HYPOTHESES else float(hypothesis)


def hypothesis_title(hypothesis: str) -> str:
    ratio = hazard_ratio_of(hypothesis)
    return "no difference" if ratio == 1 else f"hazard ratio {ratio:g}"


def scenario_title(scenario: int | str) -> str:
    return SCENARIOS[str(scenario)]


def parse_copula(text: str) -> "Copula":
    """Return the copula that a user has typed as "frank:0.3", "Frank 0.3" or "Frank τ = 0.3"."""
    with_colon = re.sub(r"[\s:τ=]+", ":", text.strip(), count=1)
    family, _, tau = with_colon.partition(":")
    if not tau and family.strip().lower() != "independence":
        raise InputError(f"{quoted(text)} gives no τ. Write a copula as frank:0.3 or independence.")
    return cast("Copula", copulas().make_copula(family, number(tau or 0)))


def _copulas(value: Any) -> tuple[str, ...]:
    """Return each distinct copula in its standard spelling, "frank:0.3" or "independence"."""
    distinct = dict.fromkeys(map(parse_copula, codes(value)))
    if not distinct:
        raise InputError("Choose at least one true and one assumed copula, such as frank:0.3.")
    return tuple(
        f"{copula.family}:{copula.tau:g}" if copula.tau else copula.family for copula in distinct
    )


def _span(least: float, most: float) -> Callable[[Any], tuple[float, float]]:
    """Return a converter that gives the lowest and highest of some numbers within these limits."""

    def convert(value: Any) -> tuple[float, float]:
        checked = [between(least, most)(item) for item in numbers(value)]
        return min(checked), max(checked)

    return convert


def _scenarios(value: Any) -> tuple[str, ...]:
    scenarios = codes(value)
    if not scenarios or not set(scenarios) <= set(SCENARIOS):
        raise InputError(f"The scenarios are 1 ({SCENARIOS['1']}) and 2 ({SCENARIOS['2']}).")
    return tuple(dict.fromkeys(scenarios))


def _hypotheses(value: Any) -> tuple[str, ...]:
    """Return each distinct hypothesis, as its name or as a hazard ratio."""
    typed = dict.fromkeys(code.upper() for code in codes(value))
    if not typed or not all(code in HYPOTHESES or _is_decimal(code) for code in typed):
        raise InputError("A hypothesis is H0, H1, H2, or a hazard ratio such as 1.5.")
    hazard_ratio = between(0.01, 100)
    return tuple(code if code in HYPOTHESES else f"{hazard_ratio(code):g}" for code in typed)


def _is_decimal(text: str) -> bool:
    return text.replace(".", "", 1).isdecimal()


@dataclass(frozen=True)
class Lab(Options):
    """How the cohorts of a simulation study are made, analysed and judged."""

    true: tuple[str, ...] = option(
        "copulas that make the data",
        PAPER_COPULAS,
        _copulas,
        metavar="frank:-0.3",
        most_items=_MOST_CASES,
    )
    assumed: tuple[str, ...] = option(
        "copulas that are assumed",
        PAPER_COPULAS,
        _copulas,
        metavar="frank:-0.3,independence",
        most_items=_MOST_CASES,
    )
    replicates: int = option("cohorts for each true copula", 200, Whole(2, 1_000_000), metavar="N")
    seed: int = option("fixes the result", 1, SEED, metavar="N")
    size: int = option("patients in a cohort", 500, Whole(4, 100_000_000), metavar="N")
    ages: tuple[float, float] = option("at diagnosis", (35.0, 75.0), _span(0, 110), metavar="35,75")
    diagnosed: tuple[float, float] = option(
        "calendar years", (1990.0, 2010.0), _span(1800, 2200), metavar="1990,2010"
    )
    mean: float | None = option(
        "mean years to cancer death", None, between(*MEAN_YEARS_RANGE), metavar="YEARS"
    )
    shape: float = option("its Weibull shape; 1 is exponential", 1.0, between(0.1, 10), metavar="1")
    censoring: float = option(
        "mean years to loss; 0 for none", 20.0, between(0, 1000), metavar="YEARS"
    )
    follow_up: float = option(
        "years until follow-up closes", 15.0, between(0.1, 50), metavar="YEARS"
    )
    times: tuple[float, ...] = option("years at which to judge", (), years, metavar="5,10,15")
    scenario: tuple[str, ...] = option(
        "1: the same ages; 2: younger and older", ("1", "2"), _scenarios, metavar="1,2"
    )
    hypothesis: tuple[str, ...] = option(
        "H0, H1, H2 or a hazard ratio",
        tuple(HYPOTHESES),
        _hypotheses,
        metavar="H0,H1",
        most_items=_MOST_CASES,
    )
    alpha: float = option("the significance level", 0.05, level, metavar="0.05")
    variance: str = option(Design.declared("variance").help, "paper", choices=VARIANCES)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.times and (min(self.times) <= 0 or max(self.times) > self.follow_up):
            raise InputError(
                f"Choose times above 0 and within the {self.follow_up:g} years of follow-up, or "
                "follow the patients for longer."
            )

    @property
    def judged_years(self) -> tuple[float, ...]:
        """The times at which results are judged: those chosen, or thirds of the follow-up."""
        return self.times or tuple(round(self.follow_up * third / 3, 6) for third in (1, 2, 3))
