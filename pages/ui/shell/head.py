"""What the browser needs first: the page's shape, and our scripts."""

from pathlib import Path

import streamlit as st
from streamlit.components import v1

from pages.serving.browsers import COOKIE
from pages.serving.scripts import HEAD, PLOTLY

_SIDEBAR_WIDTH_PX = 245


def send() -> None:
    """Send the page's layout and icon, and our scripts if the browser lacks them."""
    icon = str(Path(__file__).with_name("icon.svg"))
    st.set_page_config(page_icon=icon, layout="wide", initial_sidebar_state=_SIDEBAR_WIDTH_PX)
    # Under a plain `streamlit run` there is no middleware, so neither our cookie nor our scripts.
    if COOKIE not in st.context.cookies:
        _send_scripts()


def _send_scripts() -> None:
    # Declaring Plotly's folder as a component makes Streamlit serve the files in it.
    component = v1.declare_component("plotly", path=str(PLOTLY.parent))
    plotly = f"component/{component.name}/{PLOTLY.name}"
    script = HEAD.read_text("utf-8")
    with st.container(key="plotly-script"):
        tag = f'<script data-plotly="{plotly}">if (!window.netsurvPlotly) {{{script}}}</script>'
        st.html(tag, unsafe_allow_javascript=True)
