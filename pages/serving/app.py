"""The server: Streamlit's ASGI app, inside our middleware."""

import gc
import sys
import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

import streamlit as st
from starlette.middleware import Middleware
from streamlit import net_util

from pages.serving import scripts
from pages.serving.browsers import MarkBrowsers


def serve(script: Path, settings: dict[str, object], *, open_browser: bool) -> None:
    # Streamlit asks an outside host for this machine's address when a request's origin is foreign.
    vars(net_util).update(get_external_ip=lambda: None, get_internal_ip=lambda: None)

    base = f"/{settings.get('server.baseUrlPath', '')}".rstrip("/")

    @asynccontextmanager
    async def lifespan(_: st.App) -> AsyncIterator[None]:
        threading.Thread(target=_load_library, daemon=True).start()
        if open_browser:
            webbrowser.open(f"http://localhost:{st.get_option('server.port')}{base}/")
        yield

    sys.argv = [str(script)]  # Streamlit looks beside this for its own settings.
    middleware = [Middleware(MarkBrowsers), Middleware(scripts.AddScripts, base)]
    app = st.App(script, lifespan=lifespan, routes=scripts.routes(base), middleware=middleware)
    app.run(config=settings)


def _load_library() -> None:
    """While the browser loads the page, which needs none of it."""
    from pages.serving import opening  # noqa: PLC0415

    gc.freeze()  # No later collection need look at the libraries.
    opening.prepare()
