"""Say why a file could not be read, and blame it only if its format's own library did."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from netsurv_core.errors import InputError
from netsurv_core.phrases import quoted

_FORMAT_LIBRARIES = set(
    "_compression _lzma bz2 gzip lzma zipfile zlib xml "
    "_readstat_parser pyarrow pyreadstat python_calamine rdata shapefile".split()
)


@contextmanager
def as_refusals(file_name: str) -> Iterator[None]:
    """Turn any error into a refusal. Its own message is left out, since that may quote the data."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # noqa: BLE001 - Each library has its own errors.
        raise InputError(_explanation(error, quoted(file_name))) from None


def _explanation(error: Exception, file: str) -> str:
    if isinstance(error, ImportError):  # Each library is loaded when its format is met.
        return (
            f"{file} cannot be read here, because the library for its format "
            f"({error.name or 'unnamed'}) does not load on this machine. The file itself may be "
            "sound. Save it as CSV, or install the program afresh."
        )
    places = [
        (frame.f_globals.get("__name__", ""), line)
        for frame, line in traceback.walk_tb(error.__traceback__)
    ]
    # A compiled library leaves no trace of itself but the class of its error.
    modules = [type(error).__module__, *(module for module, _ in places)]
    is_from_library = any(module.partition(".")[0] in _FORMAT_LIBRARIES for module in modules)
    is_from_system = isinstance(error, OSError) and error.errno is not None
    if is_from_library and not is_from_system:
        return (
            f"{file} is damaged, has a password, or is in a variant of its format that cannot be "
            "read. Export it again, or save it as CSV."
        )
    module, line = places[-1]
    return (
        f"The program failed while it read {file} ({type(error).__name__} in {module}, line "
        f"{line}). The file itself may be sound. Try it as CSV, and report this message."
    )
