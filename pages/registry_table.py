"""A whole registry's report: every site, sex and period, each with its range over τ."""

from functools import partial

import streamlit as st

from netsurv_core.analysis.registry.table import ends, solve_table
from netsurv_core.export.annual import Annual, published
from netsurv_core.export.spreadsheets import for_excel
from netsurv_core.options.analysis import MODEL_OPTIONS
from netsurv_core.phrases import counted, years_text
from netsurv_core.views import registry as views
from netsurv_core.views.view import times_of
from netsurv_core.wording.offers import Offer
from netsurv_core.wording.registry import period_title, statements, tidy
from pages.ui import results, text
from pages.ui.questions import registry
from pages.ui.shell import context
from pages.ui.shell.frame import enter

visit = enter("Registry table")
if visit.is_at_table_row:
    text.sentence("The other pages now show one row of the table. Going back ends that.")
    context.way_back(visit)
    st.stop()
context.introduce(visit, by_site=True)
if visit.design.asks_for_model:
    finding = "A registry's table is not adjusted by a model. It can be standardised by age."
    way_on = Offer(finding, finding, "Adjust for nothing", dict.fromkeys(MODEL_OPTIONS))
    results.offer([way_on], "model")
    st.stop()
study = visit.study(group_tau=())
question = visit.question
registry.question_row(visit, study)
registry.starters(visit)

plan = visit.recall(views.plan_of, study, visit.registry)
for warning in plan.warnings:
    text.message("warning", warning)
switch = st.empty()
set_stopped = partial(setattr, visit, "table_is_stopped")
if visit.table_is_stopped:
    label = f"Make the table ({counted(len(plan.cells), 'cell')})"
    switch.button(label, type="primary", on_click=set_stopped, args=[False])
    st.stop()
if plan.is_heavy:
    switch.button("Stop", on_click=set_stopped, args=[True])
asked = ends(question.copula, None, question.plausible), times_of(study, question)
table = visit.recall(solve_table, plan, *asked, heavy=plan.is_heavy)
switch.empty()

names = ["Figures", "Trends", "Table"] if len(table.periods) > 1 else ["Figures", "Table"]
name, tab = results.open_tab("registry-tab", names)
with tab:
    row = st.container(horizontal=True, vertical_alignment="bottom")
    usual = table.years.index(views.usual_years(table))
    years = row.selectbox("At", table.years, usual, format_func=years_text, width=120)
    if name == "Table":
        annual = published(table, years)
        summary, *footnotes = annual.footnotes
        text.sentence(summary)
        results.table(annual.cells, annual.title, annual.spans)
        text.notes(footnotes)
    elif name == "Trends":
        results.show(views.trends(table, years))
    else:
        period = table.periods[-1]
        if len(table.periods) > 1:
            latest_first = table.periods[::-1]
            period = row.selectbox("Period", latest_first, format_func=period_title, width=250)
        cells = views.cells_to_open(table, years, period.label)
        chosen = row.selectbox(
            "Open a row on the first screen",
            cells,
            None,
            format_func=cells.__getitem__,
            placeholder="Choose a row",
            width=260,
        )
        if chosen is not None:
            cell = plan.cells[chosen]
            visit.look_at_part(plan.alone(cell) | {"horizon": years}, cell.patients.size)
            st.switch_page("pages/net_survival.py")
        by_effect = row.toggle("Sort by how much τ matters", key="sort", persist_state="session")
        results.show(views.forest(table, years, period.label, by_effect))

text.notes(statements(table))
report = Annual.of(table, study, visit.source, context.mismatches(visit))
with st.container(horizontal=True):
    results.download("Excel workbook", "table.xlsx", report.to_workbook, primary=True)
    results.download("HTML report", "table.html", report.to_html)
    results.download("CSV", "table.csv", lambda: for_excel(tidy(table)))
