"""The report, the workbook and the saved analysis."""

from functools import partial

import streamlit as st

from netsurv_core.export.report import Report
from netsurv_core.export.saved import SavedAnalysis
from pages.ui import results, text
from pages.ui.charts import answer
from pages.ui.declared import control
from pages.ui.inputs import uploads
from pages.ui.shell import context
from pages.ui.shell.frame import enter

visit = enter("Export")
context.introduce(visit)

if (visit.reading.icd10 or visit.registry.changed()) and not visit.work.is_table_row:
    text.message(
        "info",
        "These results are for the patients as the first screen has them, without the rules of the "
        "registry's table. That table has its own downloads, on its page.",
    )

text.sentence(
    "Word has the results, table, figure, methods and references for a manuscript. The workbook "
    "has every number, and the report every figure. A saved analysis has every choice. None holds "
    "patient rows."
)
buttons = st.container(horizontal=True)
control("tau_source", width=520)
with st.expander("More: small counts, the bootstrap, or restore a saved analysis"):
    control("mask_below", width=260)
    for name in ("crude", "bootstrap"):  # One that is on can be put off.
        if visit.choice(name) or not visit.design.rules_out(name):
            control(name)
    uploads.saved_analysis(visit)

study = visit.study()
question = answer.question_of(visit, visit.study(group_tau=()))
analysis = SavedAnalysis.of(study, visit.source, question, visit.registry)
mismatches = context.mismatches(visit)
recall = partial(visit.recall, heavy=question.crude)
report = Report.of(study, analysis, mismatches, recall, whole=False)
with buttons:
    results.download("Word file", "results.docx", report.to_word, primary=True)
    results.download("Save the analysis", "analysis.toml", analysis.to_toml())

name, tab = results.open_tab("export-tab", ["Words for a manuscript", "Command line", "Python"])
with tab:
    if name != "Words for a manuscript" and visit.files.origin == "made up":
        results.download("The made-up patients that it reads", visit.source.name, visit.source.data)
    if name == "Command line":
        text.notes(["It runs as it stands in cmd.exe, PowerShell and a POSIX shell."])
        st.code(analysis.command(), None, wrap_lines=True)
    elif name == "Python":
        st.code(analysis.python(study), "python", wrap_lines=True)
    else:
        for paragraph in report.paragraphs:
            text.sentence(paragraph)
        results.table(report.table.cells, report.table.title)
        text.notes(report.table.footnotes)
        text.sentence(report.methods)
        text.notes(f"[{place}] {cited}" for place, cited in enumerate(report.references, 1))

# Last, since these take the longest.
heavy = visit.question.crude or visit.question.bootstrap or bool(visit.question.cause)
report = Report.of(study, analysis, mismatches, partial(visit.recall, heavy=heavy))
with buttons:
    results.download("Excel workbook", "results.xlsx", report.to_workbook)
    results.download("HTML report", "report.html", report.to_html)
