"""How far can my figure move, and does my comparison survive?"""

import streamlit as st

from netsurv_core.analysis.horizons import (
    times_of,
)
from netsurv_core.views import errors, fan, model, survival
from netsurv_core.views.view import View
from netsurv_core.wording.verdict.cautions import cautions
from pages.ui import results, text
from pages.ui.binding import option
from pages.ui.charts import answer, chart
from pages.ui.declared import labelled
from pages.ui.questions import adjusting, controls
from pages.ui.shell import context
from pages.ui.shell.frame import enter, link

visit = enter("Net survival")
context.introduce(visit)
text.sentence(
    "Net survival usually assumes that, at a given age, the risks of dying of the cancer and of "
    "other causes are unrelated. Kendall's τ is their link."
)
study, horizon = controls.question_row(visit)
question = visit.question
family, tau = question.copula, question.tau[0]

if not study.design.has_tau:
    text.sentence("This estimator has no τ. Remove it above to vary τ.")
    results.show(visit.recall(survival.main_curves, study, family, 0.0, horizon))
    times = times_of(study.fitter, question)
    results.show(visit.recall(survival.estimates, study, family, (0.0,), times))
    st.stop()

chart.with_tau_slider("net-survival", answer.first_screen(visit, study), visit)
question = answer.question_of(visit, study)
conclusion = answer.conclusion(visit, study)
with st.container(horizontal=True, vertical_alignment="center", key="verdict"):
    answer.verdict(question, conclusion)
    if len(study.groups) > 1:
        link("compare_groups", "Why?")
results.offer(cautions(conclusion), "verdict")

is_modelled = study.groups.are_modelled
further_tabs = ["Model's fit"] if is_modelled else ["Standard errors", "Crude probabilities"]
name, tab = results.open_tab(f"survival-tab-{is_modelled}", ["Table", "Across τ", *further_tabs])


def show(view: View) -> None:
    results.show(model.without_offers(view) if is_modelled else view)


with tab:
    if name == "Model's fit":
        adjusting.shape(visit)
        show(visit.recall(model.fit, study, horizon))
        show(visit.recall(model.terms, study, family, tau, horizon))
        st.stop()

    if name == "Table" and is_modelled and len(study.groups) > 1:
        show(visit.recall(model.ratios, study, family, (tau, *question.plausible), horizon))
    times = times_of(study.fitter, question)
    if name == "Table":
        show(visit.recall(survival.estimates, study, family, question.tau, times))

    elif name == "Across τ":
        span = question.families, question.plausible
        show(visit.recall(survival.plausible_range, study, *span, times))
        if not is_modelled:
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
