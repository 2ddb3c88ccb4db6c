"""The headers that keep a browser safe, and the cookies' flags and lifetime."""

import re

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from netsurv_core.settings import setting
from pages.serving import sign_in

_CONTENT_POLICY = (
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
    "content-security-policy": "; ".join(_CONTENT_POLICY),
    "x-frame-options": "DENY",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
}


class AddHeaders:
    """Middleware that adds the headers to every response, and tightens its cookies."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        is_behind_tls = _is_behind_tls(HTTPConnection(scope))

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = []
                for name, value in message.get("headers", ()):
                    if name.lower() == b"set-cookie":
                        value = _tightened_cookie(value, is_behind_tls)
                    headers.append((name, value))
                message["headers"] = headers
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        return await self.app(scope, receive, send_with_headers)


def _is_behind_tls(request: HTTPConnection) -> bool:
    """Return whether the request, a proxy or the address for sign-in says that HTTPS is in use."""
    signs = [request.scope["scheme"], request.headers.get("x-forwarded-proto", "")]
    if policy := sign_in.policy():
        signs.append(str(policy.auth["redirect_uri"]))
    return any(sign.lower().startswith("https") for sign in signs)


def _tightened_cookie(header: bytes, is_behind_tls: bool) -> bytes:
    """Return a Set-Cookie header with our lifetime for a sign-in, and Secure where it can be."""
    if header.startswith(sign_in.COOKIE.encode()):
        lifetime = b"; Max-Age=%d" % setting("SIGN_IN_SECONDS")
        # An age of 0 deletes the cookie, and must stay.
        header = re.sub(rb"; Max-Age=[1-9]\d*", lifetime, header)
    if is_behind_tls and b"; secure" not in header.lower():
        header += b"; Secure"
    return header
