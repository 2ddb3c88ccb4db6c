"""What the browser needs first: the page's shape, and Plotly's script from this server."""

import json
from functools import cache
from importlib import metadata, resources
from pathlib import Path

import streamlit as st
from streamlit.components import v1

_LOADER = """<script>
window.netsurvPlotly ??= new Promise((onload, onerror) => {
  const script = document.createElement("script");
  document.head.append(Object.assign(script, { src: %s, onload, onerror }));
});
// The address follows each choice, which must not make each choice a step of the Back button.
history.pushState = function (state, title, url) {
  const stays = new URL(url, location).pathname === location.pathname;
  History.prototype[stays ? "replaceState" : "pushState"].call(this, state, title, url);
};
// After a break Streamlit reconnects to an empty session, and would wait for a click to fill it.
new MutationObserver(([{ target }]) => {
  if (target.dataset.testConnectionState === "CONNECTED") dispatchEvent(new Event("popstate"));
}).observe(document.querySelector(".stApp"), { attributeFilter: ["data-test-connection-state"] });
</script>"""


@cache
def _address() -> str:
    files = v1.declare_component("plotly", path=str(resources.files("plotly") / "package_data"))
    base = st.get_option("server.baseUrlPath").strip("/")
    path = "/".join(filter(None, [base, "component", files.name, "plotly.min.js"]))
    return f"/{path}?{metadata.version('plotly')}"


def send() -> None:
    icon = str(Path(__file__).with_name("icon.svg"))
    st.set_page_config(page_icon=icon, layout="wide", initial_sidebar_state=245)
    with st.container(key="plotly-script"):
        st.html(_LOADER % json.dumps(_address()), unsafe_allow_javascript=True)
