"""The simulation lab's controls, and the running of a study."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from netsurv_core.model.copulas import FAMILIES
from netsurv_core.options.analysis import VARIANCES, Reading
from netsurv_core.options.lab import (
    HYPOTHESES,
    PAPER_COPULAS,
    SCENARIOS,
    Lab,
    hypothesis_title,
    parse_copula,
    scenario_title,
)
from netsurv_core.phrases import copula_name
from netsurv_core.reading.lifetables.catalogue import load_life_table, named_tables
from netsurv_core.simulation.lab import PAPER_LAB, QUESTIONS, paper_settings
from netsurv_core.simulation.runs import Simulation
from netsurv_core.views import display
from pages.session import jobs
from pages.session.files import EXAMPLE_RATETABLE
from pages.session.memo import Memo
from pages.session.results import LabRun
from pages.session.visit import Visit
from pages.ui import results, text
from pages.ui.binding import as_list, bound, including
from pages.ui.inputs.uploads import table_title

UPLOADED = "the one on the Data page"  # Stands in the list of life tables.
_STARTING_TAU = 0.3  # For a family that cannot take the τ in use. It is enough to show an effect.

_ready_answers = Memo(16)  # For all visits.


def _lab_option(
    visit: Visit, name: str, shown: Callable[[Any], Any] = lambda value: value
) -> dict[str, Any]:
    """Return the arguments that tie a widget to one option of the visit's lab."""

    def store(value: Any) -> None:
        visit.lab = visit.lab.but(**{name: None if value == "" else value})

    return bound(f"lab-{name}", shown(getattr(visit.lab, name)), store)


def questions(visit: Visit) -> None:
    """Offer the ready-made studies, each of which sets up the lab."""

    def set_up(kind: str | None, lab: Lab) -> None:
        visit.lab = lab
        visit.lab_ratetable = EXAMPLE_RATETABLE
        if kind:
            st.session_state["lab-tab"] = kind.title()

    studies = {**QUESTIONS, "Set up the paper's whole study": (None, PAPER_LAB)}

    def choose() -> None:
        if chosen := st.session_state["ready-made"]:
            set_up(*studies[chosen])
        st.session_state["ready-made"] = None  # The lab may be changed from here.

    st.selectbox(
        "Ready-made studies",
        studies,
        index=None,
        placeholder="Choose a question",
        key="ready-made",
        on_change=choose,
        width=560,
    )


def design(visit: Visit, kind: str) -> None:
    """Show the controls of a study of "estimates" or of "tests"."""
    lab = visit.lab
    dependent = [copula for copula in lab.assumed if copula != "independence"]
    # A simple study has one true copula, and assumes independence and one other.
    is_simple = len(lab.true) == 1 and len(dependent) == 1 and len(lab.assumed) == 2
    shows_lists = not is_simple or st.session_state.get("lab-several")
    left_box, right_box = st.columns(2)
    more = st.expander("More: families, size, ages, years, life table, hazard, censoring")
    if not shows_lists:
        true_box, assumed_box = more.columns(2)
        _one_copula(visit, (true_box, left_box), "true", lab.true[0], beside_independence=False)
        boxes = assumed_box, right_box
        _one_copula(visit, boxes, "assumed", dependent[0], beside_independence=True)
    if shows_lists:
        _copula_list(visit, left_box, "true")
        _copula_list(visit, right_box, "assumed")
    if kind == "tests":
        left_box.multiselect(
            "Ages",
            SCENARIOS,
            format_func=scenario_title,
            **_lab_option(visit, "scenario", list),
        )
        right_box.multiselect(
            "True difference",
            including(HYPOTHESES, *lab.hypothesis),
            format_func=hypothesis_title,
            accept_new_options=True,
            help="Choose, or type any ratio of excess hazards, as in 1.5.",
            **_lab_option(visit, "hypothesis", list),
        )
    with more:
        st.toggle("Several copulas at once", key="lab-several", disabled=not is_simple)
        _cohort_controls(visit)


def _copula_list(visit: Visit, box: DeltaGenerator, name: str) -> None:
    """Show the list of the "true" or of the "assumed" copulas."""
    box.multiselect(
        f"{name.title()} copulas",
        including((*PAPER_COPULAS, "gumbel:0.3", "gaussian:0.3"), *getattr(visit.lab, name)),
        format_func=_copula_title,
        accept_new_options=True,
        wrap=True,
        help="Choose, or type any family and τ, as in Frank 0.5.",
        **_lab_option(visit, name, list),
    )


def _one_copula(
    visit: Visit,
    boxes: Sequence[DeltaGenerator],
    name: str,
    copula_text: str,
    *,
    beside_independence: bool,
) -> None:
    """Show the family and the τ of the "true" or of the "assumed" copula, in two boxes."""
    copula = parse_copula(copula_text)
    family_box, tau_box = boxes
    family_label = f"{name.title()} family"
    fixed_copulas = []
    if beside_independence:
        family_label += ", beside independence"
        fixed_copulas.append("independence")

    def store(family: str, tau: float) -> None:
        if family == "independence" and tau:  # It has no τ, so a τ that is typed needs a family.
            family = "frank"
        visit.lab = visit.lab.but(**{name: (*fixed_copulas, f"{family}:{round(tau, 10)}")})

    def store_family(family: str) -> None:
        if family == "independence":
            store(family, 0)
        elif copula.tau and FAMILIES[family].admits(copula.tau):
            store(family, copula.tau)
        else:
            store(family, _STARTING_TAU)

    family_box.selectbox(
        family_label,
        [family for family in FAMILIES if family not in fixed_copulas],
        format_func=str.title,
        **bound(f"lab-{name}-family", copula.family, store_family),
    )
    tau_box.number_input(
        f"{name.title()} τ ({copula.family.title()})",
        step=0.05,
        format="%g",
        **bound(f"lab-{name}-tau", copula.tau, partial(store, copula.family)),
    )


def _copula_title(copula_text: str) -> str:
    copula = parse_copula(copula_text)
    return copula_name(copula.family, copula.tau)


def setting_title(names: dict[str, Any]) -> str:
    """Return a simulated world in words: its case, if it has one, and its true copula."""
    true_copula = copula_name(names["true_copula"], names["true_tau"])
    if "scenario" in names:
        ages, difference = scenario_title(names["scenario"]), hypothesis_title(names["hypothesis"])
        return f"{ages}, {difference}, {true_copula}"
    return true_copula


def _cohort_controls(visit: Visit) -> None:
    patients_box, hazards_box, judging_box = st.columns(3, gap="medium")
    decimal: dict[str, Any] = {"step": 1.0, "format": "%g"}
    with patients_box:
        st.number_input("Patients in a cohort", 4, step=100, **_lab_option(visit, "size"))
        st.slider("Ages at diagnosis", 0.0, 110.0, **decimal, **_lab_option(visit, "ages"))
        st.slider(
            "Years of diagnosis", 1930.0, 2030.0, **decimal, **_lab_option(visit, "diagnosed")
        )
        st.selectbox(
            "Life table",
            including(named_tables(), UPLOADED),
            format_func=table_title,
            **bound("lab-table", visit.lab_ratetable, partial(setattr, visit, "lab_ratetable")),
        )
    with hazards_box:
        st.number_input(
            "Mean years to cancer death",
            value=None,
            placeholder="10 for estimates, 5 for tests",
            **decimal,
            **_lab_option(visit, "mean"),
        )
        st.number_input(
            "Weibull shape (1 is exponential)", step=0.1, format="%g", **_lab_option(visit, "shape")
        )
        st.number_input(
            "Mean years to loss (0 for none)", **decimal, **_lab_option(visit, "censoring")
        )
    with judging_box:
        st.number_input("Years of follow-up", **decimal, **_lab_option(visit, "follow_up"))
        st.text_input(
            "Years at which to judge",
            placeholder="Thirds of the follow-up",
            **_lab_option(visit, "times", as_list),
        )
        st.number_input("Level α", step=0.01, format="%g", **_lab_option(visit, "alpha"))
        st.number_input("Seed", 0, **_lab_option(visit, "seed"))
        st.selectbox(
            "Variance",
            VARIANCES,
            format_func=VARIANCES.__getitem__,
            **_lab_option(visit, "variance"),
        )


def run(
    visit: Visit,
    runs: dict[str, LabRun],
    tab_name: str,
    settings: object,
    plan: Callable[[], list[Simulation]],
    ready: list[Simulation] | None = None,
) -> list[Simulation]:
    """Show the Run button, and return the tab's simulations that have results.

    Run starts the simulations from `plan()`. Any that are `ready` are returned without it.
    `settings` is kept with the results in `runs`, to tell when they are out of date.
    """
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.number_input("Replicates", 2, step=100, width=150, **_lab_option(visit, "replicates"))
        is_started = st.button("Run", type="primary", key=f"run-{tab_name}")
        stop_box = st.empty()
    status_box = st.empty()
    if ready and not is_started:
        return ready
    if is_started:
        runs[tab_name] = LabRun(settings, plan())
        jobs.stop_button(stop_box)  # Any click ends this run of the page, and what is done is kept.
        for simulation in runs[tab_name].simulations:
            show_so_far = partial(_show_results_so_far, status_box, simulation)
            with jobs.running("Simulating cohorts", heavy=True, on_update=show_so_far):
                simulation.run()
        stop_box.empty()
        status_box.empty()
    last_run = runs.get(tab_name)
    if last_run is None:
        return []
    done = sum(simulation.done for simulation in last_run.simulations)
    total = sum(simulation.total for simulation in last_run.simulations)
    if done and last_run.settings != settings:
        status_box.info("The settings have changed since these results. Run again to update them.")
    elif 0 < done < total:
        status_box.warning(
            f"Stopped after {done:,} of {total:,} cohorts. These results are partial."
        )
    return [simulation for simulation in last_run.simulations if simulation.done]


def _show_results_so_far(box: DeltaGenerator, simulation: Simulation) -> None:
    with box.container():
        text.sentence("Results so far")
        results.table(display.as_text(simulation.table()), "Results so far")


def answered(visit: Visit, kind: str, lab: Lab) -> list[Simulation]:
    """Return the finished simulation if the lab is set up for a ready-made question, or nothing.

    Such a study is small and the same for everyone, so it needs no Run.
    """
    ready_made = {question_lab for _, question_lab in QUESTIONS.values()}
    if visit.lab_ratetable != EXAMPLE_RATETABLE or lab.but(variance=None) not in ready_made:
        return []

    def simulate() -> Simulation:
        table = load_life_table(EXAMPLE_RATETABLE, Reading())
        simulation = Simulation(kind, lab, paper_settings(kind, lab, table))
        with jobs.running("Simulating cohorts"):
            simulation.run()
        return simulation

    return [_ready_answers.get((kind, lab), simulate)]
