"""The server: Streamlit's ASGI app, inside our middleware."""

import asyncio
import gc
import os
import sys
import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

import streamlit as st
from starlette.middleware import Middleware
from starlette.types import ASGIApp, Receive, Scope, Send
from streamlit.web.server.starlette import starlette_server

from netsurv_core.errors import InputError
from pages.serving import scripts, sign_in
from pages.serving.browsers import MarkBrowsers
from pages.serving.guard import Guard
from pages.serving.headers import AddHeaders

_LONGEST_HEADERS_BYTES = 2**17
_is_loaded = threading.Event()


def serve(script: Path, settings: dict[str, object], *, open_browser: bool) -> None:
    """Serve `script` with these Streamlit settings, until the process is ended."""
    base_path = f"/{settings.get('server.baseUrlPath', '')}".rstrip("/")
    secrets = None
    policy = sign_in.policy() if sign_in.named_file() else None
    if policy:
        # Given a file, Streamlit would read it again whenever it changes.
        secrets = {"auth": policy.auth}
        settings = settings | {"secrets.files": []}

    @asynccontextmanager
    async def lifespan(_: st.App) -> AsyncIterator[None]:
        _announce_sign_in()
        threading.Thread(target=_load_library, daemon=True).start()
        if open_browser:
            webbrowser.open(f"http://localhost:{st.get_option('server.port')}{base_path}/")
        yield

    sys.argv = [str(script)]  # Streamlit looks beside this for its own settings.
    middleware = [
        Middleware(_HoldSessions),
        Middleware(AddHeaders),
        Middleware(Guard, base_path),
        Middleware(MarkBrowsers),
        Middleware(scripts.AddScripts, base_path),
    ]
    routes = scripts.routes(base_path)
    app = st.App(script, secrets=secrets, lifespan=lifespan, routes=routes, middleware=middleware)
    _allow_long_headers()
    app.run(config=settings)


def _allow_long_headers() -> None:
    """A user of many groups has long cookies. Streamlit has no setting for this limit of h11's."""
    usual = starlette_server._get_uvicorn_config_kwargs
    longer = {"h11_max_incomplete_event_size": _LONGEST_HEADERS_BYTES}
    starlette_server._get_uvicorn_config_kwargs = lambda: usual() | longer


def _announce_sign_in() -> None:
    """Print whether sign-in is on; or end the process, if it is set up wrongly."""
    try:
        print(sign_in.policy() or "Sign-in is off.", flush=True)
    except InputError as refusal:  # Streamlit's own secrets are known only once it has started.
        print(f"netsurv: {refusal}", file=sys.stderr, flush=True)
        os._exit(2)


def _load_library() -> None:
    """Import the numerical code while the browser loads the page, which needs none of it."""
    try:
        from pages.starting import opening  # noqa: PLC0415

        gc.freeze()  # No later collection need look at the libraries.
    finally:
        _is_loaded.set()
    opening.prepare()


class _HoldSessions:
    """Middleware that lets no session start before the library is loaded.

    Whatever exists at `gc.freeze` is never collected. A session among it would keep the files that
    its visitor uploads later, for as long as the server runs.
    """

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        while scope["type"] == "websocket" and not _is_loaded.is_set():
            await asyncio.sleep(0.02)
        await self.app(scope, receive, send)
