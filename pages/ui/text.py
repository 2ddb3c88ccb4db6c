"""Words on a page. Streamlit reads Markdown everywhere, and text from a file must stay text."""

import html
import re
from collections.abc import Iterable
from contextvars import ContextVar
from typing import Literal

import streamlit as st

_DEFAULT_LEADS = {"error": "Cannot go on. ", "warning": "Warning. "}
# Letters and digits, with single spaces or underscores between them.
_HARMLESS = re.compile(r"[^\W_]+([ _][^\W_]+)*")
_said: ContextVar[set[str]] = ContextVar("said")


def start_run() -> None:
    _said.set(set())


def is_new(note: str) -> bool:
    """Return whether the page has yet to say this. From now on it counts as said."""
    said = _said.get()
    is_unsaid = note not in said
    said.add(note)
    return is_unsaid


def answer(*sentences: str) -> None:
    """Show a page's answer. The first sentence is large, and the second has a line of its own."""
    lines = filter(None, [*sentences[:2], " ".join(sentences[2:])])
    st.html(f'<div class="ns-answer" role="status">{_paragraphs(lines)}</div>')


def sentence(words: str) -> None:
    """Show one paragraph of ordinary text."""
    st.html(f'<p class="ns-sentence">{html.escape(words)}</p>')


def notes(lines: Iterable[str]) -> None:
    """Show each line as a paragraph of small print, unless the page has it already."""
    if paragraphs := _paragraphs(filter(is_new, lines)):
        st.html(f'<div class="ns-notes">{paragraphs}</div>')


def message(
    kind: Literal["error", "warning", "question", "info", "success"], *lines: str, lead: str = ""
) -> None:
    """Show a coloured box. Its lead, in bold, says in words what the colour says."""
    first_line = html.escape(lines[0]) if lines else ""
    lead = html.escape(lead or _DEFAULT_LEADS.get(kind, ""))
    role = "alert" if kind == "error" else "status"
    content = f"<p><b>{lead}</b> {first_line}</p>{_paragraphs(lines[1:])}"
    st.html(f'<div class="ns-box ns-{kind}" role="{role}">{content}</div>')


def literal(words: str) -> str:
    """Return Markdown that shows `words` as they are, for a widget's label."""
    if _HARMLESS.fullmatch(words):
        return words
    # Markdown reads nothing inside a code span, whose fence must outdo any backticks within it.
    most_backticks = max(map(len, re.findall("`+", words)), default=0)
    fence = "`" * (most_backticks + 1)
    return f"{fence} {' '.join(words.split())} {fence}"


def _paragraphs(lines: Iterable[str]) -> str:
    return "".join(f"<p>{html.escape(line)}</p>" for line in lines)
