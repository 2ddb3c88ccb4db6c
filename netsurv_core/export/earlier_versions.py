"""What an analysis meant when an earlier version saved it, and what to say of the change."""

from collections.abc import Iterator

from netsurv_core.options.registry import Registry
from netsurv_core.reading.patients.cohort import Cohort
from netsurv_core.reading.patients.tumours import FIRST, FIRST_OF_ALL

# The versions that misread files, in order, with what each was the last to misread. A `Finding`
# names the one that it `mends`. Each also asked less, so its analyses open with warnings in place
# of questions.
MISREAD_UNTIL = {
    "0.1.0": (
        "status codes",  # A registry's own, such as SEER's.
        "date of death",  # Beside one of last contact.
        "late entry",
        "counts",  # Of patients in a row.
        "centenarians",  # Born in a year of two digits.
        "months",  # In a column apart from their years.
        "typed columns",  # Labels, durations and dates from R, Stata and SAS.
        "years of birth",  # In a life table.
        "several rates",  # Alike.
    ),
    "0.2.0": ("margin of sites",),
    "0.3.0": ("bare site codes", "morphology"),
    "0.4.0": (
        "filters",  # Other than with "=".
        "empty dates",  # Such as 00/00/00.
        "missing status",  # Beside a date of death.
        "visits",  # Several rows for a patient.
        "merged cells",
        "rare site codes",
        "D codes",
        "behaviour",  # Written with a grade.
        "pooled sites",
    ),
}


def misread_by(version: str) -> set[str]:
    """Return what a version misread. That is nothing, unless it is in the table."""
    versions = list(MISREAD_UNTIL)
    from_then_on = versions[versions.index(version) :] if version in versions else []
    return {name for later in from_then_on for name in MISREAD_UNTIL[later]}


def corrections(
    version: str, cohort: Cohort, registry: Registry, divided_by: tuple[str, ...]
) -> Iterator[str]:
    """Yield a warning for each way in which that version's results are now corrected."""
    misread = misread_by(version)
    findings = (*cohort.findings, *cohort.life_table.findings)
    if mended := [finding.sentence for finding in findings if finding.mends in misread]:
        yield (
            f"This analysis was saved by version {version}, which could misread such files. Its "
            f"results are corrected, and may differ. {' '.join(dict.fromkeys(mended))}"
        )
    if misread and _how_sites_are_pooled(cohort, registry, divided_by) in misread:
        yield (
            f"This analysis was saved by version {version}, whose rows for all sites counted a "
            "patient once for each site. They now take the first tumour of all, so those rows of "
            "a registry's table may differ."
        )


def _how_sites_are_pooled(cohort: Cohort, registry: Registry, divided_by: tuple[str, ...]) -> str:
    """Return the way in which a registry's table would pool a patient's tumours, if any."""
    variables = cohort.variables
    if registry.all_tumours or variables.tumour_site is None:
        return ""
    if not variables.reading.icd10 and not any(map(variables.is_of_sites, divided_by)):
        is_at_later_site = variables.column(FIRST_OF_ALL).rows > variables.column(FIRST).rows
        return "pooled sites" if is_at_later_site.any() else ""
    has_margin = any(name == "site" or variables.is_of_sites(name) for name in registry.margins)
    return "margin of sites" if has_margin else ""
