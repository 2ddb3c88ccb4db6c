"""Parquet files."""

import pyarrow as pa

from netsurv_core.reading.files.source import Source, enforce_unpacked
from netsurv_core.reading.files.table import Table, enforce_shape, make_table
from netsurv_core.reading.files.texts import Store, Texts
from netsurv_core.settings import MEGABYTE

_BATCH_BYTES = 64 * MEGABYTE
_LEAST_BYTES_PER_CELL = 8
_SAMPLE_ROWS = 64


def read_parquet(source: Source, _encoding: str | None) -> Table:
    """Return the table in a Parquet file, whose text is always UTF-8."""
    from pyarrow import parquet  # noqa: PLC0415 - Slow to import, and seldom needed.

    file = parquet.ParquetFile(pa.BufferReader(source.data))
    metadata = file.metadata
    enforce_shape(metadata.num_rows, metadata.num_columns)
    row_groups = map(metadata.row_group, range(metadata.num_row_groups))
    declared_bytes = sum(group.total_byte_size for group in row_groups)
    least_bytes = _LEAST_BYTES_PER_CELL * metadata.num_rows * metadata.num_columns
    enforce_unpacked(max(declared_bytes, least_bytes))

    # A few rows first: a long text may stand once in the file, and be repeated in every row.
    sample = next(file.iter_batches(_SAMPLE_ROWS), None)
    row_bytes = sample.nbytes / sample.num_rows if sample else 0
    # So few rows may overstate the size, so only a quarter of it is held against the file.
    enforce_unpacked(row_bytes * metadata.num_rows / 4)

    names = file.schema_arrow.names
    store = Store()
    columns = [Texts() for _ in names]
    batch_rows = int(_BATCH_BYTES / (row_bytes + _LEAST_BYTES_PER_CELL * len(names) + 1)) + 1
    for batch in file.iter_batches(batch_rows, use_threads=False):
        for texts, cells in zip(columns, batch.columns, strict=True):
            store.extend(texts, cells)
    return make_table(names, columns, name=source.name)
