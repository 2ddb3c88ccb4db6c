"""What the browser needs first: the page's shape, and our scripts."""

from pathlib import Path

import streamlit as st
from streamlit.components import v1

from pages.serving.browsers import COOKIE
from pages.serving.scripts import HEAD, PLOTLY


def send() -> None:
    icon = str(Path(__file__).with_name("icon.svg"))
    st.set_page_config(page_icon=icon, layout="wide", initial_sidebar_state=245)
    if COOKIE not in st.context.cookies:
        _send_scripts()


def _send_scripts() -> None:
    """Under a plain `streamlit run`, nothing has put them into the page."""
    files = v1.declare_component("plotly", path=str(PLOTLY.parent))
    plotly, script = f"component/{files.name}/{PLOTLY.name}", HEAD.read_text("utf-8")
    with st.container(key="plotly-script"):
        tag = f'<script data-plotly="{plotly}">if (!window.netsurvPlotly) {{{script}}}</script>'
        st.html(tag, unsafe_allow_javascript=True)
