"""The controls and the result of suggesting τ from recorded causes of death."""

import streamlit as st

from netsurv_core.phrases import signed
from netsurv_core.views import causes
from netsurv_core.wording.conditions import not_used
from pages.session import jobs
from pages.session.visit import Visit
from pages.ui import results, text
from pages.ui.binding import bound, choosing, including, option
from pages.ui.declared import control, labelled
from pages.ui.questions import controls

_SOURCE = "the causes of death recorded for these patients"


def causes_of_death(visit: Visit) -> None:
    question = visit.question
    study = visit.whole_study()
    text.sentence(
        "Where a file records causes of death, they can suggest a τ: a positive one leaves fewer "
        "deaths from other causes than the life table predicts."
    )
    cause_box, other_box, unknown_box = st.columns(3)
    cause_box.selectbox(
        options=including(study.cohort.table.names, question.cause),
        index=None,
        **labelled("cause"),
        **bound(
            "cause",
            question.cause,
            lambda name: visit.choose(cause=name, other_cause=(), unknown_cause=()),
        ),
    )
    if not question.cause:
        text.notes(["No such column? Then reason from risk factors, in the first tab."])
        return

    passed_over = [name for name in visit.design.changed() if name in causes.WHOLE_COHORT]
    text.notes(not_used("This suggestion is for all the patients, and", visit.design, passed_over))
    codes = study.cohort.variables.values_of(question.cause)
    other_box.multiselect(
        options=including(codes, *question.other_cause),
        **labelled("other_cause"),
        **option("other_cause", list),
    )
    unknown_box.multiselect(
        options=including(codes, *question.unknown_cause),
        **labelled("unknown_cause"),
        **option("unknown_cause", list),
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        control("cause_horizon", width=150)
        controls.resampling()
        stop = st.empty()

    jobs.stop_button(stop, choosing(cause=None))
    coding = causes.Coding(question.cause, question.other_cause, question.unknown_cause)
    try:
        view = visit.recall(
            causes.suggested_tau,
            visit.study(**causes.WHOLE_COHORT),
            visit.families_to_show,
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
            on_click=choosing(plausible=span, risk_factor=(), tau_source=_SOURCE),
        )
    results.show(view)
