"""`netsurv table` and `netsurv contrasts`, which differ only in their CSV."""

from typing import Any

from netsurv_core.analysis.registry.contrasts import axis_of
from netsurv_core.analysis.registry.table import ends
from netsurv_core.cli.opening import notify_reading, open_study
from netsurv_core.cli.output import deliver, notify, output_ending
from netsurv_core.export.saved import SavedAnalysis
from netsurv_core.options.analysis import Question
from netsurv_core.options.registry import Registry
from netsurv_core.phrases import quoted
from netsurv_core.reading.patients.sites import likely_code_column

_DIVIDING = ("group", "label", "strata", "group_factor", "group_tau")


def run(given: dict[str, Any]) -> None:
    ending = output_ending(given, ".xlsx", ".csv", ".html") if "output" in given else None
    saved = SavedAnalysis.from_path(given.get("analysis"))
    # A saved τ is where the slider stood, and says nothing of the range.
    given = saved.choices | {"tau": None} | given
    # Without --by the groups divide the table, and are then not limited as groups are.
    dividing = {name: given.pop(name) for name in _DIVIDING if name in given}
    registry = Registry.picked_from(given)
    question = Question(plausible=given.get("plausible", Question.plausible))
    assumptions = ends(given.get("copula", question.copula), given["tau"], question.plausible)

    study, source = open_study(given)
    mismatches = saved.warnings(study, source)
    notify_reading(study)
    notify(*(f"Warning: {text}" for text in mismatches))
    if "icd10" not in given and (codes := likely_code_column(study.cohort.table)):
        notify(f"Note: to divide by cancer site, add --icd10 {quoted(codes)}.")

    plan = study.plan(**registry.changed(), **dividing)
    if registry.contrast or registry.reference:
        axis_of(plan, registry.contrast, registry.reference)  # A report would show it.
    asked = plan, assumptions, given.get("times"), given.get("cluster")
    contrasted = given["command"] == "contrasts"
    table, frame = study.solve(
        *asked, contrasted=contrasted, for_report=ending in (".html", ".xlsx")
    )

    def report() -> bytes:
        from netsurv_core.export.annual import Annual  # noqa: PLC0415 - A CSV need not wait for it.

        annual = Annual.of(table, study, source, registry, mismatches)
        return annual.to_html().encode() if ending == ".html" else annual.to_workbook()

    deliver(frame, given, ending, report)
