"""The controls of the question: the family, the horizon, the times and any resampling."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from netsurv_core import InputError, Study
from netsurv_core.analysis.horizons import (
    horizon_of,
)
from netsurv_core.model.copulas import FAMILIES, dependent_families
from netsurv_core.options.parsing import number
from netsurv_core.views.view import View
from pages.session import jobs
from pages.session.visit import Visit
from pages.ui.binding import as_list, bound, choosing, including
from pages.ui.declared import control, labelled

DEPENDENT_FAMILIES = list(dependent_families())
_FAMILY_HELP = (
    "The copula family: the shape of the link between the two causes of death. "
    + " ".join(f"**{name.title()}**: {FAMILIES[name].description}" for name in DEPENDENT_FAMILIES)
)


def family(visit: Visit) -> None:
    def store(name: str) -> None:
        admits = FAMILIES[name].admits
        taus = visit.question.tau
        group_taus = visit.design.group_tau
        admitted = [pair for pair in group_taus if admits(number(pair.rpartition("=")[2]))]
        if len(admitted) < len(group_taus) or not all(map(admits, taus)):
            visit.refusal = f"{name.title()} has no negative τ, so that is set to 0."
        visit.choose(
            copula=name, tau=[tau if admits(tau) else 0 for tau in taus], group_tau=admitted
        )

    shown = visit.question.copula
    st.selectbox(
        labelled("copula")["label"],
        including(DEPENDENT_FAMILIES, shown),
        format_func=str.title,
        help=_FAMILY_HELP,
        **bound("copula", shown, store),
    )


def horizon(visit: Visit, study: Study) -> float:
    def store(years: float) -> None:
        first, last = study.design.given, study.groups.longest_years
        if not first + 0.01 <= years <= last:
            raise InputError(
                f"Choose a horizon above {first:g} and up to {last:.2f} years, where follow-up "
                "ends."
            )
        visit.choose(horizon=years)

    years = horizon_of(study.fitter, visit.question)
    st.number_input(step=1.0, format="%g", **labelled("horizon"), **bound("horizon", years, store))
    return years


def times(visit: Visit) -> None:
    control("times", as_list, placeholder="1, 5 and 10")


def families(visit: Visit) -> None:
    def store(names: list[str]) -> None:
        visit.choose(families=names or None)
        visit.work.families_are_chosen = bool(names)

    st.multiselect(
        labelled("families")["label"],
        including(DEPENDENT_FAMILIES, *visit.question.families),
        format_func=str.title,
        help=_FAMILY_HELP,
        placeholder="Any that matters",
        wrap=True,
        **bound("families", list(visit.question.families) if visit.has_own_families else [], store),
    )


def resampling() -> None:
    control("resamples", width=150)
    control("seed", width=150)


def on_request(
    visit: Visit, name: str, label: str, function: Callable[..., View], *arguments: Any
) -> View | None:
    """A bootstrap, which runs once its option is switched on, and can be stopped."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        resampling()
        button = st.empty()
    if not visit.choice(name):
        button.button(label, type="primary", on_click=choosing(**{name: True}))
        return None
    jobs.stop_button(button, choosing(**{name: False}))
    question = visit.question
    view = visit.recall(function, *arguments, question.resamples, question.seed, heavy=True)
    button.button("Turn off", on_click=choosing(**{name: False}))
    return view
