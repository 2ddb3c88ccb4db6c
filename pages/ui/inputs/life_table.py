"""A life table's first rows, and a control for each guess about how it is read."""

from contextlib import suppress

import streamlit as st

from netsurv_core import InputError
from netsurv_core.options.analysis import RATE_UNITS
from netsurv_core.reading.cells.coding import SEXES
from netsurv_core.views import inputs
from pages.session.visit import Visit
from pages.ui import results, text
from pages.ui.binding import as_text, including, option

# Each option's label, and the title of each of its values.
_CHOICES = {
    "ratetable_unit": ("The life table's values are", RATE_UNITS),
    "ratetable_ages": (
        "A band's single age is",
        {"start": "its start", "middle": "its middle"},
    ),
    "ratetable_years": (
        "The life table's years are",
        {"calendar": "calendar years", "birth": "years of birth"},
    ),
}
_TYPED = {
    "ratetable_male": "The life table's code for male",
    "ratetable_sheet": "The life table's sheet",
    "ratetable_encoding": "Its text encoding, such as cp949",
}


def by_hand(visit: Visit, *, is_in_question: bool) -> None:
    """Show the controls, folded away unless there is a question that they may answer."""
    with st.expander("Read the life table by hand", expanded=is_in_question):
        names: list[str] = []
        with suppress(InputError):  # The question stands above.
            if (preview := visit.files.life_table_preview(visit.reading)) is not None:
                names = preview.names
                results.table(inputs.first_rows(preview).head(5), "First rows of the life table")
        boxes = st.columns(4)
        columns = {
            "ratetable_age": ("Column of ages", names),
            "ratetable_year": ("Column of years, or one year", names),
            "ratetable_sex": ("Column of sexes, or one sex", [*names, *SEXES]),
            "ratetable_value": ("Column of rates", names),
        }
        for box, (name, (label, choices)) in zip(boxes, columns.items(), strict=True):
            box.selectbox(
                label,
                including(choices, visit.choice(name)),
                index=None,
                placeholder="From the headings",
                accept_new_options=True,
                **option(name),
            )
        text.notes(
            [
                "For rates you can also type two columns, as deaths/population, or one for each "
                "sex, as male=COLUMN,female=COLUMN."
            ]
        )
        for box, (name, (label, titles)) in zip(st.columns(3), _CHOICES.items(), strict=True):
            box.selectbox(
                label,
                titles,
                index=None,
                format_func=titles.__getitem__,
                placeholder="From the values",
                **option(name),
            )
        for box, (name, label) in zip(st.columns(3), _TYPED.items(), strict=True):
            box.text_input(label, placeholder="From the values", **option(name, as_text))
        st.checkbox("Use the life table although its years differ", **option("any_years"))
