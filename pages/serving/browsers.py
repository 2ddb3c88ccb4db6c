"""Give each browser a random name, in a cookie that no script can read. Visits are tied to it."""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

COOKIE = "netsurv_browser"


class MarkBrowsers:
    """Middleware that sends the cookie with the page, to a browser that lacks it."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or COOKIE in HTTPConnection(scope).cookies:
            return await self.app(scope, receive, send)

        async def send_with_cookie(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                # The page alone: a proxy may keep scripts and styles, and hand them to others.
                if headers.get("content-type", "").startswith("text/html"):
                    name = secrets.token_urlsafe(32)
                    headers.append("set-cookie", f"{COOKIE}={name}; Path=/; HttpOnly; SameSite=Lax")
                    headers["cache-control"] = "no-store"
            await send(message)

        return await self.app(scope, receive, send_with_cookie)
