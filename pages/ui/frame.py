"""What surrounds every page: sign-in, navigation, the sidebar and the handling of errors."""

from contextvars import ContextVar
from pathlib import Path
from typing import Any

import streamlit as st

from netsurv_core import InputError
from pages.serving import privacy
from pages.session import jobs
from pages.session.visit import Visit, current_visit
from pages.ui import binding, text

# A script's name is its address, which users may have kept.
_SECTIONS = {
    "Analyse": {
        "net_survival": "Net survival",
        "compare_groups": "Compare groups",
        "plausible_tau": "Which τ is plausible?",
        "data": "Data",
        "export": "Export",
    },
    "Learn": {
        "understand_dependence": "Understand dependence",
        "simulation_lab": "Simulation lab",
    },
}
_framed = ContextVar("framed", default=False)


def run_chosen_page() -> None:
    privacy.prepare()
    st.html(Path(__file__).with_name("style.css"))
    needs_sign_in = st.secrets.load_if_toml_exists() and "auth" in st.secrets
    locked = needs_sign_in and not st.user.get("is_logged_in")
    page = _navigation(hidden=locked)
    if locked:
        st.title("Net survival dashboard", anchor=False)
        st.write("Sign in with your organisation's account to go on.")
        st.button("Sign in", type="primary", on_click=st.login)
        return

    jobs.reserve_place()
    visit = current_visit()
    _sidebar(visit, signed_in=needs_sign_in)
    # Always in place, so that a message does not shift, and so redraw, all that follows.
    with st.container(key="refusal"):
        if refusal := visit.take_refusal():
            text.message("error", refusal, lead="Please note.")
    binding.start_run(page.url_path)
    token = _framed.set(True)
    try:
        page.run()
    except Exception as error:  # noqa: BLE001 - Nothing may reach the visitor as a traceback.
        text.message("error", privacy.explain(error))
        if isinstance(error, InputError) and not visit.has_cohort and page.url_path != "data":
            link("data", "Settle this on the Data page")
    finally:
        _framed.reset(token)


def enter(title: str) -> Visit:
    """The first line of every page."""
    if not _framed.get():
        # On a fresh server a deep link runs its page without app.py, and so without sign-in.
        _navigation(hidden=True)
        st.rerun()
    st.title(title, anchor=False)
    return current_visit()


def link(name: str, label: str) -> None:
    st.page_link(f"pages/{name}.py", label=label, icon=":material/arrow_forward:")


def _navigation(*, hidden: bool) -> Any:
    # No icons: Streamlit would make one the favicon, and fetch it from an outside host.
    pages = {
        section: [st.Page(f"pages/{name}.py", title=title) for name, title in own.items()]
        for section, own in _SECTIONS.items()
    }
    return st.navigation(pages, position="hidden" if hidden else "sidebar", expanded=True)


def _sidebar(visit: Visit, *, signed_in: bool) -> None:
    with st.sidebar:
        explanation = "Removes your files and results from the server's memory."
        if visit.holds_uploads and st.button(
            "Clear my data", icon=":material/delete:", help=explanation
        ):
            privacy.forget_visit()
            st.rerun()
        if signed_in:
            st.button("Sign out", on_click=st.logout)
