"""Let a visitor in; or show why not, and nothing else."""

import streamlit as st

from netsurv_core import InputError
from pages.serving import sign_in
from pages.session import keeping
from pages.session.visit import Visit


def admit() -> Visit | None:
    """Return the visit; or None, after showing why the visitor is kept out."""
    try:
        standing = sign_in.standing(st.user.to_dict(), st.context.cookies)
        if standing == "admitted":
            return keeping.current_visit()
    except keeping.FullError:
        _show_closed_door(
            "Sorry, the server is full at the moment, or you have many tabs of it open. Please try "
            "again in a few minutes."
        )
        st.button("Try again", type="primary")
        return None
    except InputError as refusal:
        _show_closed_door(f"The server is not set up correctly. {refusal.message}")
        return None
    if standing == "signed out":
        _show_closed_door("Sign in with your organisation's account to go on.")
        st.button("Sign in", type="primary", on_click=st.login)
    else:
        _show_closed_door(
            "Your account has no access to this dashboard. Ask whoever runs it to let you in."
        )
        if st.button("Sign out"):
            sign_out()
    return None


def sign_out() -> None:
    """Sign the user out, and end this run of the page."""
    sign_in.sign_out(st.context.cookies)
    st.logout()
    st.stop()


def _show_closed_door(reason: str) -> None:
    st.title("Net survival dashboard", anchor=False)
    st.text(reason)
