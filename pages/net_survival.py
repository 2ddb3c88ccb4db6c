"""How far can my figure move, and does my comparison survive?"""

import streamlit as st

from netsurv_core.analysis.horizons import (
    times_of,
)
from netsurv_core.fitting.fitter import Gives
from netsurv_core.views import errors, fan, model, survival
from netsurv_core.views.sections import Section, of_survival
from netsurv_core.wording.verdict.cautions import cautions
from pages.ui import results, text
from pages.ui.binding import option
from pages.ui.charts import answer, chart
from pages.ui.declared import labelled
from pages.ui.questions import adjusting, controls
from pages.ui.questions.row import question_row
from pages.ui.shell import context
from pages.ui.shell.frame import enter, heading, link

visit = enter("Net survival")
context.introduce(visit)
if visit.is_example:
    with heading():
        link("published_figures", "No patient data?")
answer_box = answer.place()
study, horizon = question_row(visit)
question = visit.question
family, tau = question.copula, question.tau[0]

if not study.design.has_tau:
    with answer_box:
        text.sentence("This estimator has no τ. Remove it above to vary τ.")
    for section in of_survival(study, question):
        results.show(visit.recall(section.make, *section.arguments))
    st.stop()

chart.with_tau_slider("net-survival", answer.first_screen(visit, study), visit)
question = answer.question_of(visit, study)
conclusion = answer.conclusion(visit, study)
with answer_box:
    answer.verdict(question, conclusion)
    if len(study.groups) > 1:
        link("compare_groups", "Why?")
results.offer(cautions(conclusion), "verdict")

gives = study.fitter.gives
tabs: dict[str, list[Section]] = {"Table": [], "Across τ": []}
for section in of_survival(study, question):
    if section.tab:
        tabs.setdefault(section.tab, []).append(section)
if Gives.OBSERVED in gives:
    tabs["Crude probabilities"] = []
name, tab = results.open_tab(f"survival-tab-{len(tabs)}", list(tabs))
times = times_of(study.fitter, question)

with tab:
    if name == "Model's fit":
        adjusting.shape(visit)
    elif name == "Standard errors":
        asked = study, family, question.plausible, horizon, times
        label = "Run the bootstrap"
        if view := controls.on_request(visit, "bootstrap", label, errors.bootstrap, *asked):
            results.show(view)
    elif name == "Crude probabilities":
        crude = study, family, tau, horizon, times
        view = controls.on_request(visit, "crude", "Add intervals", survival.crude, *crude)
        results.show(view or visit.recall(survival.crude, *crude, 0, 0))

    for section in tabs[name]:
        if section.make is fan.fan and Gives.OBSERVED in gives:
            st.multiselect(
                options=fan.OVERLAYS,
                format_func=fan.OVERLAYS.__getitem__,
                **labelled("overlay"),
                **option("overlay", lambda names: [name for name in names if name in fan.OVERLAYS]),
            )
        view = visit.recall(section.make, *section.arguments)
        results.show(model.without_offers(view) if Gives.RATIOS in gives else view)

answer.complete_heatmap(visit, study)
