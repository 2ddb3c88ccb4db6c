"""Does a published figure, or a ranking, hold if the causes of death are linked?"""

from functools import partial

import streamlit as st

from netsurv_core.errors import InputError
from netsurv_core.export import published as reports
from netsurv_core.export.spreadsheets import for_excel
from netsurv_core.figures.dragging import draggable
from netsurv_core.publication import PublicationTest, usual_assumptions
from netsurv_core.reading.lifetables.catalogue import load_life_table
from netsurv_core.views import published as views
from netsurv_core.wording import published as words
from netsurv_core.wording.factors import what_tau_means
from pages.session.published import TYPED
from pages.ui import results, text
from pages.ui.binding import bound
from pages.ui.charts import answer, chart
from pages.ui.inputs import uploads
from pages.ui.questions import controls, published
from pages.ui.shell.frame import enter, heading

visit = enter("Published figures")
work, question = visit.published, visit.question
answer_box = answer.place()
# While it is being typed in, the grid stands first, so that the results do not push it about.
if work.name == TYPED:
    grid_box, results_box = st.container(), st.container()
else:
    results_box, grid_box = st.container(), st.container()
uploads.published_table(visit)
notes_box = st.container()


def read_table() -> PublicationTest:
    work.read_upload()
    with grid_box:
        published.grid(work)
    life_table = None
    if visit.work.uploaded_table:
        store = partial(setattr, work, "takes_own_life_table")
        state = bound("published-life-table", work.takes_own_life_table, store)
        if grid_box.toggle("Use the life table that you uploaded, for every row", **state):
            life_table = load_life_table(visit.work.uploaded_table, visit.reading)
    return work.test(usual_assumptions(question.copula, question.plausible), life_table)


def show(test: PublicationTest) -> None:
    show_box, family_box, against_box, only_box = st.columns([1.2, 1, 1.2, 2])
    with show_box:
        published.contrast(work, test.table)
    with only_box:
        published.only(work, test.table)
    with family_box:
        controls.family(visit)
    if test.gaps:
        with against_box:
            published.reference(work, test.table, test.gaps.key)
    shown = views.of_gaps(test.gaps) if test.gaps else views.of_levels(test.over_range)
    with answer_box:
        of_levels = words.answer(test.over_range) if test.gaps else ""
        text.answer(shown.answer, of_levels, words.WHAT_TAU_IS)
    meanings = [what_tau_means(tau, "the published figure") for tau in shown.taus]
    frames = draggable(shown.taus, shown.sentences, [shown.pane], meanings)
    chart.draggable(
        "published", frames, question.tau[0], visit.choose, plausible=question.plausible
    )
    text.notes(shown.about_plot)
    for place, (lead, refusal) in enumerate(words.reasons_left_out(test.table)):
        published.ask(work, refusal, lead, f"rows-{place}")
    with notes_box:
        text.notes(words.statements(test.over_range))
    for _, fold in results.unfolded(["The numbers"]):
        with fold:
            nearest = min(shown.taus, key=lambda tau: abs(tau - question.tau[0]))
            place = shown.taus.index(nearest)
            text.sentence(shown.sentences[place])
            results.table(shown.table_at(place), shown.title)
            text.notes(shown.footnotes)
    with st.popover("Download", type="primary", icon=":material/download:"):
        results.download("Excel workbook", "published.xlsx", partial(reports.workbook, test))
        results.download("HTML report", "published.html", partial(reports.html, test))
        results.download("CSV", "published.csv", lambda: for_excel(test.frame))


with results_box:
    published.chips(work)
    try:
        show(read_table())
    except InputError as refusal:
        published.ask(work, refusal)
        if work.asked.where or work.asked.contrast:
            forget = partial(work.choose, where=None, contrast=None, reference=None)
            st.button("Show every figure", on_click=forget)
with heading():
    text.notes([work.name if work.is_own else f"{work.name}, which no one has published"])
    if work.name != TYPED:
        st.button("Enter your own figures", type="primary", on_click=work.start_empty)
