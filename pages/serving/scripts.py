"""Put our scripts into the page itself, so that Plotly loads while Streamlit still does."""

import re
from importlib import metadata
from pathlib import Path

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection, Request
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HEAD = Path(__file__).parents[1] / "ui" / "shell" / "head.js"
PLOTLY = Path(str(metadata.distribution("plotly").locate_file("plotly/package_data/plotly.min.js")))


def routes(base_path: str) -> list[Route]:
    """Return the routes that serve the two scripts."""
    return [_route(base_path, HEAD), _route(base_path, PLOTLY)]


def _route(base_path: str, script: Path) -> Route:
    async def serve(_: Request) -> Response:
        keep_for_a_year = {"cache-control": "public, max-age=31536000, immutable"}
        return Response(script.read_bytes(), media_type="text/javascript", headers=keep_for_a_year)

    return Route(_address(base_path, script), serve)


def _address(base_path: str, script: Path) -> str:
    """Return an address that changes whenever the script does, so that browsers may keep it."""
    status = script.stat()
    modified_seconds = status.st_mtime_ns // 10**9
    return f"{base_path}/scripts/{status.st_size}-{modified_seconds}/{script.name}"


class AddScripts:
    """Middleware that writes our script's tag into the head of Streamlit's page."""

    def __init__(self, app: ASGIApp, base_path: str) -> None:
        self.app = app
        head = _address(base_path, HEAD)
        plotly = _address(base_path, PLOTLY)
        self.head_tag = f'<head><script src="{head}" data-plotly="{plotly}"></script>'.encode()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        request = HTTPConnection(scope)
        if not _is_for_the_page(request):
            # A browser on this machine gains nothing from compression, and waits for it.
            if request.url.hostname == "localhost":
                _drop_headers(scope, b"accept-encoding")
            return await self.app(scope, receive, send)

        async def send_with_script(message: Message) -> None:
            if message["type"] == "http.response.start":
                del MutableHeaders(scope=message)["content-length"]
            elif message["type"] == "http.response.body":
                # Streamlit's one inline script is for crawlers, and our policy would block it.
                body = re.sub(rb"<script>[^<]*</script>", b"", message.get("body", b""))
                message["body"] = body.replace(b"<head>", self.head_tag, 1)
            await send(message)

        # To be edited, the page must come uncompressed, and not from the browser's cache.
        _drop_headers(scope, b"accept-encoding", b"if-none-match", b"if-modified-since")
        return await self.app(scope, receive, send_with_script)


def _is_for_the_page(request: HTTPConnection) -> bool:
    wants_html = "text/html" in request.headers.get("accept", "")
    file_name = request.url.path.rpartition("/")[2]
    return wants_html and "." not in file_name


def _drop_headers(scope: Scope, *names: bytes) -> None:
    scope["headers"] = [(name, value) for name, value in scope["headers"] if name not in names]
