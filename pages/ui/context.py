"""What every page of results starts with: whose data these are, and the registry methods."""

from collections.abc import Collection
from contextlib import suppress

import streamlit as st

from netsurv_core import InputError
from netsurv_core.analysis.variances import CORRECTION
from netsurv_core.fitting.conditions import conditions
from netsurv_core.fitting.standards import ICSS
from netsurv_core.options.analysis import METHODS
from netsurv_core.phrases import counted, quoted
from pages.session.visit import Visit
from pages.ui import text
from pages.ui.binding import as_text, bound, option

_OWN_STANDARD = "15-54=0.19, 55-74=0.52, 75+=0.29"
_STANDARDS = {
    "": "No",
    "icss1": "ICSS 1 (most cancers)",
    "icss2": "ICSS 2 (little rise with age)",
    "icss3": "ICSS 3 (young adults)",
    "own": "My own bands and weights",
}


def introduce(visit: Visit) -> None:
    """Say what is analysed, and repeat any warning about it."""
    with st.sidebar:
        variance_switch(visit)
        _registry_methods(visit)
    study = visit.whole_study()
    patients = counted(len(study.cohort.patients), "patient")
    parts = [
        f"Example data: {patients} with colorectal cancer in Slovenia"
        if visit.is_example
        else f"{visit.source.name}: {patients}",
        f"life table {study.cohort.life_table.title}",
    ]
    with suppress(InputError):  # The page says why, below the controls that can mend it.
        parts += [each.words for each in conditions(visit.study(group_tau=()).groups)]
    with st.container(horizontal=True, vertical_alignment="center", key="context"):
        text.notes([" · ".join(parts)])
        if visit.is_example:
            st.page_link("pages/data.py", label="Use your own data", icon=":material/upload_file:")
    warnings(visit)


def variance_switch(visit: Visit) -> None:
    def store(on: bool) -> None:
        visit.choose(variance="corrected" if on else "paper")

    st.toggle(
        "Corrected variance",
        help=f"Off, standard errors and tests are the paper's, which can be cited. {CORRECTION}",
        **bound("variance", visit.design.variance == "corrected", store),
    )


def warnings(visit: Visit, *, but: Collection[str] = ()) -> None:
    with st.container(key="warnings"):
        for warning in (*mismatches(visit), *visit.whole_study().check().warnings):
            if warning not in but:
                text.message("warning", warning)


def mismatches(visit: Visit) -> tuple[str, ...]:
    if visit.saved is None:
        return ()
    if visit.awaits_file:
        return (f"The saved analysis is waiting for {quoted(visit.saved.inputs.patients)}.",)
    return visit.saved.warnings(visit.whole_study(), visit.source)


def _registry_methods(visit: Visit) -> None:
    design = visit.design
    chosen = (design.standardise or "").lower()
    kind = chosen if chosen in ("", *ICSS) else "own"

    def store(name: str) -> None:
        visit.choose(standardise=_OWN_STANDARD if name == "own" else name or None)

    with st.expander("Registry methods"):
        st.selectbox(
            "Standardise by age",
            _STANDARDS,
            format_func=_STANDARDS.__getitem__,
            help="The test is then stratified by the same age bands.",
            **bound("standard", kind, store),
        )
        if kind == "own":
            st.text_area("Bands and weights", **option("standardise", as_text))
        st.text_input(
            "Period analysis",
            placeholder="for example 2008-2012",
            help="Count only the time at risk in these calendar years.",
            **option("period", as_text),
        )
        st.number_input(
            "Given years survived",
            0.0,
            step=1.0,
            format="%g",
            help="Conditional net survival. Times still count from diagnosis.",
            **option("given"),
        )
        st.selectbox("Estimator", METHODS, format_func=METHODS.__getitem__, **option("method"))
        if "hakulinen" in (design.method, *visit.question.overlay):
            st.text_input(
                "Hakulinen's closing date",
                placeholder="the last exit",
                help="The day on which follow-up ended, as in 2015-12-31.",
                **option("closing", as_text),
            )
        st.checkbox(
            "Exponential form",
            help="exp(−Λ), as in the paper. The default is the product limit of R and Stata.",
            **option("exponential"),
        )
