"""dBase tables, in which many registries' older programs keep their cases."""

import io
import re
import warnings

from netsurv_core.findings import notes
from netsurv_core.memory import require_room
from netsurv_core.phrases import counted
from netsurv_core.reading.files.encodings import likely_encoding
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.files.table import Table, enforce_shape, make_table
from netsurv_core.reading.files.texts import Store, cell_text

# A version, the year, month and day of the last change, and a number of records below 2²⁴.
HEADER = re.compile(rb"[\x03\x04\x05\x83\x8b\xf5].[\0-\x0c][\0-\x1f]...\0", re.DOTALL)
_CODE_PAGE_BYTE = 29
_CODE_PAGES = {
    0x01: "cp437",
    0x02: "cp850",
    0x03: "cp1252",
    0x13: "cp932",
    0x26: "cp866",
    0x4D: "gbk",
    0x4E: "cp949",
    0x4F: "cp950",
    0x64: "cp852",
    0x65: "cp866",
    0xC8: "cp1250",
    0xC9: "cp1251",
}


def read_dbase(source: Source, encoding: str | None) -> Table:
    """Return the records that are not marked as deleted."""
    import shapefile  # noqa: PLC0415 - Seldom needed.

    require_room(3 * len(source.data))
    remarks: list[str] = []
    encoding = encoding or _CODE_PAGES.get(int.from_bytes(source.data[_CODE_PAGE_BYTE:][:1]))
    if encoding is None:
        header_bytes = int.from_bytes(source.data[8:10], "little")
        encoding, remarks = likely_encoding(source.data[header_bytes:])
    # The library's warnings may quote a cell. It also caches its readers, so the stream is closed.
    with warnings.catch_warnings(action="ignore"), io.BytesIO(source.data) as stream:
        reader = shapefile.DbfReader(stream, encoding=encoding, encodingErrors="replace")
        names = [field.name for field in reader.data_fields]
        enforce_shape(len(reader), len(names))
        records = (list(map(cell_text, record)) for record in reader.iterRecords())
        columns = Store().columns_from_rows(records, len(names))
    if columns and (deleted := len(reader) - columns[0].rows):
        remarks.append(
            f"The file marks {counted(deleted, 'record')} as deleted, which are not read."
        )
    return make_table(names, columns, name=source.name, findings=notes(remarks))
