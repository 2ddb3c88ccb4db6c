"""Keep patient data off the server's disk and out of its logs, and give their memory back.

Streamlit has no settings for these, so this module leans on its internals.
tests/browser/test_privacy.py fails if they change.
"""

import contextlib
import ctypes
import gc
import logging
import secrets
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import pyarrow
import streamlit as st
from starlette.formparsers import MultiPartParser
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from netsurv_core import InputError
from pages.serving.sign_in import why_unreachable

_TIDY_SECONDS = 2
# The rounds after data are dropped in which memory is released. Work that was under way, and the
# downloads of a page that is still being redrawn, may hold on to the data for a while.
_RELEASING_ROUNDS = (1, 2, 3, 5, 7, 10, 15, 30)
_log = logging.getLogger("netsurv")
_untidy = threading.Event()


@cache
def prepare(end_old_visits: Callable[[], bool]) -> None:
    """Put the safeguards in place, once for the process.

    `end_old_visits` is then called every few seconds, and returns whether it ended any.
    """
    # Starlette would move an upload of over 1 MB to a temporary file.
    MultiPartParser.spool_max_size = sys.maxsize
    _keep_values_out_of_logs()
    threading.Thread(target=_keep_tidy, args=[end_old_visits], name="tidy", daemon=True).start()


def explain(error: Exception) -> str:
    """Return what a visitor is told of an error.

    An unexpected one gets a reference, which is logged with the place in the code.
    """
    if isinstance(error, InputError):
        return error.message
    if isinstance(error, MemoryError):
        return "The server has too little memory for this. Use fewer rows, columns or groups."
    reference = secrets.token_hex(4)
    _log.error("Unexpected error, reference %s", reference, exc_info=error)
    return (
        "Something went wrong, and it is not your fault. Your data and choices are still here. "
        f"If it happens again, give this reference to whoever runs the server: {reference}"
    )


def drop_uploads(file_ids: list[str]) -> None:
    """Remove Streamlit's copy of these uploads, which it would keep until the session ends."""
    if context := get_script_run_ctx():
        manager: Any = context.uploaded_file_mgr
        for file_id in file_ids:
            manager.remove_file(context.session_id, file_id)


def session_id() -> str:
    """Return the Streamlit session that is being served, or "" outside any."""
    context = get_script_run_ctx(suppress_warning=True)
    return context.session_id if context else ""


def running_script(session: str) -> threading.Thread | None:
    """Return the thread that is drawing a session's page, or is about to."""
    manager: Any = runtime.get_instance()._session_mgr if runtime.exists() else None
    active = manager.get_active_session_info(session) if manager else None
    runner = active.session._scriptrunner if active else None
    return (runner._script_thread or threading.main_thread()) if runner else None


def is_connected(session: str) -> bool:
    return runtime.exists() and runtime.get_instance().is_active_session(session)


def forget_sessions(other_sessions: Iterable[str]) -> None:
    """Empty this session, and start the others afresh."""
    context: Any = get_script_run_ctx()
    st.session_state.clear()
    # Streamlit keeps the callbacks of widgets that are long gone, and those refer to the data.
    context.session_state._state._new_widget_state.widget_metadata.clear()
    manager: Any = runtime.get_instance()._session_mgr
    for session in other_sessions:
        if active := manager.get_active_session_info(session):
            _empty_state(active.session)
            active.session.request_rerun(active.session._client_state)
    free_memory_soon()


def free_memory_soon() -> None:
    """Have the memory of dropped data given back to the system within a few seconds."""
    _untidy.set()


def _empty_state(session: Any) -> None:
    session._session_state = type(session.session_state)()


def _keep_values_out_of_logs() -> None:
    """Log only where an exception or a warning arose, since its message may quote a value."""
    make_record = logging.getLogRecordFactory()

    def without_values(*arguments: Any, **named: Any) -> logging.LogRecord:
        record = make_record(*arguments, **named)
        if record.exc_info and record.exc_info[0]:
            kind, error, frames = record.exc_info
            record.exc_text = "".join(traceback.format_tb(frames)) + kind.__name__
            if cause := why_unreachable(error):
                record.exc_text += f": {cause}"
            record.exc_info = None
        return record

    def show_warning(_: object, kind: type[Warning], file: str, line: int, *__: object) -> None:
        _log.warning("%s at %s:%d", kind.__name__, file, line)

    logging.setLogRecordFactory(without_values)
    warnings.showwarning = show_warning  # type: ignore[assignment]


def _keep_tidy(end_old_visits: Callable[[], bool]) -> None:
    """Go on for ever ending what has expired, and giving its memory back."""
    rounds_since_drop = max(_RELEASING_ROUNDS)
    while True:
        time.sleep(_TIDY_SECONDS)
        ended_sessions = _end_abandoned_sessions()
        ended_visits = end_old_visits()
        if ended_sessions or ended_visits or _untidy.is_set():
            _untidy.clear()
            rounds_since_drop = 0
        rounds_since_drop += 1
        if rounds_since_drop in _RELEASING_ROUNDS:
            _release_memory()


def _release_memory() -> None:
    gc.collect()
    pyarrow.default_memory_pool().release_unused()
    with contextlib.suppress(OSError, AttributeError):  # Only glibc has this.
        ctypes.CDLL("libc.so.6").malloc_trim(0)


def _end_abandoned_sessions() -> bool:
    """End Streamlit's expired sessions, and return whether there were any.

    Left to itself, it drops them only when another visitor comes or goes.
    """
    if not runtime.exists():
        return False
    manager: Any = runtime.get_instance()._session_mgr
    with manager._storage_lock:
        expired = manager._session_storage._cache.expire()
    for _, abandoned in expired:
        abandoned.session.shutdown()
        # Streamlit's main loop holds on to the session that it served last.
        _empty_state(abandoned.session)
    return bool(expired)
