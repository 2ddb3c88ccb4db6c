"""Why the verdict is as it is."""

import streamlit as st

from netsurv_core.analysis.horizons import (
    horizons_of,
    times_of,
)
from netsurv_core.fitting.fitter import Gives
from netsurv_core.model.copulas import make_copula
from netsurv_core.views import comparison
from netsurv_core.wording.offers import Offer
from netsurv_core.wording.verdict.cautions import cautions
from netsurv_core.wording.verdict.details import details
from pages.ui import results, text
from pages.ui.binding import bound, option
from pages.ui.charts import answer, chart
from pages.ui.declared import labelled
from pages.ui.questions.row import question_row
from pages.ui.shell import context
from pages.ui.shell.frame import enter

visit = enter("Compare groups")
context.introduce(visit)
answer_box = answer.place()
study, horizon = question_row(visit)
question = answer.question_of(visit, study)
labels = study.groups.labels
families, alpha, tau = question.families, question.alpha, question.tau[0]
times = times_of(study.fitter, question)
if len(labels) < 2:
    text.message("info", "Choose a column under Compare that makes two groups or more.")
    st.stop()

conclusion = answer.conclusion(visit, study)
with answer_box:
    answer.verdict(question, conclusion)
chart.with_tau_slider("comparison", answer.why(visit, study), visit)
results.offer(cautions(conclusion), "verdict")


def reasons() -> None:
    whole = answer.conclusion(visit, study, brief=False)
    for reason in (*details(whole), *cautions(whole)):
        if not isinstance(reason, Offer):  # Those stand above.
            text.sentence(reason)
    if Gives.OBSERVED in study.fitter.gives:
        for _, section in results.unfolded(["Expected survival"]):
            with section:
                results.show(visit.recall(comparison.population_mortality, study, horizon, times))


def p_values() -> None:
    horizons = horizons_of(study.fitter, question)
    grid = study, visit.families_to_show, question.heatmap_tau, horizons, alpha
    results.show(visit.recall(comparison.heatmap, *grid, tau))
    results.show(visit.recall(comparison.tipping_points, *grid))


def differences() -> None:
    scope = study, families, question.plausible, horizon
    if len(labels) > 2:
        results.show(visit.recall(comparison.pairs, *scope, alpha))

    def among_the_groups(pair: tuple[str, ...]) -> list[str]:
        return [label for label in study.groups.labels_of(pair) if label in labels]

    shown = option("pair", among_the_groups)
    st.multiselect(options=labels, max_selections=2, **labelled("pair"), **shown)
    results.show(visit.recall(comparison.differences, *scope, question.pair))


def own_taus() -> None:
    with_own_taus = visit.study()
    chosen = dict(with_own_taus.groups.own_taus)
    taus = {label: chosen.get(group, tau) for group, label in enumerate(labels)}
    with st.container(horizontal=True):
        for place, label in enumerate(labels):

            def store(value: float, label: str = label) -> None:
                make_copula(question.copula, value)  # Refuses a τ that the family does not have.
                visit.choose(group_tau={**taus, label: round(value, 10)})

            shown = bound(f"own-tau-{place}", taus[label], store)
            st.number_input(f"τ in {text.literal(label)}", step=0.05, format="%g", **shown)
    asked = with_own_taus, question.copula, tau
    results.show(visit.recall(comparison.own_taus, *asked, question.heatmap_tau, horizon, alpha))
    if visit.design.group_tau:
        results.show(visit.recall(comparison.own_tau_estimates, *asked, times))


def tests() -> None:
    p_values()
    for _, section in results.unfolded(["A τ for each group"]):
        with section:
            own_taus()


sections = {
    "Reasons": reasons,
    "Differences" if len(labels) == 2 else "Pairs and differences": differences,
    "Every p-value": tests,
}
name, tab = results.open_tab(f"compare-tab-{len(labels) == 2}", list(sections))
with tab:
    sections[name]()
