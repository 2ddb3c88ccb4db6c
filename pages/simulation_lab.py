"""Simulation studies: the paper's, or one's own."""

from functools import partial

import streamlit as st

from netsurv_core.export.spreadsheets import to_csv
from netsurv_core.options.analysis import Reading
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.lifetables.catalogue import load_life_table, table_options
from netsurv_core.simulation.lab import paper_settings
from netsurv_core.simulation.runs import Simulation
from netsurv_core.views import lab as lab_views
from pages.session.files import Files
from pages.ui import results, text
from pages.ui.binding import bound
from pages.ui.questions import controls, grouping, lab
from pages.ui.shell import context, sidebar
from pages.ui.shell.frame import enter

visit = enter("Simulation lab")
chosen = visit.lab.but(variance=visit.design.variance)


def show(simulation: Simulation) -> None:
    if simulation.kind == "estimates":
        results.show(visit.recall(lab_views.estimates, simulation))
        return
    cases = simulation.cases
    case = cases[0]
    if len(cases) > 1:
        case = st.selectbox("Case to draw", cases, format_func=lab.case_title)
    results.show(visit.recall(lab_views.tests, simulation, case))


def offer_a_cohort(kind: str, simulation: Simulation) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        place = st.selectbox(
            "One simulated cohort",
            range(len(simulation.settings)),
            format_func=lambda i: lab.setting_title(simulation.settings[i][0]),
        )
        world, seed = simulation.settings[place][1], simulation.lab.seed
        results.download("Download it", "simulated.csv", lambda: to_csv(world.cohort_file(seed)))
        if st.button("Analyse it"):
            source = Source(f"simulated {kind}.csv", to_csv(world.cohort_file(seed)).encode())
            own = visit.lab_ratetable == lab.UPLOADED
            table, reading = visit.files.ratetable, table_options(visit.reading)
            visit.look_at(Files(source, "made up", table if own else world.life_table.name))
            visit.choose(group="group" if len(world.arms) > 1 else ())
            visit.choose(**reading.changed() if own else {})
            st.switch_page("pages/net_survival.py")


def paper_study(kind: str) -> None:
    def plan() -> list[Simulation]:
        table = (
            visit.life_table()
            if visit.lab_ratetable == lab.UPLOADED
            else load_life_table(visit.lab_ratetable, Reading(), paths=False)
        )
        return [Simulation(kind, chosen, paper_settings(kind, chosen, table))]

    with st.sidebar:
        sidebar.variance_switch(visit)
    lab.design(visit, kind)
    ready = lab.answered(visit, kind, chosen)
    for simulation in lab.run(visit, kind, (chosen, visit.lab_ratetable), plan, ready):
        show(simulation)
        offer_a_cohort(kind, simulation)


def cohort_like_mine() -> None:
    context.introduce(visit)
    question = visit.question
    group_box, family_box, tau_box, horizon_box = st.columns([2, 1.2, 1.2, 1.2])
    with group_box:
        grouping.groups(visit)
    with family_box:
        controls.family(visit)
    supposed = bound("supposed", visit.supposed_tau, partial(setattr, visit, "supposed_tau"))
    tau = tau_box.number_input("Supposed true τ", -0.9, 0.9, step=0.05, format="%g", **supposed)
    study = visit.study(group_tau=())
    with horizon_box:
        horizon = controls.horizon(visit, study)
    true = f"{question.copula}:{tau:g}"
    simulations = lab.run(
        visit,
        "mine",
        (chosen, true, horizon, study.design, visit.reading),
        lambda: lab_views.like_mine(study, chosen, true, horizon),
    )
    text.notes(map(lab_views.like_mine_design, simulations[:1]))
    for simulation in simulations:
        show(simulation)


lab.questions(visit)
name, tab = results.open_tab("lab-tab", ["Estimates", "Tests", "A cohort like mine"])
with tab:
    if name == "Estimates":
        text.sentence(
            "Make cohorts under one copula and analyse them under another. How far off is net "
            "survival?"
        )
        paper_study("estimates")
    elif name == "Tests":
        text.sentence(
            "Make two groups under one copula and compare them under another. How often does the "
            "test reject?"
        )
        paper_study("tests")
    else:
        text.sentence(
            "If τ were as you suppose, how biased would Pohar Perme be for your patients, and "
            "how often would the test reject falsely?"
        )
        cohort_like_mine()
