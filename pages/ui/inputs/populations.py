"""For a life table with several populations: pick one for all, or match each patient's."""

from functools import partial

import streamlit as st

from netsurv_core.reading.lifetables.matching import values_of
from pages.session.visit import Visit
from pages.ui import text
from pages.ui.binding import bound, including


def choose(visit: Visit) -> None:
    """Show the controls for each key of the life table other than sex, such as region or race."""
    picked_values = _by_key(visit.reading.ratetable_where)
    matched_columns = _by_key(visit.reading.match)
    table = visit.life_table()
    values_by_key = {**table.choices, **{key: values_of(table, key) for key in table.keys[1:]}}

    def store(option: str, current: dict[str, str], changed_key: str, chosen: str | None) -> None:
        updated = {**current, changed_key: chosen}
        visit.choose(**{option: {key: value for key, value in updated.items() if value}})

    for place, (key, values) in enumerate(values_by_key.items()):
        store_value = partial(store, "ratetable_where", picked_values, key)
        st.selectbox(
            f"The life table's {text.literal(key)}, for all patients",
            including(values, picked_values.get(key)),
            index=None,
            placeholder="Choose one, or type to search",
            **bound(f"pick-{place}", picked_values.get(key), store_value),
        )
        if key not in table.choices:
            store_column = partial(store, "match", matched_columns, key)
            st.selectbox(
                f"Or the patients' column for {text.literal(key)}",
                including(visit.table().names, matched_columns.get(key)),
                index=None,
                placeholder="Choose one, unless it has that name",
                **bound(f"match-{place}", matched_columns.get(key), store_column),
            )


def _by_key(pairs: tuple[str, ...]) -> dict[str, str]:
    """Return an option's "key=value" texts as a dictionary."""
    values = {}
    for pair in pairs:
        key, _, value = pair.partition("=")
        values[key] = value
    return values
