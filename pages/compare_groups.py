"""Does the difference between the groups depend on τ?"""

import streamlit as st

from netsurv_core import Study
from netsurv_core.model.copulas import make_copula
from netsurv_core.views import comparison
from netsurv_core.views.view import times_of
from pages.ui import context, controls, grouping, results, text
from pages.ui.binding import as_list, bound, option
from pages.ui.frame import enter

visit = enter("Compare groups")
context.introduce(visit)
question = visit.question
families, alpha, tau = question.families, question.alpha, question.tau[0]

group_box, horizon_box, span_box, families_box = st.columns([2, 1.15, 1.7, 2], gap="small")
with group_box:
    grouping.groups(visit)
with span_box:
    controls.plausible_span(visit)
with families_box:
    controls.families(visit)
verdict_box = st.container()
with st.expander("The test: α, strata, and the heatmap's range"):
    alpha_box, strata_box, range_box, horizons_box = st.columns([1.15, 2, 1.7, 2])
    with alpha_box:
        st.number_input("Level α", step=0.01, format="%g", **option("alpha"))
    with strata_box:
        grouping.strata(visit)
    with range_box:
        controls.tau_span(
            visit, "Heatmap's range of τ", "heatmap_tau", "Tipping points are sought in it too."
        )

study = visit.study(group_tau=())
labels, horizons = study.groups.labels, comparison.horizons_of(study, question)
with horizon_box:
    horizon = controls.horizon(visit, study)
horizons_box.text_input(
    "Heatmap's horizons (years)", **option("heatmap_times", lambda _: as_list(horizons))
)
if len(labels) < 2:
    with verdict_box:
        text.message("info", "Choose a column under Group by that makes two groups or more.")
    st.stop()

verdict = visit.recall(comparison.verdict, study, families, question.plausible, horizon, alpha)
with verdict_box:
    lead, cautions = st.container(), results.offer(verdict.cautions, "verdict")
    with lead:
        text.message("info", "", *verdict.details, *cautions, lead=verdict.headline)


def own_tau_controls(study: Study) -> None:
    own = {label: dict(study.groups.own_taus).get(i, tau) for i, label in enumerate(labels)}
    with st.container(horizontal=True):
        controls.family(visit)
        for place, label in enumerate(labels):

            def store(value: float, label: str = label) -> None:
                make_copula(question.copula, value)  # Refuses a τ that the family does not have.
                visit.choose(group_tau={**own, label: round(value, 10)})

            st.number_input(
                f"τ in {text.literal(label)}",
                step=0.05,
                format="%g",
                **bound(f"own-tau-{place}", own[label], store),
            )


name, tab = results.open_tab(
    "comparison-tab",
    ["p-values", "Tipping points", "Differences", "Expected survival", "A τ for each group"],
)
with tab:
    if name == "p-values":
        view = visit.recall(
            comparison.heatmap, study, families, question.heatmap_tau, horizons, alpha, tau
        )
    elif name == "Tipping points":
        view = visit.recall(
            comparison.tipping_points, study, families, question.heatmap_tau, horizons, alpha
        )
    elif name == "Differences":
        if len(labels) > 2:
            results.show(
                visit.recall(comparison.pairs, study, families, question.plausible, horizon, alpha)
            )
        st.multiselect(
            "Two groups: the second minus the first",
            labels,
            max_selections=2,
            placeholder="The first two",
            **option("pair", lambda pair: [label for label in pair if label in labels]),
        )
        view = visit.recall(
            comparison.differences, study, families, question.plausible, horizon, question.pair
        )
    elif name == "Expected survival":
        view = visit.recall(
            comparison.population_mortality, study, horizon, times_of(study, question)
        )
    else:
        own_tau_controls(visit.study())
        view = visit.recall(
            comparison.own_taus,
            visit.study(),
            question.copula,
            tau,
            question.heatmap_tau,
            horizon,
            alpha,
        )
    results.show(view)
    if name == "A τ for each group" and visit.design.group_tau:
        times = times_of(study, question)
        results.show(
            visit.recall(comparison.own_tau_estimates, visit.study(), question.copula, tau, times)
        )
