"""The controls of a registry's table: what divides it, and its rules."""

import streamlit as st

from netsurv_core import Study
from netsurv_core.fitting.design import is_by_site
from netsurv_core.fitting.standards import BY_SITE
from netsurv_core.reading.patients.sites import SITE, likely_code_column
from netsurv_core.simulation import registry as made_up
from pages.session.files import Files
from pages.session.visit import Visit
from pages.ui import text
from pages.ui.binding import bound, guarded, including, option
from pages.ui.questions import controls, grouping


def question_row(visit: Visit, study: Study) -> None:
    sites_box, by_box, periods_box, span_box = st.columns([1.3, 1.7, 2.7, 1.7])
    with sites_box:
        _sites(visit)
    with by_box:
        _by(visit)
    with periods_box.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
        st.text_input(
            "Periods of diagnosis",
            placeholder="as in 2006-2010, 2011-2015",
            **option("periods", ", ".join),
        )
        more = st.popover("More", key="more-table", on_change="rerun")
    # A widget that is drawn while this is shut would come up blank when it opens.
    if more.open:
        with more:
            _more(visit, study)
    with span_box:
        controls.plausible_span(visit)


def starters(visit: Visit) -> None:
    """A way to a whole table in one click, for whoever has none yet."""

    def try_ours() -> None:
        visit.look_at(Files(made_up.made_up_source(), "made up", made_up.LIFE_TABLE))
        visit.choose(icd10="icd10", standardise=BY_SITE, by="sex", times="1,5,10")
        visit.choose(periods=made_up.PERIODS, period_approach=True)

    if visit.reading.icd10:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        if codes := likely_code_column(visit.table()):
            label = f"Divide by site, from the codes in {text.literal(codes)}"
            st.button(label, type="primary", on_click=guarded(lambda: _use_codes(visit, codes)))
        else:
            st.button("Try a made-up registry", on_click=guarded(try_ours))
            text.notes(["It has eight sites and three periods, and describes no real population."])


def _use_codes(visit: Visit, name: str | None) -> None:
    trial = visit.copy()
    trial.choose(icd10=name)
    if name:
        trial.variables().column(SITE)  # Refuses a column without codes.
    own = None if is_by_site(visit.design) else visit.design.standardise
    standard = own or (BY_SITE if name else None)
    visit.files = trial.files
    visit.choose(icd10=name, standardise=standard)
    visit.choose(weighting=visit.design.weighting if standard else None)
    visit.choose(margins=[own for own in visit.registry.margins if name or own != "site"])


def _sites(visit: Visit) -> None:
    chosen = visit.reading.icd10
    st.selectbox(
        "Sites, from ICD-10",
        including(["", *visit.table().names], chosen),
        format_func=lambda name: name or "No sites",
        help="The column of codes such as C18.7. Each site then gets its own age standard.",
        **bound("icd10", chosen or "", lambda name: _use_codes(visit, name or None)),
    )


def _by(visit: Visit) -> None:
    variables = visit.variables()
    specs = visit.registry.by or visit.design.group
    known = {variables.split(spec, ":")[0]: spec for spec in specs}

    def store(names: list[str]) -> None:
        margins = [own for own in visit.registry.margins if own in names or own not in known]
        chosen = [known.get(name) or variables.suggested_grouping(name) for name in names]
        visit.choose(by=chosen, margins=margins, **{} if names else {"group": ()})

    st.multiselect(
        "Divide by",
        including([name for name in variables.names if name != SITE], *known),
        placeholder="Nothing",
        **bound("by", list(known), store),
    )


def _more(visit: Visit, study: Study) -> None:
    variables = visit.variables()
    divided = [variables.split(spec, ":")[0] for spec in visit.registry.by or visit.design.group]
    st.checkbox(
        "Period approach for the latest period",
        help="Counts the time at risk in those years, of patients diagnosed then or earlier.",
        **option("period_approach"),
    )
    left, right = st.columns(2)
    with left:
        st.multiselect(
            "Add rows for all of",
            including(["site"] * bool(visit.reading.icd10) + divided, *visit.registry.margins),
            placeholder="Nothing",
            **option("margins", list),
        )
        grouping.cuts(visit, "by", only_banded=True)
        controls.family(visit)
        controls.times(visit, study)
    with right:
        st.number_input("Oldest age at diagnosis", 0, **option("max_age"))
        st.number_input("Fewest patients in a figure", 0, **option("min_patients"))
        st.number_input("Fewest in an age band", 0, **option("min_band"))
        st.multiselect(
            "Patient's number",
            including(visit.table().names, *visit.reading.identifier),
            placeholder="Found by its name",
            help="Only the first tumour at each site is kept. Without ICD-10 codes, add the site.",
            **option("identifier", list),
        )
        st.checkbox("Keep later tumours too", **option("all_tumours"))
