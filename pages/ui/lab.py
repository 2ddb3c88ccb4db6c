"""The simulation lab's controls, and the running of a study."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from netsurv_core.options.lab import HYPOTHESES, PAPER_COPULAS
from netsurv_core.phrases import copula_name
from netsurv_core.reading.lifetables.catalogue import named_tables
from netsurv_core.simulation.lab import PAPER_LAB, QUICK_LAB
from netsurv_core.simulation.runs import Simulation
from netsurv_core.views import display
from pages.session import jobs
from pages.session.visit import Visit
from pages.ui import results, text
from pages.ui.binding import as_list, bound, including
from pages.ui.uploads import table_title

UPLOADED = "the one on the Data page"
SCENARIOS = {"1": "1: groups alike", "2": "2: younger and older"}
_HYPOTHESES = {"H0": "H0: no difference", "H1": "H1: hazard ratio 1.2", "H2": "H2: hazard ratio 2"}


def setting(visit: Visit, name: str, shown: Callable[[Any], Any] = lambda v: v) -> dict[str, Any]:
    def store(value: Any) -> None:
        visit.lab = visit.lab.but(**{name: None if value == "" else value})

    return bound(f"lab-{name}", shown(getattr(visit.lab, name)), store)


def presets(visit: Visit) -> None:
    def use(lab: Any) -> None:
        visit.lab, visit.lab_ratetable = lab, "slovenia"

    st.button("Preset: a quick example", on_click=use, args=[QUICK_LAB])
    st.button(
        "Preset: the paper's whole study",
        on_click=use,
        args=[PAPER_LAB],
        help="Five true by five assumed copulas, 1,000 replicates each. It takes some minutes.",
    )


def design(visit: Visit, kind: str) -> None:
    lab = visit.lab
    true_box, assumed_box = st.columns(2)
    for box, name, label in (
        (true_box, "true", "True copulas"),
        (assumed_box, "assumed", "Assumed copulas"),
    ):
        box.multiselect(
            label,
            including((*PAPER_COPULAS, "gumbel:0.3"), *getattr(lab, name)),
            accept_new_options=True,
            wrap=True,
            help="Choose, or type any family and τ, as in frank:0.5.",
            **setting(visit, name, list),
        )
    if kind == "tests":
        true_box.multiselect(
            "Scenarios",
            SCENARIOS,
            format_func=SCENARIOS.__getitem__,
            **setting(visit, "scenario", list),
        )
        assumed_box.multiselect(
            "Hypotheses",
            including(HYPOTHESES, *lab.hypothesis),
            format_func=hypothesis_title,
            accept_new_options=True,
            help="Choose, or type any ratio of excess hazards, as in 1.5.",
            **setting(visit, "hypothesis", list),
        )
    with st.expander("The cohorts: size, ages, years, life table, hazard and censoring"):
        _cohort_controls(visit)


def hypothesis_title(name: str) -> str:
    return _HYPOTHESES.get(name, name)


def setting_title(names: dict[str, Any]) -> str:
    case = [f"scenario {names['scenario']}", names["hypothesis"]] if "scenario" in names else []
    return ", ".join([*case, copula_name(names["true_copula"], names["true_tau"])])


def _cohort_controls(visit: Visit) -> None:
    first, second, third = st.columns(3, gap="medium")
    decimal: dict[str, Any] = {"step": 1.0, "format": "%g"}
    with first:
        st.number_input("Patients in a cohort", 4, step=100, **setting(visit, "size"))
        st.slider("Ages at diagnosis", 0.0, 110.0, **decimal, **setting(visit, "ages"))
        st.slider("Years of diagnosis", 1930.0, 2030.0, **decimal, **setting(visit, "diagnosed"))
        st.selectbox(
            "Life table",
            including(named_tables(), UPLOADED),
            format_func=table_title,
            **bound(
                "lab-table", visit.lab_ratetable, lambda name: setattr(visit, "lab_ratetable", name)
            ),
        )
    with second:
        st.number_input(
            "Mean years to cancer death",
            value=None,
            placeholder="10 for estimates, 5 for tests",
            **decimal,
            **setting(visit, "mean"),
        )
        st.number_input(
            "Weibull shape (1 is exponential)", step=0.1, format="%g", **setting(visit, "shape")
        )
        st.number_input("Mean years to loss (0 for none)", **decimal, **setting(visit, "censoring"))
    with third:
        st.number_input("Years of follow-up", **decimal, **setting(visit, "follow_up"))
        st.text_input(
            "Years at which to judge",
            placeholder="Thirds of the follow-up",
            **setting(visit, "times", as_list),
        )
        st.number_input("Level α", step=0.01, format="%g", **setting(visit, "alpha"))


def run(
    visit: Visit, name: str, settings: object, plan: Callable[[], list[Simulation]]
) -> list[Simulation]:
    """The Run and Stop buttons. Returns the studies that have something to show."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.number_input("Replicates", 2, step=100, width=150, **setting(visit, "replicates"))
        st.number_input("Seed", 0, width=150, **setting(visit, "seed"))
        started, stop = st.button("Run", type="primary", key=f"run-{name}"), st.empty()
    partial = st.empty()
    if started:
        visit.simulations[name] = settings, plan()
        stop.button("Stop")  # Any click ends this run of the page, and what is done is kept.
        for simulation in visit.simulations[name][1]:

            def show_partial(simulation: Simulation = simulation) -> None:
                with partial.container():
                    text.sentence("Results so far")
                    results.table(display.as_text(simulation.table()), "Results so far")

            with jobs.running("Simulating cohorts", heavy=True, on_update=show_partial):
                simulation.run()
        stop.empty()
        partial.empty()
    ran_with, simulations = visit.simulations.get(name, (settings, []))
    done, total = (sum(getattr(each, count) for each in simulations) for count in ("done", "total"))
    if done and ran_with != settings:
        partial.info("The settings have changed since these results. Run again to update them.")
    elif 0 < done < total:
        partial.warning(f"Stopped after {done:,} of {total:,} cohorts. These results are partial.")
    return [each for each in simulations if each.done]
