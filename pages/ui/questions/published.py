"""The grid of published figures, the questions about it, and what to show of it."""

from collections import defaultdict
from functools import partial

import streamlit as st

from netsurv_core.errors import InputError
from netsurv_core.options.filters import as_wanted, parse_filter
from netsurv_core.options.published import Publication
from netsurv_core.phrases import capitalised
from netsurv_core.reading.published.figures import PublishedTable
from netsurv_core.reading.published.places import UnknownPlaceError
from pages.session.published import PublishedWork
from pages.ui import text
from pages.ui.binding import bound, guarded, including

_SHOWN_BY_CONTROLS = ("where", "contrast", "reference")
_FEW_FIGURES = 12  # So few are quicker to read than to filter.


def grid(work: PublishedWork) -> None:
    """Show the cells, and keep any edit."""
    text.sentence(
        "Type figures here, or paste rows from a paper. Write the ages as a range, such as 65-74, "
        "or as the standard, such as icss1."
    )
    # The grid holds its edits to the table that it started from, for as long as it is on screen.
    key = f"published-grid-{work.version}"
    if key not in st.session_state:
        st.session_state["published-start"] = work.cells
    start = st.session_state["published-start"]
    # It also drops them when any of its arguments changes, so none may depend on the edits.
    edited = st.data_editor(start, key=key, num_rows="dynamic", hide_index=True)
    work.edit(edited.fillna("").reset_index(drop=True))


def chips(work: PublishedWork) -> None:
    """Show a button for each answer that was given, which takes it back."""
    with st.container(horizontal=True, gap="xsmall", key="chips"):
        for place, (name, typed) in enumerate(work.asked.words()):
            if name not in _SHOWN_BY_CONTROLS:
                value = getattr(work.asked, name)
                rest = (
                    [each for each in value if each != typed] if isinstance(value, tuple) else None
                )
                label = text.literal(f"{name.replace('_', ' ')} {typed}")
                st.button(
                    f"{label} ×", key=f"chip-{place}", on_click=partial(work.choose, **{name: rest})
                )


def ask(
    work: PublishedWork, refusal: InputError, lead: str = "To settle:", key: str = "table"
) -> None:
    """Put a refusal as a question, with its likely answers and room for any other."""
    text.message("question", refusal.message, lead=lead)
    name = refusal.option or ""
    control = Publication.declared(name).control if name in Publication.names() else None
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for place, answer in enumerate(refusal.answers):
            give = guarded(partial(work.choose, **answer.options))
            st.button(text.literal(capitalised(answer.label)), key=f"{key}-{place}", on_click=give)
        if control:

            def store(typed: str) -> None:
                if isinstance(refusal, UnknownPlaceError):
                    work.choose(country=(*work.asked.country, f"{refusal.place}={typed}"))
                else:
                    work.choose(**{name: typed or None})

            state = bound(f"published-{key}-{name}", "", store)
            st.text_input(control.label, placeholder=control.placeholder, width=240, **state)


def contrast(work: PublishedWork, table: PublishedTable) -> None:
    keys = [key for key in table.identifying if len(table.levels_with_figures(key)) > 1]
    st.selectbox(
        "Show",
        including(["", *keys], work.asked.contrast),
        format_func=lambda key: f"Gaps by {key}" if key else "The figures",
        **bound(
            "published-contrast",
            work.asked.contrast or "",
            lambda key: work.choose(contrast=key or None, reference=None),
        ),
    )


def reference(work: PublishedWork, table: PublishedTable, key: str) -> None:
    levels = table.levels_with_figures(key)
    shown = work.asked.reference or levels[0]
    state = bound("published-reference", shown, lambda level: work.choose(reference=level))
    st.selectbox("Against", including([*levels, "previous"], shown), **state)


def only(work: PublishedWork, table: PublishedTable) -> None:
    """Show the list that picks rows out by their labels."""
    levels = table.levels
    if len(table.figures) <= _FEW_FIGURES and not work.asked.where:
        return
    filters = [parse_filter(typed, levels) for typed in work.asked.where]
    chosen = [(kept.name, code) for kept in filters for code in kept.codes]
    offered = [(key, level) for key in levels if levels[key][1:] for level in levels[key] if level]

    def store(pairs: list[tuple[str, str]]) -> None:
        by_key = defaultdict(list)
        for key, level in pairs:
            by_key[key].append(level)
        work.choose(where=[f"{key}={as_wanted(wanted)}" for key, wanted in by_key.items()])

    st.multiselect(
        "Only",
        including(offered, *chosen),
        format_func=lambda pair: pair[1],
        placeholder="All rows",
        **bound("published-only", chosen, store),
    )
