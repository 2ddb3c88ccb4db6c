"""Tell a file's format from its first bytes, and list the tables in it."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import PurePosixPath

from netsurv_core.errors import InputError
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.files import workbooks
from netsurv_core.reading.files.delimited import read_delimited
from netsurv_core.reading.files.isolation import isolated
from netsurv_core.reading.files.parquet import read_parquet
from netsurv_core.reading.files.source import (
    PACKED,
    Source,
    chunks,
    decompress,
    gathered,
    open_archive,
)
from netsurv_core.reading.files.statistical import read_statistical
from netsurv_core.reading.files.table import Table

Parts = dict[str, Callable[[], Table]]

_ZIP, _OLD_EXCEL, _PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"
_SAS_MAGIC = bytes(12) + bytes.fromhex("c2ea8160b31411cf")
_STATISTICAL = {
    b"<stata_dta>": "read_dta",
    **{bytes([version, order, 1]): "read_dta" for version in range(104, 116) for order in (1, 2)},
    b"$FL2": "read_sav",
    b"$FL3": "read_sav",
    _SAS_MAGIC: "read_sas7bdat",
    b"HEADER RECORD*******LIB": "read_xport",
}
_R_MAGIC = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\0\0", b"A\n2\n", b"A\n3\n")


class Contents:
    """The tables in a file, read on demand by name: sheets, archive members or R objects."""

    def __init__(self, source: Source, encoding: str | None = None) -> None:
        self.source = source
        if not re.search(rb"\S", source.data):
            raise InputError(f"{quoted(source.name)} is empty. Choose another file.")
        with _plain_failure(source):
            if source.read_apart and not _is_text(source.data):
                read = isolated(_read_all, Source(source.name, source.data), encoding)
                self._parts: Parts = {name: partial(_known, own) for name, own in read.items()}
            else:
                self._parts = _parts(source, encoding, depth=0)
        self.names = list(self._parts)

    def table(self, name: str, option: str = "sheet") -> Table:
        found = [own for own in self.names if own.casefold() == name.casefold()]
        if not found:
            raise self.which(f"has no sheet {quoted(name)}", option)
        with _plain_failure(self.source):
            return self._parts[name if name in found else found[0]]()

    def tables(self) -> Iterator[tuple[str, Table]]:
        """Every table that can be read. If none can, the first one's refusal stands."""
        refusals = []
        for name in self.names:
            try:
                yield name, self.table(name)
            except InputError as refusal:
                refusals.append(refusal)
        if len(refusals) == len(self.names):
            raise refusals[0] if refusals else InputError("The archive is empty. Choose another.")

    def which(self, finding: str, option: str) -> InputError:
        return InputError(
            f"{quoted(self.source.name)} {finding}. It holds {listing(map(quoted, self.names))}. "
            "Which one should be read?",
            option=option,
            example="NAME",
        )


def _is_text(data: bytes) -> bool:
    """Plain text is read a little at a time, so it cannot run away with the memory."""
    return not data.startswith((*PACKED, _ZIP, _OLD_EXCEL, _PARQUET, *_R_MAGIC, *_STATISTICAL))


def _read_all(source: Source, encoding: str | None) -> dict[str, Table | InputError]:
    contents, found = Contents(source, encoding), dict[str, Table | InputError]()
    for name in contents.names:
        try:
            found[name] = contents.table(name)
        except InputError as refusal:
            found[name] = refusal.with_traceback(None)
    return found


def _known(outcome: Table | InputError) -> Table:
    if isinstance(outcome, InputError):
        raise outcome.with_traceback(None)
    return outcome


@contextmanager
def _plain_failure(source: Source) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception:  # noqa: BLE001 - Each library has its own errors, which may quote the data.
        raise InputError(
            f"{quoted(source.name)} is damaged, has a password, or is in a variant of its format "
            "that cannot be read. Export it again, or save it as CSV."
        ) from None


def _parts(source: Source, encoding: str | None, depth: int) -> Parts:
    data = source.data
    if depth > 3:
        raise InputError(f"{quoted(source.name)} is packed many times over. Unpack it first.")
    if inner := decompress(source):
        return _parts(inner, encoding, depth + 1)
    if data.startswith(_ZIP):
        return _archive_parts(source, encoding, depth)
    if data.startswith(_OLD_EXCEL):
        return workbooks.sheets(source)
    if data.startswith(_R_MAGIC):
        from netsurv_core.reading.files import rfiles  # noqa: PLC0415 - Slow to import, and seldom needed.

        return rfiles.objects(source)
    if data.startswith(_PARQUET) and data.endswith(_PARQUET):
        return {source.name: partial(read_parquet, source)}
    for magic, reader in _STATISTICAL.items():
        if data.startswith(magic):
            return {source.name: partial(read_statistical, source, reader, encoding)}
    return {source.name: partial(read_delimited, source, encoding)}


def _archive_parts(source: Source, encoding: str | None, depth: int) -> Parts:
    archive = open_archive(source)
    if workbooks.is_workbook(archive):
        workbooks.enforce_extent(archive)
        return workbooks.sheets(source)
    members = [
        member.filename
        for member in archive.infolist()
        if not member.is_dir() and not PurePosixPath(member.filename).name.startswith(".")
    ]

    def parts_of(member: str) -> Parts:
        data = gathered(chunks(archive.open(member)), archive.getinfo(member).file_size)
        return _parts(Source(PurePosixPath(member).name, data), encoding, depth + 1)

    def only_table(member: str) -> Table:
        first, *others = parts_of(member).values()
        if others:
            raise InputError(f"{quoted(member)} has several sheets. Unpack it from the archive.")
        return first()

    if len(members) == 1:
        return parts_of(members[0])
    return {member: partial(only_table, member) for member in members}
