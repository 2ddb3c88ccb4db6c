"""Parquet files."""

import pyarrow as pa

from netsurv_core.reading.files.source import Source, enforce_unpacked
from netsurv_core.reading.files.table import Table, enforce_shape, make_table
from netsurv_core.reading.files.texts import Store, Texts

_BATCH_BYTES = 2**26


def read_parquet(source: Source) -> Table:
    from pyarrow import parquet  # noqa: PLC0415 - Slow to import, and seldom needed.

    file = parquet.ParquetFile(pa.BufferReader(source.data))
    about = file.metadata
    enforce_shape(about.num_rows, about.num_columns)
    packed = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
    enforce_unpacked(max(packed, 8 * about.num_rows * about.num_columns))
    store, names = Store(), file.schema_arrow.names
    columns = [Texts() for _ in names]
    # A few rows first: a long text may stand once in the file, and be repeated in every row.
    first = next(file.iter_batches(64), None)
    row_bytes = first.nbytes / first.num_rows if first else 0
    enforce_unpacked(row_bytes * about.num_rows / 4)
    batch_rows = int(_BATCH_BYTES / (row_bytes + 8 * len(names) + 1)) + 1
    for batch in file.iter_batches(batch_rows, use_threads=False):
        for texts, cells in zip(columns, batch.columns, strict=True):
            store.extend(texts, cells)
    return make_table(names, columns, name=source.name)
