"""The rarer choices. Each shows as a chip while it is in force."""

from contextlib import suppress

import streamlit as st

from netsurv_core import InputError
from netsurv_core.analysis.variances import CORRECTION
from netsurv_core.fitting.standards import BY_SITE, ICSS
from netsurv_core.options.analysis import METHODS
from pages.session.visit import Visit
from pages.ui.binding import as_list, as_text, bound, option
from pages.ui.questions import controls, grouping

_OWN_STANDARD = "15-54=0.19, 55-74=0.52, 75+=0.29"


_STANDARDS = {
    "": "No",
    "icss1": "ICSS 1 (most cancers)",
    "icss2": "ICSS 2 (little rise with age)",
    "icss3": "ICSS 3 (young adults)",
    "prostate": "ICSS for the prostate",
    BY_SITE: "Each site's own (ICSS)",
    "own": "My own bands and weights",
}


def choices(visit: Visit) -> None:
    with st.sidebar:
        variance_switch(visit)
        _registry_methods(visit)
        _the_test(visit)


def variance_switch(visit: Visit) -> None:
    def store(on: bool) -> None:
        visit.choose(variance="corrected" if on else "paper")

    st.toggle(
        "Corrected variance",
        help=f"Off, standard errors and tests are the paper's, which can be cited. {CORRECTION}",
        **bound("variance", visit.design.variance == "corrected", store),
    )


def _registry_methods(visit: Visit) -> None:
    design = visit.design
    chosen = (design.standardise or "").lower()
    kind = chosen if chosen in ("", BY_SITE, *ICSS) else "own"

    def store(name: str) -> None:
        visit.choose(standardise=_OWN_STANDARD if name == "own" else name or None)
        visit.choose(weighting=design.weighting if name else None)

    with st.expander("Registry methods"):
        st.selectbox(
            "Standardise by age",
            [name for name in _STANDARDS if name != BY_SITE or visit.reading.icd10 or name == kind],
            format_func=_STANDARDS.__getitem__,
            help="The test is then stratified by the same age bands.",
            **bound("standard", kind, store),
        )
        if kind == "own":
            st.text_area("Bands and weights", **option("standardise", as_text))
        if kind:
            ways = {"bands": "Solve each age band", "brenner": "Brenner's weights"}
            explanation = "Brenner's weights go on when a band runs out of patients."
            st.selectbox(
                "How", ways, format_func=ways.__getitem__, help=explanation, **option("weighting")
            )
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
        st.number_input(
            "Life table's hazards ×",
            step=0.1,
            format="%g",
            help="At 1.2, these patients die of other causes 20% faster than the table says.",
            **option("ratetable_factor"),
        )
        st.selectbox("Estimator", METHODS, format_func=METHODS.__getitem__, **option("method"))
        if "hakulinen" in (design.method, *visit.question.overlay):
            st.text_input(
                "Hakulinen's closing date",
                placeholder="the last exit",
                help="The day on which follow-up ended, as in 2015-12-31.",
                **option("closing", as_text),
            )
        st.selectbox(
            "Scale of the intervals",
            ["log", "log-log"],
            index=None,
            placeholder="log; log-log in a table",
            **option("interval"),
        )
        st.checkbox(
            "Exponential form",
            help="exp(−Λ), as in the paper. The default is the product limit of R and Stata.",
            **option("exponential"),
        )


def _the_test(visit: Visit) -> None:
    with st.expander("Test and verdict"):
        controls.families(visit)
        st.number_input("Level α", step=0.01, format="%g", **option("alpha"))
        with suppress(InputError):  # The page says why.
            grouping.strata(visit)
        st.text_input(
            "Heatmap's horizons (years)",
            placeholder="Round years",
            **option("heatmap_times", as_list),
        )
