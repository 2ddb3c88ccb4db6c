"""The choices of an analysis: how files are read, who is compared, and what is shown."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from netsurv_core.options.base import EVERYTHING, Acts, Asks, Control, InForce, Options, option
from netsurv_core.options.factors import MOST_FACTORS, risk_factors
from netsurv_core.options.parsing import (
    MOST_RESAMPLES,
    SEED,
    THRESHOLD,
    Whole,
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
    years,
)
from netsurv_core.phrases import column_title, column_titles, family_names, listing, years_text

METHODS = {
    "pohar-perme": "Pohar Perme",
    "ederer1": "Ederer I",
    "ederer2": "Ederer II",
    "hakulinen": "Hakulinen",
}
VARIANCES = {"paper": "the paper's variance", "corrected": "the corrected variance"}
CORRECTION = (
    "The corrected variance allows for the weights being estimated. It is this project's addition "
    "to the paper, shown by simulation and not by proof."
)
TAU_MEANING = (
    "Positive τ: those who would die early of the cancer would also have died early of something "
    "else. Without causes of death, the data cannot tell which τ is right."
)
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
    "yearly-death-probability": "probability of death in one year, for ages in bands",
    "yearly-survival-probability": "probability of surviving one year, for ages in bands",
    "survivors": "number of survivors (lx)",
}
_ON_THE_CURVE = Asks.SURVIVAL | Asks.BOOTSTRAP | Asks.DIFFERENCE | Asks.CONTRAST
BASELINE_DF = 5
MODEL_OPTIONS = ("adjust", "time_varying", "df", "interaction")
WITH_THE_MODEL = (*MODEL_OPTIONS, "reference_level")  # These go when it does.
# The options that a regression model cannot honour, each with the reason.
NOT_WITH_A_MODEL = {
    "standardise": (
        "Standardising and adjusting are two ways to allow for age, and only one can apply."
    ),
    "strata": "A model has no strata: adjust for those columns instead.",
    "method": "A model takes the place of the estimator, so no other can be chosen.",
    "exponential": "The exponential form is the estimator's, and a model has no other.",
    "variance": "The corrected variance is the estimator's, and a model has its own.",
}
LARGEST_FACTOR = 20  # On a life table.
MOST_COLUMNS = 60  # To divide by, or to adjust for. A model has no more terms than this.
_MOST_LABELS = 20_000  # One for each cell of the largest table.
UNITS = ("days", "weeks", "months", "years")


def _one_time(value: Any) -> float:
    return years(value)[0]


@dataclass(frozen=True)
class Reading(Options):
    """How the files are read. Whatever is left out is worked out from names and values."""

    time: str | None = option("follow-up time")
    time_unit: str | None = option("its unit", choices=UNITS)
    exit: str | None = option("date of death or last contact, in place of a follow-up time")
    death: str | None = option("date of death or time to it, beside the last contact or alone")
    exit_age: str | None = option("age at death or last contact, in place of follow-up or of age")
    alive_until: str | None = option(
        "the closing date, for living patients with no exit",
        metavar="YYYY-MM-DD",
        in_force=InForce(
            "the living followed until {}",
            in_methods="Living patients with no exit of their own were followed until {}.",
        ),
    )
    entry: str | None = option(
        "the date or time at which observation starts, if after diagnosis",
        in_force=InForce(
            "late entry",
            in_methods="Patients were at risk only from their entry, as given by {} (late entry).",
        ),
    )
    count: str | None = option("how many patients each row stands for")
    repeated: str | None = option(
        "which of a patient's several rows counts; last has the longest follow-up",
        choices=("last", "first", "all"),
        in_force=InForce(
            "each patient's {} row", in_methods="Of a patient's several rows, the {} was used."
        ),
    )
    imputation: str | None = option(
        "the column that numbers imputed copies of the patients, whose results are pooled",
        in_force=InForce("imputed copies pooled"),
    )
    status: str | None = option("vital status")
    dead: tuple[str, ...] = option("the codes that mean dead", (), codes, metavar="1,2")
    alive: tuple[str, ...] = option(
        "the codes that mean alive; any other is then missing", (), codes, metavar="0,4"
    )
    age: str | None = option("age at diagnosis")
    age_unit: str | None = option("its unit", choices=UNITS)
    birth: str | None = option("date of birth, in place of an age")
    diagnosis: str | None = option("date or year of diagnosis; any date may be YEAR+MONTH[+DAY]")
    sex: str | None = option(
        "sex; or female or male, for every patient",
        in_force=InForce("all patients are {}", in_methods="All patients were taken as {}."),
    )
    male: str | None = option("the code for male", metavar="VALUE")
    female: str | None = option("the code for female", metavar="VALUE")
    midpoint: bool = option(
        "add half a unit to whole ages, years and months",
        False,
        switch,
        in_force=InForce(
            "whole units at their midpoint",
            in_methods="Whole ages, years and months were taken at their midpoint.",
        ),
    )
    date_order: str | None = option("order within a date", choices=("dmy", "mdy", "ymd"))
    date_origin: str | None = option(
        "where counts of days start; spss and unix count seconds",
        choices=("1970", "1960", "excel", "spss", "unix"),
    )
    year_origin: int | None = option(
        "what to add to the years: 2000 if 13 is 2013, 1911 in Taiwan, -543 in Thailand",
        convert=Whole(-1000, 10_000),
        metavar="2000",
    )
    swapped_dates: str | None = option(
        "whether Excel swapped day and month in the dates that it converted", choices=("yes", "no")
    )
    decimal: str | None = option("the decimal mark", choices=("point", "comma"))
    encoding: str | None = option("the text encoding, such as cp1250", metavar="NAME")
    sheet: tuple[str, ...] = option(
        "the sheet, archive member or R object to read; repeat to join several",
        (),
        several,
        metavar="NAME",
    )
    where: tuple[str, ...] = option(
        "keep only rows such as stage=1,2, sex!=male, stage>=2 or age=50..74; may be repeated",
        (),
        several,
        metavar="FILTER",
    )
    icd10: str | None = option(
        "ICD-10, ICD-9 or topography codes, from which to make sites",
        control=Control(
            "Sites, from codes",
            "The column of codes such as C18.7. Each site then gets its own age standard.",
        ),
    )
    site_codes: str | None = option(
        "what codes such as 153 are, if the file does not settle it; categories has 18 for C18",
        choices=("icd9", "topography", "categories"),
    )
    morphology: str | None = option("ICD-O morphology, as 8140, or with its behaviour, as 8140/3")
    behaviour: str | None = option("ICD-O behaviour; only 3, invasive, is kept")
    any_behaviour: tuple[str, ...] = option(
        "a site at which every behaviour is kept, such as bladder; may be repeated",
        (),
        several,
        metavar="SITE",
    )
    identifier: tuple[str, ...] = option(
        "the patient's number, to tell first tumours; repeat to add a column of sites",
        (),
        several,
        control=Control(
            "Patient's number",
            "Only the first tumour at each site is kept. Without ICD-10 codes, add the site.",
            "Found by its name",
        ),
    )
    ignore: tuple[str, ...] = option(
        "a column that does not bear on the reading; may be repeated", (), several, most_items=2000
    )
    missing: tuple[str, ...] = option(
        "a value that stands for none or unknown, in one column or in all; may be repeated",
        (),
        several,
        metavar="[COL=]VALUE",
    )
    confirm: tuple[str, ...] = option(
        "something odd in the file that is true, as its question names it; may be repeated",
        (),
        several,
        metavar="WHAT",
    )
    warn_only: bool = option(
        "read a file that contradicts itself as it stands, with warnings for questions",
        False,
        switch,
    )
    match: tuple[str, ...] = option(
        "the patients' column for a key of the life table", (), several, metavar="KEY=COL"
    )
    ratetable_unit: str | None = option("what the life table's values are", choices=RATE_UNITS)
    ratetable_value: str | None = option(
        "the life table's values; also lx, DEATHS/POPULATION, or male=COL,female=COL"
    )
    ratetable_age: str | None = option("the life table's ages")
    ratetable_year: str | None = option("the life table's years; or one year, for all its rows")
    ratetable_sex: str | None = option("the life table's sexes; or female or male, for all rows")
    ratetable_ages: str | None = option(
        "what a band's single age stands for", choices=("start", "middle")
    )
    ratetable_encoding: str | None = option("the life table's text encoding", metavar="NAME")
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
        "a column, or bands such as age:55,65,75; twice to cross two",
        default=(),
        convert=several,
        most_items=MOST_COLUMNS,
        control=Control("Compare"),
        acts=Acts(EVERYTHING, "the groups"),
    )
    strata: tuple[str, ...] = option(
        "what to stratify the test by, written alike",
        default=(),
        convert=several,
        most_items=MOST_COLUMNS,
        control=Control(
            "Stratify the test by",
            "The test then compares groups within each stratum. The curves and their difference "
            "stay as they are; to change those too, adjust for it.",
            "Nothing",
        ),
        in_force=InForce("test stratified by {}", column_titles),
        acts=Acts(Asks.TEST, "the strata"),
    )
    adjust: tuple[str, ...] = option(
        "a column to adjust for in a model of the excess hazard, written alike; may be repeated",
        default=(),
        convert=several,
        most_items=MOST_COLUMNS,
        control=Control(
            "Adjust for",
            "Standardising gives each group the ages of a standard population: ICSS 1, or another "
            "under More. Adjusting compares patients who are alike in the columns that you "
            "choose, by a model that gives an excess hazard ratio and adjusted curves.",
            "Nothing",
        ),
        in_force=InForce("adjusted for {}", column_titles),
        acts=Acts(EVERYTHING, "the adjustment"),
    )
    time_varying: tuple[str, ...] = option(
        "the group or an adjusted column, whose effect may change with time; may be repeated",
        default=(),
        convert=several,
        most_items=MOST_COLUMNS,
        control=Control(
            "Effects that vary with time",
            "Otherwise each hazard ratio is the same throughout follow-up.",
            "None",
        ),
        in_force=InForce("time-varying effect of {}", column_titles),
        acts=Acts(EVERYTHING, "effects that vary with time"),
    )
    df: int = option(
        "degrees of freedom of the model's baseline hazard",
        default=BASELINE_DF,
        convert=Whole(1, 1000),
        metavar="5",
        control=Control(
            "Baseline's degrees of freedom", "More let the hazard take more turns.", least=1, step=1
        ),
        in_force=InForce("baseline with {} degrees of freedom"),
        acts=Acts(EVERYTHING, "the baseline's degrees of freedom"),
    )
    interaction: str | None = option(
        "a column, or bands, in whose levels the groups' ratio may differ",
        control=Control(
            "Subgroups",
            "Gives the comparison within each level of this column, and tests whether it differs "
            "between them.",
            "None",
        ),
        in_force=InForce("subgroups by {}", column_title),
        acts=Acts(EVERYTHING, "the subgroups"),
    )
    reference_level: tuple[str, ...] = option(
        "the level of an adjusted column that its others are compared with; may be repeated",
        default=(),
        convert=several,
        metavar="COL=LEVEL",
        in_force=InForce("reference {}", listing),
        acts=Acts(Asks.TERMS, "the choice of a reference level"),
    )
    group_tau: tuple[str, ...] = option(
        "a group's own τ; may be repeated",
        default=(),
        convert=several,
        metavar="LABEL=TAU",
        in_force=InForce("τ = {}", in_headline="τ = {}"),
        acts=Acts(~(Asks.EXPECTED | Asks.TABLE | Asks.CONTRAST), "a group's own τ"),
    )
    label: tuple[str, ...] = option(
        "a group's name; repeated, it also sets their order",
        default=(),
        convert=several,
        most_items=_MOST_LABELS,
        metavar="0=Left",
        acts=Acts(EVERYTHING, "the groups' names"),
    )
    column_label: tuple[str, ...] = option(
        "what a column is called in sentences and figures; may be repeated",
        default=(),
        convert=several,
        metavar="COL=TEXT",
        acts=Acts(EVERYTHING, "the columns' names"),
    )
    method: str = option(
        "the estimator",
        default="pohar-perme",
        choices=METHODS,
        control=Control("Estimator", titles=METHODS),
        in_force=InForce("{}", METHODS.__getitem__, in_headline="{}"),
        acts=Acts(~Asks.EXPECTED, "the choice of estimator"),
    )
    closing: str | None = option(
        "Hakulinen's closing date",
        metavar="YYYY-MM-DD",
        control=Control(
            "Hakulinen's closing date",
            "The day on which follow-up ended, as in 2015-12-31.",
            "the last exit",
        ),
        acts=Acts(~Asks.EXPECTED, "Hakulinen's closing date"),
        in_force=InForce("closing date {}", in_methods="Hakulinen's closing date was {}."),
    )
    standardise: str | None = option(
        "icss1, icss2, icss3, prostate, by-site, or bands and weights such as 15-64=0.4,65+=0.6",
        metavar="STANDARD",
        control=Control(
            "Standardise by age",
            "Gives each group the ages of a standard population. The test is then stratified by "
            "the same age bands.",
        ),
        in_force=InForce("age-standardised to {}"),
        acts=Acts(EVERYTHING, "the age standard"),
    )
    weighting: str = option(
        "solve each age band, or weight each patient",
        default="bands",
        choices=("bands", "brenner"),
        control=Control(
            "How",
            "Brenner's weights go on when a band runs out of patients.",
            titles={"bands": "Solve each age band", "brenner": "Brenner's weights"},
        ),
        in_force=InForce("Brenner's weights"),
        acts=Acts(~Asks.TEST, "Brenner's weights"),
    )
    interval: str | None = option(
        "the scale of the 95% interval; log, but log-log in table and in a model",
        choices=("log", "log-log"),
        control=Control("Scale of the intervals", placeholder="log; log-log in a table or a model"),
        in_force=InForce("{} intervals"),
        acts=Acts(Asks.SURVIVAL | Asks.TABLE, "the scale chosen for intervals"),
    )
    period: str | None = option(
        "a calendar window, both years in",
        convert=period,
        metavar="2008-2012",
        control=Control(
            "Period analysis",
            "Count only the time at risk in these calendar years.",
            "for example 2008-2012",
        ),
        in_force=InForce(
            "period {}",
            in_headline="period {}",
            in_methods="Only time at risk in {} was counted (period analysis).",
        ),
        acts=Acts(EVERYTHING, "the period"),
    )
    given: float = option(
        "condition on having survived this many years",
        default=0.0,
        convert=_one_time,
        metavar="YEARS",
        control=Control(
            "Given years survived",
            "Conditional net survival. Times still count from diagnosis.",
            least=0.0,
            step=1.0,
        ),
        in_force=InForce(
            "given {} survived",
            years_text,
            in_headline="given {} survived",
            in_methods="Results are conditional on having survived {}.",
        ),
        acts=Acts(EVERYTHING, "the condition of having survived"),
    )
    ratetable_factor: float = option(
        "multiply the life table's hazards by this",
        default=1.0,
        convert=positive(LARGEST_FACTOR),
        metavar="1.2",
        control=Control(
            "Life table's hazards ×",
            "At 1.2, these patients die of other causes 20% faster than the table says.",
            step=0.1,
        ),
        in_force=InForce(
            "life table's hazards × {}", "{:g}".format, in_headline="life table's hazards × {}"
        ),
        acts=Acts(EVERYTHING, "the factor on the life table"),
    )
    group_factor: tuple[str, ...] = option(
        "a group's own factor on the life table, on top of that; may be repeated",
        default=(),
        convert=several,
        most_items=_MOST_LABELS,
        metavar="LABEL=FACTOR",
        control=Control(
            "Life table ×",
            "At 1.4, this group dies of other causes 40% faster than the table says, as deprived "
            "patients may against a national table.",
            step=0.1,
        ),
        in_force=InForce("life table's hazards × {}", in_headline="life table's hazards × {}"),
        acts=Acts(EVERYTHING, "a group's own factor"),
    )
    exponential: bool = option(
        "use exp(-sum x), as the paper does",
        default=False,
        convert=switch,
        control=Control(
            "Exponential form",
            "exp(−Λ), as in the paper. The default is the product limit of R and Stata.",
        ),
        in_force=InForce("exponential form", in_headline="exponential form"),
        acts=Acts(_ON_THE_CURVE | Asks.TABLE, "the exponential form"),
    )
    mask_below: int = option(
        "hide results that rest on fewer patients than this",
        default=0,
        convert=THRESHOLD,
        metavar="N",
        control=Control(
            "Mask results on fewer patients than",
            "Hides estimates with fewer patients at risk, and tests of groups that start with "
            "fewer. It applies on screen too. 0 masks nothing.",
            least=0,
        ),
        in_force=InForce("masked below {} patients"),
        acts=Acts(EVERYTHING, "the mask"),
    )
    variance: str = option(
        "the paper's, or one corrected for the estimated weights",
        default="paper",
        choices=VARIANCES,
        control=Control(
            "Corrected variance",
            f"Off, standard errors and tests are the paper's, which can be cited. {CORRECTION}",
        ),
        in_force=InForce("corrected variance", in_headline="corrected variance"),
        acts=Acts(_ON_THE_CURVE | Asks.TEST, "the corrected variance"),
    )

    @property
    def has_tau(self) -> bool:
        """Of the estimators, only Pohar Perme has a form under dependence."""
        return self.method == "pohar-perme"

    @property
    def asks_for_model(self) -> bool:
        """Whether the regression model takes the estimator's place."""
        return any(name in self.changed() for name in MODEL_OPTIONS)

    @property
    def column_labels(self) -> dict[str, str]:
        """What the user calls each column, by its name in small letters."""
        pairs = (text.partition("=") for text in self.column_label)
        return {name.strip().casefold(): label.strip() for name, _, label in pairs}

    def title_of(self, spec: str) -> str:
        """A column, or its bands, as a sentence names it."""
        by_title = {column_title(name): label for name, label in self.column_labels.items()}
        title = column_title(spec)
        return by_title.get(title.casefold()) or title

    def titles_of(self, specs: Iterable[str]) -> str:
        return listing(map(self.title_of, specs), 60)

    def idle_in(self, asks: Asks) -> list[str]:
        idle = super().idle_in(asks)
        if self.closing and self.method != "hakulinen" and Asks.SECTIONS not in asks:
            idle.append("closing")
        if self.reference_level and not self.asks_for_model:
            idle.append("reference_level")
        return list(dict.fromkeys(idle))

    def rules_out(self, option: str) -> bool:
        """Whether the way of fitting has no use for an option, so that its control is greyed."""
        return self.asks_for_model and option in (*NOT_WITH_A_MODEL, "crude", "bootstrap")


@dataclass(frozen=True)
class Question(Options):
    """What a report, or the dashboard, shows."""

    copula: str = option(
        "the family shown",
        default="frank",
        convert=family,
        metavar="NAME",
        control=Control("Shape of the link"),
    )
    tau: tuple[float, ...] = option(
        "Kendall's τ shown", default=(0.0,), convert=numbers, metavar="TAU"
    )
    times: tuple[float, ...] = option(
        "years to tabulate",
        default=(),
        convert=years,
        metavar="1,5,10",
        control=Control(
            "Years to tabulate",
            "Years since diagnosis, as in 1, 5, 10. An adjusted table ends at the horizon.",
        ),
    )
    horizon: float | None = option(
        "the years over which groups are compared",
        convert=_one_time,
        metavar="YEARS",
        control=Control(
            "At (years)",
            "The horizon: curves are drawn, and groups compared, up to so long after diagnosis.",
            step=1.0,
        ),
    )
    plausible: tuple[float, float] = option(
        "the plausible range of τ",
        default=(-0.3, 0.3),
        convert=tau_range,
        metavar="LOW,HIGH",
        control=Control(
            "Plausible range of τ", f"The values of τ that you would defend. {TAU_MEANING}"
        ),
    )
    risk_factor: tuple[str, ...] = option(
        "a reason for that range; values may be ranges, as 2..3; may be repeated",
        default=(),
        convert=several,
        most_items=MOST_FACTORS,
        metavar="NAME=SHARE,CANCER_RATIO,OTHER_RATIO[,POPULATION_SHARE]",
    )
    tau_source: str | None = option(
        "your own source or reason for that range, for the methods text",
        metavar="TEXT",
        control=Control(
            "Your source for the range of τ",
            'It goes into the methods text, after "The range was based on".',
            "such as a published study",
        ),
    )
    families: tuple[str, ...] = option(
        "the families to consider",
        default=("frank", "clayton"),
        convert=families,
        metavar="NAMES",
        control=Control("Families to consider"),
        in_force=InForce("verdict over {}", family_names),
    )
    alpha: float = option(
        "the significance level",
        default=0.05,
        convert=level,
        metavar="0.05",
        control=Control("Level α", step=0.01),
        in_force=InForce("α = {}", "{:g}".format),
    )
    heatmap_tau: tuple[float, float] = option(
        "the heatmap's range of τ",
        default=(-0.6, 0.6),
        convert=tau_range,
        metavar="LOW,HIGH",
        control=Control("Lowest and highest τ to tabulate", "Tipping points are sought there too."),
        acts=Acts(Asks.SECTIONS, "the heatmap's range of τ"),
    )
    heatmap_times: tuple[float, ...] = option(
        "the heatmap's horizons",
        default=(),
        convert=years,
        metavar="1:10:1",
        control=Control("Heatmap's horizons (years)", placeholder="Round years"),
        acts=Acts(Asks.SECTIONS, "the heatmap's horizons"),
    )
    pair: tuple[str, ...] = option(
        "the two groups whose difference is shown",
        default=(),
        convert=codes,
        metavar="A,B",
        control=Control("Two groups: the second minus the first", placeholder="The first two"),
        acts=Acts(Asks.SECTIONS, "the choice of a pair"),
    )
    overlay: tuple[str, ...] = option(
        "curves over the fan: ederer1, ederer2, hakulinen, observed, expected",
        default=(),
        convert=codes,
        metavar="NAMES",
        control=Control(
            "Lay over the curves",
            placeholder="Ederer I, Ederer II, Hakulinen, observed or expected survival",
        ),
        acts=Acts(Asks.SECTIONS, "the curves laid over the fan"),
    )
    crude: bool = option(
        "add crude probabilities of death",
        default=False,
        convert=switch,
        control=Control("Add crude probabilities of death"),
    )
    bootstrap: bool = option(
        "add the bootstrap",
        default=False,
        convert=switch,
        control=Control("Add the bootstrap"),
        acts=Acts(Asks.SECTIONS, "the bootstrap"),
    )
    resamples: int = option(
        "bootstrap resamples",
        default=200,
        convert=Whole(2, MOST_RESAMPLES),
        metavar="N",
        control=Control("Resamples", least=2, step=50),
    )
    seed: int = option(
        "the bootstrap's seed",
        default=1,
        convert=SEED,
        metavar="N",
        control=Control("Seed", least=0),
    )
    cause: str | None = option(
        "recorded cause of death, to suggest τ from",
        control=Control("Column with the cause of death", placeholder="Choose a column"),
        acts=Acts(Asks.SECTIONS, "the recorded causes of death"),
    )
    other_cause: tuple[str, ...] = option(
        "its codes for other causes",
        default=(),
        convert=codes,
        metavar="2",
        control=Control(
            "Codes for other causes",
            "Every other code among the dead counts as this cancer.",
            'Any named "other"',
        ),
    )
    unknown_cause: tuple[str, ...] = option(
        "its codes for an unknown cause",
        default=(),
        convert=codes,
        metavar="9",
        control=Control("Codes for an unknown cause", placeholder='Blanks, and "unknown"'),
    )
    cause_horizon: float = option(
        "the years by which other-cause deaths are matched",
        default=5.0,
        convert=_one_time,
        metavar="YEARS",
        control=Control("Match at (years)", least=0.1, step=1.0),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        risk_factors(self.risk_factor)  # Refuses what it cannot read.
