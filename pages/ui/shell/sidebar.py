"""The rarer choices. Each shows as a chip while it is in force."""

from contextlib import suppress

import streamlit as st

from netsurv_core import InputError
from netsurv_core.fitting.standards import BY_SITE, ICSS
from pages.session.visit import Visit
from pages.ui import text
from pages.ui.binding import as_list, as_text, bound, option
from pages.ui.declared import control, labelled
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
    with st.sidebar.expander("Methods"):
        controls.times(visit)
        _registry_methods(visit)
        variance_switch(visit)
        _the_test(visit)


def variance_switch(visit: Visit) -> None:
    def store(on: bool) -> None:
        visit.choose(variance="corrected" if on else "paper")

    is_on = visit.design.variance == "corrected"
    disabled = visit.design.rules_out("variance")
    st.toggle(disabled=disabled, **labelled("variance"), **bound("variance", is_on, store))


def _registry_methods(visit: Visit) -> None:
    rules_out = visit.design.rules_out
    if rules_out("method"):
        text.notes(["The greyed choices are the estimator's. To use them, adjust for nothing."])
    _standard(visit)
    control("period")
    control("given")
    control("ratetable_factor")
    control("method", disabled=rules_out("method"))
    if "hakulinen" in (visit.design.method, *visit.question.overlay):
        control("closing")
    control("interval")
    control("exponential", disabled=rules_out("exponential"))


def _standard(visit: Visit) -> None:
    design = visit.design
    chosen = (design.standardise or "").lower()
    if chosen not in ("", BY_SITE, *ICSS):
        chosen = "own"

    def store(name: str) -> None:
        visit.choose(standardise=_OWN_STANDARD if name == "own" else name or None)
        visit.choose(weighting=design.weighting if name else None)

    offered = list(_STANDARDS)
    if not visit.reading.icd10 and chosen != BY_SITE:
        offered.remove(BY_SITE)
    st.selectbox(
        options=offered,
        format_func=_STANDARDS.__getitem__,
        disabled=design.rules_out("standardise"),
        label="Age standard",
        help=labelled("standardise")["help"],
        **bound("standard", chosen, store),
    )
    if chosen == "own":
        st.text_area("Bands and weights", **option("standardise", as_text))
    if chosen:
        control("weighting")


def _the_test(visit: Visit) -> None:
    controls.families(visit)
    control("alpha")
    with suppress(InputError):  # The page says why.
        grouping.strata(visit)
    control("heatmap_times", as_list)
