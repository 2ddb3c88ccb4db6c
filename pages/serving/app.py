"""The server: Streamlit's ASGI app, inside our middleware."""

import sys
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

import streamlit as st
from starlette.middleware import Middleware
from streamlit import net_util

from pages.serving.browsers import MarkBrowsers


def serve(script: Path, settings: dict[str, object], *, open_browser: bool) -> None:
    # Streamlit asks an outside host for this machine's address when a request's origin is foreign.
    vars(net_util).update(get_external_ip=lambda: None, get_internal_ip=lambda: None)

    @asynccontextmanager
    async def lifespan(_: st.App) -> AsyncIterator[None]:
        if open_browser:
            port, base = (st.get_option(f"server.{name}") for name in ("port", "baseUrlPath"))
            webbrowser.open(f"http://localhost:{port}/{base}")
        yield

    sys.argv = [str(script)]  # Streamlit looks beside this for its own settings.
    st.App(script, lifespan=lifespan, middleware=[Middleware(MarkBrowsers)]).run(config=settings)
