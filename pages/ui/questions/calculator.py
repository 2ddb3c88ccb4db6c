"""The risk factors that a visitor is trying out. They count only once their range is adopted."""

from dataclasses import replace
from functools import partial

import streamlit as st

from netsurv_core.options import factors as stated
from netsurv_core.options.factors import ILLUSTRATION, MOST_FACTORS, RiskFactor, risk_factors
from pages.session.visit import Visit
from pages.ui.binding import bound

_FIELDS = {
    "share": ("Share of patients", stated.share),
    "cancer": ("Hazard ratio, cancer", stated.ratio),
    "other": ("Hazard ratio, other causes", stated.ratio),
    "population": ("Share of the population", stated.share),
}
_ADDED = RiskFactor("", (0.2, 0.2), (1, 1), (1, 1))


def factors(visit: Visit) -> tuple[RiskFactor, ...]:
    current = visit.factors or risk_factors(visit.question.risk_factor or [ILLUSTRATION])

    def put(place: int, *instead: RiskFactor) -> None:
        visit.factors = (*current[:place], *instead, *current[place + 1 :])

    def store(place: int, field: str, typed: str) -> None:
        own = current[place]
        if field == "name":
            return put(place, replace(own, name=typed.strip()))
        span = _FIELDS[field][1](typed) if typed.strip() or field != "population" else None
        name = "" if own.name == RiskFactor.parse(ILLUSTRATION).name else own.name
        return put(place, replace(own, name=name, **{field: span}))  # type: ignore[arg-type]

    for place, own in enumerate(current):
        name_box, *boxes = st.columns(5)
        number = f" {place + 1}" * bool(place)
        shown = bound(f"factor-name-{place}", own.name, partial(store, place, "name"))
        name_box.text_input(f"Risk factor{number}", placeholder="such as smoking", **shown)
        for box, (field, (label, _)) in zip(boxes, _FIELDS.items(), strict=True):
            value = stated.written(getattr(own, field), " to ")
            shown = bound(f"factor-{field}-{place}", value, partial(store, place, field))
            box.text_input(label, placeholder="optional", **shown)
    with st.container(horizontal=True, key="factor-buttons"):
        if len(current) < MOST_FACTORS:
            st.button("Add a factor", on_click=put, args=(len(current), _ADDED))
        if len(current) > 1:
            st.button("Remove the last", on_click=put, args=(len(current) - 1,))
    return current
