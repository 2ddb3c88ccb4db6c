"""Net survival by group, as τ is dragged."""

import streamlit as st

from netsurv_core.views import survival
from pages.ui import chart, context, controls, grouping, results, text
from pages.ui.binding import choosing, option
from pages.ui.frame import enter

visit = enter("Net survival")
context.introduce(visit)
question = visit.question
family, tau = question.copula, question.tau[0]

group_box, family_box, tau_box, horizon_box = st.columns([2, 1.2, 1.2, 1.2])
with group_box:
    grouping.groups(visit)
with family_box:
    controls.family(visit)
with tau_box:
    controls.exact_tau(visit)
study = visit.study(group_tau=())
with horizon_box:
    horizon = controls.horizon(visit, study)

if study.design.method != "pohar-perme":
    results.show(visit.recall(survival.main_curves, study, family, 0.0, horizon))
    results.show(
        visit.recall(survival.estimates, study, family, (0.0,), controls.times(visit, study))
    )
    text.message(
        "info", "This estimator has no τ. Choose Pohar Perme under Registry methods to vary it."
    )
    st.stop()

chart.draggable(
    "net-survival",
    visit.live_curves(),
    f"Net survival, {family.title()} copula",
    tau,
    lambda t: visit.choose(tau=t),
)
if merged := study.estimate(family, 0, horizon).attrs["merged_standard"]:
    text.message("warning", "An age band is empty or runs out of patients, so a curve ends early.")
    st.button("Merge it with its neighbour", on_click=choosing(standardise=merged))

name, tab = results.open_tab(
    "survival-tab",
    ["Table", "Plausible range", "All τ", "Standard errors", "Bootstrap", "Crude probabilities"],
)
with tab:
    if name == "Table":
        times = controls.times(visit, study)
        results.show(visit.recall(survival.estimates, study, family, question.tau, times))

    elif name == "Plausible range":
        span_box, families_box, times_box = st.columns(3, gap="medium")
        with span_box:
            controls.plausible_span(visit)
        with families_box:
            controls.families(visit)
        with times_box:
            times = controls.times(visit, study)
        results.show(
            visit.recall(
                survival.plausible_range, study, question.families, question.plausible, times
            )
        )

    elif name == "All τ":
        st.multiselect(
            "Lay over the curves",
            survival.OVERLAYS,
            format_func=survival.OVERLAYS.__getitem__,
            placeholder="Ederer I, Ederer II, Hakulinen, observed or expected survival",
            **option("overlay", lambda names: [n for n in names if n in survival.OVERLAYS]),
        )
        results.show(visit.recall(survival.fan, study, family, horizon, question.overlay))

    elif name == "Standard errors":
        results.show(visit.recall(survival.standard_errors, study, family, horizon))

    elif name == "Bootstrap":
        text.sentence(
            "Check the standard errors by resampling patients, across the plausible range of τ."
        )
        asked = study, family, question.plausible, horizon, controls.times(visit, study)
        if view := controls.on_request(
            visit, "bootstrap", "Run the bootstrap", survival.bootstrap, *asked
        ):
            results.show(view)

    else:
        crude = study, family, tau, horizon, controls.times(visit, study)
        view = controls.on_request(visit, "crude", "Add intervals", survival.crude, *crude)
        results.show(view or visit.recall(survival.crude, *crude, 0, 0))
