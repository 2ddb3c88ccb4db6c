"""The controls that divide the patients into groups and strata."""

from collections.abc import Iterable
from contextlib import suppress
from functools import partial

import streamlit as st

from netsurv_core import InputError
from netsurv_core.fitting.grouping import grouping_of, likely_groups, suggested_grouping
from pages.session.visit import Visit
from pages.ui import text
from pages.ui.binding import bound, guarded, including
from pages.ui.declared import labelled
from pages.ui.questions import adjusting


def column(visit: Visit, place: int) -> None:
    """The column that makes the groups; or, in second place, the one that it is crossed with."""
    variables = visit.variables()
    specs = visit.design.group

    def store(name: str) -> None:
        if name:
            chosen = [*specs[:place], suggested_grouping(variables, name), *specs[place + 1 :]]
        elif place:
            chosen = [*specs[:place], *specs[place + 1 :]]
        else:  # Without the first column there is nothing to cross.
            chosen = []
        visit.choose(group=list(dict.fromkeys(chosen)))
        adjusting.keep_apart_from_groups(visit)

    shown = variables.split(specs[place], ":")[0] if place < len(specs) else ""
    st.selectbox(
        "Crossed with" if place else labelled("group")["label"],
        including(["", *variables.names], shown),
        format_func=lambda name: name or ("Nothing" if place else "No groups"),
        **bound(f"group-{place}", shown, store),
    )


def rarer_choices(visit: Visit) -> None:
    """A second column, bands, and names."""
    if visit.design.group:
        column(visit, 1)
        cuts(visit, "group")
        with suppress(InputError):  # The page says why.
            _names(visit)
    else:
        text.notes(["Choose a column under Compare first."])
    design = visit.design
    column_names(
        visit, filter(None, dict.fromkeys((*design.group, *design.adjust, design.interaction)))
    )


def column_names(visit: Visit, specs: Iterable[str]) -> None:
    for place, spec in enumerate(specs):
        name = visit.variables().split(spec, ":")[0].casefold()

        def store(typed: str, name: str = name) -> None:
            labels = visit.design.column_labels | {name: typed.strip()}
            visit.choose(column_label={old: new for old, new in labels.items() if new})

        shown = bound(f"column-name-{place}", visit.design.column_labels.get(name, ""), store)
        st.text_input(f"Call the column {text.literal(name)}", **shown)


def _names(visit: Visit) -> None:
    """For each group, its name, its factor on the life table, and a button that moves it up."""
    groups = visit.study().groups
    names = dict(zip(groups.originals, groups.labels, strict=True))
    factors = {groups.originals[place]: factor for place, factor in groups.own_factors}

    def store_factor(original: str, factor: float) -> None:
        changed = {**factors, original: round(factor, 10)}
        chosen = {name: value for name, value in changed.items() if value != 1}
        visit.study(group_factor=chosen)  # Refuses an impossible factor.
        visit.choose(group_factor=chosen)

    def store(changed: dict[str, str]) -> None:
        pairs = [f"{old}={new.strip() or old}" for old, new in changed.items()]
        visit.study(label=pairs, group_tau=(), group_factor=())  # Refuses two groups of one name.
        # Other choices that name a group must go by its name in the file, which cannot change.
        group_taus = {groups.originals[place]: tau for place, tau in groups.own_taus}
        compared = [groups.places[name] for name in visit.question.pair if name in groups.places]
        pair = [groups.originals[place] for place in compared]
        visit.choose(label=pairs, group_tau=group_taus, group_factor=factors, pair=pair)

    for place, (old, new) in enumerate(names.items()):

        def rename(typed: str, old: str = old) -> None:
            store({**names, old: typed})

        def move_up(place: int = place) -> None:
            order = list(names)
            order.insert(place - 1, order.pop(place))
            store({original: names[original] for original in order})

        with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
            st.text_input(f"Name for {text.literal(old)}", **bound(f"name-{place}", new, rename))
            factor = groups.own_factor_of(place)
            shown = bound(f"factor-{place}", factor, partial(store_factor, old))
            st.number_input(step=0.1, format="%g", width=100, **labelled("group_factor"), **shown)
            st.button("Up", key=f"up-{place}", disabled=not place, on_click=guarded(move_up))


def strata(visit: Visit) -> None:
    variables = visit.variables()
    known = {variables.split(spec, ":")[0]: spec for spec in visit.design.strata}

    def store(names: list[str]) -> None:
        visit.choose(
            strata=[known.get(name) or suggested_grouping(variables, name) for name in names]
        )

    st.multiselect(
        options=including(variables.names, *known),
        disabled=visit.design.rules_out("strata"),
        **labelled("strata"),
        **bound("strata", list(known), store),
    )
    cuts(visit, "strata", only_banded=True)


def cuts(visit: Visit, name: str, *, only_banded: bool = False) -> None:
    """A box for the cuts of each column in the option `name`, such as "group" or "strata"."""
    specs: tuple[str, ...] = visit.choice(name)
    for place, spec in enumerate(specs):
        column, edges = visit.variables().split(spec, ":")

        def store(typed: str, place: int = place, column: str = column) -> None:
            banded = f"{column}:{typed}" if typed.strip() else column
            changed = (*specs[:place], banded, *specs[place + 1 :])
            # Refuses cuts that make no sense.
            grouping_of(visit.whole_study().cohort, (banded,) if name == "by" else changed)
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
        for place, name in enumerate(likely_groups(visit.variables())):
            if st.button(f"by {text.literal(name)}", key=f"by-{place}"):
                chosen = {"group": name}
    if chosen is not None:
        visit.choose(**chosen)
        st.switch_page("pages/net_survival.py")
