"""A question or a warning about an input, with its likely answers as buttons."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from netsurv_core.findings import Answer, Finding
from netsurv_core.phrases import capitalised
from pages.session.keeping import current_visit
from pages.ui import text
from pages.ui.binding import guarded


def show(finding: Finding) -> None:
    state(finding)
    offer(finding)


def state(finding: Finding) -> None:
    if finding.asks:
        text.message("question", finding.sentence, lead="To settle:")
    else:
        text.message("warning", finding.sentence)


def offer(finding: Finding) -> None:
    buttons(finding.answers, key=str(hash(finding.sentence)))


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
