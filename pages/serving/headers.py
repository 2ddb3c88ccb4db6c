"""The headers that keep a browser safe, and the cookies' flags and lifetime."""

import re

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from netsurv_core.settings import setting
from pages.serving import sign_in

_POLICY = (
    "default-src 'self'",
    "script-src 'self' blob:",  # Streamlit loads our charts' code from a blob.
    "style-src 'self' 'unsafe-inline'",
    "img-src 'self' data: blob:",
    "font-src 'self' data:",
    "object-src 'none'",
    "base-uri 'none'",
    "form-action 'self'",
    "frame-ancestors 'none'",
)
_HEADERS = {
    "content-security-policy": "; ".join(_POLICY),
    "x-frame-options": "DENY",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
}


class AddHeaders:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        secure = _is_behind_tls(HTTPConnection(scope))

        async def adding(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [
                    (name, _cookie(value, secure) if name.lower() == b"set-cookie" else value)
                    for name, value in message.get("headers", ())
                ]
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        return await self.app(scope, receive, adding)


def _is_behind_tls(request: HTTPConnection) -> bool:
    rules = sign_in.policy()
    address = str(rules.auth["redirect_uri"]) if rules else ""
    told = (request.scope["scheme"], request.headers.get("x-forwarded-proto", ""), address)
    return any(each.lower().startswith("https") for each in told)


def _cookie(header: bytes, secure: bool) -> bytes:
    if header.startswith(sign_in.COOKIE.encode()):  # But one that is being deleted stays so.
        header = re.sub(
            rb"; Max-Age=[1-9]\d*", b"; Max-Age=%d" % setting("SIGN_IN_SECONDS"), header
        )
    return header + b"; Secure" * (secure and b"; secure" not in header.lower())
