"""How far can my figure move, and does my comparison survive?"""

import streamlit as st

from netsurv_core.views import errors, fan, survival
from netsurv_core.wording.verdict.cautions import cautions
from netsurv_core.wording.verdict.headline import headline
from pages.ui import results, text
from pages.ui.binding import option
from pages.ui.charts import answer, chart
from pages.ui.declared import labelled
from pages.ui.questions import controls
from pages.ui.shell import context
from pages.ui.shell.frame import enter, link

visit = enter("Net survival")
context.introduce(visit)
study, horizon = controls.question_row(visit)
question = visit.question
family, tau = question.copula, question.tau[0]

if not study.design.has_tau:
    text.sentence("This estimator has no τ. Remove it above to vary τ.")
    results.show(visit.recall(survival.main_curves, study, family, 0.0, horizon))
    times = controls.times(visit, study)
    results.show(visit.recall(survival.estimates, study, family, (0.0,), times))
    st.stop()

chart.with_tau_slider("net-survival", answer.first_screen(visit, study), visit)
conclusion = answer.conclusion(visit, study)
with st.container(horizontal=True, vertical_alignment="center", key="verdict"):
    text.message("info", lead=headline(conclusion))
    if len(study.groups) > 1:
        link("compare_groups", "Why?")
results.offer(cautions(conclusion), "verdict")

name, tab = results.open_tab(
    "survival-tab", ["Table", "Across τ", "Standard errors", "Crude probabilities"]
)
with tab:
    times = controls.times(visit, study)
    if name == "Table":
        results.show(visit.recall(survival.estimates, study, family, question.tau, times))

    elif name == "Across τ":
        span = question.families, question.plausible
        results.show(visit.recall(survival.plausible_range, study, *span, times))
        st.multiselect(
            options=fan.OVERLAYS,
            format_func=fan.OVERLAYS.__getitem__,
            **labelled("overlay"),
            **option("overlay", lambda names: [name for name in names if name in fan.OVERLAYS]),
        )
        results.show(visit.recall(fan.fan, study, family, horizon, question.overlay))

    elif name == "Standard errors":
        asked = study, family, question.plausible, horizon, times
        label = "Run the bootstrap"
        if view := controls.on_request(visit, "bootstrap", label, errors.bootstrap, *asked):
            results.show(view)
        results.show(visit.recall(errors.standard_errors, study, family, horizon))

    else:
        crude = study, family, tau, horizon, times
        view = controls.on_request(visit, "crude", "Add intervals", survival.crude, *crude)
        results.show(view or visit.recall(survival.crude, *crude, 0, 0))
