"""The likely answers to a question, as buttons."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from netsurv_core.errors import Answer
from netsurv_core.phrases import capitalised
from pages.session.keeping import current_visit
from pages.ui import text
from pages.ui.binding import guarded


def buttons(answers: Sequence[Answer], key: str) -> None:
    """Show a button for each answer. `key` tells this question from the others on the page."""
    if not answers:
        return
    with st.container(horizontal=True):
        for place, answer in enumerate(answers):
            st.button(
                text.literal(capitalised(answer.label)),
                key=f"answer-{key}-{place}",
                on_click=guarded(partial(_give, answer)),
            )


def _give(answer: Answer) -> None:
    visit = current_visit()
    visit.choose(**visit.choices.changes_for(answer))
