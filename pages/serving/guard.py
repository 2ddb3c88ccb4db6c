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
# Joins a visit's token to the type of a download. That also makes its address the visit's own.
VISIT_MARK = "; visit="

# The health check, and what the signed-out page and its button need.
_OPEN_PATHS = re.compile(
    r"/?|/[\w.-]+/?|/(static|scripts)/[\w./-]+|/auth/log(in|out)"
    r"|(/\w+)?/_stcore/(health|host-config|stream)"
)
_UPLOAD_PATH = "/_stcore/upload_file/"  # The session follows.
_EMPTY_UPLOAD = (
    b'--x\r\nContent-Disposition: form-data; name="file"; filename="refused"\r\n'
    b"Content-Type: %s\r\n\r\n\r\n--x--\r\n" % NO_ROOM.encode()
)
_POLICY_VIOLATION = 1008  # The code with which a WebSocket is refused.


class Owner(NamedTuple):
    """Whom a visit belongs to."""

    browser: str  # Empty if it takes no cookies.
    user: str


# By Streamlit's session, for uploads; and by the visit's own token, for downloads.
owners: dict[str, Owner] = {}


class Guard:
    """Middleware that refuses whatever a request's browser and user have no right to."""

    def __init__(self, app: ASGIApp, base_path: str) -> None:
        self.app = app
        self.base_path = base_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        request = HTTPConnection(scope)
        path = scope["path"].removeprefix(self.base_path)
        is_open = _OPEN_PATHS.fullmatch(path) and scope.get("method", "GET") in ("GET", "HEAD")
        may_pass = is_open or sign_in.user_of(request.cookies) is not None
        if scope["type"] == "websocket":
            if not may_pass or _is_foreign(request):
                return await send({"type": "websocket.close", "code": _POLICY_VIOLATION})
        elif not may_pass:
            return await PlainTextResponse("Sign in first.", 403)(scope, receive, send)
        elif path.startswith(_UPLOAD_PATH):
            session = path.removeprefix(_UPLOAD_PATH).partition("/")[0]
            return await self._upload(request, session, receive, send)
        elif path.startswith("/media/"):
            return await self._download(request, receive, send)
        return await self.app(scope, receive, send)

    async def _upload(
        self, request: HTTPConnection, session: str, receive: Receive, send: Send
    ) -> None:
        """Pass on an upload to the sender's own session, or a stand-in if there is no room."""
        scope = request.scope
        if not _owns(request, session):
            return await PlainTextResponse("This is not your visit.", 403)(scope, receive, send)
        needed_bytes = _bytes_needed(request)
        try:
            memory.require_room(needed_bytes)
        except InputError:
            receive = await _discard_upload(scope, receive)
            needed_bytes = 0
        with memory.counting(needed_bytes):
            return await self.app(scope, receive, send)

    async def _download(self, request: HTTPConnection, receive: Receive, send: Send) -> None:
        """Pass on a download only if the token in its type is that of the asker's visit."""
        is_owner = False

        async def send_to_owner(message: Message) -> None:
            nonlocal is_owner
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                media_type, _, parameters = headers.get("content-type", "").partition(VISIT_MARK)
                token = parameters.partition(";")[0]
                is_owner = _owns(request, token)
                if is_owner:
                    headers.update({"content-type": media_type, "cache-control": "no-store"})
            if is_owner:
                await send(message)

        await self.app(request.scope, receive, send_to_owner)
        if not is_owner:
            refusal = "This download has expired, or belongs to another visit."
            await PlainTextResponse(refusal, 404)(request.scope, receive, send)


def _owns(request: HTTPConnection, session_or_token: str) -> bool:
    owner = owners.get(session_or_token)
    if owner is None:
        return False
    is_same_browser = owner.browser in ("", request.cookies.get(COOKIE))
    return is_same_browser and owner.user == sign_in.user_of(request.cookies)


def _is_foreign(request: HTTPConnection) -> bool:
    """Return whether the request comes from a page of another site.

    Streamlit would judge that too, but by asking an outside host for this machine's address.
    """
    origin = request.headers.get("origin")
    if origin is None or origin.partition("://")[2] == request.headers.get("host"):
        return False
    if not re.fullmatch(r"\w+://[\w.:-]+", origin):
        return True
    our_hosts = ("localhost", "127.0.0.1", st.get_option("browser.serverAddress"))
    return urlsplit(origin).hostname not in our_hosts


def _bytes_needed(request: HTTPConnection) -> int:
    """Return the memory that it takes to receive an upload."""
    if request.scope["method"] != "PUT":
        return 0
    limit_bytes = setting("MAX_UPLOAD_MB") * MEGABYTE
    stated_length = request.headers.get("content-length", "")
    size_bytes = int(stated_length) if stated_length.isdecimal() else limit_bytes
    if size_bytes > limit_bytes:  # That is Streamlit's to refuse.
        return 0
    return 2 * size_bytes  # It is held twice for a moment.


async def _discard_upload(scope: Scope, receive: Receive) -> Receive:
    """Throw the upload away, and return a `receive` that gives an empty file of type NO_ROOM.

    An error would show as a bare status code. Given this stand-in, the page can say why.
    """
    while (await receive()).get("more_body"):
        pass
    headers = MutableHeaders(scope=scope)
    headers["content-type"] = "multipart/form-data; boundary=x"
    headers["content-length"] = str(len(_EMPTY_UPLOAD))

    async def stand_in() -> Message:
        return {"type": "http.request", "body": _EMPTY_UPLOAD}

    return stand_in
