"""Words on a page. Streamlit reads Markdown everywhere, and text from a file must stay text."""

import html
import re
from collections.abc import Iterable
from typing import Literal

import streamlit as st

_PREFIXES = {"error": "Cannot go on. ", "warning": "Warning. "}


def sentence(words: str) -> None:
    st.html(f'<p class="ns-sentence">{html.escape(words)}</p>')


def notes(lines: Iterable[str]) -> None:
    if shown := "".join(f"<p>{html.escape(line)}</p>" for line in lines):
        st.html(f'<div class="ns-notes">{shown}</div>')


def message(
    kind: Literal["error", "warning", "question", "info", "success"], *lines: str, lead: str = ""
) -> None:
    """A coloured box. Its lead, in bold, says in words what the colour says."""
    first, *rest = [html.escape(line) for line in lines] or [""]
    lead = html.escape(lead or _PREFIXES.get(kind, ""))
    role = "alert" if kind == "error" else "status"
    more = "".join(f"<p>{line}</p>" for line in rest)
    st.html(f'<div class="ns-box ns-{kind}" role="{role}"><p><b>{lead}</b> {first}</p>{more}</div>')


def literal(words: str) -> str:
    """For a widget's label: inside a code span, Markdown reads nothing."""
    if re.fullmatch(r"[^\W_]+([ _][^\W_]+)*", words):
        return words
    fence = "`" * (max(map(len, re.findall("`+", words)), default=0) + 1)
    return f"{fence} {' '.join(words.split())} {fence}"
