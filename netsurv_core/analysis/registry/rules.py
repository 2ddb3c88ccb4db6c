"""Which patients a registry's table takes, and the words that say so."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from netsurv_core.fitting.design import is_by_site
from netsurv_core.fitting.standards import ICSS, Standard
from netsurv_core.model.arrays import Bools, Ints
from netsurv_core.model.patients import Patients
from netsurv_core.options.analysis import Design
from netsurv_core.options.parsing import year_span
from netsurv_core.options.registry import Registry
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.patients.cohort import AFTER_DEATH, Cohort
from netsurv_core.reading.patients.sites import NO_CODE, NOT_CANCER
from netsurv_core.reading.patients.tumours import FIRST


@dataclass(frozen=True)
class Period:
    """Years of diagnosis; or, by the period approach, the years in which time at risk counts."""

    label: str = ""  # Without one, every year.
    approach: bool = False

    @property
    def title(self) -> str:
        return self.label + " (period approach)" * self.approach

    @property
    def window(self) -> str | None:
        """As a design's `period`."""
        return self.label if self.approach else None

    def takes(self, patients: Patients) -> Bools:
        if not self.label:
            return np.ones(len(patients), bool)
        first, last = year_span(self.label)
        if self.approach:
            return patients.during(first, last + 1).weight > 0
        year = np.floor(patients.diagnosis_year + 1e-9)
        return (first <= year) & (year <= last)


def periods_of(registry: Registry, design: Design) -> list[Period]:
    if design.period:
        return [Period(design.period, approach=True)]
    latest = registry.periods[-1:] if registry.period_approach else ()
    return [Period(label, label in latest) for label in registry.periods] or [Period()]


def select(cohort: Cohort, design: Design, registry: Registry) -> tuple[Ints, list[str]]:
    """The patients who are kept, and a sentence or two on the others."""

    def how_many(count: int) -> str:
        return f"fewer than {design.mask_below}" if count < design.mask_below else f"{count:,}"

    unusable = {reason: rows.size for reason, rows in cohort.excluded.items()}
    counts = {AFTER_DEATH: 0} | unusable
    kept = np.ones(len(cohort.patients), bool)
    for reason, applies in _reasons(cohort, design, registry):
        counts[reason] = int((kept & applies).sum())
        kept &= ~applies
    left_out = "; ".join(f"{reason}, {how_many(n)}" for reason, n in counts.items() if n)
    said = [
        f"Rules: {'; '.join(_rules(cohort, design, registry))}.",
        f"Cases used: {how_many(int(kept.sum()))}. Left out: {left_out or 'none'}.",
    ]
    return np.flatnonzero(kept), said


def first_tumours_only(cohort: Cohort, registry: Registry) -> bool:
    return not registry.all_tumours and bool(cohort.variables.tumour_keys)


def _reasons(cohort: Cohort, design: Design, registry: Registry) -> Iterator[tuple[str, Bools]]:
    variables, patients = cohort.variables, cohort.patients
    if variables.reading.icd10:
        site = variables.sites.rows[cohort.rows]
        yield "not an invasive cancer (outside C00–C97)", site == NOT_CANCER
        yield "a missing or unreadable ICD-10 code", site == NO_CODE
    if first_tumours_only(cohort, registry):
        yield "a later tumour", variables.column(FIRST).rows[cohort.rows] > 0
    yield f"older than {registry.max_age}", np.floor(patients.age_years + 1e-9) > registry.max_age
    if design.standardise:
        # Every ICSS standard covers the same ages.
        standard = Standard.parse(ICSS["icss1"] if is_by_site(design) else design.standardise)
        yield "outside the ages of the standard", standard.band_of(patients.age_years) < 0
    taken = [period.takes(patients) for period in periods_of(registry, design)]
    yield "outside the periods", ~np.logical_or.reduce(taken)


def _rules(cohort: Cohort, design: Design, registry: Registry) -> Iterator[str]:
    yield f"ages up to {registry.max_age}"
    if first_tumours_only(cohort, registry):
        patient, *site = (column.name for column in cohort.variables.tumour_keys)
        within = "site" if cohort.variables.reading.icd10 else listing(map(quoted, site))
        scope = f"within each {within}" if site else "whatever its site"
        yield f"each patient's first tumour {scope}, by {quoted(patient)}"
    else:
        yield "every tumour" + ", as no column identifies the patient" * (not registry.all_tumours)
    yield "no cases that the file marks as known only from a death certificate or autopsy"
    banded = f", or on fewer than {registry.min_band} in an age band" * bool(design.standardise)
    yield f"no figure on fewer than {registry.min_patients} patients{banded}"
