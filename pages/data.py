"""Upload patients and a life table, and see how they are read."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import streamlit as st

from netsurv_core import InputError, Study
from netsurv_core.errors import PublishedTableError
from netsurv_core.export.spreadsheets import for_excel
from netsurv_core.options.analysis import BUNDLED
from netsurv_core.phrases import capitalised, counted, quoted
from netsurv_core.views import inputs
from pages.session.carrying import news_of_life_table
from pages.ui import results, text
from pages.ui.binding import bound, choosing, including, option
from pages.ui.inputs import columns, filters, life_table, populations, uploads
from pages.ui.questions import grouping
from pages.ui.shell import context
from pages.ui.shell.frame import enter

visit = enter("Data")
status_box = st.container()
asker = columns.Asker()


@contextmanager
def asking() -> Iterator[None]:
    """Put a question where it arises, once, and go on with the rest of the page."""
    try:
        yield
    except PublishedTableError as refusal:
        with status_box:
            text.message("info", refusal.message)
            if st.button("Test it as published figures", type="primary"):
                visit.take_as_published()
                st.switch_page("pages/published_figures.py")
        st.stop()
    except InputError as question:
        asker.ask(question.finding)


def show_patients_file() -> None:
    uploads.patients(visit)
    in_use = "the example" if visit.is_example else quoted(visit.source.name)
    with st.container(horizontal=True, vertical_alignment="center"):
        text.sentence(f"Patients in use: {in_use}")
        context.way_back(visit)
        results.download("Template", "template.csv", inputs.TEMPLATE)
    with asking():
        sheets = visit.files.contents(visit.reading).names
        if len(sheets) > 1:
            st.multiselect(
                "Sheets",
                including(sheets, *visit.reading.sheet),
                placeholder="Those that hold patients",
                **option("sheet", list),
            )
        visit.variables()  # So that a question about the file stands under its uploader.


def show_life_table_file() -> None:
    uploads.life_table(visit)
    with asking():
        visit.life_table()
        populations.choose(visit)


def has_life_table() -> bool:
    with suppress(InputError):
        visit.life_table()
        return True
    return False


def show_columns_and_filters() -> None:
    columns.fields(visit, asker)
    st.checkbox(
        "Take whole ages, years and months at their midpoint",
        help="An age of 67 becomes 67.5. It can move net survival by a point or two.",
        **bound("midpoint", visit.reading.midpoint, lambda on: visit.choose(midpoint=on)),
    )
    filters.filters(visit)


def show_what_was_carried() -> None:
    """Say what the last file has passed on, and offer what was said of its patients."""
    work = visit.work
    of_table = news_of_life_table(work.files.ratetable) if work.inherits_life_table else ()
    if news := (*of_table, *work.news):
        text.message("info", *news)

    offered = [
        fact
        for fact in work.facts_on_offer
        if any(visit.choice(name) != value for name, value in fact.changes.items())
    ]
    if offered:
        with st.container(horizontal=True, vertical_alignment="center"):
            text.sentence("You said this of the last file. Click it if it holds here too:")
            for place, fact in enumerate(offered):
                label = text.literal(capitalised(fact.description))
                st.button(label, key=f"fact-{place}", on_click=choosing(**fact.changes))


def show_status(study: Study | None) -> None:
    """Say that the patients are ready, or how many questions are open if there is no study."""
    show_what_was_carried()
    if study is None:
        things = counted(len(asker.open_questions), "thing")
        text.notes([f"Your upload is kept. {things} to settle on this page."])
        return
    cohort = study.cohort
    ready = (
        f"{cohort.rows_used:,} of {counted(len(cohort.table), 'row')} are used, "
        f"with the life table {cohort.life_table.title}."
    )
    text.message("success", ready, lead="Ready.")
    text.notes(study.check().rows_in_words)
    if not visit.is_example:
        grouping.shortcuts(visit)
    for mismatch in context.mismatches(visit):
        text.message("warning", mismatch)
    for doubt in study.check().doubts:
        asker.ask(doubt)


def show_hazards(study: Study | None) -> None:
    table = visit.life_table()
    population = st.selectbox(
        "Hazards of",
        range(len(table.populations)),
        format_func=lambda place: ", ".join(table.populations[place]),
        width=260,
    )
    results.show(visit.recall(inputs.life_table, table, population, study))


def show_data_report(study: Study) -> None:
    results.show(inputs.data_report(study))
    if study.cohort.excluded:
        results.download(
            "Download the excluded rows", "excluded.csv", lambda: for_excel(study.excluded_rows())
        )


patients_box, life_table_box = st.columns(2, gap="large")
with patients_box:
    show_patients_file()
with life_table_box:
    show_life_table_file()
with suppress(InputError):  # The question stands above.
    for finding in visit.variables().findings:
        if finding.is_doubt and finding.rows is None:
            asker.ask(finding)
by_hand_box = st.container()
life_table_is_in_question = isinstance(visit.files.ratetable, tuple) and not has_life_table()
columns_box = st.expander("Which column is what, and filters", expanded=not visit.is_example)
with columns_box, asking():
    show_columns_and_filters()

# The status stands at the top, but is written once every question has been counted.
study = None
with status_box:
    with asking():
        study = visit.whole_study()
    show_status(study)
if visit.files.ratetable and (visit.files.ratetable not in BUNDLED or visit.reading.any_years):
    asked_of_it = any("ratetable_" in (question.option or "") for question in asker.open_questions)
    with by_hand_box:
        life_table.by_hand(visit, is_in_question=life_table_is_in_question or asked_of_it)
with columns_box:
    columns.missing_values(visit)
    columns.rare_options(visit, asker)
with st.expander("Saved analysis"):
    uploads.saved_analysis(visit)

tab_name, tab = results.open_tab("data-tab", ["Data report", "Life table", "First rows"])
with tab, suppress(InputError):  # The question stands above.
    if tab_name == "First rows":
        results.table(inputs.first_rows(visit.table()), "First rows")
    elif tab_name == "Life table":
        show_hazards(study)
    elif study:
        show_data_report(study)
