"""The risk factors that a visitor is trying out. They count only once their range is adopted."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from netsurv_core.analysis.literature import EXAMPLES, example_of
from netsurv_core.options import factors as stated
from netsurv_core.options.factors import ILLUSTRATION, MOST_FACTORS, RiskFactor, risk_factors
from pages.session.visit import Visit
from pages.ui import text
from pages.ui.binding import bound

_FIELDS = {
    "share": ("Share of patients", stated.share),
    "cancer": ("Hazard ratio, cancer", stated.ratio),
    "other": ("Hazard ratio, other causes", stated.ratio),
    "population": ("Share of the population", stated.share),
}
_TYPED = "What you typed"
_ADDED = RiskFactor("", (0.2, 0.2), (1, 1), (1, 1))


def factors(visit: Visit) -> tuple[RiskFactor, ...]:
    """Draw a row of boxes for each factor, and return the factors as they stand."""

    def put(place: int, *instead: RiskFactor) -> None:
        before = _current(visit)
        visit.work.factors = (*before[:place], *instead, *before[place + 1 :])

    # Several boxes may report at once, so each starts from what the others have left.
    def rename(place: int, typed: str) -> None:
        put(place, replace(_current(visit)[place], name=typed.strip()))

    def store(place: int, field: str, typed: str) -> None:
        factor = _current(visit)[place]
        _, read = _FIELDS[field]
        left_empty = field == "population" and not typed.strip()
        changes: dict[str, Any] = {field: None if left_empty else read(typed)}
        if factor.name == RiskFactor.parse(ILLUSTRATION).name:
            changes["name"] = ""  # With a value of the visitor's, it is an illustration no longer.
        put(place, replace(factor, **changes))

    def show_box(place: int, field: str) -> None:
        value = stated.written(getattr(current[place], field), " to ")
        shown = bound(f"factor-{field}-{place}", value, partial(store, place, field))
        st.text_input(_FIELDS[field][0], placeholder="optional", **shown)

    current = _current(visit)
    for place in range(len(current)):
        first_box, *boxes = st.columns([1.6, 1, 1, 1.2], vertical_alignment="bottom")
        with first_box:
            if place:
                text.sentence(f"Risk factor {place + 1}")
            else:
                _examples(visit, current)
        for box, field in zip(boxes, ("share", "cancer", "other"), strict=True):
            with box:
                show_box(place, field)
    with st.expander("Names, shares of the population, and further factors"):
        for place, factor in enumerate(current):
            name_box, population_box = st.columns(2)
            heading = f"Risk factor {place + 1}" if place else "Risk factor"
            shown = bound(f"factor-name-{place}", factor.name, partial(rename, place))
            name_box.text_input(heading, placeholder="such as smoking", **shown)
            with population_box:
                show_box(place, "population")
        with st.container(horizontal=True, key="factor-buttons"):
            if len(current) < MOST_FACTORS:
                st.button("Add a factor", on_click=put, args=(len(current), _ADDED))
            if len(current) > 1:
                st.button("Remove the last", on_click=put, args=(len(current) - 1,))
    return current


def _current(visit: Visit) -> tuple[RiskFactor, ...]:
    return visit.work.factors or risk_factors(visit.question.risk_factor or [ILLUSTRATION])


def _examples(visit: Visit, current: tuple[RiskFactor, ...]) -> None:
    work = visit.work
    offered: dict[str, tuple[RiskFactor, ...]] = {each.title: (each.factor,) for each in EXAMPLES}
    if work.typed_factors:
        offered[_TYPED] = work.typed_factors
    in_use = example_of(current)

    def store(title: str | None) -> None:
        if not in_use and not any(factor.is_illustration for factor in current):
            work.typed_factors = current
            visit.refusal = f'Your own values are kept, as "{_TYPED}" in the list of examples.'
        work.factors = offered[title] if title else work.typed_factors

    st.selectbox(
        "Published example",
        offered,
        index=None,
        placeholder="Choose one, or type your own values",
        **bound("example", in_use.title if in_use else None, store),
    )
