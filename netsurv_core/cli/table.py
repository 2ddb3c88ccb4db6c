"""`netsurv table`."""

from typing import Any

from netsurv_core.analysis.registry.table import ends, solve_table
from netsurv_core.cli.opening import (
    notify,
    notify_reading,
    open_study,
    output_ending,
    print_table,
    write,
)
from netsurv_core.export.saved import SavedAnalysis
from netsurv_core.export.spreadsheets import for_excel
from netsurv_core.options.analysis import Question
from netsurv_core.options.registry import Registry
from netsurv_core.phrases import quoted
from netsurv_core.reading.patients.sites import likely_code_column


def run(given: dict[str, Any]) -> None:
    ending = "output" in given and output_ending(given, ".xlsx", ".csv", ".html")
    saved = SavedAnalysis.from_path(given.get("analysis"))
    # A saved τ is where the slider stood, and says nothing of the range.
    given = saved.choices | {"tau": None} | given
    # Without --by the groups divide the table, and are then not limited as groups are.
    divided = {name: given.pop(name) for name in ("group", "label", "strata") if name in given}
    given.pop("group_tau", None)
    registry, asked = Registry.picked_from(given), Question().but(plausible=given.get("plausible"))
    assumptions = ends(given.get("copula", asked.copula), given["tau"], asked.plausible)
    study, source = open_study(given)
    mismatches = saved.warnings(study, source)
    notify_reading(study)
    notify(*(f"Warning: {text}" for text in mismatches))
    if "icd10" not in given and (codes := likely_code_column(study.cohort.table)):
        notify(f"Note: to divide by cancer site, add --icd10 {quoted(codes)}.")
    plan = study.plan(**registry.changed(), **divided)
    years = study.years(given.get("times"), plan.design)
    table = solve_table(plan, assumptions, years, given.get("cluster"))
    if not ending:
        print_table(table.tidy)
        return
    notify(*table.tidy.attrs["notices"])
    if ending == ".csv":
        write(given["output"], for_excel(table.tidy), given)
        return
    from netsurv_core.export.annual import Annual  # noqa: PLC0415 - A CSV need not wait for it.

    report = Annual.of(table, study, source, mismatches)
    write(
        given["output"],
        report.to_html().encode() if ending == ".html" else report.to_workbook(),
        given,
    )
