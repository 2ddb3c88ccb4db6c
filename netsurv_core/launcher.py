"""`netsurv app`: check the operator's settings, and start the server in `pages/serving`."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from netsurv_core.errors import InputError
from netsurv_core.settings import DEFAULTS, bundle_folder, operator_ratetables, setting


def main(arguments: Sequence[str]) -> int:
    """Serve the dashboard until it is stopped, and return the exit status."""
    parser = argparse.ArgumentParser("netsurv app", description="start the dashboard")
    parser.add_argument("--port", type=int, metavar="N", help="default: 8501")
    parser.add_argument("--host", default="localhost", help="where to listen; default: localhost")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    options = parser.parse_args(arguments)

    # The thread that serves requests would otherwise wait 5 ms whenever another is computing.
    sys.setswitchinterval(0.001)
    # A user of many groups has long cookies, and a WebSocket's headers would be cut at 8 KB.
    os.environ.setdefault("WEBSOCKETS_MAX_LINE_LENGTH", str(2**16))
    if not os.environ.get("STREAMLIT_SERVER_COOKIE_SECRET", "").strip():
        os.environ.pop("STREAMLIT_SERVER_COOKIE_SECRET", None)  # Streamlit then makes a random one.
    sys.path.insert(0, str(bundle_folder()))
    try:
        _check_environment()
        settings = _streamlit_settings(options.host, options.port)
        server = import_module("pages.starting.app")
        server.serve(bundle_folder() / "app.py", settings, open_browser=not options.no_browser)
    except InputError as refusal:
        print(f"netsurv: {refusal}", file=sys.stderr)
        return 2
    return 0


def _check_environment() -> None:
    """Refuse a wrong setting now, and not in front of a visitor."""
    for name in DEFAULTS:
        setting(name)
    operator_ratetables()


def _streamlit_settings(host: str, port: int | None) -> dict[str, object]:
    """Return the settings that override Streamlit's own and those of its config.toml."""
    settings: dict[str, object] = {
        "server.address": host,
        "server.headless": True,
        "server.maxUploadSize": setting("MAX_UPLOAD_MB"),
    }
    if port is not None:
        settings["server.port"] = port
    if base_path := os.environ.get("NETSURV_BASE_PATH", "").strip("/ "):
        settings["server.baseUrlPath"] = base_path
    return settings
