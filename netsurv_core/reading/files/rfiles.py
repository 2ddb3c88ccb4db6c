"""R's .rds and .rda files: data frames, and `ratetable` arrays as long tables."""

import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import rdata
from rdata.parser._xdr import ParserXDR

from netsurv_core.errors import InputError
from netsurv_core.phrases import quoted
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.files.table import Table, from_frame


class _DataOnlyParser(ParserXDR):
    """A ratetable carries an R function, on which rdata fails. This reads functions as NULL."""

    # R's marks for the base namespace and for an unbound value, which rdata does not know.
    _UNKNOWN, _NULL = (b"\0\0\0\xfa", b"\0\0\0\xfc"), b"\0\0\0\xfe"

    def parse_R_object(
        self, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: int | None = None
    ) -> Any:
        place = self.file.tell()
        if info_int is None and self.file.read(4) in self._UNKNOWN:
            self.file.seek(place)
            self.file.write(self._NULL)
        self.file.seek(place)
        found = super().parse_R_object(reference_list, bytecode_rep_list, info_int)
        if found.info.type.name == "CLO":
            found.info.type, found.attributes, found.tag = (
                type(found.info.type).NILVALUE,
                None,
                None,
            )
        return found


def _parse(data: bytes) -> Any:
    body = data[5:] if data.startswith(b"RD") else data
    if not body.startswith(b"X\n"):  # Saved as ASCII, which is rare.
        return rdata.parser.parse_data(data)
    options: dict[str, Any] = {
        "expand_altrep": True,
        "altrep_constructor_dict": rdata.parser.DEFAULT_ALTREP_MAP,
    }
    return _DataOnlyParser(memoryview(body)[2:], **options).parse_all()


def objects(source: Source) -> dict[str, Callable[[], Table]]:
    constructors: dict[str | bytes, Any] = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "Date": partial(_dates, "1970-01-01", 1),
        "date": partial(_dates, "1960-01-01", 1),  # The class of the old package of that name.
        "POSIXct": _timestamps,
        "ratetable": _ratetable,
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About classes that do not matter here, such as tibbles.
        content = rdata.conversion.convert(_parse(source.data), constructors)
    named = content if isinstance(content, dict) else {source.name: content}
    frames = {str(key): item for key, item in named.items() if isinstance(item, pd.DataFrame)}
    if not frames:
        raise InputError(f"{quoted(source.name)} holds no data frame or ratetable. Save one in it.")
    return {key: partial(from_frame, frame, name=source.name) for key, frame in frames.items()}


def _floats(values: Any) -> Any:
    return np.ma.filled(np.ma.asarray(values).astype(float), np.nan)


def _dates(origin: str, per_day: int, values: Any, _attributes: object = None) -> Any:
    return (pd.Timestamp(origin) + pd.to_timedelta(_floats(values) // per_day, "D")).to_numpy()


def _timestamps(values: Any, _attributes: object) -> Any:
    # Midnight in some time zone is meant, so the nearest day is right wherever that was.
    return _dates("1970-01-01", 86400, _floats(values) + 43200)


def _ratetable(values: Any, attributes: Mapping[str, Any]) -> pd.DataFrame:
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
    return pd.DataFrame({"hazard_per_day": np.asarray(values).ravel()}, index=index).reset_index()
