"""The `netsurv` command. Results go to standard output as CSV, and notices to standard error."""

import io
import os
import sys
from collections.abc import Sequence

from netsurv_core.cli.arguments import parse
from netsurv_core.errors import InputError


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8")  # Windows would otherwise fail on τ.
    given = parse(sys.argv[1:] if arguments is None else arguments)
    from netsurv_core.cli import commands  # noqa: PLC0415 - `--help` needs none of it.

    try:
        commands.run(given)
    except InputError as refusal:
        print(f"netsurv: {refusal}", file=sys.stderr)
        return 2
    except MemoryError:
        print("netsurv: Not enough memory. Use fewer rows, columns or groups.", file=sys.stderr)
        return 2
    except BrokenPipeError:  # The reader, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    return 0
