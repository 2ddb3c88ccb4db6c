"""R's .rds and .rda files: data frames, and `ratetable` arrays as long tables."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.findings import notes
from netsurv_core.phrases import quoted
from netsurv_core.reading.files.rparser import read_r
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.files.table import Table, enforce_shape, make_table
from netsurv_core.reading.files.texts import cell_text

_SECONDS_PER_DAY = 86400
_UNITS_PER_DAY = {"secs": _SECONDS_PER_DAY, "mins": 1440, "hours": 24}


class _Labelled(NamedTuple):
    """A column of codes with value labels, as the haven package makes."""

    codes: Any
    labels: dict[str, str]


class _Duration(NamedTuple):
    """A difftime column, and the unit that the file gives it."""

    texts: Any
    unit: str


class _Frame(NamedTuple):
    """A data frame, whose columns may be any R object."""

    columns: dict[str, Any]


def objects(source: Source) -> dict[str, Callable[[], Table]]:
    """Return, by the name of each data frame or ratetable, a function that makes it a table."""
    # For each R class, a function of an object's values and its attributes.
    constructors: dict[str | bytes, Any] = {
        "data.frame": _data_frame,
        "factor": _factor,
        "ordered": _factor,
        "haven_labelled": _labelled,
        "labelled": _labelled,
        "difftime": _duration,
        "Date": partial(_dates, "1970-01-01"),
        "date": partial(_dates, "1960-01-01"),  # The class of the old package of that name.
        "POSIXct": _timestamps,
        "ratetable": _ratetable,
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About classes that do not matter here, such as tibbles.
        content = read_r(source.data, constructors)
    by_name = content if isinstance(content, dict) else {source.name: content}
    frames = {str(name): item for name, item in by_name.items() if isinstance(item, _Frame)}
    if not frames:
        raise InputError(f"{quoted(source.name)} holds no data frame or ratetable. Save one in it.")
    return {name: partial(_to_table, frame, source.name) for name, frame in frames.items()}


def _to_table(frame: _Frame, file_name: str) -> Table:
    columns = {}
    labels = {}
    corrections = []
    for name, column in _flat_columns(frame):
        if isinstance(column, _Labelled):
            cells = column.codes
            labels[name] = column.labels
            corrections.append(f"{quoted(name)} is read by its value labels.")
        elif isinstance(column, _Duration):
            cells = column.texts
            corrections.append(f"{quoted(name)} is read in {column.unit}, as the file says.")
        else:
            cells = column
        columns[name] = cells if isinstance(cells, list) else np.asanyarray(cells)
    enforce_shape(max(map(len, columns.values()), default=0), len(columns))
    return make_table(
        columns.keys(),
        columns.values(),
        name=file_name,
        labels=labels,
        findings=notes(corrections, mends="typed columns"),
    )


def _flat_columns(frame: _Frame) -> Iterator[tuple[str, Any]]:
    """Yield each column with its name, taking apart any matrix (as Surv is) or nested frame."""
    for name, column in frame.columns.items():
        if getattr(column, "ndim", 1) == 2:
            column = _matrix_as_frame(column)
        if not isinstance(column, _Frame):
            yield str(name), column
            continue
        for inner_name, inner_column in _flat_columns(column):
            if inner_name.isalpha() and inner_name not in frame.columns:
                yield inner_name, inner_column
            else:
                yield f"{name}.{inner_name}", inner_column


def _matrix_as_frame(matrix: Any) -> _Frame:
    """Return a matrix's columns by their names, or else by their numbers from 1."""
    given_names = matrix.coords.get(matrix.dims[1]) if hasattr(matrix, "coords") else None
    names = range(1, matrix.shape[1] + 1) if given_names is None else given_names.to_numpy()
    return _Frame(dict(zip(map(str, names), np.asanyarray(matrix).T, strict=True)))


def _data_frame(columns: Any, _attributes: object) -> _Frame:
    return _Frame(dict(columns))


def _factor(codes: Any, attributes: Mapping[str, Any]) -> Any:
    """Return the level of each cell, with None for NA."""
    # R counts levels from 1. NA becomes 0, and so takes the None at the end.
    levels = np.array([*attributes["levels"], None], object)
    return levels[np.nan_to_num(_floats(codes)).astype(np.int64) - 1]


def _labelled(codes: Any, attributes: Mapping[str, Any]) -> Any:
    """Return the codes with their value labels, or alone if they have none."""
    # R holds the labels as the names of a vector of codes, which rdata gives as coordinates.
    named_codes: Any = attributes.get("labels")
    if not hasattr(named_codes, "coords"):
        return codes
    names = named_codes.coords[named_codes.dims[0]].to_numpy()
    pairs = zip(named_codes.to_numpy().tolist(), names, strict=True)
    return _Labelled(codes, {cell_text(code): str(label).strip() for code, label in pairs})


def _duration(values: Any, attributes: Mapping[str, Any]) -> _Duration:
    """Return each duration written with its unit, which no name or option then overrides."""
    unit = str(attributes["units"][0])
    amounts = _floats(values)
    written_unit = unit
    if unit in _UNITS_PER_DAY:
        amounts = amounts / _UNITS_PER_DAY[unit]
        written_unit = "days"
    codes, distinct = pd.factorize(amounts)
    texts = [f"{amount:.9f} {written_unit}" for amount in distinct.tolist()]
    return _Duration(np.array([*texts, None], object)[codes], unit)  # The code of NA is -1.


def _floats(values: Any) -> Any:
    """Return the values as floats, with NaN for NA."""
    return np.ma.filled(np.ma.asarray(values).astype(float), np.nan)


def _dates(origin: str, days: Any, _attributes: object = None) -> Any:
    """Return the dates that lie so many whole days after `origin`."""
    return (pd.Timestamp(origin) + pd.to_timedelta(_floats(days) // 1, "D")).to_numpy()


def _timestamps(seconds: Any, _attributes: object) -> Any:
    """Return the date nearest to each time."""
    # Midnight in some time zone is meant, so the nearest day is right wherever that was.
    nearest_days = (_floats(seconds) + _SECONDS_PER_DAY / 2) // _SECONDS_PER_DAY
    return _dates("1970-01-01", nearest_days)


def _ratetable(hazards: Any, attributes: Mapping[str, Any]) -> _Frame:
    """Return a ratetable as a frame with a row per cell: a column per dimension, and the hazard."""
    dimnames = attributes["dimnames"]
    names = attributes.get("dimid", list(dimnames))
    labels_by_dimension = dimnames.values() if isinstance(dimnames, dict) else dimnames
    axes = []
    for labels, cutpoints in zip(labels_by_dimension, attributes["cutpoints"], strict=True):
        if cutpoints is None:  # Categories, such as sex.
            axes.append(labels)
        elif np.asarray(cutpoints).dtype.kind == "M":  # The dates on which periods start.
            axes.append(pd.DatetimeIndex(cutpoints).year)
        else:  # Ages, in days.
            axes.append(cutpoints)
    index = pd.MultiIndex.from_product(axes, names=[str(name) for name in names])
    cells = pd.DataFrame({"hazard_per_day": np.asarray(hazards).ravel()}, index=index).reset_index()
    return _Frame({str(name): cells[name] for name in cells})
