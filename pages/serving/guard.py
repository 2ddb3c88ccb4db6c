"""Guard every route: who is signed in, whose upload or download it is, and whether it fits."""

import re
from typing import NamedTuple
from urllib.parse import urlsplit

import streamlit as st
from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from netsurv_core import memory
from netsurv_core.errors import InputError
from netsurv_core.settings import MEGABYTE, setting
from pages.serving import sign_in
from pages.serving.browsers import COOKIE

NO_ROOM = "application/x-no-room"  # The type of what reaches a page in place of a refused upload.
VISIT = "; visit="  # Follows a download's type. It also makes its address the visit's own.

# The health check, and what the signed-out page and its button need.
_OPEN = re.compile(
    r"/?|/[\w.-]+/?|/(static|scripts)/[\w./-]+|/auth/log(in|out)"
    r"|(/\w+)?/_stcore/(health|host-config|stream)"
)
_EMPTY_UPLOAD = (
    b'--x\r\nContent-Disposition: form-data; name="file"; filename="refused"\r\n'
    b"Content-Type: %s\r\n\r\n\r\n--x--\r\n" % NO_ROOM.encode()
)


class Owner(NamedTuple):
    browser: str  # Empty if it takes no cookies.
    user: str


# By Streamlit's session, for uploads; and by the visit's own token, for downloads.
owners: dict[str, Owner] = {}


class Guard:
    def __init__(self, app: ASGIApp, base: str) -> None:
        self.app, self.base = app, base

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        request, path = HTTPConnection(scope), scope["path"].removeprefix(self.base)
        is_open = _OPEN.fullmatch(path) and scope.get("method", "GET") in ("GET", "HEAD")
        may_pass = is_open or sign_in.user_of(request.cookies) is not None
        if scope["type"] == "websocket":
            if not may_pass or _is_foreign(request):
                return await send({"type": "websocket.close", "code": 1008})
        elif not may_pass:
            return await PlainTextResponse("Sign in first.", 403)(scope, receive, send)
        elif path.startswith("/_stcore/upload_file/"):
            return await self._upload(request, path.split("/")[3], receive, send)
        elif path.startswith("/media/"):
            return await self._download(request, receive, send)
        return await self.app(scope, receive, send)

    async def _upload(
        self, request: HTTPConnection, session: str, receive: Receive, send: Send
    ) -> None:
        scope = request.scope
        if not _owns(request, session):
            return await PlainTextResponse("This is not your visit.", 403)(scope, receive, send)
        most = setting("MAX_UPLOAD_MB") * MEGABYTE if scope["method"] == "PUT" else 0
        stated = request.headers.get("content-length", "")
        size_bytes = int(stated) if stated.isdecimal() else most
        # It is held twice for a moment. One over the limit is Streamlit's to refuse.
        needed_bytes = 2 * size_bytes * (size_bytes <= most)
        try:
            memory.require_room(needed_bytes)
        except InputError:
            receive, needed_bytes = await _emptied(scope, receive), 0
        with memory.counting(needed_bytes):
            return await self.app(scope, receive, send)

    async def _download(self, request: HTTPConnection, receive: Receive, send: Send) -> None:
        is_own = False

        async def checking(message: Message) -> None:
            nonlocal is_own
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                kind, _, token = headers.get("content-type", "").partition(VISIT)
                if is_own := _owns(request, token.partition(";")[0]):
                    headers.update({"content-type": kind, "cache-control": "no-store"})
            if is_own:
                await send(message)

        await self.app(request.scope, receive, checking)
        if not is_own:
            gone = "This download has expired, or belongs to another visit."
            await PlainTextResponse(gone, 404)(request.scope, receive, send)


def _owns(request: HTTPConnection, key: str) -> bool:
    if (owner := owners.get(key)) is None:
        return False
    same_browser = owner.browser in ("", request.cookies.get(COOKIE))
    return same_browser and owner.user == sign_in.user_of(request.cookies)


def _is_foreign(request: HTTPConnection) -> bool:
    """Streamlit would judge that too, but by asking an outside host for this machine's address."""
    origin = request.headers.get("origin")
    if origin is None or origin.partition("://")[2] == request.headers.get("host"):
        return False
    named = ("localhost", "127.0.0.1", st.get_option("browser.serverAddress"))
    return not re.fullmatch(r"\w+://[\w.:-]+", origin) or urlsplit(origin).hostname not in named


async def _emptied(scope: Scope, receive: Receive) -> Receive:
    """An error would show as a bare status code, so the page gets a stand-in, and can say why."""
    while (await receive()).get("more_body"):
        pass
    about = {"content-type": "multipart/form-data; boundary=x"}
    MutableHeaders(scope=scope).update(about | {"content-length": str(len(_EMPTY_UPLOAD))})

    async def stand_in() -> Message:
        return {"type": "http.request", "body": _EMPTY_UPLOAD}

    return stand_in
