"""The bytes of a file, and their unpacking within the limits. Nothing here touches the disk."""

import bz2
import gzip
import hashlib
import io
import lzma
import os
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

PACKED: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
}


@dataclass(frozen=True, eq=False)
class Source:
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
            with file.open("rb") as stream:  # A pipe has no size to ask for.
                data = stream.read(
                    -1 if file.is_file() else setting("MAX_UPLOAD_MB") * MEGABYTE + 1
                )
        except OSError as error:
            raise InputError(
                f"{quoted(file.name)} cannot be opened: {error.strerror}. Check its path."
            ) from None
        _enforce_size(len(data))
        return cls(file.name, data)

    @cached_property
    def checksum(self) -> str:
        return hashlib.sha256(self.data).hexdigest()


def _enforce_size(size_bytes: int) -> None:
    cure = "Compress it as zip or gzip, or keep only the columns you need."
    enforce_limit("MAX_UPLOAD_MB", size_bytes / MEGABYTE, "The file is larger than {} MB.", cure)


def enforce_unpacked(size_bytes: float) -> None:
    finding, cure = (
        "The file unpacks to more than {} MB.",
        "Keep only the rows and columns you need.",
    )
    enforce_limit("MAX_UNPACKED_MB", size_bytes / MEGABYTE, finding, cure)


def chunks(stream: IO[bytes]) -> Iterator[bytes]:
    """Read a stream piece by piece, stopping at the limit whatever size it declares."""
    total = 0
    while chunk := stream.read(4 * MEGABYTE):
        total += len(chunk)
        enforce_unpacked(total)
        yield chunk


def gathered(parts: Iterable[bytes], expected_bytes: int) -> bytes:
    """Like `join`, which would hold everything twice."""
    buffer = io.BytesIO()
    require_room(expected_bytes)
    for part in parts:
        if buffer.write(part) and buffer.tell() > SMALL_BYTES:
            require_room()
    return buffer.getvalue()


def decompress(source: Source) -> Source | None:
    """The content of a gzip, bzip2 or xz file; None for any other."""
    for magic, opener in PACKED.items():
        if source.data.startswith(magic):
            # A first pass keeps nothing, so that a file that unpacks too far costs no memory.
            size_bytes = sum(map(len, chunks(opener(io.BytesIO(source.data)))))
            parts = chunks(opener(io.BytesIO(source.data)))
            return Source(source.name, gathered(parts, size_bytes))
    return None


def open_archive(source: Source) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(source.data))
    # Python's reader stops at the declared size, so a member cannot unpack any further.
    enforce_unpacked(sum(member.file_size for member in archive.infolist()))
    if any(member.flag_bits & 1 for member in archive.infolist()):
        raise InputError(f"{quoted(source.name)} has a password. Unpack it first.")
    return archive
