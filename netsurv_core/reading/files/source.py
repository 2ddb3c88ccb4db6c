"""The bytes of a file, and their unpacking within the limits. Nothing here touches the disk."""

import bz2
import gzip
import hashlib
import io
import lzma
import os
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import IO, Any, Self

from netsurv_core.errors import InputError
from netsurv_core.memory import SMALL_BYTES, require_room
from netsurv_core.phrases import quoted
from netsurv_core.settings import MEGABYTE, enforce_limit, setting

# By the first bytes of a compressed file, the function that opens it.
DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
}
_CHUNK_BYTES = 4 * MEGABYTE
_ZIP_ENCRYPTED_FLAG = 0x1
# Hidden files, an editor's locks and backups, shortcuts, and a file system's own housekeeping.
_CLUTTER = re.compile(
    r"(\.|~\$).*|.*(~|\.lnk|\.tmp|zone\.identifier)|desktop\.ini|(eh)?thumbs\.db|icon\r"
    r"|\$recycle\.bin|system volume information|__macosx|lost\+found|@eadir",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class Source:
    """A file's name and its bytes, whether it was uploaded or read from a path."""

    name: str
    data: bytes = field(repr=False)
    read_apart: bool = False  # In a process of its own, which costs about a second.

    @classmethod
    def from_path(cls, path: str | os.PathLike[str]) -> Self:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"Give the path of a file, not a {type(path).__name__}.")
        file = Path(path).expanduser()
        try:
            _enforce_size(file.stat().st_size)
            with file.open("rb") as stream:
                if file.is_file():
                    data = stream.read()
                else:  # A pipe has no size to ask for, so it is read to just past the limit.
                    data = stream.read(setting("MAX_UPLOAD_MB") * MEGABYTE + 1)
        except OSError as error:
            raise InputError(
                f"{quoted(file.name)} cannot be opened: {error.strerror}. Check its path."
            ) from None
        _enforce_size(len(data))
        return cls(file.name, data)

    @cached_property
    def checksum(self) -> str:
        return hashlib.sha256(self.data).hexdigest()


def is_clutter(name: str) -> bool:
    """Return whether a file or folder of this name is one that a system leaves about unasked."""
    return bool(_CLUTTER.fullmatch(name))


def _enforce_size(size_bytes: int) -> None:
    cure = "Compress it as zip or gzip, or keep only the columns you need."
    enforce_limit("MAX_UPLOAD_MB", size_bytes / MEGABYTE, "The file is larger than {} MB.", cure)


def enforce_unpacked(size_bytes: float) -> None:
    """Refuse a file whose content, once unpacked, would be over the limit."""
    finding = "The file unpacks to more than {} MB."
    cure = "Keep only the rows and columns you need."
    enforce_limit("MAX_UNPACKED_MB", size_bytes / MEGABYTE, finding, cure)


def chunks(stream: IO[bytes]) -> Iterator[bytes]:
    """Yield a stream piece by piece, and refuse it at the limit whatever size it declares."""
    total_bytes = 0
    while chunk := stream.read(_CHUNK_BYTES):
        total_bytes += len(chunk)
        enforce_unpacked(total_bytes)
        yield chunk


def join_within_budget(parts: Iterable[bytes], expected_bytes: int) -> bytes:
    """Return the parts joined, or refuse if memory runs short. `bytes.join` holds them twice."""
    buffer = io.BytesIO()
    require_room(expected_bytes)
    for part in parts:
        buffer.write(part)
        if part and buffer.tell() > SMALL_BYTES:
            require_room()
    return buffer.getvalue()


def decompress(source: Source) -> Source | None:
    """Return the content of a gzip, bzip2 or xz file, or None for any other file."""
    for first_bytes, open_compressed in DECOMPRESSORS.items():
        if source.data.startswith(first_bytes):
            # A first pass keeps nothing, so that a file that unpacks too far costs no memory.
            size_bytes = sum(map(len, chunks(open_compressed(io.BytesIO(source.data)))))
            parts = chunks(open_compressed(io.BytesIO(source.data)))
            return Source(source.name, join_within_budget(parts, size_bytes))
    return None


def open_archive(source: Source) -> zipfile.ZipFile:
    """Return a zip file's archive, unless it unpacks too far or has a password."""
    archive = zipfile.ZipFile(io.BytesIO(source.data))
    # Python's reader stops at the declared size, so a member cannot unpack any further.
    enforce_unpacked(sum(member.file_size for member in archive.infolist()))
    if any(member.flag_bits & _ZIP_ENCRYPTED_FLAG for member in archive.infolist()):
        raise InputError(f"{quoted(source.name)} has a password. Unpack it first.")
    return archive
