"""What every report ends with: how the files were read, and every setting."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from netsurv_core.reading.patients.report import DataReport
from netsurv_core.study import Study
from netsurv_core.version import __version__

Settings = list[tuple[str, str]]  # A name, and its value as text.


def publishable_data(study: Study, warnings: Sequence[str]) -> DataReport:
    """Return the data report as it may be published, with further warnings before its own."""
    report = study.check(row_numbers=False)
    if study.design.mask_below:
        report = _masked(report, study.design.mask_below)
    return replace(report, warnings=(*warnings, *report.warnings))


def _masked(report: DataReport, fewest_patients: int) -> DataReport:
    """Return the report without what could give away a small count, or one patient's age."""
    note = (
        f"Results that rest on fewer than {fewest_patients} patients are masked, and counts are "
        "left out of this data report."
    )
    warnings = []
    if report.warnings:
        warnings.append(
            "The data raised warnings, which are not shown here. See them before you rely on "
            "this report."
        )
    return DataReport(facts=report.impersonal_facts, notes=(note,), warnings=tuple(warnings))


def written_settings(choices: Mapping[str, object]) -> Settings:
    """Return the version, today's date and each choice that has a value, as text."""
    today = datetime.datetime.now(datetime.UTC).date().isoformat()
    settings = []
    for name, value in {"netsurv-dashboard": __version__, "written": today, **choices}.items():
        if value in (None, (), ""):
            continue
        text = ", ".join(map(str, value)) if isinstance(value, tuple) else str(value)
        settings.append((name, text))
    return settings


def last_sheets(data: DataReport, settings: Settings) -> dict[str, pd.DataFrame]:
    """Return the two sheets that end a workbook, by their names."""
    notes = [("Note", note) for note in data.notes]
    return {
        "Data report": pd.DataFrame([*data.facts, *notes], columns=["topic", "text"]),
        "Settings": pd.DataFrame(settings, columns=["setting", "value"]),
    }
