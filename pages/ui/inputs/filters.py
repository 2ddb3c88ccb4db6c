"""The controls that keep some of the patients."""

import streamlit as st

from netsurv_core.options.parsing import codes, joined
from pages.session.visit import Visit
from pages.ui import text
from pages.ui.binding import bound, including


def filters(visit: Visit) -> None:
    variables = visit.variables()
    # A column that is chosen but has no values yet is no filter, so only the widget knows of it.
    wanted = dict.fromkeys(st.session_state.get("filter-columns", ()), "")
    wanted = {name: "" for name in wanted if name in variables.names}
    for condition in visit.reading.where:
        name, values = variables.split(condition, "=")
        wanted[name] = values or ""

    def store(conditions: dict[str, str]) -> None:
        visit.choose(where={name: values for name, values in conditions.items() if values.strip()})

    st.multiselect(
        "Keep only some patients, by",
        including(variables.names, *wanted),
        placeholder="Site, stage, year, age or any other column",
        **bound(
            "filter-columns",
            list(wanted),
            lambda names: store({n: wanted.get(n, "") for n in names}),
        ),
    )
    with st.container(horizontal=True):
        for place, (name, values) in enumerate(wanted.items()):

            def change(chosen: str | list[str], name: str = name) -> None:
                store({**wanted, name: chosen if isinstance(chosen, str) else joined(chosen)})

            if ".." in values or name not in variables.names or variables.has_many_values(name):
                st.text_input(
                    f"{text.literal(name)}: a range, or values",
                    placeholder="for example 50..74, 1995.. or C18, C19",
                    help="Both ends are kept. Ages are in years, and dates in calendar years.",
                    **bound(f"filter-range-{place}", values, change),
                )
            else:
                st.multiselect(
                    f"{text.literal(name)} is",
                    including(variables.values_of(name), *codes(values)),
                    placeholder="Anything",
                    **bound(f"filter-values-{place}", list(codes(values)), change),
                )
