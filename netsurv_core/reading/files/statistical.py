"""Stata, SAS and SPSS files, with their labels and their formats for dates."""

import io
import re
from typing import Any

import numpy as np
import pandas as pd

from netsurv_core.memory import require_room
from netsurv_core.phrases import NewReading, quoted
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


def read_statistical(source: Source, reader: str, encoding: str | None) -> Table:
    import pyreadstat  # noqa: PLC0415

    def read(**options: Any) -> Any:
        return getattr(pyreadstat, reader)(io.BytesIO(source.data), encoding=encoding, **options)

    about = read(metadataonly=True)[1]
    widths = about.variable_storage_width
    # A SAS transport file does not say how many rows it has.
    rows = about.number_rows or len(source.data) // max(sum(widths.values()), 1)
    enforce_shape(about.number_rows or 0, about.number_columns)
    enforce_unpacked(8 * rows * about.number_columns)
    kinds = about.readstat_variable_types.items()
    row_bytes = sum(100 + min(widths[n], 100) if kind == "string" else 40 for n, kind in kinds)
    require_room(rows * row_bytes)
    frame, about = read()
    for name, kind in about.readstat_variable_types.items():
        if kind == "float" and frame[name].dtype == float:
            frame[name] = frame[name].astype("float32")  # So that 0.1 is not 0.10000000149.
    notes = []
    for name, display in about.original_variable_types.items():
        unit = next((u for f, u in _DATE_FORMATS.items() if re.fullmatch(f, display or "")), None)
        if unit and reader != "read_sav" and frame[name].dtype.kind in "fi":
            frame[name] = _since_1960(frame[name], unit)
            notes.append(NewReading(f"{quoted(name)} is read as dates, by its display format."))
    labels = {
        name: {cell_text(code): str(label).strip() for code, label in coding.items()}
        for name, coding in about.variable_value_labels.items()
    }
    described = {name: text for name, text in about.column_names_to_labels.items() if text}
    return from_frame(
        frame,
        name=source.name,
        labels=labels,
        descriptions=described,
        notes=tuple(notes),
        corrections=tuple(map(str, notes)),
    )


def _since_1960(counts: "pd.Series[float]", unit: str) -> "pd.Series[str]":
    if unit == "W":  # Stata's year has 52 weeks exactly.
        counts, unit = counts // 52 * 365.25 + counts % 52 * 7 + 3, "D"
    known = counts.abs() < 1e14
    steps = counts.where(known, 0).to_numpy().astype(np.int64).astype(f"timedelta64[{unit}]")
    texts = np.datetime_as_string(np.datetime64("1960") + steps, "M" if unit == "M" else "D")
    return pd.Series(texts, counts.index).where(known, "")
