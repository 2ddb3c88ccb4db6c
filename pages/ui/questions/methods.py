"""The rarer choices of method, under More. Each shows as a chip while it is in force."""

from contextlib import suppress

import streamlit as st

from netsurv_core import InputError
from netsurv_core.analysis.horizons import horizon_of
from netsurv_core.model.standards import BY_SITE, ICSS
from netsurv_core.phrases import years_text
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


def variance_switch(visit: Visit) -> None:
    def store(on: bool) -> None:
        visit.choose(variance="corrected" if on else "paper")

    is_on = visit.design.variance == "corrected"
    disabled = visit.design.rules_out("variance")
    st.toggle(disabled=disabled, **labelled("variance"), **bound("variance", is_on, store))


def of_estimates(visit: Visit) -> None:
    controls.times(visit)
    rules_out = visit.design.rules_out
    if rules_out("method"):
        text.notes(["The greyed choices are the estimator's. To use them, adjust for nothing."])
    _standard(visit)
    control("period")
    _given(visit)
    control("ratetable_factor")
    control("method", disabled=rules_out("method"))
    if "hakulinen" in (visit.design.method, *visit.question.overlay):
        control("closing")
    control("interval")
    control("exponential", disabled=rules_out("exponential"))


def _given(visit: Visit) -> None:
    def store(years: float) -> None:
        """The usual horizon counts from the condition, and would move with it."""
        whole = visit.whole_study()
        horizon = horizon_of(whole.using(given=visit.design.given).fitter, visit.question)
        whole.using(given=years)  # Refuses a time beyond follow-up.
        if horizon <= years:
            horizon = years + 1
            visit.refusal = f"The horizon must come later, so it is now {years_text(horizon)}."
        visit.choose(given=years, horizon=horizon)

    shown = bound("given", visit.design.given, store)
    st.number_input(min_value=0.0, step=1.0, format="%g", **labelled("given"), **shown)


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


def of_the_test(visit: Visit) -> None:
    controls.families(visit)
    control("alpha")
    with suppress(InputError):  # The page says why.
        grouping.strata(visit)
    control("heatmap_times", as_list)
    control("heatmap_tau", as_list)
    variance_switch(visit)
