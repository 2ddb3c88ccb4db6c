"""Where the `netsurv` command starts."""

import atexit
import gc
import os
import sys

_OBJECTS_BETWEEN_COLLECTIONS = 400_000


def main() -> int:
    """Run the dashboard or a command, and return the exit status."""
    # Imports make a million objects and no garbage, so looking for it early or at exit is waste.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    # Our matrices are small, so further threads in NumPy would only spin, and hold up others.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The server can answer while the numerical libraries load, so `app` must not wait for them.
    if sys.argv[1:2] == ["app"]:
        from netsurv_core import launcher  # noqa: PLC0415

        return launcher.main(sys.argv[2:])
    from netsurv_core import cli  # noqa: PLC0415

    return cli.main()


if __name__ == "__main__":
    sys.exit(main())
