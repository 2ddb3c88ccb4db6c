"""The controls that divide the patients into groups and strata."""

from contextlib import suppress

import streamlit as st

from netsurv_core import InputError
from pages.session.visit import Visit
from pages.ui import text
from pages.ui.binding import bound, guarded, including


def groups(visit: Visit) -> None:
    """Two controls side by side: the column, and its bands, names or a second column."""
    variables, specs = visit.variables(), visit.design.group
    names = [variables.split(spec, ":")[0] for spec in specs]

    def column(place: int, label: str, none: str) -> None:
        def store(name: str) -> None:
            own = [variables.suggested_grouping(name)] if name else []
            chosen = [*specs[:place], *own, *specs[place + 1 :]] if name or place else []
            visit.choose(
                group=list(dict.fromkeys(chosen)),
            )

        shown = names[place] if place < len(names) else ""
        st.selectbox(
            label,
            including(["", *variables.names], shown),
            format_func=lambda name: name or none,
            **bound(f"group-{place}", shown, store),
        )

    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall", wrap=False):
        column(0, "Group by", "No groups")
        more = st.popover("More", disabled=not specs, key="more-groups", on_change="rerun")
        # A widget that is drawn while this is shut would come up blank when it opens.
        if more.open and specs:
            with more:
                column(1, "Crossed with", "Nothing")
                cuts(visit, "group")
                with suppress(InputError):  # The page says why.
                    _names(visit)


def _names(visit: Visit) -> None:
    groups = visit.study().groups
    names = dict(zip(groups.originals, groups.labels, strict=True))

    def store(changed: dict[str, str]) -> None:
        pairs = [f"{old}={new.strip() or old}" for old, new in changed.items()]
        visit.study(label=pairs, group_tau=())  # Refuses two groups of one name.
        own = {groups.originals[place]: tau for place, tau in groups.own_taus}
        pair = [
            groups.originals[groups.places[n]] for n in visit.question.pair if n in groups.places
        ]
        visit.choose(label=pairs, group_tau=own, pair=pair)

    for place, (old, new) in enumerate(names.items()):

        def rename(typed: str, old: str = old) -> None:
            store({**names, old: typed})

        def move_up(place: int = place) -> None:
            order = list(names)
            order.insert(place - 1, order.pop(place))
            store({each: names[each] for each in order})

        with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
            st.text_input(f"Name for {text.literal(old)}", **bound(f"name-{place}", new, rename))
            st.button("Move up", key=f"up-{place}", disabled=not place, on_click=guarded(move_up))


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
    cuts(visit, "strata", only_banded=True)


def cuts(visit: Visit, name: str, *, only_banded: bool = False) -> None:
    specs: tuple[str, ...] = visit.choice(name)
    for place, spec in enumerate(specs):
        column, edges = visit.variables().split(spec, ":")

        def store(typed: str, place: int = place, column: str = column) -> None:
            own = f"{column}:{typed}" if typed.strip() else column
            changed = (*specs[:place], own, *specs[place + 1 :])
            # Refuses cuts that make no sense.
            visit.whole_study().cohort.grouping((own,) if name == "by" else changed)
            visit.choose(**{name: changed})

        if edges or not only_banded:
            st.text_input(
                f"Cut {text.literal(column)} into bands at",
                placeholder="for example 55, 65, 75",
                help="Ages are in years. Cut dates at a year, or at a day such as 2005-07-01.",
                **bound(f"{name}-cuts-{place}", edges or "", store),
            )


def shortcuts(visit: Visit) -> None:
    """From the data straight to a result, with or without a comparison."""
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        chosen: dict[str, str] | None = None
        if st.button("See net survival", type="primary", icon=":material/arrow_forward:"):
            chosen = {}
        for place, name in enumerate(visit.variables().likely_groups()):
            if st.button(f"by {text.literal(name)}", key=f"by-{place}"):
                chosen = {"group": name}
    if chosen is not None:
        visit.choose(**chosen)
        st.switch_page("pages/net_survival.py")
