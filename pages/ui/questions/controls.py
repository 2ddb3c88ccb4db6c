"""The controls of the question: family, τ, horizon, times and the plausible range."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from netsurv_core import InputError, Study
from netsurv_core.analysis.horizons import (
    horizon_of,
)
from netsurv_core.model.copulas import FAMILIES, STRONGEST_TAU, dependent_families
from netsurv_core.options.parsing import number
from netsurv_core.views.view import WIDEST_TAU, View
from pages.session.visit import Visit
from pages.ui.binding import as_list, bound, choosing, including, option
from pages.ui.declared import control, labelled
from pages.ui.questions import adjusting, grouping

DEPENDENT_FAMILIES = list(dependent_families())
_FAMILY_HELP = "A copula is the shape of the link between the two causes of death. " + " ".join(
    f"**{name.title()}**: {FAMILIES[name].description}" for name in DEPENDENT_FAMILIES
)


def question_row(visit: Visit) -> tuple[Study, float]:
    """The same controls in the same places, wherever there is a slider. Gives the horizon too."""
    group_box, adjust_box, family_box, horizon_box = st.columns([1.5, 1.7, 1, 1])
    with group_box:
        grouping.groups(visit)
    with adjust_box:
        adjusting.columns(visit)
    with family_box:
        family(visit)
    adjusting.offer_a_way_on(visit)
    study = visit.study(group_tau=())
    with horizon_box:
        return study, horizon(visit, study)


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


def tau_span(visit: Visit, name: str) -> None:
    """A slider for a range of τ, wide and fine enough for whatever range is in force."""
    ends = visit.choice(name)
    widest = WIDEST_TAU if max(map(abs, ends)) <= WIDEST_TAU else STRONGEST_TAU
    in_twentieths = all(round(end * 100) % 5 == 0 for end in (widest, *ends))
    step = 0.05 if in_twentieths else 0.01
    st.slider(min_value=-widest, max_value=widest, step=step, **labelled(name), **option(name))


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
    button.button("Stop", on_click=choosing(**{name: False}))
    question = visit.question
    view = visit.recall(function, *arguments, question.resamples, question.seed, heavy=True)
    button.button("Turn off", on_click=choosing(**{name: False}))
    return view
