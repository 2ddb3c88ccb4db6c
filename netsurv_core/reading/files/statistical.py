"""Stata, SAS and SPSS files, with their labels and their formats for dates."""

import io
import re
from typing import Any

import numpy as np
import pandas as pd

from netsurv_core.findings import notes
from netsurv_core.memory import require_room
from netsurv_core.phrases import quoted
from netsurv_core.reading.files.source import Source, enforce_unpacked
from netsurv_core.reading.files.table import Table, enforce_shape, from_frame
from netsurv_core.reading.files.texts import cell_text

# Display formats that make a number a date: the unit that it counts since 1960, in NumPy's terms.
_DATE_FORMATS = {
    r"%-?t?d.*|(?:DATE|DDMMYY|MMDDYY|YYMMDD|MONYY|YYMM|WORDDAT|WEEKDAT|[EB]8601DA)(?!TIME).*": "D",
    r"%-?t[cC].*": "ms",
    r"%-?tm.*": "M",
    r"%-?tw.*": "W",
}
_LARGEST_DATE_COUNT = 1e14  # Even in milliseconds, this is thousands of years.

# Roughly what a cell takes in memory while the file is loaded.
_NUMBER_BYTES = 40
_TEXT_OVERHEAD_BYTES = 100
_MOST_TEXT_BYTES = 100  # A wide column of text is seldom full.


def read_stata(source: Source, encoding: str | None) -> Table:
    return _read(source, encoding, "read_dta")


def read_spss(source: Source, encoding: str | None) -> Table:
    return _read(source, encoding, "read_sav", counts_from_1960=False)


def read_sas(source: Source, encoding: str | None) -> Table:
    return _read(source, encoding, "read_sas7bdat")


def read_xport(source: Source, encoding: str | None) -> Table:
    """Return the table in a SAS transport file."""
    return _read(source, encoding, "read_xport")


def _read(
    source: Source, encoding: str | None, function_name: str, *, counts_from_1960: bool = True
) -> Table:
    """Return the table in a file, as read by the named function of pyreadstat."""
    import pyreadstat  # noqa: PLC0415 - Slow to import, and seldom needed.

    read = getattr(pyreadstat, function_name)
    _, metadata = read(io.BytesIO(source.data), encoding=encoding, metadataonly=True)
    _enforce_size(metadata, len(source.data))
    frame, metadata = read(io.BytesIO(source.data), encoding=encoding)

    for name, storage_type in metadata.readstat_variable_types.items():
        if storage_type == "float" and frame[name].dtype == float:
            frame[name] = frame[name].astype("float32")  # So that 0.1 is not 0.10000000149.

    # pyreadstat converts the commonest formats for dates, and leaves the others as numbers.
    corrections = []
    for name, display_format in metadata.original_variable_types.items():
        unit = _date_unit(display_format or "")
        if unit and counts_from_1960 and frame[name].dtype.kind in "fi":
            frame[name] = _dates_since_1960(frame[name], unit)
            corrections.append(f"{quoted(name)} is read as dates, by its display format.")

    labels = {}
    for name, label_by_code in metadata.variable_value_labels.items():
        labels[name] = {cell_text(code): str(text).strip() for code, text in label_by_code.items()}
    return from_frame(
        frame,
        name=source.name,
        labels=labels,
        descriptions={name: text for name, text in metadata.column_names_to_labels.items() if text},
        findings=notes(corrections, mends="typed columns"),
    )


def _enforce_size(metadata: Any, file_bytes: int) -> None:
    """Refuse a file whose header shows that it is over a limit, or would not fit in memory."""
    widths = metadata.variable_storage_width
    # A SAS transport file does not say how many rows it has.
    rows = metadata.number_rows or file_bytes // max(sum(widths.values()), 1)
    enforce_shape(metadata.number_rows or 0, metadata.number_columns)
    enforce_unpacked(8 * rows * metadata.number_columns)
    row_bytes = 0
    for name, storage_type in metadata.readstat_variable_types.items():
        if storage_type == "string":
            row_bytes += _TEXT_OVERHEAD_BYTES + min(widths[name], _MOST_TEXT_BYTES)
        else:
            row_bytes += _NUMBER_BYTES
    require_room(rows * row_bytes)


def _date_unit(display_format: str) -> str | None:
    """Return the unit of time that a display format counts, or None if it is not for dates."""
    for pattern, unit in _DATE_FORMATS.items():
        if re.fullmatch(pattern, display_format):
            return unit
    return None


def _dates_since_1960(counts: "pd.Series[float]", unit: str) -> "pd.Series[str]":
    """Return counts of `unit` since 1960 as ISO dates, with "" where a count is missing."""
    if unit == "W":
        # Stata's year has 52 weeks exactly. The middle day stands for the week.
        counts = counts // 52 * 365.25 + counts % 52 * 7 + 3
        unit = "D"
    known = counts.abs() < _LARGEST_DATE_COUNT
    elapsed = counts.where(known, 0).to_numpy().astype(np.int64).astype(f"timedelta64[{unit}]")
    texts = np.datetime_as_string(np.datetime64("1960") + elapsed, "M" if unit == "M" else "D")
    return pd.Series(texts, counts.index).where(known, "")
