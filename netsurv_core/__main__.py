"""Where the `netsurv` command starts."""

import atexit
import gc
import os
import signal
import sys
import traceback
from types import FrameType

from netsurv_core.errors import INTERRUPTED

_OBJECTS_BETWEEN_COLLECTIONS = 400_000


def main() -> int:
    """Run the dashboard or a command, and return the exit status."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _on_ctrl_c)
    # Imports make a million objects and no garbage, so looking for it early or at exit is waste.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    # Our matrices are small, so further threads in NumPy would only spin, and hold up others.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        return _run()
    except KeyboardInterrupt:
        return INTERRUPTED


def _on_ctrl_c(_: int, frame: FrameType | None) -> None:
    # A library that is interrupted while it loads may swallow that, or call itself broken.
    if any(
        "importlib._bootstrap" in each.f_code.co_filename for each, _ in traceback.walk_stack(frame)
    ):
        os._exit(INTERRUPTED)
    raise KeyboardInterrupt


def _run() -> int:
    # The server can answer while the numerical libraries load, so `app` must not wait for them.
    if sys.argv[1:2] == ["app"]:
        from netsurv_core import launcher  # noqa: PLC0415

        return launcher.main(sys.argv[2:])
    from netsurv_core import cli  # noqa: PLC0415

    return cli.main()


if __name__ == "__main__":
    sys.exit(main())
