"""The choices of an analysis: how files are read, who is compared, and what is shown."""

from dataclasses import dataclass

from netsurv_core.options.base import Options, option
from netsurv_core.options.factors import risk_factors
from netsurv_core.options.parsing import (
    codes,
    families,
    family,
    level,
    numbers,
    period,
    positive,
    several,
    switch,
    tau_range,
    whole,
    years,
)

METHODS = {
    "pohar-perme": "Pohar Perme",
    "ederer1": "Ederer I",
    "ederer2": "Ederer II",
    "hakulinen": "Hakulinen",
}
VARIANCES = {"paper": "the paper's variance", "corrected": "the corrected variance"}
BUNDLED = {
    "slovenia": "Slovenia",
    "usa": "United States",
    "usa-race": "United States, by race",
    "finland": "Finland",
    "denmark": "Denmark",
}
RATE_UNITS = {
    "per-year": "hazard per year (mx)",
    "per-day": "hazard per day",
    "per-1000": "deaths per 1,000 person-years",
    "per-100000": "deaths per 100,000 person-years",
    "death-probability": "probability of death (qx)",
    "death-probability-per-1000": "probability of death (qx) per 1,000",
    "death-probability-per-100000": "probability of death (qx) per 100,000",
    "survival-probability": "probability of survival (px)",
}


UNITS = ("days", "weeks", "months", "years")


@dataclass(frozen=True)
class Reading(Options):
    """How the files are read. Whatever is left out is worked out from names and values."""

    time: str | None = option("follow-up time")
    time_unit: str | None = option("its unit", choices=UNITS)
    exit: str | None = option("date of death or last contact, in place of a follow-up time")
    death: str | None = option("date of death or time to it, beside the last contact or alone")
    exit_age: str | None = option("age at death or last contact, in place of follow-up or of age")
    alive_until: str | None = option(
        "the closing date, for living patients with no exit", metavar="YYYY-MM-DD"
    )
    entry: str | None = option("the date or time at which observation starts, if after diagnosis")
    count: str | None = option("how many patients each row stands for")
    status: str | None = option("vital status")
    dead: tuple[str, ...] = option("the codes that mean dead", (), codes, metavar="1,2")
    alive: tuple[str, ...] = option(
        "the codes that mean alive; any other is then missing", (), codes, metavar="0,4"
    )
    age: str | None = option("age at diagnosis")
    age_unit: str | None = option("its unit", choices=UNITS)
    birth: str | None = option("date of birth, in place of an age")
    diagnosis: str | None = option("date or year of diagnosis; any date may be YEAR+MONTH[+DAY]")
    sex: str | None = option("sex; or female or male, for every patient")
    male: str | None = option("the code for male", metavar="VALUE")
    female: str | None = option("the code for female", metavar="VALUE")
    midpoint: bool = option("add half a unit to whole ages, years and months", False, switch)
    date_order: str | None = option("order within a date", choices=("dmy", "mdy", "ymd"))
    date_origin: str | None = option("where day counts start", choices=("1970", "1960", "excel"))
    decimal: str | None = option("the decimal mark", choices=("point", "comma"))
    encoding: str | None = option("the text encoding, such as cp1250", metavar="NAME")
    sheet: str | None = option("the sheet, archive member or R object to read", metavar="NAME")
    where: tuple[str, ...] = option(
        "keep only rows such as stage=1,2 or age=50..74; may be repeated", (), several, (), "FILTER"
    )
    icd10: str | None = option("ICD-10 codes, from which to make sites")
    identifier: tuple[str, ...] = option(
        "the patient's number, to tell first tumours; repeat to add a column of sites", (), several
    )
    ignore: tuple[str, ...] = option(
        "a column that does not bear on the reading; may be repeated", (), several
    )
    match: tuple[str, ...] = option(
        "the patients' column for a key of the life table", (), several, metavar="KEY=COL"
    )
    ratetable_unit: str | None = option("what the life table's values are", choices=RATE_UNITS)
    ratetable_value: str | None = option("which of the life table's values to read")
    ratetable_where: tuple[str, ...] = option(
        "one population of a life table that has many", (), several, metavar="KEY=VALUE"
    )
    ratetable_years: str | None = option(
        "what the life table's years are", choices=("calendar", "birth")
    )
    ratetable_sheet: str | None = option("the life table's sheet or R object", metavar="NAME")
    ratetable_male: str | None = option("the life table's code for male", metavar="VALUE")
    any_years: bool = option("accept a life table from other years than the cohort", False, switch)


@dataclass(frozen=True)
class Design(Options):
    """Who is compared, and by which method."""

    group: tuple[str, ...] = option(
        "a column, or bands such as age:55,65,75; twice to cross two", (), several
    )
    strata: tuple[str, ...] = option("what to stratify the test by, written alike", (), several)
    group_tau: tuple[str, ...] = option(
        "a group's own τ; may be repeated", (), several, metavar="LABEL=TAU"
    )
    label: tuple[str, ...] = option(
        "a group's name; repeated, it also sets their order", (), several, metavar="0=Left"
    )
    method: str = option("the estimator", "pohar-perme", choices=METHODS)
    closing: str | None = option("Hakulinen's closing date", metavar="YYYY-MM-DD")
    standardise: str | None = option(
        "icss1, icss2, icss3, prostate, by-site, or bands and weights such as 15-64=0.4,65+=0.6",
        metavar="STANDARD",
    )
    weighting: str = option(
        "solve each age band, or weight each patient", "bands", choices=("bands", "brenner")
    )
    interval: str | None = option(
        "the scale of the 95%% interval; log, but log-log in table", choices=("log", "log-log")
    )
    period: str | None = option("a calendar window, both years in", None, period, (), "2008-2012")
    given: float = option(
        "condition on having survived this many years", 0.0, lambda v: years(v)[0], metavar="YEARS"
    )
    ratetable_factor: float = option(
        "multiply the life table's hazards by this", 1.0, positive(20), metavar="1.2"
    )
    exponential: bool = option("use exp(-sum x), as the paper does", False, switch)
    mask_below: int = option(
        "hide results that rest on fewer patients than this", 0, whole(0), metavar="N"
    )
    variance: str = option(
        "the paper's, or one corrected for the estimated weights", "paper", choices=VARIANCES
    )


@dataclass(frozen=True)
class Question(Options):
    """What a report, or the dashboard, shows."""

    copula: str = option("the family shown", "frank", family, (), "NAME")
    tau: tuple[float, ...] = option("Kendall's τ shown", (0.0,), numbers, metavar="TAU")
    times: tuple[float, ...] = option("years to tabulate", (), years, metavar="1,5,10")
    horizon: float | None = option(
        "the years over which groups are compared", None, lambda v: years(v)[0], metavar="YEARS"
    )
    plausible: tuple[float, float] = option(
        "the plausible range of τ", (-0.3, 0.3), tau_range, metavar="LOW,HIGH"
    )
    risk_factor: tuple[str, ...] = option(
        "a reason for that range; values may be ranges, as 2..3; may be repeated",
        (),
        several,
        metavar="NAME=SHARE,CANCER_RATIO,OTHER_RATIO[,POPULATION_SHARE]",
    )
    families: tuple[str, ...] = option(
        "the families to consider", ("frank", "clayton"), families, metavar="NAMES"
    )
    alpha: float = option("the significance level", 0.05, level, metavar="0.05")
    heatmap_tau: tuple[float, float] = option(
        "the heatmap's range of τ", (-0.6, 0.6), tau_range, metavar="LOW,HIGH"
    )
    heatmap_times: tuple[float, ...] = option("the heatmap's horizons", (), years, metavar="1:10:1")
    pair: tuple[str, ...] = option("the two groups whose difference is shown", (), codes, (), "A,B")
    overlay: tuple[str, ...] = option(
        "curves over the fan: ederer1, ederer2, hakulinen, observed, expected",
        (),
        codes,
        metavar="NAMES",
    )
    crude: bool = option("add crude probabilities of death", False, switch)
    bootstrap: bool = option("add the bootstrap", False, switch)
    resamples: int = option("bootstrap resamples", 200, whole(2), metavar="N")
    seed: int = option("the bootstrap's seed", 1, whole(0), metavar="N")
    cause: str | None = option("recorded cause of death, to suggest τ from")
    other_cause: tuple[str, ...] = option("its codes for other causes", (), codes, metavar="2")
    unknown_cause: tuple[str, ...] = option("its codes for an unknown cause", (), codes, (), "9")
    cause_horizon: float = option(
        "the years by which other-cause deaths are matched", 5.0, lambda v: years(v)[0], (), "YEARS"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        risk_factors(self.risk_factor)  # Refuses what it cannot read.


def variance_row(name: str) -> int:
    """Wherever both variances are kept, they are rows in this order."""
    return list(VARIANCES).index(name)
