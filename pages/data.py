"""Upload patients and a life table, and see how they are read."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import streamlit as st

from netsurv_core import InputError
from netsurv_core.export.spreadsheets import for_excel
from netsurv_core.phrases import counted, quoted
from netsurv_core.views import inputs
from pages.ui import results, text
from pages.ui.binding import bound, including
from pages.ui.inputs import columns, filters, populations, uploads
from pages.ui.questions import grouping
from pages.ui.shell import context
from pages.ui.shell.frame import enter

visit = enter("Data")
status_box = st.container()
questions: list[InputError] = []
asked: set[str] = set()


@contextmanager
def asking() -> Iterator[None]:
    """Put a question where it arises, once, and go on with the rest of the page."""
    try:
        yield
    except InputError as question:
        if question.message not in (each.message for each in questions):
            questions.append(question)
            columns.ask(question, asked)


patients_box, table_box = st.columns(2, gap="large")
with patients_box:
    uploads.patients(visit)
    in_use = "the example" if visit.is_example else quoted(visit.source.name)
    with st.container(horizontal=True, vertical_alignment="center"):
        text.sentence(f"Patients in use: {in_use}")
        context.way_back(visit)
        results.download("Template", "template.csv", inputs.TEMPLATE)
    with asking():
        if len(sheets := visit.files.contents(visit.reading).names) > 1:
            st.selectbox(
                "Sheet",
                including(sheets, visit.reading.sheet),
                index=None,
                placeholder="The one that holds patients",
                **bound("sheet", visit.reading.sheet, lambda name: visit.choose(sheet=name)),
            )
        visit.variables()
with table_box:
    uploads.life_table(visit)
    with asking():
        visit.life_table()
        populations.choose(visit)
    with st.expander("Where to get your country's own table"):
        st.markdown(inputs.WHERE_TO_GET_A_TABLE)

with asking():
    fields = visit.variables().fields.values()
    st.header("Which column is what", anchor=False)
    columns.fields(visit, asked)
    questions += [field.question for field in fields if field.question]
    questions += columns.unused(visit)
    st.checkbox(
        "Take whole ages, years and months at their midpoint",
        help="An age of 67 becomes 67.5. It can move net survival by a point or two.",
        **bound("midpoint", visit.reading.midpoint, lambda on: visit.choose(midpoint=on)),
    )
    filters.filters(visit)

study = None
with status_box:
    with asking():
        study = visit.whole_study()
    if visit.news:
        text.message("info", *visit.news)
    if study is None:
        text.notes(
            [f"Your upload is kept. {counted(len(questions), 'thing')} to settle on this page."]
        )
    else:
        used, read = study.cohort.rows_used, len(study.cohort.table)
        table_name = study.cohort.life_table.title
        ready = f"{used:,} of {counted(read, 'row')} are used, with the life table {table_name}."
        text.message("success", ready, lead="Ready.")
        grouping.shortcuts(visit)
        context.warnings(visit, but=[each.sentence for each in study.cohort.variables.findings])
columns.rare_options(visit, asked)
with st.expander("Saved analysis"):
    uploads.saved_analysis(visit)

name, tab = results.open_tab("data-tab", ["Data report", "Life table", "First rows"])
with tab, suppress(InputError):  # The question stands above.
    if name == "First rows":
        results.table(inputs.first_rows(visit.table()), "First rows")
    elif name == "Life table":
        table = visit.life_table()
        place = st.selectbox(
            "Hazards of",
            range(len(table.populations)),
            format_func=lambda i: ", ".join(table.populations[i]),
            width=260,
        )
        results.show(visit.recall(inputs.life_table, table, place, study))
    elif study:
        results.show(inputs.data_report(study))
        if study.cohort.excluded:
            rows = study.excluded_rows
            results.download(
                "Download the excluded rows", "excluded.csv", lambda: for_excel(rows())
            )
