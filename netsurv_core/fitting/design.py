"""Apply a design to a cohort, refusing the combinations that have no meaning."""

import math
from dataclasses import replace

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.fitting.cache import Cache
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.standards import BY_SITE, Standard
from netsurv_core.memory import require_room
from netsurv_core.model.arrays import DAYS_PER_YEAR, Ints
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.model.patients import Patients
from netsurv_core.options.analysis import METHODS, Design
from netsurv_core.options.parsing import number, year_span
from netsurv_core.phrases import counted, listing, quoted
from netsurv_core.reading.cells.dates import from_year, iso_date, year_of
from netsurv_core.reading.patients.cohort import Cohort
from netsurv_core.reading.patients.grouping import Grouping
from netsurv_core.reading.patients.sites import SITE, SITES

_BYTES_PER_PATIENT = 250  # To divide them, and to summarise them.


def divide(cohort: Cohort, design: Design, cache: Cache) -> Groups:
    refuse_meaningless(design)
    require_room(_BYTES_PER_PATIENT * len(cohort.patients), "This analysis")
    grouping = cohort.grouping(design.group).relabelled(design.label)
    columns = tuple(cohort.variables.split(spec, ":")[0] for spec in design.group)
    standard, remarks = design.standardise, list[str]()
    if is_by_site(design):
        found = site_standards(cohort)
        if len(found) > 1 and {SITE, cohort.variables.reading.icd10} & set(columns):
            raise InputError(
                "Groups are compared under one standard, and these sites have several. Name one; "
                "or make a table, in which each site has its own."
            )
        standard = shared_standard(found)
        remarks += ["Sites that differ in their standard take ICSS 1 together."] * (len(found) > 1)
    groups = arrange(cohort.patients, cohort.life_table, design, standard, grouping)
    return replace(
        groups,
        stratum=cohort.grouping(design.strata, "strata").index,
        remarks=(*groups.remarks, *remarks),
        filters=cohort.variables.reading.where,
        columns=columns,
        cache=cache,
    )


def is_by_site(design: Design) -> bool:
    return (design.standardise or "").lower() == BY_SITE


def site_standards(cohort: Cohort, patients: Ints | slice = slice(None)) -> set[str]:
    if not cohort.variables.reading.icd10:
        raise InputError(
            "A standard for each site needs the column of ICD-10 codes.",
            option="icd10",
            example="COLUMN",
        )
    present = np.bincount(cohort.variables.sites.rows[cohort.rows[patients]])
    return {site.standard for site, count in zip(SITES, present, strict=False) if count}


def shared_standard(standards: set[str]) -> str:
    return min(standards) if len(standards) == 1 else "icss1"


def arrange(
    patients: Patients,
    life_table: LifeTable,
    design: Design,
    standardise: str | None,
    grouping: Grouping | None = None,
) -> Groups:
    """The part that needs no file. Without a grouping, the patients are one group."""
    nought, notes = np.zeros(len(patients), np.int64), list[str]()
    grouping = grouping or Grouping(((),), ((),), nought)
    own_taus = _own_taus(design.group_tau, grouping)
    notes += [f"Group {quoted(grouping.labels[g])} has its own τ, {tau:g}." for g, tau in own_taus]

    def how_many(count: float) -> str:
        masked = count < design.mask_below
        return f"fewer than {design.mask_below} patients" if masked else counted(count, "patient")

    if (factor := design.ratetable_factor) != 1:
        notes.append(f"The life table's hazards are multiplied by {factor:g}.")
    if design.period:
        patients = _within_period(patients, design.period)
        at_risk = how_many(patients.weight.sum())
        notes.append(f"Period analysis: {at_risk} at risk at some time in {design.period}.")
    standard = Standard.parse(standardise) if standardise else None
    band = nought
    if standard:
        band = standard.band_of(patients.age_years)
        if outside := patients.weight[band < 0].sum():
            notes.append(f"Left out as outside the age bands of the standard: {how_many(outside)}.")
            patients = replace(patients, weight=patients.weight * (band >= 0))
        if not patients.weight.any():
            raise InputError("No patient is within the age bands. Give bands that suit the cohort.")
    if design.given * DAYS_PER_YEAR >= patients.follow_up_days.max():
        raise InputError(
            f"Nobody is followed beyond {design.given:g} years. Condition on fewer years survived."
        )
    closing_year = math.inf
    if design.method == "hakulinen":
        closing_year = _closing_year(patients, design.closing)
        date = iso_date(from_year(np.array([closing_year]))[0])
        notes.append(
            f"Hakulinen's closing date is {date}{'' if design.closing else ', the last exit'}."
        )
    return Groups(
        patients=patients,
        life_table=life_table,
        labels=grouping.labels,
        group=grouping.index,
        places=grouping.places,
        originals=grouping.originals,
        stratum=nought,
        band=band.clip(0),
        design=design,
        standard=standard,
        own_taus=own_taus,
        closing_year=closing_year,
        remarks=tuple(notes),
    )


def refuse_meaningless(design: Design) -> None:
    method = METHODS[design.method]
    if design.period and design.method in ("ederer1", "hakulinen"):
        raise InputError(
            f"{method} follows a matched population from diagnosis, so it has no period form. "
            "Use Pohar Perme or Ederer II, or leave out the period."
        )
    if design.exponential and design.method != "pohar-perme":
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
    if not (windowed.weight * (windowed.entry_days == patients.entry_days)).any():
        raise InputError(
            f"Nobody was diagnosed in {period}, so nobody is at risk at the start of the curve. "
            f"Choose a period that includes some of the years of diagnosis, "
            f"{int(patients.diagnosis_year.min())} to {int(patients.diagnosis_year.max())}."
        )
    return windowed


def _closing_year(patients: Patients, closing: str | None) -> float:
    last_exit = float(patients.exit_year.max())
    if closing is None:
        return last_exit
    year = year_of(f"{closing}-12-31" if closing.isdecimal() else closing)
    if year < patients.diagnosis_year.max() - 1 / DAYS_PER_YEAR:
        raise InputError(
            f"The closing date {closing} is before the last diagnosis. Give the date on which "
            "follow-up ended."
        )
    return year


def _own_taus(pairs: tuple[str, ...], grouping: Grouping) -> tuple[tuple[int, float], ...]:
    found, labels, places = {}, grouping.labels, grouping.places
    for text in pairs:
        # Commas may join several pairs, or belong to a label.
        for pair in [text] if text.rpartition("=")[0].strip() in places else text.split(","):
            label, _, tau = (part.strip() for part in pair.rpartition("="))
            if label not in places:
                raise InputError(
                    f"{quoted(pair)} names no group. The groups are "
                    f"{listing(map(quoted, labels))}.",
                    option="group_tau",
                    example=f"{labels[0]}=0.3",
                )
            found[places[label]] = number(tau)
    return tuple(sorted(found.items()))
