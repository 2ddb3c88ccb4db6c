"""Keep each tab's visit beyond its connection, in memory, for its browser and its user alone."""

import itertools
import threading
import time
from collections import OrderedDict
from dataclasses import dataclass

import streamlit as st

from netsurv_core.phrases import counted
from netsurv_core.settings import setting
from pages.serving import privacy
from pages.serving.browsers import COOKIE
from pages.session import address
from pages.session.visit import Visit

Owner = tuple[str, str]  # The browser, and the user who is signed in.

_MOST_TABS = 8  # Closed ones, for each owner.
_MOST_TOLD = 10_000


@dataclass(eq=False)
class _Tab:
    owner: Owner
    number: str
    visit: Visit
    session: str
    seen: float


_tabs: list[_Tab] = []
_expired: OrderedDict[Owner, None] = OrderedDict()  # Those who have yet to be told.
_numbers = itertools.count(int(time.time()) % 10**6)  # So that a restart does not reuse them.
_lock = threading.Lock()


def current_visit() -> Visit:
    return _current_tab().visit


def show_address() -> None:
    tab = _current_tab()
    tab.seen = time.monotonic()
    if (wanted := address.of(tab.visit, tab.number)) != _asked():
        st.query_params.from_dict(wanted)


def forget() -> None:
    """End every visit of this browser."""
    own = _current_tab()
    with _lock:
        others = [tab.session for tab in _tabs if tab.owner == own.owner and tab is not own]
        _tabs[:] = [tab for tab in _tabs if tab.owner != own.owner]
    privacy.forget_sessions(others)
    st.query_params.clear()


def end_old_visits() -> bool:
    now = time.monotonic()
    with _lock:
        for tab in _tabs:
            tab.seen = now if privacy.is_connected(tab.session) else tab.seen
        old = [tab for tab in _tabs if now - tab.seen > setting("VISIT_GRACE_SECONDS")]
        for tab in old:
            _tabs.remove(tab)
            if tab.visit.holds_uploads:
                _expired[tab.owner] = None
        while len(_expired) > _MOST_TOLD:
            _expired.popitem(last=False)
    return bool(old)


def _current_tab() -> _Tab:
    if "tab" not in st.session_state:
        st.session_state["tab"] = _arrive(_owner(), _asked())
    tab: _Tab = st.session_state["tab"]
    return tab


def _owner() -> Owner:
    # Without the cookie, a visit lasts as long as its session.
    browser = st.context.cookies.get(COOKIE)
    user = f"{st.user.get('iss', '')} {st.user.get('sub', '')}"
    return browser if isinstance(browser, str) and browser else privacy.session_id(), user


def _asked() -> address.Address:
    return {name: st.query_params.get_all(name) for name in st.query_params}


def _arrive(owner: Owner, asked: address.Address) -> _Tab:
    with _lock:
        own = sorted((tab for tab in _tabs if tab.owner == owner), key=lambda tab: -tab.seen)
        closed = [tab for tab in own if not privacy.is_connected(tab.session)]
        same = [tab for tab in (*closed, *own) if address.of(tab.visit, tab.number) == asked]
        private = [tab.visit for tab in own if tab.visit.is_private]
        has_expired = _expired.pop(owner, False) is None
        if same and same[0] in closed:
            same[0].session, same[0].seen = privacy.session_id(), time.monotonic()
            return same[0]
        for tab in closed[_MOST_TABS:]:
            _tabs.remove(tab)

    if same:  # A tab that is still open goes on by itself.
        visit = same[0].visit.copy()
    elif private and "tab" not in asked and not address.has_choices(asked):
        visit = private[0].copy()
    else:
        visit = Visit(aside=private[0].copy() if private else None)
        address.follow(asked, visit)
        if "tab" in asked or (has_expired and not address.has_choices(asked)):
            visit.loss = _loss(has_expired)
    tab = _Tab(owner, str(next(_numbers)), visit, privacy.session_id(), time.monotonic())
    with _lock:
        _tabs.append(tab)
    return tab


def _loss(has_expired: bool) -> str:
    seconds = setting("VISIT_GRACE_SECONDS")
    wait = counted(round(seconds / 60), "minute") if seconds > 59 else counted(seconds, "second")
    why = (
        f"Your visit has expired, after {wait} without a connection, and its files are removed."
        if has_expired
        else "The files of this address are not here: the visit has expired, was cleared, or "
        "belongs to another browser."
    )
    return f"{why} This is the example. To go on, upload them again, with any saved analysis."
