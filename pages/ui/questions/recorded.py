"""The controls and the result of suggesting τ from recorded causes of death."""

import streamlit as st

from netsurv_core.phrases import signed
from netsurv_core.views import causes
from pages.session.visit import Visit
from pages.ui import results, text
from pages.ui.binding import bound, choosing, including, option
from pages.ui.questions import controls


def causes_of_death(visit: Visit) -> None:
    question, study = visit.question, visit.whole_study()
    text.sentence(
        "Where a file records causes of death, they can suggest a τ: a positive one leaves fewer "
        "deaths from other causes than the life table predicts."
    )
    cause_box, other_box, unknown_box = st.columns(3)
    cause_box.selectbox(
        "Column with the cause of death",
        including(study.cohort.table.names, question.cause),
        index=None,
        placeholder="Choose a column",
        **bound(
            "cause",
            question.cause,
            lambda name: visit.choose(cause=name, other_cause=(), unknown_cause=()),
        ),
    )
    if not question.cause:
        text.notes(["No such column? Then reason from risk factors, in the first tab."])
        return

    codes = study.cohort.variables.values_of(question.cause)
    other_box.multiselect(
        "Codes for other causes",
        including(codes, *question.other_cause),
        placeholder='Any named "other"',
        help="Every other code among the dead counts as this cancer.",
        **option("other_cause", list),
    )
    unknown_box.multiselect(
        "Codes for an unknown cause",
        including(codes, *question.unknown_cause),
        placeholder='Blanks, and "unknown"',
        **option("unknown_cause", list),
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.number_input(
            "Match at (years)", 0.1, step=1.0, format="%g", width=150, **option("cause_horizon")
        )
        controls.resampling()
        stop = st.empty()

    stop.button("Stop", on_click=choosing(cause=None))
    coding = question.cause, question.other_cause, question.unknown_cause
    try:
        view = visit.recall(
            causes.suggested_tau,
            visit.study(**causes.WHOLE_COHORT),
            question.families,
            question.cause_horizon,
            coding,
            question.resamples,
            question.seed,
            heavy=True,
        )
    finally:
        stop.empty()
    if span := causes.suggested_range(view):
        st.button(
            f"Use {signed(span[0])} to {signed(span[1])} as my plausible range",
            type="primary",
            disabled=span == question.plausible,
            on_click=choosing(plausible=span, risk_factor=()),
        )
    results.show(view)
