"""The simulation lab's controls, and the running of a study."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from netsurv_core.model.copulas import FAMILIES
from netsurv_core.options.analysis import Reading
from netsurv_core.options.lab import HYPOTHESES, PAPER_COPULAS, Lab, parse_copula
from netsurv_core.phrases import copula_name
from netsurv_core.reading.lifetables.catalogue import load_life_table, named_tables
from netsurv_core.simulation.lab import PAPER_LAB, QUESTIONS, paper_settings
from netsurv_core.simulation.runs import Simulation, case_of
from netsurv_core.views import display
from pages.session import jobs
from pages.session.memo import Memo
from pages.session.visit import LabRun, Visit
from pages.ui import results, text
from pages.ui.binding import as_list, bound, including
from pages.ui.inputs.uploads import table_title

_answers = Memo(16)
UPLOADED = "the one on the Data page"
SCENARIOS = {"1": "groups alike", "2": "a younger and an older group"}
_HYPOTHESES = {"H0": "no difference", "H1": "hazard ratio 1.2", "H2": "hazard ratio 2"}


def setting(visit: Visit, name: str, shown: Callable[[Any], Any] = lambda v: v) -> dict[str, Any]:
    def store(value: Any) -> None:
        visit.lab = visit.lab.but(**{name: None if value == "" else value})

    return bound(f"lab-{name}", shown(getattr(visit.lab, name)), store)


def questions(visit: Visit) -> None:
    def ask(kind: str | None, lab: Lab) -> None:
        visit.lab, visit.lab_ratetable = lab, "slovenia"
        if kind:
            st.session_state["lab-tab"] = kind.title()

    with st.container(horizontal=True, gap="xsmall", key="questions"):
        for question, asked in QUESTIONS.items():
            st.button(question, on_click=ask, args=asked)
        st.button("Set up the paper's whole study", on_click=ask, args=(None, PAPER_LAB))


def design(visit: Visit, kind: str) -> None:
    lab = visit.lab
    others = [name for name in lab.assumed if name != "independence"]
    simple = len(lab.true) == len(others) == 1 and len(lab.assumed) == 2
    if simple and not st.session_state.get("lab-several"):
        boxes = st.columns(4)
        _one_copula(visit, boxes[:2], "true", lab.true[0], ())
        _one_copula(visit, boxes[2:], "assumed", others[0], ("independence",))
    true_box, assumed_box = st.columns(2)
    if not simple or st.session_state.get("lab-several"):
        for box, name in ((true_box, "true"), (assumed_box, "assumed")):
            box.multiselect(
                f"{name.title()} copulas",
                including((*PAPER_COPULAS, "gumbel:0.3"), *getattr(lab, name)),
                format_func=_copula_title,
                accept_new_options=True,
                wrap=True,
                help="Choose, or type any family and τ, as in Frank 0.5.",
                **setting(visit, name, list),
            )
    if kind == "tests":
        true_box.multiselect(
            "Ages",
            SCENARIOS,
            format_func=SCENARIOS.__getitem__,
            **setting(visit, "scenario", list),
        )
        assumed_box.multiselect(
            "True difference",
            including(HYPOTHESES, *lab.hypothesis),
            format_func=hypothesis_title,
            accept_new_options=True,
            help="Choose, or type any ratio of excess hazards, as in 1.5.",
            **setting(visit, "hypothesis", list),
        )
    with st.expander("More: several copulas, size, ages, years, life table, hazard, censoring"):
        st.toggle("Several copulas at once", key="lab-several", disabled=not simple)
        _cohort_controls(visit)


def _one_copula(
    visit: Visit, boxes: Sequence[DeltaGenerator], name: str, shown: str, beside: tuple[str, ...]
) -> None:
    copula = parse_copula(shown)

    def store(family: str, tau: float) -> None:
        # Independence has no τ, so a change of either starts from something that shows an effect.
        family, tau = ("frank", tau) if family == "independence" and tau else (family, tau)
        visit.lab = visit.lab.but(**{name: (*beside, f"{family}:{round(tau, 10)}")})

    def change_family(family: str) -> None:
        usable = copula.tau and FAMILIES[family].admits(copula.tau)
        store(family, 0 if family == "independence" else copula.tau if usable else 0.3)

    boxes[0].selectbox(
        f"{name.title()} family" + ", beside independence" * len(beside),
        [family for family in FAMILIES if family not in beside],
        format_func=str.title,
        **bound(f"lab-{name}-family", copula.family, change_family),
    )
    own = bound(f"lab-{name}-tau", copula.tau, partial(store, copula.family))
    boxes[1].number_input(f"{name.title()} τ", step=0.05, format="%g", **own)


def _copula_title(text: str) -> str:
    copula = parse_copula(text)
    return copula_name(copula.family, copula.tau)


def hypothesis_title(name: str) -> str:
    return _HYPOTHESES.get(name, f"hazard ratio {name}")


def case_title(case: tuple[Any, ...]) -> str:
    return f"{SCENARIOS[str(case[0])]}, {hypothesis_title(case[1])}"


def setting_title(names: dict[str, Any]) -> str:
    case = [case_title(own)] if (own := case_of(names)) else []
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
    visit: Visit,
    name: str,
    settings: object,
    plan: Callable[[], list[Simulation]],
    ready: list[Simulation] | None = None,
) -> list[Simulation]:
    """The Run and Stop buttons. Returns the studies that have something to show, or are `ready`."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.number_input("Replicates", 2, step=100, width=150, **setting(visit, "replicates"))
        st.number_input("Seed", 0, width=150, **setting(visit, "seed"))
        started, stop = st.button("Run", type="primary", key=f"run-{name}"), st.empty()
    so_far = st.empty()
    if ready and not started:
        return ready
    if started:
        visit.lab_runs[name] = LabRun(settings, plan())
        stop.button("Stop")  # Any click ends this run of the page, and what is done is kept.
        for simulation in visit.lab_runs[name].simulations:

            def show_partial(simulation: Simulation = simulation) -> None:
                with so_far.container():
                    text.sentence("Results so far")
                    results.table(display.as_text(simulation.table()), "Results so far")

            with jobs.running("Simulating cohorts", heavy=True, on_update=show_partial):
                simulation.run()
        stop.empty()
        so_far.empty()
    ran_with, simulations = visit.lab_runs.get(name, LabRun(settings, []))
    done, total = (sum(getattr(each, count) for each in simulations) for count in ("done", "total"))
    if done and ran_with != settings:
        so_far.info("The settings have changed since these results. Run again to update them.")
    elif 0 < done < total:
        so_far.warning(f"Stopped after {done:,} of {total:,} cohorts. These results are partial.")
    return [each for each in simulations if each.done]


def answered(visit: Visit, kind: str, lab: Lab) -> list[Simulation]:
    """A question's study is small and the same for everyone, so it needs no Run."""
    asked = {own for _, own in QUESTIONS.values()}
    if visit.lab_ratetable != "slovenia" or lab.but(variance=None) not in asked:
        return []

    def simulate() -> Simulation:
        table = load_life_table("slovenia", Reading())
        simulation = Simulation(kind, lab, paper_settings(kind, lab, table))
        with jobs.running("Simulating cohorts"):
            simulation.run()
        return simulation

    return [_answers.get((kind, lab), simulate)]
