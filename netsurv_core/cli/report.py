"""`netsurv report`."""

from pathlib import Path
from typing import Any

from netsurv_core.analysis.factors import plausible_range
from netsurv_core.cli.opening import notify, notify_reading, open_study, write
from netsurv_core.errors import InputError
from netsurv_core.export.report import Report
from netsurv_core.export.saved import SavedAnalysis
from netsurv_core.options.analysis import Question
from netsurv_core.options.factors import risk_factors
from netsurv_core.reading.files.source import Source


def run(given: dict[str, Any]) -> None:
    ending = Path(given["output"]).suffix.lower()
    if ending not in (".html", ".xlsx", ".docx", ".toml"):
        raise InputError(
            "The output must end in .html, .xlsx, .docx or .toml.",
            option="output",
            example="report.html",
        )
    saved = SavedAnalysis()
    if "analysis" in given:
        saved = SavedAnalysis.from_toml(Source.from_path(given["analysis"]).data)
    if "risk_factor" in given and "plausible" not in given:
        given["plausible"] = plausible_range(risk_factors(given["risk_factor"]))
    given = {
        "ratetable": saved.inputs.ratetable,
        **saved.reading.changed(),
        **saved.design.changed(),
        **saved.question.changed(),
        **given,
    }
    study, source = open_study(given)
    analysis = SavedAnalysis.of(study, source, Question.picked_from(given))
    mismatches = saved.warnings(study, source)
    notify_reading(study)
    notify(*(f"Warning: {text}" for text in mismatches))
    if ending == ".toml":
        content = analysis.to_toml().encode()
    else:
        report = Report.of(study, analysis, mismatches, whole=ending != ".docx")
        binary = {".xlsx": report.to_workbook, ".docx": report.to_word}
        content = binary[ending]() if ending in binary else report.to_html().encode()
    write(given["output"], content, given)
