"""Net survival by group, as τ is dragged."""

import streamlit as st

from netsurv_core.fitting.conditions import in_force
from netsurv_core.views import errors, survival
from pages.ui import chart, context, controls, grouping, results, text
from pages.ui.binding import option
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
    ", ".join(filter(None, [f"Net survival, {family.title()} copula", in_force(study.groups)])),
    tau,
    lambda t: visit.choose(tau=t),
)

name, tab = results.open_tab(
    "survival-tab",
    ["Table", "Plausible range", "All τ", "Standard errors", "Crude probabilities"],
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
        asked = study, family, question.plausible, horizon, controls.times(visit, study)
        label = "Run the bootstrap"
        if view := controls.on_request(visit, "bootstrap", label, errors.bootstrap, *asked):
            results.show(view)
        results.show(visit.recall(errors.standard_errors, study, family, horizon))

    else:
        crude = study, family, tau, horizon, controls.times(visit, study)
        view = controls.on_request(visit, "crude", "Add intervals", survival.crude, *crude)
        results.show(view or visit.recall(survival.crude, *crude, 0, 0))
