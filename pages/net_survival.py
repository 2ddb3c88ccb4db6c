"""How far can my figure move, and does my comparison survive?"""

import streamlit as st

from netsurv_core.views import errors, survival
from pages.ui import results, text
from pages.ui.binding import option
from pages.ui.charts import answer, chart
from pages.ui.questions import controls
from pages.ui.shell import context
from pages.ui.shell.frame import enter, link

visit = enter("Net survival")
context.introduce(visit)
study, horizon = controls.question_row(visit)
question = visit.question
family, tau = question.copula, question.tau[0]

if study.design.method != "pohar-perme":
    text.sentence("This estimator has no τ. Remove it above to vary τ.")
    results.show(visit.recall(survival.main_curves, study, family, 0.0, horizon))
    times = controls.times(visit, study)
    results.show(visit.recall(survival.estimates, study, family, (0.0,), times))
    st.stop()

chart.of_the_question("net-survival", answer.first_screen(visit, study), visit)
if len(study.groups.labels) > 1:
    verdict = answer.verdict(visit, study)
    with st.container(horizontal=True, vertical_alignment="center", key="verdict"):
        text.message("info", lead=verdict.headline)
        link("compare_groups", "Why?")
    results.offer(verdict.cautions, "verdict")
else:
    scope = question.families, question.plausible, horizon
    with st.container(key="verdict"):
        text.message("info", lead=visit.recall(survival.how_far, study, *scope))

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
            "Lay over the curves",
            survival.OVERLAYS,
            format_func=survival.OVERLAYS.__getitem__,
            placeholder="Ederer I, Ederer II, Hakulinen, observed or expected survival",
            **option("overlay", lambda names: [n for n in names if n in survival.OVERLAYS]),
        )
        results.show(visit.recall(survival.fan, study, family, horizon, question.overlay))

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
