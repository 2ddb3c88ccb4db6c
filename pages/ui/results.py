"""Draw a view: its sentence, then its figures, then its table."""

import html
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from netsurv_core.export.spreadsheets import for_excel
from netsurv_core.views import display
from netsurv_core.views.view import View
from netsurv_core.wording.offers import Offer, Worded
from pages.serving import privacy
from pages.session import downloads, keeping
from pages.ui import text
from pages.ui.binding import choosing
from pages.ui.charts import chart

_TYPES = {".csv": "text/csv", ".html": "text/html", ".toml": "text/plain"}


def show(view: View) -> None:
    name = re.sub(r"\W+", "-", view.title.lower().replace("τ", "tau"))
    text.sentence(view.sentence)
    other_notices = offer(view.notices, name)
    for place, figure in enumerate(view.figures):
        chart.figure(f"{name}-{place + 1}" if place else name, figure, view.title, view.legend)
    if len(view.text_table):
        table(view.text_table, view.title)
    text.notes(other_notices)
    if view.table is not None:
        download("Download CSV", f"{name}.csv", partial(for_excel, view.table))


def offer(notices: Sequence[Worded], key: str) -> list[str]:
    """Show each offer with its button, and give back the other notices."""
    for place, notice in enumerate(notices):
        if isinstance(notice, Offer) and text.is_new(notice.beside_button):
            with st.container(
                horizontal=True, vertical_alignment="center", key=f"note-{key}-{place}"
            ):
                text.message("warning", notice.beside_button, lead="Note.")
                action = choosing(**notice.changes)
                st.button(text.literal(notice.button), key=f"offer-{key}-{place}", on_click=action)
    return [notice for notice in notices if not isinstance(notice, Offer)]


def table(shown: pd.DataFrame, title: str, spans: Sequence[tuple[str, int]] = ()) -> None:
    region = f'class="ns-table" role="region" aria-label="{html.escape(title)}" tabindex="0"'
    st.html(f"<div {region}>{display.table_html(shown, spans)}</div>")


def download(label: str, name: str, content: downloads.Content, *, primary: bool = False) -> None:
    """A function is called at the click, with no session, so it must hold all that it needs."""
    on_page = downloads.of_this_page()
    on_page.contents[name] = content

    def make() -> str | bytes:
        try:
            return on_page.make(name)
        except Exception as error:  # noqa: BLE001 - Streamlit would pass its message on.
            raise RuntimeError(privacy.explain(error)) from None

    st.download_button(
        label,
        make,
        name,
        keeping.download_type(_TYPES.get(Path(name).suffix, "application/octet-stream")),
        key=f"download-{name}",
        on_click="ignore",
        type="primary" if primary else "secondary",
        icon=":material/download:",
    )


def open_tab(key: str, names: Sequence[str]) -> tuple[str, DeltaGenerator]:
    """Tabs of which only the open one is computed."""
    tabs = st.tabs(names, key=key, on_change="rerun")
    return next((name, tab) for name, tab in zip(names, tabs, strict=True) if tab.open)


def unfolded(names: Sequence[str]) -> list[tuple[str, DeltaGenerator]]:
    """Folded sections, of which only the open ones are computed."""
    sections = [st.expander(name, key=f"fold-{name}", on_change="rerun") for name in names]
    return [(name, section) for name, section in zip(names, sections, strict=True) if section.open]
