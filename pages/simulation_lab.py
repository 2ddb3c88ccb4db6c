"""Simulation studies: the paper's, or one's own."""

from functools import partial

import streamlit as st

from netsurv_core.export.spreadsheets import to_csv
from netsurv_core.options.analysis import MODEL_OPTIONS, Reading
from netsurv_core.options.lab import hypothesis_title
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.lifetables.catalogue import load_life_table, table_options
from netsurv_core.simulation.cohorts import World
from netsurv_core.simulation.lab import paper_settings
from netsurv_core.simulation.runs import Simulation
from netsurv_core.views import lab as lab_views
from pages.session.files import Files
from pages.ui import results, text
from pages.ui.binding import bound
from pages.ui.questions import controls, grouping, lab
from pages.ui.shell import context
from pages.ui.shell.frame import enter

visit = enter("Simulation lab")
chosen_lab = visit.lab


def show(simulation: Simulation) -> None:
    if simulation.kind == "estimates":
        results.show(visit.recall(lab_views.estimates, simulation))
        return
    hypotheses = simulation.hypotheses
    hypothesis = hypotheses[0]
    if len(hypotheses) > 1:
        hypothesis = st.selectbox("Difference to draw", hypotheses, format_func=hypothesis_title)
    results.show(visit.recall(lab_views.tests, simulation, hypothesis))


def offer_a_cohort(kind: str, simulation: Simulation) -> None:
    """Offer one cohort from any of the simulated worlds, to download or to analyse."""
    titles = [lab.setting_title(names) for names, _ in simulation.settings]
    fold = st.expander("Try one simulated cohort")
    with fold.container(horizontal=True, vertical_alignment="bottom"):
        place = st.selectbox(
            "One simulated cohort", range(len(titles)), format_func=titles.__getitem__
        )
        _, world = simulation.settings[place]
        seed = simulation.lab.seed

        def cohort_csv() -> str:
            return to_csv(world.cohort_file(seed))

        results.download("Download it", "simulated.csv", cohort_csv)
        if st.button("Analyse it"):
            analyse(Source(f"simulated {kind}.csv", cohort_csv().encode()), world)


def analyse(source: Source, world: World) -> None:
    """Open a simulated cohort on the first page, with the life table that made it."""
    if visit.lab_ratetable == lab.UPLOADED:
        ratetable = visit.files.ratetable
        life_table_options = table_options(visit.reading).changed()
    else:
        ratetable = world.life_table.name
        life_table_options = {}
    visit.look_at(Files(source, "made up", ratetable))
    visit.choose(group="group" if len(world.arms) > 1 else ())
    visit.choose(**life_table_options)
    st.switch_page("pages/net_survival.py")


def paper_study(kind: str) -> None:
    """Show the tab for one of the paper's two experiments, "estimates" or "tests"."""

    def plan() -> list[Simulation]:
        if visit.lab_ratetable == lab.UPLOADED:
            table = visit.life_table()
        else:
            table = load_life_table(visit.lab_ratetable, Reading(), paths=False)
        return [Simulation(kind, chosen_lab, paper_settings(kind, chosen_lab, table))]

    lab.design(visit, kind)
    ready = lab.answered(visit, kind, chosen_lab)
    table = visit.files.ratetable if visit.lab_ratetable == lab.UPLOADED else visit.lab_ratetable
    for simulation in lab.run(visit, visit.lab_runs, kind, (chosen_lab, table), plan, ready):
        show(simulation)
        offer_a_cohort(kind, simulation)


def cohort_like_mine() -> None:
    """Show the tab that simulates cohorts from the visitor's own patients."""
    context.introduce(visit)
    question = visit.question
    group_box, family_box, tau_box, horizon_box = st.columns([2, 1.2, 1.2, 1.2])
    with group_box:
        grouping.column(visit, 0)
    with family_box:
        controls.family(visit)
    supposed = bound("supposed", visit.supposed_tau, partial(setattr, visit, "supposed_tau"))
    tau = tau_box.number_input("Supposed true τ", -0.9, 0.9, step=0.05, format="%g", **supposed)
    study = visit.study(group_tau=(), group_factor=(), **dict.fromkeys(MODEL_OPTIONS))
    with horizon_box:
        horizon = controls.horizon(visit, study)
    own_lab = chosen_lab.but(variance=visit.design.variance)
    true_copula = f"{question.copula}:{tau:g}"
    simulations = lab.run(
        visit,
        visit.work.results.lab_runs,  # So that they go when the patients or the life table do.
        "mine",
        (own_lab, true_copula, horizon, study.design),
        lambda: lab_views.like_mine(study, own_lab, true_copula, horizon),
    )
    if simulations:
        text.notes([lab_views.like_mine_design(simulations[0])])
    for simulation in simulations:
        show(simulation)


lab.questions(visit)
tab_name, tab = results.open_tab("lab-tab", ["Estimates", "Tests", "A cohort like mine"])
with tab:
    if tab_name == "Estimates":
        text.sentence(
            "Make cohorts under one copula and analyse them under another. How far off is net "
            "survival?"
        )
        paper_study("estimates")
    elif tab_name == "Tests":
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
