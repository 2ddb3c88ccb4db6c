"""Keep each tab's visit beyond its connection, in memory, for its browser and its user alone."""

import itertools
import secrets
import threading
import time
from collections import OrderedDict
from dataclasses import dataclass, field

import streamlit as st

from netsurv_core import memory
from netsurv_core.phrases import counted
from netsurv_core.settings import setting
from pages.serving import privacy, sign_in
from pages.serving.browsers import COOKIE
from pages.serving.guard import VISIT, Owner, owners
from pages.session import address
from pages.session.visit import Visit

_MOST_TABS = 8  # Closed ones, for each owner. Twice as many may be open.
_MOST_TOLD = 10_000


@dataclass(eq=False)
class _Tab:
    owner: Owner
    number: str
    visit: Visit
    session: str
    seen: float
    token: str = field(default_factory=secrets.token_hex)


class FullError(Exception):
    """The server has no room for a newcomer."""


_tabs: list[_Tab] = []
_expired: OrderedDict[Owner, None] = OrderedDict()  # Those who have yet to be told.
_numbers = itertools.count(int(time.time()) % 10**6)  # So that a restart does not reuse them.
_lock = threading.Lock()


def current_visit() -> Visit:
    return _current_tab().visit


def download_type(kind: str) -> str:
    """Marked, so that the server gives the file to this visit alone."""
    return f"{kind}{VISIT}{_current_tab().token}"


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
        _end([tab for tab in _tabs if tab.owner == own.owner])
    privacy.forget_sessions(others)
    st.query_params.clear()


def end_old_visits() -> bool:
    now = time.monotonic()
    with _lock:
        for tab in _tabs:
            tab.seen = now if privacy.is_connected(tab.session) else tab.seen
        old = [tab for tab in _tabs if now - tab.seen > setting("VISIT_GRACE_SECONDS")]
        _end(old)
        for tab in old:
            if tab.visit.holds_uploads:
                _expired[tab.owner] = None
        while len(_expired) > _MOST_TOLD:
            _expired.popitem(last=False)
    return bool(old)


def _current_tab() -> _Tab:
    if "tab" not in st.session_state or st.session_state["tab"].token not in owners:
        owner = _owner()
        # Without the cookie, a visit lasts as long as its session.
        new = _arrive(owner._replace(browser=owner.browser or privacy.session_id()), _asked())
        st.session_state["tab"] = new
        owners.update(dict.fromkeys((new.session, new.token), owner))
    tab: _Tab = st.session_state["tab"]
    return tab


def _owner() -> Owner:
    browser = st.context.cookies.get(COOKIE)
    user = sign_in.user_of(st.context.cookies) or ""
    return Owner(browser if isinstance(browser, str) else "", user)


def _end(tabs: list[_Tab]) -> None:
    for tab in tabs:
        _tabs.remove(tab)
        owners.pop(tab.session, None)
        owners.pop(tab.token, None)


def _has_room_for(owner: Owner) -> bool:
    """A visitor keeps their place while they are connected, or have files here."""
    present = {t.owner for t in _tabs if t.visit.holds_uploads or privacy.is_connected(t.session)}
    if owner in present:
        return True
    if len(_tabs) > 10 * setting("MAX_VISITORS"):  # Their addresses hold all that these had.
        _end([tab for tab in _tabs if tab.owner not in present])
    return len(present) < setting("MAX_VISITORS") and (not present or memory.spare_bytes() > 0)


def _asked() -> address.Address:
    return {name: st.query_params.get_all(name) for name in st.query_params}


def _arrive(owner: Owner, asked: address.Address) -> _Tab:
    with _lock:
        own = sorted((tab for tab in _tabs if tab.owner == owner), key=lambda tab: -tab.seen)
        closed = [tab for tab in own if not privacy.is_connected(tab.session)]
        same = [tab for tab in (*closed, *own) if address.of(tab.visit, tab.number) == asked]
        private = [tab.visit for tab in own if tab.visit.is_private]
        if len(own) - len(closed) >= 2 * _MOST_TABS or not _has_room_for(owner):
            raise FullError
        has_expired = _expired.pop(owner, False) is None
        if same and same[0] in closed:
            owners.pop(same[0].session, None)
            same[0].session, same[0].seen = privacy.session_id(), time.monotonic()
            return same[0]
        _end(closed[_MOST_TABS:])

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
