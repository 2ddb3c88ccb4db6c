"""The controls that divide the patients into groups and strata."""

import streamlit as st

from pages.session.visit import Visit
from pages.ui import text
from pages.ui.binding import bound, including


def groups(visit: Visit) -> None:
    """Two controls side by side: the column, and its bands or a second column."""
    variables, specs = visit.variables(), visit.design.group
    names = [variables.split(spec, ":")[0] for spec in specs]

    def column(place: int, label: str, none: str) -> None:
        def store(name: str) -> None:
            own = [variables.suggested_grouping(name)] if name else []
            chosen = [*specs[:place], *own, *specs[place + 1 :]] if name or place else []
            visit.choose(group=list(dict.fromkeys(chosen)), group_tau=(), pair=())

        shown = names[place] if place < len(names) else ""
        st.selectbox(
            label,
            including(["", *variables.names], shown),
            format_func=lambda name: name or none,
            **bound(f"group-{place}", shown, store),
        )

    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall", wrap=False):
        column(0, "Group by", "No groups")
        with st.popover("More", disabled=not specs, help="Cut into bands, or cross two columns."):
            column(1, "Crossed with", "Nothing")
            _cuts(visit, "group")


def strata(visit: Visit) -> None:
    variables = visit.variables()
    known = {variables.split(spec, ":")[0]: spec for spec in visit.design.strata}

    def store(names: list[str]) -> None:
        visit.choose(strata=[known.get(n) or variables.suggested_grouping(n) for n in names])

    st.multiselect(
        "Stratify the test by",
        including(variables.names, *known),
        placeholder="Nothing",
        help="Groups are then compared within each stratum, which adjusts for it.",
        **bound("strata", list(known), store),
    )
    _cuts(visit, "strata", only_banded=True)


def _cuts(visit: Visit, name: str, *, only_banded: bool = False) -> None:
    specs: tuple[str, ...] = visit.choice(name)
    for place, spec in enumerate(specs):
        column, cuts = visit.variables().split(spec, ":")

        def store(typed: str, place: int = place, column: str = column) -> None:
            own = f"{column}:{typed}" if typed.strip() else column
            changed = (*specs[:place], own, *specs[place + 1 :])
            visit.whole_study().cohort.grouping(changed)  # Refuses cuts that make no sense.
            visit.choose(**{name: changed}, group_tau=(), pair=())

        if cuts or not only_banded:
            st.text_input(
                f"Cut {text.literal(column)} into bands at",
                placeholder="for example 55, 65, 75",
                help="Ages are in years. Cut dates at a year, or at a day such as 2005-07-01.",
                **bound(f"{name}-cuts-{place}", cuts or "", store),
            )
