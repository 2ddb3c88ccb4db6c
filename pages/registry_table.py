"""A whole registry's report: has survival improved, who is left behind, and does τ matter?"""

from functools import partial

import streamlit as st

from netsurv_core.analysis.horizons import (
    times_of,
)
from netsurv_core.analysis.registry.contrasts import contrasts
from netsurv_core.analysis.registry.table import ends, solve_table
from netsurv_core.export.annual import Annual
from netsurv_core.export.registry_tables import published, published_contrasts
from netsurv_core.export.spreadsheets import for_excel
from netsurv_core.figures.dragging import draggable
from netsurv_core.options.analysis import MODEL_OPTIONS
from netsurv_core.options.base import Asks
from netsurv_core.phrases import counted
from netsurv_core.simulation import teaching
from netsurv_core.views import contrasts as contrast_views
from netsurv_core.views import registry as views
from netsurv_core.views import table_forest
from netsurv_core.wording import contrasts as contrast_words
from netsurv_core.wording.captions import independent_name
from netsurv_core.wording.factors import what_tau_means
from netsurv_core.wording.offers import Offer
from netsurv_core.wording.registry import tidy, what_tau_is
from pages.session import jobs
from pages.ui import results, text
from pages.ui.charts import answer, chart
from pages.ui.questions import registry
from pages.ui.shell import context
from pages.ui.shell.frame import enter

visit = enter("Registry table")
if visit.work.is_table_row:
    text.sentence("The other pages now show one row of the table. Going back ends that.")
    context.way_back(visit)
    st.stop()
context.introduce(visit, by_site=True, not_using=visit.design.idle_in(Asks.TABLE | Asks.CONTRAST))
if visit.design.asks_for_model:
    finding = "A registry's table is not adjusted by a model. It can be standardised by age."
    way_on = Offer(finding, finding, "Adjust for nothing", dict.fromkeys(MODEL_OPTIONS))
    results.offer([way_on], "model")
    st.stop()
study = visit.study(group_tau=())
question = visit.question
answer_box = answer.place()
row = registry.question_row(visit)
registry.starters(visit)

# What is compared changes no cell.
plan = visit.recall(views.plan_of, study, visit.registry.but(contrast=None, reference=None))
for warning in map(str, plan.warnings):
    text.message("warning", warning)
switch = st.empty()
set_stopped = partial(setattr, visit.work, "table_is_stopped")
if visit.work.table_is_stopped:
    label = f"Make the table ({counted(len(plan.cells), 'cell')})"
    switch.button(label, type="primary", on_click=set_stopped, args=[False])
    st.stop()
if plan.is_heavy:
    jobs.stop_button(switch, partial(set_stopped, True))
asked = ends(question.copula, None, question.plausible), times_of(study.fitter, question)
table = visit.recall(solve_table, plan, *asked, None, True, heavy=plan.is_heavy)
switch.empty()

with row.show:
    axis = registry.what_to_show(visit, plan)
with row.years:
    years = registry.years_to_show(visit, table)
compared = contrasts(table, axis) if axis else None
periods = [period.label for period in table.periods]
offered = contrast_views.periods_in(compared) if compared else periods
period = registry.period_to_show(visit, offered)
if row.more:
    with row.more:
        if len(offered) > 1:
            registry.period(visit, table, offered)
        if axis:
            registry.reference(visit, axis)
        else:
            registry.order(visit)

if compared:
    forest = table_forest.of_contrasts(compared, years, period)
    sheet = published_contrasts(compared, years)
else:
    forest = table_forest.of_levels(table, years, period, visit.work.table_is_sorted)
    sheet = published(table, years)
with answer_box:
    text.answer(forest.view.sentence, what_tau_is(table))
taus = [assumption.tau for assumption in table_forest.slider_places(table)]
meanings = [what_tau_means(tau, independent_name(study.groups)) for tau in taus]
frames = draggable(taus, forest.sentences, [forest.pane], meanings)
chart.draggable("table", frames, question.tau[0], visit.choose, plausible=question.plausible)
text.notes(map(str, forest.view.notices))
if visit.source.name == teaching.FILE_NAME and visit.files.origin == "made up":
    text.sentence(teaching.TRUTH)


def open_a_row() -> None:
    cells = views.cells_to_open(table, years, period)
    label = "Open a row on the first screen"
    chosen = st.selectbox(label, cells, None, cells.__getitem__, placeholder="Choose a row")
    if chosen is not None:
        cell = plan.cells[chosen]
        visit.look_at_part(plan.alone(cell) | {"horizon": years}, cell.patients.size)
        st.switch_page("pages/net_survival.py")


tabs = ["Table", "Trends", "One row"] if len(periods) > 1 else ["Table", "One row"]
name, tab = results.open_tab(f"registry-tab-{len(tabs)}", tabs)
with tab:
    if name == "Table":
        text.sentence(sheet.title)
        results.table(sheet.cells, sheet.title, sheet.spans)
        text.notes(sheet.footnotes[1:])  # The first sums it up, as the sentence above does.
    elif name == "Trends":
        results.show(views.trends(table, years))
    else:
        open_a_row()

report = Annual.of(table, study, visit.source, visit.registry, context.mismatches(visit))
text.notes(report.statements)
with st.popover("Download", type="primary", icon=":material/download:"):
    results.download("Excel workbook", "table.xlsx", report.to_workbook)
    results.download("HTML report", "table.html", report.to_html)
    results.download("CSV", "table.csv", lambda: for_excel(tidy(table)))
    if compared:
        every_contrast = partial(contrast_words.tidy, compared)
        results.download("Contrasts as CSV", "contrasts.csv", lambda: for_excel(every_contrast()))
