"""The answer to a visit's question: the screens that follow the slider, and the verdict."""

from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from netsurv_core import Study
from netsurv_core.analysis.horizons import clickable_horizons, horizon_of
from netsurv_core.analysis.verdict.conclusion import Conclusion
from netsurv_core.analysis.verdict.families import families_that_matter
from netsurv_core.analysis.verdict.level import Level
from netsurv_core.fitting.fitter import Gives
from netsurv_core.options.analysis import Question
from netsurv_core.phrases import family_names
from netsurv_core.views import comparison, live
from netsurv_core.wording.verdict.headline import headline_sentences
from pages.session.visit import Visit
from pages.ui import text

_MANY_PATIENTS = 10_000  # With fewer, the whole heatmap of a model takes about a second.


def first_screen(visit: Visit, study: Study) -> str:
    question = visit.question
    horizons = () if _lacks_heatmap(visit, study) else clickable_horizons(study.fitter, question)
    shown = horizons, question.alpha, visit.heatmap_of_difference, question.plausible
    return visit.recall(live.first_screen, *_asked(visit, study), *shown)


def complete_heatmap(visit: Visit, study: Study) -> None:
    """If the first screen has only its own horizon, fit the others, and draw the page again."""
    if _lacks_heatmap(visit, study):
        visit.recall(*_every_horizon(visit, study))
        st.rerun()


def _lacks_heatmap(visit: Visit, study: Study) -> bool:
    """A model is fitted anew for each horizon, which the answer need not wait for."""
    is_slow = (
        Gives.FIT_PER_HORIZON in study.fitter.gives and study.groups.sizes.sum() > _MANY_PATIENTS
    )
    if not is_slow or len(study.groups) < 2:
        return False
    return not visit.work.results.knows(*_every_horizon(visit, study))


def _every_horizon(visit: Visit, study: Study) -> tuple[Any, ...]:
    horizons = clickable_horizons(study.fitter, visit.question)
    return _fit, study, visit.question.copula, horizons


def _fit(study: Study, family: str, horizons: tuple[float, ...]) -> None:
    """The fits stay in the study's cache."""
    study.logrank(family, live.slider_taus(family, 0.0), horizons)


def why(visit: Visit, study: Study) -> str:
    question = visit.question
    return visit.recall(live.comparison, *_asked(visit, study), question.alpha, question.plausible)


def question_of(visit: Visit, study: Study) -> Question:
    """The visit's question, with the families that every range and export then rests on.

    Unless the visitor or a saved analysis chose them, they are the one that is shown, and any
    other that changes the outcome.
    """
    question = visit.question
    if visit.has_own_families:
        return question
    scope = question.plausible, horizon_of(study.fitter, question), question.alpha

    def concluded(families: tuple[str, ...]) -> Conclusion | Level:
        return visit.recall(comparison.conclusion, study, families, *scope, True)

    asked = question.copula, question.families, question.plausible
    return question.but(families=families_that_matter(study.fitter, *asked, concluded))


def conclusion(visit: Visit, study: Study, *, brief: bool = True) -> Conclusion | Level:
    question = question_of(visit, study)
    scope = question.families, question.plausible, horizon_of(study.fitter, question)
    return visit.recall(comparison.conclusion, study, *scope, question.alpha, brief)


def place() -> DeltaGenerator:
    """Return room for the answer at the top of a page, to be filled once it is known."""
    return st.container(horizontal=True, vertical_alignment="center", key="verdict")


def verdict(question: Question, answer: Conclusion | Level) -> None:
    """Show the headline, and name any family that it rests on beside the one that is shown."""
    further = [family for family in question.families if family != question.copula]
    rider = [f"This also allows for {family_names(further)}."] if further else []
    if question.copula not in question.families:
        rider = [f"This is for {family_names(further)}."]
    text.answer(*headline_sentences(answer), *rider)


def _asked(visit: Visit, study: Study) -> tuple[object, ...]:
    family, tau = visit.question.copula, visit.question.tau[0]
    taus = live.slider_taus(family, tau, visit.question.plausible)
    return study, family, taus, horizon_of(study.fitter, visit.question)
