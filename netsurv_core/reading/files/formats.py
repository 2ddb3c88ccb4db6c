"""Tell a file's format from its first bytes, and list the tables in it.

To add a format, write its reader in a module of its own and give it a line in `FORMATS`.
"""

import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import PurePosixPath
from typing import NamedTuple

from netsurv_core.errors import InputError
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.files import dbase, statistical, workbooks
from netsurv_core.reading.files.delimited import read_delimited
from netsurv_core.reading.files.failures import as_refusals
from netsurv_core.reading.files.isolation import isolated
from netsurv_core.reading.files.parquet import read_parquet
from netsurv_core.reading.files.source import (
    DECOMPRESSORS,
    Source,
    chunks,
    decompress,
    is_clutter,
    join_within_budget,
    open_archive,
)
from netsurv_core.reading.files.table import Table

# The tables of one file by name, each as a function that reads it when it is wanted.
Parts = dict[str, Callable[[], Table]]
# From a file, and the encoding that the user named if any, to its tables.
PartsReader = Callable[[Source, str | None], Parts]

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_OLD_WORD = "WordDocument".encode("utf-16-le")  # The name of its main part.
_MOST_LAYERS_OF_PACKING = 3


class Format(NamedTuple):
    """A binary format: how a file in it is recognised, and how it is read."""

    first_bytes: tuple[bytes, ...]  # The file starts with any one of these.
    read_parts: PartsReader
    last_bytes: bytes = b""
    header: re.Pattern[bytes] = re.compile(b"")  # Where first bytes alone would not tell.

    def starts(self, data: bytes) -> bool:
        return data.startswith(self.first_bytes) and bool(self.header.match(data))


def _one_table(read: Callable[[Source, str | None], Table]) -> PartsReader:
    """Adapt the reader of a format that holds a single table, which takes the file's name."""

    def read_parts(source: Source, encoding: str | None) -> Parts:
        return {source.name: partial(read, source, encoding)}

    return read_parts


def _r_objects(source: Source, _encoding: str | None) -> Parts:
    from netsurv_core.reading.files import rfiles  # noqa: PLC0415 - Slow to import, and seldom needed.

    return rfiles.objects(source)


# Before version 13, a Stata file starts with the number of its format, its byte order and a 1.
_OLD_STATA = tuple(bytes([number, order, 1]) for number in range(104, 116) for order in (1, 2))
_SAS = bytes(12) + bytes.fromhex("c2ea8160b31411cf")
_R = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\0\0", b"A\n2\n", b"A\n3\n")

# A file that is none of these, and is not compressed or a zip archive, is read as delimited text.
# Newer workbooks (.xlsx, .xlsb, .ods) are zip archives.
FORMATS = {
    "Excel before 2007": Format((_OLD_OFFICE,), workbooks.sheets),
    "R": Format(_R, _r_objects),
    "Parquet": Format((b"PAR1",), _one_table(read_parquet), last_bytes=b"PAR1"),
    "Stata": Format((b"<stata_dta>", *_OLD_STATA), _one_table(statistical.read_stata)),
    "SPSS": Format((b"$FL2", b"$FL3"), _one_table(statistical.read_spss)),
    "SAS": Format((_SAS,), _one_table(statistical.read_sas)),
    "SAS transport": Format((b"HEADER RECORD*******LIB",), _one_table(statistical.read_xport)),
    "dBase": Format((b"",), _one_table(dbase.read_dbase), header=dbase.HEADER),
}


class Contents:
    """The tables in a file, read on demand by name: sheets, archive members or R objects."""

    def __init__(self, source: Source, encoding: str | None = None) -> None:
        self.source = source
        if not re.search(rb"\S", source.data):
            raise InputError(f"{quoted(source.name)} is empty. Choose another file.")
        with as_refusals(source.name):
            # Text is read a little at a time, so it cannot run away with the memory.
            if source.read_apart and not _is_text(source.data):
                self._parts = _parts_read_apart(source, encoding)
            else:
                self._parts = _parts(source, encoding, depth=0)
        self.names = list(self._parts)

    def table(self, name: str, option: str = "sheet") -> Table:
        """Return the table of that name, in any case. A refusal points to `option`."""
        matching = [held for held in self.names if held.casefold() == name.casefold()]
        if not matching:
            raise self.which(f"has no sheet {quoted(name)}", option)
        read = self._parts[name if name in matching else matching[0]]
        with as_refusals(self.source.name):
            return read()

    def tables(self) -> Iterator[tuple[str, Table]]:
        """Yield each table that can be read, with its name. If none can, refuse as the first."""
        if not self.names:
            raise InputError("The archive is empty. Choose another.")
        refusals = []
        for name in self.names:
            try:
                yield name, self.table(name)
            except InputError as refusal:
                refusals.append(refusal)
        if len(refusals) == len(self.names):
            raise refusals[0]

    def which(self, finding: str, option: str) -> InputError:
        """Return a refusal that lists the tables, and asks which one to read."""
        return InputError.choice(
            f"{quoted(self.source.name)} {finding}. It holds {listing(map(quoted, self.names))}. "
            "Which one should be read?",
            option,
            self.names,
        )


def _is_text(data: bytes) -> bool:
    if data.startswith((*DECOMPRESSORS, _ZIP)):
        return False
    return not any(binary.starts(data) for binary in FORMATS.values())


def _parts(source: Source, encoding: str | None, depth: int) -> Parts:
    """Return the tables in a file. `depth` counts the layers of packing already taken off."""
    if depth > _MOST_LAYERS_OF_PACKING:
        raise InputError(f"{quoted(source.name)} is packed many times over. Unpack it first.")
    if decompressed := decompress(source):
        return _parts(decompressed, encoding, depth + 1)
    if source.data.startswith(_ZIP):
        return _archive_parts(source, encoding, depth)
    if source.data.startswith(b"%PDF-"):
        raise _not_a_table(source, "a PDF")
    if source.data.startswith(_OLD_OFFICE) and _OLD_WORD in source.data:
        raise _not_a_table(source, "a Word")
    for binary in FORMATS.values():
        if binary.starts(source.data) and source.data.endswith(binary.last_bytes):
            return binary.read_parts(source, encoding)
    return {source.name: partial(read_delimited, source, encoding)}


def _not_a_table(source: Source, kind: str) -> InputError:
    return InputError(
        f"{quoted(source.name)} is {kind} file, and not a table of data. Copy its table into a "
        "spreadsheet, and save that as Excel or CSV."
    )


def _archive_parts(source: Source, encoding: str | None, depth: int) -> Parts:
    """Return the tables in a zip archive: the sheets of a workbook, or else a table per file."""
    archive = open_archive(source)
    if kind := workbooks.other_document(archive):
        raise _not_a_table(source, kind)
    if workbooks.is_workbook(archive):
        workbooks.enforce_extent(archive)
        return workbooks.sheets(source, encoding)
    members = [
        member.filename
        for member in archive.infolist()
        if not member.is_dir() and not is_clutter(PurePosixPath(member.filename).name)
    ]

    def parts_of(member: str) -> Parts:
        data = join_within_budget(chunks(archive.open(member)), archive.getinfo(member).file_size)
        return _parts(Source(PurePosixPath(member).name, data), encoding, depth + 1)

    def only_table(member: str) -> Table:
        read_first, *others = parts_of(member).values()
        if others:
            raise InputError(f"{quoted(member)} has several sheets. Unpack it from the archive.")
        return read_first()

    if len(members) == 1:
        return parts_of(members[0])
    return {member: partial(only_table, member) for member in members}


def _parts_read_apart(source: Source, encoding: str | None) -> Parts:
    """Return the tables in a file, all read at once in another process."""
    outcomes = isolated(_read_all, Source(source.name, source.data), encoding)
    return {name: partial(_return_or_raise, outcome) for name, outcome in outcomes.items()}


def _read_all(source: Source, encoding: str | None) -> dict[str, Table | InputError]:
    """Return each table in a file, or in its place the reason why it cannot be read."""
    contents = Contents(source, encoding)
    outcomes: dict[str, Table | InputError] = {}
    for name in contents.names:
        try:
            outcomes[name] = contents.table(name)
        except InputError as refusal:
            outcomes[name] = refusal.with_traceback(None)
    return outcomes


def _return_or_raise(outcome: Table | InputError) -> Table:
    if isinstance(outcome, InputError):
        raise outcome.with_traceback(None)
    return outcome
