"""R's .rds and .rda files: data frames, and `ratetable` arrays as long tables."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.phrases import NewReading, quoted
from netsurv_core.reading.files.rparser import read_r
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.files.table import Table, enforce_shape, make_table
from netsurv_core.reading.files.texts import cell_text


class _Labelled(NamedTuple):
    codes: Any
    labels: dict[str, str]


class _Duration(NamedTuple):
    texts: Any
    unit: str


class _Frame(NamedTuple):
    columns: dict[str, Any]


def objects(source: Source) -> dict[str, Callable[[], Table]]:
    constructors: dict[str | bytes, Any] = {
        "data.frame": lambda columns, _: _Frame(dict(columns)),
        "factor": _factor,
        "ordered": _factor,
        "haven_labelled": _labelled,
        "labelled": _labelled,
        "difftime": _duration,
        "Date": partial(_dates, "1970-01-01", 1),
        "date": partial(_dates, "1960-01-01", 1),  # The class of the old package of that name.
        "POSIXct": _timestamps,
        "ratetable": _ratetable,
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About classes that do not matter here, such as tibbles.
        content = read_r(source.data, constructors)
    named = content if isinstance(content, dict) else {source.name: content}
    frames = {str(key): item for key, item in named.items() if isinstance(item, _Frame)}
    if not frames:
        raise InputError(f"{quoted(source.name)} holds no data frame or ratetable. Save one in it.")
    return {key: partial(_table, frame, source.name) for key, frame in frames.items()}


def _table(frame: _Frame, file_name: str) -> Table:
    columns, labels, notes = {}, {}, []
    for name, values in _flattened(frame):
        if isinstance(values, _Labelled):
            values, labels[name] = values
            notes.append(NewReading(f"{quoted(name)} is read by its value labels."))
        elif isinstance(values, _Duration):
            values, unit = values
            notes.append(NewReading(f"{quoted(name)} is read in {unit}, as the file says."))
        columns[name] = values if isinstance(values, list) else np.asanyarray(values)
    enforce_shape(max(map(len, columns.values()), default=0), len(columns))
    return make_table(
        columns,
        columns.values(),
        name=file_name,
        labels=labels,
        notes=tuple(notes),
        corrections=tuple(map(str, notes)),
    )


def _flattened(frame: _Frame) -> Iterator[tuple[str, Any]]:
    """A column may be a matrix, as a Surv object is, or a whole data frame."""
    for name, values in frame.columns.items():
        if getattr(values, "ndim", 1) == 2:
            named = values.coords.get(values.dims[1]) if hasattr(values, "coords") else None
            parts = range(1, values.shape[1] + 1) if named is None else named.to_numpy()
            values = _Frame(dict(zip(map(str, parts), np.asanyarray(values).T, strict=True)))
        if not isinstance(values, _Frame):
            yield str(name), values
            continue
        for part, own in _flattened(values):
            free = part.isalpha() and part not in frame.columns
            yield part if free else f"{name}.{part}", own


def _factor(codes: Any, attributes: Mapping[str, Any]) -> Any:
    levels = np.array([*attributes["levels"], None], object)
    return levels[np.nan_to_num(_floats(codes)).astype(np.int64) - 1]


def _labelled(codes: Any, attributes: Mapping[str, Any]) -> Any:
    labels: Any = attributes.get("labels")
    if not hasattr(labels, "coords"):
        return codes
    pairs = zip(labels.to_numpy().tolist(), labels.coords[labels.dims[0]].to_numpy(), strict=True)
    return _Labelled(codes, {cell_text(code): str(label).strip() for code, label in pairs})


def _duration(values: Any, attributes: Mapping[str, Any]) -> _Duration:
    """Each cell is written with its unit, which no name or option then overrides."""
    unit = str(attributes["units"][0])
    per_day = {"secs": 86400, "mins": 1440, "hours": 24}.get(unit)
    rows, distinct = pd.factorize(_floats(values) / (per_day or 1))
    texts = [f"{value:.9f} {'days' if per_day else unit}" for value in distinct.tolist()]
    return _Duration(np.array([*texts, None], object)[rows], unit)


def _floats(values: Any) -> Any:
    return np.ma.filled(np.ma.asarray(values).astype(float), np.nan)


def _dates(origin: str, per_day: int, values: Any, _attributes: object = None) -> Any:
    return (pd.Timestamp(origin) + pd.to_timedelta(_floats(values) // per_day, "D")).to_numpy()


def _timestamps(values: Any, _attributes: object) -> Any:
    # Midnight in some time zone is meant, so the nearest day is right wherever that was.
    return _dates("1970-01-01", 86400, _floats(values) + 43200)


def _ratetable(values: Any, attributes: Mapping[str, Any]) -> _Frame:
    labels = attributes["dimnames"]
    names = attributes.get("dimid", list(labels))
    axes = []
    for axis, cuts in zip(
        labels.values() if isinstance(labels, dict) else labels,
        attributes["cutpoints"],
        strict=True,
    ):
        is_dates = cuts is not None and np.asarray(cuts).dtype.kind == "M"
        axes.append(pd.DatetimeIndex(cuts).year if is_dates else axis if cuts is None else cuts)
    index = pd.MultiIndex.from_product(axes, names=[str(name) for name in names])
    cells = pd.DataFrame({"hazard_per_day": np.asarray(values).ravel()}, index=index).reset_index()
    return _Frame({str(name): cells[name] for name in cells})
