"""How results show themselves in a notebook. Every text is escaped, since it may be a file's."""

import html
from collections.abc import Iterable


def headline(text: str) -> str:
    return f"<p><b>{_escaped(text)}</b></p>"


def paragraphs(texts: Iterable[str], lead: str = "") -> str:
    """Return a paragraph for each text, after a `lead` in bold."""
    start = f"<b>{_escaped(lead)}</b> " if lead else ""
    return "".join(f"<p>{start}{_escaped(text)}</p>" for text in texts)


def facts(rows: Iterable[tuple[str, str]]) -> str:
    """Return a table with a label and a text in each row."""
    left = ' style="text-align: left"'
    lines = [
        f"<tr><th{left}>{_escaped(label)}</th><td{left}>{_escaped(text)}</td></tr>"
        for label, text in rows
    ]
    return f"<table>{''.join(lines)}</table>"


def folded(summary: str, content: str) -> str:
    """Return `content`, which is markup, folded away under a summary."""
    return f"<details><summary>{_escaped(summary)}</summary>{content}</details>" if content else ""


def _escaped(text: str) -> str:
    # A notebook would set what stands between two dollar signs as mathematics.
    return html.escape(text).replace("$", "<span>$</span>")
