"""Apply a design to a cohort, refusing the combinations that have no meaning."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.fitting import remarks
from netsurv_core.fitting.columns import doubts_on_numbers
from netsurv_core.fitting.grouping import Grouping, grouping_of
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.regression.preparing import refuse_what_a_model_lacks, with_covariates
from netsurv_core.memory import require_room
from netsurv_core.model.arrays import DAYS_PER_YEAR, Ints
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.model.patients import Patients
from netsurv_core.model.standards import BY_SITE, Standard
from netsurv_core.options.analysis import LARGEST_FACTOR, METHODS, Design
from netsurv_core.options.parsing import number, positive, year_span
from netsurv_core.phrases import capitalised, listing, quoted
from netsurv_core.reading.cancer_sites import SITES
from netsurv_core.reading.cells.dates import from_year, iso_date, year_of
from netsurv_core.reading.patients.cohort import Cohort
from netsurv_core.reading.patients.sites import SITE

_BYTES_PER_PATIENT = 250  # To divide them, and to summarise them.


class UnfitDesignError(InputError):
    """The design has a meaning, but not for these patients. A table notes it, and goes on."""

    def __init__(self, cause: str, cure: str = "") -> None:
        super().__init__(f"{capitalised(cause)}. {cure}".strip())
        self.cause = cause


def divide(cohort: Cohort, design: Design, *, for_model: bool = False) -> Groups:
    """The cohort's patients in the groups, strata and age bands that the design asks for.

    They are prepared for the regression model if the design asks for that, or if `for_model`.
    """
    refuse_meaningless(design)
    if for_model or design.asks_for_model:
        refuse_what_a_model_lacks(design)
    require_room(_BYTES_PER_PATIENT * len(cohort.patients), "This analysis")
    refuse_stray_column_labels(cohort, design)
    grouping = grouping_of(cohort, design.group).relabelled(design.label)
    columns = tuple(cohort.variables.split(spec, ":")[0] for spec in design.group)
    standardise = design.standardise
    about_sites = []
    if is_by_site(design):
        standards = site_standards(cohort)
        standardise = shared_standard(standards)
        if len(standards) > 1:
            about_sites.append(remarks.SitesShareStandard())
            if SITE in columns or cohort.variables.reading.icd10 in columns:
                raise InputError(
                    "Groups are compared under one standard, and these sites have several. Name "
                    "one; or make a table, in which each site has its own."
                )
    groups = arrange(cohort.patients, cohort.life_table, design, standardise, grouping)
    groups = replace(
        groups,
        stratum=grouping_of(cohort, design.strata, "strata").index,
        remarks=(
            *groups.remarks,
            *about_sites,
            *_by_outcome(cohort, design),
            *_odd_numbers(cohort, design),
        ),
        reading=cohort.choices_that_acted,
        filters=cohort.variables.filters,
        columns=tuple(map(design.title_of, columns)),
    )
    return with_covariates(cohort, groups) if for_model or design.asks_for_model else groups


def refuse_stray_column_labels(cohort: Cohort, design: Design) -> None:
    for name, label in design.column_labels.items():
        if not label:
            raise InputError(
                f"{quoted(name)} is given no name.", option="column_label", example=f'"{name}=Name"'
            )
        if name not in ("age", "year"):  # These need no column of that name.
            cohort.variables.column(name, "column_label")


def _odd_numbers(cohort: Cohort, design: Design) -> Iterator[remarks.OfInput]:
    """Ask about a code such as 999 among the numbers that are banded or adjusted for."""
    subgroups = [design.interaction] if design.interaction else []
    for spec in (*design.group, *design.strata, *design.adjust, *subgroups):
        for doubt in doubts_on_numbers(cohort, spec, is_adjusted=spec in design.adjust):
            yield remarks.OfInput(cohort.variables.raised_or_warned(doubt))


def _by_outcome(cohort: Cohort, design: Design) -> Iterator[remarks.DividedByOutcome]:
    for option in ("group", "strata", "adjust"):
        specs = getattr(design, option)
        for spec in filter(cohort.variables.tells_outcome, specs):
            others = tuple(other for other in specs if other != spec)
            yield remarks.DividedByOutcome(cohort.variables.split(spec, ":")[0], option, others)


def is_by_site(design: Design) -> bool:
    return (design.standardise or "").lower() == BY_SITE


def site_standards(cohort: Cohort, patients: Ints | slice = slice(None)) -> set[str]:
    """The names of the standards that these patients' cancer sites take."""
    if not cohort.variables.reading.icd10:
        raise InputError(
            "A standard for each site needs the column of ICD-10 codes.",
            option="icd10",
            example="COLUMN",
        )
    counts = np.bincount(cohort.variables.sites.rows[cohort.rows[patients]])
    return {site.standard for site, count in zip(SITES, counts, strict=False) if count}


def shared_standard(standards: set[str]) -> str:
    """The one standard under which several sites are analysed together."""
    return min(standards) if len(standards) == 1 else "icss1"


def arrange(
    patients: Patients,
    life_table: LifeTable,
    design: Design,
    standardise: str | None,
    grouping: Grouping | None = None,
) -> Groups:
    """The part of `divide` that needs no file. Without a grouping, the patients are one group."""
    enters_late = bool(patients.entry_days.any())
    all_in_one = np.zeros(len(patients), np.int64)
    grouping = grouping or Grouping(((),), ((),), all_in_one)
    own_taus = _by_group(design.group_tau, grouping, number, "group_tau", "0.3")
    read_factor = positive(LARGEST_FACTOR)
    own_factors = _by_group(design.group_factor, grouping, read_factor, "group_factor", "1.4")
    noted: list[remarks.Notice] = [
        remarks.OwnTau(grouping.labels[group], tau) for group, tau in own_taus
    ]
    if design.ratetable_factor != 1:
        noted.append(remarks.LifeTableScaled(design.ratetable_factor))
    noted += [remarks.OwnFactor(grouping.labels[group], factor) for group, factor in own_factors]
    if design.period:
        patients = _within_period(patients, design.period)
        at_risk = patients.weight.sum()
        noted.append(remarks.PeriodAnalysed(design.period, at_risk, design.mask_below))

    standard = Standard.parse(standardise) if standardise else None
    band = all_in_one
    if standard:
        band = standard.band_of(patients.age_years)
        if outside := patients.weight[band < 0].sum():
            noted.append(remarks.OutsideStandard(outside, design.mask_below))
            patients = replace(patients, weight=patients.weight * (band >= 0))
        if not patients.weight.any():
            raise UnfitDesignError(
                "no patient is within the age bands", "Give bands that suit the cohort."
            )
    if design.given * DAYS_PER_YEAR >= patients.follow_up_days.max():
        raise UnfitDesignError(
            f"nobody is followed beyond {design.given:g} years",
            "Condition on fewer years survived.",
        )

    closing_year = math.inf
    if design.method == "hakulinen":
        closing_year = _closing_year(patients, design.closing)
        date = iso_date(from_year(np.array([closing_year]))[0])
        noted.append(remarks.ClosingDate(date, is_last_exit=not design.closing))
    return Groups(
        patients=patients,
        life_table=life_table,
        labels=grouping.labels,
        group=grouping.index,
        places=grouping.places,
        originals=grouping.originals,
        stratum=all_in_one,
        band=band.clip(0),
        design=design,
        standard=standard,
        own_taus=own_taus,
        own_factors=own_factors,
        closing_year=closing_year,
        enters_late=enters_late,
        remarks=tuple(noted),
    )


def refuse_meaningless(design: Design) -> None:
    method = METHODS[design.method]
    if design.period and design.method in ("ederer1", "hakulinen"):
        raise InputError(
            f"{method} follows a matched population from diagnosis, so it has no period form. "
            "Use Pohar Perme or Ederer II, or leave out the period."
        )
    if design.exponential and not design.has_tau:
        raise InputError(f"{method} has no exponential form. Leave that option out.")
    if design.weighting == "brenner" and not design.standardise:
        raise InputError(
            "Brenner's weights need an age standard.", option="standardise", example="icss1"
        )
    if shared := set(design.group) & set(design.strata):
        raise InputError(
            f"{listing(map(quoted, shared))} makes both the groups and the strata, which leaves "
            "nobody to compare within a stratum. Stratify by something else."
        )


def _within_period(patients: Patients, period: str) -> Patients:
    first, last = year_span(period, "period")
    windowed = patients.during(first, last + 1)
    seen_from_the_start = windowed.entry_days == patients.entry_days
    if not windowed.weight[seen_from_the_start].any():
        raise UnfitDesignError(
            f"nobody was diagnosed in {period}, so nobody is at risk at the start of the curve",
            "Choose a period that includes some of the years of diagnosis, "
            f"{int(patients.diagnosis_year.min())} to {int(patients.diagnosis_year.max())}.",
        )
    return windowed


def _closing_year(patients: Patients, closing: str | None) -> float:
    if closing is None:
        return float(patients.exit_year.max())
    year = year_of(f"{closing}-12-31" if closing.isdecimal() else closing)
    if year < patients.diagnosis_year.max() - 1 / DAYS_PER_YEAR:
        raise UnfitDesignError(
            f"the closing date {closing} is before the last diagnosis",
            "Give the date on which follow-up ended.",
        )
    return year


def _by_group(
    texts: tuple[str, ...],
    grouping: Grouping,
    read: Callable[[str], float],
    option: str,
    example: str,
) -> tuple[tuple[int, float], ...]:
    """From an option's texts, such as "male=0.3": each named group's place, and its value."""
    values = {}
    for text in texts:
        # Commas may join several pairs, or belong to a label.
        is_one_pair = text.rpartition("=")[0].strip() in grouping.places
        for pair in [text] if is_one_pair else text.split(","):
            label, _, value = (part.strip() for part in pair.rpartition("="))
            if label not in grouping.places:
                raise InputError(
                    f"{quoted(pair)} names no group. The groups are "
                    f"{listing(map(quoted, grouping.labels))}.",
                    option=option,
                    example=f"{grouping.labels[0]}={example}",
                )
            try:
                values[grouping.places[label]] = read(value)
            except InputError as refusal:
                raise InputError(
                    f"For the group {quoted(label)}: {refusal.message}",
                    option=option,
                    example=f"{label}={example}",
                ) from None
    return tuple(sorted(values.items()))
