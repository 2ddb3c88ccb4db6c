"""The controls that keep some of the patients."""

from functools import partial

import streamlit as st

from netsurv_core import InputError
from netsurv_core.options.filters import SIGN_CHARACTERS, as_wanted, parse_filter
from netsurv_core.options.parsing import codes
from pages.session.visit import Visit
from pages.ui import text
from pages.ui.binding import bound, including


def filters(visit: Visit) -> None:
    """Show the choice of columns to filter by, and a control for each filter."""
    on_screen = _filters_on_screen(visit)
    columns = list(dict.fromkeys(column for column, _ in on_screen))

    def store_columns(chosen: list[str]) -> None:
        _store(visit, [(column, values) for column, values in on_screen if column in chosen])

    def store_values(place: int, chosen: str | list[str]) -> None:
        changed = on_screen.copy()
        column, _ = changed[place]
        if isinstance(chosen, list):
            chosen = _from_list(chosen, variables.values_of(column))
        changed[place] = (column, chosen)
        _store(visit, changed)

    variables = visit.variables()
    st.multiselect(
        "Keep only some patients, by",
        including(variables.names, *columns),
        placeholder="Site, stage, year, age or any other column",
        **bound("filter-columns", columns, store_columns),
    )
    with st.container(horizontal=True):
        for place, (column, values) in enumerate(on_screen):
            store = partial(store_values, place)
            is_typed = ".." in values or values.startswith(SIGN_CHARACTERS)
            if is_typed or column not in variables.names or variables.has_many_values(column):
                st.text_input(
                    f"{text.literal(column)}: a range, or values",
                    placeholder="for example 50 to 74, >=1995 or C18, C19",
                    help="A range keeps both its ends. Ages are in years, and dates in calendar "
                    "years. You can also compare, with <, <=, >, >= or != before a value.",
                    **bound(f"filter-range-{place}", values, store),
                )
            else:
                st.multiselect(
                    f"{text.literal(column)} is",
                    including(variables.values_of(column), *codes(values)),
                    placeholder="Choose, or type as >=2",
                    accept_new_options=True,
                    **bound(f"filter-values-{place}", list(codes(values)), store),
                )


def _filters_on_screen(visit: Visit) -> list[tuple[str, str]]:
    """Return each filter's column and what stands in its box, which is "" if nothing does yet."""
    names = visit.variables().names
    on_screen = []
    for typed in visit.reading.where:
        try:
            _, column, sign, wanted = parse_filter(typed, names)
        except InputError:  # The page says why, and the filter must still be removable.
            column, sign, wanted = typed, "=", "?"
        if sign != "=":
            wanted = f"{sign}{wanted}"
        elif wanted.startswith(SIGN_CHARACTERS):
            wanted = as_wanted(codes(wanted))
        on_screen.append((column, wanted))
    # A column that is chosen but has no values yet is no filter, so only the widget knows of it.
    filtered = {column for column, _ in on_screen}
    chosen = st.session_state.get("filter-columns", [])
    on_screen += [(column, "") for column in chosen if column in names and column not in filtered]
    return sorted(on_screen, key=lambda pair: [*chosen, pair[0]].index(pair[0]))


def _from_list(chosen: list[str], values: list[str]) -> str:
    """Return the chosen values as text; or a comparison alone, if one was typed among them."""
    typed = [item for item in chosen if item not in values and item.startswith(SIGN_CHARACTERS)]
    return typed[-1] if typed else as_wanted(chosen)


def _store(visit: Visit, on_screen: list[tuple[str, str]]) -> None:
    where = []
    for column, values in on_screen:
        if values.strip():
            has_sign = values.strip().startswith(SIGN_CHARACTERS)
            where.append(f"{column}{'' if has_sign else '='}{values.strip()}")
    visit.choose(where=where)
