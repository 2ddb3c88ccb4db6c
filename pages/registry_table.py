"""A whole registry's report: has survival improved, who is left behind, and does τ matter?"""

from dataclasses import replace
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
from netsurv_core.options.analysis import MODEL_OPTIONS
from netsurv_core.options.base import Asks
from netsurv_core.phrases import counted, years_text
from netsurv_core.views import contrasts as contrast_views
from netsurv_core.views import registry as views
from netsurv_core.wording import contrasts as contrast_words
from netsurv_core.wording.offers import Offer
from netsurv_core.wording.registry import period_title, scope, tidy
from pages.ui import results, text
from pages.ui.questions import registry
from pages.ui.shell import context
from pages.ui.shell.frame import enter

_FEW_CELLS = 4  # These need no sorting.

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
registry.question_row(visit)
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
    switch.button("Stop", on_click=set_stopped, args=[True])
asked = ends(question.copula, None, question.plausible), times_of(study.fitter, question)
table = visit.recall(solve_table, plan, *asked, heavy=plan.is_heavy)
switch.empty()

by_effect = False
with st.container(horizontal=True, vertical_alignment="bottom"):
    axis = registry.what_to_show(visit, plan)
    compared = contrasts(table, axis) if axis else None
    usual = table.years.index(views.usual_years(table))
    years = st.selectbox("At", table.years, usual, format_func=years_text, width=120)
    periods = {period.label: period_title(period) for period in table.periods}
    offered = contrast_views.periods_in(compared) if compared else list(periods)
    period = offered[-1]
    if len(offered) > 1:
        period = st.selectbox("Period", offered[::-1], format_func=periods.__getitem__, width=240)
    if axis:
        registry.reference(visit, axis)
    elif len(plan.cells) > _FEW_CELLS:
        by_effect = st.toggle("Sort by how much τ matters", key="sort", persist_state="session")

if compared:
    view = contrast_views.forest(compared, years, period)
    sheet = published_contrasts(compared, years)
else:
    view = views.forest(table, years, period, by_effect=by_effect)
    sheet = published(table, years)
with st.container(key="verdict"):
    text.message("info", lead=view.sentence)
results.show(replace(view, sentence=""))
text.notes([f"Dots assume independence, and bars span {scope(table)}."])

cells = views.cells_to_open(table, years, period)
chosen = st.selectbox(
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

name, tab = results.open_tab("registry-tab", ["Table", "Trends"] if len(periods) > 1 else ["Table"])
with tab:
    if name == "Table":
        text.sentence(sheet.title)
        results.table(sheet.cells, sheet.title, sheet.spans)
        text.notes(sheet.footnotes[1:])  # The first sums it up, as the sentence above does.
    else:
        results.show(views.trends(table, years))

report = Annual.of(table, study, visit.source, visit.registry, context.mismatches(visit))
text.notes(report.statements)
with st.popover("Download", type="primary", icon=":material/download:"):
    results.download("Excel workbook", "table.xlsx", report.to_workbook)
    # The report's slider needs further τ. A large table must queue for those, as for any work.
    for_slider = plan, *asked, None, True
    if not plan.is_heavy:
        results.download(
            "HTML report",
            "table.html",
            lambda: replace(report, table=solve_table(*for_slider)).to_html(),
        )
    elif st.button("Prepare the HTML report"):
        with_slider = replace(report, table=visit.recall(solve_table, *for_slider, heavy=True))
        results.download("HTML report", "table.html", with_slider.to_html)
    results.download("CSV", "table.csv", lambda: for_excel(tidy(table)))
    if compared:
        every_contrast = partial(contrast_words.tidy, compared)
        results.download("Contrasts as CSV", "contrasts.csv", lambda: for_excel(every_contrast()))
