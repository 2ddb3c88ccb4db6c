"""For a life table with several populations: pick one for all, or match each patient's."""

from functools import partial

import streamlit as st

from netsurv_core.reading.lifetables.matching import values_of
from pages.session.visit import Visit
from pages.ui import text
from pages.ui.binding import bound, including


def choose(visit: Visit) -> None:
    picked, matched = (
        dict(pair.partition("=")[::2] for pair in pairs)
        for pairs in (visit.reading.ratetable_where, visit.reading.match)
    )
    table = visit.life_table()
    keys = {**table.choices, **{key: values_of(table, key) for key in table.keys[1:]}}
    for place, (key, values) in enumerate(keys.items()):

        def store(option: str, known: dict[str, str], value: str | None, key: str = key) -> None:
            visit.choose(**{option: {k: v for k, v in {**known, key: value}.items() if v}})

        st.selectbox(
            f"The life table's {text.literal(key)}, for all patients",
            including(values, picked.get(key)),
            index=None,
            placeholder="Choose one, or type to search",
            **bound(f"pick-{place}", picked.get(key), partial(store, "ratetable_where", picked)),
        )
        if key not in table.choices:
            st.selectbox(
                f"Or the patients' column for {text.literal(key)}",
                including(visit.table().names, matched.get(key)),
                index=None,
                placeholder="Choose one, unless it has that name",
                **bound(f"match-{place}", matched.get(key), partial(store, "match", matched)),
            )
