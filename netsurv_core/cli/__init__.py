"""The `netsurv` command. Results go to standard output as CSV, and notices to standard error."""

import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress

from netsurv_core.cli.arguments import parse
from netsurv_core.errors import INTERRUPTED, InputError


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8")  # Windows would otherwise fail on τ.
    try:
        given = parse(sys.argv[1:] if arguments is None else arguments)
        from netsurv_core.cli import commands  # noqa: PLC0415 - `--help` needs none of it.

        commands.run(given)
    except InputError as refusal:
        return _refuse(str(refusal))
    except MemoryError:
        return _refuse("Not enough memory. Use fewer rows, columns or groups.")
    except BrokenPipeError:  # The reader, such as `head`, has had enough.
        pass
    except KeyboardInterrupt:
        return INTERRUPTED
    finally:
        _drop_what_cannot_be_printed()
    return 0


def _refuse(message: str) -> int:
    with suppress(OSError):
        print(f"netsurv: {message}", file=sys.stderr)
    return 2


def _drop_what_cannot_be_printed() -> None:
    """Python would try again as it ends, and complain in its own words."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
