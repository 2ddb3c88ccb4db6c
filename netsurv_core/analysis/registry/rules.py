"""Which patients a registry's table takes, and how many it leaves out."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from netsurv_core.fitting.design import is_by_site
from netsurv_core.model.arrays import Bools, Ints
from netsurv_core.model.patients import Patients
from netsurv_core.model.standards import ICSS, Standard
from netsurv_core.options.analysis import Design
from netsurv_core.options.parsing import year_span
from netsurv_core.options.registry import Registry
from netsurv_core.reading.patients.cohort import Cohort
from netsurv_core.reading.patients.exclusions import AFTER_DEATH
from netsurv_core.reading.patients.sites import NO_CODE, NOT_CANCER
from netsurv_core.reading.patients.tumours import FIRST


@dataclass(frozen=True)
class Period:
    """Years of diagnosis; or, by the period approach, the years in which time at risk counts."""

    label: str = ""  # Without one, every year.
    approach: bool = False

    @property
    def window(self) -> str | None:
        """As a design's `period`."""
        return self.label if self.approach else None

    def takes(self, patients: Patients) -> Bools:
        """Whether each patient counts in this period."""
        if not self.label:
            return np.ones(len(patients), bool)
        first, last = year_span(self.label)
        if self.approach:
            return patients.during(first, last + 1).weight > 0
        year = np.floor(patients.diagnosis_year + 1e-9)
        return (first <= year) & (year <= last)


@dataclass(frozen=True, eq=False)
class Selection:
    kept: Ints  # Places in the cohort.
    left_out: dict[str, int]  # How many, by the label of their reason, as in the data report.

    def counts(self, mask_below: int) -> str:
        """For the table's statements, and for the refusal when nobody is kept."""

        def how_many(count: int) -> str:
            return f"fewer than {mask_below}" if count < mask_below else f"{count:,}"

        reasons = [f"{label}, {how_many(count)}" for label, count in self.left_out.items() if count]
        return f"Cases used: {how_many(self.kept.size)}. Left out: {'; '.join(reasons) or 'none'}."


def periods_of(registry: Registry, design: Design) -> list[Period]:
    """The table's periods, in order. Without any, there is one that takes every year."""
    if design.period:
        return [Period(design.period, approach=True)]
    if not registry.periods:
        return [Period()]
    *earlier, latest = registry.periods
    return [*map(Period, earlier), Period(latest, registry.period_approach)]


def select(cohort: Cohort, design: Design, registry: Registry) -> Selection:
    """Apply the registry's rules. A patient is counted under the first one that excludes them."""
    left_out = {AFTER_DEATH: 0}  # Named first, if there are any.
    left_out |= {label: rows.size for label, rows in cohort.excluded.items()}
    kept = np.ones(len(cohort.patients), bool)
    for label, applies in _exclusions(cohort, design, registry):
        left_out[label] = int((kept & applies).sum())
        kept &= ~applies
    return Selection(np.flatnonzero(kept), left_out)


def first_tumours_only(cohort: Cohort, registry: Registry) -> bool:
    return not registry.all_tumours and bool(cohort.variables.tumour_keys)


def _exclusions(cohort: Cohort, design: Design, registry: Registry) -> Iterator[tuple[str, Bools]]:
    """Each rule's label, and the patients whom it excludes."""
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
