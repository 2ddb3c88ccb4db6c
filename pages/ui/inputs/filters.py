"""The controls that keep some of the patients."""

from functools import partial

import streamlit as st

from netsurv_core.options.parsing import codes, joined
from pages.session.visit import Visit
from pages.ui import text
from pages.ui.binding import bound, including


def filters(visit: Visit) -> None:
    """Show the choice of columns to filter by, and a control for the values of each."""
    values_by_column = _filters_on_screen(visit)

    def store_columns(columns: list[str]) -> None:
        _store(visit, {column: values_by_column.get(column, "") for column in columns})

    def store_values(column: str, chosen: str | list[str]) -> None:
        values = chosen if isinstance(chosen, str) else joined(chosen)
        _store(visit, {**values_by_column, column: values})

    variables = visit.variables()
    st.multiselect(
        "Keep only some patients, by",
        including(variables.names, *values_by_column),
        placeholder="Site, stage, year, age or any other column",
        **bound("filter-columns", list(values_by_column), store_columns),
    )
    with st.container(horizontal=True):
        for place, (column, values) in enumerate(values_by_column.items()):
            store = partial(store_values, column)
            if ".." in values or column not in variables.names or variables.has_many_values(column):
                st.text_input(
                    f"{text.literal(column)}: a range, or values",
                    placeholder="for example 50..74, 1995.. or C18, C19",
                    help="Both ends are kept. Ages are in years, and dates in calendar years.",
                    **bound(f"filter-range-{place}", values, store),
                )
            else:
                st.multiselect(
                    f"{text.literal(column)} is",
                    including(variables.values_of(column), *codes(values)),
                    placeholder="Anything",
                    **bound(f"filter-values-{place}", list(codes(values)), store),
                )


def _filters_on_screen(visit: Visit) -> dict[str, str]:
    """Return each filtered column with its values as typed, or with "" if it has none yet."""
    variables = visit.variables()
    # A column that is chosen but has no values yet is no filter, so only the widget knows of it.
    chosen_columns = st.session_state.get("filter-columns", ())
    values_by_column = {column: "" for column in chosen_columns if column in variables.names}
    for condition in visit.reading.where:
        column, values = variables.split(condition, "=")
        values_by_column[column] = values or ""
    return values_by_column


def _store(visit: Visit, values_by_column: dict[str, str]) -> None:
    where = {column: values for column, values in values_by_column.items() if values.strip()}
    visit.choose(where=where)
