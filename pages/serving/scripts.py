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


def _address(file: Path) -> str:
    about = file.stat()
    return f"scripts/{about.st_size}-{about.st_mtime_ns // 10**9}/{file.name}"


def routes(base: str) -> list[Route]:
    def route(file: Path) -> Route:
        async def serve(_: Request) -> Response:
            lasting = {"cache-control": "public, max-age=31536000, immutable"}
            return Response(file.read_bytes(), media_type="text/javascript", headers=lasting)

        return Route(f"{base}/{_address(file)}", serve)

    return [route(HEAD), route(PLOTLY)]


class AddScripts:
    def __init__(self, app: ASGIApp, base: str) -> None:
        self.app = app
        head, plotly = (f"{base}/{_address(file)}" for file in (HEAD, PLOTLY))
        self.tag = f'<head><script src="{head}" data-plotly="{plotly}"></script>'.encode()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        request = HTTPConnection(scope)
        wants_page = "text/html" in request.headers.get("accept", "")
        is_page = wants_page and "." not in request.url.path.rpartition("/")[2]
        # A browser on this machine gains nothing from compression either, and waits for it.
        if is_page or request.url.hostname == "localhost":
            stale = (b"if-none-match", b"if-modified-since") if is_page else ()
            unwanted = (b"accept-encoding", *stale)
            scope["headers"] = [pair for pair in scope["headers"] if pair[0] not in unwanted]

        async def adding(message: Message) -> None:
            if message["type"] == "http.response.start":
                del MutableHeaders(scope=message)["content-length"]
            elif message["type"] == "http.response.body":
                # Streamlit's one inline script is for crawlers, and our policy would block it.
                body = re.sub(rb"<script>[^<]*</script>", b"", message.get("body", b""))
                message["body"] = body.replace(b"<head>", self.tag, 1)
            await send(message)

        return await self.app(scope, receive, adding if is_page else send)
