"""The row of controls above a slider, and the rarer choices under its More."""

from collections.abc import Callable, Mapping
from contextlib import suppress

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from netsurv_core import InputError, Study
from pages.session.visit import Visit
from pages.ui.questions import adjusting, controls, grouping, methods

Panels = Mapping[str, Callable[[Visit], None]]


def _of_the_groups(visit: Visit) -> None:
    grouping.rarer_choices(visit)
    if visit.design.asks_for_model:
        with suppress(InputError):  # The page says why.
            adjusting.references(visit)


_USUAL_PANELS: Panels = {
    "The groups": _of_the_groups,
    "The estimates": methods.of_estimates,
    "The test": methods.of_the_test,
}


def question_row(visit: Visit) -> tuple[Study, float]:
    """The same controls in the same places, wherever there is a slider. Gives the horizon too."""
    has_subgroups = visit.design.asks_for_model and bool(visit.design.group)
    widths = [1.1, 1.8, 1.1, 1.1, 1.1, 0.7] if has_subgroups else [1.2, 1.8, 1, 1.1, 0.6]
    group_box, adjust_box, *subgroups_box, horizon_box, family_box, more_box = st.columns(
        widths, vertical_alignment="bottom"
    )
    for box in subgroups_box:
        with box:
            adjusting.subgroups(visit)
    with group_box:
        grouping.column(visit, 0)
    with adjust_box:
        adjusting.columns(visit)
    with family_box:
        controls.family(visit)
    with more_box:
        more(visit, "more", _USUAL_PANELS)
    adjusting.offer_a_way_on(visit)

    study = visit.study(group_tau=())
    with horizon_box:
        return study, controls.horizon(visit, study)


def more(visit: Visit, key: str, panels: Panels) -> DeltaGenerator | None:
    """A button that opens the panels side by side. If it is open, this gives the first of them."""
    popover = st.popover("More", key=key, on_change="rerun", width="stretch")
    if not popover.open:  # A widget that is drawn while this is shut would come up blank.
        return None
    boxes = popover.container(key="more-choices").columns(len(panels), gap="medium")
    for box, (title, draw) in zip(boxes, panels.items(), strict=True):
        with box:
            st.markdown(f"**{title}**")
            draw(visit)
    return boxes[0]
