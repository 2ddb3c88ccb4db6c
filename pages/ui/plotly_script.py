"""Offer Plotly's script from this server, and have the browser fetch it early."""

import json
from functools import cache
from importlib import metadata, resources

import streamlit as st
from streamlit.components import v1

_LOADER = """<script>
window.netsurvPlotly ??= new Promise((onload, onerror) => {
  const script = document.createElement("script");
  document.head.append(Object.assign(script, { src: %s, onload, onerror }));
});
</script>"""


@cache
def _address() -> str:
    files = v1.declare_component("plotly", path=str(resources.files("plotly") / "package_data"))
    base = st.get_option("server.baseUrlPath").strip("/")
    path = "/".join(filter(None, [base, "component", files.name, "plotly.min.js"]))
    return f"/{path}?{metadata.version('plotly')}"


def load() -> None:
    with st.container(key="plotly-script"):
        st.html(_LOADER % json.dumps(_address()), unsafe_allow_javascript=True)
