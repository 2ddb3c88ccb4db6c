"""`netsurv report`."""

from typing import Any

from netsurv_core.analysis.factors import plausible_range
from netsurv_core.analysis.horizons import (
    horizon_of,
)
from netsurv_core.cli.opening import notify_reading, open_study
from netsurv_core.cli.output import notify, output_ending, write
from netsurv_core.export.report import Report
from netsurv_core.export.saved import SavedAnalysis
from netsurv_core.options.analysis import Question
from netsurv_core.options.factors import risk_factors
from netsurv_core.phrases import years_text
from netsurv_core.wording.conditions import about_times
from netsurv_core.wording.factors import range_from_factors


def run(given: dict[str, Any]) -> None:
    ending = output_ending(given, ".html", ".xlsx", ".docx", ".toml")
    saved = SavedAnalysis.from_path(given.get("analysis"))
    if "risk_factor" in given and "plausible" not in given:
        given["plausible"] = plausible_range(risk_factors(given["risk_factor"]))
        notify(f"Note: {range_from_factors(given['plausible'])} To change it, give --plausible.")
    given = saved.choices | given
    study, source = open_study(given)
    analysis = SavedAnalysis.of(study, source, Question.picked_from(given), saved.registry)
    mismatches = saved.warnings(study, source)
    notify_reading(study)
    notify(*(f"Warning: {text}" for text in mismatches))
    if "times" in given and "horizon" not in given:
        horizon = years_text(horizon_of(study.fitter, analysis.question))
        notify(f"Note: The verdict is at {horizon}. To change that, give --horizon.")
    if ending in (".html", ".xlsx"):
        notify(*(f"Note: {text}" for text in about_times(study.fitter, analysis.question)))
    if ending == ".toml":
        content = analysis.to_toml().encode()
    elif ending == ".docx":
        report = Report.of(study, analysis, mismatches, whole=False)
        notify(*(f"Note: {text}" for text in report.not_in_word))
        content = report.to_word()
    elif ending == ".xlsx":
        content = Report.of(study, analysis, mismatches).to_workbook()
    else:
        content = Report.of(study, analysis, mismatches).to_html().encode()
    write(given["output"], content)
