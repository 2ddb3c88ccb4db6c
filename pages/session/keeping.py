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
from pages.serving.guard import VISIT_MARK, Owner, owners
from pages.session import address
from pages.session.visit import Visit

_MOST_CLOSED_TABS = 8  # For each owner.
_MOST_OPEN_TABS = 16  # For each owner.
_TABS_PER_VISITOR = 10  # On average. Beyond that, the tabs of those who have left are dropped.
_MOST_EXPIRED_OWNERS = 10_000


@dataclass(eq=False)
class _Tab:
    """A browser tab and its visit. A reload gives it a new Streamlit session."""

    owner: Owner
    number: str  # Stands in the address of a private visit.
    visit: Visit
    session: str
    seen_at: float
    token: str = field(default_factory=secrets.token_hex)  # Marks its downloads.

    @property
    def is_open(self) -> bool:
        return privacy.is_connected(self.session)

    def has_address(self, asked: address.Address) -> bool:
        return address.of(self.visit, self.number) == asked


class FullError(Exception):
    """The server has no room for a newcomer."""


_tabs: list[_Tab] = []
# Those whose uploads have expired, and who have yet to be told. It is a set, with the oldest first.
_expired_owners: OrderedDict[Owner, None] = OrderedDict()
_tab_numbers = itertools.count(int(time.time()) % 10**6)  # So that a restart does not reuse them.
_lock = threading.Lock()


def current_visit() -> Visit:
    """Return the visit of the tab that is being served. A newcomer may get FullError."""
    return _current_tab().visit


def download_type(kind: str) -> str:
    """Return the media type `kind`, marked so that the server gives it to this visit alone."""
    return f"{kind}{VISIT_MARK}{_current_tab().token}"


def show_address() -> None:
    """Bring the browser's address into step with the visit."""
    tab = _current_tab()
    tab.seen_at = time.monotonic()
    wanted = address.of(tab.visit, tab.number)
    if wanted != _browser_address():
        st.query_params.from_dict(wanted)


def forget() -> None:
    """End every visit of this browser."""
    current = _current_tab()
    with _lock:
        owners_tabs = [tab for tab in _tabs if tab.owner == current.owner]
        other_sessions = [tab.session for tab in owners_tabs if tab is not current]
        _end(owners_tabs)
    privacy.forget_sessions(other_sessions)
    st.query_params.clear()


def end_old_visits() -> bool:
    """End the visits that have had no connection for too long. Return whether there were any."""
    now = time.monotonic()
    with _lock:
        for tab in _tabs:
            if tab.is_open:
                tab.seen_at = now
        old_tabs = [tab for tab in _tabs if now - tab.seen_at > setting("VISIT_GRACE_SECONDS")]
        _end(old_tabs)
        for tab in old_tabs:
            if tab.visit.holds_uploads:
                _expired_owners[tab.owner] = None
        while len(_expired_owners) > _MOST_EXPIRED_OWNERS:
            _expired_owners.popitem(last=False)
    return bool(old_tabs)


def _current_tab() -> _Tab:
    tab: _Tab | None = st.session_state.get("tab")
    if tab is None or tab.token not in owners:  # The session is new, or its visit was ended.
        owner = _current_owner()
        # Without the cookie, a visit lasts as long as its session.
        browser = owner.browser or privacy.session_id()
        tab = _arrive(Owner(browser, owner.user), _browser_address())
        st.session_state["tab"] = tab
        owners[tab.session] = owner
        owners[tab.token] = owner
    return tab


def _current_owner() -> Owner:
    browser = st.context.cookies.get(COOKIE)
    user = sign_in.user_of(st.context.cookies) or ""
    return Owner(browser if isinstance(browser, str) else "", user)


def _browser_address() -> address.Address:
    return {name: st.query_params.get_all(name) for name in st.query_params}


def _end(tabs: list[_Tab]) -> None:
    for tab in tabs:
        _tabs.remove(tab)
        owners.pop(tab.session, None)
        owners.pop(tab.token, None)


def _has_room_for(owner: Owner) -> bool:
    """Return whether the server can take a tab of this owner, after dropping any needless ones."""
    # A visitor keeps their place while they are connected, or have files here.
    present = {tab.owner for tab in _tabs if tab.visit.holds_uploads or tab.is_open}
    if owner in present:
        return True
    most_visitors = setting("MAX_VISITORS")
    if len(_tabs) > _TABS_PER_VISITOR * most_visitors:
        # Nothing is lost: their addresses hold all that these tabs had.
        _end([tab for tab in _tabs if tab.owner not in present])
    if not present:
        return True
    return len(present) < most_visitors and memory.spare_bytes() > 0


def _arrive(owner: Owner, asked: address.Address) -> _Tab:
    """Return the tab for a new session: the owner's closed one with this address, or a new one."""
    with _lock:
        owners_tabs = [tab for tab in _tabs if tab.owner == owner]
        owners_tabs.sort(key=lambda tab: tab.seen_at, reverse=True)
        closed = [tab for tab in owners_tabs if not tab.is_open]
        same_tab = next((tab for tab in (*closed, *owners_tabs) if tab.has_address(asked)), None)
        private_visit = next((tab.visit for tab in owners_tabs if tab.visit.is_private), None)
        if len(owners_tabs) - len(closed) >= _MOST_OPEN_TABS or not _has_room_for(owner):
            raise FullError
        has_expired = owner in _expired_owners
        _expired_owners.pop(owner, None)
        if same_tab is not None and same_tab in closed:
            _reconnect(same_tab)
            return same_tab
        _end(closed[_MOST_CLOSED_TABS:])

    # A tab that is still open goes on by itself, so the new one gets a copy.
    visit = same_tab.visit.copy() if same_tab else _new_visit(asked, private_visit, has_expired)
    new_tab = _Tab(owner, str(next(_tab_numbers)), visit, privacy.session_id(), time.monotonic())
    with _lock:
        _tabs.append(new_tab)
    return new_tab


def _reconnect(tab: _Tab) -> None:
    owners.pop(tab.session, None)
    tab.session = privacy.session_id()
    tab.seen_at = time.monotonic()


def _new_visit(asked: address.Address, private_visit: Visit | None, has_expired: bool) -> Visit:
    """Return the visit for an address that none of the owner's tabs has.

    `private_visit` is their latest work on an upload. A bare address goes on with it, and any other
    opens the example with that work aside.
    """
    is_bare = "tab" not in asked and not address.has_choices(asked)
    if private_visit and is_bare:
        return private_visit.copy()
    visit = Visit()
    address.follow(asked, visit)
    if private_visit:
        visit.stack[:0] = private_visit.copy().stack
    if "tab" in asked or (has_expired and is_bare):
        visit.loss = _why_files_are_gone(has_expired)
    return visit


def _why_files_are_gone(has_expired: bool) -> str:
    seconds = setting("VISIT_GRACE_SECONDS")
    wait = counted(round(seconds / 60), "minute") if seconds >= 60 else counted(seconds, "second")
    if has_expired:
        why = (
            f"Your visit has expired, after {wait} without a connection, and its files are removed."
        )
    else:
        why = (
            "The files of this address are not here: the visit has expired, was cleared, or "
            "belongs to another browser."
        )
    return f"{why} This is the example. To go on, upload them again, with any saved analysis."
