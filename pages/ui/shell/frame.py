"""What surrounds every page: sign-in, navigation, the sidebar and the handling of errors."""

from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from netsurv_core import InputError
from netsurv_core.figures.dragging import STYLE
from pages.serving import privacy, sign_in
from pages.session import downloads, jobs, keeping
from pages.session.keeping import current_visit
from pages.session.visit import Visit
from pages.ui import answers, binding, text
from pages.ui.shell import door

# A script's name is its address, which users may have kept.
_PAGES = {
    "net_survival": "Net survival",
    "compare_groups": "Compare groups",
    "plausible_tau": "Which τ is plausible?",
    "registry_table": "Registry table",
    "published_figures": "Published figures",
    "data": "Data",
    "export": "Export",
    "understand_dependence": "Understand dependence",
    "simulation_lab": "Simulation lab",
}
_heading: ContextVar[DeltaGenerator] = ContextVar("heading")
_is_in_frame = ContextVar("is_in_frame", default=False)


def run_chosen_page() -> None:
    """Admit the visitor, draw the frame, and run the page that the address names."""
    privacy.prepare(keeping.end_old_visits)
    styles = (path.read_text("utf-8") for path in (STYLE, Path(__file__).with_name("style.css")))
    st.html(f"<style>{''.join(styles)}</style>")
    visit = door.admit()
    if visit is None:
        _navigation(hidden=True)
        return
    page = _navigation(hidden=False)
    with jobs.of_a_page():
        _run(page, visit)


def _run(page: Any, visit: Visit) -> None:
    with suppress(jobs.Stopped):  # The page will say so.
        visit.work.take_earlier_choices()
    _leaving_buttons(visit)
    keeping.show_address()
    # Always in place, so that a message does not shift, and so redraw, all that follows.
    with st.container(key="refusal"):
        if refusal := visit.take_refusal():
            text.message("error", refusal, lead="Please note.")
    binding.start_run(page.url_path)
    downloads.start_run()
    text.start_run()
    token = _is_in_frame.set(True)
    try:
        page.run()
    except jobs.Stopped:
        with st.container(horizontal=True, vertical_alignment="center", key="stopped"):
            text.sentence("Stopped. Change a choice, or go on from where it was.")
            st.button("Go on", type="primary")
    except Exception as error:  # noqa: BLE001 - Nothing may reach the visitor as a traceback.
        text.message("error", privacy.explain(error))
        if isinstance(error, InputError):
            answers.buttons(error.answers, "page")
        is_about_the_files = isinstance(error, InputError) and not visit.files.have_cohort
        if is_about_the_files and page.url_path not in ("data", "published_figures"):
            link("data", "Settle this on the Data page")
    else:
        binding.finish_run()
    finally:
        _is_in_frame.reset(token)


def enter(title: str) -> Visit:
    """Show the page's title, and return the visit. Every page calls this first."""
    if not _is_in_frame.get():
        # On a fresh server a deep link runs its page without app.py, and so without sign-in.
        _navigation(hidden=True)
        st.rerun()
    _heading.set(st.container(horizontal=True, vertical_alignment="center", key="heading"))
    heading().title(title, anchor=False, width="content")
    visit = current_visit()
    if visit.loss:
        with st.container(horizontal=True, vertical_alignment="center"):
            text.message("warning", visit.loss, lead="Please note.")
            st.button("OK", on_click=setattr, args=[visit, "loss", ""])
    return visit


def heading() -> DeltaGenerator:
    """Return the row of the page's title, which has room beside it."""
    return _heading.get()


def link(name: str, label: str) -> None:
    """Show a link to the page whose script has this name."""
    st.page_link(f"pages/{name}.py", label=label, icon=":material/arrow_forward:")


def _navigation(*, hidden: bool) -> Any:
    """Register the pages with Streamlit, and return the one that the address names."""
    # No icons: Streamlit would make one the favicon, and fetch it from an outside host.
    # No sections: screen readers cannot follow the list that Streamlit makes of them.
    pages = [st.Page(f"pages/{name}.py", title=title) for name, title in _PAGES.items()]
    return st.navigation(pages, position="hidden" if hidden else "sidebar", expanded=True)


def _leaving_buttons(visit: Visit) -> None:
    """Show "Clear my data" and "Sign out" in the sidebar, where they apply."""
    with st.sidebar:
        explanation = "Removes your files and results from the server's memory."
        if visit.holds_uploads and st.button(
            "Clear my data", key="clear", icon=":material/delete:", help=explanation
        ):
            keeping.forget()
            st.rerun()
        if sign_in.policy() and st.button("Sign out"):
            keeping.forget()
            door.sign_out()
