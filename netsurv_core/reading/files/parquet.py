"""Parquet files."""

import io

from netsurv_core.reading.files.source import Source, enforce_unpacked
from netsurv_core.reading.files.table import Table, enforce_shape, make_table


def read_parquet(source: Source) -> Table:
    from pyarrow import parquet  # noqa: PLC0415 - Slow to import, and seldom needed.

    file = parquet.ParquetFile(io.BytesIO(source.data))
    about = file.metadata
    enforce_shape(about.num_rows, about.num_columns)
    packed = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
    enforce_unpacked(max(packed, 8 * about.num_rows * about.num_columns))
    table = file.read()
    return make_table(table.column_names, table.columns, name=source.name)
